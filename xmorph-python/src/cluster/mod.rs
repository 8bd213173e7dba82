//! The steps of a run in parts, as functions from bytes to bytes that a cluster can run.
//!
//! The driver and each task make the same [`Recipe`]. The driver's `run` goes through the passes, and
//! has a Python object run each pass's steps wherever it likes.

mod driver;
mod partition;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

pub use partition::{Partition, add_fits, divide, typed_rows};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xmorph::cli::flags;
use xmorph::parts::{
    AnyReader, AnyReading, Assumed, Bucket, Cuts, FileInfo, Input, Job, Obstacle, Request, Rounds,
    ScanOrder, Shelf, Sizes, Storage, Wanted, Whole, from_bytes, to_bytes,
};
use xmorph::{Error, ErrorKind, Options, Result};

use crate::work::{Caller, Outcome, work};

/// Reads through a Python function of a file's number, a start and an end.
#[derive(Debug)]
struct Files {
    read: Py<PyAny>,
    /// What that function raised. It must fail the task, so that the cluster tries again.
    failure: Mutex<Option<PyErr>>,
}

impl Storage for Files {
    fn read(&self, file: usize, range: Range<u64>, into: &mut Vec<u8>) -> Result<()> {
        let read = |py: Python<'_>| {
            let bytes: PyBackedBytes =
                self.read.call1(py, (file, range.start, range.end))?.extract(py)?;
            into.extend_from_slice(&bytes);
            Ok(())
        };
        Python::attach(read).map_err(|failure: PyErr| {
            *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(failure);
            Error::new(ErrorKind::Io, "a file could not be read", "")
        })
    }
}

/// All that a job is asked to do.
#[derive(Debug)]
struct Ingredients {
    files: Vec<FileInfo>,
    storage: Arc<Files>,
    options: Options,
    request: Request,
    sizes: Sizes,
}

/// What the steps after the survey are given.
type Order = (Cuts, Whole, Assumed, Vec<Range<u32>>);

impl Ingredients {
    fn input(&self, cuts: Cuts) -> Arc<Input> {
        Input::new(Arc::clone(&self.storage) as _, cuts, &self.options.read_options())
    }

    fn job(&self, cuts: Cuts, whole: Whole) -> Result<Box<dyn Job + Send>> {
        let reading = AnyReading::new(&self.input(cuts), &self.options, whole.into())?;
        reading.job(&self.request)?.map_err(|obstacle| self.refusal(&obstacle))
    }

    fn refusal(&self, obstacle: &Obstacle) -> Error {
        let guard =
            if let Wanted::Output(guard) = &self.request.wanted { guard.as_str() } else { "" };
        let remedy = "run it on one machine, or see what docs/scale.md says of such guards";
        let error = Error::new(ErrorKind::Usage, obstacle.sentence(guard), remedy);
        if obstacle.span.is_empty() {
            error
        } else {
            error.mark(obstacle.span.clone(), "").within(guard)
        }
    }
}

#[pyclass(frozen, module = "xmorph._native")]
#[derive(Debug)]
pub struct Recipe(Arc<Ingredients>);

impl Recipe {
    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&Ingredients, &Caller) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let ingredients = Arc::clone(&self.0);
        work(py, move |caller| {
            let outcome = step(&ingredients, caller);
            let failure =
                ingredients.storage.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
            failure.map_or(outcome, |failure| Err(failure.into()))
        })
    }
}

#[pymethods]
impl Recipe {
    /// Each file has a name, a size, and perhaps a folder in which to look for its DTD. The flags are
    /// those for reading, for the guard and for the output.
    #[new]
    fn new(
        py: Python<'_>,
        files: Vec<(String, u64, Option<PathBuf>)>,
        read: Py<PyAny>,
        flags: [Vec<String>; 3],
        part_size: String,
        is_typed: bool,
    ) -> PyResult<Self> {
        work(py, move |_| {
            let ((options, slice), (format, write_options)) =
                (flags::reading(&flags[0])?, flags::output(&flags[2])?);
            let wanted = Wanted::Output(flags::guard(&flags[1], &options.limits())?.0.into());
            let info =
                |(name, length, folder)| FileInfo { name, folder, length, decoded_from: None };
            Ok(Self(Arc::new(Ingredients {
                files: files.into_iter().map(info).collect(),
                storage: Arc::new(Files { read, failure: Mutex::default() }),
                options,
                request: Request { wanted, slice, format, is_typed, options: write_options },
                sizes: Sizes::of_parts(flags::size(&part_size)?),
            })))
        })
    }

    /// Has `cluster` make all the pieces. Returns the first key of each partition of the output, and
    /// whether times are dates.
    fn run(&self, py: Python<'_>, cluster: Py<PyAny>) -> PyResult<(Vec<Vec<u8>>, bool)> {
        self.work(py, move |ingredients, caller| driver::run(ingredients, caller, cluster))
    }

    fn scan(&self, py: Python<'_>, orders: PyBackedBytes, index: usize) -> PyResult<Vec<u8>> {
        self.work(py, move |ingredients, _| {
            let orders: Vec<ScanOrder> = from_bytes(&orders)?;
            Ok(to_bytes(&orders[index].carry_out(&*ingredients.storage)?))
        })
    }

    fn survey(&self, py: Python<'_>, order: PyBackedBytes, part: usize) -> PyResult<Vec<u8>> {
        self.work(py, move |ingredients, _| {
            let (cuts, rounds): (Cuts, Rounds) = from_bytes(&order)?;
            let reader = AnyReader::new(&ingredients.input(cuts), &ingredients.options)?;
            Ok(to_bytes(&reader.surveyor().survey(&rounds, part)))
        })
    }

    /// Returns the report, the pieces, and the records for buckets.
    fn part(
        &self,
        py: Python<'_>,
        order: PyBackedBytes,
        part: usize,
    ) -> PyResult<(Vec<u8>, Vec<u8>, Vec<u8>)> {
        self.work(py, move |ingredients, _| {
            let (cuts, whole, assumed, _): Order = from_bytes(&order)?;
            let outcome = ingredients.job(cuts, whole)?.part(part, &assumed);
            Ok((to_bytes(&outcome.report), outcome.pieces.0, outcome.routed.0))
        })
    }

    /// Returns the report and the pieces.
    fn bucket(
        &self,
        py: Python<'_>,
        order: PyBackedBytes,
        index: usize,
        records: &Partition,
    ) -> PyResult<(Vec<u8>, Partition)> {
        let mut records = records.take();
        self.work(py, move |ingredients, _| {
            let (cuts, whole, assumed, buckets): Order = from_bytes(&order)?;
            let (sizes, folder) = (ingredients.sizes, std::env::temp_dir());
            let bucket = Bucket::take(
                buckets[index].clone(),
                &mut records.merge(sizes.merge, &|_, _| {})?,
                sizes,
                &folder,
            )?;
            let (job, pieces) = (ingredients.job(cuts, whole)?, Shelf::new(&folder));
            let report = job.bucket(bucket, &assumed, &mut |run| pieces.add(&run.0))?;
            Ok((to_bytes(&report), pieces.into()))
        })
    }
}
