//! Where an instant lies across the width of a bar.

use crate::meta::Instant;

/// The share of the width on each side that only open ends reach.
const MARGIN: f64 = 0.04;

/// Places instants between the first and the last at which something changes.
#[derive(Debug)]
pub struct Scale {
    /// The beginning of time, then each instant at which some value changes.
    changes: Vec<Instant>,
}

impl Scale {
    /// `changes` starts with the beginning of time.
    pub fn new(changes: Vec<Instant>) -> Self {
        Self { changes }
    }

    /// Up to `most` instants at which something changes, with the first and the last among them.
    pub fn stops(&self, most: usize) -> Vec<Instant> {
        let bounds = &self.changes[1..];
        match bounds.len() <= most {
            true => bounds.to_vec(),
            false => (0..most).map(|stop| bounds[stop * (bounds.len() - 1) / (most - 1)]).collect(),
        }
    }

    /// From 0 at the left to 1 at the right.
    pub fn place(&self, instant: Instant) -> f64 {
        if instant.is_open() {
            return instant.as_f64().clamp(0.0, 1.0);
        }
        match &self.changes[1..] {
            [first, .., last] if first.as_f64() < last.as_f64() => {
                let share = (instant.as_f64() - first.as_f64()) / (last.as_f64() - first.as_f64());
                (MARGIN + share * (1.0 - 2.0 * MARGIN)).clamp(0.0, 1.0)
            }
            _ => 0.5,
        }
    }
}
