//! Keeps runs, beyond some room in a temporary file, and merges them with a bounded amount of memory.

use std::io::{BufReader, Cursor, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::{Merge, Run, Scratch, Storage};
use crate::error::Result;
use crate::support::lock;

/// Smaller reads than this would no longer be sequential.
const LEAST_BUFFER: u64 = 32 << 10;
const MOST_BUFFER: u64 = 1 << 20;
/// So many runs are merged at once however little memory there is.
const LEAST_WIDTH: u64 = 16;

/// Some runs, which several threads can add to.
#[derive(Debug)]
pub struct Shelf {
    folder: PathBuf,
    scratch: Scratch,
    ranges: Mutex<Vec<Range<u64>>>,
    /// The runs in memory, and the room that is left there.
    held: Mutex<(Vec<Run>, u64)>,
}

impl Shelf {
    /// An empty one that keeps `room` bytes in memory, and the rest in this folder.
    pub fn new(folder: &Path, room: u64) -> Self {
        let (scratch, held) = (Scratch::new(folder), Mutex::new((Vec::new(), room)));
        Self { folder: folder.to_owned(), scratch, ranges: Mutex::default(), held }
    }

    /// Adds a run.
    pub fn add(&self, run: Run) -> Result<()> {
        let mut held = lock(&self.held);
        match held.1.checked_sub(run.0.len() as u64) {
            _ if run.0.is_empty() => {}
            Some(room) => {
                held.0.push(run);
                held.1 = room;
            }
            None => lock(&self.ranges).push(self.scratch.append(&run.0)?),
        }
        Ok(())
    }

    /// Takes any one of the runs off.
    pub fn take_one(&self) -> Result<Option<Run>> {
        let Some(range) = lock(&self.ranges).pop() else { return Ok(lock(&self.held).0.pop()) };
        let mut run = Run::default();
        self.scratch.read(0, range, &mut run.0).map(|()| Some(run))
    }

    /// The size of the runs in the file.
    pub(super) fn bytes(&self) -> u64 {
        lock(&self.ranges).iter().map(|range| range.end - range.start).sum()
    }

    /// The merge of all the runs, with buffers of `memory` bytes in all. If there are too many for
    /// that, some are merged first, and `progress` is told how many of those merges are done.
    pub fn merge(&mut self, memory: u64, progress: &dyn Fn(u64, u64)) -> Result<Merge<'_>> {
        let width = (memory / LEAST_BUFFER).max(LEAST_WIDTH) as usize;
        let mut ranges = lock(&self.ranges).clone();
        while ranges.len() > width {
            let (merged, mut longer) = (Scratch::new(&self.folder), Vec::new());
            for (done, some) in (1..).zip(ranges.chunks(width)) {
                let start = merged.length()?;
                let mut merge = Merge::new(self.readers(some, memory))?;
                merge.drain(MOST_BUFFER as usize, |run| merged.append(&run.0).map(drop))?;
                longer.push(start..merged.length()?);
                progress(done, ranges.len().div_ceil(width) as u64);
            }
            (self.scratch, self.ranges, ranges) = (merged, Mutex::new(longer.clone()), longer);
        }
        let mut runs = self.readers(&ranges, memory);
        let held = std::mem::take(&mut lock(&self.held).0);
        runs.extend(held.into_iter().map(|run| Box::new(Cursor::new(run.0)) as _));
        Merge::new(runs)
    }

    fn readers(&self, ranges: &[Range<u64>], memory: u64) -> Vec<Box<dyn Read + Send + '_>> {
        let buffer = (memory / ranges.len().max(1) as u64).clamp(LEAST_BUFFER, MOST_BUFFER);
        let reader = |range: &Range<u64>| -> Box<dyn Read + Send + '_> {
            let buffer = buffer.min(range.end - range.start) as usize;
            Box::new(BufReader::with_capacity(buffer, self.scratch.reader(range.clone())))
        };
        ranges.iter().map(reader).collect()
    }
}
