//! The `xmorph` command. It reads flags, calls the library, and shows what comes back.
//!
//! It is a module so that the Python package can bring the command too, and write files and messages
//! as it does. Nothing here is part of the API that is kept.

#![allow(rustdoc::invalid_html_tags, reason = "the comments on flags are shown as plain help")]

mod args;
mod commands;
mod compression;
mod destination;
mod drawing;
mod ending;
#[cfg(feature = "explore")]
mod explore;
mod files;
pub mod flags;
mod large;
mod memory;
mod progress;
mod report;
mod stored;
mod syncing;
mod tree;
mod watch;

use std::error::Error as _;
use std::ffi::OsString;

pub use args::read_rules;
use clap::Parser;
pub use commands::store::{add_to_store, document_number};
pub use drawing::Scale;
pub use files::{write_file, write_split};
pub use memory::Allocator;

use crate::{Error, ErrorKind};

/// The texts that the subcommands print.
pub mod show {
    pub use super::commands::explain::explanation;
    pub use super::commands::shape::{draw as shape, part_of_shape};
    pub use super::commands::test::verdict as test_report;
    pub use super::commands::verify::verdict as verification;
}

/// Reshape XML from a one-line guard, and keep its time and probability annotations true.
#[derive(Parser)]
#[command(
    name = "xmorph",
    version,
    max_term_width = 100,
    after_help = "Example:
  xmorph transform 'MUTATE (GROUP department) [ employee ]' company.xml

Exit status: 0 done, 1 bad input or I/O, 2 bad usage or guard, 3 refused for information loss,
4 verify or test found a difference."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// Hide notes and progress
    #[arg(short, long, global = true, help_heading = "Output")]
    quiet: bool,

    /// Run in parts, with temporary files, if the input would take more memory than this [default:
    /// half of the machine's or container's memory]
    #[arg(long, global = true, value_name = "SIZE", value_parser = args::size::parse, help_heading = "Limits")]
    memory_limit: Option<u64>,

    /// How long to wait for a store that another process is using
    #[arg(
        long,
        global = true,
        value_name = "SECONDS",
        default_value_t = 60,
        help_heading = "Limits"
    )]
    store_wait: u64,
}

/// Runs the command, whose name is the first argument, and returns its exit status. The process must
/// have [`Allocator`] as its allocator, and must end soon afterwards.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        // A profile is read along with its flag, and its faults have a place of their own.
        Err(refusal) => match refusal.source().and_then(|source| source.downcast_ref()) {
            Some(error) => return fail(error),
            None => refusal.exit(),
        },
    };
    ending::take_charge();
    watch::begin();
    report::set_quiet(cli.quiet);
    stored::hide_database_panics();
    stored::set_wait(cli.store_wait);
    #[cfg(unix)]
    ending::signals::survive_file_size_limit();
    memory::set_limit(cli.memory_limit);
    // The server runs for long, and must outlive an edit of its files.
    #[cfg(feature = "explore")]
    if matches!(cli.command, commands::Command::Explore(_)) {
        watch::finish();
    }
    match cli.command.run() {
        Ok(status) => status,
        // Whoever reads our output has seen enough.
        Err(error) if error.io_kind() == Some(std::io::ErrorKind::BrokenPipe) => 0,
        Err(error) => {
            // The error may only be a symptom.
            watch::finish();
            fail(&error)
        }
    }
}

fn fail(error: &Error) -> u8 {
    report::error(&report::with_flags(error.clone()));
    match error.kind() {
        ErrorKind::Usage => 2,
        ErrorKind::Loss => 3,
        _ => 1,
    }
}
