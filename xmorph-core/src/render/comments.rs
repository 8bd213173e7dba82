//! Under ORDER BY, the comments and processing instructions before a record move with it.

use std::ops::Range;

use super::Member;
use crate::document::{Flags, Tree};
use crate::plan::Plan;
use crate::support::ids::{ElementId, TargetId};
use crate::xml::text::{Piece, pieces};

/// The comments of one output element that stand before the source children that it orders.
#[derive(Clone, Copy)]
pub(crate) struct MovingComments<'a> {
    tree: &'a Tree,
    plan: &'a Plan,
    target: TargetId,
    parent: ElementId,
}

impl<'a> MovingComments<'a> {
    /// `None` if the element has no comments or orders none of its source children.
    #[inline]
    pub fn of(tree: &'a Tree, plan: &'a Plan, target: TargetId, parent: ElementId) -> Option<Self> {
        let has_any = !plan[target].shortcuts.ordered_children.is_empty()
            && tree.flags(parent).has(Flags::MISC);
        has_any.then_some(Self { tree, plan, target, parent })
    }

    /// Whether the comments in one of the element's gaps leave it.
    pub fn leave(self, gap: &Range<usize>) -> bool {
        self.tree.element_at(gap.end).is_some_and(|next| self.gap_of(next).is_some())
    }

    /// The gaps whose comments stand before the child that has these members.
    pub fn before<M>(self, members: &[Member<M>]) -> impl Iterator<Item = Range<usize>> {
        let nodes = members.chunk_by(|one, next| one.node() == next.node()).map(|run| &run[0]);
        nodes
            .filter(move |member| !self.plan[member.target()].order.is_empty())
            .filter_map(move |member| self.gap_of(member.node()))
    }

    /// A comment in the middle of running text is about that text, and stays.
    fn gap_of(self, child: ElementId) -> Option<Range<usize>> {
        let (tree, ordered) = (self.tree, &self.plan[self.target].shortcuts.ordered_children);
        let is_ordered =
            tree.parent(child) == self.parent && ordered.contains(&tree.type_of(child));
        let is_blank =
            |piece: Piece<'_>| piece.text().is_none_or(|text| text.trim_ascii().is_empty());
        let gap = is_ordered.then(|| tree.gap_before(child))?;
        pieces(&tree.text()[gap.clone()]).all(is_blank).then_some(gap)
    }
}
