//! Keeps runs in a temporary file, and merges them with a bounded amount of memory.

use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::runs::unreadable;
use super::{Merge, Run, Scratch};
use crate::error::Result;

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
}

impl Shelf {
    /// An empty one, whose file will be in this folder.
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), scratch: Scratch::new(folder), ranges: Mutex::default() }
    }

    fn ranges(&self) -> MutexGuard<'_, Vec<Range<u64>>> {
        self.ranges.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the bytes of a run.
    pub fn add(&self, run: &[u8]) -> Result<()> {
        if !run.is_empty() {
            let range = self.scratch.append(run)?;
            self.ranges().push(range);
        }
        Ok(())
    }

    /// Takes any one of the runs off.
    pub fn take_one(&self) -> Result<Option<Run>> {
        let Some(range) = self.ranges().pop() else { return Ok(None) };
        let mut run = vec![0; (range.end - range.start) as usize];
        self.scratch.reader(range).read_exact(&mut run).map_err(unreadable)?;
        Ok(Some(Run(run)))
    }

    /// The size of all the runs.
    pub fn bytes(&self) -> u64 {
        self.ranges().iter().map(|range| range.end - range.start).sum()
    }

    /// The merge of all the runs, with buffers of `memory` bytes in all. If there are too many for
    /// that, some are merged first, and `progress` is told how many of those merges are done.
    pub fn merge(&mut self, memory: u64, progress: &dyn Fn(u64, u64)) -> Result<Merge<'_>> {
        let width = (memory / LEAST_BUFFER).max(LEAST_WIDTH) as usize;
        while self.ranges().len() > width {
            let (ranges, merged) = (self.ranges().clone(), Self::new(&self.folder));
            for (done, some) in (1..).zip(ranges.chunks(width)) {
                let mut all: Option<Range<u64>> = None;
                self.merge_of(some, memory)?.drain(MOST_BUFFER as usize, |run| {
                    let added = merged.scratch.append(&run.0)?;
                    all.get_or_insert(added.clone()).end = added.end;
                    Ok(())
                })?;
                merged.ranges().extend(all);
                progress(done, ranges.len().div_ceil(width) as u64);
            }
            *self = merged;
        }
        let ranges = self.ranges().clone();
        self.merge_of(&ranges, memory)
    }

    fn merge_of(&self, ranges: &[Range<u64>], memory: u64) -> Result<Merge<'_>> {
        let buffer = (memory / ranges.len().max(1) as u64).clamp(LEAST_BUFFER, MOST_BUFFER);
        let reader = |range: &Range<u64>| -> Box<dyn Read + Send + '_> {
            let buffer = buffer.min(range.end - range.start) as usize;
            Box::new(BufReader::with_capacity(buffer, self.scratch.reader(range.clone())))
        };
        Merge::new(ranges.iter().map(reader).collect())
    }
}
