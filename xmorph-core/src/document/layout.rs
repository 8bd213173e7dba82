//! Where the source has layout: blank text with a line break, between the tags of an element that
//! has no other text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::columns::Flags;
use super::tree::Tree;
use crate::support::ids::ElementId;
use crate::xml::text::is_layout;

/// Siblings that are further apart than this count as parted by layout if their parent has any.
/// Looking at all the gaps between them could be quadratic when a guard reorders them.
pub(super) const FARTHEST: usize = 64;

/// Whether a line break stands between two tags, and who put it there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Break {
    #[default]
    None,
    /// A guard put it around a node that it placed. In a string value it does not count as a blank.
    Added,
    /// The input had it.
    Source,
}

impl Break {
    /// How it is spelled in XML that only we read: between stages, and from a store.
    pub fn mark(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Added => "\r",
            Self::Source => "\n",
        }
    }

    pub fn of_source(has_break: bool) -> Self {
        if has_break { Self::Source } else { Self::None }
    }

    pub fn of_mark(mark: &str) -> Self {
        [Self::Added, Self::Source].into_iter().find(|kind| kind.mark() == mark).unwrap_or_default()
    }
}

impl Tree {
    /// The stretch between an element and its previous sibling, or else its parent's start tag.
    pub fn gap_before(&self, id: ElementId) -> Range<usize> {
        let parent = self.parent(id);
        let mut before = ElementId(id.0 - 1);
        if before == parent {
            return self.content(parent).start..self.start(id);
        }
        while self.parent(before) != parent {
            before = self.parent(before);
        }
        self.span(before).end..self.start(id)
    }

    #[inline]
    fn gap_after(&self, id: ElementId) -> Range<usize> {
        let (parent, next) = (self.parent(id), self.end(id));
        let end = if next < self.end(parent) { self.start(next) } else { self.content(parent).end };
        self.span(id).end..end
    }

    /// The layout in one gap of the parent of `child`.
    #[inline]
    fn layout(&self, child: ElementId, gap: impl FnOnce() -> Range<usize>) -> Break {
        let flags = self.flags(self.parent(child));
        if !flags.has(Flags::LAYOUT) {
            return Break::None;
        }
        let gap = &self.text()[gap()];
        match gap.as_bytes() {
            [b'\n', ..] if !flags.has(Flags::BLANK) => Break::Source,
            _ => self.break_in(gap),
        }
    }

    #[inline]
    pub(super) fn break_in(&self, gap: &str) -> Break {
        match gap.as_bytes() {
            [] => Break::None,
            _ if !is_layout(gap) => Break::None,
            [.., b'\r'] if self.source.is_internal() => Break::Added,
            _ => Break::Source,
        }
    }

    #[inline]
    pub fn layout_before(&self, id: ElementId) -> Break {
        self.standing(id).map_or_else(|| self.layout(id, || self.gap_before(id)), |it| it.before)
    }

    #[inline]
    pub fn layout_after(&self, id: ElementId) -> Break {
        self.standing(id).map_or_else(|| self.layout(id, || self.gap_after(id)), |it| it.after)
    }

    /// The layout that stands anywhere between two siblings. If both are one element, it is the
    /// layout beside that.
    #[inline]
    pub fn layout_between(&self, one: ElementId, other: ElementId) -> Break {
        if !self.flags(self.parent(one)).has(Flags::LAYOUT) {
            return Break::None;
        }
        if let Some((one, other)) = self.standing(one).zip(self.standing(other)) {
            return one.between(other);
        }
        let (mut next, last, mut found) = (one.min(other), one.max(other), Break::None);
        for _ in 0..FARTHEST {
            found = found.max(self.layout_after(next));
            next = self.end(next);
            if found == Break::Source || next >= last {
                return found;
            }
        }
        if found == Break::None { Break::Source } else { found }
    }
}
