//! Looking at annotated data from one point: an instant, a level of probability, and so on.

use crate::{Instant, Meta, Period, Probability, Setting, TimeContext};

/// A point of view on one kind of annotation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Point {
    /// What is valid at an instant.
    Instant(Instant),
    /// What is valid at some instant of a period. It keeps its time, cut to the period.
    During(Period),
    /// What is ever valid.
    AnyTime,
    /// What has at least this probability.
    Probability(Probability),
    /// What was on record at an instant of transaction time.
    AsOf(Instant),
    /// What a role may see.
    Role(String),
    /// The possible world that a seed stands for.
    World(u64),
    /// The source without the subtrees that a seed chooses, for provenance.
    Part(u64),
    /// Two points at once, for a [`Timeline`](crate::Timeline) or [`ByRole`](crate::ByRole).
    Both(Box<[Point; 2]>),
    /// A point of a kind that is defined outside this crate.
    Named(String),
}

/// A kind of annotation that can be sliced, and so checked against the law: the snapshot of the
/// output equals the output for the snapshot.
///
/// # Laws
///
/// At each of its [`points`](Self::points), `a ∪ b` holds if either does and `a ∩ b` if both do.
/// [`always`](Meta::always) holds everywhere, and an empty value nowhere.
///
/// ```
/// use xmorph_meta::{Annotations, Meta, Point, Snapshot};
///
/// let value: Annotations = ("[1, 5]".parse()?, "0.4".parse()?);
/// let at = |instant: i64| value.at(&Point::Instant(instant.into()), &Default::default());
/// assert_eq!(at(3), Some((Meta::always(), "0.4".parse()?)));
/// assert_eq!(at(6), None);
/// # Ok::<(), xmorph_meta::Invalid>(())
/// ```
pub trait Snapshot: Meta {
    /// `None` if the value does not hold at the point. Otherwise what is left to say of it, which
    /// for a simple kind is [`always`](Meta::always). Another kind's point leaves it as it is.
    fn at(&self, point: &Point, context: &Self::Context) -> Option<Self>;

    /// A point in each situation that `values` tell apart. A kind that has too many may give a
    /// `sample` of them.
    fn points(values: &[&Self], sample: &mut Sample, context: &Self::Context) -> Vec<Point>;

    /// The fields that have nothing left to say at the point. Bit `i` is field `i`.
    fn fields_at(point: &Point, _context: &Self::Context) -> u16 {
        if matches!(point, Point::Named(_)) { u16::MAX } else { 0 }
    }

    /// The periods at whose bounds the value changes. They may touch, unlike `valid_time`'s.
    fn valid_periods(&self, context: &Self::Context) -> Vec<Period> {
        self.valid_time(context).map(Vec::from).unwrap_or_default()
    }

    /// How sure the value is at best, if the kind has probability.
    fn probability(&self, _context: &Self::Context) -> Option<f64> {
        None
    }

    /// How each of the kind's times is read and written: valid time, transaction time, or both.
    fn time_contexts(_context: &Self::Context) -> Vec<&TimeContext> {
        Vec::new()
    }

    /// The options with which the command would make the same context, for a store to record.
    #[doc(hidden)]
    fn settings(_context: &Self::Context) -> Vec<(&'static str, Setting)> {
        Vec::new()
    }

    /// Whether the value holds when it is seen from each of some points in turn.
    fn holds_at(&self, points: &[Point], context: &Self::Context) -> bool {
        points.iter().try_fold(self.clone(), |value, point| value.at(point, context)).is_some()
    }

    /// The one for valid time among the [`time_contexts`](Self::time_contexts).
    fn time_context(context: &Self::Context) -> Option<&TimeContext> {
        Self::time_contexts(context).into_iter().find(|time| !time.is_transaction())
    }
}

/// A seeded choice among too many points.
#[derive(Clone, Debug)]
pub struct Sample {
    most: usize,
    state: u64,
    is_partial: bool,
}

impl Sample {
    /// Chooses at most `most` points of each kind.
    pub fn new(most: usize, seed: u64) -> Self {
        Self { most: most.max(1), state: seed, is_partial: false }
    }

    /// Whether any choice has left points out.
    pub fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// All the indexes below `total`, or one from each of as many equal stretches as are allowed.
    pub fn indexes(&mut self, total: u64) -> Vec<u64> {
        let count = total.min(self.most as u64);
        self.is_partial |= count < total;
        let edge =
            |stretch: u64| (u128::from(stretch) * u128::from(total) / u128::from(count)) as u64;
        let pick = |stretch| {
            self.state = self.state.wrapping_add(1);
            edge(stretch) + mix(self.state) % (edge(stretch + 1) - edge(stretch))
        };
        (0..count).map(pick).collect()
    }

    /// Seeds for a kind whose points are too many to list: a few hundred, if that many are allowed.
    pub fn seeds(&mut self) -> impl Iterator<Item = u64> + use<> {
        self.is_partial = true;
        let first = mix(self.state) >> 40;
        first..first + self.most.min(200) as u64
    }

    /// Each of `outer` with each of `inner`, or as many such pairs as are allowed.
    pub(crate) fn pairs(&mut self, outer: &[Point], inner: &[Point]) -> Vec<Point> {
        if inner.is_empty() {
            return self.choose(outer);
        }
        let both = |index: u64| {
            let (first, second) = (index as usize / inner.len(), index as usize % inner.len());
            Point::Both(Box::new([outer[first].clone(), inner[second].clone()]))
        };
        self.indexes(outer.len() as u64 * inner.len() as u64).into_iter().map(both).collect()
    }

    /// All of `points`, or as many as are allowed.
    pub fn choose<T: Clone>(&mut self, points: &[T]) -> Vec<T> {
        self.indexes(points.len() as u64)
            .into_iter()
            .map(|index| points[index as usize].clone())
            .collect()
    }
}

/// SplitMix64's output function: a well-spread number for each number, on every platform.
pub(crate) fn mix(number: u64) -> u64 {
    let mut mixed = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

impl Snapshot for () {
    fn at(&self, _: &Point, (): &()) -> Option<()> {
        Some(())
    }

    fn points(_: &[&()], _: &mut Sample, (): &()) -> Vec<Point> {
        Vec::new()
    }
}
