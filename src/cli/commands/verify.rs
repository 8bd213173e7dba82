//! `xmorph verify`

use std::path::PathBuf;

use crate::cli::args::{GuardArgs, InputArgs, WithEach};
use crate::cli::destination::Destination;
use crate::cli::report;
use crate::{Result, Verification, VerifyOptions};

/// Check that a transformation keeps the meaning of the annotations, snapshot by snapshot
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph verify 'MUTATE (GROUP department) [ employee ]' company.xml
  xmorph verify 'MUTATE (GROUP department) [ employee ]' company.xml --against from-xslt.xml

A difference is printed, and the exit status is then 4.")]
pub struct Args {
    #[command(flatten)]
    guard: GuardArgs,

    /// Check this output of another tool, and not our own
    #[arg(long, value_name = "FILE", help_heading = "Check")]
    against: Option<PathBuf>,

    /// Take a sample if a kind has more snapshots than this [default: by the input's size]
    #[arg(long, value_name = "N", help_heading = "Check")]
    max_points: Option<usize>,

    /// The seed of that sample
    #[arg(long, default_value_t = 0, help_heading = "Check")]
    seed: u64,

    #[command(flatten)]
    destination: Destination,
    /// Write JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<u8> {
        let guard = self.guard.guard(&self.input.limits())?;
        let options = VerifyOptions::default().seed(self.seed);
        let options = options.with_each(self.max_points, VerifyOptions::most_points);
        let input = self.input.of(&self.guard.files())?;
        let document = input.load()?;
        let verification = match self.against.as_slice() {
            [] => document.verify(&guard, &options),
            output => document.verify_against(&guard, input.open_alike(output)?, &options),
        }?;
        report::notes(&verification.notes);
        let written = match self.json {
            true => self.destination.write_json(&verification),
            false => self.destination.write_text(&verdict(&verification, self.seed)),
        };
        // A difference must show in the status even if nobody reads the text.
        if verification.difference.is_some() { Ok(4) } else { written.map(|()| 0) }
    }
}

/// The difference, or how much was checked.
pub fn verdict(verification: &Verification, seed: u64) -> String {
    match (&verification.difference, verification.points) {
        (Some(difference), _) => format!("{difference}\n"),
        (None, points) if verification.unchecked > 0 => {
            let unchecked = verification.unchecked;
            format!(
                "the law holds in {points} snapshots; {unchecked} more cannot be taken of this output, and are not checked\n"
            )
        }
        (None, points) if verification.is_sample => {
            format!(
                "the law holds in a sample of {points} snapshots (seed {seed}; --max-points checks more)\n",
            )
        }
        (None, 1) => "the output is right; the input has only one snapshot\n".to_owned(),
        (None, points) => format!("the law holds in all {points} snapshots\n"),
    }
}
