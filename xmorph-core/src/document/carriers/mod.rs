//! Annotations that are no plain attributes: those in child elements, those that a sibling ends, and
//! those with several spellings.
//!
//! A *holder* is the element text or attribute that has one value, and a *carrier* an element on
//! the way down to it. A carrier with nothing else in it is no node. The reader leaves it in a gap of
//! its parent, as it does a comment, so labels, keys, views and stores need not know of it.

mod find;
mod next;
mod read;
mod scan;
mod sightings;
mod suggest;

pub(crate) use find::{Absorbed, Found, Home};
pub(crate) use next::{Succession, successions};
pub(super) use read::read_annotations;
pub(super) use scan::end_of_carrier;
pub(super) use sightings::{Sighting, Sightings, Spot};
pub(super) use suggest::unfound_note;
use xmorph_meta::{Field, Holder, Part, Spec};

use crate::support::ids::TypeId;
use crate::types::Types;
use crate::xml::scan::is_same;

/// One spec of a document's fields.
#[derive(Clone)]
pub(crate) struct Rule {
    pub spec: Spec,
    /// The index of its first field. It has one for each holder.
    pub first: usize,
    pub flag: &'static str,
    /// The number of steps that all its holders share.
    pub carrier_depth: usize,
    /// The step at which the input repeats it within one element, if it ever does.
    pub repeated_step: Option<usize>,
    /// A bit for each holder that is found by a path, or that stays data.
    pub walked: u16,
    pub is_read_only: bool,
    /// For each depth, the names that a step can have there.
    levels: Vec<Vec<Step>>,
}

/// One name on the way down, with a bit for each holder that passes it, and for those that end there.
#[derive(Clone, Default)]
struct Step {
    name: String,
    passing: u16,
    attributes: u16,
    texts: u16,
}

fn levels_of(spec: &Spec) -> Vec<Vec<Step>> {
    let mut levels: Vec<Vec<Step>> = Vec::new();
    for (index, holder) in spec.holders().iter().enumerate() {
        levels.resize(levels.len().max(holder.steps.len()), Vec::new());
        for (depth, (level, name)) in levels.iter_mut().zip(&holder.steps).enumerate() {
            let known = level.iter().position(|step| step.name == *name).unwrap_or(level.len());
            level
                .resize(level.len().max(known + 1), Step { name: name.clone(), ..Step::default() });
            let (step, bit) = (&mut level[known], 1 << index);
            step.passing |= bit;
            match holder.attribute {
                _ if depth + 1 < holder.steps.len() => {}
                Some(_) => step.attributes |= bit,
                None => step.texts |= bit,
            }
        }
    }
    levels
}

impl Rule {
    /// Its fields, among the document's.
    #[inline]
    pub fn mask(&self) -> u16 {
        (((1_u32 << self.spec.holders().len()) - 1) << self.first) as u16
    }

    #[inline]
    pub fn fields(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.spec.holders().len()
    }

    #[inline]
    pub fn applies_to(&self, element: &str) -> bool {
        self.spec.elements().is_none_or(|names| names.iter().any(|name| name == element))
    }

    /// The holders that have a bit in `mask`, with their indexes.
    #[inline]
    pub fn holders(&self, mask: u16) -> impl Iterator<Item = (usize, &Holder)> + Clone {
        self.spec.holders().iter().enumerate().filter(move |(index, _)| mask >> index & 1 == 1)
    }

    /// Those of some holders whose way down has this name at this depth.
    #[inline]
    pub fn passing(&self, mask: u16, depth: usize, local: &str) -> u16 {
        self.step(depth, local).map_or(0, |step| step.passing & mask)
    }

    #[inline(always)]
    fn step(&self, depth: usize, local: &str) -> Option<&Step> {
        let level = self.levels.get(depth)?;
        let mut steps = level.iter().filter(|step| step.name.len() == local.len());
        steps.find(|step| is_same(step.name.as_bytes(), local.as_bytes()))
    }

    /// Whether one of a type's children or attributes is a first step to a holder. Without that, only
    /// a carrier that is no node can give an element a value.
    pub fn leads_through_nodes(&self, types: &Types, ty: TypeId) -> bool {
        let is_first = |child: TypeId, holder: &Holder| match types.is_attribute(child) {
            true => holder.steps.is_empty(),
            false => holder.steps.first().is_some_and(|step| step == types.local(child)),
        };
        let leads = |child| self.holders(self.walked).any(|(_, holder)| is_first(child, holder));
        types.children(ty).any(leads)
    }

    /// The same for each type.
    fn leads(&self, types: &Types) -> Vec<bool> {
        types.all.ids().map(|ty| self.leads_through_nodes(types, ty)).collect()
    }

    /// Each way in which an element of this name, under a parent of this type, is on the way down
    /// from an annotated element: its depth there, and the holders that it leads to.
    #[inline]
    fn ways_to<'a>(
        &'a self,
        types: &'a Types,
        parent: TypeId,
        local: &'a str,
    ) -> impl Iterator<Item = (usize, u16)> + 'a {
        (0..self.levels.len()).filter_map(move |depth| {
            let (mut mask, mut above) = (self.passing(self.walked, depth, local), parent);
            for depth in (0..depth).rev() {
                (mask != 0 && above != TypeId::TOP).then_some(())?;
                (mask, above) =
                    (self.passing(mask, depth, types.local(above)), types[above].parent);
            }
            (mask != 0 && above != TypeId::TOP && self.applies_to(types.local(above)))
                .then_some((depth, mask))
        })
    }
}

/// The rules of a document. Most documents have none.
#[derive(Clone, Default)]
pub(crate) struct Carriers {
    pub rules: Vec<Rule>,
    /// The names on the way down to a holder that is no data.
    steps: Vec<String>,
    /// A bit for each byte that ends one of those.
    last_bytes: [u64; 4],
}

impl Carriers {
    pub fn new(fields: &[Field]) -> Self {
        let rule = |(first, field): (usize, &Field)| {
            let (spec, _) = field.spec().filter(|found| found.1 == 0)?;
            let is_walked = |(index, holder): &(usize, &Holder)| {
                holder.part != Part::Next && fields[first + index].attribute().is_empty()
            };
            let walked = spec.holders().iter().enumerate().filter(is_walked);
            Some(Rule {
                spec: spec.clone(),
                first,
                flag: field.request().map_or("", |request| request.0),
                carrier_depth: spec.carrier().len(),
                repeated_step: None,
                walked: walked.fold(0, |all, (index, _)| all | 1 << index),
                is_read_only: spec.is_read_only(),
                levels: levels_of(spec),
            })
        };
        let rules: Vec<_> = fields.iter().enumerate().filter_map(rule).collect();
        let writable = rules.iter().filter(|rule| !rule.is_read_only);
        let holders = writable.flat_map(|rule| rule.holders(rule.walked));
        let mut steps: Vec<_> = holders.flat_map(|(_, holder)| holder.steps.clone()).collect();
        steps.sort_unstable();
        steps.dedup();
        let mut last_bytes = [0; 4];
        for last in steps.iter().filter_map(|step| step.bytes().last()) {
            last_bytes[usize::from(last >> 6)] |= 1 << (last & 63);
        }
        Self { rules, steps, last_bytes }
    }

    /// Whether an annotation can only be read once the element's children and siblings have been.
    pub fn needs_tree(&self) -> bool {
        self.rules.iter().any(|rule| rule.walked != 0 || rule.spec.has_next())
    }

    /// Whether an element of this name can be a carrier at all.
    #[inline]
    pub fn has_step(&self, local: &str) -> bool {
        self.steps.iter().any(|step| is_same(step.as_bytes(), local.as_bytes()))
    }

    /// Whether a name, which may have a prefix, ends as a step does. Few others do, so this quick
    /// test goes before `has_step`.
    #[inline(always)]
    pub fn may_be_step(&self, name: &[u8]) -> bool {
        name.last()
            .is_some_and(|&last| self.last_bytes[usize::from(last >> 6)] >> (last & 63) & 1 == 1)
    }

    #[inline]
    pub fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    /// The fields that can hold any number of periods, with one carrier for each.
    pub fn repeating(&self) -> u16 {
        let repeating = self.rules.iter().filter(|rule| rule.repeated_step.is_some());
        repeating.fold(0, |all, rule| all | rule.mask())
    }

    /// Whether an attribute of an element holds a value of an ancestor's annotation.
    pub fn is_held(
        &self,
        types: &Types,
        (parent, local): (TypeId, &str),
        attribute: &[u8],
    ) -> bool {
        let holds = |rule: &Rule| {
            rule.ways_to(types, parent, local).any(|(depth, mask)| {
                rule.holders(mask).any(|(_, holder)| {
                    holder.steps.len() == depth + 1
                        && holder
                            .attribute
                            .as_ref()
                            .is_some_and(|name| name.as_bytes() == attribute)
                })
            })
        };
        self.has_step(local) && self.rules.iter().filter(|rule| !rule.is_read_only).any(holds)
    }
}

/// What messages and stores call a field.
pub(crate) fn name_of(field: &Field) -> String {
    match field.spec() {
        Some((spec, index)) if spec.holders()[index].part == Part::Next => "next()".to_owned(),
        Some((spec, index)) => spec.holders()[index].to_string(),
        None => field.attribute().to_owned(),
    }
}
