//! The flags that say how to write the output.

use std::io::Write;
use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::destination::Destination;
use crate::cli::{progress, report, write_split};
use crate::{AnyTransformation, Format, Layout, Result, WriteOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct LayoutArgs {
    #[command(flatten)]
    pub destination: Destination,

    /// Write no line breaks or indentation between tags
    #[arg(long, conflicts_with = "pretty")]
    compact: bool,

    /// Indent inline markup too, and break the line after an element's text. This adds blanks to
    /// text [default on a terminal]
    #[arg(long)]
    pretty: bool,

    /// Name the element that wraps an output with no single root [default: result]
    #[arg(long, value_name = "NAME", conflicts_with = "fragment")]
    root: Option<String>,

    /// Leave that wrapper out
    #[arg(long)]
    fragment: bool,

    /// Write a table or JSON [default: by the ending of the file's name, or else xml]
    #[arg(long, value_name = "FORM", value_parser = forms())]
    to: Option<Format>,

    /// Write each top node to a file of its own, named as in 'out/{@id}.xml'. The braces hold a label,
    /// text(), name() or position()
    #[arg(long, value_name = "PATTERN", conflicts_with = "output")]
    split: Option<String>,

    /// Put no ' before a table's cell that a spreadsheet would run as a formula
    #[arg(long)]
    raw_cells: bool,
}

fn forms() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["xml", "csv", "tsv", "json", "jsonl"]).try_map(|name| name.parse())
}

impl LayoutArgs {
    pub fn format(&self) -> Format {
        let name = self.split.as_deref().map(Path::new).or(self.destination.path());
        self.to.or(name.map(Format::of_path)).unwrap_or_default()
    }

    /// Whether the output is one XML document.
    pub fn is_plain(&self) -> bool {
        self.format() == Format::Xml && self.split.is_none()
    }

    pub fn is_split(&self) -> bool {
        self.split.is_some()
    }

    pub fn options(&self) -> Result<WriteOptions> {
        self.options_for(self.split.is_none() && self.destination.is_terminal())
    }

    pub fn options_for(&self, is_terminal: bool) -> Result<WriteOptions> {
        let options = WriteOptions::default().raw_cells(self.raw_cells).layout(if self.compact {
            Layout::Compact
        } else if self.pretty || is_terminal {
            Layout::Pretty
        } else {
            Layout::Indented
        });
        match &self.root {
            Some(name) => options.root(name),
            None => Ok(if self.fragment { options.fragment() } else { options }),
        }
    }

    pub fn write(&self, transformation: &AnyTransformation) -> Result<()> {
        let options = self.options()?;
        report::notes(transformation.notes());
        if let Some(pattern) = &self.split {
            report::notes(write_split(transformation.split(pattern, self.format(), &options)?)?.1);
            return Ok(());
        }
        let write = |out: &mut dyn Write| transformation.write_as(self.format(), out, &options);
        report::notes(match progress::is_long() {
            true => progress::write(&self.destination, None, write)?,
            false => self.destination.write(write)?,
        });
        Ok(())
    }
}
