//! The `xmorph` command. All of it is in the library, where the Python package finds it too.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: xmorph::cli::Allocator = xmorph::cli::Allocator;

fn main() -> ExitCode {
    xmorph::cli::run(std::env::args_os()).into()
}
