//! Finds the type of a column of texts. A type fits only if it loses nothing of any cell.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Decimal128Type, Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use xmorph::Column;
use xmorph::meta::{Instant, TimeContext};

use super::periods::timestamps;
use crate::time::DAY;

/// A double gives back any decimal of this many digits.
const DOUBLE_DIGITS: usize = 15;
const DECIMAL_DIGITS: u8 = 38;

/// `None` if the column has to stay text.
pub fn typed(column: &Column) -> Option<ArrayRef> {
    column.cells().any(|cell| !cell.trim_ascii().is_empty()).then_some(())?;
    let context = TimeContext::default();
    let date = |cell: &str| {
        let day = iso_time(cell, &context).filter(|_| cell.len() == 10)?.timestamp()?;
        i32::try_from(day.div_euclid(DAY)).ok()
    };
    (array::<Int64Type>(column, integer).map(shared))
        .or_else(|| array::<Float64Type>(column, double).map(shared))
        .or_else(|| decimals(column))
        .or_else(|| array::<Date32Type>(column, date).map(shared))
        .or_else(|| moments(column, &context))
}

fn shared(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

/// The value of each cell that is not blank, unless `read` refuses one.
fn values<T, All: FromIterator<Option<T>>>(
    column: &Column,
    read: impl Fn(&str) -> Option<T>,
) -> Option<All> {
    let value = |cell: &str| match cell.trim_ascii() {
        "" => Some(None),
        text => read(text).map(Some),
    };
    column.cells().map(value).collect()
}

fn array<T: ArrowPrimitiveType>(
    column: &Column,
    read: impl Fn(&str) -> Option<T::Native>,
) -> Option<PrimitiveArray<T>> {
    values(column, read)
}

/// The digits before and after the point. A leading zero or `+` makes a code, and no number.
fn digits(text: &str) -> Option<(&str, &str)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let is_number = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
        && unsigned.ends_with(|last: char| last.is_ascii_digit())
        && (whole.len() < 2 || !whole.starts_with('0'));
    is_number.then_some((whole, fraction))
}

fn integer(text: &str) -> Option<i64> {
    digits(text).and_then(|_| text.parse().ok())
}

fn double(text: &str) -> Option<f64> {
    // Without a point, `12E4` is more likely to be a code.
    let (mantissa, has_exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, _)) => (mantissa.contains('.').then_some(mantissa)?, true),
        None => (text, false),
    };
    let ((whole, fraction), value) = (digits(mantissa)?, text.parse::<f64>().ok()?);
    let fraction = fraction.trim_end_matches('0');
    // Longer ones are often doubles that were printed in full.
    let is_exact = whole.len() + fraction.len() <= DOUBLE_DIGITS
        || has_exponent
        || (!fraction.is_empty() && format!("{value:.*}", fraction.len()).ends_with(fraction));
    (is_exact && value.is_finite()).then_some(value)
}

/// For numbers that have too many digits for an integer or a double.
fn decimals(column: &Column) -> Option<ArrayRef> {
    let places: Vec<_> = values(column, |cell| Some(digits(cell)?.1.len()))?;
    let scale = places.into_iter().flatten().max()?;
    let scaled = |cell: &str| {
        let ((whole, fraction), sign) =
            (digits(cell)?, if cell.starts_with('-') { "-" } else { "" });
        (whole.len() + scale <= DECIMAL_DIGITS.into()).then_some(())?;
        format!("{sign}0{whole}{fraction:0<scale$}").parse().ok()
    };
    let array = array::<Decimal128Type>(column, scaled)?;
    array.with_precision_and_scale(DECIMAL_DIGITS, scale as i8).ok().map(shared)
}

/// A time that starts like `2020-04-03`. Shorter forms are too like codes.
fn iso_time(text: &str, context: &TimeContext) -> Option<Instant> {
    let [_, _, _, _, b'-', _, _, b'-', _, _, ..] = text.as_bytes() else { return None };
    context.instant(text).ok().filter(|instant| instant.timestamp().is_some())
}

/// In UTC if all have a zone, and without one if none has. Of a mix, nothing can be said.
fn moments(column: &Column, context: &TimeContext) -> Option<ArrayRef> {
    let read = |cell: &str| {
        let instant = iso_time(cell, context).filter(|it| it.has_clock() || cell.len() == 10)?;
        Some((instant, cell[10..].contains(['Z', 'z', '+', '-'])))
    };
    let all: Vec<_> = values(column, read)?;
    let has_zone = all.iter().flatten().next()?.1;
    all.iter().flatten().all(|moment| moment.1 == has_zone).then_some(())?;
    let [array] = timestamps([all.iter().map(|moment| Some((*moment)?.0)).collect()], has_zone);
    Some(array)
}
