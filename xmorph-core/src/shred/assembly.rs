//! Puts records together as a source, whose elements keep their stored numbers and lines.

use super::Outline;
use super::records::Counter;
use crate::document::Break;
use crate::error::Result;
use crate::source::{Origins, ReadOptions, Source};
use crate::xml::Fault;
use crate::xml::text::pieces;
use crate::xml::tokens::{Batch, TagKind};

/// Whether an element's own content is more than comments and processing instructions.
pub fn has_text(xml: &str) -> bool {
    pieces(xml).any(|piece| piece.text().is_some())
}

/// XML that is being put together from records.
#[derive(Default)]
pub struct Assembly {
    text: String,
    origins: Origins,
    /// The layout that followed the element which ended last.
    owed: Break,
    /// Text has followed the last tag, which a line break would become part of.
    has_text: bool,
}

impl std::fmt::Debug for Assembly {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Assembly").field("bytes", &self.text.len()).finish_non_exhaustive()
    }
}

impl Assembly {
    /// Says which file the elements from here on came from.
    pub fn name(&mut self, name: &str) {
        self.origins.add_file(self.text.len(), name);
    }

    /// Appends one start tag after its layout, with the last level of its Dewey number, and its line
    /// and column.
    pub fn start(&mut self, (layout, tag): (&str, &str), level: &[u32], position: [u32; 2]) {
        self.end_gap(Break::of_mark(layout));
        self.origins.add_element(self.text.len(), level, position);
        self.text.push_str(tag);
    }

    /// Appends an end tag, which is empty after `<a/>`, and the layout that follows it.
    pub fn end(&mut self, tag: &str, layout: &str) {
        self.end_gap(Break::None);
        self.text.push_str(tag);
        self.owed = Break::of_mark(layout);
    }

    /// Appends text, comments and processing instructions.
    pub fn push(&mut self, xml: &str) {
        self.has_text = self.has_text || has_text(xml);
        self.text.push_str(xml);
    }

    fn end_gap(&mut self, wanted: Break) {
        let layout = std::mem::take(&mut self.owed).max(wanted);
        if !std::mem::take(&mut self.has_text) {
            self.text.push_str(layout.mark());
        }
    }

    /// Appends the one element that `fragment` holds. It may use the prefixes that are in force.
    pub fn insert(&mut self, fragment: &Source, level: &[u32]) -> Result<()> {
        let (file, mut batch) = (&fragment.files[0], Batch::default());
        let text = &fragment.text()[..file.range.end];
        batch.read(text, file.body, text.len());
        if let Some(fault) = batch.fault.take() {
            return Err(file.error(fragment, fault));
        }
        // The new element gets the layout of the sibling that it follows.
        let layout = self.owed;
        self.end_gap(layout);
        self.owed = layout;
        let outer_name = self.origins.last_file().to_owned();
        self.name(fragment.origin(file.body).0);
        let (mut ordinals, mut counter, mut end) =
            (Vec::<u32>::new(), Counter::default(), file.body);
        for tag in &batch.tags {
            if tag.kind != TagKind::End {
                let ordinal = ordinals.last_mut().map(|last| {
                    *last += 1;
                    [*last]
                });
                let (_, original, offset) = fragment.origin(tag.start);
                let level = ordinal.as_ref().map_or(level, |ordinal| ordinal);
                let at = self.text.len() + tag.start - file.body;
                self.origins.add_element(at, level, counter.advance(original, offset));
            }
            match tag.kind {
                TagKind::Start => ordinals.push(0),
                TagKind::End if ordinals.pop().is_none() => break,
                _ => {}
            }
            if ordinals.is_empty() {
                end = tag.end;
                break;
            }
        }
        if end == file.body || !text[end..].trim_ascii().is_empty() {
            let cause = "the fragment is not one whole element";
            let fault = Fault::new(end, cause, "close every tag, and insert one element at a time");
            return Err(file.error(fragment, fault));
        }
        self.text.push_str(&text[file.body..end]);
        self.name(&outer_name);
        Ok(())
    }

    /// The source, when every element is there.
    pub fn into_whole(self, options: &ReadOptions) -> Source {
        let mut source = Source::forest(self.text, options.clone());
        source.origins = Some(self.origins.into());
        source
    }

    /// The source, when elements were left out. Its document will have the shape of the whole.
    pub fn into_part(self, whole: Outline, options: &ReadOptions) -> Source {
        let mut options = options.clone();
        let limit = options.limits.output_size_for(whole.bytes as usize);
        options.limits = options.limits.output_size(limit as _);
        let mut source = self.into_whole(&options);
        source.whole = Some(Box::new(whole));
        source
    }
}
