//! Checks the law for any program: its output for the whole input, seen at a point, is its output
//! for the input cut to that point.

mod cut;
mod shrink;
mod simpler;
mod trial;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use trial::{Failure, Trial};
use xmorph_meta::{Meta, Point, Probability, Sample, Snapshot};

use super::Difference;
use crate::document::Document;
use crate::error::{Error, Note, Result};
use crate::support::parallel;

/// Another twin finds more than another instant of the same one.
const POINTS_PER_TWIN: usize = 8;

/// How hard to test a program.
#[derive(Clone)]
pub struct TestOptions {
    cases: usize,
    most_points: usize,
    seed: u64,
    progress: Arc<dyn Fn(usize) + Send + Sync>,
}

impl Default for TestOptions {
    fn default() -> Self {
        Self { cases: 20, most_points: 20, seed: 0, progress: Arc::new(|_| {}) }
    }
}

impl fmt::Debug for TestOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("TestOptions");
        fields.field("cases", &self.cases).field("most_points", &self.most_points);
        fields.field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl TestOptions {
    /// Tries this many small twins after the document itself. The default is 20.
    pub fn cases(self, cases: usize) -> Self {
        Self { cases, ..self }
    }

    /// Checks a sample if the document has more instants than this. The default is 20, and a twin
    /// gets 8 at most.
    pub fn most_points(self, most_points: usize) -> Self {
        Self { most_points, ..self }
    }

    /// Chooses other twins and another sample.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `report` after each run of the program, with the number of inputs that have passed.
    pub fn progress(self, report: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(report), ..self }
    }
}

/// The outcome of testing a program.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TestReport {
    /// How many inputs passed: the document, and then its twins.
    pub inputs: usize,
    /// How many snapshots of those were compared.
    pub points: usize,
    /// Whether those were only a sample of some input's.
    pub is_sample: bool,
    /// A small input on which the law does not hold, if one was found.
    pub counterexample: Option<Counterexample>,
    /// What was checked in another way, or not at all.
    pub notes: Vec<Note>,
}

/// An input on which a program changes the meaning of the annotations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The input, as XML.
    pub input: String,
    /// The point, and the first element that differs there.
    pub difference: Difference,
    /// What holds at the point in the output for the whole input.
    pub from_whole: String,
    /// What holds at the point in the output for the input cut to that point.
    pub from_cut: String,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Difference { point, path, .. } = &self.difference;
        write!(f, "difference at {point}, in {path}")?;
        for (title, xml) in [
            ("input", &self.input),
            ("what holds then in the output for all of it", &self.from_whole),
            ("what holds then in the output for that point alone", &self.from_cut),
        ] {
            write!(f, "\n\n{title}:")?;
            let xml = if xml.trim().is_empty() { "nothing" } else { xml };
            xml.lines().try_for_each(|line| write!(f, "\n  {line}"))?;
        }
        Ok(())
    }
}

/// A generated input.
// For the facade alone, and not part of the API that is kept.
#[doc(hidden)]
#[derive(Debug)]
pub struct TestCase {
    pub xml: String,
    /// It has open ends and the document has none, so a program may refuse it.
    pub is_novel: bool,
}

/// Turns the text of an input into the bytes of an output.
type Program<'a> = &'a (dyn Fn(&str) -> Result<Vec<u8>> + Sync);

/// Why the search stopped early.
enum Stop {
    Difference(Box<Failure>),
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Does numbered jobs on several threads, and gives their results to `consume` in order.
fn each_in_order<T: Send, E>(
    (jobs, threads): (usize, usize),
    work: impl Fn(usize) -> T + Sync,
    mut consume: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let work = |job, result: &mut Option<T>| *result = Some(work(job));
    parallel::in_order((jobs, threads), || work, |_, done| done.take().map_or(Ok(()), &mut consume))
}

impl<M: Snapshot> Document<M> {
    /// Tests a program on this document, and then on the inputs that `case` makes from seeds.
    // For the facade alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn test_program(
        &self,
        program: Program<'_>,
        case: &(dyn Fn(u64) -> Result<TestCase> + Sync),
        options: &TestOptions,
    ) -> Result<TestReport> {
        let notes = self.notes_on_testing()?;
        let passed = AtomicUsize::new(0);
        let program = |xml: &str| {
            let output = program(xml);
            (options.progress)(passed.load(Relaxed));
            output
        };
        let threads = self.tree.source.options.thread_count();
        let trial = Trial { document: self, program: &program, threads };
        let (mut report, mut refused) = (TestReport { notes, ..TestReport::default() }, 0);
        let mut count = |(points, is_sample): (usize, bool)| {
            report.inputs = passed.fetch_add(1, Relaxed) + 1;
            report.points += points;
            report.is_sample |= is_sample;
        };

        let name = match self.roots().next().filter(|_| !self.tree.source.is_internal()) {
            Some(root) => &root.location().file,
            None => "the input",
        };
        let sample = (options.most_points, options.seed);
        let outcome = trial.check(self.as_data()?.tree.text(), name, sample).map(&mut count);
        let check_case = |index: usize| {
            let seed = options.seed.wrapping_mul(1_000_003).wrapping_add(index as u64);
            let TestCase { xml, is_novel } = case(seed)?;
            let sample = (options.most_points.min(POINTS_PER_TWIN), seed);
            match (Trial { threads: 1, ..trial }).check(
                &xml,
                &format!("twin {}", index + 1),
                sample,
            ) {
                Err(Stop::Error(_)) if is_novel => Ok(None),
                outcome => outcome.map(Some),
            }
        };
        let outcome = outcome.and_then(|()| {
            each_in_order((options.cases, threads), check_case, |checked| {
                checked.map(|checked| checked.map_or_else(|| refused += 1, &mut count))
            })
        });
        report.notes.extend((refused > 0).then(|| {
            Note::new(format!(
                "the program failed on {refused} of the twins with open ends; {name} has none, so those were left out"
            ))
        }));
        match outcome {
            Ok(()) => {}
            Err(Stop::Error(error)) => return Err(error),
            Err(Stop::Difference(found)) => report.counterexample = Some(trial.shrink(*found)?),
        }
        Ok(report)
    }

    /// Fails if no test could, and says which kinds of annotation are left unchecked.
    fn notes_on_testing(&self) -> Result<Vec<Note>> {
        let stated = |point| M::fields_at(&point, &self.context) & self.annotations.found;
        let points = M::points(&self.values(), &mut Sample::new(1, 0), &self.context);
        let has_worlds = points.iter().any(|point| !super::shows_in_text(point));
        let levels = if has_worlds { 0 } else { stated(Point::Probability(Probability::always())) };
        let checked = stated(Point::AnyTime) | levels;
        if checked == 0 {
            let advice = crate::document::advice(&self.tree, "time", "--time");
            let cause =
                "the input has no valid time or levels of probability to test a program with";
            return Err(Error::usage(cause, advice));
        }
        let note = "only valid time and min/max probability are checked, and the input has other annotations too";
        Ok(Vec::from_iter((self.annotations.found != checked).then(|| Note::new(note.to_owned()))))
    }
}
