//! `xmorph snapshot`

use std::path::PathBuf;

use crate::cli::args::{InputArgs, LayoutArgs, SliceArgs, WithEach};
use crate::cli::large::Opened;
use crate::cli::report;
use crate::parts::{Obstacle, Wanted};
use crate::{Result, Slice};

/// Write the document as it is at an instant or a level of probability, or within a window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph snapshot --at 10 company.xml
  xmorph snapshot --time from,to --during 1990,1999 supplementalData.xml
  xmorph snapshot --select --time TimeSpan/begin,TimeSpan/end --at 2002 places.kml

With --at or --min-prob the result is plain, with neither time nor probability, unless --during, --keep or --select is given.")]
#[command(group = clap::ArgGroup::new("points").args(SliceArgs::IDS).required(true).multiple(true))]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Write one possible world, drawn with this seed (independent model)
    #[arg(
        long,
        value_name = "SEED",
        group = "points",
        display_order = 100,
        help_heading = "Slice"
    )]
    world: Option<u64>,

    /// Keep the probabilities with --at, and the times with --min-prob
    #[arg(long, display_order = 100, help_heading = "Slice")]
    keep: bool,

    /// Remove the elements that do not hold, and change nothing else: not annotations, layout or the DOCTYPE
    #[arg(long, conflicts_with_all = ["compact", "pretty", "root", "fragment", "to", "split"], display_order = 100, help_heading = "Slice")]
    select: bool,

    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let slice = self.input.slice.slice().with_each(self.world, Slice::world);
        let opened = Opened::new(&self.input, &self.files)?.slice(slice.clone());
        if self.select {
            let obstacle = Obstacle::new("option `select` keeps the file's own bytes");
            let document = opened.despite(&obstacle, "").slice(Slice::default()).load()?;
            let write = |out: &mut dyn std::io::Write| document.write_selection(&slice, out);
            return self.layout.destination.write(write).map(report::notes);
        }
        let wanted = if self.keep { Wanted::Slice } else { Wanted::Snapshot };
        let Some(input) = opened.write(wanted, &self.layout)? else { return Ok(()) };
        let document = input.slice(Slice::default()).load()?;
        let sliced = if self.keep { document.slice(&slice) } else { document.snapshot(&slice) }?;
        let (identity, options) = (sliced.identity()?, self.layout.options()?);
        report::notes(sliced.notes());
        if !self.layout.is_plain() {
            return self.layout.write(&identity);
        }
        report::notes(identity.notes());
        // What is dropped here was asked for, so it gets no note.
        self.layout.destination.write(|out| identity.write(out, &options).map(drop))
    }
}
