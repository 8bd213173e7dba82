//! The flags that say how to turn files into text, and the limits.

use std::io::{self, IsTerminal, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::{WithEach, size};
use crate::cli::{progress, report, watch};
use crate::{Error, Options, ReadOptions, Result, Source};

#[derive(clap::Args)]
pub struct SourceArgs {
    /// The input's encoding, where it declares none or a wrong one
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<String>,

    /// Take entities that the input does not declare from this DTD
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    dtd: Option<PathBuf>,

    /// Let an input hold any number of top elements, as --fragment writes them
    #[arg(long, help_heading = "Input")]
    fragments: bool,

    /// How many threads to use. The output is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Input")]
    threads: Option<NonZeroUsize>,

    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// How deep elements may nest [default: 5000]
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,

    /// How many types a shape may have [default: 500000]
    #[arg(long, value_name = "N")]
    max_types: Option<usize>,

    /// How much entities may add to a file [default: 64MB or 10 times the file]
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    max_entity_growth: Option<u64>,

    /// How deep a guard may nest [default: 200]
    #[arg(long, value_name = "N")]
    max_guard_nesting: Option<usize>,

    /// How large the predicted output may be [default: 1GB or 100 times the input]
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    max_output: Option<u64>,
}

impl SourceArgs {
    pub fn options(&self) -> Options {
        Options::default()
            .with_each(&self.encoding, Options::encoding)
            .with_each(&self.dtd, Options::dtd)
            .fragments(self.fragments)
            .with_each(self.threads.map(usize::from), Options::threads)
            .with_each(self.limits.max_depth, Options::max_depth)
            .with_each(self.limits.max_types, Options::max_types)
            .with_each(self.limits.max_entity_growth, Options::max_entity_growth)
            .with_each(self.limits.max_guard_nesting, Options::max_guard_nesting)
            .with_each(self.limits.max_output, Options::max_output)
    }

    pub fn read_options(&self) -> ReadOptions {
        self.options().read_options().progress(progress::reading())
    }
}

/// No file, or `-`, means standard input.
pub fn open(files: &[PathBuf], options: &ReadOptions) -> Result<Source> {
    let open = |path: &PathBuf| match path == Path::new("-") {
        true => Source::from_reader(&name(path), standard_input(), options),
        false => watch::open(path, options),
    };
    match files {
        [] => open(&"-".into()),
        _ => files.iter().map(open).collect::<Result<Vec<_>>>().map(Source::join),
    }
}

/// What messages and stores call the file.
pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// All the bytes of standard input or a pipe. Any other file can be read later, and gives `None`.
pub fn drain(path: &Path) -> Result<Option<Vec<u8>>> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        standard_input().read_to_end(&mut bytes).map(|_| bytes)
    } else if path.is_file() {
        return Ok(None);
    } else {
        std::fs::read(path)
    };
    bytes.map(Some).map_err(|error| Error::io(format!("read {}", name(path)), &error))
}

pub fn standard_input() -> impl Read {
    let is_typed = io::stdin().is_terminal();
    report::notes(is_typed.then_some("reading XML from the terminal; end it with Ctrl-D"));
    watch::standard_input();
    io::stdin().lock()
}
