//! The flags that say how to read the input.

use std::path::PathBuf;

use super::SliceArgs;
use super::annotations::AnnotationArgs;
use super::source::{self, SourceArgs};
use crate::cli::{progress, report, stored};
use crate::{Error, ErrorKind, Input, Limits, Options, Result};

#[derive(clap::Args)]
pub struct ReadingArgs {
    #[command(flatten)]
    annotations: AnnotationArgs,

    /// Take the line breaks and indentation between tags for text, and keep them exactly
    #[arg(long, help_heading = "Input")]
    keep_blanks: bool,

    #[command(flatten)]
    source: SourceArgs,
}

impl ReadingArgs {
    pub fn options(&self) -> Options {
        self.annotations.apply(self.source.options().keep_blanks(self.keep_blanks))
    }
}

#[derive(clap::Args)]
pub struct InputArgs {
    #[command(flatten)]
    pub slice: SliceArgs,

    #[command(flatten)]
    reading: ReadingArgs,

    /// Read this store in place of files, under the options that it was made with
    #[arg(long, value_name = "STORE", help_heading = "Input")]
    pub store: Option<PathBuf>,
}

impl InputArgs {
    pub fn limits(&self) -> Limits {
        self.reading.options().limits()
    }

    /// The files or the store, as the flags slice them. Nothing is read yet.
    pub fn of(&self, files: &[PathBuf]) -> Result<Input> {
        Ok(self.whole_of(files)?.slice(self.slice.slice()))
    }

    pub fn whole_of(&self, files: &[PathBuf]) -> Result<Input> {
        let input = match (&self.store, files) {
            (None, _) => Input::files(files, &self.reading.options()),
            (Some(store), []) => Input::store(store, &self.reading.options()).wait(stored::wait()),
            (Some(_), [file, ..]) => {
                let cause = format!("--store takes the place of files such as {}", file.display());
                return Err(Error::new(ErrorKind::Usage, cause, "give one or the other"));
            }
        };
        let input = input.open_with(source::open).on_progress(progress::reading());
        Ok(input.on_note(|note| report::notes([note])))
    }
}
