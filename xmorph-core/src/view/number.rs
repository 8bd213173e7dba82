//! Virtual prefix-based numbers.

use std::cmp::Ordering;
use std::fmt;

use super::ViewNode;
use super::item::What;
use crate::document::Dln;
use crate::support::ids::TargetId;

/// A source Dewey number with its type's level array, which says at which level of the view each
/// part of the number stands. Two numbers tell how their elements are related in the view, with no
/// access to the document.
///
/// A guard can copy one source node under many parents, and a Dewey number alone cannot tell those
/// copies apart. So a number also holds those of its ancestors in the view. Numbers compare in the
/// view's document order.
///
/// ```
/// use xmorph_core::{Axis, Document, Selector, WriteOptions};
///
/// let document: Document = "<data><book><title/><author><name/></author></book></data>".parse()?;
/// let guard = "title [ author [ name ] ]".parse()?;
/// let view = document.transform(&guard)?.view(&WriteOptions::default().fragment());
/// let numbers: Vec<_> = view.axis(Axis::Descendant, &Selector::any()).flat_map(|node| node.number()).collect();
/// assert_eq!(numbers[2].to_string(), "1.1.2.1 [1, 1, 2, 3]");
/// assert!(numbers[0].is_ancestor_of(&numbers[2]) && !numbers[0].is_parent_of(&numbers[2]));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VirtualNumber {
    /// From the root down. Never empty.
    path: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Step {
    slot: u32,
    dln: Dln,
    rank: u32,
    target: TargetId,
    part: u32,
    /// How many parts of the Dewey number it shares with its parent's.
    shared: usize,
}

impl ViewNode {
    /// An element's number, unless the guard groups, orders, hides, chooses, wraps or computes: a
    /// number has one source node, and the source's order.
    pub fn number(&self) -> Option<VirtualNumber> {
        let (tree, plan) = (&self.common().frame.tree, &self.common().frame.plan);
        if plan.rearranges || plan.computes || plan.targets.iter().any(|target| target.is_grouped())
        {
            return None;
        }
        let step = |node: Self| {
            let (What::Element { target, node: source, .. }, place) =
                (&node.common().what, node.common().place)
            else {
                return None;
            };
            let (target, planned) = (*target, &plan[*target]);
            let (dln, shared) =
                (tree.node(*source, planned.source).dln(), tree.types[planned.meet].depth as usize);
            Some(Step {
                slot: place.slot,
                dln,
                rank: planned.rank_in_slot(),
                target,
                part: place.part,
                shared,
            })
        };
        let mut path: Vec<_> =
            std::iter::successors(Some(self.clone()), Self::parent).map_while(step).collect();
        path.reverse();
        (!path.is_empty()).then_some(VirtualNumber { path })
    }
}

impl VirtualNumber {
    /// The number of the source node.
    pub fn dln(&self) -> &Dln {
        &self.path[self.path.len() - 1].dln
    }

    /// The level in the view, from 1. The wrapper does not count.
    pub fn level(&self) -> usize {
        self.path.len()
    }

    /// The level of each part of the Dewey number. An element that stands below its own source
    /// descendant has no part of its own, and gets one more entry.
    pub fn levels(&self) -> Vec<usize> {
        (1..).zip(&self.path).fold(Vec::new(), |mut levels, (level, step)| {
            levels.truncate(step.shared);
            levels.resize(step.dln.depth().max(step.shared + 1), level);
            levels
        })
    }

    /// Whether `other` lies strictly below this in the view.
    pub fn is_ancestor_of(&self, other: &Self) -> bool {
        self.level() < other.level() && other.path.starts_with(&self.path)
    }

    /// Whether `other` lies directly below this in the view.
    pub fn is_parent_of(&self, other: &Self) -> bool {
        self.level() + 1 == other.level() && self.is_ancestor_of(other)
    }

    /// Whether the two are different children of one parent.
    pub fn is_sibling_of(&self, other: &Self) -> bool {
        self != other && self.path[..self.level() - 1] == other.path[..other.level() - 1]
    }

    /// Whether this ends before `other` starts, as on the preceding axis.
    pub fn precedes(&self, other: &Self) -> bool {
        self.cmp(other) == Ordering::Less && !self.is_ancestor_of(other)
    }
}

impl fmt::Display for VirtualNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.dln(), self.levels())
    }
}
