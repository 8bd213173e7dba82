//! The bounds of periods, as values that Python and Arrow have types for.

use pyo3::prelude::*;
use serde_json::{Value, json};
use xmorph::Table;
use xmorph::cli::Scale;
use xmorph::meta::{Instant, Period};

pub const DAY: i64 = 86_400;

#[derive(Clone, Copy)]
pub enum Bound {
    Open,
    Integer(i64),
    Number(f64),
    /// A whole day, counted from 1970. The instant is the one at which the period starts or stops.
    Day(i64, Instant),
    Moment(Instant),
    TimeOfDay(Instant),
}

/// An end that belongs to its period is the last integer or day in it, so `2019` is 31 December.
pub fn bounds(period: &Period) -> [Bound; 2] {
    let end = period.stated_end();
    [bound(period.start(), period.start()), bound(end, period.end())]
}

/// `stated` is as the text has it, and `exact` is where the period starts or stops.
#[inline]
fn bound(stated: Instant, exact: Instant) -> Bound {
    if let Some(seconds) = exact.timestamp() {
        if stated.has_clock() {
            return Bound::Moment(stated);
        }
        let local = seconds + i64::from(exact.offset_minutes()) * 60;
        return Bound::Day((local - i64::from(stated != exact)).div_euclid(DAY), exact);
    }
    match stated.as_integer() {
        Some(number) => Bound::Integer(number),
        None if stated.is_open() => Bound::Open,
        None if stated.to_string().contains(':') => Bound::TimeOfDay(stated),
        None => Bound::Number(stated.to_string().parse().unwrap_or(stated.as_f64())),
    }
}

impl<'py> IntoPyObject<'py> for Bound {
    type Target = PyAny;
    type Output = pyo3::Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        use pyo3::IntoPyObjectExt;
        let maker = || py.import("xmorph._time");
        match self {
            Self::Open => py.None().into_bound_py_any(py),
            Self::Integer(number) => number.into_bound_py_any(py),
            Self::Number(number) => number.into_bound_py_any(py),
            Self::TimeOfDay(time) => time.to_string().into_bound_py_any(py),
            Self::Day(days, _) => maker()?.call_method1("day", (days,)),
            Self::Moment(time) => {
                let nanos = time.calendar().map(|fields| fields.nanosecond);
                let parts = (time.timestamp(), nanos, time.offset_minutes(), time.to_string());
                maker()?.call_method1("moment", parts)
            }
        }
    }
}

/// A table's columns as text, and where each row's bar starts and ends, from 0 to 1.
pub fn preview(table: &Table) -> Value {
    let texts = |column: &xmorph::Column| json!([column.name(), Vec::from_iter(column.cells())]);
    let mut columns: Vec<_> = table.columns().iter().map(texts).collect();
    if let Some(periods) = table.periods() {
        let spell =
            |bound: Instant| if bound.is_open() { String::new() } else { bound.to_string() };
        columns.push(json!(["from", Vec::from_iter(periods.iter().map(|it| spell(it.start())))]));
        columns
            .push(json!(["to", Vec::from_iter(periods.iter().map(|it| spell(it.stated_end())))]));
    }
    columns.extend(table.probabilities().map(|values| json!(["probability", values])));
    columns.extend(table.other_annotations().iter().map(texts));
    let bars = table.periods().map(|periods| {
        let scale = Scale::new(Period::changes(periods));
        Vec::from_iter(periods.iter().map(|it| [it.start(), it.end()].map(|at| scale.place(at))))
    });
    json!({ "columns": columns, "bars": bars, "rows": table.len() })
}
