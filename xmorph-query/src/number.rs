//! Arithmetic, and numbers as text.

use std::fmt::{Display, UpperExp};
use std::str::FromStr;

use rust_decimal::{Decimal, RoundingStrategy};
use xmorph_core::{Error, Result};

use crate::atom::{Atom, BLANKS};
use crate::error::fail;
use crate::temporal;
use crate::types::Type;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// Two numbers, promoted to one type.
pub(crate) enum Pair {
    Integers(i64, i64),
    Decimals(Decimal, Decimal),
    Floats(f32, f32),
    Doubles(f64, f64),
}

impl Pair {
    pub fn of(a: &Atom, b: &Atom) -> Option<Self> {
        Some(match (a, b) {
            (Atom::Integer(a), Atom::Integer(b)) => Self::Integers(*a, *b),
            (Atom::Integer(a), Atom::Decimal(b)) => Self::Decimals((*a).into(), *b),
            (Atom::Decimal(a), Atom::Integer(b)) => Self::Decimals(*a, (*b).into()),
            (Atom::Decimal(a), Atom::Decimal(b)) => Self::Decimals(*a, *b),
            (Atom::Double(_), _) | (_, Atom::Double(_)) => Self::Doubles(a.double()?, b.double()?),
            _ => Self::Floats(float(a)?, float(b)?),
        })
    }
}

pub(crate) fn overflow() -> Error {
    fail("FOAR0002", "the number is too large")
}

impl Operator {
    pub fn apply(self, a: &Atom, b: &Atom) -> Result<Atom> {
        let (a, b) = (a.operand()?, b.operand()?);
        let Some(pair) = Pair::of(&a, &b) else {
            return temporal::operate(self, &a, &b).unwrap_or_else(|| Err(self.misfit(&a, &b)));
        };
        let needs_divisor = match self {
            Self::Divide | Self::Modulo => matches!(pair, Pair::Integers(..) | Pair::Decimals(..)),
            other => other == Self::IntegerDivide,
        };
        if needs_divisor && b.double() == Some(0.0) {
            return Err(fail("FOAR0001", "division by zero"));
        }
        let result = match pair {
            Pair::Integers(a, b) => self.on_integers(a, b),
            Pair::Decimals(a, b) => self.on_decimals(a, b),
            Pair::Floats(a, b) if self == Self::IntegerDivide => {
                Atom::Float(a / b).cast(Type::Integer).ok()
            }
            // A double has over twice a float's digits, so rounding twice changes nothing.
            Pair::Floats(a, b) => {
                self.on_doubles(a.into(), b.into()).and_then(|it| float(&it)).map(Atom::Float)
            }
            Pair::Doubles(a, b) => self.on_doubles(a, b),
        };
        result.ok_or_else(overflow)
    }

    fn misfit(self, a: &Atom, b: &Atom) -> Error {
        let is_text = |atom: &&Atom| matches!(atom, Atom::String(_) | Atom::Boolean(_));
        let sign = ["+", "-", "*", "div", "idiv", "mod"][self as usize];
        let neither = || {
            fail(
                "XPTY0004",
                format!("there is no `{sign}` of {} and {}", a.described(), b.described()),
            )
        };
        let has_time =
            [a, b].iter().any(|it| matches!(it.plain(), Atom::Moment(_) | Atom::Duration(_)));
        let text = [a, b].into_iter().find(is_text).filter(|_| !has_time);
        text.map_or_else(neither, |text| text.is_not("a number"))
    }

    fn on_integers(self, a: i64, b: i64) -> Option<Atom> {
        Some(Atom::Integer(match self {
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::Multiply => a.checked_mul(b)?,
            Self::Divide => return self.on_decimals(a.into(), b.into()),
            Self::IntegerDivide => a.checked_div(b)?,
            Self::Modulo => a.wrapping_rem(b),
        }))
    }

    fn on_decimals(self, a: Decimal, b: Decimal) -> Option<Atom> {
        Some(Atom::Decimal(match self {
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::Multiply => a.checked_mul(b)?,
            Self::Divide => {
                let places = 18 + a.normalize().scale().saturating_sub(b.normalize().scale());
                a.checked_div(b)?
                    .round_dp_with_strategy(places, RoundingStrategy::MidpointTowardZero)
            }
            Self::IntegerDivide => {
                return Atom::Decimal(a.checked_div(b)?).cast(Type::Integer).ok();
            }
            Self::Modulo => a.checked_rem(b)?,
        }))
    }

    fn on_doubles(self, a: f64, b: f64) -> Option<Atom> {
        Some(Atom::Double(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::IntegerDivide => return Atom::Double(a / b).cast(Type::Integer).ok(),
            Self::Modulo => a % b,
        }))
    }
}

/// A number with its sign, or with the opposite one.
pub(crate) fn signed(atom: &Atom, is_negative: bool) -> Result<Atom> {
    match atom.operand()? {
        other if other.double().is_none() => Err(other.is_not("a number")),
        number => {
            Operator::Multiply.apply(&Atom::Integer(if is_negative { -1 } else { 1 }), &number)
        }
    }
}

/// The nearest float to a number.
pub(crate) fn float(atom: &Atom) -> Option<f32> {
    match atom {
        Atom::Integer(number) => Some(*number as f32),
        Atom::Decimal(number) => number.normalize().to_string().parse().ok(),
        other => other.double().map(|number| number as f32),
    }
}

/// A float or a double.
pub(crate) fn parse_floating<F: FromStr>(text: &str) -> Option<F> {
    let text = text.trim_matches(BLANKS);
    // Rust also reads `inf` and `nan`, in any case.
    let is_known = !text.contains(['n', 'N']) || ["INF", "+INF", "-INF", "NaN"].contains(&text);
    is_known.then(|| text.parse().ok())?
}

pub(crate) fn parse_double(text: &str) -> Option<f64> {
    parse_floating(text)
}

pub(crate) fn parse_decimal(text: &str) -> Option<Decimal> {
    let is_plain = text.bytes().all(|byte| b"0123456789.+-".contains(&byte));
    is_plain.then(|| text.parse().ok())?
}

/// A float or a double, with the fewest digits that tell it from all others.
pub(crate) fn show<F: Copy + Display + UpperExp + Into<f64>>(number: F) -> String {
    let (double, text): (f64, _) = (number.into(), format!("{number:E}"));
    match text.rsplit_once('E').and_then(|parts| parts.1.parse().ok()) {
        _ if double.is_infinite() => if double > 0.0 { "INF" } else { "-INF" }.to_owned(),
        None | Some(-6..6) => number.to_string(),
        _ if text.contains('.') => text,
        _ => text.replace('E', ".0E"),
    }
}
