//! Reads the two bounds of a period, and writes each as it was spelled.

use std::sync::PoisonError;

use super::dates::Stamp;
use super::parse::{self, Dialect};
use super::spelling::{self, Bound, OPEN_WORDS, Spelling};
use super::{Instant, Period, TimeContext, scale};
use crate::Invalid;
use crate::fields::quoted;

impl TimeContext {
    /// An error blames field 0 for the start and field 1 for the end.
    #[inline]
    pub(super) fn read_period(&self, start: &str, end: &str) -> Result<Period, Invalid> {
        self.dialect().plain_pair(start, end).map_or_else(|| self.read_any_period(start, end), Ok)
    }

    pub(super) fn read_any_period(&self, start: &str, end: &str) -> Result<Period, Invalid> {
        let (start, end) = (start.trim(), end.trim());
        let read = |dialect| {
            let start = self.read_bound(start, Bound::Start, dialect)?;
            let end = self.read_bound(end, Bound::End, dialect).map_err(|end| end.shifted(1))?;
            Ok::<_, Invalid>(Period::new(start, end))
        };
        let as_dates = self.dialect().of_dates();
        let mut period = read(self.dialect())?;
        if scale::is_mixed(&period) {
            period = read(as_dates)?;
        }
        // Stamps of two precisions may be in order only as dates, which the whole input decides.
        let is_undecided = !self.integers_are_years && !self.keeps_integers;
        let are_stamps = || [start, end].iter().all(|text| Stamp::of_text(text).is_some());
        if is_reversed(&period) && is_undecided && are_stamps() {
            let guess = |bound: Instant| Instant {
                spelling: bound.spelling.with(Spelling::GUESSED),
                ..bound
            };
            period =
                read(as_dates).map(|dates| Period::new(guess(dates.start), guess(dates.end)))?;
        }
        if is_reversed(&period) {
            let cause = format!("the period from {} to {} is reversed", quoted(start), quoted(end));
            let remedy = match period.end.spelling.has(Spelling::OF_DAY) {
                true => {
                    "put the earlier time first, and count on past midnight, as in 25:10".into()
                }
                false => format!(
                    "put the earlier time first, or use option `open {}` if that is an open end",
                    quoted(end)
                ),
            };
            return Err(Invalid::new(cause, remedy));
        }
        Ok(period)
    }

    pub(super) fn read_bound(
        &self,
        text: &str,
        bound: Bound,
        dialect: Dialect<'_>,
    ) -> Result<Instant, Invalid> {
        let open = if bound == Bound::Start { Instant::BEGINNING } else { Instant::FOREVER };
        if let Some(index) = self.open.iter().position(|value| value == text) {
            return Ok(Instant { spelling: Spelling::named_open(index), ..open });
        }
        let mut instant = match OPEN_WORDS.iter().position(|word| word.eq_ignore_ascii_case(text)) {
            Some(word) => Instant { spelling: Spelling::OPEN.with_places(word), ..open },
            None => dialect.first_instant(text)?,
        };
        if bound == Bound::End && instant.spelling.is_inclusive() {
            instant = parse::next_unit(instant);
        }
        let mut regular = String::with_capacity(text.len());
        spelling::write(instant, bound, self.pattern.as_deref(), &mut regular);
        if regular != text {
            instant.spelling = instant.spelling.with(Spelling::IRREGULAR);
            let mut known = self.irregular.write().unwrap_or_else(PoisonError::into_inner);
            let kept =
                known.entry((instant, instant.spelling, bound)).or_insert_with(|| text.into());
            // The least of several spellings wins, so that the order of reading does not matter.
            if text < kept.as_str() {
                text.clone_into(kept);
            }
        }
        Ok(instant)
    }

    #[inline]
    pub(super) fn write_bound(&self, instant: Instant, bound: Bound, out: &mut String) {
        if instant.spelling.has(Spelling::IRREGULAR) {
            let known = self.irregular.read().unwrap_or_else(PoisonError::into_inner);
            if let Some(text) = known.get(&(instant, instant.spelling, bound)) {
                return out.push_str(text);
            }
        }
        match instant.spelling.open_name().and_then(|index| self.open.get(index)) {
            Some(value) => out.push_str(value),
            None => spelling::write(instant, bound, self.pattern.as_deref(), out),
        }
    }
}

fn is_reversed(period: &Period) -> bool {
    period.end < period.start || (period.is_empty() && period.end.spelling.is_inclusive())
}
