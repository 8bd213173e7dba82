//! `xmorph transform`

use crate::cli::args::{GuardArgs, InputArgs, LayoutArgs};
use crate::cli::large::Opened;
use crate::parts::Wanted;
use crate::{Format, Result};

/// Reshape XML with a guard
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph transform 'MUTATE (GROUP department) [ employee ]' company.xml
  xmorph transform 'MORPH employee [ lastname department ]' company.xml -o staff.csv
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
        let opened = Opened::new(&self.input, &self.guard.files())?;
        let Some(input) = opened.write(Wanted::Output(guard.clone().into()), &self.layout)? else {
            return Ok(());
        };
        // Columns and arrays must be those of the whole document, whichever records a store finds.
        let is_xml = self.layout.format() == Format::Xml;
        let document = if is_xml { input.load_for(&guard) } else { input.load() }?;
        self.layout.write(&document.transform(&guard)?)
    }
}
