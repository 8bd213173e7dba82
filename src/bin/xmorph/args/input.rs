//! The flags that say how to read the input.

use std::path::PathBuf;

use xmorph::{Error, ErrorKind, Limits, Result, Source};

use super::source::{self, SourceArgs};
use super::{AnnotationArgs, Reading};
use crate::kinds::{self, Job};
use crate::stored::{self, Part};

#[derive(clap::Args)]
pub struct ReadingArgs {
    #[command(flatten)]
    pub flags: Reading,

    #[command(flatten)]
    pub source: SourceArgs,
}

#[derive(clap::Args)]
pub struct InputArgs {
    #[command(flatten)]
    pub reading: ReadingArgs,

    /// Read this store in place of files, under the options that it was made with
    #[arg(long, value_name = "STORE", help_heading = "Input")]
    pub store: Option<PathBuf>,
}

impl InputArgs {
    pub fn limits(&self) -> Limits {
        self.reading.source.limits()
    }

    /// The flags that are in force: the store's, if there is one.
    fn flags(&self) -> Result<Reading> {
        let Some(path) = &self.store else { return Ok(self.reading.flags.clone()) };
        stored::reading(stored::open(path)?.documents(), &self.reading.flags)
    }

    pub fn annotations(&self) -> Result<AnnotationArgs> {
        Ok(self.flags()?.annotations)
    }

    pub fn source(&self, files: &[PathBuf]) -> Result<Source> {
        source::open(files, &self.flags()?.options(self.reading.source.options()))
    }

    /// Reads the files or the store, and runs a job on the document.
    pub fn run<J: Job>(&self, files: &[PathBuf], job: J) -> Result<J::Outcome> {
        self.run_on(files, Part::All, job)
    }

    /// Like `run`, for a job that reads only a part.
    pub fn run_on<J: Job>(&self, files: &[PathBuf], part: Part<'_>, job: J) -> Result<J::Outcome> {
        match (&self.store, files) {
            (None, _) => self.run_on_files(files, job),
            (Some(store), []) => stored::run(store, self, part, job),
            (Some(_), [file, ..]) => {
                let cause = format!("--store takes the place of files such as {}", file.display());
                Err(Error::new(ErrorKind::Usage, cause, "give one or the other"))
            }
        }
    }

    pub fn run_on_files<J: Job>(&self, files: &[PathBuf], job: J) -> Result<J::Outcome> {
        kinds::run(self.source(files)?, &self.annotations()?, job)
    }
}
