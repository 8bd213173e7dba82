//! Runs the passes on this machine's threads, with the runs in temporary files.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::bucket::Bucket;
use super::{
    Assumed, Job, Outcome, Report, Rounds, Scan, ScanOrder, Shelf, Sizes, Storage, Survey,
    Surveyor, Workers, assemble,
};
use crate::error::Result;

/// It is told the name of the pass, how many of its steps are done, and how many it has.
pub type Progress = Arc<dyn Fn(&'static str, u64, u64) + Send + Sync>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The workers of one machine.
pub struct Local {
    threads: usize,
    sizes: Sizes,
    folder: PathBuf,
    progress: Progress,
    routed: Shelf,
    pieces: Shelf,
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
        let (routed, pieces) = (Shelf::new(&folder), Shelf::new(&folder));
        Self { threads, sizes, folder, progress, routed, pieces }
    }

    /// The sizes that it keeps to.
    pub fn sizes(&self) -> Sizes {
        self.sizes
    }

    /// Each thread fetches the next step's input in turn, and then works on it. `take` gets the results
    /// in order, for as long as it returns true.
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

    /// Scans some windows.
    pub fn scan(&self, storage: &dyn Storage, orders: &[ScanOrder]) -> Result<Vec<Scan>> {
        let mut scans = Vec::new();
        let take = |scan| {
            scans.push(scan);
            true
        };
        self.pass(("cutting", orders.len()), Ok, |step| orders[step].carry_out(storage), take)?;
        Ok(scans)
    }

    /// Writes the output, from the pieces of the latest job.
    pub fn write(&mut self, out: &mut dyn Write) -> Result<()> {
        let merging = |done, all| (self.progress)("merging", done, all);
        assemble(&mut self.pieces.merge(self.sizes.merge, &merging)?, &[], out)
    }

    /// About how long the output is.
    pub fn output_bytes(&self) -> u64 {
        self.pieces.bytes()
    }

    fn keep(&self, Outcome { report, pieces, routed }: Outcome) -> Result<Report> {
        self.pieces.add(&pieces.0).and_then(|()| self.routed.add(&routed.0)).map(|()| report)
    }
}

impl Workers for Local {
    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()> {
        self.pass(
            ("surveying", surveyor.input().cuts.count()),
            Ok,
            |part| Ok(surveyor.survey(rounds, part)),
            take,
        )
    }

    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()> {
        (self.routed, self.pieces) = (Shelf::new(&self.folder), Shelf::new(&self.folder));
        let work = |part| self.keep(job.part(part, assumed));
        self.pass(("transforming", job.input().cuts.count()), Ok, work, |later| report.add(later))
    }

    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        buckets: &[Range<u32>],
        report: &mut Report,
    ) -> Result<()> {
        let mut routed = std::mem::replace(&mut self.routed, Shelf::new(&self.folder));
        let merging = |done, all| (self.progress)("merging", done, all);
        let mut records = routed.merge(self.sizes.merge, &merging)?;
        let fetch = |step: usize| {
            Bucket::take(buckets[step].clone(), &mut records, self.sizes, &self.folder)
        };
        let work = |bucket| job.bucket(bucket, assumed, &mut |pieces| self.pieces.add(&pieces.0));
        self.pass(("grouping", buckets.len()), fetch, work, |later| report.add(later))
    }
}
