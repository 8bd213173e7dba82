//! Sources whose text is made of stretches of the user's files, for a run in parts.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::encode::Stored;
use super::text::{Bytes, Text};
use super::{File, ReadOptions, Source, decode};
use crate::error::{Location, Result};
use crate::xml::Fault;
use crate::xml::chars::check_chars;

/// The way from an excerpt back to the user's files.
pub(crate) struct Locator {
    /// It takes an offset in the excerpt as it was before its entities were expanded.
    pub locate: Box<dyn Fn(usize) -> Location + Send + Sync>,
    pub has_several_files: bool,
}

/// The start that ends an element, for an excerpt that may lack the sibling that has it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ending {
    /// The first field of the rule.
    pub rule: usize,
    pub next: Option<String>,
}

impl Source {
    /// A whole file that has been read into memory.
    pub(crate) fn of_bytes(
        name: &str,
        bytes: Vec<u8>,
        folder: Option<&Path>,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::new(name.to_owned(), Bytes::Owned(bytes), folder, options)
    }

    /// Some of one file, as a document in UTF-8. `encoding` is the one that the user's file has.
    pub(crate) fn excerpt(
        (bytes, encoding): (Vec<u8>, &str),
        folder: Option<&Path>,
        options: &ReadOptions,
        locator: Locator,
    ) -> Result<Self> {
        let text = Text::checked(Bytes::Owned(bytes), 0, 1).map_err(|before| {
            let mut location = (locator.locate)(before.len());
            location.excerpt[1].clear();
            decode::misencoded(encoding).at(location)
        })?;
        let blame = |fault: Fault, _: &str| match fault.error.location() {
            Some(_) => fault.error,
            None => fault.error.at((locator.locate)(fault.at)),
        };
        check_chars(&text).map_err(|fault| blame(fault, ""))?;
        let source = Self::expanded("", (text, Stored::UTF_8), folder, options, &blame)?;
        Ok(Self { locator: Some(locator), ..source })
    }

    /// Stretches of sources that have been read before, with any number of roots.
    pub(crate) fn assembled(text: String, options: &ReadOptions, locator: Locator) -> Self {
        let mut source = Self::forest(text, options.clone().fragments(true));
        source.files[0].is_forest = false;
        Self { locator: Some(locator), ..source }
    }

    pub(crate) fn is_one_file(&self) -> bool {
        self.files.len() == 1 && !self.locator.as_ref().is_some_and(|it| it.has_several_files)
    }
}

impl File {
    /// Where an offset between two tags has gone when entities were expanded.
    pub fn expanded_offset(&self, offset: usize) -> usize {
        let edits = self.original.as_ref().map_or(&[][..], |original| &original.1);
        let before = &edits[..edits.partition_point(|edit| edit.old.end <= offset)];
        before.last().map_or(offset, |edit| offset - edit.old.end + edit.new.end)
    }
}
