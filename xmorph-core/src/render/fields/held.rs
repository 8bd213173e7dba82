//! The texts of annotations that wait for the writer to come to their carriers.

use std::collections::BTreeMap;
use std::ops::Range;

/// What is to be written for a carrier, by the offset of its start tag in the source: the whole of one
/// that is no node, and the attributes that hold values for one that is.
#[derive(Clone, Default)]
pub(in crate::render) struct Held {
    text: String,
    by_offset: BTreeMap<usize, Range<usize>>,
    /// Each offset in the order of holding, with what it had before. A copy can lie within another
    /// copy of the same element.
    log: Vec<(usize, Option<Range<usize>>)>,
}

/// How much was held at some time.
#[derive(Clone, Copy)]
pub(in crate::render) struct Mark(usize, usize);

impl Held {
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.log.len(), self.text.len())
    }

    /// Forgets all that has been held since the mark.
    #[inline]
    pub fn release(&mut self, Mark(entries, bytes): Mark) {
        if self.log.len() == entries {
            return;
        }
        for (offset, before) in self.log.drain(entries..).rev() {
            match before {
                Some(before) => self.by_offset.insert(offset, before),
                None => self.by_offset.remove(&offset),
            };
        }
        self.text.truncate(bytes);
    }

    /// Holds what `write` appends, in place of anything before.
    pub(super) fn hold(&mut self, offset: usize, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.log.push((offset, self.by_offset.insert(offset, start..self.text.len())));
    }

    /// Holds one more attribute for a carrier that is a node, in place of any of that name.
    pub(super) fn hold_attribute(&mut self, offset: usize, name: &str, value: &str) {
        let before = self
            .get(offset)
            .filter(|all| !all.contains(&format!(" {name}=\"")))
            .unwrap_or("")
            .to_owned();
        self.hold(offset, |out| {
            out.push_str(&before);
            super::rebuild::push_attribute(name, value, out);
        });
    }

    /// Whether a subtree has a carrier to fill in, and so cannot be copied as it is.
    #[inline(always)]
    pub fn has_any_in(&self, span: impl FnOnce() -> Range<usize>) -> bool {
        !self.log.is_empty() && self.by_offset.range(span()).next().is_some()
    }

    #[inline]
    pub fn get(&self, offset: usize) -> Option<&str> {
        if self.log.is_empty() {
            return None;
        }
        self.by_offset.get(&offset).map(|range| &self.text[range.clone()])
    }
}
