//! `xmorph versions`

use std::path::PathBuf;

use crate::Result;
use crate::cli::args::{InputArgs, LayoutArgs};
use crate::cli::large::Opened;
use crate::cli::report;
use crate::parts::Wanted;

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
        let opened = Opened::new(&self.input, &self.files)?;
        let Some(input) = opened.write(Wanted::Versions(self.of.clone()), &self.layout)? else {
            return Ok(());
        };
        let (document, options) = (input.load()?, self.layout.options()?);
        if !self.layout.is_plain() {
            let versions = document.versions(self.of.as_deref())?;
            report::notes(versions.notes());
            return self.layout.write(&versions.identity()?);
        }
        let write = |out: &mut dyn std::io::Write| {
            document.write_versions(self.of.as_deref(), out, &options)
        };
        self.layout.destination.write(write).map(report::notes)
    }
}
