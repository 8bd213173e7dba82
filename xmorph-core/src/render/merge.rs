//! Merges the copies under one output parent: those of one source node, and those with one key.

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::{Joiner, Member, Siblings};
use crate::document::Tree;
use crate::plan::{Grouping, Join, Target};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::interner::Interner;
use crate::support::stack::deeper;

/// A node of at least this many bytes has its value remembered, since many copies may ask for it.
const LARGE_NODE: usize = 1024;
/// A value of at least this many bytes stands in a key as a number.
const LONG_VALUE: usize = 256;

/// Numbers the group keys of one slot, in the order in which they appear.
#[derive(Default)]
pub(super) struct Keys {
    key: Vec<u8>,
    groups: Interner,
    /// The group of each member.
    group_of: Vec<u32>,
    long_values: Interner,
    large_nodes: HashMap<(ElementId, TypeId, bool), Box<[u8]>>,
}

impl Keys {
    #[inline]
    fn push_numbers<const N: usize>(&mut self, numbers: [u32; N]) {
        self.key.extend_from_slice(numbers.map(u32::to_le_bytes).as_flattened());
    }

    /// Adds a node's whole value, or its name and own text alone.
    #[inline]
    fn push_value(&mut self, tree: &Tree, node: ElementId, ty: TypeId, is_whole: bool) {
        let is_large = tree.span(node).len() >= LARGE_NODE;
        if is_large && let Some(value) = self.large_nodes.get(&(node, ty, is_whole)) {
            return self.key.extend_from_slice(value);
        }
        let start = self.key.len();
        match is_whole {
            true => tree.push_value(node, ty, &mut self.key),
            false => tree.push_own_value(node, ty, &mut self.key),
        }
        if self.key.len() - start >= LONG_VALUE {
            let number = self.long_values.intern(&self.key[start..]);
            self.key.truncate(start);
            // No value starts with a zero byte.
            self.push_numbers([0, number]);
        }
        if is_large {
            self.large_nodes.insert((node, ty, is_whole), self.key[start..].into());
        }
    }

    /// Starts the key of a copy. Keys of different items, and of different makes, never clash.
    #[inline]
    fn start(&mut self, tree: &Tree, target: &Target, node: ElementId) {
        let (rank, name) = (target.rank_in_slot(), tree.types[target.source].name);
        self.key.clear();
        match target.grouping {
            Grouping::None => self.push_numbers([rank, 0, node.0, target.source.0]),
            Grouping::Paired(anchor) => {
                let offset = node.0 - tree.ancestor_at(node, anchor.ty).0;
                self.push_numbers([
                    rank,
                    1,
                    anchor.item,
                    offset,
                    name.is_attribute.into(),
                    name.namespace.0,
                    name.local.0,
                ]);
            }
            Grouping::Value | Grouping::By(_) => {
                self.push_numbers([rank, 2]);
                self.push_value(
                    tree,
                    node,
                    target.source,
                    matches!(target.grouping, Grouping::Value),
                );
            }
        }
        // An attribute has no annotation of its own, so all members must agree on it.
        tree.push_present(node, &target.shortcuts.telling_attributes, &mut self.key);
    }

    #[inline]
    fn finish(&mut self, members: usize) {
        let group = self.groups.intern(&self.key);
        self.group_of.extend(std::iter::repeat_n(group, members));
    }
}

impl<M: Meta> Joiner<'_, M> {
    /// Sorts the copies into document order, and gathers them into output nodes.
    pub(super) fn merge(&mut self, siblings: &mut Siblings<M>) {
        let (plan, tree) = (self.plan, self.tree);
        let Siblings { members, nodes, .. } = siblings;
        let place = |member: &Member<M>| {
            let target = &plan[member.target];
            (tree.attribute_offset(member.node, target.source), target.rank_in_slot())
        };
        let order = |one: &Member<M>, other: &Member<M>| {
            one.node.cmp(&other.node).then_with(|| place(one).cmp(&place(other)))
        };
        if !members.is_sorted_by(|one, next| order(one, next).is_le()) {
            members.sort_by(order);
        }
        let has_keys =
            members.iter().any(|member| matches!(plan[member.target].grouping, Grouping::By(_)));
        if !has_keys
            && (members.len() < 2 || !members.iter().any(|member| plan[member.target].is_grouped()))
        {
            let mut start = 0;
            for run in members.chunk_by(|one, next| order(one, next).is_eq()) {
                nodes.push(start..start + run.len() as u32);
                start += run.len() as u32;
            }
            return;
        }
        self.keys.groups.clear();
        self.keys.group_of.clear();
        if has_keys {
            for member in std::mem::take(members) {
                self.join_groups(member, members);
            }
        } else {
            for member in members.iter() {
                self.keys.start(tree, &plan[member.target], member.node);
                self.keys.finish(1);
            }
        }
        let group_count = self.keys.groups.len();
        self.keys.groups.clear();
        gather(members, &mut self.keys.group_of, group_count, nodes);
    }

    /// Merges output nodes that were made under different hidden parents. Each stands where the
    /// first of them did.
    pub(super) fn merge_again(&mut self, siblings: &mut Siblings<M>) {
        let (plan, tree, keys) = (self.plan, self.tree, &mut self.keys);
        keys.groups.clear();
        keys.group_of.clear();
        let mut positions = Vec::new();
        for (index, members) in siblings.iter().enumerate() {
            let target = &plan[members[0].target];
            keys.start(tree, target, members[0].node);
            keys.push_numbers([target.item]);
            for key in &members[1..][..target.keys().len()] {
                keys.push_value(tree, key.node, plan[key.target].source, true);
            }
            // The hidden parents may be different groups, whose descendants do not pair off.
            if let Grouping::Paired(anchor) = target.grouping {
                keys.push_value(
                    tree,
                    tree.ancestor_at(members[0].node, anchor.ty),
                    anchor.ty,
                    true,
                );
            }
            if target.join == Join::Same {
                keys.push_numbers([index as u32]);
            }
            keys.finish(members.len());
            positions.resize(keys.groups.len(), siblings.position(index));
        }
        siblings.nodes.clear();
        gather(&mut siblings.members, &mut keys.group_of, positions.len(), &mut siblings.nodes);
        siblings.positions = positions;
    }

    /// Adds a copy to one group for each combination of its keys, each time followed by those keys.
    fn join_groups(&mut self, member: Member<M>, out: &mut Vec<Member<M>>) {
        let (target, before) = (&self.plan[member.target], out.len());
        self.keys.start(self.tree, target, member.node);
        self.combine(&member, target.keys(), &mut Vec::new(), out);
        self.dropped += u64::from(out.len() == before && self.has_every_key(&member));
    }

    fn has_every_key(&self, member: &Member<M>) -> bool {
        let target = &self.plan[member.target];
        let has = |&key: &TargetId| {
            !self.tree.closest(member.node, target.source, self.plan[key].source).is_empty()
        };
        target.keys().iter().all(|types| types.iter().any(has))
    }

    fn combine(
        &mut self,
        member: &Member<M>,
        keys: &[Vec<TargetId>],
        chosen: &mut Vec<(TargetId, ElementId)>,
        out: &mut Vec<Member<M>>,
    ) {
        let Some((types, later_keys)) = keys.split_first() else {
            out.push(member.clone());
            out.extend(chosen.iter().map(|&(target, node)| Member {
                target,
                node,
                value: member.value.clone(),
            }));
            return self.keys.finish(1 + chosen.len());
        };
        let (tree, key_length) = (self.tree, self.keys.key.len());
        for &key in types {
            let Target { source, meet, .. } = self.plan[key];
            for &node in tree.within(tree.ancestor_at(member.node, meet), source) {
                let both = self
                    .document
                    .holding(node)
                    .map(|key| member.value.intersect(key, &self.document.context));
                let Some(value) = both.filter(|value| !value.is_empty()) else { continue };
                self.keys.push_value(tree, node, source, true);
                chosen.push((key, node));
                deeper(|| self.combine(&Member { value, ..*member }, later_keys, chosen, out));
                chosen.pop();
                self.keys.key.truncate(key_length);
            }
        }
    }
}

/// Gives each group its stretch in `nodes`, and turns each member's group into its place.
pub(super) fn place(group_of: &mut [u32], groups: usize, nodes: &mut Vec<std::ops::Range<u32>>) {
    nodes.resize(groups, 0..0);
    group_of.iter().for_each(|&group| nodes[group as usize].end += 1);
    let mut next = 0;
    for node in nodes.iter_mut() {
        let size = std::mem::replace(node, next..next).end;
        next += size;
    }
    for entry in group_of {
        let node = &mut nodes[*entry as usize];
        (*entry, node.end) = (node.end, node.end + 1);
    }
}

/// A stable counting sort by group, in place: a second list of members could be as large as the
/// input's annotations.
fn gather<T>(
    members: &mut [T],
    group_of: &mut [u32],
    groups: usize,
    nodes: &mut Vec<std::ops::Range<u32>>,
) {
    place(group_of, groups, nodes);
    let destinations = group_of;
    // Swapping each member once per round, and not following one cycle to its end, keeps the swaps
    // independent, so their cache misses overlap. Each puts one member in its place.
    let mut is_sorted = false;
    while !is_sorted {
        is_sorted = true;
        for index in 0..members.len() {
            let destination = destinations[index] as usize;
            if destination != index {
                members.swap(index, destination);
                destinations.swap(index, destination);
                is_sorted = false;
            }
        }
    }
}
