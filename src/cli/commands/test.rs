//! `xmorph test`

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::args::InputArgs;
use crate::cli::destination::Destination;
use crate::cli::{progress, report};
use crate::{Program, Result, TestOptions, TestReport};

/// Check that any program keeps the meaning of time and probability, with no guard
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph test --time from,to staff.xml -- python3 by_department.py
  xmorph test company.xml --save failing.xml -- xsltproc group.xsl {}

At each instant, the program's output for an input must agree with its output for that input cut to
the instant. A counterexample is shrunk and printed, and the exit status is then 4.")]
pub struct Args {
    /// The first input to try, and the model for the others [default: standard input]
    file: Option<PathBuf>,

    /// The program and its arguments. It reads standard input, or the file that {} stands for, and
    /// writes XML to standard output. No shell is used
    #[arg(last = true, required = true, value_name = "PROGRAM")]
    program: Vec<OsString>,

    /// How many small twins with awkward times to try after FILE
    #[arg(long, value_name = "N", default_value_t = 20, help_heading = "Check")]
    cases: usize,

    /// Take a sample if FILE has more instants than this. A twin gets 8 at most
    #[arg(long, value_name = "N", default_value = "20", help_heading = "Check")]
    max_points: NonZeroUsize,

    /// The seed of the twins and of that sample
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Check")]
    seed: u64,

    /// How long one run of the program may take
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, help_heading = "Check")]
    timeout: Duration,

    #[command(flatten)]
    destination: Destination,
    /// Write the input of a counterexample to this file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0")
}

impl Args {
    pub fn run(&self) -> Result<u8> {
        let document = self.input.of(self.file.as_slice())?.load()?;
        let program =
            Program::new(&self.program[0]).args(&self.program[1..]).time_limit(self.timeout);
        let bar = progress::testing((self.cases as u64).saturating_add(1));
        let options = TestOptions::default().cases(self.cases).most_points(self.max_points.get());
        let options =
            options.seed(self.seed).progress(move |passed| bar.set_position(passed as u64));
        let outcome = document.test(|xml| program.run(xml), &options);
        // That clears the bar.
        drop(options);
        let outcome = outcome?;

        report::notes(&outcome.notes);
        let written = match self.json {
            true => self.destination.write_json(&outcome),
            false => self.destination.write_text(&verdict(&outcome, self.seed)),
        };
        let Some(example) = &outcome.counterexample else {
            return written.map(|()| 0);
        };
        self.save.iter().try_for_each(|path| Destination::file(path).write_text(&example.input))?;
        // A difference must show in the status even if nobody reads the text.
        Ok(4)
    }
}

/// The counterexample, or how much was checked.
pub fn verdict(outcome: &TestReport, seed: u64) -> String {
    if let Some(example) = &outcome.counterexample {
        return format!("{example}\n");
    }
    let TestReport { points, inputs, .. } = outcome;
    let of = match inputs - 1 {
        0 => "the input".to_owned(),
        1 => "the input and 1 twin".to_owned(),
        twins => format!("the input and {twins} twins"),
    };
    match outcome.is_sample {
        true => format!("the law holds in a sample of {points} snapshots of {of} (seed {seed})\n",),
        false => format!("the law holds in all {points} snapshots of {of}\n"),
    }
}
