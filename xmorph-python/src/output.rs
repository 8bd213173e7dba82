//! Where Python wants some output to go.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use xmorph::{Interrupt, Result};

use crate::work::{Caller, Outcome};

#[derive(FromPyObject)]
pub enum Target {
    File(PathBuf),
    /// A function that takes each piece, as bytes.
    Function(Py<PyAny>),
}

type Writing<'w, T> = &'w mut dyn FnMut(&mut dyn Write) -> Result<T>;

/// Lends the target to `write`. Without one, what is written is returned.
pub fn write_to<T>(
    target: Option<Target>,
    caller: &Caller,
    write: Writing<'_, T>,
) -> Outcome<(T, Option<Vec<u8>>)> {
    let mut write = |out: &mut dyn Write| write(&mut Stoppable(out));
    match target {
        None => {
            let mut bytes = Vec::new();
            Ok((write(&mut bytes)?, Some(bytes)))
        }
        Some(Target::File(path)) => {
            let (outcome, notes) = xmorph::cli::write_file(&path, write)?;
            caller.note(notes);
            Ok((outcome, None))
        }
        Some(Target::Function(function)) => {
            let mut out = Calling { function: Arc::new(function), caller, failure: None };
            let outcome = write(&mut out);
            out.failure.map_or_else(|| Ok((outcome?, None)), |failure| Err(failure.into()))
        }
    }
}

/// Lets work that only writes be interrupted too.
struct Stoppable<'o>(&'o mut dyn Write);

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Interrupt::check();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

struct Calling<'c> {
    function: Arc<Py<PyAny>>,
    caller: &'c Caller,
    failure: Option<PyErr>,
}

impl Write for Calling<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (function, piece) = (Arc::clone(&self.function), bytes.to_vec());
        let call = move |py: Python<'_>| function.call1(py, (PyBytes::new(py, &piece),)).map(drop);
        self.caller.call(call).map(|()| bytes.len()).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
