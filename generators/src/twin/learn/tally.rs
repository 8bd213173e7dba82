//! Counts equal values, and keeps the order in which they first came.

use std::borrow::Cow;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Tally<'a> {
    indexes: HashMap<Cow<'a, str>, usize>,
    counts: Vec<(Cow<'a, str>, u32)>,
}

impl<'a> Tally<'a> {
    pub fn add(&mut self, value: Cow<'a, str>, count: u32) {
        let index = *self.indexes.entry(value).or_insert_with_key(|value| {
            self.counts.push((value.clone(), 0));
            self.counts.len() - 1
        });
        self.counts[index].1 = self.counts[index].1.saturating_add(count);
    }

    pub fn values(&self) -> impl Iterator<Item = (&str, u32)> + Clone {
        self.counts.iter().map(|(value, count)| (&**value, *count))
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    pub fn total(&self) -> usize {
        self.values().map(|value| value.1 as usize).sum()
    }

    pub fn is_unique(&self) -> bool {
        self.total() == self.distinct()
    }
}
