//! Tables, JSON, and one file for each top node.

mod json;
mod laws;
mod rows;
mod split;

use crate::support::{Run, lengthen, run};

/// Runs `transform` on standard input. The flags are separated by blanks.
fn convert(flags: &str, guard: &str, xml: &str) -> Run {
    let arguments = ["transform", guard].into_iter().chain(flags.split_whitespace());
    run(&arguments.collect::<Vec<_>>(), lengthen(xml))
}

#[track_caller]
fn output(flags: &str, guard: &str, xml: &str) -> String {
    let run = convert(flags, guard, xml);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout
}
