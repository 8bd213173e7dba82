//! Reads the commonest times without the general parser: `12`, `2020-04-03` and
//! `2020-04-03T10:30:00Z`. These are written back as they came, so that needs no check.

use super::calendar::Civil;
use super::parse::Dialect;
use super::spelling::{Form, Spelling, Zone};
use super::{Instant, Period};

impl Dialect<'_> {
    /// A list that is exactly `[start, end]`.
    #[inline(always)]
    pub fn plain_list(self, text: &str) -> Option<Period> {
        let [b'[', inside @ .., b']'] = text.as_bytes() else { return None };
        let (first, rest) = integer(inside);
        match rest.strip_prefix(b", ") {
            Some(rest) => self.integers(first?, whole_integer(rest)?),
            None => {
                let (start, rest) = inside.split_at(inside.iter().position(|&byte| byte == b',')?);
                self.dates(start, rest.strip_prefix(b", ")?)
            }
        }
    }

    #[inline(always)]
    pub fn plain_pair(self, start: &str, end: &str) -> Option<Period> {
        let (start, end) = (start.as_bytes(), end.as_bytes());
        match start.get(4) {
            Some(b'-') => self.dates(start, end),
            _ => self.integers(whole_integer(start)?, whole_integer(end)?),
        }
    }

    /// The period from a start up to the next one, if there is any.
    #[inline(always)]
    pub fn plain_until(self, start: &str, next: Option<&str>) -> Option<Period> {
        let end = next.map_or(Some(Instant::FOREVER), |next| self.plain_instant(next))?;
        Some(Period::new(self.plain_instant(start)?, end))
    }

    #[inline(always)]
    pub fn plain_instant(self, text: &str) -> Option<Instant> {
        self.plain_date(text.as_bytes()).filter(|_| self.is_plain)
    }

    #[inline(always)]
    fn integers(self, first: i64, last: i64) -> Option<Period> {
        let spelling = self.with_ends(Spelling::new(Form::Integer));
        let end = last + i64::from(spelling.is_inclusive());
        let instant = |whole| Instant { whole, nanos: 0, spelling };
        (first < end && self.is_plain && !self.integers_are_years)
            .then_some(Period::new(instant(first), instant(end)))
    }

    #[inline(always)]
    fn dates(self, first: &[u8], last: &[u8]) -> Option<Period> {
        let (start, last) = (self.plain_date(first)?, self.plain_date(last)?);
        let unit = if last.spelling.form() == Form::Day { 86_400 } else { 1 };
        let end =
            Instant { whole: last.whole + unit * i64::from(last.spelling.is_inclusive()), ..last };
        (start < end && self.is_plain).then_some(Period::new(start, end))
    }

    #[inline(always)]
    fn plain_date(self, text: &[u8]) -> Option<Instant> {
        let (day, clock) =
            text.split_first_chunk::<10>().filter(|(day, _)| day[4] == b'-' && day[7] == b'-')?;
        let year = (two_digits(day, 0)? * 100 + two_digits(day, 2)?) as i32;
        let mut date = Civil {
            year,
            month: two_digits(day, 5)?,
            day: two_digits(day, 8)?,
            ..Civil::default()
        };
        let (form, zone) = match clock {
            [] => (Form::Day, None),
            [b'T', _, _, b':', _, _, b':', _, _] => (Form::Second, None),
            [b'T', _, _, b':', _, _, b':', _, _, b'Z'] => (Form::Second, Some((Zone::Utc, 0))),
            _ => return None,
        };
        if form == Form::Second {
            date.hour = two_digits(clock, 1).filter(|&hour| hour < 24)?;
            date.minute = two_digits(clock, 4)?;
            date.second = two_digits(clock, 7).filter(|&second| second < 60)?;
        }
        self.locate(date, 0, self.with_ends(Spelling::new(form)), zone)
    }
}

#[inline(always)]
fn two_digits(text: &[u8], at: usize) -> Option<u32> {
    let [tens, units] = [text[at], text[at + 1]].map(|digit| u32::from(digit.wrapping_sub(b'0')));
    (tens < 10 && units < 10).then_some(tens * 10 + units)
}

/// The number that `text` starts with, unless it has a leading zero or may overflow, and the rest.
#[inline(always)]
fn integer(text: &[u8]) -> (Option<i64>, &[u8]) {
    let (mut value, mut digits) = (0_i64, 0);
    while digits < text.len() && text[digits].is_ascii_digit() {
        value = value.wrapping_mul(10).wrapping_add((text[digits] & 15).into());
        digits += 1;
    }
    let is_plain = (1..=18).contains(&digits) && (text[0] != b'0' || digits == 1);
    (is_plain.then_some(value), &text[digits..])
}

#[inline(always)]
fn whole_integer(text: &[u8]) -> Option<i64> {
    let (value, rest) = integer(text);
    value.filter(|_| rest.is_empty())
}

#[cfg(test)]
mod tests {
    use crate::{Ends, TimeContext};

    const TEXTS: &str = "0 7 8 07 12 -3 1e3 2.5 2020 999999999999999999 9999999999999999999 now \
        0000-01-01 0999-12-31 2020-02-29 2021-02-29 2020-2-3 2020-13-01 2020-02 9999-12-31 2020-02-29Z \
        2020-02-29T00:00:00 2020-02-29T23:59:59Z 2020-02-29T24:00:00 2020-02-29T10:60:00 \
        2020-02-29T23:59:60Z 2020-02-29T10:30 2020-02-29T10:30:00+01:00 2020-02-29T1x:30:00 \
        2020-03-01 2020-02/29 2020/02-29 2020-02-0: :020-02-01";

    #[test]
    fn a_plain_period_is_what_the_general_parser_reads_with_the_same_spelling() {
        let new = TimeContext::default;
        let contexts = [
            new(),
            new().ends(Ends::Inclusive),
            new().ends(Ends::Exclusive),
            new().zone("-03:30").unwrap(),
            new().format("%Y-%d-%m").unwrap(),
            new().with_dates(),
            new().open("8").open("9999-12-31"),
        ];
        let mut plain_ones = 0;
        for context in &contexts {
            for (start, end) in
                TEXTS.split(' ').flat_map(|one| TEXTS.split(' ').map(move |other| (one, other)))
            {
                let dialect = context.dialect();
                let plain = [
                    dialect.plain_pair(start, end),
                    dialect.plain_list(&format!("[{start}, {end}]")),
                ];
                for period in plain.into_iter().flatten() {
                    let general = context.read_any_period(start, end).unwrap();
                    assert_eq!(format!("{period:?}"), format!("{general:?}"), "{start} to {end}");
                    plain_ones += 1;
                }
            }
        }
        assert!(plain_ones > 200, "only {plain_ones} were plain");
    }
}
