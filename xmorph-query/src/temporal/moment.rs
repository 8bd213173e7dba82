//! Dates, times, and the parts of dates that have types of their own.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use rust_decimal::Decimal;
use xmorph_core::{Error, Result};

use super::{DAY, Day, Duration, parse_seconds};
use crate::error::fail;
use crate::types::Type;

/// What a type lacks is taken from this year, a leap year, so that any two values can be compared.
const ANY_YEAR: i32 = 1972;
const LARGEST_YEAR: u32 = 250_000;

#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub kind: Type,
    pub day: Day,
    /// The seconds since midnight.
    pub time: Decimal,
    /// Minutes east of Greenwich.
    pub zone: Option<i16>,
}

/// How a type is written: a letter for each of year, month, day and time, among literal text.
fn form(kind: Type) -> &'static str {
    match kind {
        Type::DateTime => "y-m-dTt",
        Type::Date => "y-m-d",
        Type::Time => "t",
        Type::YearMonth => "y-m",
        Type::Year => "y",
        Type::MonthDay => "--m-d",
        Type::Month => "--m",
        Type::Day => "---d",
        _ => "",
    }
}

fn out_of_range() -> Error {
    fail("FODT0001", format!("a year cannot be beyond ±{LARGEST_YEAR}"))
}

/// Takes a prefix and two digits off a text.
fn two_digits(text: &mut &str, prefix: &str) -> Option<u32> {
    let (digits, rest) = text.strip_prefix(prefix)?.split_at_checked(2)?;
    *text = rest;
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

/// A year that is too long is just past the largest.
fn take_year(text: &mut &str) -> Option<i32> {
    let unsigned = text.strip_prefix('-');
    let rest = unsigned.unwrap_or(text).trim_start_matches(|c: char| c.is_ascii_digit());
    let year = text.strip_suffix(rest)?;
    let digits = year.trim_start_matches('-');
    *text = rest;
    let size = digits.parse().unwrap_or(u32::MAX).min(LARGEST_YEAR + 4) as i32;
    (digits.len() == 4 || (digits.len() > 4 && !digits.starts_with('0')))
        .then_some(if unsigned.is_some() { -size } else { size })
}

fn take_time(text: &mut &str) -> Option<Decimal> {
    let (hour, minute) = (two_digits(text, "")?, two_digits(text, ":")?);
    let (whole, rest) = (two_digits(&mut &**text, ":")?, &text[1..]);
    let (seconds, after) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    *text = after;
    let seconds =
        parse_seconds(seconds).filter(|_| seconds.find('.').unwrap_or(seconds.len()) == 2)?;
    let time = Decimal::from((hour * 60 + minute) * 60) + seconds;
    (minute < 60 && whole < 60 && time <= DAY.into()).then_some(time)
}

fn parse_zone(mut text: &str) -> Option<Option<i16>> {
    let sign = match text.chars().next() {
        None => return Some(None),
        Some('Z') => return (text == "Z").then_some(Some(0)),
        Some('-') => "-",
        _ => "+",
    };
    let (hours, minutes) = (two_digits(&mut text, sign)?, two_digits(&mut text, ":")?);
    let offset = (hours * 60 + minutes) as i16;
    (text.is_empty() && minutes < 60 && offset <= Moment::FARTHEST_ZONE)
        .then_some(Some(if sign == "-" { -offset } else { offset }))
}

impl Moment {
    pub const FARTHEST_ZONE: i16 = 14 * 60;

    pub fn now() -> Result<Self> {
        let micros = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros();
        let epoch =
            Self { kind: Type::DateTime, day: Day::EPOCH, time: Decimal::ZERO, zone: Some(0) };
        epoch.later_by(Decimal::new(micros as i64, 6))
    }

    /// It is `None` if the text spells no such value.
    pub fn parse(text: &str, kind: Type) -> Result<Option<Self>> {
        let read = |mut text: &str| {
            let (mut year, mut month, mut day, mut time) = (ANY_YEAR, 1, 1, Decimal::ZERO);
            for part in Some(form(kind)).filter(|form| !form.is_empty())?.chars() {
                match part {
                    'y' => year = take_year(&mut text)?,
                    'm' => month = two_digits(&mut text, "")?,
                    'd' => day = two_digits(&mut text, "")?,
                    't' => time = take_time(&mut text)?,
                    literal => text = text.strip_prefix(literal)?,
                }
            }
            Some(Self { kind, day: Day::new(year, month, day)?, time, zone: parse_zone(text)? })
        };
        // 24:00:00 is the next midnight.
        read(text).map(|moment| moment.later_by(Decimal::ZERO)).transpose()
    }

    /// Whether its type has the part with this letter: `y`, `m`, `d` or `t`.
    pub fn has(&self, part: char) -> bool {
        form(self.kind).contains(part)
    }

    /// The seconds since the start of 1970 in UTC.
    pub fn instant(&self) -> Decimal {
        self.time + Decimal::from(self.day.number() * DAY - i64::from(self.zone.unwrap_or(0)) * 60)
    }

    /// The hour, the minute and the seconds.
    pub fn clock(&self) -> (u32, u32, Decimal) {
        let minutes = u32::try_from(self.time.trunc()).unwrap_or(0) / 60;
        (minutes / 60, minutes % 60, self.time - Decimal::from(minutes * 60))
    }

    /// It is `None` if its type cannot be cast to that one.
    pub fn cast(&self, kind: Type) -> Option<Self> {
        let is_possible = match self.kind {
            Type::DateTime => !form(kind).is_empty(),
            Type::Date => !form(kind).is_empty() && kind != Type::Time,
            _ => false,
        };
        is_possible.then(|| Self { kind, ..*self }.without_others())?
    }

    /// With only the parts that its type has.
    fn without_others(self) -> Option<Self> {
        let year = if self.has('y') { self.day.year() } else { ANY_YEAR };
        let [month, day] = [('m', self.day.month()), ('d', self.day.of_month())]
            .map(|(part, value)| if self.has(part) { value } else { 1 });
        let time = if self.has('t') { self.time } else { Decimal::ZERO };
        Some(Self { day: Day::new(year, month, day)?, time, ..self })
    }

    fn later_by(self, seconds: Decimal) -> Result<Self> {
        let (all, length) = (self.time + seconds, Decimal::from(DAY));
        let time = (all % length + length) % length;
        let days = i64::try_from((all - time) / length)
            .ok()
            .map(|days| if self.kind == Type::Time { 0 } else { days });
        let day = days.and_then(|days| Day::numbered(self.day.number() + days));
        let day = day.filter(|day| day.year().unsigned_abs() <= LARGEST_YEAR);
        day.and_then(|day| Self { day, time, ..self }.without_others()).ok_or_else(out_of_range)
    }

    pub fn plus(&self, duration: &Duration) -> Result<Self> {
        let day = self.day.plus_months(duration.months).ok_or_else(out_of_range)?;
        Self { day, ..*self }.later_by(duration.seconds)
    }

    /// The same instant in another zone. If either zone is missing, the clock stays as it is.
    pub fn in_zone(&self, zone: Option<i16>) -> Result<Self> {
        let minutes = zone.zip(self.zone).map_or(0, |(new, old)| i64::from(new - old));
        Self { zone, ..*self }.later_by((minutes * 60).into())
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, (hour, minute, seconds)) = (self.day.year(), self.clock());
        for part in form(self.kind).chars() {
            match part {
                'y' => write!(f, "{}{:04}", if year < 0 { "-" } else { "" }, year.abs()),
                'm' => write!(f, "{:02}", self.day.month()),
                'd' => write!(f, "{:02}", self.day.of_month()),
                't' => {
                    let zero = if seconds < Decimal::TEN { "0" } else { "" };
                    write!(f, "{hour:02}:{minute:02}:{zero}{}", seconds.normalize())
                }
                literal => write!(f, "{literal}"),
            }?;
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => write!(
                f,
                "{}{:02}:{:02}",
                if zone < 0 { '-' } else { '+' },
                zone.abs() / 60,
                zone.abs() % 60
            ),
        }
    }
}
