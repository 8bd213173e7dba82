//! The command line.

use clap::builder::PossibleValuesParser;
use clap::{Parser, value_parser};

use crate::jobs::{JOBS, Job};

/// Time xmorph beside Saxon-HE and C++ programs, and check that their outputs agree.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench peers --")]
pub struct Options {
    /// Approximate size of each input
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    pub megabytes: u32,

    /// Report the median of this many runs
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..))]
    pub runs: u32,

    /// Run only this job (may be repeated)
    #[arg(long, value_name = "JOB", group = "part", value_parser = PossibleValuesParser::new(JOBS.iter().map(|job| job.name)))]
    only: Vec<String>,

    /// Measure only the queries
    #[arg(long, group = "part")]
    pub only_queries: bool,

    /// Measure only what options and other commands cost, beside plain grouping
    #[arg(long, group = "part")]
    pub only_costs: bool,

    /// Measure only the tag reader, beside quick-xml
    #[arg(long, group = "part")]
    pub only_reader: bool,

    /// Measure only the forms of time, beside pairs of attributes
    #[arg(long, group = "part")]
    pub only_forms: bool,

    /// Measure only the join and the head count, on records with dates
    #[arg(long, group = "part")]
    pub only_dated: bool,

    /// Measure only tables, JSON and Python
    #[arg(long, group = "part")]
    pub only_tables: bool,

    /// Measure runs in parts, on inputs twenty times as large. They are in no other selection
    #[arg(long, group = "part")]
    pub only_parts: bool,

    /// Measure Spark, on an input five times as large. It is in no other selection
    #[arg(long, group = "part")]
    pub only_spark: bool,

    /// Measure only the writing of twins
    #[arg(long, group = "part")]
    pub only_twins: bool,

    /// Leave out Saxon-HE, the slowest peer
    #[arg(long)]
    pub skip_saxon: bool,

    /// Leave out the Python package
    #[arg(long)]
    pub skip_python: bool,

    /// Leave out the measurement of how time grows with the input
    #[arg(long)]
    pub skip_scaling: bool,

    /// Passed by `cargo bench`
    #[arg(long = "bench", hide = true)]
    _bench: bool,
}

impl Options {
    pub fn selects_queries(&self) -> bool {
        self.only.is_empty()
    }

    pub fn selects(&self, job: &Job) -> bool {
        self.only.is_empty() || self.only.iter().any(|name| name == job.name)
    }
}
