//! A document that has been read, one in a store, or the output of a guard.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyCapsule;
use xmorph::cli::{self, flags, show};
use xmorph::{
    AnyDocument, AnyTransformation, Error, ErrorKind, Format, Guard, Input, Result, TestOptions,
    VerifyOptions,
};

use crate::arrow::{self, Batches};
use crate::node::Node;
use crate::output::{Target, write_to};
use crate::query::{self, Item, Request};
use crate::source::Given;
use crate::work::{Caller, Failure, Outcome, to_json, work};

#[derive(Debug)]
pub enum Origin {
    Loaded(Arc<AnyDocument>),
    Stored(Box<Input>),
    Output(Box<Output>),
}

/// It is built as a document only when something needs more than to stream it.
#[derive(Debug)]
pub struct Output {
    stream: AnyTransformation,
    built: OnceLock<Arc<AnyDocument>>,
    /// Where it was made from a part of a store: all of the store, and the guard.
    whole: Option<(Input, Guard)>,
}

impl Origin {
    fn load(&self, caller: &Caller) -> Result<Arc<AnyDocument>> {
        match self {
            Self::Loaded(document) => Ok(Arc::clone(document)),
            Self::Stored(_) => self.input(caller)?.load().map(Arc::new),
            Self::Output(output) => match output.built.get() {
                Some(built) => Ok(Arc::clone(built)),
                None => {
                    let built = output.stream.to_document()?;
                    caller.note(built.notes());
                    Ok(Arc::clone(output.built.get_or_init(|| built.into())))
                }
            },
        }
    }

    pub fn input(&self, caller: &Caller) -> Result<Input> {
        let Self::Stored(input) = self else {
            return Ok(Input::from((*self.load(caller)?).clone()));
        };
        let caller = caller.clone();
        Ok(input.clone().on_note(move |note| caller.note([note])))
    }

    fn stream(&self, format: Format, caller: &Caller) -> Result<AnyTransformation> {
        let Self::Output(output) = self else { return self.load(caller)?.identity() };
        match &output.whole {
            // Columns and arrays must be those of the whole, whichever records the store found.
            Some((input, guard)) if format != Format::Xml => input.load()?.transform(guard),
            _ => Ok(output.stream.clone()),
        }
    }

    fn guard(&self, flags: &[String], caller: &Caller) -> Result<(Input, Guard)> {
        let input = self.input(caller)?;
        let (guard, note) = flags::guard(flags, &input.options().limits())?;
        caller.note(note);
        Ok((input, guard))
    }
}

#[derive(Debug)]
#[pyclass(frozen, module = "xmorph._native")]
pub struct Document {
    origin: Arc<Origin>,
    /// DuckDB asks for the table once for its columns, and again for its rows.
    batches: OnceLock<Batches>,
}

/// What the command would print, and the same as JSON.
type Report = (String, String);

impl Document {
    fn new(origin: Origin) -> Self {
        Self { origin: Arc::new(origin), batches: OnceLock::new() }
    }

    pub fn loaded(document: Arc<AnyDocument>) -> Self {
        Self::new(Origin::Loaded(document))
    }

    pub fn stored(input: Input) -> Self {
        Self::new(Origin::Stored(input.into()))
    }

    fn noted(document: AnyDocument, caller: &Caller) -> Self {
        caller.note(document.notes());
        Self::loaded(document.into())
    }

    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Origin, &Caller) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let origin = Arc::clone(&self.origin);
        work(py, move |caller| job(&origin, caller))
    }
}

#[pymethods]
impl Document {
    fn transform(&self, py: Python<'_>, flags: Vec<String>) -> PyResult<Self> {
        self.work(py, move |origin, caller| {
            let (input, guard) = origin.guard(&flags, caller)?;
            let stream = input.load_for(&guard)?.transform(&guard)?;
            caller.note(stream.notes());
            let whole = if let Origin::Stored(all) = origin {
                Some(((**all).clone(), guard))
            } else {
                None
            };
            Ok(Self::new(Origin::Output(Output { stream, built: OnceLock::new(), whole }.into())))
        })
    }

    fn snapshot(
        &self,
        py: Python<'_>,
        flags: Vec<String>,
        world: Option<u64>,
        keeps: bool,
    ) -> PyResult<Self> {
        self.work(py, move |origin, caller| {
            let slice = world.into_iter().fold(flags::slice(&flags)?, xmorph::Slice::world);
            let whole = origin.load(caller)?;
            let sliced = if keeps { whole.slice(&slice) } else { whole.snapshot(&slice) };
            Ok(Self::noted(sliced?, caller))
        })
    }

    fn versions(&self, py: Python<'_>, of: Option<String>) -> PyResult<Self> {
        self.work(py, move |origin, caller| {
            Ok(Self::noted(origin.load(caller)?.versions(of.as_deref())?, caller))
        })
    }

    /// Returns the output unless it is given a target.
    fn write(
        &self,
        py: Python<'_>,
        flags: Vec<String>,
        target: Option<Target>,
    ) -> PyResult<Option<Vec<u8>>> {
        self.work(py, move |origin, caller| {
            let (format, options) = flags::output(&flags)?;
            let stream = origin.stream(format, caller)?;
            let (notes, bytes) =
                write_to(target, caller, &mut |out| stream.write_as(format, out, &options))?;
            caller.note(notes);
            Ok(bytes)
        })
    }

    fn split(&self, py: Python<'_>, pattern: String, flags: Vec<String>) -> PyResult<Vec<PathBuf>> {
        self.work(py, move |origin, caller| {
            let (format, options) = flags::output(&flags)?;
            let stream = origin.stream(format, caller)?;
            let (paths, notes) = cli::write_split(stream.split(&pattern, format, &options)?)?;
            caller.note(notes);
            Ok(paths)
        })
    }

    fn arrow_stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        if let Some(batches) = self.batches.get() {
            return batches.capsule(py);
        }
        let batches = self.work(py, |origin, caller| {
            let stream = origin.stream(Format::Csv, caller)?;
            let table = stream.to_table()?;
            caller.note(table.notes());
            arrow::batches(&table, stream.has_dates(), None)
        })?;
        self.batches.get_or_init(|| batches).capsule(py)
    }

    /// The first rows, as JSON.
    fn preview(&self, py: Python<'_>, rows: usize) -> PyResult<String> {
        self.work(py, move |origin, caller| {
            let table = origin.stream(Format::Xml, caller)?.first_rows(rows)?;
            Ok(crate::time::preview(&table).to_string())
        })
    }

    fn shape(
        &self,
        py: Python<'_>,
        find: Option<String>,
        depth: Option<usize>,
    ) -> PyResult<Report> {
        self.work(py, move |origin, caller| {
            let shape = origin.input(caller)?.load_shape()?.shape();
            let shape = show::part_of_shape(shape, find.as_deref(), depth)?;
            Ok((show::shape(&shape), to_json(&shape)))
        })
    }

    fn explain(&self, py: Python<'_>, flags: Vec<String>) -> PyResult<Report> {
        self.work(py, move |origin, caller| {
            let (input, guard) = origin.guard(&flags, caller)?;
            let explanation = input.load()?.explain(&guard)?;
            caller.note(&explanation.notes);
            Ok((show::explanation(&explanation, false), to_json(&explanation)))
        })
    }

    fn verify(
        &self,
        py: Python<'_>,
        flags: Vec<String>,
        against: Option<Given>,
        most_points: Option<usize>,
        seed: u64,
    ) -> PyResult<Report> {
        self.work(py, move |origin, caller| {
            let (input, guard) = origin.guard(&flags, caller)?;
            let (document, options) = (input.load()?, VerifyOptions::default().seed(seed));
            let options = most_points.into_iter().fold(options, VerifyOptions::most_points);
            let verification = match against {
                None => document.verify(&guard, &options),
                Some(output) => {
                    let output = output.open(&document.options().read_options())?;
                    document.verify_against(&guard, output, &options)
                }
            }?;
            caller.note(&verification.notes);
            Ok((show::verification(&verification, seed), to_json(&verification)))
        })
    }

    /// `program` takes XML as a string, and returns XML as bytes.
    fn test(
        &self,
        py: Python<'_>,
        program: Py<PyAny>,
        cases: usize,
        most_points: usize,
        seed: u64,
    ) -> PyResult<Report> {
        let program = Arc::new(program);
        self.work(py, move |origin, caller| {
            let raised = Mutex::new(None);
            let run = |xml: &str| {
                let (program, input) = (Arc::clone(&program), xml.to_owned());
                let call = move |py: Python<'_>| {
                    Ok(program.call1(py, (input,))?.extract::<PyBackedBytes>(py)?.to_vec())
                };
                caller.call(call).map_err(|error| {
                    let cause = format!("the function raised {error}");
                    *raised.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
                    Error::new(ErrorKind::Input, cause, "")
                })
            };
            let options = TestOptions::default().cases(cases).most_points(most_points).seed(seed);
            let report = origin.load(caller)?.test(run, &options).map_err(|error| {
                let cause = raised.into_inner().unwrap_or_else(PoisonError::into_inner);
                match cause.filter(|_| error.cause().contains("the function raised")) {
                    Some(cause) => Failure::Caused(error, cause),
                    None => Failure::Ours(error),
                }
            })?;
            caller.note(&report.notes);
            Ok((show::test_report(&report, seed), to_json(&report)))
        })
    }

    fn query(&self, py: Python<'_>, request: Request) -> PyResult<Vec<Item>> {
        self.work(py, move |origin, caller| query::run(&origin.input(caller)?, &request, caller))
    }

    fn twin_model(&self, py: Python<'_>, keep: Vec<String>) -> PyResult<String> {
        self.work(py, move |origin, caller| {
            let keep: Vec<_> = keep.iter().map(String::as_str).collect();
            Ok(origin.load(caller)?.twin_model(&keep)?.to_json())
        })
    }

    /// Reads other XML with this document's options.
    fn read_alike(&self, py: Python<'_>, source: Given) -> PyResult<Self> {
        self.work(py, move |origin, caller| {
            let options = origin.input(caller)?.load_shape()?.options().clone();
            let source = source.open(&options.read_options().encoding("UTF-8"))?;
            Ok(Self::loaded(AnyDocument::read(source, &options)?.into()))
        })
    }

    fn roots(&self, py: Python<'_>) -> PyResult<Vec<Node>> {
        self.work(py, |origin, caller| Ok(Node::roots(&*origin.load(caller)?)))
    }

    /// Adds the document to a store, and returns its number.
    fn add_to(&self, py: Python<'_>, store: PathBuf, name: String) -> PyResult<u32> {
        self.work(py, move |origin, caller| {
            let document = origin.load(caller)?;
            Ok(crate::store::add(&store, |writer| document.add_to(writer, &name))?)
        })
    }
}
