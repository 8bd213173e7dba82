//! Sends records to the buckets of their keys, and takes them out there.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::compose::Composed;
use super::runs::{Merge, Run, garbled, unreadable};
use super::whole::{Segment, Whole};
use super::{Scratch, Sizes};
use crate::document::Tree;
use crate::error::Result;
use crate::support::ids::ElementId;

/// How many bytes have been sent to each slot.
pub(super) type SlotSizes = BTreeMap<u32, u64>;

/// One entry for each slot, with a part's records for it in document order.
pub(super) fn send(
    (tree, part): (&Tree, usize),
    mut routes: Vec<(u32, ElementId)>,
    has_layout: bool,
) -> (Run, SlotSizes) {
    routes.sort_unstable();
    routes.dedup();
    let bytes: usize = routes.iter().map(|route| tree.span(route.1).len() + 64).sum();
    let (mut run, mut sizes, mut body) =
        (Run(Vec::with_capacity(bytes)), SlotSizes::new(), Vec::new());
    for routes in routes.chunk_by(|one, next| one.0 == next.0) {
        body.clear();
        for &(_, record) in routes {
            let (span, standing) =
                (tree.span(record), has_layout.then(|| tree.standing(record)).flatten());
            let segment =
                Segment { position: tree.position(span.start), standing, text: &tree.text()[span] };
            body = postcard::to_extend(&segment, body).expect("a vector always has room");
        }
        let slot = routes[0].0;
        run.push(&[&slot.to_be_bytes()[..], &(part as u64).to_be_bytes()].concat(), &[&body]);
        sizes.insert(slot, body.len() as u64);
    }
    (run, sizes)
}

/// Divides `count` slots into buckets of about so many bytes.
pub(super) fn plan(sizes: &SlotSizes, count: u32, most: u64) -> Vec<Range<u32>> {
    let (mut buckets, mut start, mut bytes) = (Vec::new(), 0, 0);
    for (&slot, &size) in sizes {
        if bytes > 0 && bytes + size > most {
            buckets.push(std::mem::replace(&mut start, slot)..slot);
            bytes = 0;
        }
        bytes += size;
    }
    buckets.push(start..count);
    buckets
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
        let (scratch, mut chunks, mut last) = (Scratch::new(folder), Vec::new(), Vec::new());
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
            earlier.reserve((range.end - range.start) as usize);
            self.scratch.reader(range.clone()).read_to_end(&mut earlier).map_err(unreadable)?;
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
