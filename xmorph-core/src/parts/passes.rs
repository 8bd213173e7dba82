//! The order of the passes, and when one has to be repeated. It is the same wherever they run.

use std::ops::Range;

use super::whole::Sum;
use super::{Assumed, Job, Obstacle, Report, Rounds, Survey, Surveyor, Whole, bucket};
use crate::error::{Error, Note, Result};
use crate::render::check_written;
use crate::support::words;

/// A guess is seldom wrong, and a second one only if it changed which nodes there are.
const MOST_TRIES: usize = 5;

/// Runs the steps of a pass, and keeps the runs that they make.
pub trait Workers {
    /// Surveys the parts. `take` gets the surveys in order, for as long as it returns true.
    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()>;

    /// Runs the parts, and adds their reports in order. Any earlier runs are forgotten.
    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()>;

    /// Runs the buckets that have these slots, on the records that the parts have sent.
    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        buckets: &[Range<u32>],
        report: &mut Report,
    ) -> Result<()>;
}

/// What is known of an output before it is put together.
#[derive(Debug)]
pub struct Told {
    /// The first keys of stretches of it that are each about as large as a part.
    pub partitions: Vec<Vec<u8>>,
    /// The notes that come before it.
    pub on_guard: Vec<Note>,
    /// Those that come after it.
    pub on_output: Vec<Note>,
}

/// Surveys the whole input, unless its annotations cannot be read in parts.
pub fn survey(
    surveyor: &dyn Surveyor,
    workers: &mut dyn Workers,
) -> Result<Result<Whole, Obstacle>> {
    let (input, mut rounds) = (surveyor.input(), Rounds::default());
    loop {
        let (mut sum, mut lessons) =
            (Sum::new(input.cuts.sizes), Vec::<xmorph_meta::Lessons>::new());
        let mut stop: Option<Result<Obstacle>> = None;
        workers.survey(surveyor, &rounds, &mut |survey| {
            lessons.resize(survey.lessons.len(), Default::default());
            lessons.iter_mut().zip(survey.lessons).for_each(|(all, later)| all.add(later));
            match survey.found {
                Err(error) => stop = Some(Err(error)),
                Ok(mut found) => match found.obstacle.take().filter(|_| input.cuts.count() > 1) {
                    Some(reason) => stop = Some(Ok(Obstacle::new(reason))),
                    None => sum.add(found),
                },
            }
            if sum.type_count() > input.options.limits.types {
                stop = Some(Err(crate::document::too_many_types(input.options.limits.types)));
            }
            stop.is_none()
        })?;
        rounds.0.push(lessons);
        match stop {
            Some(Ok(obstacle)) => return Ok(Err(obstacle)),
            _ if surveyor.must_read_again(&rounds) => {}
            Some(Err(error)) => return Err(error),
            None => return Ok(Ok(sum.finish(rounds))),
        }
    }
}

/// Has the workers make all the pieces of the output. Any refusal or fault shows here. `warn` is told
/// at once of a group that does not fit in memory.
pub fn render(
    job: &dyn Job,
    workers: &mut dyn Workers,
    warn: &mut dyn FnMut(&[Note]),
) -> Result<Told> {
    let (input, mut assumed) = (job.input(), job.guess());
    for tries in 1.. {
        let mut report = Report::default();
        workers.parts(job, &assumed, &mut report)?;
        if report.error.is_none() && !assumed.is_refused && !job.keyed_items().is_empty() {
            let buckets = bucket::plan(&report.slot_sizes, job.slot_count(), input.cuts.sizes.part);
            let largest = report.slot_sizes.values().copied().max().unwrap_or(0);
            if largest > input.cuts.sizes.group && !job.can_split_groups() {
                let size = words::bytes(largest);
                warn(&[Note::new(format!(
                    "the records of one key take {size}, and this job needs them all at once, so it may use more memory than the limit"
                ))]);
            }
            workers.buckets(job, &assumed, &buckets, &mut report)?;
        }
        if report.error.is_none() {
            job.check(&report)?;
        }
        let mut known = Assumed { is_refused: false, ..assumed.clone() };
        for (&question, &bits) in &report.answers {
            // A pass that stopped at a fault has found only some of the bits.
            let earlier = known.answers.get(&question).filter(|_| report.error.is_some());
            known.answers.insert(question, bits | earlier.unwrap_or(&0));
        }
        if report.error.is_none() {
            known.is_wrapped = job.is_wrapped(report.tops);
        }
        if known == assumed || tries == MOST_TRIES {
            report.error.take().map_or(Ok(()), Err)?;
            let limit = input.options.limits.output_size_for(0);
            check_written(report.output_bytes as f64, limit as f64).map_err(Error::of_output)?;
            return job.notes(report);
        }
        assumed = known;
    }
    unreachable!("the last try returns")
}
