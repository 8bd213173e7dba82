//! The children of large elements that hold at one instant, kept up as that instant moves on.
//!
//! Without it, each version of a long history would look at every child.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_meta::{Instant, Period};

use super::own_text::{LARGE_ELEMENT, LargeGaps};
use super::sweep::Sweep;
use crate::document::Tree;
use crate::support::ids::ElementId;

/// What one version shows of a large element.
pub(super) struct Content {
    pub children: BTreeSet<ElementId>,
    /// Its gaps that hold something.
    pub gaps: Rc<[Range<usize>]>,
}

pub(super) struct Present {
    contents: HashMap<ElementId, Content>,
    children: Sweep<ElementId>,
}

impl Present {
    /// For the subtree of `root`, before all time.
    pub fn new(tree: &Tree, root: ElementId, periods: impl Fn(ElementId) -> Vec<Period>) -> Self {
        let (mut contents, mut children) = (HashMap::default(), Vec::new());
        let subtree = tree.subtree(root).map(ElementId);
        for parent in subtree.filter(|&id| tree.children(id).nth(LARGE_ELEMENT).is_some()) {
            let gaps = LargeGaps::default().of(tree, parent);
            contents.insert(parent, Content { children: BTreeSet::new(), gaps });
            for child in tree.children(parent) {
                children.extend(periods(child).into_iter().map(|period| (period, child)));
            }
        }
        Self { contents, children: children.into_iter().collect() }
    }

    pub fn advance(&mut self, tree: &Tree, now: Instant) {
        self.children.advance(now, |child, starts| {
            let Some(content) = self.contents.get_mut(&tree.parent(child)) else { return };
            match starts {
                true => content.children.insert(child),
                false => content.children.remove(&child),
            };
        });
    }

    /// `None` for an element with few children.
    pub fn content(&self, parent: ElementId) -> Option<&Content> {
        self.contents.get(&parent)
    }
}
