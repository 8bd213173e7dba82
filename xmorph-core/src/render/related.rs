//! The joins that are not the closest join: to the parent's own nodes, and along a link.

use xmorph_meta::Meta;

use super::{CompactDln, Joiner, Member, Siblings, overlap};
use crate::plan::link::Side;
use crate::plan::{Join, Role, SlotId};
use crate::support::ids::{ElementId, TargetId};

/// Linked nodes lie all over the input, so their columns are asked for this many nodes ahead.
const AHEAD: usize = 8;

impl<'a, M: Meta> Joiner<'a, M> {
    /// The targets in a member's slot that have a certain join.
    #[inline]
    fn joined(
        &self,
        parent: &Member<M>,
        slot: SlotId,
        join: Join,
    ) -> impl Iterator<Item = TargetId> + use<'a, M> {
        let plan = self.plan;
        let targets = plan[parent.target()].slot(slot).otherwise_joined.iter().copied();
        targets.filter(move |&id| plan[id].join == join)
    }

    /// Adds the copies of a run's ADJACENT nodes, and those that ON and FOLLOWING find.
    pub(super) fn join_related(
        &mut self,
        parents: &[Member<M>],
        slot: SlotId,
        out: &mut Vec<Member<M>>,
    ) {
        // Each value that a parent has, for as long as the parent and its keys hold.
        let mut reached: Vec<((TargetId, u32), M)> = Vec::new();
        for parent in parents {
            let members = self.joined(parent, slot, Join::Members);
            out.extend(members.map(|id| Member::of(id, parent.node(), parent.meta.clone())));
            for id in self.joined(parent, slot, Join::Linked) {
                let Some(link) = &self.plan[id].link else { continue };
                let side = link.parents(self.plan[parent.target()].source);
                reached.extend(side.of_node(parent.node()).filter_map(|entry| {
                    Some(((id, side.value(entry)), self.with_keys(&parent.meta, side, entry)?))
                }));
            }
        }
        // Members that share a value share its nodes, so look those up only once.
        reached.sort_by_key(|found| found.0);
        let (mut values, mut through) = (Vec::new(), Vec::new());
        for run in reached.chunk_by(|one, next| one.0 == next.0) {
            let (target, value) = run[0].0;
            let Some(link) = &self.plan[target].link else { continue };
            values.extend(run.iter().map(|found| found.1.clone()));
            M::coalesce(&mut values, &self.document.context);
            let side = link.children(self.plan[target].source);
            let entries = side.with_value(value);
            let prefetch = |entry| self.document.prefetch_columns(side.node(entry));
            entries.clone().take(AHEAD).for_each(prefetch);
            for entry in entries.clone() {
                if entry + AHEAD < entries.end {
                    self.document.prefetch_columns(side.node(entry + AHEAD));
                }
                through
                    .extend(values.iter().filter_map(|value| self.with_keys(value, side, entry)));
                if !through.is_empty() {
                    self.copy(CompactDln { target, node: side.node(entry) }, &through, out);
                }
                through.clear();
            }
            values.clear();
        }
    }

    /// A value as far as the key nodes of an entry hold too.
    #[inline]
    fn with_keys(&self, value: &M, side: &Side, entry: usize) -> Option<M> {
        // An attribute of the node itself holds whenever the node does.
        let mut keys = side.key_nodes(entry).iter().filter(|&&key| key != side.node(entry));
        keys.try_fold(value.clone(), |value, &key| {
            overlap(&value, self.document.holding(key)?, &self.document.context)
        })
    }

    /// Adds one output node for each item that stands for the parent itself, as a NEW's first does.
    pub(super) fn add_same_nodes(
        &mut self,
        parents: &[Member<M>],
        slot: SlotId,
        into: &mut Siblings<M>,
    ) {
        let (plan, mut latest, mut has_wrap) = (self.plan, None, false);
        while let Some(item) = self.next_item(parents, slot, latest) {
            latest = Some(item);
            let start = into.members.len();
            for own in parents.chunk_by(|_, next| plan[next.target()].role == Role::Key) {
                let mut targets = self.joined(&own[0], slot, Join::Same);
                if let Some(id) = targets.find(|&id| plan[id].item == item) {
                    into.members.push(Member::of(id, own[0].node(), own[0].meta.clone()));
                    into.members.extend_from_slice(&own[1..]);
                }
            }
            if !plan[into.members[start].target()].is_wrap {
                into.nodes.push(start as u32..into.members.len() as u32);
                continue;
            }
            let members = into.members.split_off(start);
            if let Some((members, position)) = self.wrap(&parents[0], &members) {
                into.fix_positions();
                into.push(&members, position);
                has_wrap = true;
            }
        }
        if has_wrap {
            into.sort_by_position();
        }
    }

    /// The first item after `latest` that has a `Join::Same` target under any of the parents.
    #[inline]
    fn next_item(&self, parents: &[Member<M>], slot: SlotId, latest: Option<u32>) -> Option<u32> {
        let targets = parents.iter().flat_map(|parent| self.joined(parent, slot, Join::Same));
        targets.map(|id| self.plan[id].item).filter(|&item| Some(item) > latest).min()
    }

    /// Cuts a WRAP's members to where any of its children holds, and finds where the first of those
    /// stood in the text of the member `first`.
    fn wrap(
        &mut self,
        first: &Member<M>,
        members: &[Member<M>],
    ) -> Option<(Vec<Member<M>>, ElementId)> {
        let (tree, parent, context) =
            (self.tree, &self.plan[first.target()], &self.document.context);
        let in_text = |position: ElementId| match parent.has_equal_members() {
            _ if !tree.types.contains(parent.source, tree.type_of(position)) => None,
            true => Some(ElementId(
                first.node().0 + position.0 - tree.ancestor_at(position, parent.source).0,
            )),
            false => Some(position),
        };
        // The children are found again when they are written, and only then do they count.
        let (dropped, mut children) = (self.dropped, Siblings::default());
        let (mut values, mut positions) = (Vec::new(), Vec::new());
        for slot in self.plan[members[0].target()].written_slots() {
            self.fill_slot(members, slot, &mut children);
            for (index, child) in children.iter().enumerate() {
                match self.plan[child[0].target()].computed {
                    Some(_) => values.extend(
                        self.texts(child)
                            .into_iter()
                            .flat_map(|text| text.0)
                            .map(|member| member.meta),
                    ),
                    None => values.extend(child.iter().map(|member| member.meta.clone())),
                }
                positions
                    .extend(in_text(children.position(index)).filter(|&at| at != first.node()));
            }
        }
        self.dropped = dropped;
        let any = M::union_all(values.first()?, values[1..].iter(), context);
        let members =
            members.iter().filter_map(|member| super::intersect(member.borrowed(), &any, context));
        Some((members.collect(), positions.into_iter().min().unwrap_or(first.node())))
    }
}
