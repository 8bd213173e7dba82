//! Times xmorph beside Saxon-HE and C++ programs on pugixml, and checks that they agree.
//!
//! Run it with `cargo bench --bench peers`; add `-- --help` for the options.
//! A failed program or a disagreement fails the run. A missed target is only
//! reported, since times depend on the machine.

mod agreement;
mod answers;
mod checks;
mod comparison;
mod costs;
mod data;
mod dated;
mod forms;
mod jobs;
mod measure;
mod options;
mod queries;
mod reader;
mod samples;
mod scale;
mod scaling;
mod table;
mod tables;
mod targets;
mod tokens;
mod tools;
mod twins;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::jobs::{JOBS, Job};
use crate::options::Options;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    // `cargo test --all-targets` starts benches too, unoptimised and without this flag.
    if !std::env::args_os().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    std::fs::create_dir_all(&scratch)?;
    if options.only_reader {
        return reader::run(options);
    }
    measure::require_gnu_time()?;

    if options.only_queries {
        answers::run(options, &scratch)?;
        return queries::run(options, &scratch);
    }
    if options.only_costs {
        return costs::run(options, &scratch);
    }
    if options.only_forms {
        return forms::run(options, &scratch);
    }
    if options.only_dated {
        return dated::run(options, &scratch);
    }
    if options.only_tables {
        return tables::run(options, &scratch);
    }
    if options.only_parts {
        return scale::in_parts(options, &scratch);
    }
    if options.only_spark {
        return scale::on_spark(options, &scratch);
    }
    if options.only_twins {
        return twins::run(options, &scratch);
    }
    let jobs: Vec<&Job> = JOBS.iter().filter(|job| options.selects(job)).collect();
    comparison::run(&jobs, options, &scratch)?;
    if !options.skip_scaling {
        scaling::run(&jobs, options, &scratch)?;
    }
    if options.selects_queries() {
        reader::run(options)?;
        costs::run(options, &scratch)?;
        forms::run(options, &scratch)?;
        dated::run(options, &scratch)?;
        tables::run(options, &scratch)?;
        twins::run(options, &scratch)?;
        answers::run(options, &scratch)?;
        queries::run(options, &scratch)?;
    }
    Ok(())
}
