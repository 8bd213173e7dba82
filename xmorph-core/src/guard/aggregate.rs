//! The aggregates, and how they read and write their values.

use std::cmp::Reverse;

use bigdecimal::{BigDecimal, Signed, Zero};
use xmorph_meta::{DateSurvey, Instant, TimeElement};

/// A number may have this many digits, and as large an exponent. A sum of `1e999999999` and 1 would
/// fill the memory.
const MOST_DIGITS: u64 = 1000;
/// How many more decimal places an average has than its sum, as in a query's `avg`.
const AVERAGE_PLACES: i64 = 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
    Avg,
}

impl Aggregate {
    pub fn spelled(keyword: &str) -> Option<Self> {
        let all = [Self::Count, Self::Sum, Self::Min, Self::Max, Self::Avg];
        all.into_iter().find(|function| function.name().eq_ignore_ascii_case(keyword))
    }

    /// What its result is called without AS.
    pub fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Sum => "sum",
            Self::Min => "min",
            Self::Max => "max",
            Self::Avg => "avg",
        }
    }

    /// The result of SUM or AVG over `count` numbers.
    pub fn of_total(self, total: &BigDecimal, count: usize) -> Option<String> {
        let sum = spell(total);
        if self == Self::Sum || count == 0 {
            return (self == Self::Sum).then_some(sum);
        }
        // Dividing integers is exact at any size, and quicker than dividing decimals. A half goes towards zero.
        let places = sum.split_once('.').map_or(0, |parts| parts.1.len() as i64) + AVERAGE_PLACES;
        let digits = total.with_scale(places).into_bigint_and_scale().0;
        let half = digits.signum() * ((count - 1) / 2);
        Some(spell(&BigDecimal::new((digits + half) / count, places)))
    }
}

pub(crate) fn decimal(text: &str) -> Option<BigDecimal> {
    let text = text.trim_ascii();
    // The syntax is a float's, without its words for infinity.
    let is_numeral = text.len() as u64 <= MOST_DIGITS
        && !text.contains(['n', 'N'])
        && text.parse::<f64>().is_ok();
    let number: BigDecimal = is_numeral.then(|| text.parse().ok())??;
    (number.fractional_digit_count().unsigned_abs() <= MOST_DIGITS).then_some(number)
}

/// The shortest spelling without an exponent.
fn spell(number: &BigDecimal) -> String {
    let mut text = if number.is_zero() { "0".to_owned() } else { number.to_plain_string() };
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    text
}

/// What an aggregate reads its values as. Only MIN and MAX have a choice.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    Numbers,
    Dates,
    TimesOfDay,
}

impl Scale {
    const HAS_TIME_OF_DAY: u8 = 1 << 7;

    /// What some values say of their scale, as bits. Other text has no say, since a WHERE may leave
    /// it out.
    pub fn signs<T: AsRef<str>>(values: impl Iterator<Item = T>) -> u8 {
        let (mut dates, mut has_time_of_day) = (DateSurvey::default(), false);
        for value in values {
            let value = value.as_ref().trim_ascii();
            match DateSurvey::span(value) {
                Some(_) => dates = dates.and(DateSurvey::of(value)),
                None => has_time_of_day |= seconds_of_day(value).is_some(),
            }
        }
        dates.to_bits() | if has_time_of_day { Self::HAS_TIME_OF_DAY } else { 0 }
    }

    /// The scale that goes with the signs of all the values that an aggregate could meet.
    pub fn of(signs: u8) -> Self {
        match signs & Self::HAS_TIME_OF_DAY != 0 {
            _ if DateSurvey::from_bits(signs).are_dates() => Self::Dates,
            true => Self::TimesOfDay,
            false => Self::Numbers,
        }
    }

    pub fn read(self, text: &str) -> Option<Amount> {
        let text = text.trim_ascii();
        Some(match self {
            Self::Numbers => Amount::Number(decimal(text)?),
            Self::TimesOfDay => Amount::TimeOfDay(seconds_of_day(text)?, text.to_owned()),
            Self::Dates => {
                let span = DateSurvey::span(text)?;
                Amount::Date(span.start(), Reverse(span.end()), text.to_owned())
            }
        })
    }

    /// What one value is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Numbers => "number",
            Self::Dates => "date, as its other values are",
            Self::TimesOfDay => "time of day, as its other values are",
        }
    }
}

fn seconds_of_day(text: &str) -> Option<Instant> {
    let is_clock = text.split_once(':').is_some_and(|(hours, _)| hours.parse::<u16>().is_ok());
    is_clock.then(|| {
        Some(format!("[{text}, *]").parse::<TimeElement>().ok()?.periods().first()?.start())
    })?
}

/// A value of MIN or MAX. A time keeps its spelling.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Amount {
    Number(BigDecimal),
    /// A year comes before its first day, as in ORDER BY.
    Date(Instant, Reverse<Instant>, String),
    TimeOfDay(Instant, String),
}

impl Amount {
    pub fn spelled(&self) -> String {
        match self {
            Self::Number(number) => spell(number),
            Self::Date(.., text) | Self::TimeOfDay(_, text) => text.clone(),
        }
    }
}
