//! What Python hands over to be read.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use xmorph::cli::flags;
use xmorph::{AnyDocument, Input, ReadOptions, Result, Source};

use crate::document::Document;
use crate::work::work;

/// A file, or content with the name that messages call it by.
#[derive(FromPyObject)]
pub enum Given {
    Bytes(String, PyBackedBytes),
    Text(String, PyBackedStr),
    Path(PathBuf),
}

impl Given {
    pub fn name(&self) -> String {
        match self {
            Self::Bytes(name, _) | Self::Text(name, _) => name.clone(),
            Self::Path(path) => path.display().to_string(),
        }
    }

    /// A file is read and not mapped, since a document may live for as long as it likes.
    pub fn open(&self, options: &ReadOptions) -> Result<Source> {
        match self {
            Self::Bytes(name, bytes) => Source::from_reader(name, &bytes[..], options),
            Self::Text(name, text) => {
                Source::from_reader(name, text.as_bytes(), &options.clone().encoding("UTF-8"))
            }
            Self::Path(path) => Source::open(path, options),
        }
    }
}

/// Reads some sources as siblings, or else stands for a store.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    sources: Vec<Given>,
    store: Option<PathBuf>,
    flags: Vec<String>,
) -> PyResult<Document> {
    work(py, move |caller| {
        let (options, slice) = flags::reading(&flags)?;
        if let Some(store) = store {
            let input = Input::store(store, &options).wait(crate::store::wait()).slice(slice);
            // A store that cannot be opened should fail now, and not at its first use.
            input.load_shape()?;
            return Ok(Document::stored(input));
        }
        let sources = sources.iter().map(|given| given.open(&options.read_options()));
        let whole =
            AnyDocument::read(Source::join(sources.collect::<Result<Vec<_>>>()?), &options)?;
        caller.note(whole.notes());
        if slice.is_empty() {
            return Ok(Document::loaded(Arc::new(whole)));
        }
        let sliced = whole.slice(&slice)?;
        caller.note(sliced.notes());
        Ok(Document::loaded(Arc::new(sliced)))
    })
}
