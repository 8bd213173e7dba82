//! Runs a job on an input that does not fit in memory, on one machine or on several.
//!
//! 1. **Cut.** Each file is scanned in windows, and cut once in each, between the highest elements
//!    there. An element that is open at a cut *spans* it. The children of such elements are
//!    *records*, except for those of a type that is small in all: they and the spanning elements'
//!    tags are the *frame*.
//! 2. **Survey.** Each part is read as a document, and tells its shape and what its annotations
//!    taught. The surveys add up to the [`Whole`].
//! 3. **Parts.** The frame with one part's records is a *unit*: an ordinary document that has the
//!    shape of the whole. It writes its share of the output as *pieces*, and sends each record that
//!    has a group key to the *bucket* of that key.
//! 4. **Buckets.** The frame with one bucket's records is a unit too, and writes its groups.
//! 5. **Assemble.** The pieces, in the order of their keys, are the output.
//!
//! In a pipe, that output is the input of the next stage. The steps are plain functions, and
//! [`Workers`] say where they run.

mod bucket;
mod compose;
mod cuts;
mod facts;
mod handover;
mod input;
mod job;
mod local;
mod marks;
mod passes;
mod reading;
mod runs;
mod scan;
mod scratch;
mod share;
mod shelf;
mod shuffle;
mod spool;
mod survey;
mod whole;
mod worker;

pub use bucket::{Bucket, SlotSizes, first_key};
pub use cuts::{Cuts, FileInfo, ScanOrder};
pub use facts::Sifted;
pub use handover::Handover;
pub use input::{Input, Storage};
pub use job::{Assumed, Channels, Job, Outcome, Report, Task};
pub use local::{Local, Progress};
pub use passes::{Told, Workers, around_obstacles, cut, pass_on, render, survey};
pub use reading::{Reader, Reading, Surveyor};
pub use runs::{Merge, Run, assemble, assemble_table, from_bytes, table_of, to_bytes};
pub use scan::Scan;
use scratch::Scratch;
use serde::{Deserialize, Serialize};
pub use shelf::Shelf;
pub use shuffle::{divide, lead_ins};
pub use spool::{Given, Spool};
pub use survey::Survey;
pub use whole::{Rounds, Whole};

pub use crate::plan::Obstacle;

/// How large the things are that a run holds in memory, in bytes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sizes {
    /// A window, and so the average part or bucket.
    pub part: u64,
    /// The small types that every unit has.
    pub frame: u64,
    /// The records from which samples, hints and the first guesses are taken.
    pub specimen: u64,
    /// The buffers of one merge together.
    pub merge: u64,
    /// A group that has to be read whole. A larger one gets a note.
    pub group: u64,
    /// The list of the records that a sibling in another part ends.
    pub endings: u64,
}

impl Sizes {
    /// The sizes that go with parts of so many bytes.
    pub fn of_parts(part: u64) -> Self {
        let part = part.max(1);
        Self {
            part,
            frame: part / 4,
            specimen: (part / 2).min(8 << 20),
            merge: part * 4,
            group: part * 8,
            endings: (part * 2).max(1 << 20),
        }
    }

    /// The sizes with which so many threads stay within a limit.
    pub fn within(limit: u64, threads: usize) -> Self {
        // A part can be two windows long, and is held as text, as columns, and as output.
        const WINDOWS_PER_THREAD: u64 = 16;
        Self::of_parts((limit / WINDOWS_PER_THREAD / threads as u64).clamp(16 << 10, 64 << 20))
    }
}
