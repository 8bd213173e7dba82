//! Random numbers that depend on the seed alone.
//!
//! rand may change how it turns raw numbers into ranges, so that step is done here. Floats are only
//! added, multiplied and divided in this crate, which every platform does alike.

use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_pcg::Pcg64Mcg;

/// A seeded source of random numbers. It is a [`rand::Rng`], so a [`Generator`](crate::Generator)
/// can use any of rand's distributions, and [`SeedableRng::from_rng`] starts it from any other.
#[derive(Clone, Debug)]
pub struct Random(Pcg64Mcg);

/// What a sequence is for. The numbers are part of what a seed means.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    General = 0,
    Annotations = 1,
    Records = 2,
    Names = 3,
    Authors = 4,
    Publishers = 5,
}

impl Random {
    /// The sequence of this seed.
    pub fn new(seed: u64) -> Self {
        Self::of(seed, Stream::General, 0)
    }

    /// One of a seed's many sequences, so that a record does not depend on those before it.
    #[inline]
    pub(crate) fn of(seed: u64, stream: Stream, index: u64) -> Self {
        let high = mix(mix(seed) ^ stream as u64);
        Self(Pcg64Mcg::new(u128::from(high) << 64 | u128::from(mix(high ^ index))))
    }

    /// Any 64 bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number from 0 up to but not including `count`, or 0 if `count` is 0.
    #[inline]
    pub fn below(&mut self, count: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(count)) >> 64) as u64
    }

    /// A number from `low` to `high`, both included.
    #[inline]
    pub fn between(&mut self, low: u64, high: u64) -> u64 {
        low + self.below(high.saturating_sub(low).saturating_add(1))
    }

    /// True with this probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// A number from 0 up to but not including 1.
    #[inline]
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    #[inline]
    pub(crate) fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len() as u64) as usize]
    }
}

impl TryRng for Random {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

impl SeedableRng for Random {
    type Seed = [u8; 8];

    fn from_seed(seed: [u8; 8]) -> Self {
        Self::new(u64::from_le_bytes(seed))
    }

    fn seed_from_u64(seed: u64) -> Self {
        Self::new(seed)
    }
}

/// SplitMix64's step, which makes neighbouring numbers unrelated.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
