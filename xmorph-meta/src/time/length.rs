//! Periods that are given by a start and a length, or by the start of what comes next.

use std::fmt::Write;

use super::calendar::Civil;
use super::dates::Stamp;
use super::instant::BILLION;
use super::parse::{Dialect, number};
use super::spelling::{Bound, Form, Spelling};
use super::{Instant, Period, TimeContext};
use crate::Invalid;
use crate::fields::quoted;

const SECOND: i128 = BILLION as i128;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;

/// How lengths are written. The numbers are bits of the context's notations.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// `PT30S`
    Iso = 48,
    /// `00:00:30`
    Clock = 49,
    /// `30s`
    Suffix = 50,
    /// `30`, in the start's unit.
    Bare = 51,
}

/// Added to a style's bit, it says that starts too were written so, as lengths from zero.
const OF_STARTS: usize = 4;

/// Months have no fixed length, so they are counted apart.
#[derive(Clone, Copy, Default)]
struct Length {
    months: i128,
    nanos: i128,
}

/// A number without a sign, in billionths.
fn amount(text: &str) -> Option<i128> {
    let is_unsigned = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    number(&text.replacen(',', ".", 1)).filter(|_| is_unsigned).map(total)
}

fn total(instant: Instant) -> i128 {
    i128::from(instant.whole) * SECOND + i128::from(instant.nanos)
}

impl Length {
    /// So many billionths of a unit.
    fn of(amount: i128, (months, nanos): (i128, i128)) -> Option<Self> {
        let months = Some(amount * months).filter(|months| months % SECOND == 0)? / SECOND;
        Some(Self { months, nanos: amount.checked_mul(nanos)? / SECOND })
    }

    /// `unit` is the form of the start, which a bare number counts in.
    fn parse(text: &str, unit: Form) -> Option<(Self, Style)> {
        if let Some(rest) = text.strip_prefix('P') {
            return Some((Self::iso(rest)?, Style::Iso));
        }
        if text.contains(':') {
            let parts: Vec<_> = text.split(':').map(amount).collect::<Option<_>>()?;
            // Beside a number of seconds, as in media, two parts are minutes and seconds.
            let units: &[i128] = match parts.len() {
                2 if unit <= Form::Decimal => &[60, 1],
                2 | 3 => &[3600, 60, 1],
                _ => return None,
            };
            let nanos = parts.iter().zip(units).map(|(part, unit)| part * unit).sum();
            return Some((Self { months: 0, nanos }, Style::Clock));
        }
        let suffixes =
            [("ms", SECOND / 1000), ("s", SECOND), ("min", MINUTE), ("h", HOUR), ("d", DAY)];
        match suffixes.iter().find_map(|&(suffix, nanos)| Some((text.strip_suffix(suffix)?, nanos)))
        {
            Some((count, nanos)) => {
                Some((Self::of(amount(count.trim_end())?, (0, nanos))?, Style::Suffix))
            }
            None => Some((Self::of(amount(text)?, size_of_unit(unit))?, Style::Bare)),
        }
    }

    fn iso(text: &str) -> Option<Self> {
        let (date, clock) = text.split_once('T').unwrap_or((text, ""));
        let of_date = [('Y', (12, 0)), ('M', (1, 0)), ('W', (0, 7 * DAY)), ('D', (0, DAY))];
        let of_clock = [('H', (0, HOUR)), ('M', (0, MINUTE)), ('S', (0, SECOND))];
        let mut sum = Self::default();
        for (mut rest, units) in [(date, &of_date[..]), (clock, &of_clock[..])] {
            for &(letter, unit) in units {
                let Some((count, after)) = rest.split_once(letter) else { continue };
                let part = Self::of(amount(count)?, unit)?;
                (sum.months, sum.nanos, rest) =
                    (sum.months + part.months, sum.nanos + part.nanos, after);
            }
            rest.is_empty().then_some(())?;
        }
        (!date.is_empty() || !clock.is_empty()).then_some(sum)
    }

    /// The instant so much later, or earlier for a `sign` of -1, spelled as finely as it needs.
    fn shift(self, from: Instant, sign: i128, dialect: Dialect<'_>) -> Option<Instant> {
        let (form, offset) = (from.spelling.form(), i64::from(from.spelling.offset()) * 60);
        let mut moved = from;
        if self.months != 0 {
            (form >= Form::Year && !from.spelling.has(Spelling::OF_DAY)).then_some(())?;
            let date = Civil::at(from.whole + offset);
            let month =
                i128::from(date.year) * 12 + i128::from(date.month) - 1 + sign * self.months;
            let (year, month) =
                (month.div_euclid(12).try_into().ok()?, month.rem_euclid(12) as u32 + 1);
            // A month after the 31st is the last day of a shorter month.
            let mut days = (1..=date.day).rev().take(4);
            moved.whole =
                days.find_map(|day| Civil { year, month, day, ..date }.seconds())? - offset;
        }
        let nanos = total(moved) + sign * self.nanos;
        let (whole, nanos) =
            (i64::try_from(nanos.div_euclid(SECOND)).ok()?, nanos.rem_euclid(SECOND) as u32);
        let needed = match form {
            Form::Integer | Form::Decimal if nanos == 0 => Form::Integer,
            Form::Integer | Form::Decimal => Form::Decimal,
            _ => {
                let date = Civil::at(whole.checked_add(offset)?);
                (date.seconds() == Some(whole + offset)).then_some(())?;
                let units = [
                    (date.second + nanos, Form::Second),
                    (date.hour + date.minute, Form::Minute),
                    (date.day - 1, Form::Day),
                    (date.month - 1, Form::Month),
                ];
                units.into_iter().find(|unit| unit.0 != 0).map_or(Form::Year, |unit| unit.1)
            }
        };
        let places = (0..9).find(|places| nanos % 10_u32.pow(9 - places) == 0).unwrap_or(9);
        let spelling = dialect.with_ends(from.spelling.at_least(needed, places as usize));
        Some(Instant { whole, nanos, spelling })
    }
}

/// The months and nanoseconds of a form's finest unit. A number counts like seconds.
fn size_of_unit(form: Form) -> (i128, i128) {
    match form {
        Form::Year => (12, 0),
        Form::Month => (1, 0),
        Form::Day => (0, DAY),
        Form::Hour => (0, HOUR),
        Form::Minute => (0, MINUTE),
        _ => (0, SECOND),
    }
}

fn push_amount(billionths: i128, out: &mut String) {
    let _ = write!(out, "{}.{:09}", billionths / SECOND, billionths % SECOND);
    out.truncate(out.trim_end_matches('0').len());
    out.truncate(out.trim_end_matches('.').len());
}

fn push_nanos(nanos: i128, style: Style, out: &mut String) {
    let (hours, minutes, seconds) = (nanos / HOUR, nanos % HOUR / MINUTE, nanos % MINUTE);
    match style {
        Style::Bare | Style::Suffix => {
            push_amount(nanos, out);
            out.extend((style == Style::Suffix).then_some('s'));
        }
        Style::Clock => {
            let _ = write!(
                out,
                "{hours:02}:{minutes:02}:{}",
                if seconds < 10 * SECOND { "0" } else { "" }
            );
            push_amount(seconds, out);
        }
        Style::Iso if nanos > 0 && nanos % DAY == 0 => _ = write!(out, "P{}D", nanos / DAY),
        Style::Iso => {
            out.push_str("PT");
            for (count, letter) in [(hours * SECOND, 'H'), (minutes * SECOND, 'M'), (seconds, 'S')]
            {
                if count > 0 || (nanos == 0 && letter == 'S') {
                    push_amount(count, out);
                    out.push(letter);
                }
            }
        }
    }
}

impl TimeContext {
    /// A start that a length or a sibling ends. Media formats write it as a length too, from zero.
    fn read_start(&self, text: &str) -> Result<Instant, Invalid> {
        let text = text.trim();
        // Its end has no stamp of its own to show the scale by, so a stamp is taken for a date until
        // the whole input decides.
        if !self.integers_are_years
            && !self.keeps_integers
            && Stamp::of_text(text) == Some(Stamp::Long)
        {
            let date = self.read_bound(text, Bound::Start, self.dialect().of_dates())?;
            return Ok(Instant { spelling: date.spelling.with(Spelling::GUESSED), ..date });
        }
        self.read_bound(text, Bound::Start, self.dialect()).or_else(|fault| {
            let (start, style) = self.offset(text).ok_or(fault)?;
            self.note(style as usize + OF_STARTS);
            Ok(start)
        })
    }

    /// An instant that is written as a length from zero, such as `PT15S`.
    fn offset(&self, text: &str) -> Option<(Instant, Style)> {
        let is_written_so = |found: &(Length, Style)| matches!(found.1, Style::Iso | Style::Suffix);
        let (length, style) = Length::parse(text, Form::Decimal).filter(is_written_so)?;
        let zero = Instant { whole: 0, nanos: 0, spelling: Spelling::new(Form::Decimal) };
        Some((length.shift(zero, 1, self.dialect())?, style))
    }

    /// The same, if the input has written a start so.
    pub(super) fn offset_as_read(&self, text: &str) -> Option<Instant> {
        let is_used = |style: Style| self.has_noted(style as usize + OF_STARTS);
        Some(self.offset(text)?.0).filter(|_| is_used(Style::Iso) || is_used(Style::Suffix))
    }

    #[inline]
    pub(super) fn write_start(&self, start: Instant, out: &mut String) {
        let is_used = |style: &Style| self.has_noted(*style as usize + OF_STARTS);
        let is_number = start.spelling.form() == Form::Decimal && start.whole >= 0;
        match is_number.then(|| [Style::Iso, Style::Suffix].into_iter().find(is_used)).flatten() {
            Some(style) => push_nanos(total(start), style, out),
            None => self.write_bound(start, Bound::Start, out),
        }
    }

    /// The period from one start up to a later one.
    pub(super) fn read_until(&self, start: &str, next: &str) -> Result<Period, Invalid> {
        let dialect = self.dialect();
        let read =
            |text: &str| dialect.plain_instant(text).map_or_else(|| self.read_start(text), Ok);
        // A fault in the later start is reported where that one stands.
        let end = read(next)
            .map_or(Instant::FOREVER, |end| Instant { spelling: end.spelling.regular(), ..end });
        Ok(Period::new(read(start)?, end))
    }

    /// The period from a start on, for a length that may be missing.
    pub(super) fn read_length(&self, start: &str, length: &str) -> Result<Period, Invalid> {
        let (mut first, length) = (
            self.dialect().plain_instant(start).map_or_else(|| self.read_start(start), Ok)?,
            length.trim(),
        );
        if length.is_empty()
            || self.open.iter().any(|open| open == length)
            || matches!(length, "*" | "indefinite")
        {
            return Ok(Period::new(first, Instant::FOREVER));
        }
        if first.is_open() {
            let cause = format!("the length {} has no start", quoted(length));
            return Err(Invalid::new(cause, "give the element a start").shifted(1));
        }
        let length_of =
            |start: Instant| self.length(length, start).map_err(|fault| fault.shifted(1));
        // Only a date can last for months, so a bare number is then a year.
        if length_of(first)?.months != 0 && first.spelling.form() == Form::Integer {
            first = self.read_bound(start.trim(), Bound::Start, self.dialect().of_dates())?;
        }
        let end = length_of(first)?.shift(first, 1, self.dialect());
        Ok(Period::new(first, end.ok_or_else(|| unfit(length, start).shifted(1))?))
    }

    /// The period that lasts for a length, up to an end.
    pub(super) fn read_length_before(&self, length: &str, end: &str) -> Result<Period, Invalid> {
        let last = self.read_bound(end, Bound::End, self.dialect().of_dates())?;
        let start =
            self.length(length, last)?.shift(last, -1, self.dialect()).filter(|_| !last.is_open());
        Ok(Period::new(start.ok_or_else(|| unfit(length, end))?, last))
    }

    fn length(&self, text: &str, beside: Instant) -> Result<Length, Invalid> {
        let (length, style) = Length::parse(text, beside.spelling.form()).ok_or_else(|| {
            let remedy = "write it as PT30S, P1Y, 2s, 00:30:00 or a number in the start's unit, without a sign";
            Invalid::new(format!("{} is no length of time", quoted(text)), remedy)
        })?;
        self.note(style as usize);
        Ok(length)
    }

    /// Writes a period's length as the input wrote its own, where that can say it.
    pub(super) fn write_length(&self, period: &Period, out: &mut String) {
        let (form, nanos) = (period.start.spelling.form(), total(period.end) - total(period.start));
        let styles = [Style::Iso, Style::Clock, Style::Suffix].into_iter();
        let style =
            styles.into_iter().find(|&style| self.has_noted(style as usize)).unwrap_or(Style::Bare);
        let (unit_months, unit_nanos) = size_of_unit(form);
        let months = self.months_in(period).filter(|_| unit_months != 0);
        match (style, months) {
            (Style::Bare, Some(months)) if months % unit_months == 0 => {
                push_amount(months / unit_months * SECOND, out)
            }
            (Style::Bare | Style::Iso, Some(months)) if months % 12 == 0 => {
                _ = write!(out, "P{}Y", months / 12)
            }
            (Style::Bare | Style::Iso, Some(months)) => _ = write!(out, "P{months}M"),
            (Style::Bare, _) if unit_nanos != 0 && (nanos * SECOND) % unit_nanos == 0 => {
                push_amount(nanos * SECOND / unit_nanos, out)
            }
            (Style::Bare, _) => push_nanos(nanos, Style::Iso, out),
            (style, _) => push_nanos(nanos, style, out),
        }
    }

    /// How many months a period of dates lasts, if they are whole.
    fn months_in(&self, period: &Period) -> Option<i128> {
        let offset = i64::from(period.start.spelling.offset()) * 60;
        let [first, last] = [period.start, period.end].map(|bound| {
            let date = Civil::at(bound.whole.saturating_add(offset));
            i128::from(date.year) * 12 + i128::from(date.month)
        });
        let length = Length { months: last - first, nanos: 0 };
        (length.shift(period.start, 1, self.dialect())? == period.end).then_some(length.months)
    }
}

fn unfit(length: &str, bound: &str) -> Invalid {
    let cause = format!("a length of {} cannot be counted from {}", quoted(length), quoted(bound));
    Invalid::new(cause, "shorten it, and count months and years from a date only")
}
