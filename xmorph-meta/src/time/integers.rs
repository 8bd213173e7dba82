//! What an instant that a program made from an integer means among dates.
//!
//! A document with dates has no instant in the form of an integer, since it reads `2016` as a year.
//! One that has that form comes from `Instant::from`, and is read here as its text would be.

use super::parse::{Dialect, next_unit};
use super::spelling::{Form, Spelling, Zone};
use super::{Instant, Period, TimeContext, TimeElement};

/// More seconds than this from 1970 lie beyond every date that can be read.
const CALENDAR_SECONDS: u64 = 6_400_000_000_000;

impl TimeContext {
    /// How to read an integer, if the document has dates.
    #[inline]
    pub(super) fn date_dialect(&self) -> Option<Dialect<'_>> {
        self.integers_are_years.then(|| self.dialect())
    }
}

impl TimeElement {
    /// How to read an integer, if the set's first bound is a date. A bound that was written without
    /// a zone shows which zone the document was read in.
    #[inline]
    pub(super) fn date_dialect(&self) -> Option<Dialect<'static>> {
        let first = self.periods().first()?;
        let mut dates = [first.start, first.end].into_iter().filter(|bound| bound.is_date());
        let local = dates.clone().find(|date| date.spelling.zone() == Zone::Absent);
        let zone_minutes = local.map_or(0, |date| date.spelling.offset());
        dates.next().map(|_| Dialect { zone_minutes, ..Dialect::DATES })
    }
}

impl Instant {
    /// The date that an integer names, if there are `dates` and it names one. Otherwise itself.
    #[inline]
    pub(super) fn among_dates<'a>(self, dates: impl FnOnce() -> Option<Dialect<'a>>) -> Self {
        let dialect = (self.spelling.form() == Form::Integer).then(dates).flatten();
        dialect.and_then(|dialect| dialect.date_of(self.whole)).unwrap_or(self)
    }
}

impl Period {
    /// The period with dates for its integer bounds, if there are `dates`.
    #[inline]
    pub(super) fn among_dates<'a>(self, dates: impl FnOnce() -> Option<Dialect<'a>>) -> Self {
        let has_integer =
            [self.start, self.end].iter().any(|at| at.spelling.form() == Form::Integer);
        has_integer.then(dates).flatten().map_or(self, |dialect| dialect.period_of(self))
    }
}

impl Dialect<'_> {
    fn date_of(self, integer: i64) -> Option<Instant> {
        self.first_instant(itoa::Buffer::new().format(integer)).ok()
    }

    /// The bounds share one scale: if one can only be seconds, so is the other.
    fn period_of(self, Period { start, end }: Period) -> Period {
        // An end is kept as the integer after the last one, which for `..=20200131` is no day.
        let after_last = |whole: i64| self.date_of(whole.checked_sub(1)?).map(next_unit);
        let first = self.bound_of(start, |whole| self.date_of(whole));
        let after = self.bound_of(end, |whole| after_last(whole).or_else(|| self.date_of(whole)));
        let as_seconds = |bound| {
            let spelling = self.with_ends(Spelling::new(Form::Second).with_zone(Zone::Utc, 0));
            self.bound_of(bound, |whole| Some(Instant { whole, nanos: 0, spelling }))
                .unwrap_or(bound)
        };
        match first.zip(after) {
            Some((first, after)) => Period::new(first, after),
            None => Period::new(as_seconds(start), as_seconds(end)),
        }
    }

    /// Reads a bound if it is an integer. One beyond the calendar, such as `i64::MAX`, is open.
    fn bound_of(self, bound: Instant, read: impl Fn(i64) -> Option<Instant>) -> Option<Instant> {
        if bound.spelling.form() != Form::Integer {
            return Some(bound);
        }
        let open = if bound.whole < 0 { Instant::BEGINNING } else { Instant::FOREVER };
        let is_beyond = bound.whole.unsigned_abs() > CALENDAR_SECONDS;
        // A stamp of fourteen digits is that large too, but is a date.
        let found = read(bound.whole).filter(|at| at.whole.unsigned_abs() <= CALENDAR_SECONDS);
        found.or(is_beyond.then_some(open))
    }
}
