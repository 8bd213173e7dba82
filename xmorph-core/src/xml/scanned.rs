//! The tag reader alone, for the benchmark that compares it with quick-xml.

use super::tokens::{Batch, TagKind};

const STRETCH_BYTES: usize = 64 << 10;

/// A name that the tag reader has found.
#[derive(Clone, Copy, Debug)]
pub enum Scanned<'a> {
    /// That of a start tag or an empty element.
    Start(&'a [u8]),
    /// That of an attribute of the last `Start`.
    Attribute(&'a [u8]),
    /// That of an end tag or an empty element.
    End(&'a [u8]),
}

/// Shows `visit` each name in `text`, which has no DOCTYPE or XML declaration. Returns whether the
/// syntax of tags, attributes, references, comments and text is sound.
pub fn scan_tags<'a>(text: &'a str, mut visit: impl FnMut(Scanned<'a>)) -> bool {
    let mut batch = Batch::default();
    while batch.end < text.len() && batch.fault.is_none() {
        batch.read(text, batch.end, batch.end + STRETCH_BYTES);
        let mut attributes = batch.attributes.iter();
        for tag in &batch.tags {
            if tag.kind != TagKind::End {
                visit(Scanned::Start(tag.name));
            }
            for attribute in attributes.by_ref().take(tag.attributes as usize) {
                visit(Scanned::Attribute(attribute.name));
            }
            if tag.kind != TagKind::Start {
                visit(Scanned::End(tag.name));
            }
        }
    }
    batch.fault.is_none()
}
