//! A table as Arrow batches, which every data frame library reads.

mod cells;
mod periods;

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator, StringArray};
use arrow_schema::{Field, Schema, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use serde::{Deserialize, Serialize};
use xmorph::{Column, Table};

use crate::work::{Failure, Outcome};

#[derive(Debug)]
pub struct Batches {
    schema: SchemaRef,
    batch: RecordBatch,
}

impl Batches {
    pub fn capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let reader = RecordBatchIterator::new([Ok(self.batch.clone())], Arc::clone(&self.schema));
        let stream = FFI_ArrowArrayStream::new(Box::new(reader));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}

/// What is known of the types of a table that comes a few rows at a time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fits {
    texts: Vec<cells::Fit>,
    time: Option<periods::Kind>,
}

impl Fits {
    pub fn of(table: &Table) -> Self {
        let texts = table.columns().iter().chain(table.other_annotations()).map(cells::Fit::of);
        Self { texts: texts.collect(), time: table.periods().and_then(periods::widest) }
    }

    pub fn and(mut self, other: Self) -> Self {
        self.texts.iter_mut().zip(other.texts).for_each(|(all, more)| all.add(more));
        Self { time: self.time.max(other.time), ..self }
    }
}

/// Each column has the one type that fits all its cells, or those of the `whole` that it is part of.
pub fn batches<'t>(table: &'t Table, has_dates: bool, whole: Option<&Fits>) -> Outcome<Batches> {
    let mut fits = whole.into_iter().flat_map(|whole| &whole.texts);
    let mut typed = |column: &'t Column| {
        xmorph::Interrupt::check();
        let array = match fits.next() {
            Some(fit) => fit.best().and_then(|kind| cells::array_of(column, kind)),
            None => cells::typed(column),
        };
        (column.name(), array.unwrap_or_else(|| strings(column)))
    };
    let widest = whole.and_then(|whole| whole.time);
    let (mut columns, times) = std::thread::scope(|scope| {
        let times =
            scope.spawn(|| table.periods().map(|all| periods::columns(all, widest, has_dates)));
        (Vec::from_iter(table.columns().iter().map(&mut typed)), times.join())
    });
    let times = times.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    columns.extend(["from", "to"].into_iter().zip(times.into_iter().flatten()));
    let probabilities = table.probabilities().map(|all| Float64Array::from(all.to_vec()));
    columns.extend(probabilities.map(|all| ("probability", Arc::new(all) as ArrayRef)));
    columns.extend(table.other_annotations().iter().map(typed));

    let field =
        |(name, array): &(&str, ArrayRef)| Field::new(*name, array.data_type().clone(), true);
    let schema = Arc::new(Schema::new(Vec::from_iter(columns.iter().map(field))));
    let arrays = columns.into_iter().map(|column| column.1).collect();
    let batch = RecordBatch::try_new(Arc::clone(&schema), arrays);
    Ok(Batches { schema, batch: batch.map_err(|error| Failure::Panic(error.to_string()))? })
}

fn strings(column: &Column) -> ArrayRef {
    let cells = column.cells().map(|cell| Some(cell).filter(|cell| !cell.is_empty()));
    match i32::try_from(column.cells().map(str::len).sum::<usize>()) {
        Ok(_) => Arc::new(StringArray::from_iter(cells)),
        Err(_) => Arc::new(arrow_array::LargeStringArray::from_iter(cells)),
    }
}
