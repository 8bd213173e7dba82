//! Writes an element's own text, comments and processing instructions.

use std::io;
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;

use super::layout::{Lines, Spacing};
use super::output::Output;
use crate::document::{Flags, Tree};
use crate::support::ids::ElementId;
use crate::xml::escape;
use crate::xml::scan::find;
use crate::xml::text::{Piece, is_layout, pieces};

/// From this many descendants on, an element's gaps are remembered: it may be copied once for each.
pub(crate) const LARGE_ELEMENT: usize = 64;

/// How to write the gaps of one element.
#[derive(Clone, Copy)]
pub(super) struct OwnText<'a> {
    text: &'a str,
    flags: Flags,
    /// Its blanks are data, but would pass for layout once it has children.
    protects_blanks: bool,
    keeps_text: bool,
    keeps_misc: bool,
    /// All blanks are data, also those inside a carrier.
    keeps_blanks: bool,
    /// Its carriers still say what is true.
    keeps_carriers: bool,
}

impl<'a> OwnText<'a> {
    /// `None` if the element has nothing but children and layout.
    #[inline]
    pub fn of(tree: &'a Tree, node: ElementId, may_get_children: bool) -> Option<Self> {
        let flags = tree.flags(node);
        if !flags.has(Flags::OWN_CONTENT) {
            return None;
        }
        let has_blanks = flags.has(Flags::BLANK.and(Flags::CARRIERS));
        let keeps_blanks =
            has_blanks && (tree.scope(node).preserves_space() || tree.source.options.keeps_blanks);
        let protects_blanks = flags.has(Flags::BLANK)
            && (may_get_children || flags.has(Flags::CARRIERS))
            && !keeps_blanks;
        Some(Self { flags, protects_blanks, keeps_blanks, ..Self::of_top(tree) })
    }

    /// Leaves out comments and processing instructions.
    pub fn without_misc(self) -> Self {
        Self { keeps_misc: false, ..self }
    }

    #[inline]
    pub fn keeping_text(self, keeps_text: bool) -> Self {
        Self { keeps_text, ..self }
    }

    #[inline]
    pub fn keeping_carriers(self, keeps_carriers: bool) -> Self {
        Self { keeps_carriers, ..self }
    }

    /// For the gaps that `around_roots` finds.
    pub fn of_top(tree: &'a Tree) -> Self {
        Self {
            text: tree.text(),
            flags: Flags::MISC,
            protects_blanks: false,
            keeps_text: true,
            keeps_misc: true,
            keeps_blanks: false,
            keeps_carriers: false,
        }
    }

    #[inline]
    pub fn write(
        self,
        gap: Range<usize>,
        out: &mut Output<'_>,
        lines: &mut Lines<'a>,
    ) -> io::Result<()> {
        let (start, gap) = (gap.start, &self.text[gap]);
        if gap.is_empty() {
            return Ok(());
        }
        let is_layout = self.flags.has(Flags::LAYOUT) && is_layout(gap);
        if self.flags.has(Flags::CLEAN_TEXT)
            && !self.protects_blanks
            && !is_layout
            && self.keeps_text
        {
            out.before_text(lines);
            return out.copy(gap);
        }
        let has_only_markup = !self.flags.has(Flags::TEXT.and(Flags::BLANK).and(Flags::LAYOUT));
        if self.keeps_carriers
            && self.keeps_misc
            && has_only_markup
            && lines.spacing == Spacing::None
            && find(gap.as_bytes(), 0, b'\r', *b"[") == gap.len()
        {
            return out.copy(gap);
        }
        let escape = if self.protects_blanks { escape::blank } else { escape::text };
        pieces(gap).try_for_each(|piece| match piece {
            Piece::Misc(misc) if self.keeps_misc => {
                out.misc(misc, lines);
                Ok(())
            }
            Piece::Carrier(carrier) => {
                let at = carrier.as_ptr().addr() - gap.as_ptr().addr();
                let (before, after) = (&gap[..at], &gap[at + carrier.len()..]);
                let blanks = [
                    &before[before.trim_ascii_end().len()..],
                    &after[..after.len() - after.trim_ascii_start().len()],
                ];
                let layout = blanks.map(|blanks| is_layout && blanks.contains(['\n', '\r']));
                let source = (start + at, carrier, self.keeps_carriers);
                out.carrier(source, layout, self.keeps_blanks, lines);
                Ok(())
            }
            _ if is_layout || !self.keeps_text => Ok(()),
            piece => piece.text().filter(|text| !text.is_empty()).map_or(Ok(()), |text| {
                out.before_text(lines);
                out.escaped(text, escape)
            }),
        })
    }
}

/// The gaps of large elements that hold something.
#[derive(Default)]
pub(crate) struct LargeGaps(HashMap<ElementId, Rc<[Range<usize>]>>);

impl LargeGaps {
    pub fn of(&mut self, tree: &Tree, node: ElementId) -> Rc<[Range<usize>]> {
        let has_layout = tree.flags(node).has(Flags::LAYOUT);
        let holds_something = |gap: &Range<usize>| {
            let gap = &tree.text()[gap.clone()];
            !gap.is_empty() && (!has_layout || gap.contains('<') || !is_layout(gap))
        };
        Rc::clone(
            self.0.entry(node).or_insert_with(|| tree.gaps(node).filter(holds_something).collect()),
        )
    }
}

/// The comments and processing instructions around the roots, each as a gap of the top.
pub(crate) fn around_roots(tree: &Tree) -> Vec<Range<usize>> {
    let (text, mut roots, mut found) =
        (tree.text(), tree.children(ElementId::TOP).peekable(), Vec::new());
    for file in &tree.source.files {
        found.extend(file.misc.iter().cloned());
        let mut at = file.body;
        loop {
            let root = roots
                .next_if(|&root| tree.start(root) < file.range.end)
                .map(|root| tree.span(root));
            let until = root.as_ref().map_or(file.range.end, |root| root.start);
            at = until - text[at..until].trim_ascii_start().len();
            while let Some(Piece::Misc(misc)) = pieces(&text[at..until]).next() {
                found.push(at..at + misc.len());
                at = until - text[at + misc.len()..until].trim_ascii_start().len();
            }
            let Some(root) = root else { break };
            at = root.end;
        }
    }
    found
}
