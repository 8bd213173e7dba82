//! From a plan to output. `join` finds the copies, `merge` groups them, and `writer` streams them.

mod audience;
mod comments;
mod content;
mod filter;
mod fork;
mod hide;
mod join;
mod layout;
mod merge;
mod options;
mod order;
mod outline;
mod output;
mod output_limit;
mod own_text;
mod present;
mod split;
mod tags;
mod top;
mod versions;
mod writer;

pub(crate) use comments::MovingComments;
pub(crate) use join::Joiner;
pub(crate) use layout::{Neighbour, source_layout};
pub use options::{Layout, WriteOptions};
pub(crate) use own_text::{LARGE_ELEMENT, LargeGaps, around_roots};
pub(crate) use split::Shares;
pub(crate) use tags::Tags;
pub(crate) use top::{
    is_wrapped, write_element, write_final, write_for_store, write_stage, write_top,
};
use xmorph_meta::{Meta, Site};

use crate::document::Document;
use crate::plan::{Plan, Role};
use crate::support::ids::{ElementId, TargetId};

/// One copy of a source node.
#[derive(Clone, Debug)]
pub(crate) struct Member<M> {
    pub target: TargetId,
    /// For an attribute, its element.
    pub node: ElementId,
    /// The node's effective annotation, intersected with the copy's that it was reached through.
    pub value: M,
}

/// One output node: the copies that merged into it, in document order. There is at least one.
#[derive(Clone, Debug)]
pub(crate) struct Merged<M> {
    pub members: Vec<Member<M>>,
}

impl<M: Meta> Merged<M> {
    pub fn top() -> Self {
        Self {
            members: vec![Member {
                target: TargetId::TOP,
                node: ElementId::TOP,
                value: M::always(),
            }],
        }
    }
}

/// The annotation of the output node that has these members.
#[inline]
pub(crate) fn union<'m, M: Meta>(
    members: &'m [Member<M>],
    context: &M::Context,
) -> std::borrow::Cow<'m, M> {
    match members {
        [only] => std::borrow::Cow::Borrowed(&only.value),
        _ => std::borrow::Cow::Owned(M::union_all(
            &members[0].value,
            members[1..].iter().map(|member| &member.value),
            context,
        )),
    }
}

/// Where an output node's annotation goes, and which fields its source had.
#[inline]
pub(crate) fn site<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    members: &[Member<M>],
) -> (Site, u16) {
    let sources = members
        .iter()
        .filter(|member| matches!(plan[member.target].role, Role::Element | Role::Wrapper));
    let stated = sources.fold(0, |all, member| all | document.annotations.stated(member.node));
    let shortcuts = &plan[members[0].target].shortcuts;
    (Site::new(stated, shortcuts.applicable, shortcuts.free), stated)
}

/// The output nodes of one slot of one parent.
pub(crate) struct Siblings<M> {
    members: Vec<Member<M>>,
    /// In place of `members`, for a long run that the writer has outlined.
    outline: Vec<Member<()>>,
    /// Each node's stretch of the members, in output order.
    nodes: Vec<std::ops::Range<u32>>,
    /// Where each node stands in its parent's text. If it is empty, where its first member does.
    positions: Vec<ElementId>,
}

impl<M> Default for Siblings<M> {
    fn default() -> Self {
        Self { members: Vec::new(), outline: Vec::new(), nodes: Vec::new(), positions: Vec::new() }
    }
}

impl<M> Siblings<M> {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// How many members the nodes have in all.
    pub fn copies(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[Member<M>] {
        &self.members[self.nodes[index].start as usize..self.nodes[index].end as usize]
    }

    #[inline]
    pub fn position(&self, index: usize) -> ElementId {
        self.positions.get(index).copied().unwrap_or_else(|| self.first(index).node)
    }

    /// A node's first member, without its annotation.
    #[inline]
    fn first(&self, index: usize) -> Member<()> {
        let start = self.nodes[index].start as usize;
        let without_value =
            |&Member { target, node, .. }: &Member<M>| Member { target, node, value: () };
        self.members.get(start).map_or_else(|| self.outline[start].clone(), without_value)
    }

    fn clear(&mut self) {
        self.members.clear();
        self.outline.clear();
        self.nodes.clear();
        self.positions.clear();
    }

    /// Keeps the positions as they are while the nodes are moved.
    fn fix_positions(&mut self) {
        self.positions = (0..self.len()).map(|index| self.position(index)).collect();
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Member<M>]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
