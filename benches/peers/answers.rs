//! Measures queries beside Saxon-HE, and a query's history beside its plain answer.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::data::{Data, Form};
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{HISTORY_OVER_ANSWER, QUERY_MEMORY_OVER_INPUT, QUERY_OVER_SAXON, verdict};
use crate::tools::Tool;

const QUERIES: [(&str, &str); 2] = [
    (
        "group by",
        r#"<r>{for $e in //employee group by $d := string($e/department) order by $d
            return <d n="{$d}">{count($e)}</d>}</r>"#,
    ),
    (
        "constructor",
        r#"<r>{for $e in //employee return <p id="{$e/@id}">{$e/lastname/text()}</p>}</r>"#,
    ),
];
const HEAD_COUNT: &str = "count(//employee)";

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    let mut table = Table::new(
        &format!("Queries beside their peers ({} MB)", options.megabytes),
        &["query", "ratio", "time", "other time", "measured", "at most", "target"],
    );
    let mut push = |names: [&str; 2], took: [String; 2], ratio: f64, limit: f64| {
        let cells = [times(ratio), times(limit), verdict(ratio, limit).to_owned()];
        table.push(names.map(str::to_owned).into_iter().chain(took).chain(cells).collect());
    };
    let compare = |tools: &[Tool; 2], input| -> Result<_> {
        let output = |side| scratch.join(format!("answer-{side}.txt"));
        let trials = [0, 1].map(|side| Trial { tool: &tools[side], input, output: output(side) });
        let medians = measure::medians(&trials, options.runs, scratch)?;
        let written = [fs::read_to_string(output(0))?, fs::read_to_string(output(1))?];
        measure::remove_outputs(&trials)?;
        let took = [medians[0].seconds, medians[1].seconds];
        Ok((took, medians[0].memory_over(input), written))
    };

    let plain = Data::Company(Form::Plain).cached_in(scratch, options.megabytes)?;
    for (name, query) in QUERIES.into_iter().filter(|_| !options.skip_saxon) {
        eprintln!("querying: {name}");
        let tools = [Tool::subcommand(&["query", query]), Tool::saxon_query(query)?];
        let (took, memory, [ours, saxons]) = compare(&tools, &plain)?;
        if ours.trim_end() != saxons {
            return Err(format!("{name}: the answer differs from Saxon-HE's").into());
        }
        push(
            [name, "time / Saxon-HE time"],
            took.map(seconds),
            took[0] / took[1],
            QUERY_OVER_SAXON,
        );
        push([name, "memory / input"], Default::default(), memory, QUERY_MEMORY_OVER_INPUT);
    }

    eprintln!("querying: history");
    let dated = crate::dated::staff(scratch, options.megabytes)?;
    let with = |flags: &[&str]| {
        Tool::subcommand(&[&["query", "--time", "from,to"], flags, &[HEAD_COUNT]].concat())
    };
    let (took, ..) = compare(&[with(&["--sequenced"]), with(&[])], &dated)?;
    push(
        [HEAD_COUNT, "history / answer"],
        took.map(seconds),
        took[0] / took[1],
        HISTORY_OVER_ANSWER,
    );
    table.print();
    Ok(())
}
