//! Merges the copies under one output parent: those of one source node, and those with one key.

use xmorph_meta::Meta;

use super::{CompactDln, Joiner, Member, Siblings, intersect};
use crate::plan::{Grouping, Target};
use crate::support::ids::TargetId;
use crate::support::stack::deeper;

impl<M: Meta> Joiner<'_, M> {
    /// Sorts the copies into document order, and gathers them into output nodes.
    pub(super) fn merge(&mut self, siblings: &mut Siblings<M>) {
        let (plan, tree) = (self.plan, self.tree);
        let Siblings { members, nodes, .. } = siblings;
        let within_node = |member: &Member<M>| {
            let target = &plan[member.target()];
            (tree.attribute_offset(member.node(), target.source), target.rank_in_slot())
        };
        let order = |one: &Member<M>, other: &Member<M>| {
            one.node().cmp(&other.node()).then_with(|| within_node(one).cmp(&within_node(other)))
        };
        if !members.is_sorted_by(|one, next| order(one, next).is_le()) {
            members.sort_by(order);
        }
        let has_keys =
            members.iter().any(|member| matches!(plan[member.target()].grouping, Grouping::By(_)));
        if !has_keys
            && (members.len() < 2
                || !members.iter().any(|member| plan[member.target()].is_grouped()))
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
                self.keys.start((tree, plan), member.dln);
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
            let by_keys = members[1..][..plan[members[0].target()].keys().len()].iter();
            keys.start_unhidden((tree, plan), members[0].dln, by_keys.map(|key| key.dln), index);
            keys.finish(members.len());
            positions.resize(keys.groups.len(), siblings.position(index));
        }
        siblings.nodes.clear();
        gather(&mut siblings.members, &mut keys.group_of, positions.len(), &mut siblings.nodes);
        siblings.positions = positions;
    }

    /// Adds a copy to one group for each combination of its keys, each time followed by those keys.
    fn join_groups(&mut self, member: Member<M>, out: &mut Vec<Member<M>>) {
        let (target, before) = (&self.plan[member.target()], out.len());
        self.keys.start((self.tree, self.plan), member.dln);
        self.combine(&member, target.keys(), &mut Vec::new(), out);
        if out.len() == before && self.has_every_key(&member) {
            self.count_dropped(member.dln);
        }
    }

    fn has_every_key(&self, member: &Member<M>) -> bool {
        let target = &self.plan[member.target()];
        let has = |&key: &TargetId| {
            !self.tree.closest(member.node(), target.source, self.plan[key].source).is_empty()
        };
        target.keys().iter().all(|types| types.iter().any(has))
    }

    /// Tries each node for the first of the remaining `keys`, after the nodes that have been `chosen`
    /// for the earlier ones.
    fn combine(
        &mut self,
        member: &Member<M>,
        keys: &[Vec<TargetId>],
        chosen: &mut Vec<CompactDln>,
        out: &mut Vec<Member<M>>,
    ) {
        let Some((types, later_keys)) = keys.split_first() else {
            out.push(member.clone());
            out.extend(chosen.iter().map(|&dln| Member { dln, meta: member.meta.clone() }));
            return self.keys.finish(1 + chosen.len());
        };
        let (tree, key_length) = (self.tree, self.keys.key.len());
        for &key in types {
            let Target { source, meet, .. } = self.plan[key];
            for &node in tree.within(tree.ancestor_at(member.node(), meet), source) {
                let both = |key| intersect(member.borrowed(), key, &self.document.context);
                let Some(narrowed) = self.document.holding(node).and_then(both) else { continue };
                self.keys.add_value(tree, node, source);
                chosen.push(CompactDln { target: key, node });
                deeper(|| self.combine(&narrowed, later_keys, chosen, out));
                chosen.pop();
                self.keys.key.truncate(key_length);
            }
        }
    }
}

/// Gives each group its stretch in `nodes`, and replaces each member's group by the index that the
/// member must move to.
pub(super) fn assign_positions(
    group_of: &mut [u32],
    groups: usize,
    nodes: &mut Vec<std::ops::Range<u32>>,
) {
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
    assign_positions(group_of, groups, nodes);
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
