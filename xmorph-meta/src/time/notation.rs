//! Time as one value: a list of periods, an ISO 8601 interval or a point. A context remembers which
//! of them each rule held, and writes the same.

use std::sync::atomic::Ordering::Relaxed;

use super::parse::next_unit;
use super::rules::Rule;
use super::spelling::{Bound, Form};
use super::{Instant, Period, TimeContext, TimeElement};
use crate::Invalid;
use crate::fields::quoted;

/// How ISO 8601 leaves one end of an interval open.
const OPEN: &str = "..";

/// What a rule's value has been. Each has one bit for each of sixteen rules, and the bits above
/// those are the notations of lengths.
#[derive(Clone, Copy)]
pub(super) enum Seen {
    List = 0,
    Interval = 16,
    /// A list with a dash between the bounds.
    Dashes = 32,
}

impl TimeContext {
    #[inline]
    pub(super) fn note(&self, bit: usize) {
        // Reading first keeps the cache line shared between threads.
        if !self.has_noted(bit) {
            self.notations.fetch_or(1 << bit, Relaxed);
        }
    }

    #[inline]
    pub(super) fn has_noted(&self, bit: usize) -> bool {
        self.notations.load(Relaxed) >> bit & 1 == 1
    }

    #[inline]
    pub(super) fn see(&self, rule: usize, seen: Seen) {
        self.note(seen as usize + rule % 16);
    }

    #[inline]
    pub(super) fn has_seen(&self, rule: usize, seen: Seen) -> bool {
        self.has_noted(seen as usize + rule % 16)
    }

    /// Whether a rule of one value is written as an interval or a point, and not as a list.
    #[inline]
    pub(super) fn holds_intervals(&self, rule: usize) -> bool {
        self.has_seen(rule, Seen::Interval) && !self.has_seen(rule, Seen::List)
    }

    /// Whether a rule has held a value that has several spellings, such as `2020-01-01/P1M`.
    pub(super) fn is_respelled(&self, rule: usize) -> bool {
        self.has_seen(rule, Seen::Interval) || self.has_seen(rule, Seen::Dashes)
    }

    pub(super) fn read_value(&self, text: &str, rule: Rule<'_>) -> Result<TimeElement, Invalid> {
        let is_default = self.has_default_rule && rule.index + 1 == self.rules.len();
        let text = text.trim();
        if is_default || text.starts_with('[') {
            self.see(rule.index, Seen::List);
            if !text.contains(',') {
                self.see(rule.index, Seen::Dashes);
            }
            return self.list(text);
        }
        self.see(rule.index, Seen::Interval);
        // Both bounds are in the one field.
        let blame = |fault: Invalid| Invalid::new(fault.cause(), fault.remedy());
        let period = self.read_point(text).or_else(|fault| {
            // A pattern such as `%d/%m/%Y` has slashes of its own, and without one they make no interval.
            let slashes = text.match_indices('/').take(if self.pattern.is_some() { 5 } else { 1 });
            let slashes =
                slashes.filter(|_| self.pattern.is_some() || text.matches('/').count() == 1);
            let mut tries = slashes.map(|(at, _)| self.read_interval(&text[..at], &text[at + 1..]));
            let first = tries.next().ok_or(fault)?;
            first.or_else(|fault| tries.find_map(Result::ok).ok_or(fault))
        });
        period.map(TimeElement::from).map_err(blame)
    }

    /// Reads a list of periods, such as `[1, 4] [2020-01-01, now]` or `[1-12]`.
    pub fn list(&self, text: &str) -> Result<TimeElement, Invalid> {
        let malformed = || {
            let cause = format!("{} is not a list of periods", quoted(text));
            Invalid::new(
                cause,
                "write it as \"[1, 4] [8, 12]\", or name a pair with option `time FROM,TO`",
            )
        };
        let mut periods = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() || periods.is_empty() {
            let bracket = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            let (inside, after) = bracket.ok_or_else(malformed)?;
            // A dash parts the bounds only where it cannot be a sign or belong to a date.
            let dash = inside.split_once('-').filter(|(start, end)| {
                !start.trim().is_empty() && !end.contains('-') && !inside.contains(',')
            });
            // A pattern such as `%b %d, %Y` has commas of its own, so try the first few.
            let commas =
                inside.match_indices(',').take(4).map(|(at, _)| (&inside[..at], &inside[at + 1..]));
            let mut tries = commas.chain(dash).map(|(start, end)| self.read_period(start, end));
            let first = tries.next().ok_or_else(malformed)?;
            let period = first.or_else(|fault| tries.find_map(Result::ok).ok_or(fault));
            periods.push(period.map_err(|fault| Invalid::new(fault.cause(), fault.remedy()))?);
            rest = after.trim_start_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        }
        Ok(periods.into())
    }

    /// A point holds for its finest unit, whatever the ends of periods do.
    fn read_point(&self, text: &str) -> Result<Period, Invalid> {
        if text.is_empty() {
            return Ok(Period::ALWAYS);
        }
        let start = self.read_bound(text, Bound::Start, self.dialect())?;
        Ok(if start.is_open() { Period::ALWAYS } else { Period::new(start, after_point(start)) })
    }

    fn read_interval(&self, start: &str, end: &str) -> Result<Period, Invalid> {
        let [start, end] =
            [start, end].map(str::trim).map(|text| if text == OPEN { "*" } else { text });
        match (start.starts_with('P'), end.starts_with('P')) {
            (false, true) => self.read_length(start, end),
            (true, false) => self.read_length_before(start, end),
            _ => self.read_period(start, end),
        }
    }

    /// Writes a list of periods as the input would spell it.
    pub fn show(&self, time: &TimeElement) -> String {
        let mut text = String::new();
        self.write_list(time, &mut text);
        text
    }

    #[inline]
    pub(super) fn write_list(&self, time: &TimeElement, out: &mut String) {
        for (index, period) in time.periods().iter().enumerate() {
            if index > 0 {
                out.push(' ');
            }
            out.push('[');
            self.write_bound(period.start, Bound::Start, out);
            out.push_str(", ");
            self.write_bound(period.end, Bound::End, out);
            out.push(']');
        }
    }

    pub(super) fn write_interval(&self, period: &Period, out: &mut String) {
        let write = |instant: Instant, bound, out: &mut String| match instant.is_open() {
            true => out.push_str(OPEN),
            false => self.write_bound(instant, bound, out),
        };
        write(period.start, Bound::Start, out);
        if period.start.is_open() || after_point(period.start) != period.end {
            out.push('/');
            write(period.end, Bound::End, out);
        }
    }
}

/// The end of the period that a point stands for.
fn after_point(start: Instant) -> Instant {
    let end = match start.spelling.form() {
        Form::Decimal => start.plus(10_i64.pow(9 - start.spelling.places() as u32)),
        _ => next_unit(start),
    };
    Instant { spelling: end.spelling.regular(), ..end }
}
