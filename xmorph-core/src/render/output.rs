//! The buffer that output streams through, and its layout.

use std::io::{self, Write};
use std::ops::Range;

use super::fields::Held;
use super::layout::{Lines, Neighbour, Spacing};
use crate::document::{Break, Tree};
use crate::plan::{Role, Target};
use crate::support::ids::ElementId;
use crate::xml::escape;
use crate::xml::text::{markup_end, normalise_line_ends};

const SHORT: usize = 64;
const FLUSH_FROM: usize = 128 << 10;
/// A buffer that has no sink fails when it grows past this.
pub(super) const MOST_UNFLUSHED: usize = 2 << 20;
/// Deeper lines get no more blanks, which keeps the output linear in the depth.
const DEEPEST_INDENT: usize = 40;

#[inline]
pub(super) fn push_line_break(depth: usize, out: &mut Vec<u8>) {
    out.push(b'\n');
    out.extend(std::iter::repeat_n(b' ', 2 * depth.min(DEEPEST_INDENT)));
}

pub(super) struct Output<'a> {
    pub buffer: Vec<u8>,
    /// Without one, the buffer is a part of the output that another thread will pass on.
    sink: Option<&'a mut dyn Write>,
    flushed: u64,
    pub held: Held,
    /// The output is for a later stage or a store. A line break is then a one-byte mark of who put
    /// it there, and nothing is indented.
    pub is_internal: bool,
}

impl<'a> Output<'a> {
    pub fn new(sink: Option<&'a mut dyn Write>) -> Self {
        // Without a sink this is a later part of the output, so its position must not be 0, where
        // line breaks are left out.
        Self {
            buffer: Vec::new(),
            flushed: sink.is_none().into(),
            sink,
            held: Held::default(),
            is_internal: false,
        }
    }

    /// How many bytes have been written in all.
    #[inline]
    pub fn position(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Pushes a part of `text`. A short one is copied as a block of fixed size, which needs no call.
    #[inline(always)]
    pub fn push_part(&mut self, text: &[u8], part: Range<usize>) {
        match text[part.start..].first_chunk::<SHORT>() {
            Some(block) if part.len() <= SHORT => {
                let length = self.buffer.len() + part.len();
                self.buffer.extend_from_slice(block);
                self.buffer.truncate(length);
            }
            _ => self.buffer.extend_from_slice(&text[part]),
        }
    }

    /// Like `push_part`, for a part that may be too long to buffer.
    #[inline(always)]
    pub fn copy_part(&mut self, text: &[u8], part: Range<usize>) -> io::Result<()> {
        if part.len() > SHORT {
            return self.pass_on(&text[part]);
        }
        self.push_part(text, part);
        self.flush_if_full()
    }

    /// Like `push`, for text that may be too long to buffer.
    #[inline]
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        self.pass_on(text.as_bytes())
    }

    #[inline]
    pub fn pass_on(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.len() < FLUSH_FROM {
            self.buffer.extend_from_slice(bytes);
            return self.flush_if_full();
        }
        self.flush()?;
        self.flushed += bytes.len() as u64;
        self.sink.as_mut().ok_or(io::ErrorKind::OutOfMemory)?.write_all(bytes)
    }

    /// Writes text with `escape`, a bounded stretch at a time.
    pub fn escaped(&mut self, mut text: &str, escape: fn(&str, &mut Vec<u8>)) -> io::Result<()> {
        while !text.is_empty() {
            let (stretch, rest) = text.split_at(text.ceil_char_boundary(FLUSH_FROM));
            escape(stretch, &mut self.buffer);
            self.flush_if_full()?;
            text = rest;
        }
        Ok(())
    }

    #[inline]
    pub fn attribute(&mut self, name: &str, value: &str) {
        escape::attribute(name, value, &mut self.buffer);
    }

    #[inline]
    pub fn flush_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= FLUSH_FROM { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let Some(sink) = &mut self.sink else {
            return if self.buffer.len() > MOST_UNFLUSHED {
                Err(io::ErrorKind::OutOfMemory.into())
            } else {
                Ok(())
            };
        };
        self.flushed += self.buffer.len() as u64;
        sink.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    /// Ends the last line, if there is one, and flushes.
    pub fn finish(&mut self) -> io::Result<()> {
        self.new_line(Break::Added, 0);
        self.flush()
    }

    /// Declares that the output goes on from something written elsewhere.
    pub fn continue_line(&mut self) {
        self.flushed += 1;
    }

    #[inline]
    fn new_line(&mut self, kind: Break, depth: usize) {
        if kind == Break::None || self.position() == 0 {
            return;
        }
        if self.is_internal {
            return self.push(kind.mark());
        }
        push_line_break(depth, &mut self.buffer);
    }

    /// Writes a comment or processing instruction.
    pub fn misc<'t>(&mut self, misc: &'t str, lines: &mut Lines<'t>) {
        lines.pending.push(misc);
        if lines.spacing == Spacing::None {
            self.pending(Break::None, lines);
        }
    }

    #[inline]
    fn pending(&mut self, kind: Break, lines: &mut Lines<'_>) {
        if lines.pending.is_empty() {
            return;
        }
        for misc in std::mem::take(&mut lines.pending) {
            self.new_line(kind, lines.depth);
            self.push(&normalise_line_ends(misc));
        }
    }

    /// Writes the attributes in which an element holds an ancestor's annotation.
    #[inline]
    pub fn held_attributes(&mut self, tree: &Tree, target: &Target, node: ElementId) {
        if let Some(attributes) = self.held.get(tree.start(node))
            && target.role == Role::Element
            && !tree.types.is_attribute(target.source)
        {
            self.buffer.extend_from_slice(attributes.as_bytes());
        }
    }

    /// Writes what is held for the carrier `source`, which stands at `offset`. `layout` says whether
    /// the source had a line break before it and after it.
    pub fn carrier(
        &mut self,
        (offset, source, is_still_true): (usize, &str, bool),
        layout: [bool; 2],
        keeps_blanks: bool,
        lines: &mut Lines<'_>,
    ) {
        let held = std::mem::take(&mut self.held);
        // One that holds no value says nothing that could have become untrue.
        let is_empty = || {
            source
                .split_inclusive('>')
                .all(|tag| tag.trim_ascii_start().starts_with('<') && !tag.contains('='))
        };
        if let Some(xml) =
            held.get(offset).or_else(|| (is_still_true || is_empty()).then_some(source))
        {
            let [before, after] = layout.map(|has_break| match lines.spacing {
                Spacing::Everywhere => Break::Added,
                _ if has_break && lines.spacing != Spacing::None && !lines.has_text => {
                    Break::Source
                }
                _ => Break::None,
            });
            self.pending(before, lines);
            self.new_line(before, lines.depth);
            lines.after_carrier = after;
            match keeps_blanks || !xml.contains('\n') {
                true => self.push(xml),
                false => self.indented(xml, lines),
            }
        }
        self.held = held;
    }

    /// Writes XML with its line breaks between tags indented to fit, or without them.
    fn indented(&mut self, mut xml: &str, lines: &Lines<'_>) {
        let (mut depth, kind) =
            (lines.depth, if lines.spacing == Spacing::None { Break::None } else { Break::Source });
        while let Some((text, (length, change))) =
            xml.find('<').and_then(|at| Some((&xml[..at], markup_end(&xml[at..])?)))
        {
            let inner = depth.saturating_add_signed(change);
            match text.contains('\n') && text.trim_ascii().is_empty() {
                true => self.new_line(kind, depth.min(inner)),
                false => self.push(&normalise_line_ends(text)),
            }
            self.push(&normalise_line_ends(&xml[text.len()..][..length]));
            (xml, depth) = (&xml[text.len() + length..], inner);
        }
    }

    #[inline]
    pub fn before_text(&mut self, lines: &mut Lines<'_>) {
        self.pending(Break::None, lines);
        lines.has_text = true;
    }

    /// Writes the comments of an unwrapped gap, which may be the last that this thread writes.
    pub fn after_gap(&mut self, lines: &mut Lines<'_>) {
        let has_own_line = lines.spacing >= Spacing::Added;
        self.pending(if has_own_line { Break::Added } else { Break::None }, lines);
    }

    #[inline(always)]
    pub fn before_child(&mut self, tree: &Tree, child: Neighbour, lines: &mut Lines<'_>) {
        if self.may_break(lines) {
            self.break_before_child(tree, child, lines);
        }
        (lines.previous, lines.has_text, lines.after_carrier) = (Some(child), false, Break::None);
    }

    /// Compact output, which is the hot path, has nothing between its tags.
    #[inline(always)]
    fn may_break(&self, lines: &Lines<'_>) -> bool {
        lines.spacing != Spacing::None || !lines.pending.is_empty()
    }

    fn break_before_child(&mut self, tree: &Tree, child: Neighbour, lines: &mut Lines<'_>) {
        if std::mem::take(&mut lines.starts_piece) {
            lines.first = Some(child);
            return;
        }
        let kind = lines.break_before(tree, Some(child), self.is_internal);
        self.pending(kind, lines);
        self.new_line(kind, lines.depth);
    }

    #[inline]
    pub fn after_children(&mut self, tree: &Tree, lines: &mut Lines<'_>) {
        if !self.may_break(lines) {
            return;
        }
        let kind = lines.break_before(tree, None, self.is_internal);
        self.pending(kind, lines);
        if let Some(depth) = lines.depth.checked_sub(1) {
            self.new_line(kind, depth);
        }
    }
}
