//! A guard's output on a document of any kinds.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use xmorph_core::{Format, Node, Note, Result, Split, Table, ViewNode, WriteOptions};

use super::AnyDocument;
use super::kinds::{Kinds, Transformations, on_kinds};
use crate::Options;

/// A guard that has been checked against an [`AnyDocument`], and whose output is ready to stream.
/// It is displayed as that output, with the default options.
#[derive(Clone, Debug)]
pub struct AnyTransformation {
    pub(super) kinds: Transformations,
    pub(super) options: Arc<Options>,
}

impl AnyTransformation {
    /// What the user should know about the guard, such as types that a label left out.
    pub fn notes(&self) -> &[Note] {
        on_kinds!(&self.kinds, |output| output.notes())
    }

    /// Streams the output as UTF-8, and returns notes on what was dropped.
    pub fn write(&self, mut out: impl Write, options: &WriteOptions) -> Result<Vec<Note>> {
        self.write_to(Format::Xml, &mut out, options)
    }

    /// Like [`write`](Self::write), as a table or as JSON too.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Format, Options, WriteOptions};
    ///
    /// let staff = AnyDocument::open("examples/staff.xml", &Options::default())?;
    /// let (jobs, mut csv) = (staff.transform(&"MORPH department [ employee ]".parse()?)?, Vec::new());
    /// jobs.write_as(Format::Csv, &mut csv, &WriteOptions::default())?;
    /// assert!(csv.starts_with(b"department,name,from,to\nResearch,Ada,2015,2019\n"));
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn write_as(
        &self,
        format: Format,
        mut out: impl Write,
        options: &WriteOptions,
    ) -> Result<Vec<Note>> {
        self.write_to(format, &mut out, options)
    }

    /// It is not generic, so that the renderer is compiled here and not again by each caller.
    fn write_to(
        &self,
        format: Format,
        out: &mut dyn Write,
        options: &WriteOptions,
    ) -> Result<Vec<Note>> {
        on_kinds!(&self.kinds, |output| output.write_as(format, out, options))
    }

    /// The output as a table in memory.
    pub fn to_table(&self) -> Result<Table> {
        on_kinds!(&self.kinds, |output| output.to_table())
    }

    /// Like [`to_table`](Self::to_table), but it stops after so many rows.
    pub fn first_rows(&self, count: usize) -> Result<Table> {
        on_kinds!(&self.kinds, |output| output.first_rows(count))
    }

    /// Cuts the output into one file for each top node, as
    /// [`Transformation::split`](crate::Transformation::split) does.
    pub fn split(
        &self,
        pattern: &str,
        format: Format,
        options: &WriteOptions,
    ) -> Result<Split<'_>> {
        on_kinds!(&self.kinds, |output| output.split(pattern, format, options))
    }

    // These two are for the Python package alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn xml_of(&self, node: Node<'_>, options: &WriteOptions) -> Result<String> {
        on_kinds!(&self.kinds, |output| output.xml_of(node, options))
    }

    #[doc(hidden)]
    pub fn has_dates(&self) -> bool {
        on_kinds!(&self.kinds, |output| output.has_dates())
    }

    /// The output as text.
    pub fn to_xml(&self, options: &WriteOptions) -> Result<String> {
        on_kinds!(&self.kinds, |output| output.to_xml(options))
    }

    /// Fills a value from the output, as
    /// [`Transformation::deserialize`](crate::Transformation::deserialize) does.
    pub fn deserialize<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        on_kinds!(&self.kinds, |output| output.deserialize())
    }

    /// The output as a document of its own, with no wrapper and nothing split at gaps.
    pub fn to_document(&self) -> Result<AnyDocument> {
        let kinds = on_kinds!(&self.kinds, |output| => same output.to_document()?);
        Ok(AnyDocument::new(kinds, Arc::clone(&self.options)))
    }

    /// The document node of what [`write`](Self::write) would write with these options.
    pub fn view(self, options: &WriteOptions) -> ViewNode {
        on_kinds!(self.kinds, |output| output.view(options))
    }
}

impl fmt::Display for AnyTransformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        on_kinds!(&self.kinds, |output| output.fmt(f))
    }
}
