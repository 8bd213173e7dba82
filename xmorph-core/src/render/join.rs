//! The closest join: the copies that one slot of an output node has.

use xmorph_meta::Meta;

use super::filter::Passed;
use super::keys::Keys;
use super::{CompactDln, Member, Merged, Siblings, closest, steps};
use crate::document::{Document, SCAN_BELOW, Tree};
use crate::plan::{Join, Plan, Role, Step};
use crate::support::ids::{ElementId, TargetId, TypeId};

/// From this many attribute types on, reading the tags is quicker than searching the lists.
const MANY_ATTRIBUTES: usize = 8;

/// A member, with the ancestor that it reaches by going up one of its target's steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ascent {
    target: TargetId,
    step: u32,
    ancestor: ElementId,
    member: u32,
}

/// Finds the children of output nodes. It keeps buffers and caches, so each thread has its own.
pub(crate) struct Joiner<'a, M: Meta> {
    pub document: &'a Document<M>,
    pub plan: &'a Plan,
    pub(super) tree: &'a Tree,
    pub(super) keys: Keys,
    /// How many copies were dropped because their annotation was empty.
    pub dropped: u64,
    pub(super) passed: Passed<M>,
    ascents: Vec<Ascent>,
    values: Vec<M>,
}

impl<'a, M: Meta> Joiner<'a, M> {
    pub fn new(document: &'a Document<M>, plan: &'a Plan) -> Self {
        let (tree, keys) = (&document.tree, Keys::default());
        Self {
            document,
            plan,
            tree,
            keys,
            dropped: 0,
            passed: Passed::default(),
            ascents: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Replaces `into` by the output nodes in one slot of the node that has `parents` as members.
    pub fn fill(&mut self, parents: &[Member<M>], slot: usize, into: &mut Siblings<M>) {
        into.clear();
        if self.join_same_node(parents, slot, &mut into.members) {
            into.nodes.push(0..into.members.len() as u32);
        } else {
            self.join(parents, slot, &mut into.members);
            self.merge(into);
            self.align(parents, slot, into);
        }
        if self.plan.rearranges {
            self.order(into);
            if self.unhide(into) {
                self.order(into);
            }
        }
    }

    /// Up to `most` children, elements or attributes, that have a member of `target`.
    pub fn related(
        &mut self,
        parents: &[Member<M>],
        target: TargetId,
        most: usize,
    ) -> Vec<Merged<M>> {
        let (plan, entry) =
            (self.plan, self.plan.with_hidden_ancestors(target).last().unwrap_or(target));
        let parent = &plan[plan[entry].parent];
        let Some(slot) = parent.slots.iter().position(|slot| slot.targets.contains(&entry)) else {
            let attribute = |member: &Member<M>| {
                let node = *self
                    .tree
                    .closest(member.node(), parent.source, plan[target].source)
                    .first()?;
                Some(Member::of(target, node, member.meta.clone()))
            };
            let members: Vec<_> = parents
                .iter()
                .filter(|member| member.target() == plan[target].parent)
                .filter_map(attribute)
                .collect();
            return Vec::from_iter((!members.is_empty()).then_some(Merged { members }));
        };
        let mut siblings = Siblings::default();
        self.fill(parents, slot, &mut siblings);
        let found = siblings
            .iter()
            .filter(|members| members.iter().any(|member| member.target() == target));
        found.take(most).map(|members| Merged { members: members.to_vec() }).collect()
    }

    /// Sorts the source children of a value group by where their counterparts stand in the first
    /// member, whose text is the one that is written. Members of equal value have their descendants
    /// at the same offsets.
    #[inline]
    fn align(&self, parents: &[Member<M>], slot: usize, children: &mut Siblings<M>) {
        let first = &self.plan[parents[0].target()];
        if parents.len() == 1 || !first.slots[slot].has_text || !first.has_equal_members() {
            return;
        }
        let position = |node: &std::ops::Range<u32>| {
            let child = &children.members[node.start as usize];
            let member = self
                .tree
                .ancestor_at(child.node(), self.plan[self.plan[child.target()].parent].source);
            ElementId(parents[0].node().0 + (child.node().0 - member.0))
        };
        children.nodes.sort_by_cached_key(position);
        children.positions.extend(children.nodes.iter().map(position));
    }

    /// If the slot's child is the parent's own node, as under NEW, gives it all the parent's
    /// members and returns true.
    #[inline]
    fn join_same_node(&self, parents: &[Member<M>], slot: usize, out: &mut Vec<Member<M>>) -> bool {
        let child_of = |parent: &Member<M>| {
            self.plan[parent.target()].slots.get(slot)?.targets.first().copied()
        };
        if child_of(&parents[0]).is_none_or(|child| self.plan[child].join != Join::Same) {
            return false;
        }
        out.extend(parents.iter().map(|parent| {
            Member::of(
                child_of(parent).unwrap_or(parent.target()),
                parent.node(),
                parent.meta.clone(),
            )
        }));
        true
    }

    fn join(&mut self, parents: &[Member<M>], slot: usize, out: &mut Vec<Member<M>>) {
        let (plan, tree) = (self.plan, self.tree);
        if let [parent] = parents {
            for step in &plan[parent.target()].slots[slot].steps {
                self.descend(
                    tree.ancestor(parent.node(), step.up),
                    step,
                    std::slice::from_ref(&parent.meta),
                    out,
                );
            }
            return;
        }
        let (mut ascents, mut values) =
            (std::mem::take(&mut self.ascents), std::mem::take(&mut self.values));
        let mut owner = parents[0].target();
        parents.iter().for_each(|parent| tree.prefetch(parent.node()));
        for (member, parent) in (0..).zip(parents) {
            if plan[parent.target()].role == Role::Key {
                self.show_key(parent, &plan[owner].slots[slot].key_targets, out);
                continue;
            }
            owner = parent.target();
            for (step, Step { up, .. }) in (0..).zip(&plan[owner].slots[slot].steps) {
                let ancestor = tree.ancestor(parent.node(), *up);
                self.document.prefetch_columns(ancestor);
                ascents.push(Ascent { target: owner, step, ancestor, member });
            }
        }
        // Members that share an ancestor share its descendants, so go down from it only once.
        ascents.sort_unstable();
        for run in ascents.chunk_by(|one, next| Ascent { member: one.member, ..*next } == *one) {
            let Ascent { target, step, ancestor, member } = run[0];
            let step = &plan[target].slots[slot].steps[step as usize];
            if run.len() == 1 {
                self.descend(
                    ancestor,
                    step,
                    std::slice::from_ref(&parents[member as usize].meta),
                    out,
                );
            } else {
                values
                    .extend(run.iter().map(|ascent| parents[ascent.member as usize].meta.clone()));
                M::coalesce(&mut values, &self.document.context);
                self.descend(ancestor, step, &values, out);
                values.clear();
            }
        }
        ascents.clear();
        (self.ascents, self.values) = (ascents, values);
    }

    fn show_key(&mut self, key: &Member<M>, targets: &[TargetId], out: &mut Vec<Member<M>>) {
        let plan = self.plan;
        for &target in
            targets.iter().filter(|&&target| plan[target].source == plan[key.target()].source)
        {
            self.copy(
                CompactDln { target, node: key.node() },
                std::slice::from_ref(&key.meta),
                out,
            );
        }
    }

    /// Copies the nodes of the step's types that lie in the subtree of `ancestor`.
    #[inline]
    fn descend(
        &mut self,
        ancestor: ElementId,
        step: &Step,
        through: &[M],
        out: &mut Vec<Member<M>>,
    ) {
        let tree = self.tree;
        let is_small =
            |types: &[(TypeId, TargetId)]| tree.size(ancestor) <= SCAN_BELOW * types.len();
        let mut lists = [&step.elements[..], &step.attributes[..]];
        if let [(ty, target)] = step.elements[..]
            && ty == tree.type_of(ancestor)
        {
            self.copy(CompactDln { target, node: ancestor }, through, out);
            lists[0] = &[];
        } else if is_small(&step.elements) {
            for found in closest::scan(tree, step, tree.subtree(ancestor)) {
                self.copy(found, through, out);
            }
            lists[0] = &[];
        }
        if step.attributes.len() >= MANY_ATTRIBUTES && is_small(&step.attributes) {
            closest::scan_attributes(tree, step, tree.subtree(ancestor))
                .for_each(|found| self.copy(found, through, out));
            lists[1] = &[];
        }
        for &(ty, target) in lists.into_iter().flatten() {
            let nodes = tree.within(ancestor, ty);
            out.reserve(nodes.len());
            nodes.iter().for_each(|&node| self.copy(CompactDln { target, node }, through, out));
        }
    }

    /// Copies a node once for each of the parent copies that it is reached `through`, and applies
    /// its WHERE.
    #[inline]
    pub fn copy(&mut self, dln: CompactDln, through: &[M], out: &mut Vec<Member<M>>) {
        let before = out.len();
        for parent in through {
            if let Some(copy) = steps::child(self.document, dln, parent) {
                out.push(copy);
            }
        }
        self.dropped +=
            u64::from(out.len() == before && !self.document.annotations.is_sliced_off(dln.node));
        let (target, node) = (&self.plan[dln.target], dln.node);
        if let Some(condition) = &target.condition {
            let values = out.drain(before..).map(|member| member.meta).collect();
            let values = self.narrow(condition, target, node, values);
            out.extend(values.into_iter().map(|meta| Member { dln, meta }));
        }
    }
}
