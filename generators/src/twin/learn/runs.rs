//! Parts an element's content into the stretches that can grow or shrink by themselves.

use std::collections::HashMap;

use crate::twin::model::{Item, Run};

/// A run goes on until none of its types comes again.
pub(super) fn runs(items: &[Item]) -> Vec<Run> {
    let mut lasts = HashMap::new();
    if items.len() > 1 {
        lasts.extend(items.iter().copied().zip(0..));
    }
    let (mut runs, mut start, mut end) = (Vec::new(), 0, 0);
    for (index, item) in items.iter().enumerate() {
        end = end.max(lasts.get(item).copied().unwrap_or(index));
        if index == end {
            runs.push(run(&items[start..=end]));
            start = end + 1;
        }
    }
    runs
}

fn run(items: &[Item]) -> Run {
    let mut all: Vec<_> = items.chunk_by(|_, next| *next != items[0]).collect();
    let last = all.pop().unwrap_or_default().to_vec();
    let rounds =
        all.chunk_by(|one, next| one == next).map(|same| (same.len() as u32, same[0].to_vec()));
    Run { rounds: rounds.collect(), last }
}
