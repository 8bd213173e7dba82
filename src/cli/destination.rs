//! Where output goes: standard output, or a file.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::files::write_file;
use super::report;
use super::watch::{self, Checked};
use crate::{Error, Result};

/// Standard output, or the file after `-o`.
#[derive(Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file, which is replaced only when all has gone well. It may be the input.
    /// A name that ends in .gz, .bz2, .xz or .zst is compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    /// The file that a flag other than `--output` names.
    pub fn file(path: &Path) -> Self {
        Self { output: Some(path.to_owned()) }
    }

    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.path().is_none() && io::stdout().is_terminal()
    }

    /// Lends the destination to `write`, which should write in large pieces.
    pub fn write<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let write = |out: &mut dyn Write| write(out).inspect(|_| watch::finish());
        let Some(path) = self.path() else { return write(&mut Checked(standard_output())) };
        let (outcome, notes) = write_file(path, write)?;
        report::notes(notes);
        Ok(outcome)
    }

    pub fn write_text(&self, text: &str) -> Result<()> {
        self.write(|out| {
            out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(write_failed)
        })
    }

    pub fn write_json(&self, value: &impl serde::Serialize) -> Result<()> {
        let json =
            serde_json::to_string_pretty(value).map_err(|error| write_failed(error.into()))?;
        self.write_text(&(json + "\n"))
    }
}

pub fn write_failed(error: io::Error) -> Error {
    Error::io("write the output", &error)
}

/// Standard output without its line buffer, where the platform allows.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout().lock())
}
