//! `xmorph versions`

use std::path::PathBuf;

use xmorph::meta::{Point, Snapshot};
use xmorph::{Document, Error, ErrorKind, Guard, Result};

use crate::args::{InputArgs, LayoutArgs};
use crate::kinds::Job;
use crate::report;

/// Write one <version> for each longest period in which an element does not change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xmorph versions --of employee company.xml")]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The elements whose versions are wanted [default: the root]
    #[arg(long, value_name = "LABEL", help_heading = "Versions")]
    of: Option<String>,
    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        self.input.run(&self.files, self)
    }
}

impl Job for &Args {
    type Outcome = ();

    fn run<M: Snapshot>(self, mut document: Document<M>) -> Result<()> {
        report::notes(document.notes_on(&Point::AnyTime));
        if let Some(label) = &self.of {
            check_label(label, &document)?;
            // CLONE keeps an element of the label that lies within another in its place too.
            let guard: Guard = format!("CLONE DESCENDANTS {label}").parse()?;
            document = document.transform(&guard)?.to_document()?;
        }
        let options = self.layout.options()?;
        report::notes(document.version_notes());
        self.layout.destination.write(|out| document.write_versions(out, &options))
    }
}

/// Shows what is wrong in the user's own words, and not in the guard that is made of them.
fn check_label<M: Snapshot>(label: &str, document: &Document<M>) -> Result<()> {
    let mut unquoted = label.trim().split(['"', '\'']).step_by(2);
    if unquoted.any(|part| part.contains(|c: char| c.is_whitespace() || "[]{}()|*#".contains(c))) {
        let cause = format!("--of takes one label, and `{label}` is none");
        return Err(Error::new(
            ErrorKind::Usage,
            cause,
            "write it as employee or company.employee",
        ));
    }
    document.transform(&label.parse()?).map(drop)
}
