//! The runs that a shuffle brings together on one machine, and what is made of them there.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyCapsule;
use xmorph::parts::{Run, Shelf, assemble, assemble_table, from_bytes, table_of, to_bytes};

use super::Shares;
use crate::arrow::{Fits, batches};
use crate::output::{Target, write_to};
use crate::work::work;

/// The buffers of a merge together.
const MERGE_BYTES: u64 = 64 << 20;
/// About the size of one Arrow batch.
const BATCH_BYTES: usize = 8 << 20;

#[pyclass(frozen, module = "xmorph._native")]
#[derive(Debug)]
pub struct Partition(Mutex<Shelf>);

impl From<Shelf> for Partition {
    fn from(shelf: Shelf) -> Self {
        Self(Mutex::new(shelf))
    }
}

impl Partition {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn take(&self) -> Shelf {
        std::mem::replace(&mut self.shelf(), Shelf::new(&std::env::temp_dir(), 0))
    }
}

pub(super) fn failed(error: xmorph::Error) -> PyErr {
    pyo3::exceptions::PyOSError::new_err(error.to_string())
}

#[pymethods]
impl Partition {
    fn add(&self, run: &[u8]) -> PyResult<()> {
        self.shelf().add(Run(run.to_vec())).map_err(failed)
    }

    /// What goes to each partition, given the first key of each. Pieces of XML or JSON need lead-ins.
    fn divide(&self, firsts: Vec<Vec<u8>>, has_lead_ins: bool) -> Shares {
        Shares::new(self.take(), firsts).with_lead_ins(has_lead_ins)
    }

    /// Writes the pieces from the key `first` on.
    fn write(&self, py: Python<'_>, first: Vec<u8>, target: Target) -> PyResult<()> {
        let mut pieces = self.take();
        work(py, move |caller| {
            let mut merge = pieces.merge(MERGE_BYTES, &|_, _| {})?;
            write_to(Some(target), caller, &mut |out| assemble(&mut merge, &first, out)).map(drop)
        })
    }

    /// The rows of a typed table in batches, each with the types that fit it.
    fn rows(&self, py: Python<'_>) -> PyResult<Vec<(Vec<u8>, Vec<u8>)>> {
        let mut pieces = self.take();
        work(py, move |_| {
            let (mut merge, mut all) = (pieces.merge(MERGE_BYTES, &|_, _| {})?, Vec::new());
            while let Some(rows) = assemble_table(&mut merge, BATCH_BYTES)? {
                all.push((to_bytes(&Fits::of(&table_of(&rows)?)), rows));
            }
            Ok(all)
        })
    }
}

#[pyfunction]
pub fn add_fits(one: &[u8], other: &[u8]) -> PyResult<Vec<u8>> {
    let [one, other] = [one, other].map(from_bytes::<Fits>);
    Ok(to_bytes(&one.map_err(failed)?.and(other.map_err(failed)?)))
}

/// One batch of rows as an Arrow stream, with the types that fit the whole table.
#[pyfunction]
pub fn typed_rows(
    py: Python<'_>,
    rows: PyBackedBytes,
    fits: PyBackedBytes,
    has_dates: bool,
) -> PyResult<Bound<'_, PyCapsule>> {
    work(py, move |_| batches(&table_of(&rows)?, has_dates, Some(&from_bytes(&fits)?)))?.capsule(py)
}
