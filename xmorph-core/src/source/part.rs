//! What a source knows beyond its text, when that text was put together from another document's
//! elements.

use std::panic::{RefUnwindSafe, UnwindSafe};

use foldhash::HashMap;

use crate::error::Location;
use crate::support::ids::TypeId;
use crate::types::Types;

/// The shape of the whole document that a source is a part of. A part is planned and checked
/// against it, so that a guard means the same for both.
pub(crate) trait WholeShape: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The types without counts, for the reader to fill.
    fn empty_types(&self) -> Types;

    /// Replaces the counts of the part that was read by those of the whole.
    fn restore_counts(&self, types: &mut Types);

    /// The first values of a type.
    fn samples(&self, ty: TypeId) -> &[String];

    /// Whether every value of a type is a number.
    fn is_numeric(&self, ty: TypeId) -> bool;

    /// Whether a test could read the values of a type as dates.
    fn may_hold_dates(&self, ty: TypeId) -> bool;

    /// Whether some element has an annotation in this attribute.
    fn is_annotated_with(&self, attribute: &str) -> bool;

    /// Whether valid time, and transaction time, have a date, so that bare integers are years.
    fn has_dates(&self) -> [bool; 2];

    /// Whether a part could read or write its times in another way than the whole does.
    fn has_interdependent_times(&self) -> bool;

    /// Whether, in this pair of ordinary attributes, each end is the next start.
    fn hands_over(&self, pair: [&str; 2]) -> bool;
}

/// Where each element originally stood, so that Dewey numbers and messages refer to that.
#[derive(Default)]
pub(crate) struct Origins {
    /// In document order.
    elements: Vec<ElementOrigin>,
    /// The levels that have sub-levels, by index in `elements`.
    long_levels: HashMap<usize, Vec<u32>>,
    /// The name of the file that the text came from, from each offset on.
    names: Vec<(usize, String)>,
}

struct ElementOrigin {
    /// Where its start tag is in the present text.
    offset: usize,
    ordinal: u32,
    position: [u32; 2],
}

impl Origins {
    /// Says which file the text from `offset` on came from.
    pub fn add_file(&mut self, offset: usize, name: &str) {
        self.names.push((offset, name.to_owned()));
    }

    pub fn last_file(&self) -> &str {
        self.names.last().map_or("", |name| &name.1)
    }

    /// Adds the next element, whose start tag is now at `offset`.
    pub fn add_element(&mut self, offset: usize, level: &[u32], position: [u32; 2]) {
        if level.len() > 1 {
            self.long_levels.insert(self.elements.len(), level.to_vec());
        }
        let ordinal = level.first().copied().unwrap_or(0);
        self.elements.push(ElementOrigin { offset, ordinal, position });
    }

    /// The index of the element that starts at an offset, or else of the last one before it. Which
    /// start tags are nodes depends on how annotations are read, so their numbers cannot be used.
    fn index(&self, offset: usize) -> usize {
        self.elements.partition_point(|element| element.offset <= offset).saturating_sub(1)
    }

    /// The last level of the Dewey number of the element that starts at an offset.
    pub fn level(&self, offset: usize) -> &[u32] {
        let index = self.index(offset);
        let plain = std::slice::from_ref(&self.elements[index].ordinal);
        self.long_levels.get(&index).map_or(plain, Vec::as_slice)
    }

    /// The line and column of the start tag at an offset.
    pub fn position(&self, offset: usize) -> [u32; 2] {
        self.elements[self.index(offset)].position
    }

    /// The original location of an offset in the present text. It is exact within a start tag.
    pub fn locate(&self, text: &str, offset: usize) -> Location {
        let before = &self.elements[..self.elements.partition_point(|e| e.offset <= offset)];
        let (start, [line, column]) = before.last().map_or((0, [1, 1]), |e| (e.offset, e.position));
        let name = self.names.iter().rfind(|name| name.0 <= offset).map_or("", |name| &name.1);
        let mut location = Location::new(name, &text[start..], offset - start);
        if location.line == 1 {
            location.column += (column as usize).saturating_sub(1);
        }
        location.line += (line as usize).saturating_sub(1);
        location
    }
}
