//! Sends records to the buckets of their keys, and takes them out there.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::compose::Composed;
use super::runs::{Merge, Run, garbled, push_value};
use super::whole::{Segment, Whole};
use super::{Scratch, Sizes, Storage};
use crate::document::Tree;
use crate::error::Result;
use crate::source::Ending;
use crate::support::ids::ElementId;
use crate::support::prefetch::prefetch;

/// Records are taken in the order of their slots, so the text of this many is asked for ahead.
const RECORDS_AHEAD: usize = 4;
const MOST_RESERVED: u64 = 256 << 20;

/// How many bytes have been sent to each slot.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct SlotSizes(BTreeMap<u32, u64>);

impl SlotSizes {
    pub(super) fn add(&mut self, later: Self) {
        later.0.into_iter().for_each(|(slot, size)| *self.0.entry(slot).or_default() += size);
    }

    pub(super) fn largest(&self) -> u64 {
        self.0.values().copied().max().unwrap_or(0)
    }

    /// Divides some slots into buckets of about so many bytes.
    pub fn buckets(&self, slots: Range<u32>, most: u64) -> Vec<Range<u32>> {
        let (mut buckets, mut start, mut bytes) = (Vec::new(), slots.start, 0);
        for (&slot, &size) in self.0.range(slots.clone()) {
            if bytes > 0 && bytes + size > most {
                buckets.push(std::mem::replace(&mut start, slot)..slot);
                bytes = 0;
            }
            bytes += size;
        }
        buckets.extend((start < slots.end).then_some(start..slots.end));
        buckets
    }
}

/// One entry for each slot, with a part's records for it in document order. `endings` are in that
/// order too.
pub(super) fn send(
    (tree, part): (&Tree, usize),
    routes: Vec<(u32, ElementId)>,
    (has_layout, endings): (bool, &[(ElementId, Ending)]),
) -> (Run, SlotSizes) {
    let spanned = |(slot, record)| (slot, record, tree.span(record));
    let mut routes: Vec<_> = routes.into_iter().map(spanned).collect();
    routes.sort_unstable_by_key(|route| (route.0, route.1));
    routes.dedup();
    let bytes: usize = routes.iter().map(|route| route.2.len() + 64).sum();
    let (mut run, mut sizes) = (Run(Vec::with_capacity(bytes)), SlotSizes::default());
    let mut ahead = routes.iter().skip(RECORDS_AHEAD);
    let mut push = |(_, record, span): &(u32, ElementId, Range<usize>), body: &mut Vec<u8>| {
        let lines = ahead.next().into_iter().flat_map(|route| route.2.clone().step_by(64).take(8));
        lines.for_each(|at| prefetch(tree.text().as_bytes().get(at)));
        let own = endings[endings.partition_point(|ending| ending.0 < *record)..].iter();
        let segment = Segment {
            position: tree.position(span.start),
            standing: has_layout.then(|| tree.standing(*record)).flatten(),
            endings: own.take_while(|own| own.0 == *record).map(|own| own.1.clone()).collect(),
            text: &tree.text()[span.clone()],
        };
        push_value(&segment, body);
    };
    for routes in routes.chunk_by(|one, next| one.0 == next.0) {
        let key = [&routes[0].0.to_be_bytes()[..], &(part as u64).to_be_bytes()].concat();
        let size = run.push_with(&key, |body| routes.iter().for_each(|route| push(route, body)));
        sizes.0.insert(routes[0].0, size);
    }
    (run, sizes)
}

/// The first key of the entries that go to some slots.
pub fn first_key(slots: &Range<u32>) -> Vec<u8> {
    slots.start.to_be_bytes().to_vec()
}

/// The records of one bucket.
#[derive(Debug)]
pub struct Bucket {
    pub(super) slots: Range<u32>,
    /// A large one is in chunks, of which all but the last are in a temporary file.
    scratch: Scratch,
    chunks: Vec<Range<u64>>,
    last: Vec<u8>,
}

impl Bucket {
    /// Takes the entries of some slots, which are the next in the merge.
    pub fn take(
        slots: Range<u32>,
        routed: &mut Merge<'_>,
        sizes: Sizes,
        folder: &Path,
    ) -> Result<Self> {
        let (scratch, mut chunks) = (Scratch::new(folder), Vec::new());
        let mut last = Vec::with_capacity(sizes.part.min(MOST_RESERVED) as usize);
        while routed.next_key().is_some_and(|key| key < &slots.end.to_be_bytes()[..]) {
            // Only a bucket of one slot is this large, so its chunks follow each other in the input.
            if last.len() as u64 > sizes.part {
                chunks.push(scratch.append(&last)?);
                last.clear();
            }
            routed.take_body(&mut last)?;
        }
        Ok(Self { slots, scratch, chunks, last })
    }

    pub(super) fn chunk_count(&self) -> usize {
        self.chunks.len() + 1
    }

    /// The frame with the records of some chunks.
    pub(super) fn text(&self, whole: &Whole, chunks: Range<usize>) -> Result<Composed> {
        let mut earlier = Vec::new();
        for range in self.chunks.iter().take(chunks.end).skip(chunks.start) {
            self.scratch.read(0, range.clone(), &mut earlier)?;
        }
        let last = if chunks.end > self.chunks.len() { &self.last[..] } else { &[] };
        let mut records = Vec::<Segment<&str>>::new();
        for mut rest in [&earlier[..], last] {
            while !rest.is_empty() {
                let record;
                (record, rest) = postcard::take_from_bytes(rest).map_err(garbled)?;
                records.push(record);
            }
        }
        records.sort_by_key(|record| record.position);
        records.dedup_by_key(|record| record.position);
        Ok(whole.with_records(&records))
    }
}
