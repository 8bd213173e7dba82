//! Sorts the values of a slot into classes of one shape, and those into bands of one frequency.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::keys::Links;
use super::spelling::{Reader, Spelling};
use super::tally::Tally;
use crate::twin::model::{Fill, Slot};
use crate::twin::values::{Band, Class, Growth, Range, Shape, Values};

/// Numbers and times of one spelling are cut into at most this many ranges.
const MOST_RANGES: usize = 24;

/// A slot keeps at most this many masks. Others go by one of like length.
const MOST_MASKS: usize = 64;

/// Distinct values, each as its number or time, if it has one, and its frequency.
type Group = Vec<(i64, u32)>;

/// The `most` commonest values as they are.
pub(super) fn literals(tally: &Tally<'_>, most: usize) -> Values {
    let mut all: Vec<_> = tally.values().collect();
    all.sort_by_key(|value| Reverse(value.1));
    let class = |(text, count): (&str, u32)| (Shape::Literal(text.to_owned()), vec![(0, count)]);
    assemble(all.into_iter().take(most).map(class).collect(), Growth::Fixed)
}

pub(super) fn values(slot: usize, whole: &Tally<'_>, links: &Links<'_>) -> Values {
    let (mut words, mut lengths) = (Tally::default(), BTreeMap::<u16, u32>::new());
    for (value, count) in whole.values().filter(|_| links.refers(slot)) {
        let all = || value.split_ascii_whitespace();
        all().for_each(|word| words.add(word.into(), count));
        *lengths.entry(all().count().try_into().unwrap_or(u16::MAX)).or_default() += count;
    }
    let tally = if links.refers(slot) { &words } else { whole };

    let reader = Reader::of(tally);
    let (mut groups, mut previous, mut is_sorted) = (BTreeMap::<_, Group>::new(), None, true);
    for (text, count) in tally.values() {
        let (spelling, units) = match links.target(slot, text) {
            Some(slot) => (Spelling::Reference { slot, has_hash: text.starts_with('#') }, 0),
            None => reader.read(text),
        };
        is_sorted &= previous.replace(units) < Some(units);
        groups.entry(spelling).or_default().push((units, count));
    }

    let (distinct, total) = (tally.distinct(), tally.total());
    let growth = match links.is_key(slot) {
        true => Growth::Key,
        // A vocabulary is small if its words repeat, and it is far smaller than its text.
        false
            if !links.refers(slot)
                && 2 * distinct <= total
                && distinct <= 32.max(2 * total.isqrt()) =>
        {
            Growth::Fixed
        }
        false => Growth::Growing,
    };
    let is_sorted = is_sorted && tally.is_unique() && total > 2;
    let list = lengths
        .keys()
        .any(|&length| length != 1)
        .then(|| lengths.into_iter().map(|(length, count)| (count, length)).collect());
    Values { is_sorted, list, ..assemble(classes(groups), growth) }
}

fn classes(groups: BTreeMap<Spelling, Group>) -> Vec<(Shape, Group)> {
    let (mut classes, mut masks) = (Vec::new(), Vec::new());
    for (spelling, group) in groups {
        match spelling {
            Spelling::Literal(text) => classes.push((Shape::Literal(text), group)),
            Spelling::Reference { slot, has_hash } => {
                classes.push((Shape::Reference { slot, has_hash, first: 0, all: 0 }, group))
            }
            Spelling::Mask(_, mask) => masks.push((mask, group)),
            Spelling::Number { places, width } => {
                classes.extend(
                    ranges(group)
                        .map(|(range, part)| (Shape::Number { range, places, width }, part)),
                );
            }
            Spelling::Time(style) => {
                classes.extend(
                    ranges(group)
                        .map(|(range, part)| (Shape::Time { range, style: style.clone() }, part)),
                );
            }
        }
    }
    for alike in masks.chunks(masks.len().div_ceil(MOST_MASKS).max(1)) {
        let group = alike.iter().flat_map(|one| one.1.iter().copied()).collect();
        let commonest = alike.iter().max_by_key(|one| one.1.len()).map(|one| one.0.clone());
        classes
            .push((Shape::Mask { mask: commonest.unwrap_or_default(), first: 0, all: 0 }, group));
    }
    classes
}

/// Ranges with equally many distinct values. Neighbours meet half way, unless they are far apart.
fn ranges(mut group: Group) -> impl Iterator<Item = (Range, Group)> {
    group.sort_unstable();
    let (low, high) = (group[0].0, group[group.len() - 1].0);
    let mut steps: Vec<_> = group.windows(2).map(|pair| pair[1].0.abs_diff(pair[0].0)).collect();
    steps.sort_unstable();
    let usual = steps.get(steps.len() / 2).copied().unwrap_or(0);
    let size = group.len().div_ceil(MOST_RANGES);
    (0..group.len()).step_by(size).map(move |first| {
        let part = &group[first..group.len().min(first + size)];
        let (start, end) = (part[0].0, part[part.len() - 1].0);
        let margin = |other: Option<&(i64, u32)>, own: i64| {
            other.map_or(0, |other| other.0.abs_diff(own).min(4 * usual).saturating_sub(1) / 2)
        };
        let below = margin(first.checked_sub(1).map(|before| &group[before]), start);
        let span = below + end.abs_diff(start) + 1 + margin(group.get(first + size), end);
        (Range { low: start - below as i64, span, stride: high.abs_diff(low) + 1 }, part.to_vec())
    })
}

fn assemble(groups: Vec<(Shape, Group)>, growth: Growth) -> Values {
    let (mut classes, mut bands) = (Vec::new(), Vec::new());
    for (class, (shape, mut group)) in groups.into_iter().enumerate() {
        group.sort_unstable_by_key(|value| Reverse(value.1));
        let mut first = 0;
        for same in group.chunk_by(|one, next| one.1 == next.1) {
            let (count, frequency) = (same.len() as u32, same[0].1);
            bands.push((count.saturating_mul(frequency), Band { class, first, frequency }));
            first += count;
        }
        classes.push(Class { count: first, shape });
    }
    Values { growth, is_sorted: false, classes, bands: bands.into(), list: None }
}

/// Numbers the values of the classes that could otherwise spell the same text: those of one slot
/// with the same mask or key, and those of all keys with the same mask.
pub(super) fn number_together(slots: &mut [Slot]) {
    let mut counts = BTreeMap::<_, u64>::new();
    for has_totals in [false, true] {
        for (index, slot) in slots.iter_mut().enumerate() {
            let Fill::Values(values) = &mut slot.fill else { continue };
            let scope = (values.growth != Growth::Key).then_some(index);
            for Class { count, shape } in &mut values.classes {
                let (name, first, all) = match shape {
                    Shape::Mask { mask, first, all } => (Ok(mask.clone()), first, all),
                    Shape::Reference { slot, first, all, .. } => (Err(*slot), first, all),
                    _ => continue,
                };
                let total = counts.entry((scope, name)).or_default();
                match has_totals {
                    true => *all = *total,
                    false => (*first, *total) = (*total, *total + u64::from(*count)),
                }
            }
        }
    }
}
