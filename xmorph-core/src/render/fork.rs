//! Writes a long run of siblings on several threads, into buffers that go out in order.

use std::io;
use std::ops::Range;

use xmorph_meta::Meta;

use super::Siblings;
use super::content::Run;
use super::layout::{Lines, Neighbour};
use super::output::MOST_UNFLUSHED;
use super::writer::{Parent, Writer};
use crate::support::parallel;

/// A thread's share of the output, in stretches of the input.
const STRETCHES_PER_SHARE: usize = 4;
/// With fewer shares than this, starting threads costs more than it saves.
const FEWEST_SHARES: usize = 4;

/// Some consecutive siblings.
pub(super) struct Share {
    indexes: Range<usize>,
    /// It is left to the streaming writer, which may share out what is inside it.
    is_streamed: bool,
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    dropped: u64,
    /// False if it outgrew its bound, or was not tried.
    is_whole: bool,
}

impl<'a, M: Meta> Writer<'a, '_, M> {
    fn share_bytes(&self) -> usize {
        STRETCHES_PER_SHARE * self.tree.source.options.stretch_bytes()
    }

    #[inline]
    pub(super) fn is_worth_sharing(&self, bytes: usize) -> bool {
        self.threads > 1 && bytes >= FEWEST_SHARES * self.share_bytes()
    }

    /// Cuts the siblings into shares of about equal output, if there is enough of it.
    #[inline]
    pub(super) fn share_out(&self, siblings: &Siblings<M>) -> Option<Vec<Share>> {
        if self.threads == 1 || siblings.len() < 2 {
            return None;
        }
        // The first is streamed, since its layout depends on what was written before the run.
        let mut shares = vec![Share { indexes: 0..1, is_streamed: true }];
        let (mut start, mut bytes, mut total) = (1, 0.0, 0.0);
        for (end, members) in (2..).zip(&siblings.nodes[1..]) {
            let typical = &self.plan[siblings.first(end - 1).target].shortcuts;
            let size = members.len() as f64 * (typical.typical_bytes + typical.typical_reading);
            (bytes, total) = (bytes + size, total + size);
            if bytes >= self.share_bytes() as f64 || end == siblings.len() {
                let is_streamed =
                    std::mem::take(&mut bytes) > MOST_UNFLUSHED as f64 || end == siblings.len();
                shares
                    .push(Share { indexes: std::mem::replace(&mut start, end)..end, is_streamed });
            }
        }
        let has_work = shares.iter().any(|share| !share.is_streamed);
        (has_work && self.is_worth_sharing(total as usize)).then_some(shares)
    }

    pub(super) fn fork(
        &mut self,
        run: &Run<'a, '_, M>,
        shares: &[Share],
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let (document, plan, layout) = (self.document, self.plan, self.layout);
        let Parent { value, scope, allows_layout, comments, lines: Lines { depth, spacing, .. } } =
            *this;
        let (is_internal, held) = (self.out.is_internal, self.out.held.clone());
        let is_whole_input = self.fields.is_whole_input;
        let before = |index: usize| {
            Some(Neighbour::of(&document.tree, plan, run.siblings.first(index.checked_sub(1)?)))
        };
        let new_worker = || {
            let mut writer = Writer::new(document, plan, layout, None, None);
            (writer.out.is_internal, writer.fields.is_whole_input) = (is_internal, is_whole_input);
            let held = &held;
            move |job: usize, buffer: &mut Buffer| {
                let Share { indexes, is_streamed } = &shares[job];
                let lines = Lines { previous: before(indexes.start), ..Lines::new(depth, spacing) };
                let mut parent = Parent { value, scope, allows_layout, comments, lines };
                // A share that was given up may have left something held.
                writer.out.held.clone_from(held);
                buffer.bytes.clear();
                std::mem::swap(&mut writer.out.buffer, &mut buffer.bytes);
                buffer.is_whole =
                    !is_streamed && writer.siblings(run, indexes.clone(), &mut parent).is_ok();
                std::mem::swap(&mut writer.out.buffer, &mut buffer.bytes);
                buffer.dropped = std::mem::take(&mut writer.joiner.dropped);
            }
        };
        parallel::in_order((shares.len(), self.threads), new_worker, |job, buffer| {
            if !buffer.is_whole {
                return self.siblings(run, shares[job].indexes.clone(), this);
            }
            self.joiner.dropped += buffer.dropped;
            this.lines.previous = before(shares[job].indexes.end);
            self.out.pass_on(&buffer.bytes)
        })
    }
}
