//! Tables and JSON beside XML, the Python package beside the command, and Arrow beside lxml.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::data::{Data, Form, Input};
use crate::jobs::GROUP_BY_DEPARTMENT;
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{ARROW_OVER_LXML, FORM_OVER_XML, PYTHON_OVER_COMMAND, verdict};
use crate::tools::Tool;

/// One row for each employee.
const POSTS: &str = "MORPH department [ employee ]";

const JOBS: [(&str, &str, Form); 3] = [
    ("group", GROUP_BY_DEPARTMENT, Form::Plain),
    ("group-annotated", GROUP_BY_DEPARTMENT, Form::Annotated),
    ("posts", POSTS, Form::Annotated),
];
const FORMS: [&str; 3] = ["xml", "csv", "json"];

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    eprintln!("running tables");
    let columns = ["job", "ratio", "time", "other time", "measured", "at most", "target"];
    let mut table = Table::new("Tables, JSON and Python", &columns);
    let mut push = |job: &str, name: &str, [ours, other]: [f64; 2], limit: f64| {
        let (ratio, took) = (ours / other, [ours, other].map(seconds));
        let cells =
            [job, name, &took[0], &took[1], &times(ratio), &times(limit), verdict(ratio, limit)];
        table.push(cells.map(str::to_owned).into());
    };
    for (job, guard, form) in JOBS {
        let input = Data::Company(form).cached_in(scratch, options.megabytes)?;
        let tools = FORMS
            .map(|to| Tool::subcommand(&["transform", "--quiet", "--compact", "--to", to, guard]));
        let trials = trials(&tools, &input, scratch);
        let took = measure::medians(&trials, options.runs, scratch)?;
        measure::remove_outputs(&trials)?;
        for (to, own) in FORMS.iter().zip(&took).skip(1) {
            push(job, &format!("{to} / xml"), [own.seconds, took[0].seconds], FORM_OVER_XML);
        }
        if options.skip_python {
            continue;
        }
        if guard == POSTS {
            let tools = [Tool::python("arrow", guard)?, Tool::python("lxml", guard)?];
            let [ours, lxml] = compare(&tools, &input, options, scratch)?;
            push(job, "Arrow / lxml", [ours.job, lxml.job], ARROW_OVER_LXML);
        } else {
            let tools = [Tool::python("write", guard)?, Tool::Xmorph { guard }];
            let [python, command] = compare(&tools, &input, options, scratch)?;
            push(job, "Python / command", [python.job, command.job], PYTHON_OVER_COMMAND);
            push(job, "with Python's start", [python.process, command.job], PYTHON_OVER_COMMAND);
        }
    }
    table.print();
    Ok(())
}

fn trials<'a>(tools: &'a [Tool], input: &'a Input, scratch: &Path) -> Vec<Trial<'a>> {
    let output = |index| scratch.join(format!("tables-{index}.out"));
    (0..).zip(tools).map(|(index, tool)| Trial { tool, input, output: output(index) }).collect()
}

/// Median times in seconds. They differ only for Python, which times its job itself.
struct Took {
    process: f64,
    job: f64,
}

/// Times two tools, which must write the same bytes.
fn compare(
    tools: &[Tool; 2],
    input: &Input,
    options: &Options,
    scratch: &Path,
) -> Result<[Took; 2]> {
    let trials = trials(tools, input, scratch);
    let record = |side: usize| trials[side].output.with_added_extension("seconds");
    (0..2).try_for_each(|side| fs::write(record(side), ""))?;
    let medians = measure::medians(&trials, options.runs, scratch)?;
    if fs::read(&trials[0].output)? != fs::read(&trials[1].output)? {
        return Err(format!(
            "{} and {} differ",
            trials[0].output.display(),
            trials[1].output.display()
        )
        .into());
    }
    measure::remove_outputs(&trials)?;
    let took = |side: usize| -> Result<Took> {
        let recorded = fs::read_to_string(record(side))?;
        let own = recorded.lines().map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
        let process = medians[side].seconds;
        Ok(Took { process, job: if own.is_empty() { process } else { measure::median(own) } })
    };
    Ok([took(0)?, took(1)?])
}
