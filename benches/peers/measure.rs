//! Whole-process wall time and peak resident memory.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tempfile::NamedTempFile;

use crate::Result;
use crate::data::Input;
use crate::tools::{Tool, run_or_advise};

/// Homebrew's name for it, since the `time` of macOS is not GNU's.
const GNU_TIME: &str = if cfg!(target_os = "macos") { "gtime" } else { "time" };
const PEAK_KIBIBYTES_FORMAT: &str = "--format=%M";

/// One tool on one input.
pub struct Trial<'a> {
    pub tool: &'a Tool,
    pub input: &'a Input,
    pub output: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    pub peak_bytes: f64,
}

impl Measurement {
    pub fn memory_over(&self, input: &Input) -> f64 {
        self.peak_bytes / input.bytes as f64
    }
}

pub fn require_gnu_time() -> Result<()> {
    run_or_advise(
        Command::new(GNU_TIME).args([PEAK_KIBIBYTES_FORMAT, "true"]),
        "install GNU time (apt-get install time)",
    )
}

/// The median measurement of each trial. The last run's outputs are left in place.
pub fn medians(trials: &[Trial], runs: u32, scratch: &Path) -> Result<Vec<Measurement>> {
    let mut samples = vec![Vec::new(); trials.len()];
    // Trials take turns, so that a slow spell of the machine falls on all of them.
    for _ in 0..runs {
        for (trial, samples) in trials.iter().zip(&mut samples) {
            samples.push(measure_once(trial, scratch)?);
        }
    }
    let medians = samples.iter().map(|samples| Measurement {
        seconds: median(samples.iter().map(|sample| sample.seconds).collect()),
        peak_bytes: median(samples.iter().map(|sample| sample.peak_bytes).collect()),
    });
    Ok(medians.collect())
}

pub fn remove_outputs(trials: &[Trial]) -> Result<()> {
    Ok(trials.iter().try_for_each(|trial| fs::remove_file(&trial.output))?)
}

fn measure_once(trial: &Trial, scratch: &Path) -> Result<Measurement> {
    // Freeing a large old file takes time that is not the tool's.
    if trial.output.exists() {
        fs::remove_file(&trial.output)?;
    }
    let report = NamedTempFile::new_in(scratch)?;
    let command = trial.tool.command(&trial.input.path, &trial.output);
    let mut timed = Command::new(GNU_TIME);
    timed.args([PEAK_KIBIBYTES_FORMAT, "--output"]).arg(report.path());
    timed.arg(command.get_program()).args(command.get_args());

    // GNU time's own clock counts only hundredths, too coarse for small inputs.
    let start = Instant::now();
    let finished = timed.output()?;
    let seconds = start.elapsed().as_secs_f64();

    if !finished.status.success() {
        let stderr = String::from_utf8_lossy(&finished.stderr);
        return Err(format!("{command:?} failed ({})\n{stderr}", finished.status).into());
    }
    let peak_kibibytes: f64 = fs::read_to_string(report.path())?.trim().parse()?;
    Ok(Measurement { seconds, peak_bytes: peak_kibibytes * 1024.0 })
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
