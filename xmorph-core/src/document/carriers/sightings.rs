//! What the first pass learns of carriers, so that the second need not look for them again.
//!
//! Threads scan the likely carriers in their stretches, which needs no context. The builder accepts
//! those whose parent can have one, and keeps the place of each value.

use std::borrow::Cow;
use std::ops::Range;

use super::scan::{Visitor, scan};
use super::{Carriers, Rule};
use crate::support::ids::ElementId;
use crate::xml::tokens::{Batch, TagKind};

/// Where the text of one of an element's fields stands.
#[derive(Clone, Copy)]
pub(in crate::document) struct Spot {
    pub start: usize,
    pub owner: ElementId,
    pub length: u16,
    /// `None` if the element's annotation has to be searched for.
    pub field: Option<u8>,
}

impl Spot {
    pub fn unknown(owner: ElementId) -> Self {
        Self { start: 0, owner, length: 0, field: None }
    }
}

/// A start tag whose name is a step of some path.
pub(in crate::document) struct Sighting {
    pub start: usize,
    /// Unless it has more in it, or could belong to several rules.
    pub carrier: Option<Scanned>,
}

/// A carrier with nothing else in it, provided that its rule applies to its parent.
pub(in crate::document) struct Scanned {
    pub end: usize,
    pub rule: usize,
    pub spots: Range<usize>,
}

/// The sightings of one batch, in order. There are none inside a scanned carrier, until the builder
/// finds that it is none.
#[derive(Default)]
pub(in crate::document) struct Sightings {
    pub all: Vec<Sighting>,
    /// Their owners are not known yet.
    pub spots: Vec<Spot>,
}

impl Sightings {
    pub fn find(&mut self, carriers: &Carriers, text: &str, batch: &Batch<'_>) {
        self.all.clear();
        self.spots.clear();
        let mut scanned_end = 0;
        for tag in batch.tags.iter().take_while(|_| carriers.has_steps()) {
            if tag.start < scanned_end
                || tag.kind == TagKind::End
                || !carriers.may_be_step(tag.name)
            {
                continue;
            }
            let prefix = tag.name.iter().position(|&byte| byte == b':').map_or(0, |at| at + 1);
            let local = &text[tag.start + 1 + prefix..tag.start + 1 + tag.name.len()];
            if carriers.has_step(local) {
                let carrier = self.scan(carriers, text, (tag.start, local));
                scanned_end = carrier.as_ref().map_or(0, |carrier| carrier.end);
                self.all.push(Sighting { start: tag.start, carrier });
            }
        }
    }

    #[inline]
    fn scan(&mut self, all: &Carriers, text: &str, (at, local): (usize, &str)) -> Option<Scanned> {
        let starts_here = |(_, rule): &(usize, &Rule)| {
            !rule.is_read_only && rule.passing(rule.walked, 0, local) != 0
        };
        let mut rules = all.rules.iter().enumerate().filter(starts_here);
        let (index, rule) = rules.next().filter(|_| rules.next().is_none())?;
        let first = self.spots.len();
        let mut collector = Collector { rule, spots: &mut self.spots, first };
        let end = scan(rule, text, at, (0, rule.walked), &mut collector)?;
        Some(Scanned { end, rule: index, spots: first..self.spots.len() })
    }
}

struct Collector<'c> {
    rule: &'c Rule,
    spots: &'c mut Vec<Spot>,
    /// The index of this carrier's first spot.
    first: usize,
}

impl<'a> Visitor<'a> for Collector<'_> {
    #[inline]
    fn enter(&mut self, depth: usize, _: usize) {
        let starts_another_period =
            depth < self.rule.carrier_depth && self.spots.len() > self.first;
        if starts_another_period {
            self.spots.push(Spot::unknown(ElementId::TOP));
        }
    }

    #[inline]
    fn value(&mut self, holder: usize, text: impl FnOnce() -> Cow<'a, str>, start: usize) {
        let (owner, field) = (ElementId::TOP, Some((self.rule.first + holder) as u8));
        self.spots.push(match text() {
            Cow::Borrowed(text) if let Ok(length) = text.len().try_into() => {
                Spot { start, owner, length, field }
            }
            _ => Spot::unknown(owner),
        });
    }
}
