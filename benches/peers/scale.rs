//! Runs in parts beside runs in memory, and `xmorph.spark` beside Spark's own XML reader.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::Result;
use crate::data::{Company, Data, Departments, Form};
use crate::jobs::GROUP_BY_DEPARTMENT;
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{
    LIMITED_OVER_FREE, LOCAL_OVER_FREE, RESIDENT_OVER_LIMIT, SPARK_OVER_READER, verdict,
};
use crate::tools::Tool;

const LIMIT_MEBIBYTES: u64 = 256;
/// The inputs are so many times as large as those of the other jobs.
const LARGER_IN_PARTS: u32 = 20;
const LARGER_ON_SPARK: u32 = 5;

pub fn in_parts(options: &Options, scratch: &Path) -> Result<()> {
    let employees = Form::Annotated.employees_in(LARGER_IN_PARTS * options.megabytes);
    let (usual, group) = (Departments::normal(employees), ["transform", GROUP_BY_DEPARTMENT]);
    let jobs = [
        ("group", &group[..], usual, LIMITED_OVER_FREE),
        ("nest", &["transform", "MUTATE firstname [ lastname ]"], usual, LOCAL_OVER_FREE),
        ("snapshot", &["snapshot", "--at", "300"], usual, LOCAL_OVER_FREE),
        ("one group", &group, Departments::Count(1), LIMITED_OVER_FREE),
    ];
    let columns =
        ["job", "in parts", "in memory", "ratio", "at most", "target", "resident", "target"];
    let mut table = Table::new(&format!("Under a limit of {LIMIT_MEBIBYTES} MiB"), &columns);
    for (job, arguments, departments, most) in jobs {
        eprintln!("running {job} in parts");
        let input = Company { form: Form::Annotated, employees, departments }.cached_in(scratch)?;
        let tools =
            [format!("--memory-limit={LIMIT_MEBIBYTES}MiB"), "--memory-limit=1TB".to_owned()]
                .map(|limit| Tool::subcommand(&[arguments, &["--quiet", &limit]].concat()));
        let trial = |side: usize| Trial {
            tool: &tools[side],
            input: &input,
            output: scratch.join(format!("scale-{side}.xml")),
        };
        let trials = [0, 1].map(trial);
        let took = measure::medians(&trials, options.runs, scratch)?;
        if !are_equal(&trials[0].output, &trials[1].output)? {
            return Err(format!("the limit changed the output of {job}").into());
        }
        measure::remove_outputs(&trials)?;
        let (ratio, resident) =
            (took[0].seconds / took[1].seconds, took[0].peak_bytes / f64::from(1 << 20));
        table.push(vec![
            job.to_owned(),
            seconds(took[0].seconds),
            seconds(took[1].seconds),
            times(ratio),
            times(most),
            verdict(ratio, most).to_owned(),
            format!("{resident:.0} MiB"),
            verdict(resident / LIMIT_MEBIBYTES as f64, RESIDENT_OVER_LIMIT).to_owned(),
        ]);
    }
    table.print();
    Ok(())
}

fn are_equal(one: &Path, other: &Path) -> Result<bool> {
    let (mut one, mut other) =
        (BufReader::new(File::open(one)?), BufReader::new(File::open(other)?));
    loop {
        let (these, those) = (one.fill_buf()?, other.fill_buf()?);
        let shared = these.len().min(those.len());
        if shared == 0 || these[..shared] != those[..shared] {
            return Ok(these == those);
        }
        one.consume(shared);
        other.consume(shared);
    }
}

/// Spark's reader runs once, since it takes minutes. Our first run also pays for warming up the JVM.
pub fn on_spark(options: &Options, scratch: &Path) -> Result<()> {
    eprintln!("running Spark");
    let input =
        Data::Company(Form::Annotated).cached_in(scratch, LARGER_ON_SPARK * options.megabytes)?;
    let (tool, output) = (Tool::spark(GROUP_BY_DEPARTMENT)?, scratch.join("spark.seconds"));
    measure::medians(&[Trial { tool: &tool, input: &input, output: output.clone() }], 1, scratch)?;
    let took = fs::read_to_string(output)?
        .lines()
        .map(str::parse)
        .collect::<std::result::Result<Vec<f64>, _>>()?;
    let columns = ["job", "xmorph.spark", "XML reader and groupBy", "ratio", "at most", "target"];
    let mut table = Table::new("Grouping on two Spark executors", &columns);
    let median = measure::median(took[..3].to_vec());
    let rows = [
        ("median of three", median, took[3]),
        ("first in its session", took[0], took[3]),
        ("the reader is given a schema", median, took[4]),
    ];
    for (job, ours, peers) in rows {
        let ratio = ours / peers;
        table.push(vec![
            job.to_owned(),
            seconds(ours),
            seconds(peers),
            times(ratio),
            times(SPARK_OVER_READER),
            verdict(ratio, SPARK_OVER_READER).to_owned(),
        ]);
    }
    table.print();
    Ok(())
}
