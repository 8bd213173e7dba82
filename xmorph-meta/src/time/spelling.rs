//! How an instant was spelled, in 32 bits, so that it can be written the same way.

use std::fmt::Write;
use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use super::calendar::Civil;
use super::instant::BILLION;
use super::{Instant, pattern};

/// The words for an open end.
pub(super) const OPEN_WORDS: [&str; 5] = ["*", "", "now", "uc", "forever"];

/// The syntax of a time value. The numbers are stored, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Open = 1,
    Integer = 2,
    Decimal = 3,
    Year = 4,
    Month = 5,
    Day = 6,
    Hour = 7,
    Minute = 8,
    Second = 9,
}

impl Form {
    #[inline]
    pub const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// How the zone was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zone {
    Absent = 0,
    Utc = 1,
    WithColon = 2,
    WithoutColon = 3,
}

/// Which bound of a period an instant is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Bound {
    Start,
    End,
}

/// Bits 0-3 hold the form, 4-7 the decimal places or the open word, 8-9 the zone's notation and
/// 10-21 its offset in minutes, or which of the context's open ends it is. The flags follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Spelling(NonZeroU32);

impl Spelling {
    pub const OPEN: Self = Self::new(Form::Open);

    /// As an end, it names the last unit of the period and not the first one after.
    const INCLUSIVE: u32 = 1 << 22;
    /// A space stands for `T`.
    pub const SPACE: u32 = 1 << 23;
    /// Digits without separators.
    pub const COMPACT: u32 = 1 << 24;
    /// Follows the context's strftime pattern.
    pub const PATTERN: u32 = 1 << 25;
    /// These bits cannot reproduce the text, so the context keeps it.
    pub const IRREGULAR: u32 = 1 << 26;
    /// It has no date, and counts from a midnight.
    pub const OF_DAY: u32 = 1 << 27;
    /// It is compact, but for a `T` before the hour.
    pub const COMPACT_T: u32 = 1 << 28;
    /// It is compact, with no space before the offset.
    pub const CLOSE_ZONE: u32 = 1 << 29;
    /// A bare integer that was read as a date before the whole input showed it to be one.
    pub const GUESSED: u32 = 1 << 30;

    pub const fn new(form: Form) -> Self {
        Self(NonZeroU32::new(form as u32).expect("forms start at 1"))
    }

    #[inline]
    pub fn with(self, bits: u32) -> Self {
        Self(self.0 | bits)
    }

    #[inline]
    pub fn has(self, flag: u32) -> bool {
        self.0.get() & flag != 0
    }

    #[inline]
    pub fn inclusive(self, inclusive: bool) -> Self {
        self.with(if inclusive { Self::INCLUSIVE } else { 0 })
    }

    #[inline]
    pub fn is_inclusive(self) -> bool {
        self.has(Self::INCLUSIVE)
    }

    /// The same, for an instant whose text is not kept.
    #[inline]
    pub fn regular(self) -> Self {
        NonZeroU32::new(self.0.get() & !Self::IRREGULAR).map_or(self, Self)
    }

    /// A regular spelling like this one with at least this form and so many places. Whether it is
    /// inclusive is left to be said.
    pub fn at_least(self, form: Form, places: usize) -> Self {
        let is_finer = form > self.form() || places > self.places();
        let dropped =
            0xff | Self::INCLUSIVE | Self::IRREGULAR | if is_finer { Self::PATTERN } else { 0 };
        Self::new(form.max(self.form()))
            .with_places(places.max(self.places()))
            .with(self.0.get() & !dropped)
    }

    pub fn with_places(self, places: usize) -> Self {
        self.with((places.min(9) as u32) << 4)
    }

    pub fn places(self) -> usize {
        (self.0.get() >> 4 & 15).min(9) as usize
    }

    pub fn with_zone(self, zone: Zone, minutes: i32) -> Self {
        self.with((zone as u32) << 8 | (minutes as u32 & 0xfff) << 10)
    }

    /// The open end that the context has at this index.
    pub fn named_open(index: usize) -> Self {
        Self::OPEN.with_zone(Zone::Absent, index.min(2000) as i32 + 1)
    }

    /// The index that `named_open` was given.
    #[inline]
    pub fn open_name(self) -> Option<usize> {
        (self.form() == Form::Open).then(|| usize::try_from(self.offset() - 1).ok())?
    }

    pub fn zone(self) -> Zone {
        [Zone::Absent, Zone::Utc, Zone::WithColon, Zone::WithoutColon]
            [(self.0.get() >> 8 & 3) as usize]
    }

    /// The zone's offset in minutes.
    pub fn offset(self) -> i32 {
        (self.0.get() << 10) as i32 >> 20
    }

    #[inline]
    pub fn form(self) -> Form {
        match self.0.get() & 15 {
            2 => Form::Integer,
            3 => Form::Decimal,
            4 => Form::Year,
            5 => Form::Month,
            6 => Form::Day,
            7 => Form::Hour,
            8 => Form::Minute,
            9 => Form::Second,
            _ => Form::Open,
        }
    }
}

/// Writes `instant` as its spelling says. Any instant can be written as either bound.
#[inline]
pub(super) fn write(instant: Instant, bound: Bound, pattern: Option<&str>, out: &mut String) {
    let spelling = instant.spelling;
    let steps_back = bound == Bound::End && spelling.is_inclusive();
    if spelling.form() == Form::Integer {
        let whole = instant.whole.saturating_sub((steps_back && instant.nanos == 0).into());
        return push_integer(whole, out);
    }
    write_other(if steps_back { instant.plus(-1) } else { instant }, pattern, out);
}

#[inline(never)]
fn write_other(shown: Instant, pattern: Option<&str>, out: &mut String) {
    let spelling = shown.spelling;
    match spelling.form() {
        Form::Open => out.push_str(OPEN_WORDS.get(spelling.places()).unwrap_or(&"*")),
        Form::Decimal => write_decimal(shown, out),
        _ => match pattern.filter(|_| spelling.has(Spelling::PATTERN)) {
            Some(pattern) if pattern::format(shown, pattern, out) => {}
            _ if spelling.has(Spelling::OF_DAY) => write_time_of_day(shown, out),
            _ => write_date(shown, out),
        },
    }
}

fn write_decimal(instant: Instant, out: &mut String) {
    let billion = i128::from(BILLION);
    let total = i128::from(instant.whole) * billion + i128::from(instant.nanos);
    let sign = if total < 0 { "-" } else { "" };
    let _ = write!(out, "{sign}{}.{:09}", total.abs() / billion, total.abs() % billion);
    let shortest = out.len() - 9 + instant.spelling.places().max(1);
    out.truncate(out.trim_end_matches('0').len().max(shortest));
}

fn write_date(instant: Instant, out: &mut String) {
    let spelling = instant.spelling;
    let (form, compact) = (spelling.form(), spelling.has(Spelling::COMPACT));
    let date = Civil::at(instant.whole.saturating_add(i64::from(spelling.offset()) * 60));
    if form == Form::Day && !compact && (1000..10_000).contains(&date.year) {
        push_day(date, out);
        return write_zone(spelling, out);
    }
    if date.year < 0 {
        out.push('-');
    }
    match date.year.unsigned_abs() {
        year @ 1000.. => push_integer(year.into(), out),
        year => push_padded(year, if form == Form::Year { 1 } else { 4 }, out),
    }
    let rest = [
        (Form::Month, '-', date.month),
        (Form::Day, '-', date.day),
        (Form::Hour, if spelling.has(Spelling::SPACE) { ' ' } else { 'T' }, date.hour),
        (Form::Minute, ':', date.minute),
        (Form::Second, ':', date.second),
    ];
    for (unit, separator, value) in rest {
        if unit <= form {
            if !compact
                || (unit == Form::Hour && spelling.has(Spelling::COMPACT_T | Spelling::SPACE))
            {
                out.push(separator);
            }
            push_two_digits(value, out);
        }
    }
    push_fraction(instant, out);
    let has_offset = matches!(spelling.zone(), Zone::WithColon | Zone::WithoutColon);
    out.extend((compact && has_offset && !spelling.has(Spelling::CLOSE_ZONE)).then_some(' '));
    write_zone(spelling, out);
}

/// The commonest date, `2020-04-03`, in one piece.
#[inline]
fn push_day(date: Civil, out: &mut String) {
    let digit = |value: u32, unit: u32| b'0' + (value / unit % 10) as u8;
    let [a, b, c, d] = [1000, 100, 10, 1].map(|unit| digit(date.year.unsigned_abs(), unit));
    let [month, day] = [date.month, date.day].map(|value| [digit(value, 10), digit(value, 1)]);
    let text = [a, b, c, d, b'-', month[0], month[1], b'-', day[0], day[1]];
    out.push_str(str::from_utf8(&text).unwrap_or_default());
}

fn write_time_of_day(instant: Instant, out: &mut String) {
    let spelling = instant.spelling;
    let seconds = instant.whole.saturating_add(i64::from(spelling.offset()) * 60);
    // The unit before the first midnight can end a period that has no start.
    out.extend((seconds < 0).then_some('-'));
    let shown = if spelling.form() == Form::Second { seconds } else { seconds.div_euclid(60) * 60 };
    let shown = u32::try_from(shown.unsigned_abs()).unwrap_or(u32::MAX);
    push_padded(shown / 3600, 2, out);
    out.push(':');
    push_two_digits(shown / 60 % 60, out);
    if spelling.form() == Form::Second {
        out.push(':');
        push_two_digits(shown % 60, out);
    }
    push_fraction(instant, out);
    write_zone(spelling, out);
}

/// The point and the decimals of a second, if it was spelled with any.
pub(super) fn push_fraction(instant: Instant, out: &mut String) {
    if instant.spelling.places() > 0 {
        out.push('.');
        push_decimals(instant.nanos, instant.spelling.places(), out);
    }
}

pub(super) fn push_decimals(nanos: u32, places: usize, out: &mut String) {
    push_padded(nanos, 9, out);
    out.truncate(out.len() - 9 + places);
}

pub(super) fn write_zone(spelling: Spelling, out: &mut String) {
    match spelling.zone() {
        Zone::Absent => {}
        Zone::Utc => out.push('Z'),
        zone => {
            let minutes = spelling.offset();
            out.push(if minutes < 0 { '-' } else { '+' });
            push_two_digits(minutes.unsigned_abs() / 60, out);
            out.extend((zone == Zone::WithColon).then_some(':'));
            push_two_digits(minutes.unsigned_abs() % 60, out);
        }
    }
}

#[inline(always)]
fn push_two_digits(value: u32, out: &mut String) {
    out.push(char::from(b'0' + (value / 10 % 10) as u8));
    out.push(char::from(b'0' + (value % 10) as u8));
}

#[inline(always)]
fn push_integer(value: i64, out: &mut String) {
    out.push_str(itoa::Buffer::new().format(value));
}

fn push_padded(value: u32, width: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value);
    out.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
    out.push_str(digits);
}
