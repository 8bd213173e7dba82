//! The closest join: the copies that one slot of an output node has.

use xmorph_meta::Meta;

use super::filter::Passed;
use super::keys::Keys;
use super::rehearsal::Rehearsal;
use super::{CompactDln, Member, Merged, Siblings, closest, steps};
use crate::document::{Document, SCAN_BELOW, Tree};
use crate::plan::{Plan, Role, SlotId, Step};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::interrupt::Interrupt;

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
    /// Which those were, while that is wanted.
    dropped_copies: Option<Vec<CompactDln>>,
    pub(super) passed: Passed<M>,
    pub(super) rehearsal: Option<Rehearsal>,
    /// Buffers that are not in use.
    pub(super) spare: Vec<Siblings<M>>,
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
            dropped_copies: None,
            passed: Passed::default(),
            rehearsal: None,
            spare: Vec::new(),
            ascents: Vec::new(),
            values: Vec::new(),
        }
    }

    #[cold]
    pub(super) fn count_dropped(&mut self, copy: CompactDln) {
        if let Some(copies) = &mut self.dropped_copies {
            // The count is set back after nodes that are only read.
            copies.truncate(self.dropped as usize);
            copies.push(copy);
        }
        self.dropped += 1;
    }

    /// The copies that some joins drop. They are not counted.
    pub(super) fn dropped_in(&mut self, join: impl FnOnce(&mut Self)) -> Vec<CompactDln> {
        let before = std::mem::take(&mut self.dropped);
        self.dropped_copies = Some(Vec::new());
        join(self);
        let mut copies = self.dropped_copies.take().unwrap_or_default();
        copies.truncate(std::mem::replace(&mut self.dropped, before) as usize);
        copies
    }

    /// Replaces `into` by the output nodes in one slot of the node that has `parents` as members.
    pub fn fill(&mut self, parents: &[Member<M>], slot: usize, into: &mut Siblings<M>) {
        self.fill_slot(parents, SlotId::Content(slot), into);
    }

    /// Like `fill`, for a slot of any kind.
    pub(super) fn fill_slot(
        &mut self,
        parents: &[Member<M>],
        slot: SlotId,
        into: &mut Siblings<M>,
    ) {
        Interrupt::check();
        into.clear();
        self.join(parents, slot, &mut into.members);
        if self.plan.has_other_joins {
            self.join_related(parents, slot, &mut into.members);
        }
        self.merge(into);
        self.align(parents, slot, into);
        if self.plan.has_other_joins {
            self.add_same_nodes(parents, slot, into);
        }
        if self.plan.rearranges {
            self.choose(parents, into);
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
        let has_entry = |&slot: &SlotId| parent.slot(slot).targets.contains(&entry);
        let Some(slot) = parent.written_slots().find(has_entry) else {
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
        self.fill_slot(parents, slot, &mut siblings);
        let found = siblings
            .iter()
            .filter(|members| members.iter().any(|member| member.target() == target));
        found.take(most).map(|members| Merged { members: members.to_vec() }).collect()
    }

    /// Sorts the source children of a value group by where their counterparts stand in the first
    /// member, whose text is the one that is written. Members of equal value have their descendants
    /// at the same offsets.
    #[inline]
    fn align(&self, parents: &[Member<M>], slot: SlotId, children: &mut Siblings<M>) {
        let first = &self.plan[parents[0].target()];
        if parents.len() == 1 || !first.slot(slot).has_text || !first.has_equal_members() {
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

    fn join(&mut self, parents: &[Member<M>], slot: SlotId, out: &mut Vec<Member<M>>) {
        let (plan, tree) = (self.plan, self.tree);
        if let [parent] = parents {
            for step in &plan[parent.target()].slot(slot).steps {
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
                self.show_key(parent, &plan[owner].slot(slot).key_targets, out);
                continue;
            }
            owner = parent.target();
            for (step, Step { up, .. }) in (0..).zip(&plan[owner].slot(slot).steps) {
                let ancestor = tree.ancestor(parent.node(), *up);
                self.document.prefetch_columns(ancestor);
                ascents.push(Ascent { target: owner, step, ancestor, member });
            }
        }
        // Members that share an ancestor share its descendants, so go down from it only once.
        ascents.sort_unstable();
        for run in ascents.chunk_by(|one, next| Ascent { member: one.member, ..*next } == *one) {
            let Ascent { target, step, ancestor, member } = run[0];
            let step = &plan[target].slot(slot).steps[step as usize];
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
        if out.len() == before && !self.document.annotations.is_sliced_off(dln.node) {
            self.count_dropped(dln);
        }
        if let Some(condition) = &self.plan[dln.target].condition {
            let values = out.drain(before..).map(|member| member.meta).collect();
            let values = self.narrow(condition, dln, values);
            out.extend(values.into_iter().map(|meta| Member { dln, meta }));
        }
    }
}
