//! Hands runs to Python a stretch at a time, each with the partition that it goes to.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use xmorph::parts::{Run, Shelf, divide, lead_ins};

use super::PASSED_BYTES;
use super::partition::failed;

#[pyclass(module = "xmorph._native")]
#[derive(Debug)]
pub struct Shares {
    shelf: Shelf,
    /// The first key of each partition, and the number of the first partition.
    firsts: (Vec<Vec<u8>>, usize),
    has_lead_ins: bool,
    /// The run that is being handed over, and what is left of it.
    run: Run,
    left: Vec<(usize, Range<usize>)>,
}

impl Shares {
    pub(super) fn new(shelf: Shelf, firsts: Vec<Vec<u8>>) -> Self {
        let (run, left) = Default::default();
        Self { shelf, firsts: (firsts, 0), has_lead_ins: false, run, left }
    }

    pub(super) fn all_to(shelf: Shelf, partition: usize) -> Self {
        Self { firsts: (vec![Vec::new()], partition), ..Self::new(shelf, Vec::new()) }
    }

    pub(super) fn with_lead_ins(self, has_lead_ins: bool) -> Self {
        Self { has_lead_ins, ..self }
    }

    fn begin(&mut self, mut run: Run) {
        self.left = divide(&run, &self.firsts.0, PASSED_BYTES);
        let lead_ins = self.has_lead_ins.then(|| lead_ins(&run, &self.firsts.0));
        for (partition, lead_in) in lead_ins.into_iter().flatten() {
            self.left.push((partition, run.0.len()..run.0.len() + lead_in.0.len()));
            run.0.extend(lead_in.0);
        }
        self.run = run;
    }
}

#[pymethods]
impl Shares {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(usize, Bound<'py, PyBytes>)>> {
        loop {
            if let Some((partition, range)) = self.left.pop() {
                return Ok(Some((self.firsts.1 + partition, PyBytes::new(py, &self.run.0[range]))));
            }
            self.run = Run::default();
            let Some(run) = self.shelf.take_one().map_err(failed)? else { return Ok(None) };
            self.begin(run);
        }
    }
}
