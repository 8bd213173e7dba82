//! Sets of periods and their algebra.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Instant;

/// The instants from a start up to, but not including, an end.
///
/// An inclusive end in the text is kept as the instant after it, so periods that touch have equal
/// bounds whatever their precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    pub(super) start: Instant,
    pub(super) end: Instant,
}

impl Period {
    /// All of time.
    pub const ALWAYS: Self = Self::new(Instant::BEGINNING, Instant::FOREVER);

    /// The period from `start` up to `end`. It is empty unless `start` is the earlier.
    pub const fn new(start: Instant, end: Instant) -> Self {
        Self { start, end }
    }

    /// The first instant.
    pub fn start(&self) -> Instant {
        self.start
    }

    /// The first instant after the period. [`stated_end`](Self::stated_end) is the one in the text.
    pub fn end(&self) -> Instant {
        self.end
    }

    /// Whether the period has no instant.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start >= self.end
    }

    /// The common part. Of two equal bounds, `self`'s spelling is kept.
    #[inline]
    pub fn intersect(&self, other: &Self) -> Self {
        Self {
            start: if other.start > self.start { other.start } else { self.start },
            end: if other.end < self.end { other.end } else { self.end },
        }
    }
}

impl From<RangeInclusive<i64>> for Period {
    /// From the first integer to the last. As the window of a snapshot of dated data, they are read
    /// as the integer of an [`Instant`] is, so `2015..=2016` is two whole years.
    fn from(range: RangeInclusive<i64>) -> Self {
        Self::new(Instant::from(*range.start()), Instant::from(*range.end()).next_whole())
    }
}

/// When a node holds: a set of periods.
///
/// ```
/// use xmorph_meta::{Period, TimeElement};
///
/// let time: TimeElement = [1..=4, 9..=9, 5..=6].into_iter().map(Period::from).collect();
/// assert_eq!(time.to_string(), "[1, 6] [9, 9]");
/// assert!(time.contains(9.into()));
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Vec<Period>", into = "Vec<Period>")]
pub struct TimeElement(Periods);

#[derive(Clone)]
enum Periods {
    /// Also the empty set, as a period without length.
    One(Period),
    /// At least two, in order, with gaps between them. Descendants share their ancestor's.
    Many(Arc<[Period]>),
}

impl TimeElement {
    /// The periods, earliest first. None is empty, and there are gaps between them.
    #[inline]
    pub fn periods(&self) -> &[Period] {
        match &self.0 {
            Periods::One(period) if period.is_empty() => &[],
            _ => self.as_read(),
        }
    }

    /// Whether the set has this instant. If the set has dates, an integer means what its digits do
    /// among dates: `2016` is the start of that year.
    pub fn contains(&self, instant: Instant) -> bool {
        self.contains_exactly(instant.among_dates(|| self.date_dialect()))
    }

    #[inline]
    pub(super) fn contains_exactly(&self, instant: Instant) -> bool {
        let periods = self.periods();
        let next = periods.partition_point(|period| period.end <= instant);
        periods.get(next).is_some_and(|period| period.start <= instant)
    }

    /// Like `periods`, but an empty set gives the empty period that was read, so that its bounds
    /// can still be looked at.
    #[inline]
    pub(super) fn as_read(&self) -> &[Period] {
        match &self.0 {
            Periods::One(period) => std::slice::from_ref(period),
            Periods::Many(periods) => periods,
        }
    }

    #[inline(always)]
    pub(super) fn common(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Periods::One(this), Periods::One(that)) => this.intersect(that).into(),
            _ => self.common_with_gaps(other),
        }
    }

    /// Overwrites the period in place where it can. Building a new value and copying it stalls the
    /// processor, and this runs for each annotated element.
    #[inline(always)]
    pub(super) fn set(&mut self, period: Period) {
        match &mut self.0 {
            Periods::One(only) => *only = period,
            Periods::Many(_) => *self = period.into(),
        }
    }

    #[inline(always)]
    pub(super) fn is_one_period_within(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Periods::One(this), Periods::One(that)) if that.start <= this.start && this.end <= that.end)
    }

    fn common_with_gaps(&self, other: &Self) -> Self {
        let (mut these, mut those) = (self.periods(), other.periods());
        if std::ptr::eq(these, those) || covers(those, these) {
            return self.clone();
        }
        if those.len() > 1 && covers(these, those) {
            return other.clone();
        }
        let mut common = Vec::new();
        while let (Some(this), Some(that)) = (these.first(), those.first()) {
            let both = this.intersect(that);
            if !both.is_empty() {
                common.push(both);
            }
            let reached = both.start.max(both.end);
            these = after(these, reached);
            those = after(those, reached);
        }
        Self::from_ordered(&common)
    }

    fn from_ordered(periods: &[Period]) -> Self {
        match periods {
            [] => Period::new(0.into(), 0.into()).into(),
            [period] => (*period).into(),
            _ => Self(Periods::Many(periods.into())),
        }
    }
}

/// Whether `outer` is one period that holds all of `inner`.
fn covers(outer: &[Period], inner: &[Period]) -> bool {
    match (outer, inner.first(), inner.last()) {
        ([outer], Some(first), Some(last)) => outer.start <= first.start && last.end <= outer.end,
        _ => false,
    }
}

/// The periods that last beyond `instant`.
fn after(periods: &[Period], instant: Instant) -> &[Period] {
    &periods[periods.partition_point(|period| period.end <= instant)..]
}

impl From<Period> for TimeElement {
    #[inline]
    fn from(period: Period) -> Self {
        Self(Periods::One(period))
    }
}

impl From<Vec<Period>> for TimeElement {
    /// The union of any periods, by one sort and one sweep.
    fn from(mut periods: Vec<Period>) -> Self {
        if let Some(&first) = periods.first()
            && periods.iter().all(Period::is_empty)
        {
            return first.into();
        }
        periods.retain(|period| !period.is_empty());
        periods.sort_by_key(Period::start);
        periods.dedup_by(|next, kept| {
            let joins = next.start <= kept.end;
            if joins && next.end > kept.end {
                kept.end = next.end;
            }
            joins
        });
        Self::from_ordered(&periods)
    }
}

impl From<TimeElement> for Vec<Period> {
    fn from(time: TimeElement) -> Self {
        time.periods().to_vec()
    }
}

impl FromIterator<Period> for TimeElement {
    fn from_iter<I: IntoIterator<Item = Period>>(periods: I) -> Self {
        // Joining each period to the one before, where they touch, leaves little to sort.
        let mut joined: Vec<Period> = Vec::new();
        for period in periods.into_iter().filter(|period| !period.is_empty()) {
            match joined.last_mut() {
                Some(last) if period.start <= last.end && last.start <= period.end => {
                    last.start = if period.start < last.start { period.start } else { last.start };
                    last.end = if period.end > last.end { period.end } else { last.end };
                }
                _ => joined.push(period),
            }
        }
        joined.into()
    }
}

impl PartialEq for TimeElement {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let (these, those) = (self.periods(), other.periods());
        std::ptr::eq(these, those) || these == those
    }
}

impl Eq for TimeElement {}
