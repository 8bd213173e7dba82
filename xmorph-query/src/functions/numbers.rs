//! Functions on numbers, and aggregates.

use std::cmp::Ordering;

use rust_decimal::{Decimal, RoundingStrategy};
use xmorph_core::Result;

use super::{Call, Function, comparable};
use crate::atom::Atom;
use crate::error::fail;
use crate::item::{Item, Sequence};
use crate::number::{Operator, overflow, parse_double};
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::of_context("number", |call| {
        let number = call.optional(0, Type::Any)?.and_then(|atom| match atom {
            // Text that is no number is usual here, and a failed cast spells out a whole error.
            Atom::Untyped(text) | Atom::String(text) => parse_double(&text).map(Atom::Double),
            other => other.cast(Type::Double).ok(),
        });
        Ok(number.unwrap_or(Atom::Double(f64::NAN)).into())
    }),
    Function::single("abs", 1..=1, |call| adjust(call, |number| Some(number.abs()), f64::abs)),
    Function::single("floor", 1..=1, |call| {
        adjust(call, |number| Some(number.floor()), f64::floor)
    }),
    Function::single("ceiling", 1..=1, |call| {
        adjust(call, |number| Some(number.ceil()), f64::ceil)
    }),
    Function::single("round", 1..=2, |call| round(call, false)),
    Function::single("round-half-to-even", 1..=2, |call| round(call, true)),
    Function::single("sum", 1..=2, |call| match sum(call)? {
        None if !call.has(1) => Ok(0_usize.into()),
        total => Ok(total.or(call.optional(1, Type::Any)?).into_iter().collect()),
    }),
    Function::single("avg", 1..=1, |call| {
        let count = Atom::Integer(call.items(0).len() as i64);
        sum(call)?.iter().map(|total| Operator::Divide.apply(total, &count)).collect()
    }),
    Function::single("min", 1..=1, |call| extreme(call, Ordering::Less)).collated(),
    Function::single("max", 1..=1, |call| extreme(call, Ordering::Greater)).collated(),
];

pub(super) fn round_half_up(number: f64) -> f64 {
    if number - number.floor() == 0.5 { number.ceil() } else { number.round() }
}

/// Changes a number and keeps its type.
fn adjust(
    call: &Call,
    exact: impl Fn(Decimal) -> Option<Decimal>,
    double: impl Fn(f64) -> f64,
) -> Result<Sequence> {
    Ok(match call.optional(0, Type::Numeric)? {
        Some(Atom::Integer(number)) => {
            let number = exact(number.into()).and_then(|number| number.try_into().ok());
            Atom::Integer(number.ok_or_else(overflow)?).into()
        }
        Some(Atom::Decimal(number)) => Atom::Decimal(exact(number).ok_or_else(overflow)?).into(),
        Some(Atom::Double(number)) => double(number).into(),
        Some(Atom::Float(number)) => Atom::Float(double(number.into()) as f32).into(),
        _ => Sequence::Empty,
    })
}

fn round(call: &Call, to_even: bool) -> Result<Sequence> {
    let places = if call.has(1) { call.number(1, Type::Integer)? } else { 0.0 };
    let exact = |number: Decimal| {
        let strategy = match (to_even, number.is_sign_negative()) {
            (true, _) => RoundingStrategy::MidpointNearestEven,
            (_, true) => RoundingStrategy::MidpointTowardZero,
            _ => RoundingStrategy::MidpointAwayFromZero,
        };
        if places >= 0.0 {
            return Some(number.round_dp_with_strategy(places as u32, strategy));
        }
        match (0..-places as u32).try_fold(Decimal::ONE, |unit, _| unit.checked_mul(Decimal::TEN)) {
            Some(unit) => {
                number.checked_div(unit)?.round_dp_with_strategy(0, strategy).checked_mul(unit)
            }
            None => Some(Decimal::ZERO),
        }
    };
    adjust(call, exact, |number| {
        let rounded = Decimal::from_f64_retain(number)
            .and_then(|number| Atom::Decimal(exact(number)?).double());
        rounded.or_else(|| round_huge(number, places)).unwrap_or(number).copysign(number)
    })
}

/// Rounds a double that no decimal can hold. `None` if it has no digit past the precision.
fn round_huge(number: f64, places: f64) -> Option<f64> {
    let units = Some(number / 10_f64.powf(-places)).filter(|units| units.abs() < 1e17)?;
    format!("{}e{}", round_half_up(units), -places).parse().ok()
}

fn sum(call: &Call) -> Result<Option<Atom>> {
    let add = |total: Option<Atom>, item: &Item| {
        let value = item.atom().operand()?;
        let is_alike = |total: &Atom| {
            total.kind() == value.kind()
                || [total, &value].iter().all(|it| Type::Numeric.includes(it.kind()))
        };
        if !value.can_be_summed() || !total.iter().all(is_alike) {
            return Err(fail(
                "FORG0006",
                format!("{} cannot be part of this sum", value.described()),
            ));
        }
        total.map_or(Ok(value.clone()), |total| Operator::Add.apply(&total, &value)).map(Some)
    };
    call.items(0).iter().try_fold(None, add)
}

fn extreme(call: &Call, wanted: Ordering) -> Result<Sequence> {
    let atoms = call.items(0).iter().map(|item| match item.atom() {
        untyped @ Atom::Untyped(_) => untyped.operand(),
        typed => Ok(typed),
    });
    let mut atoms = atoms.collect::<Result<Vec<_>>>()?;
    comparable(atoms.iter_mut().collect())
        .map_err(|error| fail("FORG0006", error.cause().trim_end_matches(" (XPTY0004)")))?;
    let best = atoms.into_iter().reduce(|best, atom| {
        if atom.is_nan() || atom.compare(&best).is_ok_and(|order| order == Some(wanted)) {
            atom
        } else {
            best
        }
    });
    Ok(best.into_iter().collect())
}
