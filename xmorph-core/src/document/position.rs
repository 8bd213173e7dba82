//! Tells a kind of annotation where the element that is being read stands: its path, position and
//! line.

use std::cell::RefCell;

use xmorph_meta::Place;

use super::columns::Columns;
use crate::document::Dln;
use crate::error::line_breaks;
use crate::source::Source;
use crate::support::ids::{ElementId, TypeId};
use crate::types::Types;
use crate::xml::chars::split_name;

/// How far the counting has got. Elements come in document order, so it only goes forward.
#[derive(Default)]
pub(super) struct Counts {
    /// For some open elements, their latest child that was counted, and its position.
    children: Vec<(ElementId, ElementId, u32)>,
    /// The address of a file's text, an offset in it, and the line breaks before that.
    lines: (usize, usize, usize),
}

pub(super) struct ElementBeingRead<'a> {
    pub id: ElementId,
    pub start: usize,
    pub source: &'a Source,
    pub columns: &'a Columns,
    pub types: &'a Types,
    pub counts: &'a RefCell<Counts>,
}

impl Place for ElementBeingRead<'_> {
    fn matches(&self, label: &str) -> bool {
        let mut names = self
            .types
            .below(TypeId::TOP, self.columns.type_of(self.id))
            .map(|ty| self.types.local(ty));
        label.rsplit('.').all(|step| names.next() == Some(split_name(step.trim_matches('"')).1))
    }

    fn position(&self) -> String {
        if let Some(origins) = &self.source.origins {
            return Dln(vec![origins.level(self.start).to_vec()]).to_string();
        }
        let (parent, children) =
            (self.columns.parent(self.id), &mut self.counts.borrow_mut().children);
        children.truncate(children.partition_point(|counted| counted.0 <= parent));
        let first = (parent, ElementId(parent.0 + 1), 1);
        let (_, mut child, mut position) =
            children.pop_if(|counted| counted.0 == parent).unwrap_or(first);
        while child != self.id {
            (child, position) = (self.columns.end(child), position + 1);
        }
        children.push((parent, child, position));
        position.to_string()
    }

    fn line(&self) -> usize {
        if let Some(origins) = &self.source.origins {
            return origins.position(self.start)[0] as usize;
        }
        let ((_, text, offset), lines) =
            (self.source.origin(self.start), &mut self.counts.borrow_mut().lines);
        let (counted, breaks) =
            if lines.0 == text.as_ptr().addr() { (lines.1, lines.2) } else { (0, 0) };
        *lines =
            (text.as_ptr().addr(), offset, breaks + line_breaks(&text.as_bytes()[counted..offset]));
        lines.2 + 1
    }
}
