//! `xmorph snapshot`

use std::path::PathBuf;

use xmorph::meta::Probability;
use xmorph::{Result, Slice};

use crate::args::{InputArgs, LayoutArgs, WithEach};
use crate::report;

/// Write the document as it is at an instant or a level of probability, or within a window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph snapshot --at 10 company.xml
  xmorph snapshot --time from,to --during 1990,1999 supplementalData.xml")]
#[command(group = clap::ArgGroup::new("slice").required(true).multiple(true))]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Write the plain document that holds at this time
    #[arg(
        long,
        value_name = "TIME",
        group = "slice",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    at: Option<String>,

    /// Write the plain document of what has at least this probability
    #[arg(long, value_name = "P", group = "slice", help_heading = "Slice")]
    min_prob: Option<Probability>,

    /// Cut to this window and keep the annotations. Either end may be left out
    #[arg(
        long,
        value_name = "FROM,TO",
        group = "slice",
        conflicts_with = "at",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    during: Option<String>,

    /// Write what was on record at this transaction time
    #[arg(
        long,
        value_name = "TIME",
        group = "slice",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    as_of: Option<String>,

    /// Write what this role may see
    #[arg(long, group = "slice", help_heading = "Slice")]
    role: Option<String>,

    /// Write one possible world, drawn with this seed (independent model)
    #[arg(long, value_name = "SEED", group = "slice", help_heading = "Slice")]
    world: Option<u64>,

    /// Keep the probabilities with --at, and the times with --min-prob
    #[arg(long, help_heading = "Slice")]
    keep: bool,

    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let slice = Slice::default()
            .with_each(&self.at, Slice::at)
            .with_each(&self.during, Slice::during)
            .with_each(self.min_prob, Slice::min_prob)
            .with_each(&self.as_of, Slice::as_of)
            .with_each(&self.role, Slice::role)
            .with_each(self.world, Slice::world);
        let document = self.input.of(&self.files)?.load()?;
        let sliced = if self.keep { document.slice(&slice) } else { document.snapshot(&slice) }?;
        let (identity, options) = (sliced.identity()?, self.layout.options()?);
        report::notes(sliced.notes().iter().chain(identity.notes()));
        // What is dropped here was asked for, so it gets no note.
        self.layout.destination.write(|out| identity.write(out, &options).map(drop))
    }
}
