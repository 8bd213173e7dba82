//! Runs the passes on this machine's threads, with the runs in temporary files.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::{
    Assumed, Bucket, Channels, Job, Outcome, Report, Rounds, Run, Scan, ScanOrder, Scratch, Shelf,
    Sifted, Sizes, SlotSizes, Storage, Survey, Surveyor, Told, Workers, assemble,
};
use crate::error::Result;
use crate::support::lock;

/// It is told the name of the pass, how many of its steps are done, and how many it has.
pub type Progress = Arc<dyn Fn(&'static str, u64, u64) + Send + Sync>;

/// The workers of one machine.
pub struct Local {
    threads: usize,
    sizes: Sizes,
    folder: PathBuf,
    progress: Progress,
    shelves: Channels<Shelf>,
}

impl std::fmt::Debug for Local {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Local")
            .field("threads", &self.threads)
            .field("folder", &self.folder)
            .finish_non_exhaustive()
    }
}

impl Local {
    /// Temporary files go in `folder`.
    pub fn new(threads: usize, sizes: Sizes, folder: PathBuf, progress: Progress) -> Self {
        Self { threads, sizes, shelves: Channels::new(&folder, 0), folder, progress }
    }

    /// The sizes that it keeps to.
    pub fn sizes(&self) -> Sizes {
        self.sizes
    }

    /// Each thread fetches the next step's input in turn, and then works on it. `take` gets the results
    /// in order, for as long as it returns true. Unlike in `parallel`, one long step holds up no other.
    fn pass<I, T: Send>(
        &self,
        (name, count): (&'static str, usize),
        fetch: impl FnMut(usize) -> Result<I> + Send,
        work: impl Fn(I) -> Result<T> + Sync,
        take: impl FnMut(T) -> bool + Send,
    ) -> Result<()> {
        let (fetching, has_stopped) = (Mutex::new((0..count, fetch)), AtomicBool::new(false));
        let taking = Mutex::new((0, BTreeMap::new(), take, Ok(())));
        let next = || {
            let (steps, fetch) = &mut *lock(&fetching);
            steps.next().filter(|_| !has_stopped.load(Relaxed)).map(|step| (step, fetch(step)))
        };
        let worker = || {
            while let Some((step, input)) = next() {
                let result = input.and_then(&work);
                let (taken, waiting, take, outcome) = &mut *lock(&taking);
                waiting.insert(step, result);
                while let Some(result) =
                    waiting.remove(taken).filter(|_| !has_stopped.load(Relaxed))
                {
                    let goes_on = result.map(&mut *take).map_err(|error| *outcome = Err(error));
                    has_stopped.store(goes_on != Ok(true), Relaxed);
                    *taken += 1;
                    (self.progress)(name, *taken as u64, count as u64);
                }
            }
        };
        std::thread::scope(|scope| {
            // If no thread can be had, the caller does all the work.
            (1..self.threads.min(count))
                .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, worker)));
            worker();
        });
        (self.progress)(name, count as u64, count as u64);
        std::mem::replace(&mut lock(&taking).3, Ok(()))
    }

    /// Writes the output, from the pieces of the latest job.
    pub fn write(&mut self, out: &mut dyn Write) -> Result<()> {
        let merging = |done, all| (self.progress)("merging", done, all);
        assemble(&mut self.shelves.pieces.merge(self.sizes.merge, &merging)?, &[], out)
    }

    /// About how long the output is.
    pub fn output_bytes(&self) -> u64 {
        self.shelves.pieces.bytes()
    }

    fn forget_runs(&mut self) {
        self.shelves = Channels::new(&self.folder, 0);
    }
}

impl Workers for Local {
    fn scan(&mut self, storage: &dyn Storage, orders: &[ScanOrder]) -> Result<Vec<Scan>> {
        let mut scans = Vec::new();
        let take = |scan| {
            scans.push(scan);
            true
        };
        self.pass(("cutting", orders.len()), Ok, |step| orders[step].carry_out(storage), take)?;
        Ok(scans)
    }

    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()> {
        self.forget_runs();
        let work = |part| {
            let (survey, facts) = surveyor.survey(rounds, part);
            self.shelves.facts.add(facts).map(|()| survey)
        };
        self.pass(("surveying", surveyor.input().cuts.count()), Ok, work, take)
    }

    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()> {
        self.forget_runs();
        let work = |part| {
            let Outcome { report, runs } = job.part(part, assumed);
            self.shelves.add(runs).map(|()| report)
        };
        self.pass(("transforming", job.input().cuts.count()), Ok, work, |later| report.add(later))
    }

    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        sizes: &SlotSizes,
        report: &mut Report,
    ) -> Result<()> {
        let buckets = sizes.buckets(0..job.input().cuts.slot_count(), self.sizes.part);
        let mut sent = std::mem::replace(&mut self.shelves.records, Shelf::new(&self.folder, 0));
        let merging = |done, all| (self.progress)("merging", done, all);
        let mut records = sent.merge(self.sizes.merge, &merging)?;
        let fetch = |step: usize| {
            Bucket::take(buckets[step].clone(), &mut records, self.sizes, &self.folder)
        };
        let work = |bucket| job.bucket(bucket, assumed, &self.shelves);
        self.pass(("grouping", buckets.len()), fetch, work, |later| report.add(later))
    }

    fn keep(&mut self, pieces: Run) -> Result<()> {
        self.shelves.pieces.add(pieces)
    }

    fn sift(&mut self, sizes: Sizes) -> Result<Sifted> {
        let mut facts = std::mem::replace(&mut self.shelves.facts, Shelf::new(&self.folder, 0));
        let merging = |done, all| (self.progress)("merging", done, all);
        Sifted::of(&mut facts.merge(sizes.merge, &merging)?, sizes)
    }

    fn spool(&mut self, _: &Told) -> Result<(Arc<dyn Storage>, u64)> {
        let file = Scratch::new(&self.folder);
        self.write(&mut &file)?;
        self.forget_runs();
        file.length().map(|length| (Arc::new(file) as _, length))
    }
}
