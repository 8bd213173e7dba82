//! Annotation values inside the tags of XML that only we read.
//!
//! In a run in parts, a stage's output is cut, framed and sent to buckets as text, and its values
//! must go wherever their elements go. So each is spelled in blanks at the end of its start tag, two
//! bits to a blank. They mean nothing to XML, so no reader or writer has to know of them.

use xmorph_meta::Meta;

use super::{Annotations, Tree};
use crate::support::ids::ElementId;

const DIGITS: [u8; 4] = *b" \t\n\r";

/// Appends a value and the fields that were stated for it, unless it is just its parent's.
pub(crate) fn pack<M: Meta>([value, parent]: [&M; 2], stated: u16, out: &mut Vec<u8>) {
    let append = |value: &M, out: &mut Vec<u8>| {
        postcard::to_io(&(value, stated), &mut *out).expect("a vector always has room").len()
    };
    let (start, end) = (out.len(), append(value, out));
    // Equal values may still be spelled in different ways.
    let is_inherited = stated == 0 && value == parent && {
        append(parent, out);
        out[start..end] == out[end..]
    };
    out.resize(if is_inherited { start } else { start + 4 * (end - start) }, 0);
    for index in (0..(out.len() - start) / 4).rev() {
        let digits = [6, 4, 2, 0].map(|shift| DIGITS[usize::from(out[start + index] >> shift & 3)]);
        out[start + 4 * index..][..4].copy_from_slice(&digits);
    }
}

/// The values that the tags of a tree have.
pub(crate) fn unpack<M: Meta>(tree: &Tree) -> postcard::Result<Annotations<M>> {
    let (mut annotations, mut bytes) = (Annotations::default(), Vec::new());
    for id in (1..tree.len() as u32).map(ElementId).filter(|_| !tree.fields.is_empty()) {
        let tag = &tree.text().as_bytes()[tree.start(id)..tree.content(id).start];
        let tag = tag.strip_suffix(b"/>").unwrap_or(&tag[..tag.len() - 1]);
        let value_of = |blank: u8| {
            (1..4).map(|digit| digit * u8::from(blank == DIGITS[usize::from(digit)])).sum::<u8>()
        };
        let byte =
            |blanks: &[u8; 4]| blanks.iter().fold(0, |all, &blank| all << 2 | value_of(blank));
        bytes.clear();
        bytes.extend(tag[tag.trim_ascii_end().len()..].as_chunks().0.iter().map(byte));
        if bytes.is_empty() {
            annotations.set_inherited(id, tree.parent(id));
        } else {
            let (value, stated) = postcard::from_bytes(&bytes)?;
            annotations.set(id, value, stated);
        }
    }
    Ok(annotations)
}
