//! What a run in parts is asked for, what each unit answers, and the steps that it can take.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xmorph_meta::Point;

use super::bucket::{Bucket, SlotSizes};
use super::shuffle::KeySamples;
use super::{Input, Run, Told};
use crate::document::unit::Answers;
use crate::error::{Error, Note, Result};
use crate::guard::Guard;
use crate::loss::Tally;
use crate::render::{Format, WriteOptions, Written};

/// So many slots go to a bucket on average, which evens out their sizes.
const SLOTS_PER_BUCKET: u64 = 8;

/// What to write.
#[derive(Clone, Debug)]
pub struct Task {
    /// The points from which the input is seen.
    pub points: Vec<Point>,
    /// The guard.
    pub guard: Guard,
    /// The versions of the guard's top nodes are written, and not the nodes themselves.
    pub is_versions: bool,
    /// The annotations of one group can be united across units. Those that name their elements cannot.
    pub may_split_groups: bool,
    /// The form of the output.
    pub format: Format,
    /// A table is wanted as values, and not as text.
    pub is_typed: bool,
    /// Its layout and wrapper.
    pub options: WriteOptions,
}

/// What the units take to be true of the whole, which only their reports can confirm.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Assumed {
    pub(super) answers: Answers,
    pub(super) is_wrapped: bool,
    /// The guard will be refused, so the units only count what it loses.
    pub(super) is_refused: bool,
}

/// What some units have to say.
#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub(super) error: Option<Error>,
    pub(super) answers: Answers,
    /// How many top elements there are, if there are few.
    pub(super) tops: u64,
    pub(super) output_bytes: u64,
    pub(super) slot_sizes: SlotSizes,
    pub(super) key_samples: KeySamples,
    pub(super) lost: Tally,
    /// By the kind of surprise and the item, the first target that has one, and its note.
    pub(super) surprises: BTreeMap<(usize, u32), (u32, Note)>,
    pub(super) repeated_id: Option<Note>,
    pub(super) written: Written,
    pub(super) remarks: Vec<String>,
}

impl std::fmt::Debug for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Report").field("error", &self.error).finish_non_exhaustive()
    }
}

impl Report {
    /// Adds that of the next unit. Returns whether there is any point in going on.
    pub fn add(&mut self, later: Self) -> bool {
        self.error = self.error.take().or(later.error);
        later
            .answers
            .into_iter()
            .for_each(|(question, bits)| *self.answers.entry(question).or_default() |= bits);
        later
            .slot_sizes
            .into_iter()
            .for_each(|(slot, size)| *self.slot_sizes.entry(slot).or_default() += size);
        (self.tops, self.output_bytes) =
            (self.tops + later.tops, self.output_bytes + later.output_bytes);
        self.key_samples.extend(later.key_samples);
        self.lost.add(later.lost);
        for (place, found) in later.surprises {
            if self.surprises.get(&place).is_none_or(|known| found.0 < known.0) {
                self.surprises.insert(place, found);
            }
        }
        self.repeated_id = self.repeated_id.take().or(later.repeated_id);
        self.written.add(later.written);
        self.remarks = std::mem::take(&mut self.remarks).max(later.remarks);
        self.error.is_none()
    }
}

/// What one unit makes.
#[derive(Debug, Default)]
pub struct Outcome {
    /// What it has to say.
    pub report: Report,
    /// Its pieces of the output.
    pub pieces: Run,
    /// The records that it sends to buckets.
    pub routed: Run,
}

/// A task on an input that has been surveyed, whatever its kind of annotation.
pub trait Job: Sync {
    /// The files.
    fn input(&self) -> &Arc<Input>;

    /// The items whose records go to buckets, as byte offsets in the guard.
    fn keyed_items(&self) -> &[Range<usize>];

    /// How many slots the keys are hashed to.
    fn slot_count(&self) -> u32 {
        let cuts = &self.input().cuts;
        (cuts.bytes() * SLOTS_PER_BUCKET).div_ceil(cuts.sizes.part).clamp(1, 1 << 24) as u32
    }

    /// What the specimen suggests of the whole.
    fn guess(&self) -> Assumed;

    /// Whether the output has a wrapper, if it has so many top elements.
    fn is_wrapped(&self, tops: u64) -> bool;

    /// Runs one part.
    fn part(&self, part: usize, assumed: &Assumed) -> Outcome;

    /// Whether a bucket can be read in chunks.
    fn can_split_groups(&self) -> bool;

    /// Runs one bucket, and hands its runs of pieces to `keep`.
    fn bucket(
        &self,
        bucket: Bucket,
        assumed: &Assumed,
        keep: &mut dyn FnMut(Run) -> Result<()>,
    ) -> Result<Report>;

    /// Runs the loss check on the report of all the parts.
    fn check(&self, report: &Report) -> Result<()>;

    /// The notes, from the report of all the units.
    fn notes(&self, report: Report) -> Result<Told>;
}
