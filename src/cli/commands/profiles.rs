//! `xmorph profiles`

use std::path::PathBuf;

use crate::cli::destination::Destination;
use crate::{Profile, Result};

/// List the formats that --profile knows, or print one's profile
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph profiles
  xmorph profiles tei -o edition.toml")]
pub struct Args {
    /// The profile to print, with what it leaves out. A file of your own is checked first
    #[arg(value_name = "NAME|FILE")]
    profile: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        match &self.profile {
            Some(profile) => self.destination.write_text(Profile::find(profile)?.text()),
            None => self.destination.write_text(&list()),
        }
    }
}

fn list() -> String {
    let mut all: Vec<_> = Profile::built_in().collect();
    all.sort_by(|one, other| one.name().cmp(other.name()));
    let width = all.iter().map(|profile| profile.name().len()).max().unwrap_or(0);
    all.iter().map(|one| format!("{:width$}  {}\n", one.name(), one.description())).collect()
}
