//! A table as Arrow batches, which every data frame library reads.

mod cells;
mod periods;

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator, StringArray};
use arrow_schema::{Field, Schema, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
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

/// Each column has the one type that fits all its cells.
pub fn batches(table: &Table, has_dates: bool) -> Outcome<Batches> {
    fn typed(column: &Column) -> (&str, ArrayRef) {
        xmorph::Interrupt::check();
        (column.name(), cells::typed(column).unwrap_or_else(|| strings(column)))
    }
    let (mut columns, times) = std::thread::scope(|scope| {
        let times = scope.spawn(|| table.periods().map(|all| periods::columns(all, has_dates)));
        (Vec::from_iter(table.columns().iter().map(typed)), times.join())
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
