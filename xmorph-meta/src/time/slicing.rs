//! Time as seen from an instant or through a window.

use super::{Instant, Period, TimeContext, TimeElement};
use crate::{Meta, Point, Sample, Setting, Snapshot};

impl Period {
    /// The first instant of each stretch of time in which none of `periods` starts or ends.
    pub fn changes<'a>(periods: impl IntoIterator<Item = &'a Self>) -> Vec<Instant> {
        let bounds = periods.into_iter().flat_map(|period| [period.start, period.end]);
        let mut seen = std::collections::HashSet::new();
        let mut changes: Vec<_> =
            bounds.filter(|&bound| !bound.is_open() && seen.insert(bound)).collect();
        changes.push(Instant::BEGINNING);
        changes.sort_unstable();
        changes
    }
}

impl Snapshot for TimeElement {
    #[inline]
    fn at(&self, point: &Point, context: &TimeContext) -> Option<Self> {
        let dates = || context.date_dialect().or_else(|| self.date_dialect());
        match (point, context.is_transaction()) {
            (Point::Instant(instant), false) | (Point::AsOf(instant), true) => {
                self.contains_exactly(instant.among_dates(dates)).then(Self::always)
            }
            (Point::During(period), false) => {
                Some(self.common(&period.among_dates(dates).into())).filter(|cut| !cut.is_empty())
            }
            (Point::AnyTime, false) => (!self.is_empty()).then(Self::always),
            _ => Some(self.clone()),
        }
    }

    fn points(values: &[&Self], sample: &mut Sample, context: &TimeContext) -> Vec<Point> {
        // A long list is shared by all the descendants that inherit it.
        let mut seen = std::collections::HashSet::new();
        let lists = values
            .iter()
            .map(|value| value.periods())
            .filter(|list| list.len() < 2 || seen.insert(list.as_ptr()));
        let point = if context.is_transaction() { Point::AsOf } else { Point::Instant };
        sample.choose(&Period::changes(lists.flatten())).into_iter().map(point).collect()
    }

    fn settings(context: &TimeContext) -> Vec<(&'static str, Setting)> {
        context.settings()
    }

    fn fields_at(point: &Point, context: &TimeContext) -> u16 {
        match (point, context.is_transaction()) {
            (Point::Instant(_) | Point::AnyTime, false) | (Point::AsOf(_), true) => u16::MAX,
            _ => 0,
        }
    }

    fn time_contexts(context: &TimeContext) -> Vec<&TimeContext> {
        vec![context]
    }
}
