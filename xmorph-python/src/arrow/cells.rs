//! Finds the type of a column of texts. A type fits only if it loses nothing of any cell.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Decimal128Type, Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use serde::{Deserialize, Serialize};
use xmorph::Column;
use xmorph::meta::{Instant, TimeContext};

use super::periods::timestamps;
use crate::time::DAY;

/// A double gives back any decimal of this many digits.
const DOUBLE_DIGITS: usize = 15;
const DECIMAL_DIGITS: u8 = 38;

/// A type that a column can have.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Integer,
    Double,
    /// With so many places.
    Decimal(usize),
    Date,
    /// In UTC, or with no zone.
    Moment {
        has_zone: bool,
    },
}

/// The types that fit all the cells that have been seen, best first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fit {
    /// It is `None` while all are blank.
    kinds: Option<Vec<Kind>>,
    /// The most digits before a point, and after it.
    digits: [usize; 2],
}

impl Fit {
    pub fn of(column: &Column) -> Self {
        let fits = |kind: &Kind| array_of(column, *kind).is_some();
        let kinds = has_values(column).then(|| kinds(column).filter(fits).collect());
        Self { kinds, digits: most_digits(column).unwrap_or_default() }
    }

    pub fn add(&mut self, other: Self) {
        self.digits = [0, 1].map(|side| self.digits[side].max(other.digits[side]));
        let [whole, places] = self.digits;
        let widened = |kind| match kind {
            Kind::Decimal(_) => {
                (whole + places <= DECIMAL_DIGITS.into()).then_some(Kind::Decimal(places))
            }
            other => Some(other),
        };
        let sides = [self.kinds.take(), other.kinds].into_iter().flatten();
        let sides = sides.map(|kinds| Vec::from_iter(kinds.into_iter().filter_map(widened)));
        self.kinds =
            sides.reduce(|all, more| all.into_iter().filter(|kind| more.contains(kind)).collect());
    }

    /// `None` if the column has to stay text.
    pub fn best(&self) -> Option<Kind> {
        self.kinds.as_ref()?.first().copied()
    }
}

fn has_values(column: &Column) -> bool {
    column.cells().any(|cell| !cell.trim_ascii().is_empty())
}

/// The types to try, best first.
fn kinds(column: &Column) -> impl Iterator<Item = Kind> {
    let decimal = std::iter::once_with(|| Some(Kind::Decimal(most_digits(column)?[1]))).flatten();
    let moments = [true, false].map(|has_zone| Kind::Moment { has_zone });
    [Kind::Integer, Kind::Double].into_iter().chain(decimal).chain([Kind::Date]).chain(moments)
}

/// `None` if the column has to stay text.
pub fn typed(column: &Column) -> Option<ArrayRef> {
    has_values(column).then(|| kinds(column).find_map(|kind| array_of(column, kind)))?
}

/// `None` if some cell does not fit.
pub fn array_of(column: &Column, kind: Kind) -> Option<ArrayRef> {
    let context = TimeContext::default();
    let date = |cell: &str| {
        let day = iso_time(cell, &context).filter(|_| cell.len() == 10)?.timestamp()?;
        i32::try_from(day.div_euclid(DAY)).ok()
    };
    match kind {
        Kind::Integer => array::<Int64Type>(column, integer).map(shared),
        Kind::Double => array::<Float64Type>(column, double).map(shared),
        Kind::Decimal(scale) => decimals(column, scale),
        Kind::Date => array::<Date32Type>(column, date).map(shared),
        Kind::Moment { has_zone } => moments(column, has_zone, &context),
    }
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

/// The most digits before a point and after it, if all the values are numbers.
fn most_digits(column: &Column) -> Option<[usize; 2]> {
    let mut cells = column.cells().map(str::trim_ascii).filter(|cell| !cell.is_empty());
    cells.try_fold([0; 2], |[before, after], cell| {
        digits(cell).map(|(whole, fraction)| [whole.len().max(before), fraction.len().max(after)])
    })
}

/// For numbers that have too many digits for an integer or a double.
fn decimals(column: &Column, scale: usize) -> Option<ArrayRef> {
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

/// Either all must have a zone, or none. Of a mix, nothing can be said.
fn moments(column: &Column, has_zone: bool, context: &TimeContext) -> Option<ArrayRef> {
    let read = |cell: &str| {
        let instant = iso_time(cell, context).filter(|it| it.has_clock() || cell.len() == 10)?;
        (cell[10..].contains(['Z', 'z', '+', '-']) == has_zone).then_some(instant)
    };
    let [array] = timestamps([values(column, read)?], has_zone);
    Some(array)
}
