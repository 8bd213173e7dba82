//! Instants and periods as text, integers and calendar fields.

use std::fmt;

use super::calendar::Civil;
use super::spelling::{self, Bound, Form, Spelling};
use super::{Instant, Period};

/// A date and a time of day, in the zone that they were written or read in. The fields that the text
/// left out have their first value, so `2016` is midnight on 1 January.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CalendarTime {
    /// In the Gregorian calendar, with a year 0.
    pub year: i32,
    /// From 1 to 12.
    pub month: u32,
    /// From 1 to 31.
    pub day: u32,
    /// From 0 to 23.
    pub hour: u32,
    /// From 0 to 59.
    pub minute: u32,
    /// From 0 to 59.
    pub second: u32,
    /// Within the second.
    pub nanosecond: u32,
    /// How far the zone is ahead of UTC.
    pub offset_minutes: i32,
}

impl Instant {
    /// The value of a whole number. A date, a time of day, a fraction and an open end have none.
    pub fn as_integer(self) -> Option<i64> {
        let is_number = matches!(self.spelling.form(), Form::Integer | Form::Decimal);
        (is_number && self.nanos == 0).then_some(self.whole)
    }

    /// A date's whole seconds since 1970 in UTC. A number, a time of day and an open end have none.
    pub fn timestamp(self) -> Option<i64> {
        self.is_date().then_some(self.whole)
    }

    /// The fields of a date. A number, a time of day and an open end have none.
    ///
    /// ```
    /// let instant = xmorph_meta::TimeContext::default().instant("2020-02-29T23:30+02:00")?;
    /// let date = instant.calendar().unwrap();
    /// assert_eq!((date.year, date.month, date.day, date.hour), (2020, 2, 29, 23));
    /// assert_eq!((instant.timestamp(), instant.as_integer()), (Some(1_583_011_800), None));
    /// # Ok::<(), xmorph_meta::Invalid>(())
    /// ```
    pub fn calendar(self) -> Option<CalendarTime> {
        let Civil { year, month, day, hour, minute, second } =
            self.is_date().then(|| self.local())?;
        let (nanosecond, offset_minutes) = (self.nanos, self.spelling.offset());
        Some(CalendarTime { year, month, day, hour, minute, second, nanosecond, offset_minutes })
    }

    /// How far ahead of UTC the zone is that it was written or read in.
    pub fn offset_minutes(self) -> i32 {
        self.spelling.offset()
    }

    /// Whether it is a date with a time of day, and not just a year, a month or a day.
    pub fn has_clock(self) -> bool {
        self.is_date() && self.spelling.form() > Form::Day
    }

    #[inline]
    pub(super) fn is_date(self) -> bool {
        self.spelling.form() >= Form::Year && !self.spelling.has(Spelling::OF_DAY)
    }

    fn local(self) -> Civil {
        Civil::at(self.whole.saturating_add(i64::from(self.spelling.offset()) * 60))
    }

    /// The start of the integer, year, month, day and so on that the instant lies in, by its form.
    fn start_of_unit(self) -> Self {
        let shift = i64::from(self.spelling.offset()) * 60;
        // A day needs no calendar, and a table has one or two in each row.
        if self.spelling.form() == Form::Day {
            let into_day = self.whole.saturating_add(shift).rem_euclid(86_400);
            return Self { whole: self.whole.saturating_sub(into_day), nanos: 0, ..self };
        }
        let date = self.local();
        let midnight = Civil { hour: 0, minute: 0, second: 0, ..date };
        let (start, nanos) = match self.spelling.form() {
            Form::Open | Form::Decimal => return self,
            Form::Integer => return Self { nanos: 0, ..self },
            Form::Year => (Civil { month: 1, day: 1, ..midnight }, 0),
            Form::Month => (Civil { day: 1, ..midnight }, 0),
            Form::Day => (midnight, 0),
            Form::Hour => (Civil { minute: 0, second: 0, ..date }, 0),
            Form::Minute => (Civil { second: 0, ..date }, 0),
            Form::Second => {
                let unit = 10_u32.pow(9 - self.spelling.places() as u32);
                (date, self.nanos - self.nanos % unit)
            }
        };
        Self { whole: start.seconds().map_or(self.whole, |local| local - shift), nanos, ..self }
    }
}

impl Period {
    /// The end as the text states it: where ends are inclusive, the start of the last integer, day
    /// or other unit, and otherwise the same as [`end`](Self::end).
    ///
    /// ```
    /// let period = xmorph_meta::Period::from(3..=5);
    /// assert_eq!((period.stated_end().as_integer(), period.end().as_integer()), (Some(5), Some(6)));
    /// assert_eq!(period.to_string(), "[3, 5]");
    /// ```
    pub fn stated_end(&self) -> Instant {
        let steps_back = self.end.spelling.is_inclusive() && !self.end.is_open();
        if steps_back { self.end.plus(-1).start_of_unit() } else { self.end }
    }
}

/// As the input spelled it, but in ISO 8601 where it followed a pattern.
/// [`TimeContext::spell`](crate::TimeContext::spell) also keeps patterns and irregular spellings.
impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        spelling::write(*self, Bound::Start, None, &mut text);
        f.pad(&text)
    }
}

/// As `[start, end]`, with the [stated end](Period::stated_end).
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut end = String::new();
        spelling::write(self.end, Bound::End, None, &mut end);
        f.pad(&format!("[{}, {end}]", self.start))
    }
}
