//! `xmorph completions`

use clap::{Arg, Command, CommandFactory, ValueHint};
use clap_complete::Shell;

use crate::Result;
use crate::cli::Cli;
use crate::cli::destination::Destination;

/// Write a script with which a shell completes subcommands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(xmorph completions bash)
  xmorph completions fish -o ~/.config/fish/completions/xmorph.fish")]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        // clap_complete panics when a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut with_file_hints(Cli::command()),
            "xmorph",
            &mut script,
        );
        self.destination.write_text(&String::from_utf8_lossy(&script))
    }
}

/// Bash goes on into a folder only for this hint.
fn with_file_hints(command: Command) -> Command {
    let hint = |arg: Arg| match arg.get_value_hint() {
        ValueHint::AnyPath => arg.value_hint(ValueHint::FilePath),
        _ => arg,
    };
    command.mut_args(hint).mut_subcommands(with_file_hints)
}
