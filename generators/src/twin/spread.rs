//! The distributions that a model is made of, and draws from them.

use serde::{Deserialize, Serialize};

use crate::Random;
use crate::random::mix;

/// Items that each stand for a number of places in a row.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<(u32, T)>", into = "Vec<(u32, T)>")]
pub(super) struct Weighted<T: Clone> {
    /// The place after each item's last.
    ends: Vec<u64>,
    items: Vec<T>,
}

impl<T: Clone> Default for Weighted<T> {
    fn default() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }
}

impl<T: Clone> FromIterator<(u32, T)> for Weighted<T> {
    fn from_iter<I: IntoIterator<Item = (u32, T)>>(weighted: I) -> Self {
        let mut all = Self::default();
        for (weight, item) in weighted.into_iter().filter(|entry| entry.0 > 0) {
            all.ends.push(all.total() + u64::from(weight));
            all.items.push(item);
        }
        all
    }
}

impl<T: Clone> From<Vec<(u32, T)>> for Weighted<T> {
    fn from(weighted: Vec<(u32, T)>) -> Self {
        weighted.into_iter().collect()
    }
}

impl<T: Clone> From<Weighted<T>> for Vec<(u32, T)> {
    fn from(Weighted { ends, items }: Weighted<T>) -> Self {
        let starts = [0].into_iter().chain(ends.iter().copied());
        ends.iter().zip(starts).map(|(end, start)| (end - start) as u32).zip(items).collect()
    }
}

impl<T: Clone> Weighted<T> {
    #[inline]
    pub fn total(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The item at a place below the total, and how many of its places come before that one.
    #[inline]
    pub fn at(&self, place: u64) -> (&T, u64) {
        let index = self.ends.partition_point(|&end| end <= place);
        (&self.items[index], place - index.checked_sub(1).map_or(0, |before| self.ends[before]))
    }

    /// The item of a numbered draw. Each `total` draws in a row take every place once, so a twin of
    /// the source's size has the source's counts.
    #[inline]
    pub fn dealt(&self, draw: u64, salt: u64) -> (&T, u64) {
        let total = self.total();
        match self.items.as_slice() {
            [only] if total == 1 => (only, 0),
            _ => self.at(shuffled(draw % total, total, salt.wrapping_add(draw / total))),
        }
    }

    /// The same, for a caller that needs only the item.
    #[inline]
    pub fn dealt_item(&self, draw: u64, salt: u64) -> &T {
        match self.items.as_slice() {
            [only] => only,
            _ => self.dealt(draw, salt).0,
        }
    }

    #[inline]
    pub fn any(&self, random: &mut Random) -> &T {
        match self.items.as_slice() {
            [only] => only,
            _ => self.at(random.below(self.total())).0,
        }
    }
}

/// Where `index` goes in the shuffle of `0..count` that `salt` stands for.
#[inline]
pub(super) fn shuffled(mut index: u64, count: u64, salt: u64) -> u64 {
    let bits = (count - 1).max(1).ilog2() + 1;
    let (mask, key) = (u64::MAX >> (64 - bits), mix(salt));
    // Each step permutes the numbers of that many bits, so repeating them comes back into range.
    loop {
        for round in [0, 21, 42] {
            index = index.wrapping_add(key.rotate_right(round)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            index &= mask;
            index ^= index >> bits.div_ceil(2);
        }
        if index < count {
            return index;
        }
    }
}

/// Evenly spaced values from a sorted sample.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Quantiles(Vec<f64>);

impl Quantiles {
    const MOST: usize = 64;

    pub fn of(mut sample: Vec<f64>) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let count = sample.len().min(Self::MOST);
        Self((0..count).map(|step| sample[(2 * step + 1) * sample.len() / (2 * count)]).collect())
    }

    pub fn least(&self) -> Option<f64> {
        self.0.first().copied()
    }

    /// A value between two neighbours, unless the sample was empty.
    #[inline]
    pub fn draw(&self, random: &mut Random) -> Option<f64> {
        let last = self.0.len().checked_sub(1)?;
        let position = (random.fraction() * self.0.len() as f64 - 0.5).max(0.0);
        let below = (position as usize).min(last);
        let (low, high) = (self.0[below], self.0[(below + 1).min(last)]);
        Some(low + (high - low) * (position - below as f64))
    }
}

/// The share of a sample that passes a test, or 0 if it is empty.
pub(super) fn share<T>(sample: &[T], test: impl Fn(&T) -> bool) -> f64 {
    sample.iter().filter(|item| test(item)).count() as f64 / sample.len().max(1) as f64
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_shuffle_takes_every_place_once() {
        for count in (1..70).chain([1000, 1024, 1025]) {
            let mut places: Vec<_> = (0..count).map(|at| super::shuffled(at, count, 7)).collect();
            places.sort_unstable();
            assert!(places.into_iter().eq(0..count), "{count}");
        }
    }
}
