//! Durations: some months and some seconds, both of one sign.

use std::fmt;

use rust_decimal::Decimal;
use xmorph_core::{Error, Result};

use super::{DAY, parse_seconds};
use crate::error::fail;
use crate::number::{Operator, parse_decimal};
use crate::types::Type;

/// A product or a quotient is rounded to nanoseconds.
const PLACES: u32 = 9;
/// The letter of each part, and its length in months or in seconds.
const PARTS: [(char, i64); 6] = [('Y', 12), ('M', 1), ('D', DAY), ('H', 3600), ('M', 60), ('S', 1)];

#[derive(Clone, Copy)]
pub(crate) struct Duration {
    pub kind: Type,
    pub months: i64,
    pub seconds: Decimal,
}

fn too_long() -> Error {
    fail("FODT0002", "the duration is too long")
}

/// The number that stands before each letter of `PARTS`.
fn parse_parts(text: &str) -> Option<[Option<Decimal>; 6]> {
    let (date, time) = text.split_once('T').unwrap_or((text, ""));
    let (mut parts, mut rests) = ([None; 6], [date, time]);
    for (index, (letter, _)) in PARTS.into_iter().enumerate() {
        if let Some((number, rest)) = rests[index / 3].split_once(letter) {
            parts[index] =
                Some(parse_seconds(number).filter(|_| letter == 'S' || !number.contains('.'))?);
            rests[index / 3] = rest;
        }
    }
    (rests == ["", ""] && !text.is_empty() && !text.ends_with('T')).then_some(parts)
}

impl Duration {
    fn new(kind: Type, months: Option<Decimal>, seconds: Option<Decimal>) -> Result<Self> {
        let bounded =
            |amount: Option<Decimal>| amount.filter(|amount| amount.abs() <= i64::MAX.into());
        let months = bounded(months).and_then(|months| months.try_into().ok());
        let (months, seconds) = months.zip(bounded(seconds)).ok_or_else(too_long)?;
        Ok(Self { kind, months, seconds })
    }

    pub fn of_seconds(seconds: Decimal) -> Result<Self> {
        Self::new(Type::Seconds, Some(Decimal::ZERO), Some(seconds))
    }

    /// It is `None` if the text spells no such value.
    pub fn parse(text: &str, kind: Type) -> Result<Option<Self>> {
        let unsigned = text.strip_prefix('-');
        let fits = |parts: &[Option<Decimal>; 6]| match kind {
            Type::Months => parts[2..].iter().all(Option::is_none),
            Type::Seconds => parts[..2].iter().all(Option::is_none),
            _ => true,
        };
        let Some(parts) =
            unsigned.unwrap_or(text).strip_prefix('P').and_then(parse_parts).filter(fits)
        else {
            return Ok(None);
        };
        let sum = |mut indexes: std::ops::Range<usize>| {
            indexes.try_fold(Decimal::ZERO, |sum, index| {
                sum.checked_add(
                    parts[index].unwrap_or_default().checked_mul(PARTS[index].1.into())?,
                )
            })
        };
        let duration = Self::new(kind, sum(0..2), sum(2..6))?;
        Ok(Some(if unsigned.is_some() { duration.negated() } else { duration }))
    }

    /// It is `None` if that type is no duration.
    pub fn cast(&self, kind: Type) -> Option<Self> {
        match kind {
            Type::Duration => Some(Self { kind, ..*self }),
            Type::Months => Some(Self { kind, seconds: Decimal::ZERO, ..*self }),
            Type::Seconds => Some(Self { kind, months: 0, ..*self }),
            _ => None,
        }
    }

    pub fn negated(&self) -> Self {
        Self { months: -self.months, seconds: Decimal::ZERO - self.seconds, ..*self }
    }

    /// The months and the seconds added up, which is its length if it has only one of the two.
    pub fn amount(&self) -> Decimal {
        self.seconds + Decimal::from(self.months)
    }

    /// One of the same type. Half a month is rounded up.
    pub fn with_amount(&self, amount: Option<Decimal>) -> Result<Self> {
        let rounded = || amount?.checked_add(Decimal::new(5, 1)).map(|months| months.floor());
        match self.kind {
            Type::Months => Self::new(self.kind, rounded(), Some(Decimal::ZERO)),
            _ => Self::new(self.kind, Some(Decimal::ZERO), amount),
        }
    }

    /// Multiplies or divides it.
    pub fn scaled(&self, operator: Operator, number: f64) -> Result<Self> {
        if number.is_nan() {
            return Err(fail("FOCA0005", "a duration cannot be multiplied or divided by NaN"));
        }
        let (amount, exact) = (self.amount(), parse_decimal(&number.to_string()));
        let scaled = match operator {
            _ if amount.is_zero() && number.is_finite() && number != 0.0 => Some(amount),
            Operator::Multiply => exact.and_then(|factor| amount.checked_mul(factor)),
            // No decimal is as large as this divisor.
            _ => exact.map_or(Some(Decimal::ZERO), |divisor| amount.checked_div(divisor)),
        };
        self.with_amount(scaled.map(|amount| amount.round_dp(PLACES)))
    }

    /// The years, months, days, hours, minutes and seconds, each with its sign.
    pub fn parts(&self) -> [Decimal; 6] {
        let mut rests = [self.months.into(), self.seconds];
        std::array::from_fn(|index| {
            let (rest, (letter, length)) = (&mut rests[usize::from(index >= 2)], PARTS[index]);
            let left = if letter == 'S' { Decimal::ZERO } else { *rest % Decimal::from(length) };
            ((std::mem::replace(rest, left) - left) / Decimal::from(length)).normalize()
        })
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut texts = [String::new(), String::new()];
        for (index, part) in self.parts().into_iter().enumerate().filter(|part| !part.1.is_zero()) {
            texts[index / 3] += &format!("{}{}", part.abs(), PARTS[index].0);
        }
        let sign = if self.amount() < Decimal::ZERO { "-" } else { "" };
        match texts.each_ref().map(String::as_str) {
            ["", ""] => f.write_str(if self.kind == Type::Months { "P0M" } else { "PT0S" }),
            [date, ""] => write!(f, "{sign}P{date}"),
            [date, time] => write!(f, "{sign}P{date}T{time}"),
        }
    }
}
