//! Counts a twin before it is written: its values for the references, and its bytes for the size.

use xmorph_core::Result;

use super::model::Model;
use super::walk::{Extent, Visit, Visitor, walk};
use super::write::indentation;
use crate::usage;

/// How many scales are tried to come within a hundredth of a size.
const MOST_TRIES: usize = 8;

pub(super) struct Census<'a> {
    model: &'a Model,
    pub extent: Extent,
    /// How many values each slot has.
    pub counts: Vec<u64>,
    markup: u64,
}

impl<'a> Census<'a> {
    pub fn of(model: &'a Model, extent: Extent, seed: u64) -> Result<Self> {
        let mut census = Self { model, extent, counts: vec![0; model.slots.len()], markup: 0 };
        walk(model, extent, seed, &mut census).map(|()| census)
    }

    /// The census at the scale that comes nearest to a size.
    pub fn nearest(model: &'a Model, size: u64, seed: u64) -> Result<Self> {
        let (goal, at) = (size as f64, |scale| Self::of(model, Extent::Scale(scale), seed));
        let (mut best, mut scale) = (at(1.0)?, 1.0);
        // What does not repeat stays as it is at any scale.
        let (least, mut bytes) = (at(0.0)?.bytes(), best.bytes());
        if goal > 2.0 * bytes && at(4.0)?.bytes() <= bytes {
            let cause = "no element of the source repeats, so a twin cannot grow to a size";
            return Err(usage(cause, "leave the size out, or learn from a file with two records"));
        }
        let fixed = if goal > bytes { 0.0 } else { least.min(goal) / 2.0 };
        for _ in 0..MOST_TRIES {
            if (best.bytes() - goal).abs() <= goal / 100.0 {
                break;
            }
            scale *= (goal - fixed) / (bytes - fixed).max(1.0);
            let next = at(scale)?;
            bytes = next.bytes();
            if (bytes - goal).abs() < (best.bytes() - goal).abs() {
                best = next;
            }
        }
        Ok(best)
    }

    fn bytes(&self) -> f64 {
        let values = self.model.slots.iter().zip(&self.counts).map(|(slot, &count)| {
            let markup = if slot.name.is_empty() { 0 } else { slot.name.len() + r#" ="""#.len() };
            (slot.mean_length.max(0.0) + markup as f64) * count as f64
        });
        values.sum::<f64>() + self.markup as f64
    }
}

impl Visitor for Census<'_> {
    #[inline]
    fn open(&mut self, visit: &Visit<'_>) {
        let element = &self.model.elements[visit.element];
        let line = indentation(visit.is_laid_out, visit.depth).len();
        let end = match visit.template.content.is_empty() {
            true => 1,
            false => element.name.len() + 3 + if element.has_text { 0 } else { line },
        };
        self.markup += (line + element.name.len() + 2 + end) as u64;
        visit.template.attributes.iter().for_each(|&slot| self.counts[slot] += 1);
    }

    #[inline]
    fn text(&mut self, slot: usize) {
        self.counts[slot] += 1;
    }

    #[inline]
    fn close(&mut self, _: &Visit<'_>) -> Result<()> {
        Ok(())
    }
}
