//! The steps of a run in parts, as functions from bytes to bytes that a cluster can run.
//!
//! The driver and each task make the same [`Recipe`]. The driver's `run` goes through the passes, and
//! has a Python object run each pass's steps wherever it likes.

mod driver;
mod partition;
mod shares;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

pub use partition::{Partition, add_fits, typed_rows};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
pub use shares::Shares;
use xmorph::cli::flags;
use xmorph::parts::{
    AnyReader, AnyReading, Assumed, Bucket, Channels, Cuts, FileInfo, Input, Job, Obstacle,
    Outcome as Made, Report, Request, Rounds, ScanOrder, Shelf, Sifted, Sizes, Storage, Wanted,
    Whole, first_key, from_bytes, to_bytes,
};
use xmorph::{Error, ErrorKind, Options, Result};

use crate::work::{Caller, Outcome, work};

/// Bytes pass to and from Python about so many at a time. Memory of this size is used again, where
/// more would be fresh pages each time.
const PASSED_BYTES: usize = 8 << 20;
/// A task keeps runs of the size of so many parts in memory, and more in a temporary file.
const PARTS_HELD: u64 = 2;

/// Reads through a Python function of a file's number, a start and an end.
#[derive(Debug)]
struct Files {
    read: Py<PyAny>,
    /// What that function raised. It must fail the task, so that the cluster tries again.
    failure: Mutex<Option<PyErr>>,
}

impl Storage for Files {
    fn read(&self, file: usize, range: Range<u64>, into: &mut Vec<u8>) -> Result<()> {
        into.reserve((range.end - range.start) as usize);
        let read = |py: Python<'_>| {
            for start in range.clone().step_by(PASSED_BYTES) {
                let end = range.end.min(start + PASSED_BYTES as u64);
                let bytes: PyBackedBytes = self.read.call1(py, (file, start, end))?.extract(py)?;
                into.extend_from_slice(&bytes);
            }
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

/// The slots of each bucket of each lane.
type Buckets = Vec<Vec<Range<u32>>>;

/// What the steps after the survey are given.
type Order = (Cuts, Whole, Assumed, Buckets);

/// What a step says to the driver, and the runs that it sends to lanes: pieces, records and facts.
type Step = (Vec<u8>, [Shares; 3]);

/// The slots that go to each *lane* of a shuffle. There are as many lanes as parts, which is known
/// before the parts are run, so those can write straight into the shuffle.
fn lanes(cuts: &Cuts) -> impl Iterator<Item = Range<u32>> + use<> {
    let (count, slots) = (cuts.count() as u64, u64::from(cuts.slot_count()));
    let first = move |lane: u64| (lane * slots).div_ceil(count) as u32;
    (0..count).map(move |lane| first(lane)..first(lane + 1))
}

/// Pieces stay in the lane that made them, until the partitions of the output are known.
fn step(
    answer: &impl serde::Serialize,
    runs: Channels<Shelf>,
    (cuts, lane): (&Cuts, usize),
) -> Step {
    let by_slot = |shelf| Shares::new(shelf, lanes(cuts).map(|slots| first_key(&slots)).collect());
    (
        to_bytes(answer),
        [Shares::all_to(runs.pieces, lane), by_slot(runs.records), by_slot(runs.facts)],
    )
}

impl Ingredients {
    fn input(&self, cuts: Cuts) -> Arc<Input> {
        Input::new(Arc::clone(&self.storage) as _, cuts, &self.options.read_options())
    }

    fn job(&self, cuts: Cuts, whole: Whole) -> Result<Box<dyn Job + Send>> {
        let reading = AnyReading::knowing(&self.input(cuts), &self.options, whole.into())?;
        reading.job(&self.request)?.map_err(|obstacle| self.refusal(&obstacle))
    }

    fn shelves(&self) -> Channels<Shelf> {
        Channels::new(&std::env::temp_dir(), self.sizes.part.saturating_mul(PARTS_HELD))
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

    /// An empty one, for what a shuffle brings to a task.
    fn partition(&self) -> Partition {
        self.0.shelves().pieces.into()
    }

    fn scan(&self, py: Python<'_>, order: PyBackedBytes) -> PyResult<Vec<u8>> {
        self.work(py, move |ingredients, _| {
            Ok(to_bytes(&from_bytes::<ScanOrder>(&order)?.carry_out(&*ingredients.storage)?))
        })
    }

    fn survey(&self, py: Python<'_>, order: PyBackedBytes, part: usize) -> PyResult<Step> {
        self.work(py, move |ingredients, _| {
            let (cuts, rounds): (Cuts, Rounds) = from_bytes(&order)?;
            let (input, runs) = (ingredients.input(cuts), ingredients.shelves());
            let reader = AnyReader::new(&input, &ingredients.options)?;
            let (survey, facts) = reader.surveyor().survey(&rounds, part);
            runs.facts.add(facts)?;
            Ok(step(&survey, runs, (&input.cuts, part)))
        })
    }

    fn part(&self, py: Python<'_>, order: PyBackedBytes, part: usize) -> PyResult<Step> {
        self.work(py, move |ingredients, _| {
            let (cuts, whole, assumed, _): Order = from_bytes(&order)?;
            let (job, shelves) = (ingredients.job(cuts, whole)?, ingredients.shelves());
            let Made { report, runs } = job.part(part, &assumed);
            shelves.add(runs)?;
            Ok(step(&report, shelves, (&job.input().cuts, part)))
        })
    }

    /// Runs the buckets of one lane.
    fn buckets(
        &self,
        py: Python<'_>,
        order: PyBackedBytes,
        lane: usize,
        records: &Partition,
    ) -> PyResult<Step> {
        let mut records = records.take();
        self.work(py, move |ingredients, _| {
            let (cuts, whole, assumed, buckets): Order = from_bytes(&order)?;
            let (job, shelves) = (ingredients.job(cuts, whole)?, ingredients.shelves());
            let (sizes, mut report) = (ingredients.sizes, Report::default());
            let mut records = records.merge(sizes.merge, &|_, _| {})?;
            for slots in &buckets[lane] {
                let bucket =
                    Bucket::take(slots.clone(), &mut records, sizes, &std::env::temp_dir())?;
                if !report.add(job.bucket(bucket, &assumed, &shelves)?) {
                    break;
                }
            }
            Ok(step(&report, shelves, (&job.input().cuts, lane)))
        })
    }

    fn sift(&self, py: Python<'_>, facts: &Partition) -> PyResult<Vec<u8>> {
        let mut facts = facts.take();
        self.work(py, move |Ingredients { sizes, .. }, _| {
            Ok(to_bytes(&Sifted::of(&mut facts.merge(sizes.merge, &|_, _| {})?, *sizes)?))
        })
    }
}
