//! From a plan to output.
//!
//! Start with `steps`, which says what happens to annotations. `join` and `closest` find the nodes
//! to copy, `keys` and `merge` decide which copies merge, and `writer` streams them as XML, and
//! `export` as tables and JSON. What
//! changes with time in other ways, such as a count, goes through `sweep`.

mod steps;

mod aggregate;
mod attributes;
mod audience;
mod choose;
mod closest;
mod comments;
mod content;
mod export;
mod fields;
mod filter;
mod fork;
mod hide;
mod join;
mod keys;
mod layout;
mod long_run;
mod merge;
mod options;
mod order;
mod output;
mod output_limit;
mod own_text;
pub(crate) mod pieces;
mod present;
mod rehearsal;
mod related;
mod split;
mod sweep;
mod tags;
mod template;
mod time;
mod top;
mod variants;
mod versions;
mod writer;

pub(crate) use closest::source_child;
pub(crate) use comments::MovingComments;
pub use export::{Column, Split, Table};
pub(crate) use export::{Coverage, Export, UnitExport, Written, check_written};
pub(crate) use hide::gap_of;
pub(crate) use join::Joiner;
pub(crate) use layout::{Neighbour, source_layout};
pub use options::{Format, Layout, WriteOptions};
pub(crate) use own_text::{LARGE_ELEMENT, LargeGaps, around_roots};
pub(crate) use rehearsal::{Fault, Trouble};
pub(crate) use split::PartMembers;
pub(crate) use steps::{CompactDln, Member, child, intersect, overlap, union};
pub(crate) use tags::Tags;
pub(crate) use top::{
    has_root_on_top, is_wrapped, write_element, write_final, write_for_store, write_roots,
    write_stage, write_top,
};
pub(crate) use variants::{Made, Variant};
use xmorph_meta::{Meta, Site};

use crate::document::{Document, MetaDln};
use crate::plan::{Plan, Role, Target};
use crate::support::ids::{ElementId, TargetId};

impl<M> Member<M> {
    #[inline(always)]
    pub(crate) fn of(target: TargetId, node: ElementId, meta: M) -> Self {
        MetaDln { dln: CompactDln { target, node }, meta }
    }

    #[inline(always)]
    pub(crate) fn target(&self) -> TargetId {
        self.dln.target
    }

    #[inline(always)]
    pub(crate) fn node(&self) -> ElementId {
        self.dln.node
    }

    #[inline(always)]
    pub(crate) fn borrowed(&self) -> Member<&M> {
        MetaDln { dln: self.dln, meta: &self.meta }
    }
}

/// One output node: the copies that merged into it, in document order. There is at least one.
#[derive(Clone, Debug)]
pub(crate) struct Merged<M> {
    pub members: Vec<Member<M>>,
}

impl<M: Meta> Merged<M> {
    pub fn top() -> Self {
        Self { members: vec![Member::of(TargetId::TOP, ElementId::TOP, M::always())] }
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
        .filter(|member| matches!(plan[member.target()].role, Role::Element | Role::Wrapper));
    let stated = sources.fold(0, |all, member| all | document.annotations.stated(member.node()));
    site_of(document, &plan[members[0].target()], stated)
}

/// The same, for a target's node whose sources had these fields.
#[inline]
fn site_of<M: Meta>(document: &Document<M>, target: &Target, stated: u16) -> (Site, u16) {
    let shortcuts = &target.shortcuts;
    let stated = stated | (shortcuts.captured & !document.annotations.forgotten);
    (Site::new(stated, shortcuts.applicable, shortcuts.free & !shortcuts.repeating), stated)
}

/// The output nodes of one slot of one parent.
pub(crate) struct Siblings<M> {
    members: Vec<Member<M>>,
    /// In place of `members` for a long run, whose annotations are worked out as it is written.
    long_run: Vec<CompactDln>,
    /// Each node's stretch of the members, in output order.
    nodes: Vec<std::ops::Range<u32>>,
    /// Where each node stands in its parent's text. If it is empty, where its first member does.
    positions: Vec<ElementId>,
}

impl<M> Default for Siblings<M> {
    fn default() -> Self {
        Self { members: Vec::new(), long_run: Vec::new(), nodes: Vec::new(), positions: Vec::new() }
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
    fn first(&self, index: usize) -> CompactDln {
        let start = self.nodes[index].start as usize;
        self.members.get(start).map_or_else(|| self.long_run[start], |member| member.dln)
    }

    fn clear(&mut self) {
        self.members.clear();
        self.long_run.clear();
        self.nodes.clear();
        self.positions.clear();
    }

    /// Keeps the positions as they are while the nodes are moved.
    fn fix_positions(&mut self) {
        self.positions = (0..self.len()).map(|index| self.position(index)).collect();
    }

    /// Nodes with one position keep their order.
    fn sort_by_position(&mut self) {
        let mut nodes: Vec<_> = self.positions.drain(..).zip(self.nodes.drain(..)).collect();
        nodes.sort_by_key(|node| node.0);
        (self.positions, self.nodes) = nodes.into_iter().unzip();
    }

    /// Adds a node. The positions of the earlier ones must be fixed.
    fn push(&mut self, members: &[Member<M>], position: ElementId)
    where
        M: Clone,
    {
        let start = self.members.len() as u32;
        self.members.extend_from_slice(members);
        self.nodes.push(start..self.members.len() as u32);
        self.positions.push(position);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Member<M>]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
