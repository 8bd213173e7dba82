//! A source without some stretches of its content. They are given in order, do not overlap, and
//! split no markup.

use std::ops::Range;

use super::{File, Source};
use crate::xml::expand::Edit;

/// What is left of a file, as the user has it.
pub(crate) struct Remainder {
    pub bytes: Vec<u8>,
    /// The offset in the source of the first entity that lost a part, and so is written out.
    pub opened_entity: Option<usize>,
    /// Some character that the encoding lacks became a reference.
    pub has_new_references: bool,
}

impl Source {
    /// The plain XML that is left from each root on, to be read again.
    pub(crate) fn without(&self, cuts: &[Range<usize>]) -> Self {
        let mut text = String::new();
        for file in &self.files {
            let pieces = between(cuts, file.body..file.range.end);
            pieces.for_each(|piece| join(&mut text, &self.text[piece]));
        }
        Self::forest(text, self.options.clone())
    }

    /// What is left of the first file, with its prolog, its references and its encoding.
    pub(crate) fn file_without(&self, cuts: &[Range<usize>]) -> Remainder {
        let File { range, original, stored, .. } = &self.files[0];
        let (written, edits) = match original {
            Some((text, edits)) => (&**text, &edits[..]),
            None => (&self.text[range.clone()], &[][..]),
        };
        let (mut text, mut opened_entity) = (String::with_capacity(written.len()), None);
        for Range { start, end } in between(cuts, range.clone()) {
            // An entity with no text belongs to the piece that it touches.
            let first = edits.partition_point(|edit| edit.new.start < start);
            let last = edits.partition_point(|edit| edit.new.end <= end);
            let head = edits[..first].last().filter(|edit| edit.new.end > start);
            let tail = edits.get(last).filter(|edit| edit.new.start < end);
            opened_entity = opened_entity.or(head.or(tail).map(|edit| edit.new.start));
            if first > last {
                join(&mut text, &self.text[start..end]);
                continue;
            }
            let from = head.map_or_else(|| unexpanded(edits, first, start), |edit| edit.old.end);
            let to = tail.map_or_else(|| unexpanded(edits, last, end), |edit| edit.old.start);
            join(&mut text, head.map_or("", |edit| &self.text[start..edit.new.end]));
            join(&mut text, &written[from..to]);
            join(&mut text, tail.map_or("", |edit| &self.text[edit.new.start..end]));
        }
        let (bytes, has_new_references) = stored.encode(text);
        Remainder { bytes, opened_entity, has_new_references }
    }
}

/// Where an offset that follows `count` edits, and precedes the others, was before them.
fn unexpanded(edits: &[Edit], count: usize, offset: usize) -> usize {
    match (edits[..count].last(), edits.get(count)) {
        // The character before an edit may have been given a longer spelling.
        (_, Some(next)) if next.new.start == offset => next.old.start,
        (Some(before), _) => offset - before.new.end + before.old.end,
        (None, _) => offset,
    }
}

/// The stretches of `whole` that the cuts leave. Some are empty.
fn between(cuts: &[Range<usize>], whole: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let Range { start, end } = whole;
    let inside = cuts.iter().filter(move |cut| cut.end > start && cut.start < end).cloned();
    inside.chain(std::iter::once(end..end)).scan(start, move |from, cut| {
        let from = std::mem::replace(from, cut.end.min(end));
        Some(from..cut.start.max(from))
    })
}

/// Keeps `]]>` from forming across a cut, and two line ends from becoming one.
fn join(text: &mut String, piece: &str) {
    let brackets = match piece.as_bytes() {
        [b'>', ..] if text.ends_with("]]") => 0,
        [b']', b'>', ..] if text.ends_with(']') => 1,
        [b'\n', ..] if text.ends_with('\r') => return text.extend(["\n", piece]),
        _ => return text.push_str(piece),
    };
    text.extend([&piece[..brackets], "&gt;", &piece[brackets + 1..]]);
}
