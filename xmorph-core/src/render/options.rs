//! How to write the output.

use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::xml::chars::is_local_name;

/// What blanks the output gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// None.
    Compact,
    /// Line breaks and indentation where the source had layout, and around the children that the
    /// guard names, moves or makes. No text changes, and inline markup gains no blanks.
    #[default]
    Indented,
    /// For reading: also around all children of an element that has no text, and between an
    /// element's text and the children that the guard gave it. This adds blanks to text.
    Pretty,
}

/// The form of the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// XML.
    #[default]
    Xml,
    /// A table with commas, as in RFC 4180 but with `\n` as the line end.
    Csv,
    /// The same table with tabs.
    Tsv,
    /// An array of the top nodes.
    Json,
    /// One top node on each line.
    JsonLines,
}

impl Format {
    /// The format that a file's name asks for, also before the ending of a compressed file.
    ///
    /// ```
    /// use xmorph_core::Format;
    ///
    /// assert_eq!(Format::of_path("out/staff.CSV.gz"), Format::Csv);
    /// assert_eq!(Format::of_path("map.kml"), Format::Xml);
    /// ```
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut endings = name.split('.').skip(1).collect::<Vec<_>>();
        endings.pop_if(|last| ["gz", "bz2", "xz", "zst", "zstd"].contains(last));
        endings.last().and_then(|ending| ending.parse().ok()).unwrap_or_default()
    }

    /// Whether it has rows and columns.
    pub fn is_table(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv)
    }
}

impl FromStr for Format {
    type Err = Error;

    /// Reads `xml`, `csv`, `tsv`, `json` or `jsonl`.
    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "xml" => Self::Xml,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            "json" => Self::Json,
            "jsonl" | "ndjson" => Self::JsonLines,
            _ => {
                let cause = format!("`{name}` is no form of output");
                return Err(Error::usage(cause, "choose xml, csv, tsv, json or jsonl"));
            }
        })
    }
}

/// Options for writing a [`Transformation`](crate::Transformation).
#[derive(Clone, Debug)]
pub struct WriteOptions {
    pub(crate) layout: Layout,
    pub(crate) wrapper: Option<String>,
    pub(crate) has_raw_cells: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { layout: Layout::default(), wrapper: Some("result".to_owned()), has_raw_cells: false }
    }
}

impl WriteOptions {
    /// Sets the layout.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Renames the element that wraps an output which has no single root. The default is `result`.
    pub fn root(self, name: &str) -> Result<Self> {
        if !is_local_name(name) {
            return Err(Error::usage(
                format!("`{name}` cannot name the root"),
                "give an XML name without a prefix",
            ));
        }
        Ok(Self { wrapper: Some(name.to_owned()), ..self })
    }

    /// Writes a table's cells as they are. By default, one that a spreadsheet would run as a formula
    /// gets a `'` before it.
    pub fn raw_cells(self, has_raw_cells: bool) -> Self {
        Self { has_raw_cells, ..self }
    }

    /// Leaves the wrapper out, so that the output may have any number of roots.
    pub fn fragment(self) -> Self {
        Self { wrapper: None, ..self }
    }
}
