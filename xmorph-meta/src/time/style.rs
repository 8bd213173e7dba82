//! Counts time in the units of one spelling, to make instants that no document has.

use serde::{Deserialize, Serialize};

use super::calendar::Civil;
use super::instant::BILLION;
use super::spelling::{self, Bound, Form, Spelling};
use super::{Instant, TimeContext};
use crate::Spec;

/// A way to spell time, such as "days, as 2020-01-31". It numbers its finest units in order.
// For the twins and the tests of programs alone, and not part of the API that is kept.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TimeStyle {
    spelling: Spelling,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pattern: Option<String>,
}

#[doc(hidden)]
impl TimeContext {
    /// How an instant is spelled, unless it is open.
    pub fn style(&self, instant: Instant) -> Option<TimeStyle> {
        let spelling = instant.spelling.regular();
        let pattern = self.pattern.clone().filter(|_| spelling.has(Spelling::PATTERN));
        (!instant.is_open()).then_some(TimeStyle { spelling, pattern })
    }

    /// The places that hold time. Their holders are the fields, in order.
    pub fn specs(&self) -> &[Spec] {
        &self.rules
    }
}

impl TimeStyle {
    /// Whether it spells dates or times of day, and not numbers.
    pub fn is_calendar(&self) -> bool {
        self.spelling.form() >= Form::Year
    }

    /// The number of the unit in which an instant lies.
    pub fn unit_of(&self, instant: Instant) -> i64 {
        let local = instant.whole.saturating_add(self.offset());
        match self.spelling.form() {
            Form::Year => Civil::at(local).year.into(),
            Form::Month => {
                let date = Civil::at(local);
                i64::from(date.year) * 12 + i64::from(date.month) - 1
            }
            Form::Day | Form::Hour | Form::Minute => local.div_euclid(self.seconds()),
            _ => {
                let fraction = i64::from(instant.nanos) * self.parts() / i64::from(BILLION);
                local.saturating_mul(self.parts()).saturating_add(fraction)
            }
        }
    }

    /// The same for a number from [`Instant::as_f64`].
    pub fn unit_at(&self, position: f64) -> i64 {
        // A decimal's float may fall just short of it.
        let position = position + position.abs() * f64::EPSILON;
        let whole = position.floor();
        let nanos = ((position - whole) * f64::from(BILLION)).round().min(f64::from(BILLION - 1));
        self.unit_of(Instant { whole: whole as i64, nanos: nanos as u32, spelling: self.spelling })
    }

    /// The first instant of a unit.
    pub fn start_of(&self, unit: i64) -> Instant {
        let first_of = |year: i64, month: i64| {
            let (year, month) = (year.clamp(-200_000, 200_000) as i32, month as u32 + 1);
            Civil { year, month, day: 1, ..Civil::default() }.seconds().unwrap_or(0)
        };
        let (local, nanos) = match self.spelling.form() {
            Form::Year => (first_of(unit, 0), 0),
            Form::Month => (first_of(unit.div_euclid(12), unit.rem_euclid(12)), 0),
            Form::Day | Form::Hour | Form::Minute => (unit.saturating_mul(self.seconds()), 0),
            _ => {
                let nanos = unit.rem_euclid(self.parts()) * (i64::from(BILLION) / self.parts());
                (unit.div_euclid(self.parts()), nanos as u32)
            }
        };
        Instant { whole: local.saturating_sub(self.offset()), nanos, spelling: self.spelling }
    }

    /// Writes the start of a period that begins with a unit.
    pub fn write_start(&self, unit: i64, out: &mut String) {
        spelling::write(self.start_of(unit), Bound::Start, self.pattern.as_deref(), out);
    }

    /// Writes the end of a period that stops before a unit.
    pub fn write_end(&self, unit: i64, out: &mut String) {
        let (end, pattern) = (self.start_of(unit), self.pattern.as_deref());
        match self.spelling.form() == Form::Decimal && self.spelling.is_inclusive() {
            // A decimal names an instant and not a unit, so the last one is written as it is.
            true => self.write_start(unit.saturating_sub(1), out),
            false => spelling::write(end, Bound::End, pattern, out),
        }
    }

    fn offset(&self) -> i64 {
        if self.is_calendar() { i64::from(self.spelling.offset()) * 60 } else { 0 }
    }

    fn seconds(&self) -> i64 {
        match self.spelling.form() {
            Form::Day => 86_400,
            Form::Hour => 3_600,
            _ => 60,
        }
    }

    /// How many units make an integer or a second.
    fn parts(&self) -> i64 {
        let least = usize::from(self.spelling.form() == Form::Decimal);
        10_i64.pow(self.spelling.places().max(least) as u32)
    }
}

#[cfg(test)]
mod tests {
    use crate::TimeContext;

    #[test]
    fn the_next_unit_is_spelled_alike() {
        let context = TimeContext::default();
        for (text, next) in [
            ("-1", "0"),
            ("0.29", "0.30"),
            ("2019-12", "2020-01"),
            ("1960-02-28", "1960-02-29"),
            ("2020-01-01T23:59+02:00", "2020-01-02T00:00+02:00"),
            ("2020-01-01T10:00:00.999Z", "2020-01-01T10:00:01.000Z"),
        ] {
            let instant = context.instant(text).unwrap();
            let (style, mut written) = (context.style(instant).unwrap(), String::new());
            let unit = style.unit_of(instant);
            style.write_start(unit + 1, &mut written);
            assert_eq!(written, next);
            assert_eq!((style.start_of(unit), style.unit_at(instant.as_f64())), (instant, unit));
        }
    }
}
