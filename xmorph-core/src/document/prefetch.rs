//! Asks for memory before it is needed. A group's members lie all over the input, and each would
//! otherwise be waited for in turn.

use xmorph_meta::Meta;

use super::Document;
use crate::support::ids::ElementId;
use crate::support::prefetch::prefetch;

const CACHE_LINE: usize = 64;
/// How many of an element's descendants, and cache lines of its text, are asked for.
const ELEMENTS: usize = 4;
const LINES: usize = 6;

impl<M: Meta> Document<M> {
    #[inline]
    pub(crate) fn prefetch_columns(&self, first: ElementId) {
        for id in (first.0..u32::MAX).take(ELEMENTS).map(ElementId) {
            self.tree.prefetch(id);
            self.annotations.prefetch(id);
        }
    }

    /// Asks for the start of an element's text. This reads its columns, so prefetch those earlier.
    #[inline]
    pub(crate) fn prefetch_text(&self, id: ElementId) {
        let (span, text) = (self.tree.span(id), self.tree.text().as_bytes());
        let lines = (span.start..span.end + CACHE_LINE - 1).step_by(CACHE_LINE).take(LINES);
        lines.for_each(|at| prefetch(text.get(at)));
    }
}
