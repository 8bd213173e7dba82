//! `xmorph transform`

use xmorph::Result;

use crate::args::{GuardArgs, InputArgs, LayoutArgs};

/// Reshape XML with a guard
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph transform 'MUTATE (GROUP department) [ employee ]' company.xml
  xmorph transform --signature 'publisher#book#(title,price)' --distinct books.xml
  xmorph transform --time from,to 'MORPH (GROUP currency.@iso4217) [ region ]' supplementalData.xml")]
pub struct Args {
    #[command(flatten)]
    guard: GuardArgs,
    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let guard = self.guard.guard(&self.input.limits())?;
        let document = self.input.of(&self.guard.files())?.load_for(&guard)?;
        self.layout.write(&document.transform(&guard)?)
    }
}
