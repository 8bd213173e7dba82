//! The order of the passes, and when one has to be repeated. It is the same wherever they run.

use std::sync::Arc;

use super::whole::Sum;
use super::{
    Assumed, Cuts, FileInfo, Handover, Input, Job, Obstacle, Report, Rounds, Run, Scan, ScanOrder,
    Sifted, Sizes, SlotSizes, Storage, Survey, Surveyor, Whole,
};
use crate::error::{Error, ErrorKind, Note, Result};
use crate::render::check_written;
use crate::source::ReadOptions;
use crate::support::words;

/// A guess is seldom wrong, and a second one only if it changed which nodes there are.
const MOST_TRIES: usize = 8;

/// Runs the steps of a pass, and keeps the runs that they make.
pub trait Workers {
    /// Scans some windows, and gives the scans in order.
    fn scan(&mut self, storage: &dyn Storage, orders: &[ScanOrder]) -> Result<Vec<Scan>>;

    /// Surveys the parts. `take` gets the surveys in order, for as long as it returns true. Any
    /// earlier runs are forgotten.
    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()>;

    /// Runs the parts, and adds their reports in order. Any earlier runs are forgotten.
    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()>;

    /// Runs the buckets, on the records that the parts have sent.
    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        sizes: &SlotSizes,
        report: &mut Report,
    ) -> Result<()>;

    /// Adds some pieces that were made elsewhere.
    fn keep(&mut self, pieces: Run) -> Result<()>;

    /// Sifts the facts that have been stated.
    fn sift(&mut self, sizes: Sizes) -> Result<Sifted>;

    /// Puts the pieces together in a temporary file, and gives that and its length.
    fn spool(&mut self, told: &Told) -> Result<(Arc<dyn Storage>, u64)>;
}

/// What is known of a stage's output before it is put together.
#[derive(Debug)]
pub struct Told {
    /// The first keys of stretches of it that are each about as large as a part.
    pub partitions: Vec<Vec<u8>>,
    /// The notes that come before it.
    pub on_guard: Vec<Note>,
    /// Those that come after it.
    pub on_output: Vec<Note>,
    /// It is there if another stage follows.
    pub handover: Option<Handover>,
}

/// Cuts the user's files.
pub fn cut(
    (storage, files): (Arc<dyn Storage>, Vec<FileInfo>),
    (options, sizes): (&ReadOptions, Sizes),
    workers: &mut dyn Workers,
) -> Result<Arc<Input>> {
    let cuts = Cuts::of((files, None), (&*storage, options), sizes, workers)?;
    Ok(Input::new(storage, cuts, options))
}

/// Makes a stage's output the input of the next, if there is one.
pub fn pass_on(
    told: &mut Told,
    (options, sizes): (&ReadOptions, Sizes),
    workers: &mut dyn Workers,
) -> Result<Option<Arc<Input>>> {
    let Some(handover) = told.handover.take() else { return Ok(None) };
    let (storage, length) = workers.spool(told)?;
    let file = FileInfo { name: String::new(), folder: None, length, decoded_from: None };
    // What fits in one part is all frame, so that any stage can run on it.
    let sizes = if length <= sizes.part { Sizes { frame: sizes.part, ..sizes } } else { sizes };
    let cuts = Cuts::of((vec![file], Some(handover)), (&*storage, options), sizes, workers)?;
    Ok(Some(Input::new(storage, cuts, options)))
}

/// Makes an `attempt` on an input. If some elements that span a cut are in its way, it tries again
/// without those cuts. `warn` is told first if such an element does not fit in memory.
pub fn around_obstacles<T>(
    mut input: Arc<Input>,
    warn: &mut dyn FnMut(&[Note]),
    mut attempt: impl FnMut(&Arc<Input>) -> Result<Result<T, Obstacle>>,
) -> Result<Result<T, Obstacle>> {
    loop {
        let obstacle = match attempt(&input)? {
            Ok(done) => return Ok(Ok(done)),
            Err(obstacle) => obstacle,
        };
        let coarser = obstacle.whole_from.and_then(|depth| input.cuts.above(depth));
        let Some((cuts, (bytes, name))) = coarser else { return Ok(Err(obstacle)) };
        if bytes > cuts.sizes.group {
            let size = words::bytes(bytes);
            warn(&[Note::new(format!(
                "this job needs each {name} whole, and one takes up to {size}, so it may use more memory than the limit"
            ))]);
        }
        input = input.cut_as(cuts);
    }
}

/// Surveys the whole input, unless its annotations cannot be read in parts.
pub fn survey(
    surveyor: &dyn Surveyor,
    workers: &mut dyn Workers,
) -> Result<Result<Whole, Obstacle>> {
    let cuts = &surveyor.input().cuts;
    if let Some(Handover { seed, .. }) = &cuts.handover {
        let (sum, _) = survey_once(surveyor, &seed.rounds, workers)?;
        return Ok(sum?.map(|sum| sum.finish(seed.rounds.clone())));
    }
    let mut rounds = Rounds::default();
    loop {
        let (sum, lessons) = survey_once(surveyor, &rounds, workers)?;
        let mut after = rounds.clone();
        after.lessons.push(lessons);
        let sum = match sum {
            Ok(Err(obstacle)) => return Ok(Err(obstacle)),
            _ if surveyor.must_read_again(&after) => {
                rounds = Rounds { endings: None, ..after };
                continue;
            }
            Ok(Ok(sum)) => sum,
            Err(error) => return Err(error),
        };
        if sum.has_facts {
            let mut endings = workers.sift(cuts.sizes)?.endings;
            if endings.len() > Sifted::room(cuts.sizes) {
                let reason = "next() ends too many records by siblings in other parts, as they are not in order";
                return Ok(Err(Obstacle::new(reason)));
            }
            endings.sort_unstable_by_key(|ending| ending.0);
            if sum.could_change_by(&endings) {
                rounds.endings = Some(endings);
                continue;
            }
            after.endings = Some(endings);
        }
        return Ok(Ok(sum.finish(after)));
    }
}

/// The sum of the surveys, or else the first fault or obstacle.
type Summed = Result<Result<Sum, Obstacle>>;

/// Also gives what the parts have taught, as far as they were read.
fn survey_once(
    surveyor: &dyn Surveyor,
    rounds: &Rounds,
    workers: &mut dyn Workers,
) -> Result<(Summed, Vec<xmorph_meta::Lessons>)> {
    let (input, mut lessons) = (surveyor.input(), Vec::<xmorph_meta::Lessons>::new());
    let (mut sum, mut stop) = (Sum::new(&input.cuts), None::<Summed>);
    workers.survey(surveyor, rounds, &mut |survey| {
        lessons.resize(survey.lessons.len(), Default::default());
        lessons.iter_mut().zip(survey.lessons).for_each(|(all, later)| all.add(later));
        match survey.found {
            Err(error) => stop = Some(Err(error)),
            Ok(mut found) => match found.obstacle.take().filter(|_| input.cuts.count() > 1) {
                Some(obstacle) => stop = Some(Ok(Err(obstacle))),
                None => sum.add(found),
            },
        }
        if sum.type_count() > input.options.limits.types {
            stop = Some(Err(crate::document::too_many_types(input.options.limits.types)));
        }
        stop.is_none()
    })?;
    Ok((stop.unwrap_or(Ok(Ok(sum))), lessons))
}

/// Has the workers make all the pieces of a stage's output. Any refusal or fault shows here. `warn` is
/// told at once of a group that does not fit in memory.
pub fn render(
    job: &dyn Job,
    workers: &mut dyn Workers,
    warn: &mut dyn FnMut(&[Note]),
) -> Result<Told> {
    let (input, mut assumed) = (job.input(), job.guess());
    for _ in 0..MOST_TRIES {
        let mut report = Report::default();
        workers.parts(job, &assumed, &mut report)?;
        if report.error.is_none() && !assumed.is_refused && !job.keyed_items().is_empty() {
            let sizes = std::mem::take(&mut report.slot_sizes);
            if sizes.largest() > input.cuts.sizes.group && !job.can_split_groups() {
                let size = words::bytes(sizes.largest());
                warn(&[Note::new(format!(
                    "the records of one key take {size}, and this job needs them all at once, so it may use more memory than the limit"
                ))]);
            }
            workers.buckets(job, &assumed, &sizes, &mut report)?;
        }
        if report.error.is_none() {
            job.check(&report)?;
            if let Some(last) = job.blank_rows(&assumed, &mut report) {
                report.add(last.report);
                workers.keep(last.runs.pieces)?;
            }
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
        if known == assumed {
            report.error.take().map_or(Ok(()), Err)?;
            let limit = input.options.limits.output_size_for(0);
            check_written(report.output_bytes as f64, limit as f64).map_err(Error::of_output)?;
            let sifted = report.has_facts.then(|| workers.sift(input.cuts.sizes)).transpose()?;
            return job.notes(report, sifted.unwrap_or_default());
        }
        assumed = known;
    }
    let cause = "the parts cannot agree on whether some values are dates or numbers";
    Err(Error::new(
        ErrorKind::Limit,
        cause,
        "raise option `memory-limit`, so that it runs in memory",
    ))
}
