//! The module `xmorph._native`. The package's Python half gives it names, keywords and types.
//!
//! Options come as the command's flags, so that one parser knows them all.

mod arrow;
mod cluster;
mod document;
mod generating;
mod node;
mod output;
mod query;
mod source;
mod store;
mod time;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The command needs it for `--memory-limit`, and large columns are quicker on its huge pages.
#[global_allocator]
static ALLOCATOR: xmorph::cli::Allocator = xmorph::cli::Allocator;

/// Runs the command, and returns its exit status.
#[pyfunction]
fn run_command(arguments: Vec<OsString>) -> u8 {
    drop(std::panic::take_hook());
    xmorph::cli::run(arguments)
}

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    work::hide_panics();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<cluster::Partition>()?;
    module.add_class::<cluster::Recipe>()?;
    module.add_class::<cluster::Shares>()?;
    module.add_function(wrap_pyfunction!(cluster::add_fits, module)?)?;
    module.add_function(wrap_pyfunction!(cluster::typed_rows, module)?)?;
    module.add_class::<document::Document>()?;
    module.add_class::<node::Fragment>()?;
    module.add_class::<node::Node>()?;
    module.add_class::<store::Store>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(source::read, module)?)?;
    module.add_function(wrap_pyfunction!(generating::generate, module)?)?;
    module.add_function(wrap_pyfunction!(generating::annotate, module)?)?;
    module.add_function(wrap_pyfunction!(generating::twin, module)?)
}
