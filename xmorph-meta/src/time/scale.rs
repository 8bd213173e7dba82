//! What a pass over a document teaches: whether its times are numbers, dates or times of day.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;

use super::dates::Stamp;
use super::spelling::{Bound, Form, Spelling};
use super::{Instant, Period, TimeContext};
use crate::fields::quoted;
use crate::{Finish, Invalid};

// The bits of `TimeContext::forms`. Those from 1 to 9 are the forms' own.
/// A value that fits the pattern.
const PATTERN: u16 = 1;
const NUMBERS: u16 = Form::Integer.bit() | Form::Decimal.bit();
const DATES: u16 = (Form::Second.bit() << 1) - Form::Year.bit();
const TIMES_OF_DAY: u16 = 1 << 10;
const SHORT_STAMPS: u16 = 1 << 11;
const LONG_STAMPS: u16 = 1 << 12;
/// A number that is no stamp.
const PLAIN_NUMBER: u16 = 1 << 13;
/// Two different numbers that are no stamps.
pub(super) const PLAIN_NUMBERS: u16 = 1 << 14;
/// A period that was read as dates, because as numbers it is reversed.
const GUESSES: u16 = 1 << 15;

const LEAST_LONG_STAMP: i64 = 10_000_101;

#[inline]
fn scale_of(instant: Instant) -> u16 {
    match instant.spelling {
        spelling if !spelling.has(Spelling::OF_DAY | Spelling::GUESSED) => spelling.form().bit(),
        spelling if spelling.has(Spelling::OF_DAY) => TIMES_OF_DAY,
        spelling if spelling.form() >= Form::Day => GUESSES | LONG_STAMPS,
        _ => GUESSES | SHORT_STAMPS,
    }
}

/// Whether one bound is a date, and the other a number or a time of day.
pub(super) fn is_mixed(period: &Period) -> bool {
    let both = scale_of(period.start) | scale_of(period.end);
    both & DATES != 0 && both & (NUMBERS | TIMES_OF_DAY) != 0
}

impl TimeContext {
    /// Whether the document that has been read has dates, as opposed to numbers.
    pub fn has_dates(&self) -> bool {
        self.saw(DATES)
    }

    /// Whether it has dates only because all its bare integers are stamps such as `20200131`.
    pub fn has_stamps(&self) -> bool {
        self.has_stamps
    }

    /// Whether its bare numbers include a stamp of a day or finer, and whether they include any
    /// other. Where they have both, a part of the document may be on another scale than the whole.
    #[doc(hidden)]
    pub fn kinds_of_number(&self) -> [bool; 2] {
        let matters = self.has_stamps || !self.has_dates();
        [LONG_STAMPS, SHORT_STAMPS | PLAIN_NUMBER].map(|kind| matters && self.saw(kind))
    }

    #[inline]
    fn saw(&self, forms: u16) -> bool {
        self.forms.load(Relaxed) & forms != 0
    }

    /// Refuses an instant that cannot be compared with the document's.
    pub(super) fn check_scale(&self, instant: Instant, text: &str) -> Result<(), Invalid> {
        let is = |scale| scale_of(instant) & scale != 0;
        let (given, found, remedy) = if is(DATES | GUESSES | NUMBERS) && self.saw(TIMES_OF_DAY) {
            if is(NUMBERS) && self.saw(NUMBERS) {
                return Ok(());
            }
            ("no time of day", "times of day", "write it as 15:00 or 25:10:00")
        } else if (is(DATES | GUESSES) || self.is_day_among_years(text)) && self.saw(NUMBERS) {
            (
                "a date",
                "numbers",
                "give a number, or read the integers as years with option `time-format date`",
            )
        } else if is(TIMES_OF_DAY) && self.saw(NUMBERS) && !self.saw(TIMES_OF_DAY) {
            ("a time of day", "numbers", "give a number")
        } else {
            return Ok(());
        };
        let cause = format!("{} is {given}, but the document's times are {found}", quoted(text));
        Err(Invalid::new(cause, remedy))
    }

    /// Whether `text` is a day such as `20200131` while the integers of the document look like
    /// years. As a number it would lie after all of them, which only a day in 9999 is meant to.
    fn is_day_among_years(&self, text: &str) -> bool {
        let are_years = self.saw(SHORT_STAMPS) && !self.saw(LONG_STAMPS | PLAIN_NUMBER);
        are_years && Stamp::of_text(text) == Some(Stamp::Long) && !text.starts_with("9999")
    }

    /// Takes note of the periods that an element states.
    #[inline]
    pub(super) fn observe(&self, periods: &[Period]) {
        for period in periods {
            let (mut forms, known) =
                (scale_of(period.start) | scale_of(period.end), self.forms.load(Relaxed));
            let may_be_long = [period.start, period.end]
                .iter()
                .any(|bound| (LEAST_LONG_STAMP..i64::MAX).contains(&bound.whole));
            if forms & NUMBERS != 0 && (known & PLAIN_NUMBERS == 0 || may_be_long) {
                forms |= self.kind_of_number(period.start, Bound::Start)
                    | self.kind_of_number(period.end, Bound::End);
            }
            if self.pattern.is_some() || !self.open.is_empty() {
                forms |= self.options_used(period.start) | self.options_used(period.end);
            }
            // Reading first keeps the cache line shared between threads.
            if forms & !known != 0 {
                self.forms.fetch_or(forms, Relaxed);
            }
            if period.start == period.end {
                self.without_length.fetch_add(1, Relaxed);
            }
        }
    }

    #[inline(never)]
    fn options_used(&self, instant: Instant) -> u16 {
        if let Some(index) = instant.spelling.open_name() {
            self.open_seen.fetch_or(1 << index.min(63), Relaxed);
        }
        if instant.spelling.has(Spelling::PATTERN) { PATTERN } else { 0 }
    }

    #[inline(never)]
    fn kind_of_number(&self, instant: Instant, bound: Bound) -> u16 {
        if self.keeps_integers || scale_of(instant) & NUMBERS == 0 {
            return 0;
        }
        let (spelling, is_integer) = (instant.spelling, instant.spelling.form() == Form::Integer);
        let steps_back = is_integer && bound == Bound::End && spelling.is_inclusive();
        let number = instant.whole.saturating_sub(steps_back.into());
        // Only a stamp that goes down to the second can have a fraction.
        let may_be_stamp =
            !spelling.has(Spelling::IRREGULAR) && (is_integer || number >= 10_i64.pow(13));
        match Stamp::of_number(number).filter(|_| may_be_stamp) {
            Some(Stamp::Short) => SHORT_STAMPS,
            Some(Stamp::Long) => LONG_STAMPS,
            None if self.saw(PLAIN_NUMBERS) => PLAIN_NUMBER,
            None => {
                let mut first = self.first_plain.lock().unwrap_or_else(PoisonError::into_inner);
                let spelled = || (number, self.spell_bound(instant, bound).unwrap_or_default());
                let is_another = first.get_or_insert_with(spelled).0 != number;
                PLAIN_NUMBER | if is_another { PLAIN_NUMBERS } else { 0 }
            }
        }
    }

    pub(super) fn finish(&mut self) -> Finish {
        Finish {
            read_again: self.settle_scale() | self.settle_rules(),
            remarks: self.remarks(),
            unused: self.unused(),
        }
    }

    /// Remarks on the options that no value needed, if there was any value.
    fn unused(&self) -> Option<Vec<String>> {
        let (seen, values) = (self.open_seen.load(Relaxed), self.open.iter().enumerate());
        let unseen = values.filter(|(index, value)| {
            seen >> index.min(&63) & 1 == 0 && !self.open[..*index].contains(value)
        });
        let open = unseen.map(|(_, value)| format!("no time is spelled {}, so that --open changes nothing; give the value exactly as the input has it", quoted(value)));
        let pattern = self.pattern.iter().filter(|_| !self.saw(PATTERN));
        let pattern = pattern.map(|pattern| {
            format!(
                "no time fits --time-format {}, so all are read in the built-in forms",
                quoted(pattern)
            )
        });
        (seen != 0 || self.saw(NUMBERS | DATES | TIMES_OF_DAY))
            .then(|| open.chain(pattern).collect())
    }

    /// Returns whether values that have been read now mean something else.
    fn settle_scale(&mut self) -> bool {
        if self.integers_are_years {
            return false;
        }
        self.has_stamps = self.saw(LONG_STAMPS) && !self.saw(DATES | PLAIN_NUMBER);
        let misread = if self.has_stamps || self.has_dates() {
            self.integers_are_years = true;
            *self.forms.get_mut() |= Form::Year.bit();
            NUMBERS | TIMES_OF_DAY | GUESSES
        } else {
            self.keeps_integers |= self.saw(GUESSES);
            GUESSES
        };
        self.forms.fetch_and(!misread, Relaxed) & misread != 0
    }

    fn remarks(&mut self) -> Vec<String> {
        let mut remarks = Vec::new();
        let times = if self.is_transaction() { "transaction times" } else { "times" };
        if self.has_stamps {
            remarks.push(format!("the {times} are read as dates, since all have the form of 20200131 or 20200131120000; --time-format integer keeps them integers"));
        }
        let is_near_miss = self.saw(LONG_STAMPS) && !self.saw(PLAIN_NUMBERS | DATES);
        let first_plain = self.first_plain.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, odd)) = first_plain.as_ref().filter(|_| is_near_miss) {
            remarks.push(format!("the {times} are read as numbers, because {odd} is no date as the others are; correct it, or use --open {odd} if it is an open end, or --time-format integer"));
        }
        if self.saw(NUMBERS) && self.saw(TIMES_OF_DAY) {
            remarks.push(format!("the {times} are both numbers and times of day, so a number counts seconds from midnight"));
        }
        if self.ends.is_none() && self.saw(Form::Integer.bit()) && self.saw(Form::Decimal.bit()) {
            let remark = "times are both integers and decimals, and an end of 3 lasts until 4.0; if it means 3.0, use --ends exclusive";
            remarks.push(remark.to_owned());
        }
        let vanished = match std::mem::take(self.without_length.get_mut()) {
            0 => return remarks,
            1 => "1 element never holds, because its period has".to_owned(),
            count => format!("{count} elements never hold, because their periods have"),
        };
        let remedy = "if an end belongs to its period, use --ends inclusive";
        remarks.push(format!("{vanished} no length under exclusive ends; {remedy}"));
        remarks
    }
}
