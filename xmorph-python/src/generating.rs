//! Synthetic documents. Each function returns the XML unless it is given a target.

use pyo3::prelude::*;
use xmorph::cli::flags;
use xmorph::generators::{Twin, TwinModel};

use crate::output::{Target, write_to};
use crate::source::Given;
use crate::work::work;

#[pyfunction]
pub fn generate(
    py: Python<'_>,
    flags: Vec<String>,
    target: Option<Target>,
) -> PyResult<Option<Vec<u8>>> {
    work(py, move |caller| Ok(write_to(target, caller, &mut |out| flags::generate(&flags, out))?.1))
}

#[pyfunction]
pub fn annotate(
    py: Python<'_>,
    source: Given,
    flags: Vec<String>,
    target: Option<Target>,
) -> PyResult<Option<Vec<u8>>> {
    work(py, move |caller| {
        let (annotator, options) = flags::annotator(&flags)?;
        let document = xmorph::Document::<()>::read(source.open(&options.read_options())?, ())?;
        caller.note(document.notes());
        Ok(write_to(target, caller, &mut |out| annotator.annotate(&document, out))?.1)
    })
}

/// `model` is the JSON of a twin model.
#[pyfunction]
pub fn twin(
    py: Python<'_>,
    model: String,
    size: Option<String>,
    seed: u64,
    target: Option<Target>,
) -> PyResult<Option<Vec<u8>>> {
    work(py, move |caller| {
        let model = TwinModel::from_json("the model", &model)?;
        let size = size.as_deref().map(flags::size).transpose()?;
        let twin = size.into_iter().fold(Twin::new(&model, seed), Twin::size);
        Ok(write_to(target, caller, &mut |out| twin.write(out))?.1)
    })
}
