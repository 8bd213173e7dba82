//! Puts records together as a source, whose elements keep their stored numbers and lines.

use foldhash::HashMap;

use super::Outline;
use super::records::Counter;
use crate::document::Break;
use crate::ids::{ElementId, Id};
use crate::xml::Fault;
use crate::xml::text::pieces;
use crate::xml::tokens::{Batch, TagKind};
use crate::{Location, ReadOptions, Result, Source};

struct Place {
    offset: usize,
    ordinal: u32,
    position: [u32; 2],
}

/// What a source that came from a store knows beyond its text.
#[derive(Default)]
pub(crate) struct Stored {
    places: Vec<Place>,
    /// The levels that have sub-levels, by index in `places`.
    long_levels: HashMap<usize, Vec<u32>>,
    /// The name of the file that the text came from, from each offset on.
    names: Vec<(usize, String)>,
    /// The shape of the whole, if the text is only a part.
    pub whole: Option<Outline>,
}

impl Stored {
    pub fn level(&self, id: ElementId) -> &[u32] {
        let plain = std::slice::from_ref(&self.places[id.index() - 1].ordinal);
        self.long_levels.get(&(id.index() - 1)).map_or(plain, Vec::as_slice)
    }

    pub fn position(&self, id: ElementId) -> [u32; 2] {
        self.places[id.index() - 1].position
    }

    /// It is exact within a start tag.
    pub fn locate(&self, text: &str, offset: usize) -> Location {
        let before = &self.places[..self.places.partition_point(|place| place.offset <= offset)];
        let (start, [line, column]) = before.last().map_or((0, [1, 1]), |p| (p.offset, p.position));
        let name = self.names.iter().rfind(|name| name.0 <= offset).map_or("", |name| &name.1);
        let mut location = Location::new(name, &text[start..], offset - start);
        if location.line == 1 {
            location.column += (column as usize).saturating_sub(1);
        }
        location.line += (line as usize).saturating_sub(1);
        location
    }

    /// For a part, whether the whole has an annotation of this name.
    pub fn mentions(&self, name: &str) -> Option<bool> {
        self.whole.as_ref().map(|whole| whole.annotations.contains(name))
    }
}

/// Whether an element's own content is more than comments and processing instructions.
pub fn has_text(xml: &str) -> bool {
    pieces(xml).any(|piece| piece.text().is_some())
}

/// XML that is being put together from records.
#[derive(Default)]
pub struct Assembly {
    text: String,
    stored: Stored,
    /// The layout that followed the element which ended last.
    owed: Break,
    /// Text has followed the last tag, which a line break would become part of.
    has_text: bool,
}

impl Assembly {
    /// Says which file the elements from here on came from.
    pub fn name(&mut self, name: &str) {
        self.stored.names.push((self.text.len(), name.to_owned()));
    }

    /// Appends one start tag after its layout, with the last level of its Dewey number, and its line
    /// and column.
    pub fn start(&mut self, (layout, tag): (&str, &str), level: &[u32], position: [u32; 2]) {
        self.end_gap(Break::of_mark(layout));
        self.place(self.text.len(), level, position);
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
        let outer_name = self.stored.names.last().map(|name| name.1.clone()).unwrap_or_default();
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
                self.place(at, level, counter.advance(original, offset));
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

    fn place(&mut self, offset: usize, level: &[u32], position: [u32; 2]) {
        if level.len() > 1 {
            self.stored.long_levels.insert(self.stored.places.len(), level.to_vec());
        }
        let ordinal = level.first().copied().unwrap_or(0);
        self.stored.places.push(Place { offset, ordinal, position });
    }

    /// The source, when every element is there.
    pub fn into_whole(self, options: &ReadOptions) -> Source {
        let mut source = Source::forest(self.text, options.clone());
        source.stored = Some(self.stored.into());
        source
    }

    /// The source, when elements were left out. Its document will have the shape of the whole.
    pub fn into_part(mut self, whole: Outline, options: &ReadOptions) -> Source {
        let mut options = options.clone();
        let limit = options.limits.output_size_for(whole.bytes as usize);
        options.limits = options.limits.output_size(limit as _);
        self.stored.whole = Some(whole);
        self.into_whole(&options)
    }
}
