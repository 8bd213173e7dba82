//! One-line ways to run the library and the command.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use xmorph::meta::Meta;
use xmorph::{Document, Error, ErrorKind, Layout, Transformation, WriteOptions};

pub fn document(xml: &str) -> Document {
    xml.parse().unwrap()
}

/// Compact output without a wrapper, with `'` for `"` and short names for the annotations.
pub fn compact<M: Meta>(transformation: &Transformation<M>) -> String {
    let mut xml = Vec::new();
    transformation
        .write(&mut xml, &WriteOptions::default().layout(Layout::Compact).fragment())
        .unwrap();
    shorten(&String::from_utf8(xml).unwrap())
}

fn shorten(xml: &str) -> String {
    xml.trim_end()
        .replace('"', "'")
        .replace(" TimeElement=", " T=")
        .replace(" Probabilistic=", " P=")
}

pub fn lengthen(xml: &str) -> String {
    xml.replace(" T=", " TimeElement=").replace(" P=", " Probabilistic=")
}

pub fn try_transform(guard: &str, xml: &str) -> Result<String, Error> {
    Ok(compact(&lengthen(xml).parse::<Document>()?.transform(&guard.parse()?)?))
}

#[track_caller]
pub fn transform(guard: &str, xml: &str) -> String {
    try_transform(guard, xml).unwrap()
}

/// Asserts that a guard fails, with an error that holds each of `words`.
#[track_caller]
pub fn fails(guard: &str, xml: &str, kind: ErrorKind, words: &[&str]) {
    let error = try_transform(guard, xml).unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert_says(&error.to_string(), words);
}

/// Asserts that `text` holds each of `words`.
#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is missing from:\n{text}");
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The output of a run that succeeded, shortened like `compact`'s.
    #[track_caller]
    pub fn xml(&self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        shorten(&self.stdout)
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &[&str]) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(status), ""), "{}", self.stderr);
        assert_says(&self.stderr, words);
    }
}

pub fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_xmorph"))
}

pub fn run_in(folder: &Path, args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    let mut command = command();
    command.args(args).current_dir(folder).stdin(Stdio::piped());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A run that fails on its flags never reads its input.
    let _ = child.stdin.take().unwrap().write_all(stdin.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn run(args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    run_in(Path::new("."), args, stdin)
}

/// Runs `transform --compact --fragment`. The flags are separated by blanks.
pub fn run_guard(flags: &str, guard: &str, stdin: impl AsRef<[u8]>) -> Run {
    let start = ["transform", "--compact", "--fragment", guard].into_iter();
    run(&start.chain(flags.split_whitespace()).collect::<Vec<_>>(), stdin)
}

/// The same cases on every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` try others.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    let config = proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    };
    proptest::test_runner::contextualize_config(config)
}
