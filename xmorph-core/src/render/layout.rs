//! Decides where the output gets line breaks: where the source had layout, and around the children
//! that the guard places. Inline markup has neither, so it never gains blanks.

use super::CompactDln;
use crate::document::{Break, Tree};
use crate::plan::{Plan, Role};
use crate::support::ids::{ElementId, TargetId};

/// Which line breaks the children of one element may get.
#[derive(
    Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) enum Spacing {
    /// None, since they would become part of its text or were not asked for.
    #[default]
    None,
    /// Only those that the source had, since the element stands in running text or has blank text.
    Kept,
    /// Also those around the children that the guard places.
    Added,
    /// One around every child.
    Everywhere,
}

/// What layout needs to know of an output element.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    /// The source element that it stands for, unless it is made from an attribute or from nothing.
    pub(super) element: Option<ElementId>,
    /// The guard names, moves or makes it.
    pub(super) is_placed: bool,
}

impl Neighbour {
    #[inline]
    pub fn new(tree: &Tree, plan: &Plan, target: TargetId, node: ElementId) -> Self {
        let target = &plan[target];
        let is_element = target.role != Role::Container && !tree.types.is_attribute(target.source);
        Self { element: is_element.then_some(node), is_placed: target.shortcuts.is_placed }
    }

    #[inline]
    pub(super) fn of(tree: &Tree, plan: &Plan, copy: CompactDln) -> Self {
        Self::new(tree, plan, copy.target, copy.node)
    }

    /// A `<version>`, which stands for no node.
    pub(super) const MADE: Self = Self { element: None, is_placed: true };
}

/// The layout that the source had between two siblings of the output. A side that is `None` is a
/// tag of their parent.
#[inline]
pub(crate) fn source_layout(tree: &Tree, sides: [Option<Neighbour>; 2]) -> Break {
    if let [Some(one), Some(other)] = sides.map(|side| side?.element)
        && tree.parent(one) == tree.parent(other)
    {
        return tree.layout_between(one, other);
    }
    let [previous, next] = sides.map(|side| side.filter(|side| !side.is_placed)?.element);
    let after = previous.map_or(Break::None, |node| tree.layout_after(node));
    after.max(next.map_or(Break::None, |node| tree.layout_before(node)))
}

/// The layout of an element whose content is being written.
#[derive(Default)]
pub(super) struct Lines<'a> {
    /// How deep its children stand.
    pub depth: usize,
    pub spacing: Spacing,
    /// The child that was written last.
    pub previous: Option<Neighbour>,
    /// Text has been written since then, which a line break would become part of.
    pub has_text: bool,
    /// The break that followed a carrier which has been written since then.
    pub after_carrier: Break,
    /// Comments that wait to learn whether they stand on lines of their own.
    pub pending: Vec<&'a str>,
    /// The next child starts a piece, so the break before it is left to the assembler.
    pub starts_piece: bool,
    /// The child that did.
    pub first: Option<Neighbour>,
}

impl Lines<'_> {
    pub fn new(depth: usize, spacing: Spacing) -> Self {
        Self { depth, spacing, ..Self::default() }
    }

    /// The break before the `next` child, or before the end tag. With `prefers_source`, a break
    /// that the guard adds where the source had one too counts as the source's.
    #[inline]
    pub fn break_before(
        &self,
        tree: &Tree,
        next: Option<Neighbour>,
        prefers_source: bool,
    ) -> Break {
        let sides = [self.previous, next];
        let are_placed = sides.map(|side| Some(side?.is_placed));
        self.choose(are_placed, prefers_source, || source_layout(tree, sides))
    }

    /// Like `break_before`, given whether each side is placed, and the source's layout between them.
    #[inline(always)]
    pub fn choose(
        &self,
        sides: [Option<bool>; 2],
        prefers_source: bool,
        source: impl FnOnce() -> Break,
    ) -> Break {
        let is_added = match self.spacing {
            Spacing::None => return Break::None,
            Spacing::Everywhere => {
                sides.iter().any(Option::is_some) || self.after_carrier != Break::None
            }
            _ if self.has_text => return Break::None,
            Spacing::Kept => false,
            Spacing::Added => sides.contains(&Some(true)),
        };
        match is_added {
            true if prefers_source => source().max(Break::Added),
            true => Break::Added,
            false => source().max(self.after_carrier),
        }
    }
}
