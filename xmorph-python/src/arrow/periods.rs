//! The columns `from` and `to`, which have one type.

use std::sync::Arc;

use arrow_array::Array;
use arrow_array::{
    ArrayRef, Date32Array, Float64Array, Int64Array, StringArray, TimestampMicrosecondArray,
    TimestampNanosecondArray,
};
use xmorph::meta::{Instant, Period};

use crate::time::{Bound, bounds};

/// The narrowest type that has room for a bound, in order.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Kind {
    Integer,
    Number,
    Day,
    Moment,
    Text,
}

fn kind(bound: Bound) -> Option<Kind> {
    Some(match bound {
        Bound::Open => return None,
        Bound::Integer(_) => Kind::Integer,
        Bound::Number(_) => Kind::Number,
        Bound::Day(..) => Kind::Day,
        Bound::Moment(_) => Kind::Moment,
        Bound::TimeOfDay(_) => Kind::Text,
    })
}

/// The type for some periods, unless all their bounds are open.
pub fn widest(periods: &[Period]) -> Option<Kind> {
    periods.iter().flat_map(bounds).filter_map(kind).max()
}

/// The type is at least `widest`. `has_dates` decides it where all bounds are open.
pub fn columns(periods: &[Period], mut widest: Option<Kind>, has_dates: bool) -> [ArrayRef; 2] {
    fn both<A: Array + 'static>(column: impl Fn(usize) -> A) -> [ArrayRef; 2] {
        [0, 1].map(|side| Arc::new(column(side)) as ArrayRef)
    }
    let mut days = [0, 1].map(|_| Vec::with_capacity(periods.len()));
    // Days are the commonest, so they take no second pass.
    for period in periods {
        for (bound, days) in bounds(period).into_iter().zip(&mut days) {
            widest = widest.max(kind(bound));
            days.push(if let Bound::Day(day, _) = bound { i32::try_from(day).ok() } else { None });
        }
    }
    let all = |side: usize| periods.iter().map(move |period| bounds(period)[side]);
    match widest.unwrap_or(if has_dates { Kind::Day } else { Kind::Integer }) {
        Kind::Day => both(|side| Date32Array::from_iter(&days[side])),
        Kind::Integer => both(|side| {
            let value =
                |bound| if let Bound::Integer(number) = bound { Some(number) } else { None };
            Int64Array::from_iter(all(side).map(value))
        }),
        Kind::Number => both(|side| {
            Float64Array::from_iter(all(side).map(|bound| match bound {
                Bound::Integer(number) => Some(number as f64),
                Bound::Number(number) => Some(number),
                _ => None,
            }))
        }),
        Kind::Moment => {
            let instant = |bound| match bound {
                Bound::Day(_, instant) | Bound::Moment(instant) => Some(instant),
                _ => None,
            };
            timestamps([0, 1].map(|side| all(side).map(instant).collect()), true)
        }
        Kind::Text => both(|side| {
            let text = |period: &Period| {
                let bound = [period.start(), period.stated_end()][side];
                (!bound.is_open()).then(|| bound.to_string())
            };
            StringArray::from_iter(periods.iter().map(text))
        }),
    }
}

/// In microseconds, or in nanoseconds if some need those and all fit.
pub fn timestamps<const N: usize>(
    columns: [Vec<Option<Instant>>; N],
    has_zone: bool,
) -> [ArrayRef; N] {
    let nanos = |instant: &Instant| {
        let (seconds, fields) = (instant.timestamp()?, instant.calendar()?);
        Some(i128::from(seconds) * 1_000_000_000 + i128::from(fields.nanosecond))
    };
    let columns = columns.map(|all| Vec::from_iter(all.iter().map(|one| nanos(one.as_ref()?))));
    let all = || columns.iter().flatten().flatten();
    let is_fine =
        all().any(|time| time % 1000 != 0) && all().all(|&time| i64::try_from(time).is_ok());
    let zone = has_zone.then_some("UTC");
    columns.map(|column| {
        let unit = if is_fine { 1 } else { 1000 };
        let values = column.into_iter().map(|time| i64::try_from(time?.div_euclid(unit)).ok());
        match is_fine {
            true => Arc::new(TimestampNanosecondArray::from_iter(values).with_timezone_opt(zone))
                as ArrayRef,
            false => Arc::new(TimestampMicrosecondArray::from_iter(values).with_timezone_opt(zone)),
        }
    })
}
