//! Goes through the types for places that could hold a time, by their names and first values.

use foldhash::HashMap;

use super::candidates::{Look, ends_of};
use super::names::{ENDS, EVENTS, EXTENTS, LENGTHS, OTHER_NUMBERS, STARTS};
use super::places::Places;
use super::readings::{is_interval, look_of};
use crate::support::ids::{Table, TypeId};

/// How a time is held, from the most convincing form to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    /// A start and an end with names such as `from` and `to`, which may be numbers.
    Pair,
    /// The same, in names that could mean other things too.
    LoosePair,
    Length,
    Interval,
    /// Two dates whose names say nothing.
    Unnamed,
    /// One date.
    Lone,
}

pub(super) struct Proposal {
    pub form: Form,
    /// The element that the time would belong to, and the lowest that has all its values.
    pub owner: TypeId,
    pub holder: TypeId,
    pub values: Vec<TypeId>,
}

/// A value at or below one child of an element.
struct Slot<'t> {
    /// The child's name.
    name: &'t str,
    /// The way on from that child, which a start and its end have in common.
    tail: String,
    value: TypeId,
}

struct Proposer<'t> {
    places: Places<'t>,
    looks: Table<TypeId, Look>,
}

pub(super) fn proposals(places: Places<'_>) -> Vec<Proposal> {
    let types = &places.0.types;
    let look = |id| match id != TypeId::TOP && places.is_value(id) {
        true => places.samples(id).take(3).map(|value| look_of(&value)).max(),
        false => None,
    };
    let looks: Vec<_> = types.all.ids().map(|id| look(id).unwrap_or(Look::NoTime)).collect();
    let proposer = Proposer { places, looks: looks.into() };
    let mut all: Vec<_> = places.elements().flat_map(|holder| proposer.within(holder)).collect();
    // A bound that is further down is also the one date of the element that it is in.
    let pairs = all.iter().filter(|one| one.form <= Form::Length);
    let bounds: foldhash::HashSet<_> = pairs.flat_map(|one| one.values.clone()).collect();
    all.retain(|one| one.form <= Form::Length || !bounds.contains(&one.values[0]));
    all
}

impl<'t> Proposer<'t> {
    fn slots(&self, holder: TypeId) -> Vec<Slot<'t>> {
        let (types, mut slots) = (&self.places.0.types, Vec::new());
        for child in types.children(holder) {
            let mut values = Vec::new();
            self.places.values_in(child, 2, &mut values);
            // An attribute has the standard form of a date that the text gives in any words.
            let is_glossed = |id: TypeId| {
                types[id].attributes.iter().any(|&other| self.looks[other] >= Look::Years)
            };
            slots.extend(values.into_iter().filter(|&id| !is_glossed(id)).map(|value| Slot {
                name: types.local(child),
                tail: self.places.path(child, value),
                value,
            }));
        }
        slots
    }

    fn within(&self, holder: TypeId) -> Vec<Proposal> {
        let (places, types, slots) = (self.places, &self.places.0.types, self.slots(holder));
        let look = |slot: &Slot<'_>| self.looks[slot.value];
        let mut found = self.named_pairs(&slots);
        let mut free: Vec<_> = slots.iter().collect();
        let taken: foldhash::HashSet<_> = found.iter().flat_map(|pair| pair.1.clone()).collect();
        free.retain(|slot| !taken.contains(&slot.value));

        let is_length = |slot: &&&Slot<'_>| {
            let has_unit = || places.samples(slot.value).any(|value| value.parse::<f64>().is_err());
            let has_digit = |value: &str| value.contains(|c: char| c.is_ascii_digit());
            places.samples(slot.value).next().is_some_and(|value| has_digit(&value))
                && (LENGTHS.has(slot.name) || (EXTENTS.has(slot.name) && has_unit()))
        };
        let dated: Vec<_> = free.iter().filter(|slot| look(slot) == Look::Dates).collect();
        if let Some(length) = free.iter().find(is_length).filter(|_| found.is_empty()) {
            let is_start = |slot: &&&Slot<'_>| slot.tail == length.tail && STARTS.has(slot.name);
            let only = dated.first().filter(|slot| dated.len() == 1 && !EVENTS.has(slot.name));
            let start = free.iter().find(is_start).or(only.copied());
            let start = start.filter(|start| start.value != length.value);
            found.extend(start.map(|start| (Form::Length, vec![start.value, length.value])));
        }
        if let ([one, other], true) = (&dated[..], found.is_empty()) {
            // TEI's `notBefore` and `notAfter` bound an unknown date, not a period.
            let is_doubt = one.name.starts_with("notB") || one.name.starts_with("notA");
            if one.tail == other.tail && !is_doubt {
                found.push((Form::Unnamed, vec![one.value, other.value]));
                found.push((Form::Unnamed, vec![other.value, one.value]));
            }
        }
        for slot in free.iter().filter(|slot| slot.tail.is_empty()) {
            let is_list = |value: &str| types.is_attribute(slot.value) && value.starts_with('[');
            if places.samples(slot.value).any(|value| is_list(&value) || is_interval(&value)) {
                let is_label = OTHER_NUMBERS.has(slot.name) || EVENTS.has(slot.name);
                found.extend((!is_label).then(|| (Form::Interval, vec![slot.value])));
            } else if look(slot) >= Look::Years {
                found.push((Form::Lone, vec![slot.value]));
            }
        }
        // A record with a great many dates is a table of them.
        found.truncate(16);
        let propose = |(form, values): (Form, Vec<TypeId>)| {
            let is_like = |child| {
                let name = types.local(child);
                let is_variant = |&value: &TypeId| name.starts_with(types.local(value));
                let is_bound =
                    || STARTS.has(name) || ENDS.has(name) || values.iter().any(is_variant);
                self.looks[child] == Look::Dates
                    || (self.looks[child] != Look::NoTime && is_bound())
                    || values.iter().any(|&value| types.contains(child, value))
            };
            Proposal { form, owner: places.record(holder, is_like), holder, values }
        };
        found.into_iter().map(propose).collect()
    }

    fn named_pairs(&self, slots: &[Slot<'_>]) -> Vec<(Form, Vec<TypeId>)> {
        let types = &self.places.0.types;
        let look = |slot: &Slot<'_>| self.looks[slot.value];
        let has_digits = |slot: &&Slot<'_>| look(slot) != Look::NoTime;
        if !slots.iter().any(|slot| has_digits(&slot)) {
            return Vec::new();
        }
        let by_name: HashMap<_, _> =
            slots.iter().map(|slot| ((slot.name.to_lowercase(), &*slot.tail), slot)).collect();
        let mut pairs = Vec::new();
        for start in slots {
            // Elements for a birth and a death are events in a life, and a snapshot keeps them.
            let is_element = !types.is_attribute(start.value) || !start.tail.is_empty();
            let is_event = || is_element && EVENTS.has(start.name) && !STARTS.has(start.name);
            let ends = ends_of(start.name).into_iter().filter(|_| !is_event());
            let ends = ends.filter_map(|end| by_name.get(&(end, &*start.tail)));
            let ends = ends.filter(|end| has_digits(&start) || has_digits(end));
            pairs.extend(ends.map(|end| (Form::Pair, vec![start.value, end.value])));
        }
        let taken: foldhash::HashSet<_> = pairs.iter().flat_map(|pair| pair.1.clone()).collect();
        let free = || slots.iter().filter(|slot| !taken.contains(&slot.value));
        let starts = free().filter(|slot| look(slot) >= Look::Years && !EVENTS.has(slot.name));
        let starts: Vec<_> =
            starts.filter_map(|slot| Some((STARTS.rest_of(slot.name)?, slot))).take(16).collect();
        let ends = free().filter(|_| !starts.is_empty());
        let ends: Vec<_> = ends.filter_map(|slot| Some((ENDS.rest_of(slot.name)?, slot))).collect();
        // A short word such as `de` may be in the name of the end too.
        let is_end = |slot: &Slot<'_>| ends.iter().any(|end| end.1.value == slot.value);
        let starts: Vec<_> = starts.iter().filter(|start| !is_end(start.1)).collect();
        for (rest, start) in &starts {
            let beside = || ends.iter().filter(|end| end.1.tail == start.tail);
            let only = || beside().find(|end| starts.len() == 1 && look(end.1) >= Look::Years);
            let end = beside().find(|end| end.0 == *rest).or_else(only);
            pairs.extend(end.map(|end| (Form::LoosePair, vec![start.value, end.1.value])));
        }
        pairs
    }
}
