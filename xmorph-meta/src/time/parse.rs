//! Reads one time value: a number, a date, a clock time or a time of day.

use super::calendar::Civil;
use super::instant::BILLION;
use super::pattern::{self, Doubt};
use super::scanner::Scanner;
use super::spelling::{Form, Spelling, Zone};
use super::{Ends, Instant};
use crate::Invalid;
use crate::fields::quoted;

/// Keeps a bare `20030512` from passing as a year.
const MAX_YEAR: u32 = 200_000;

/// The options that bear on a single value.
#[derive(Clone, Copy)]
pub(super) struct Dialect<'a> {
    pub ends: Option<Ends>,
    pub zone_minutes: i32,
    pub pattern: Option<&'a str>,
    /// The input has dates, so a bare integer is one too.
    pub integers_are_years: bool,
    /// No pattern or open end gives a plain date or number another meaning.
    pub is_plain: bool,
}

impl Dialect<'_> {
    /// Dates, with no options.
    pub const DATES: Self = Self {
        ends: None,
        zone_minutes: 0,
        pattern: None,
        integers_are_years: true,
        is_plain: true,
    };

    /// The same options, where a bare integer is a date.
    pub fn of_dates(self) -> Self {
        Self { integers_are_years: true, ..self }
    }

    /// The first instant of the unit that `text` names.
    pub fn first_instant(self, text: &str) -> Result<Instant, Invalid> {
        let found = self.pattern.and_then(|pattern| pattern::parse(text, pattern));
        let by_pattern = found
            .transpose()
            .map_err(|doubt| doubtful(text, &doubt))?
            .and_then(|found| self.locate(found.date, found.nanos, found.spelling, found.zone));
        let by_number = || number(text).filter(|_| !self.integers_are_years);
        let mut instant = by_pattern
            .or_else(by_number)
            .or_else(|| self.date(text))
            .or_else(|| self.time_of_day(text))
            .ok_or_else(|| self.unreadable(text))?;
        if self.integers_are_years && instant.spelling.has(Spelling::OF_DAY) {
            let cause = format!("{} is a time of day, and other times are dates", quoted(text));
            return Err(Invalid::new(cause, "give it its date, as in 2020-04-03T10:30"));
        }
        instant.spelling = self.with_ends(instant.spelling);
        Ok(instant)
    }

    #[inline]
    pub fn with_ends(self, spelling: Spelling) -> Spelling {
        let counts_units =
            matches!(spelling.form(), Form::Integer | Form::Year | Form::Month | Form::Day);
        spelling.inclusive(self.ends.map_or(counts_units, |ends| ends == Ends::Inclusive))
    }

    #[inline(always)]
    pub fn locate(
        self,
        date: Civil,
        nanos: u32,
        spelling: Spelling,
        zone: Option<(Zone, i32)>,
    ) -> Option<Instant> {
        let (zone, minutes) = zone.unwrap_or((Zone::Absent, self.zone_minutes));
        let whole = date.seconds().filter(|_| date.year.unsigned_abs() <= MAX_YEAR)?;
        let spelling = spelling.with_zone(zone, minutes);
        Some(Instant { whole: whole - i64::from(minutes) * 60, nanos, spelling })
    }

    pub fn date(self, text: &str) -> Option<Instant> {
        let mut rest = Scanner(text.as_bytes());
        let negative = rest.eat(b"-");
        let signed = negative || rest.eat(b"+");
        // Any other six digits are a year.
        let is_month =
            |number| matches!((number / 100, number % 100), (1000..=2999 | 9999, 1..=12));
        let compact = !signed
            && match rest.digits_ahead() {
                6 => text.parse::<u32>().is_ok_and(is_month),
                digits => matches!(digits, 8 | 12 | 14),
            };
        let width = if compact { 4 } else { rest.digits_ahead() };
        let year = i32::try_from(rest.number(width, width)?).ok()?;
        let mut date = Civil {
            year: if negative { -year } else { year },
            month: 1,
            day: 1,
            ..Civil::default()
        };
        let (mut form, mut flags) = (Form::Year, if compact { Spelling::COMPACT } else { 0 });
        let units: [(Form, &[u8], &mut u32); 5] = [
            (Form::Month, b"-", &mut date.month),
            (Form::Day, b"-", &mut date.day),
            (Form::Hour, b"Tt ", &mut date.hour),
            (Form::Minute, b":", &mut date.minute),
            (Form::Second, b":", &mut date.second),
        ];
        for (unit, separators, value) in units {
            let mut ahead = rest;
            let separated = ahead.eat(separators);
            let Some(number) = ahead.number(if separated { 1 } else { 2 }, 2) else { break };
            // In `2020-01-05:00`, what follows the month is a zone.
            if !(separated || compact) || (unit <= Form::Day && ahead.0.starts_with(b":")) {
                break;
            }
            if rest.0.starts_with(b" ") {
                flags |= Spelling::SPACE;
            } else if compact && separated && unit == Form::Hour {
                flags |= Spelling::COMPACT_T;
            }
            (*value, form, rest) = (number, unit, ahead);
        }
        // `03-04-20` is far more often a day and a month than the year 3.
        if !signed && width <= 2 && year <= 31 && form > Form::Year {
            return None;
        }
        let (nanos, places) = if form == Form::Second { rest.fraction()? } else { (0, 0) };
        if compact && matches!(rest.0, [b'+' | b'-', ..]) {
            flags |= Spelling::CLOSE_ZONE;
        }
        let zone = if rest.0.is_empty() { None } else { Some(rest.zone(form > Form::Day)?) };
        self.locate(date, nanos, Spelling::new(form).with(flags).with_places(places), zone)
    }

    /// Seconds from a midnight. The hours may go on past 24, as timetables have them.
    fn time_of_day(self, text: &str) -> Option<Instant> {
        let mut rest = Scanner(text.as_bytes());
        let hours = rest.number(1, 3)?;
        let mut sixtieths =
            || rest.eat(b":").then(|| rest.number(2, 2).filter(|&count| count < 60));
        let (minutes, seconds) = (sixtieths()??, sixtieths());
        let (form, seconds, (nanos, places)) = match seconds {
            Some(seconds) => (Form::Second, seconds?, rest.fraction()?),
            None => (Form::Minute, 0, (0, 0)),
        };
        let zone = if rest.0.is_empty() { None } else { Some(rest.zone(true)?) };
        let spelling = Spelling::new(form).with(Spelling::OF_DAY).with_places(places);
        let midnight = self.locate(Civil::at(0), nanos, spelling, zone)?;
        Some(Instant {
            whole: midnight.whole + i64::from((hours * 60 + minutes) * 60 + seconds),
            ..midnight
        })
    }

    #[cold]
    fn unreadable(self, text: &str) -> Invalid {
        let shown = quoted(text);
        if let Some(pattern) = self.pattern {
            let cause = format!("{shown} does not fit the time format \"{pattern}\"");
            return Invalid::new(cause, "correct the value or option `time-format`");
        }
        if number(text).is_some() {
            let cause = format!("{shown} is a number but no year, and other times are dates");
            return Invalid::new(
                cause,
                "use numbers or dates throughout, or name an open end with option `open`",
            );
        }
        day_first_or_month_first(text).unwrap_or_else(|| {
            Invalid::new(
                format!("{shown} is not a number, a date of the calendar or a clock time"),
                "write it as 12, 2020-04-03 or 2020-04-03T10:30:00Z, describe it with option `time-format`, or name an open end with option `open`",
            )
        })
    }
}

fn doubtful(text: &str, doubt: &Doubt) -> Invalid {
    let (cause, remedy) = match doubt {
        Doubt::Century => (
            "has a year without its century",
            "read it with %y, or pad an early year to four digits",
        ),
        Doubt::Zone => (
            "names a zone, and only UTC, GMT and offsets mean one thing",
            "put the name itself in the pattern in place of %Z, and give its offset with option `zone`",
        ),
    };
    Invalid::new(format!("{} {cause}", quoted(text)), remedy)
}

/// The first instant after the unit that starts at `first`.
pub(super) fn next_unit(first: Instant) -> Instant {
    let second = i64::from(BILLION);
    let months_later = |months: u32| {
        let shift = i64::from(first.spelling.offset()) * 60;
        let mut date = Civil::at(first.whole + shift);
        let month = date.month - 1 + months;
        (date.year, date.month) = (date.year + (month / 12) as i32, month % 12 + 1);
        Instant { whole: date.seconds().map_or(first.whole, |whole| whole - shift), ..first }
    };
    match first.spelling.form() {
        Form::Open => first,
        Form::Integer => first.next_whole(),
        Form::Decimal => first.plus(1),
        Form::Year => months_later(12),
        Form::Month => months_later(1),
        Form::Day => first.plus(86_400 * second),
        Form::Hour => first.plus(3_600 * second),
        Form::Minute => first.plus(60 * second),
        Form::Second => first.plus(10_i64.pow(9 - first.spelling.places() as u32)),
    }
}

pub(super) fn number(text: &str) -> Option<Instant> {
    if let Ok(whole) = text.parse() {
        return Some(Instant { whole, nanos: 0, spelling: Spelling::new(Form::Integer) });
    }
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i8>().ok()?),
        None => (text.contains('.').then_some(text)?, 0),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, places) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = || whole.bytes().chain(places.bytes());
    if digits().next().is_none() || !digits().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let kept = usize::try_from(whole.len() as i64 + i64::from(exponent) + 9).unwrap_or(0);
    let mut padded = digits().chain(std::iter::repeat(b'0'));
    let mut total = 0_i128;
    for digit in padded.by_ref().take(kept) {
        total = total.checked_mul(10)?.checked_add((digit - b'0').into())?;
    }
    total = total.checked_add((kept > 0 && padded.next() >= Some(b'5')).into())?;
    let total = if text.starts_with('-') { -total } else { total };
    Some(Instant {
        whole: total.div_euclid(BILLION.into()).try_into().ok()?,
        nanos: total.rem_euclid(BILLION.into()) as u32,
        spelling: Spelling::new(Form::Decimal).with_places(places.len()),
    })
}

/// Names the readings of a date such as `03/04/2020`.
fn day_first_or_month_first(text: &str) -> Option<Invalid> {
    const MONTHS: [&str; 12] = [
        "January",
        "February",
        "March",
        "April",
        "May",
        "June",
        "July",
        "August",
        "September",
        "October",
        "November",
        "December",
    ];
    let separator = text.chars().find(|c| "/.-".contains(*c))?;
    let mut parts = text.split(' ').next()?.split(separator);
    let (first, second, year) = (parts.next()?, parts.next()?, parts.next()?);
    let (first, second): (usize, usize) = (first.parse().ok()?, second.parse().ok()?);
    let year_code = if year.len() == 2 { "%y" } else { "%Y" };
    let readings = [(first, second, "%d", "%m"), (second, first, "%m", "%d")].into_iter();
    let (dates, flags): (Vec<_>, Vec<_>) = readings
        .filter(|&(day, month, ..)| (1..=31).contains(&day) && (1..=12).contains(&month))
        .map(|(day, month, one, two)| {
            let flag =
                format!("option `time-format '{one}{separator}{two}{separator}{year_code}'`");
            (format!("{day} {} {year}", MONTHS[month - 1]), flag)
        })
        .unzip();
    (!dates.is_empty() && year.len() <= 4).then(|| {
        let cause = format!("{} is no ISO date; it could be {}", quoted(text), dates.join(" or "));
        Invalid::new(cause, format!("say how to read it with {}", flags.join(" or ")))
    })
}
