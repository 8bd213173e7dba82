//! Changes to a store. It is open only during a call, so other programs can use it in between.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pyo3::prelude::*;
use xmorph::cli::{document_number, flags};
use xmorph::store::{self, Edit, Wait, Writer};
use xmorph::{AnyDocument, Dln, Input, Options, ReadOptions, Result};

use crate::document::Document;
use crate::source::Given;
use crate::work::{Caller, Outcome, work};

/// As long as the command waits for a store that is in use.
pub fn wait() -> Wait {
    Wait::up_to(Duration::from_secs(60))
}

/// Lends a writer to `add`, and commits. The store is made if there is none.
pub fn add<T>(path: &Path, add: impl Fn(&mut Writer) -> Result<T>) -> Result<T> {
    xmorph::cli::add_to_store(path, &wait(), add)
}

#[derive(Debug)]
#[pyclass(frozen, module = "xmorph._native")]
pub struct Store {
    path: PathBuf,
}

impl Store {
    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Path, &Caller) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let path = self.path.clone();
        work(py, move |caller| job(&path, caller))
    }
}

fn open(path: &Path) -> Result<store::Store> {
    store::Store::open_waiting(path, &wait())
}

fn edit(path: &Path, edit: Edit<'_>, caller: &Caller) -> Outcome<String> {
    let mut writer = Writer::open_waiting(path, &wait())?;
    let (document, dln) = AnyDocument::edit(&mut writer, edit, &Options::default())?;
    caller.note(document.notes());
    writer.commit()?;
    Ok(dln.to_string())
}

#[pymethods]
impl Store {
    #[new]
    fn new(path: PathBuf) -> Self {
        Self { path }
    }

    fn add(
        &self,
        py: Python<'_>,
        source: Given,
        name: Option<String>,
        flags: Vec<String>,
    ) -> PyResult<u32> {
        self.work(py, move |path, caller| {
            let (options, slice) = flags::reading(&flags)?;
            Ok(add(path, |writer| {
                let options = options.for_store(writer.documents())?;
                let whole = AnyDocument::read(source.open(&options.read_options())?, &options)?;
                let sliced = whole.slice(&slice)?;
                caller.note(whole.notes().iter().chain(sliced.notes()));
                sliced.add_to(writer, &name.clone().unwrap_or_else(|| source.name()))
            })?)
        })
    }

    /// The number, name and count of elements of each document.
    fn entries(&self, py: Python<'_>) -> PyResult<Vec<(u32, String, u64)>> {
        self.work(py, |path, _| {
            let entry = |it: &store::Entry| (it.number(), it.name().to_owned(), it.elements());
            Ok(open(path)?.documents().iter().map(entry).collect())
        })
    }

    fn load(&self, py: Python<'_>, document: String) -> PyResult<Document> {
        self.work(py, move |path, caller| {
            let number = document_number(open(path)?.documents(), Some(&document))?;
            let document =
                Input::store(path, &Options::default()).wait(wait()).load_document(number)?;
            caller.note(document.notes());
            Ok(Document::loaded(document.into()))
        })
    }

    fn remove(&self, py: Python<'_>, document: String) -> PyResult<()> {
        self.work(py, move |path, _| {
            let mut writer = Writer::open_waiting(path, &wait())?;
            writer.remove(document_number(writer.documents(), Some(&document))?)?;
            Ok(writer.commit()?)
        })
    }

    fn insert(&self, py: Python<'_>, after: String, fragment: Given) -> PyResult<String> {
        self.work(py, move |path, caller| {
            let (after, fragment) =
                (after.parse::<Dln>()?, fragment.open(&ReadOptions::default())?);
            edit(path, Edit::InsertAfter(&after, &fragment), caller)
        })
    }

    fn delete(&self, py: Python<'_>, dln: String) -> PyResult<()> {
        self.work(py, move |path, caller| edit(path, Edit::Delete(&dln.parse()?), caller).map(drop))
    }

    fn check(&self, py: Python<'_>) -> PyResult<()> {
        self.work(py, |path, _| Ok(open(path)?.check(&ReadOptions::default())?))
    }

    fn compact(&self, py: Python<'_>) -> PyResult<()> {
        self.work(py, |path, caller| {
            caller.note(store::compact(path, &wait())?.notes);
            Ok(())
        })
    }
}
