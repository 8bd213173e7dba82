//! Each type's nodes in document order.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use xmorph_meta::DateSurvey;

use super::tree::Tree;
use crate::support::ids::{ElementId, Id, Table, TypeId};

/// The first few lists of elements that are asked for each take a pass of their own. After this
/// many, one pass makes all the rest.
const SINGLE_PASSES: usize = 2;

/// An attribute is known by its element, and by where it stands after that element's start.
#[derive(Clone, Default)]
pub(super) struct AttributeList {
    pub elements: Vec<ElementId>,
    pub offsets: Vec<u32>,
}

/// Attributes are listed as they are read. Most runs need the lists of few element types or none,
/// so those are made when they are first asked for.
#[derive(Default)]
pub(super) struct Lists {
    pub attributes: Table<TypeId, AttributeList>,
    elements: Table<TypeId, OnceLock<Vec<ElementId>>>,
    /// Whether each type's values are dates. It is worked out when a WHERE first needs it.
    pub dates: Table<TypeId, OnceLock<DateSurvey>>,
    passes: AtomicUsize,
    all_made: OnceLock<()>,
}

impl Lists {
    #[inline]
    pub fn add_attribute(&mut self, ty: TypeId, element: ElementId, offset: u32) {
        if ty.index() >= self.attributes.len() {
            self.attributes.resize(ty.index() + 1, AttributeList::default());
        }
        self.attributes[ty].elements.push(element);
        self.attributes[ty].offsets.push(offset);
    }

    pub fn finish(&mut self, types: usize) {
        self.attributes.resize(types, AttributeList::default());
        self.elements.resize(types, OnceLock::new());
        self.dates.resize(types, OnceLock::new());
    }
}

impl Tree {
    #[inline]
    pub fn list(&self, ty: TypeId) -> &[ElementId] {
        let lists = &self.columns.lists;
        match lists.elements[ty].get() {
            Some(list) => list,
            None if self.types.is_attribute(ty) => &lists.attributes[ty].elements,
            None => self.make_list(ty),
        }
    }

    #[cold]
    fn make_list(&self, ty: TypeId) -> &[ElementId] {
        let (lists, ids) = (&self.columns.lists, || self.columns.elements.ids());
        let count = self.types[ty].count as usize;
        // The root comes first, so its list takes no pass.
        if self.types[ty].depth > 1 && lists.passes.fetch_add(1, Ordering::Relaxed) >= SINGLE_PASSES
        {
            lists.all_made.get_or_init(|| {
                let mut all: Table<TypeId, _> = vec![Vec::new(); self.types.all.len()].into();
                ids().for_each(|id| all[self.type_of(id)].push(id));
                for ty in all.ids().filter(|&ty| !self.types.is_attribute(ty)) {
                    lists.elements[ty].get_or_init(|| std::mem::take(&mut all[ty]));
                }
            });
        }
        lists.elements[ty]
            .get_or_init(|| ids().filter(|&id| self.type_of(id) == ty).take(count).collect())
    }
}
