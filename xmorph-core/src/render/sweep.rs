//! The sweep over sorted endpoints, for all that changes with time and is no union or intersection:
//! aggregates, FIRST and LAST, NOT, attributes that change, and versions.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use xmorph_meta::{Instant, Meta, Period, TimeContext, TimeElement};

/// Items that each hold for a period.
pub(super) struct Sweep<T> {
    /// When an item ends (false) or starts, latest first. So at one instant the ends come first.
    events: Vec<(Instant, bool, T)>,
}

/// The items that hold, each with the number of its periods that do.
pub(super) type Holding<T> = BTreeMap<T, usize>;

impl<T: Copy> FromIterator<(Period, T)> for Sweep<T> {
    fn from_iter<I: IntoIterator<Item = (Period, T)>>(items: I) -> Self {
        let bounds = |(period, item): (Period, T)| {
            [(period.start(), true, item), (period.end(), false, item)]
        };
        let mut events: Vec<_> = items.into_iter().flat_map(bounds).collect();
        events.sort_unstable_by_key(|event| Reverse((event.0, event.1)));
        Self { events }
    }
}

impl<T: Copy> Sweep<T> {
    /// Tells `change` of each item that has started (true) or ended by `now`. Returns the last of
    /// those instants.
    pub fn advance(&mut self, now: Instant, mut change: impl FnMut(T, bool)) -> Option<Instant> {
        let mut latest = None;
        while let Some((instant, starts, item)) = self.events.pop_if(|event| event.0 <= now) {
            change(item, starts);
            latest = Some(instant);
        }
        latest
    }

    /// Each longest period `within` a time in which the `value` of a `tally` is constant, earliest
    /// first. `change` keeps the tally up as items start and end.
    pub fn stretches<S, V: PartialEq>(
        mut self,
        within: &TimeElement,
        (mut tally, mut change): (S, impl FnMut(&mut S, T, bool)),
        mut value: impl FnMut(&S) -> V,
    ) -> Vec<(Period, V)> {
        let mut stretches: Vec<(Period, V)> = Vec::new();
        for period in within.periods() {
            let mut start = period.start();
            while start < period.end() {
                // If an item starts here, its own spelling of the instant is the one to write.
                let latest = self.advance(start, |item, starts| change(&mut tally, item, starts));
                start = latest.filter(|_| start > period.start()).unwrap_or(start);
                let next = self.events.last().map(|event| event.0);
                let end = next.filter(|&next| next < period.end()).unwrap_or(period.end());
                match (stretches.last_mut(), value(&tally)) {
                    (Some(last), value) if last.0.end() == start && last.1 == value => {
                        last.0 = Period::new(last.0.start(), end);
                    }
                    (_, value) => stretches.push((Period::new(start, end), value)),
                }
                start = end;
            }
        }
        stretches
    }

    /// Like `stretches`, with the items that hold as the tally.
    pub fn by_holding<V: PartialEq>(
        self,
        within: &TimeElement,
        value: impl FnMut(&Holding<T>) -> V,
    ) -> Vec<(Period, V)>
    where
        T: Ord,
    {
        let change = |holding: &mut Holding<T>, item, starts| {
            let periods = holding.entry(item).or_default();
            *periods = if starts { *periods + 1 } else { *periods - 1 };
            if *periods == 0 {
                holding.remove(&item);
            }
        };
        self.stretches(within, (Holding::new(), change), value)
    }
}

/// Each period of a time, with an item.
pub(super) fn timed<T: Copy>(time: &TimeElement, item: T) -> impl Iterator<Item = (Period, T)> {
    time.periods().iter().map(move |&period| (period, item))
}

/// The instants that two times share.
pub(super) fn common(one: &TimeElement, other: &TimeElement) -> TimeElement {
    // The context says how times are read and written, and has no part in their algebra.
    static CONTEXT: LazyLock<TimeContext> = LazyLock::new(TimeContext::default);
    one.intersect(other, &CONTEXT)
}

/// The part of a time in which none of some periods holds.
pub(super) fn without(time: &TimeElement, others: &mut [Period]) -> TimeElement {
    others.sort_by_key(Period::start);
    let (mut others, mut left) = (others.iter().peekable(), Vec::new());
    let mut covered_until = Instant::BEGINNING;
    // Of two equal instants `max` takes the second, so a period keeps its own spelling.
    for period in time.periods() {
        while let Some(other) = others.next_if(|other| other.start() < period.end()) {
            let start = covered_until.max(period.start());
            left.extend((start < other.start()).then(|| Period::new(start, other.start())));
            covered_until = other.end().max(covered_until);
        }
        let start = covered_until.max(period.start());
        left.extend((start < period.end()).then(|| Period::new(start, period.end())));
    }
    left.into()
}
