//! What a run in parts is asked for, what each unit answers, and the steps that it can take.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xmorph_meta::Point;

use super::bucket::{Bucket, SlotSizes};
use super::shuffle::KeySamples;
use super::{Input, Run, Shelf, Sifted, Told, Whole};
use crate::document::unit::Answers;
use crate::error::{Error, Note, Result};
use crate::guard::Guard;
use crate::loss::Tally;
use crate::render::{Coverage, Format, WriteOptions, Written};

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
    /// Whether the guard may copy an `xml:id`, and whether it may write one for each period.
    pub(super) id_risks: [bool; 2],
    pub(super) has_facts: bool,
    pub(super) coverage: Coverage,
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
        self.slot_sizes.add(later.slot_sizes);
        (self.tops, self.output_bytes) =
            (self.tops + later.tops, self.output_bytes + later.output_bytes);
        self.key_samples.extend(later.key_samples);
        self.lost.add(later.lost);
        for (place, found) in later.surprises {
            if self.surprises.get(&place).is_none_or(|known| found.0 < known.0) {
                self.surprises.insert(place, found);
            }
        }
        self.id_risks = [0, 1].map(|risk| self.id_risks[risk] || later.id_risks[risk]);
        self.has_facts |= later.has_facts;
        self.coverage.add(later.coverage);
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
    /// What it sends on.
    pub runs: Channels<Run>,
}

/// One thing for each sort of run.
#[derive(Debug, Default)]
pub struct Channels<T> {
    /// Pieces of the output.
    pub pieces: T,
    /// Records on their way to buckets.
    pub records: T,
    /// Facts to be sifted.
    pub facts: T,
}

impl Channels<Shelf> {
    /// Empty shelves, each as [`Shelf::new`] makes it.
    pub fn new(folder: &Path, room: u64) -> Self {
        let shelf = || Shelf::new(folder, room);
        Self { pieces: shelf(), records: shelf(), facts: shelf() }
    }

    /// Puts each run on its shelf.
    pub fn add(&self, runs: Channels<Run>) -> Result<()> {
        self.pieces.add(runs.pieces)?;
        self.records.add(runs.records)?;
        self.facts.add(runs.facts)
    }
}

/// A task on an input that has been surveyed, whatever its kind of annotation.
pub trait Job: Sync {
    /// The files.
    fn input(&self) -> &Arc<Input>;

    /// Their survey.
    fn whole(&self) -> &Whole;

    /// The items whose records go to buckets, as byte offsets in the guard.
    fn keyed_items(&self) -> &[Range<usize>];

    /// What the specimen suggests of the whole.
    fn guess(&self) -> Assumed;

    /// Whether the output has a wrapper, if it has so many top elements.
    fn is_wrapped(&self, tops: u64) -> bool;

    /// Runs one part.
    fn part(&self, part: usize, assumed: &Assumed) -> Outcome;

    /// Whether a bucket can be read in chunks.
    fn can_split_groups(&self) -> bool;

    /// Runs one bucket, and puts its runs on the shelves.
    fn bucket(&self, bucket: Bucket, assumed: &Assumed, keep: &Channels<Shelf>) -> Result<Report>;

    /// Makes the rows of a table that only the report of all the units shows, if there can be any.
    fn blank_rows(&self, assumed: &Assumed, report: &mut Report) -> Option<Outcome>;

    /// Runs the loss check on the report of all the parts.
    fn check(&self, report: &Report) -> Result<()>;

    /// The notes, from the report and the facts of all the units.
    fn notes(&self, report: Report, sifted: Sifted) -> Result<Told>;
}
