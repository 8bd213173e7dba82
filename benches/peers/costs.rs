//! What annotations, exact probability, other jobs and starting up cost, beside plain grouping.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::data::{Data, Form, Input};
use crate::jobs::GROUP_BY_DEPARTMENT;
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{self, verdict};
use crate::tools::Tool;

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    eprintln!("running costs");
    let annotated = Data::Company(Form::Annotated).cached_in(scratch, options.megabytes)?;
    let renamed = Input { path: scratch.join("renamed.xml"), bytes: annotated.bytes };
    let text = fs::read_to_string(&annotated.path)?;
    fs::write(
        &renamed.path,
        text.replace("TimeElement", "TimeComment").replace("Probabilistic", "Problematical"),
    )?;
    let small = Input {
        path: Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/company.xml"),
        bytes: 0,
    };

    let with = |flags: &[&str]| {
        Tool::subcommand(&[&["transform", "--compact"], flags, &[GROUP_BY_DEPARTMENT]].concat())
    };
    let (plain, exact) = (with(&[]), with(&["--prob-model", "independent"]));
    let extras = [
        ("--provenance", with(&["--provenance"]), targets::EXTRA_OVER_GROUPING),
        ("--joint", with(&["--joint"]), targets::EXTRA_OVER_GROUPING),
        (
            "versions",
            Tool::subcommand(&["versions", "--of", "employee"]),
            targets::VERSIONS_OVER_GROUPING,
        ),
        (
            "verify",
            Tool::subcommand(&["verify", GROUP_BY_DEPARTMENT]),
            targets::VERIFY_OVER_GROUPING,
        ),
    ];
    let runs = [(&plain, &annotated), (&plain, &renamed), (&exact, &annotated), (&plain, &small)];
    let runs = runs.into_iter().chain(extras.iter().map(|extra| (&extra.1, &annotated)));
    let trial = |(number, (tool, input))| Trial {
        tool,
        input,
        output: scratch.join(format!("cost-{number}.xml")),
    };
    let trials: Vec<_> = runs.enumerate().map(trial).collect();
    let took: Vec<_> = measure::medians(&trials, options.runs, scratch)?
        .iter()
        .map(|median| median.seconds)
        .collect();
    measure::remove_outputs(&trials)?;

    let mut table = Table::new(
        "Costs on the annotated grouping job",
        &["what", "measured", "at most", "target"],
    );
    for (what, measured, limit, show) in [
        (
            "annotated / attributes renamed",
            took[0] / took[1],
            targets::ANNOTATED_OVER_RENAMED,
            times as fn(f64) -> String,
        ),
        ("independent / minmax", took[2] / took[0], targets::EXACT_OVER_MINMAX, times),
        ("the small example", took[3], targets::SMALL_EXAMPLE_SECONDS, seconds),
    ] {
        table.push(vec![
            what.to_owned(),
            show(measured),
            show(limit),
            verdict(measured, limit).to_owned(),
        ]);
    }
    for ((what, _, limit), own) in extras.iter().zip(&took[4..]) {
        let ratio = own / took[0];
        let met = verdict(ratio, *limit).to_owned();
        table.push(vec![format!("{what} / grouping"), times(ratio), times(*limit), met]);
    }
    table.print();
    Ok(())
}
