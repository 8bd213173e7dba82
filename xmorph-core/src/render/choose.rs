//! FIRST and LAST: at each instant, one of an item's nodes is kept, or one for each key.

use std::collections::BTreeSet;

use xmorph_meta::{Meta, Period, TimeElement};

use super::sweep::{Holding, Sweep, common, timed, without};
use super::{CompactDln, Joiner, Member, Siblings, overlap, union};
use crate::guard::ast::{Key, Order};
use crate::guard::sorting::{SortValue, compare};
use crate::plan::{Choice, Role};
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;

/// A member, for a period in which its key and its values for the order do not change.
struct Candidate<'a> {
    /// The number of its key.
    key: u32,
    values: Vec<Option<SortValue<'a>>>,
    /// Its element, and for an attribute the offset in it.
    position: (ElementId, Option<u32>),
    /// The index of its output node.
    sibling: usize,
    period: Period,
}

impl<'a, M: Meta> Joiner<'a, M> {
    /// Cuts each node of a FIRST or LAST to the time in which it is the chosen one.
    pub(super) fn choose(&mut self, parents: &[Member<M>], siblings: &mut Siblings<M>) {
        let plan = self.plan;
        let target = |siblings: &Siblings<M>, index| &plan[siblings.get(index)[0].target()];
        let targets = (0..siblings.len()).map(|index| target(siblings, index));
        let items: BTreeSet<_> =
            targets.filter(|target| target.choice.is_some()).map(|target| target.item).collect();
        if items.is_empty() {
            return;
        }
        let (all, whole) = (std::mem::take(siblings), union(parents, &self.document.context));
        let mut kept = vec![Vec::new(); all.len()];
        for item in items {
            let is_of_item = |&index: &usize| {
                target(&all, index).item == item && target(&all, index).choice.is_some()
            };
            let indexes: Vec<_> = (0..all.len()).filter(is_of_item).collect();
            self.compete(&whole, (&all, &indexes), &mut kept);
        }
        for (index, (members, periods)) in all.iter().zip(kept).enumerate() {
            if target(&all, index).choice.is_none() {
                siblings.push(members, all.position(index));
            } else if !periods.is_empty() {
                let time = TimeElement::from(periods);
                let cut = |member: &Member<M>| {
                    Some(Member { dln: member.dln, meta: self.cut(&member.meta, &time)? })
                };
                let members: Vec<_> = members.iter().filter_map(cut).collect();
                siblings.push(&members, all.position(index));
            }
        }
    }

    /// Adds to `kept` the periods in which each node of one item wins, or has no key.
    fn compete(
        &mut self,
        whole: &M,
        (all, indexes): (&Siblings<M>, &[usize]),
        kept: &mut [Vec<Period>],
    ) {
        let (plan, first) = (self.plan, &self.plan[all.get(indexes[0])[0].target()]);
        let Some(choice) = &first.choice else { return };
        let (mut keys, mut candidates) = (Interner::default(), Vec::new());
        for &sibling in indexes {
            for member in all.get(sibling).iter().filter(|one| plan[one.target()].role != Role::Key)
            {
                let time = self.time_within(whole, member.dln, &member.meta);
                let offset =
                    self.tree.attribute_offset(member.node(), plan[member.target()].source);
                let (position, mut keyed) = ((member.node(), offset), Vec::new());
                for (key, time) in self.keys_of(member, &time, choice) {
                    let key = keys.intern(&key);
                    candidates.extend(self.sort_values(member, &time, choice).into_iter().map(
                        |(period, values)| Candidate { key, values, position, sibling, period },
                    ));
                    keyed.extend(time.periods());
                }
                kept[sibling].extend(without(&time, &mut keyed).periods());
            }
        }
        candidates.sort_by(|one, other| {
            let by_order = || compare(&first.order, &one.values, &other.values);
            one.key.cmp(&other.key).then_with(by_order).then(one.position.cmp(&other.position))
        });
        for rivals in candidates.chunk_by(|one, next| one.key == next.key) {
            let sweep: Sweep<usize> = rivals.iter().map(|rival| rival.period).zip(0..).collect();
            let winner = |holding: &Holding<usize>| {
                let mut ranks = holding.keys().copied();
                if choice.rule.is_last { ranks.next_back() } else { ranks.next() }
            };
            for (period, rank) in sweep.by_holding(&TimeElement::always(), winner) {
                rank.inspect(|&rank| kept[rivals[rank].sibling].push(period));
            }
        }
    }

    /// The nodes that a key of a member's clause looks at, each with the time for which it holds
    /// together with the member.
    fn probed(&mut self, member: &Member<M>, key: Key) -> Vec<((ElementId, TypeId), TimeElement)> {
        let (document, target, mut found) =
            (self.document, &self.plan[member.target()], Vec::new());
        for &ty in target.types_of(key) {
            for &node in document.tree.closest(member.node(), target.source, ty) {
                let both = |value| overlap(&member.meta, value, &document.context);
                let Some(both) = document.holding(node).and_then(both) else { continue };
                let time = self.time_within(&member.meta, CompactDln { node, ..member.dln }, &both);
                found.push(((node, ty), time));
            }
        }
        found
    }

    /// Each combination of the values of a member's BY keys, with the time for which it has it.
    fn keys_of(
        &mut self,
        member: &Member<M>,
        time: &TimeElement,
        choice: &Choice,
    ) -> Vec<(Vec<u8>, TimeElement)> {
        let mut combinations = vec![(Vec::new(), time.clone())];
        for &key in &choice.rule.keys {
            let (nodes, mut longer) = (self.probed(member, key), Vec::new());
            for ((earlier, time), ((node, ty), own)) in
                combinations.iter().flat_map(|one| nodes.iter().map(move |node| (one, node)))
            {
                let both = common(time, own);
                let mut value = earlier.clone();
                match key {
                    Key::Text => self.tree.push_own_value(*node, *ty, &mut value),
                    Key::Probe(_) => self.tree.push_value(*node, *ty, &mut value),
                }
                longer.extend((!both.is_empty()).then_some((value, both)));
            }
            combinations = longer;
        }
        combinations
    }

    /// A member's values for the order, for each longest period of a time in which they are the
    /// same. At each instant, a key's value is that of its first node that holds.
    fn sort_values(
        &mut self,
        member: &Member<M>,
        time: &TimeElement,
        choice: &Choice,
    ) -> Vec<(Period, Vec<Option<SortValue<'a>>>)> {
        let (tree, orders) = (self.tree, &self.plan[member.target()].order);
        if orders.is_empty() {
            return time.periods().iter().map(|&period| (period, Vec::new())).collect();
        }
        let mut items = Vec::new();
        for (index, key) in
            orders.iter().enumerate().filter_map(|(at, order)| Some((at, order.key?)))
        {
            for (node, time) in self.probed(member, key) {
                items.extend(timed(&time, (index, node)));
            }
        }
        let own_time = self.valid_time(self.document.annotations.get(member.node())).extent();
        let values = |holding: &Holding<(usize, (ElementId, TypeId))>| {
            let value = |(index, order): (usize, &Order)| {
                if order.key.is_none() {
                    return Some(SortValue::of_period(own_time));
                }
                let (&(of, (node, ty)), _) = holding.range((index, Default::default())..).next()?;
                let value = || SortValue::of_text(tree.node(node, ty).text());
                (of == index).then(|| value().settled(choice.are_dates[index]))
            };
            orders.iter().enumerate().map(value).collect()
        };
        Sweep::from_iter(items).by_holding(time, values)
    }
}
