//! Sorts the nodes in one slot of a shared element: those that this unit writes, with their keys, and
//! those whose records go to a bucket.

use std::ops::Range;

use xmorph_meta::{DateSurvey, Meta};

use super::slots::{Slots, by_keys, push_bucket_key, push_position};
use super::sort_key::push_sort_key;
use super::{LargeGroups, slot_key};
use crate::document::unit::Question;
use crate::document::{Document, Tree};
use crate::plan::{Duty, Plan, Role};
use crate::render::{CompactDln, Joiner, Member, Merged, Siblings};
use crate::support::ids::{ElementId, Table, TargetId};

/// The key and the top elements of each piece.
pub(crate) type Shares = Vec<(Vec<u8>, Range<usize>)>;

/// Some consecutive nodes of a slot.
pub(crate) struct Lot {
    pub nodes: Range<usize>,
    /// It orders the lot among all the nodes of the slot, in any unit.
    pub key: Vec<u8>,
    /// It is false only for a shared node whose tags another unit writes.
    pub is_own: bool,
    /// Its number among the large groups, if it is one.
    pub group: Option<usize>,
}

/// Knows which nodes one unit answers for.
pub(crate) struct Foreman<'g, M> {
    pub duties: Table<TargetId, Duty>,
    slots: Slots,
    /// The records that have a keyed node, each with the slot of its key.
    pub routes: Vec<(u32, ElementId)>,
    /// They are there if the unit is only a chunk of its bucket.
    pub groups: Option<&'g mut LargeGroups<M>>,
    key: Vec<u8>,
}

impl<'g, M: Meta> Foreman<'g, M> {
    pub fn new(
        duties: Table<TargetId, Duty>,
        slots: Slots,
        groups: Option<&'g mut LargeGroups<M>>,
    ) -> Self {
        Self { duties, slots, routes: Vec::new(), groups, key: Vec::new() }
    }

    /// Finds the nodes of a slot, whose pieces have keys that start with `path`. `has_parent` says
    /// whether this unit writes their parent's tags.
    pub fn lots(
        &mut self,
        joiner: &mut Joiner<'_, M>,
        (parents, slot, has_parent): (&[Member<M>], usize, bool),
        path: &[u8],
        siblings: &mut Siblings<M>,
    ) -> Vec<Lot> {
        // The children of a large group come from its members in this chunk, and from no others.
        let has_all = self.duties[parents[0].target()].is_keyed;
        let (plan, tree) = (joiner.plan, joiner.tree);
        let dropped = joiner.dropped_in(|joiner| joiner.fill(parents, slot, siblings));
        let is_own = |this: &Self, copy: CompactDln| {
            let entry = plan.with_hidden_ancestors(copy.target).last().unwrap_or(copy.target);
            match this.duties[entry] {
                _ if has_all => true,
                duty if duty.is_apart() => this.slots.has_value_of((tree, plan), entry, copy),
                duty if duty.is_scattered => tree.is_own(copy.node),
                _ => has_parent,
            }
        };
        joiner.dropped += dropped.into_iter().filter(|&copy| is_own(self, copy)).count() as u64;

        let targets = &plan[parents[0].target()].slots[slot].targets;
        let has_keyed = targets.iter().any(|&id| self.duties[id].is_keyed);
        let may_join = !has_keyed
            && !targets.iter().any(|&id| self.duties[id].is_sorted)
            && (has_all || has_gaps(tree, parents[0].node(), has_parent));
        let (mut lots, mut is_open, mut ties) = (Vec::<Lot>::new(), false, 0_u32);
        let mut latest = None;
        for (index, members) in siblings.iter().enumerate() {
            let (first, position) = (members[0].dln, siblings.position(index));
            let duty = self.duties[first.target];
            let is_own = match duty.is_keyed {
                true => self.route(joiner, members),
                false => is_own(self, first),
            };
            // Other units have nothing between two nodes of this unit's part.
            let joins = may_join && is_own && !duty.is_shared && (has_all || tree.is_own(position));
            // What stands for the parent itself comes last, wherever the parent stood.
            let (is_tied, position) =
                (latest >= Some(position), latest.map_or(position, |at| position.max(at)));
            latest = Some(position);
            ties = if is_tied && !has_keyed && !duty.is_sorted { ties + 1 } else { 0 };
            match lots.last_mut() {
                Some(lot) if std::mem::replace(&mut is_open, joins) && joins => lot.nodes.end += 1,
                _ if is_own || duty.is_shared => {
                    let mut key = Vec::new();
                    push_position(
                        joiner,
                        if duty.is_sorted { first.node } else { position },
                        &mut key,
                    );
                    key.extend(ties.to_be_bytes());
                    if has_keyed || duty.is_sorted {
                        push_tie_break(joiner, members, &mut key);
                    }
                    lots.push(Lot { nodes: index..index + 1, key, is_own, group: None });
                    is_open = joins;
                }
                _ => {}
            }
        }
        if targets.iter().any(|&id| self.duties[id].is_sorted) {
            put_order_first(joiner, siblings, &mut lots);
        }
        let Some(groups) = &mut self.groups else { return lots };
        for lot in &mut lots {
            let members = siblings.get(lot.nodes.start);
            if self.duties[members[0].target()].is_keyed {
                let mut identity = path.to_vec();
                push_bucket_key(joiner, members, &mut identity);
                let number = groups.number((joiner.document, plan), (identity, &lot.key), members);
                (lot.group, lot.key) = (Some(number), groups.all[number].key.clone());
            }
        }
        lots.retain(|lot| lot.group.is_none() || groups.chunk.is_some());
        lots
    }

    /// The key of each lot of top nodes, and where those are among all the top nodes.
    pub fn top_shares(
        &mut self,
        (document, plan): (&Document<M>, &Plan),
        is_first: bool,
    ) -> Shares {
        let (mut joiner, mut siblings) = (Joiner::new(document, plan), Siblings::default());
        let (mut shares, mut before) = (Vec::new(), 0);
        for slot in 0..plan[TargetId::TOP].slots.len() {
            let lots = self.lots(
                &mut joiner,
                (&Merged::top().members, slot, is_first),
                &[],
                &mut siblings,
            );
            let share = |Lot { nodes, key, .. }| {
                ([&slot_key(slot)[..], &key].concat(), before + nodes.start..before + nodes.end)
            };
            shares.extend(lots.into_iter().map(share));
            before += siblings.len();
        }
        shares
    }

    /// Notes the records of a keyed node for its bucket. Returns whether this unit is that bucket.
    fn route(&mut self, joiner: &Joiner<'_, M>, members: &[Member<M>]) -> bool {
        let (plan, tree, first) = (joiner.plan, joiner.tree, members[0].dln);
        if let Some(partner) = self.duties[first.target].keyed_by {
            return self.slots.has_value_of((tree, plan), partner, first);
        }
        self.key.clear();
        push_bucket_key(joiner, members, &mut self.key);
        let slot = self.slots.of_key(&self.key);
        if self.slots.own.is_empty() {
            let copies = members.iter().filter(|member| plan[member.target()].role != Role::Key);
            self.routes
                .extend(copies.filter_map(|copy| Some((slot, tree.record_of(copy.node())?))));
        }
        self.slots.own.contains(&slot)
    }
}

/// Whether a unit writes any gaps of a shared element. Of one that spans a cut it has its own part's.
pub(super) fn has_gaps(tree: &Tree, node: ElementId, writes_tags: bool) -> bool {
    writes_tags || tree.unit.as_ref().is_some_and(|unit| unit.spans(node))
}

/// Orders the nodes that stand at one element as `merge` does, without a look at their siblings.
fn push_tie_break<M: Meta>(joiner: &Joiner<'_, M>, members: &[Member<M>], key: &mut Vec<u8>) {
    let target = &joiner.plan[members[0].target()];
    let offset = joiner.tree.attribute_offset(members[0].node(), target.source);
    key.extend([offset.unwrap_or(0), target.rank_in_slot()].map(u32::to_be_bytes).as_flattened());
    for by in by_keys(joiner, members) {
        key.extend(by.target.0.to_be_bytes());
        push_position(joiner, by.node, key);
    }
}

/// Puts the values of an ORDER BY before each key.
fn put_order_first<M: Meta>(joiner: &Joiner<'_, M>, siblings: &Siblings<M>, lots: &mut [Lot]) {
    let Some(lot) = lots.first() else { return };
    let target = &joiner.plan[siblings.get(lot.nodes.start)[0].target()];
    for (index, order) in target.order.iter().enumerate().rev() {
        let value = |lot: &Lot| joiner.sort_value(siblings.get(lot.nodes.start), order);
        let values: Vec<_> = lots.iter().map(value).collect();
        let here = DateSurvey::from_iter(values.iter().filter_map(|value| value.as_ref()?.text()));
        let bits = joiner.tree.for_whole(Question::Order(target.item, index), here.to_bits());
        let are_dates = DateSurvey::from_bits(bits).are_dates();
        for (lot, value) in lots.iter_mut().zip(values) {
            let later = std::mem::take(&mut lot.key);
            push_sort_key(value.map(|value| value.settled(are_dates)), order, &mut lot.key);
            lot.key.extend(later);
        }
    }
}
