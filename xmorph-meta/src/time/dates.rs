//! Tells dates from numbers and other text, by looking at all the values together.

use super::calendar::Civil;
use super::parse::{Dialect, next_unit};
use super::spelling::{Form, Spelling};
use super::{Instant, Period};

/// A bare integer that could be a date.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stamp {
    /// `2020` or `202001`, which many numbers look like.
    Short,
    /// `20200131`, `202001311200` or `20200131120000`.
    Long,
}

impl Stamp {
    pub fn of_number(number: i64) -> Option<Self> {
        let (stamp, full) = match number.checked_ilog10()? + 1 {
            4 => return matches!(number, 1000..=2999 | 9999).then_some(Self::Short),
            6 => (Self::Short, number * 100_000_000 + 1_000_000),
            8 => (Self::Long, number * 1_000_000),
            12 => (Self::Long, number * 100),
            14 => (Self::Long, number),
            _ => return None,
        };
        let year = (full / 10_000_000_000) as i32;
        let [month, day, hour, minute, second] =
            [100_000_000, 1_000_000, 10_000, 100, 1].map(|unit| (full / unit % 100) as u32);
        let date = Civil { year, month, day, hour, minute, second };
        (matches!(year, 1000..=2999 | 9999) && date.seconds().is_some()).then_some(stamp)
    }

    pub fn of_text(text: &str) -> Option<Self> {
        Self::of_number(text.parse().ok().filter(|_| !text.starts_with(['+', '0']))?)
    }
}

/// Whether some values, taken together, are dates: all are times, and one is plainly a date or all
/// are compact stamps. Bare integers among dates are years.
///
/// ```
/// use xmorph_meta::DateSurvey;
///
/// let are_dates = |values: [&str; 2]| DateSurvey::from_iter(values).are_dates();
/// assert!(are_dates(["1864", "-0044-03-15"]) && are_dates(["2019", "20190301"]));
/// assert!(!are_dates(["1864", "1916"]) && !are_dates(["2020-01-01", "soon"]));
/// assert!(DateSurvey::span("476").unwrap().end() < DateSurvey::span("1066-10").unwrap().start());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DateSurvey {
    has_date: bool,
    has_long_stamp: bool,
    has_non_stamp: bool,
    has_non_time: bool,
}

impl DateSurvey {
    /// The survey of one value. An empty one says nothing.
    pub fn of(value: &str) -> Self {
        let none = Self::default();
        if value.is_empty() {
            return none;
        }
        if let Some(stamp) = Stamp::of_text(value) {
            return Self { has_long_stamp: stamp == Stamp::Long, ..none };
        }
        let is_integer = value.bytes().all(|byte| byte.is_ascii_digit());
        if is_integer && value.len() < 6 {
            return Self { has_non_stamp: true, ..none };
        }
        let first = Dialect::DATES.date(value);
        // A code such as `100-1` can be read as a month, but is no reason to.
        let is_plain = |first: Instant| match first.spelling.form() {
            Form::Year => false,
            Form::Month => value.trim_start_matches('-').find('-') == Some(4) && value.len() > 6,
            _ => !first.spelling.has(Spelling::COMPACT) || value.parse::<f64>().is_err(),
        };
        let (has_date, has_non_time) = (first.is_some_and(is_plain), first.is_none());
        Self { has_date, has_non_time, has_non_stamp: true, ..none }
    }

    /// The survey of the values of both.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            has_date: self.has_date | other.has_date,
            has_long_stamp: self.has_long_stamp | other.has_long_stamp,
            has_non_stamp: self.has_non_stamp | other.has_non_stamp,
            has_non_time: self.has_non_time | other.has_non_time,
        }
    }

    // The survey as bits, of which a union is the same as `and`. Once a value is no time, the other
    // bits depend on where the survey stopped, and so are all set.
    #[doc(hidden)]
    pub fn to_bits(self) -> u8 {
        let bits = [self.has_date, self.has_long_stamp, self.has_non_stamp].map(u8::from);
        if self.has_non_time { 15 } else { bits[0] | bits[1] << 1 | bits[2] << 2 }
    }

    #[doc(hidden)]
    pub fn from_bits(bits: u8) -> Self {
        let [has_date, has_long_stamp, has_non_stamp, has_non_time] =
            [0, 1, 2, 3].map(|bit| bits >> bit & 1 == 1);
        Self { has_date, has_long_stamp, has_non_stamp, has_non_time }
    }

    /// Whether the values are dates.
    pub fn are_dates(self) -> bool {
        !self.has_non_time && (self.has_date || (self.has_long_stamp && !self.has_non_stamp))
    }

    /// Whether some value is a date whatever stands beside it, as no bare number is.
    pub fn has_plain_date(self) -> bool {
        self.has_date
    }

    /// Whether more bare numbers could make the values dates.
    pub fn could_be_stamps(self) -> bool {
        !self.has_non_stamp
    }

    /// What a value covers when it is read as a date: a whole year, month or day, or the one
    /// instant of a clock time. With no zone it is in UTC.
    pub fn span(value: &str) -> Option<Period> {
        let first = Dialect::DATES.date(value)?;
        let is_unit = first.spelling.form() <= Form::Day;
        Some(Period::new(first, if is_unit { next_unit(first) } else { first.plus(1) }))
    }
}

impl<T: AsRef<str>> FromIterator<T> for DateSurvey {
    /// Stops at the first value that is no time.
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut survey = Self::default();
        for value in values {
            survey = survey.and(Self::of(value.as_ref().trim_ascii()));
            if survey.has_non_time {
                break;
            }
        }
        survey
    }
}
