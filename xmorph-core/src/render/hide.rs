//! HIDE: a node's children take its place, and merge with those of its hidden siblings. For UNWRAP
//! the gaps between them do too.

use std::ops::Range;

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::{CompactDln, Joiner, Member, Siblings, overlap, union};
use crate::document::{Flags, Tree};
use crate::plan::{Plan, Role};
use crate::support::ids::ElementId;
use crate::support::stack::deeper;

/// The children that hidden nodes have in common, by the index of the first hidden node that has
/// them and its slot.
type Shared<M> = HashMap<(usize, usize), Vec<Vec<Member<M>>>>;

impl<M: Meta> Joiner<'_, M> {
    /// Returns whether any sibling was hidden.
    pub(super) fn unhide(&mut self, siblings: &mut Siblings<M>) -> bool {
        let plan = self.plan;
        if siblings.iter().all(|members| plan[members[0].target()].role != Role::Hidden) {
            return false;
        }
        let (outer, mut inner) = (std::mem::take(siblings), Siblings::default());
        let mut shared = self.shared_children(&outer);
        for (index, members) in outer.iter().enumerate() {
            let (target, position) = (&plan[members[0].target()], outer.position(index));
            if target.role != Role::Hidden {
                siblings.push(members, position);
                continue;
            }
            for slot in 0..target.slots.len() {
                if let Some(children) = shared.remove(&(index, slot)) {
                    children.iter().for_each(|child| siblings.push(child, position));
                    continue;
                }
                deeper(|| self.fill(members, slot, &mut inner));
                let gaps =
                    if target.slots[slot].has_text { self.gaps(members) } else { Vec::new() };
                let mut gaps = gaps.into_iter().peekable();
                for (index, child) in inner.iter().enumerate() {
                    let is_before =
                        |gap: &(usize, _)| gap.0 <= self.tree.start(inner.position(index));
                    while let Some((_, gap)) = gaps.next_if(is_before) {
                        siblings.push(&[gap], position);
                    }
                    siblings.push(child, position);
                }
                gaps.for_each(|(_, gap)| siblings.push(&[gap], position));
            }
        }
        self.merge_again(siblings);
        true
    }

    /// The gaps of an unwrapped node that are not empty, each with the offset of its end.
    fn gaps(&self, members: &[Member<M>]) -> Vec<(usize, Member<M>)> {
        let (tree, hidden, node) = (self.tree, &self.plan[members[0].target()], members[0].node());
        let has_any = tree.flags(node).has(Flags::OWN_CONTENT);
        let Some(target) = hidden.gaps.filter(|_| has_any) else { return Vec::new() };
        let value = union(members, &self.document.context);
        let gaps = tree.gaps(node).zip(tree.children(node).chain([node]));
        let gaps = gaps.filter(|(gap, _)| !gap.is_empty());
        gaps.map(|(gap, end)| (gap.end, Member::of(target, end, (*value).clone()))).collect()
    }

    /// Hidden nodes that go up to one ancestor find the same children there. Joining them as one
    /// node finds those once, where joining each would make a cross product and merge it again.
    fn shared_children(&mut self, outer: &Siblings<M>) -> Shared<M> {
        let (plan, tree, context) = (self.plan, self.tree, &*self.document.context);
        let mut sharers = HashMap::<_, Vec<usize>>::default();
        for (index, members) in outer.iter().enumerate() {
            let first = &members[0];
            let slots = plan[first.target()].slots.iter().enumerate();
            for (slot, found) in slots.take_while(|_| plan[first.target()].role == Role::Hidden) {
                let Some(step) = found
                    .steps
                    .first()
                    .filter(|step| found.joins_hidden_parents_at_once && step.up > 0)
                else {
                    continue;
                };
                let place =
                    |member: &Member<M>| (member.target(), tree.ancestor(member.node(), step.up));
                let copies =
                    members.iter().filter(|member| plan[member.target()].role != Role::Key);
                // A group's members may have several ancestors. It then shares only with groups
                // that have the same ones.
                let mut places: Vec<_> = copies.map(place).collect();
                places.sort_unstable();
                places.dedup();
                sharers.entry((slot, places)).or_default().push(index);
            }
        }
        let (mut shared, mut children) = (Shared::default(), Siblings::default());
        for ((slot, _), indexes) in sharers.into_iter().filter(|found| found.1.len() > 1) {
            let members: Vec<_> =
                indexes.iter().flat_map(|&index| outer.get(index)).cloned().collect();
            deeper(|| self.fill(&members, slot, &mut children));
            let values = indexes.iter().map(|&index| union(outer.get(index), context).into_owned());
            let parents = Unions::new(values.collect(), context);
            shared.extend(indexes.iter().map(|&index| ((index, slot), Vec::new())));
            for child in children.iter() {
                let first = parents.first_meeting(&union(child, context), context).unwrap_or(0);
                shared.entry((indexes[first], slot)).or_default().push(child.to_vec());
            }
        }
        shared
    }
}

/// The element and the stretch of it that a `Role::Gap` member stands for.
pub(crate) fn gap_of(tree: &Tree, plan: &Plan, gap: CompactDln) -> (ElementId, Range<usize>) {
    if tree.type_of(gap.node) != plan[gap.target].source {
        return (tree.parent(gap.node), tree.gap_before(gap.node));
    }
    let content = tree.content(gap.node);
    let start = tree.children(gap.node).last().map_or(content.start, |last| tree.span(last).end);
    (gap.node, start..content.end)
}

/// A binary tree of unions, level by level: some values, the union of each two of those, and so on
/// up to one.
struct Unions<M>(Vec<Vec<M>>);

impl<M: Meta> Unions<M> {
    fn new(values: Vec<M>, context: &M::Context) -> Self {
        let unite = |pair: &[M]| M::union_all(&pair[0], pair[1..].iter(), context);
        let halve =
            |level: &Vec<M>| (level.len() > 1).then(|| level.chunks(2).map(unite).collect());
        Self(std::iter::successors(Some(values), halve).collect())
    }

    /// The index of the first value that holds together with `other`.
    fn first_meeting(&self, other: &M, context: &M::Context) -> Option<usize> {
        let mut pending = vec![(self.0.len() - 1, 0)];
        while let Some((level, index)) = pending.pop() {
            let meets = |value: &M| overlap(value, other, context).is_some();
            match level {
                _ if !self.0[level].get(index).is_some_and(meets) => {}
                0 => return Some(index),
                _ => pending.extend([(level - 1, 2 * index + 1), (level - 1, 2 * index)]),
            }
        }
        None
    }
}
