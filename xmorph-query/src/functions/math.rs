//! The functions with the prefix `math`.

use xmorph_core::Result;

use super::{Call, Function};
use crate::item::Sequence;
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::single("math:pi", 0..=0, |_| Ok(std::f64::consts::PI.into())),
    Function::single("math:sqrt", 1..=1, |call| apply(call, f64::sqrt)),
    Function::single("math:exp", 1..=1, |call| apply(call, f64::exp)),
    Function::single("math:exp10", 1..=1, |call| apply(call, |power| 10_f64.powf(power))),
    Function::single("math:log", 1..=1, |call| apply(call, f64::ln)),
    Function::single("math:log10", 1..=1, |call| apply(call, f64::log10)),
    Function::single("math:sin", 1..=1, |call| apply(call, f64::sin)),
    Function::single("math:cos", 1..=1, |call| apply(call, f64::cos)),
    Function::single("math:tan", 1..=1, |call| apply(call, f64::tan)),
    Function::single("math:asin", 1..=1, |call| apply(call, f64::asin)),
    Function::single("math:acos", 1..=1, |call| apply(call, f64::acos)),
    Function::single("math:atan", 1..=1, |call| apply(call, f64::atan)),
    Function::single("math:atan2", 2..=2, |call| {
        Ok(call.number(0, Type::Double)?.atan2(call.number(1, Type::Double)?).into())
    }),
    Function::single("math:pow", 2..=2, |call| {
        call.number(1, Type::Numeric).and_then(|power| apply(call, |base| base.powf(power)))
    }),
];

fn apply(call: &Call, function: impl Fn(f64) -> f64) -> Result<Sequence> {
    Ok(call
        .optional(0, Type::Double)?
        .and_then(|number| number.double())
        .map(function)
        .into_iter()
        .collect())
}
