//! Finds the periods that overlap a given one, without looking at the others.

use xmorph_meta::{Instant, Period};

pub(super) struct Overlaps {
    /// The periods by their starts, each with its index. They are a search tree, in which the middle
    /// of a stretch is the root of that stretch.
    sorted: Vec<(Period, usize)>,
    /// The latest end in each one's subtree.
    latest: Vec<Instant>,
}

impl Overlaps {
    pub fn new(mut sorted: Vec<(Period, usize)>) -> Self {
        fn fill(sorted: &[(Period, usize)], latest: &mut [Instant]) -> Instant {
            let middle = sorted.len() / 2;
            let Some((own, _)) = sorted.get(middle) else { return Instant::BEGINNING };
            let before = fill(&sorted[..middle], &mut latest[..middle]);
            let after = fill(&sorted[middle + 1..], &mut latest[middle + 1..]);
            latest[middle] = own.end().max(before).max(after);
            latest[middle]
        }
        sorted.sort_unstable_by_key(|entry| entry.0.start());
        let mut latest = vec![Instant::BEGINNING; sorted.len()];
        fill(&sorted, &mut latest);
        Self { sorted, latest }
    }

    /// The indexes of the periods that overlap `wanted`, in ascending order.
    pub fn with(&self, wanted: Period) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), vec![(0, self.sorted.len())]);
        while let Some((start, end)) = pending.pop() {
            let middle = start + (end - start) / 2;
            if start == end || self.latest[middle] <= wanted.start() {
                continue;
            }
            pending.push((start, middle));
            let (period, index) = self.sorted[middle];
            if period.start() < wanted.end() {
                found.extend((period.end() > wanted.start()).then_some(index));
                pending.push((middle + 1, end));
            }
        }
        found.sort_unstable();
        found
    }
}

#[test]
fn it_finds_what_a_scan_finds() {
    let period = |start: i64, length: i64| Period::from(start..=start + length);
    for count in 0..40 {
        let periods: Vec<_> = (0..count).map(|at| period(at * 7 % 31, at * at % 9)).collect();
        let overlaps = Overlaps::new(periods.iter().copied().zip(0..).collect());
        for wanted in (-2..42).flat_map(|start| [period(start, 0), period(start, 4)]) {
            let meets = |&index: &usize| !periods[index].intersect(&wanted).is_empty();
            assert_eq!(overlaps.with(wanted), Vec::from_iter((0..periods.len()).filter(meets)));
        }
    }
}
