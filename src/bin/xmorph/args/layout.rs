//! The flags that say how to write XML.

use xmorph::{AnyTransformation, Layout, Result, WriteOptions};

use crate::destination::Destination;
use crate::{progress, report};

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
}

impl LayoutArgs {
    pub fn options(&self) -> Result<WriteOptions> {
        let options = WriteOptions::default().layout(if self.compact {
            Layout::Compact
        } else if self.pretty || self.destination.is_terminal() {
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
        let write = |out: &mut dyn std::io::Write| transformation.write(out, &options);
        report::notes(match progress::is_long() {
            true => progress::write(&self.destination, None, write)?,
            false => self.destination.write(write)?,
        });
        Ok(())
    }
}
