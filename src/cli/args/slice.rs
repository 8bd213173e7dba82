//! The flags that slice the input.

use super::WithEach;
use crate::Slice;
use crate::meta::Probability;

#[derive(clap::Args)]
#[command(next_help_heading = "Slice")]
pub struct SliceArgs {
    /// Take what holds at this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,

    /// Take what holds within this window, with its time cut to it. Either end may be left out
    #[arg(long, value_name = "FROM,TO", conflicts_with = "at", allow_hyphen_values = true)]
    during: Option<String>,

    /// Take what has at least this probability
    #[arg(long, value_name = "P")]
    min_prob: Option<Probability>,

    /// Take what was on record at this transaction time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    as_of: Option<String>,

    /// Take what this role may see
    #[arg(long)]
    role: Option<String>,
}

impl SliceArgs {
    /// What clap calls the flags.
    pub const IDS: [&str; 5] = ["at", "during", "min_prob", "as_of", "role"];

    pub fn slice(&self) -> Slice {
        Slice::default()
            .with_each(&self.at, Slice::at)
            .with_each(&self.during, Slice::during)
            .with_each(self.min_prob, Slice::min_prob)
            .with_each(&self.as_of, Slice::as_of)
            .with_each(&self.role, Slice::role)
    }
}
