//! ORDER BY: an item's nodes trade places among themselves, and their other siblings stay.

use std::collections::BTreeMap;

use xmorph_meta::{DateSurvey, Meta};

use super::{CompactDln, Joiner, Member, Siblings, child, union};
use crate::guard::ast::{Key, Order};
use crate::guard::sorting::{SortValue, compare};
use crate::plan::Role;

impl<'a, M: Meta> Joiner<'a, M> {
    pub(super) fn order(&self, siblings: &mut Siblings<M>) {
        let target = |siblings: &Siblings<M>, index| &self.plan[siblings.get(index)[0].target()];
        let mut places = BTreeMap::<u32, Vec<usize>>::new();
        for index in (0..siblings.len()).filter(|&index| !target(siblings, index).order.is_empty())
        {
            places.entry(target(siblings, index).item).or_default().push(index);
        }
        for places in places.into_values().filter(|places| places.len() > 1) {
            let orders = &target(siblings, places[0]).order;
            let values = |index| {
                orders
                    .iter()
                    .map(|order| self.sort_value(siblings.get(index), order))
                    .collect::<Vec<_>>()
            };
            let mut nodes: Vec<_> = places
                .iter()
                .map(|&index| (values(index), siblings.nodes[index].clone()))
                .collect();
            for key in 0..orders.len() {
                let are_dates = DateSurvey::from_iter(
                    nodes.iter().filter_map(|node| node.0[key].as_ref()?.text()),
                )
                .are_dates();
                for (values, _) in &mut nodes {
                    values[key] = values[key].take().map(|value| value.settled(are_dates));
                }
            }
            nodes.sort_by(|one, other| compare(orders, &one.0, &other.0));
            siblings.fix_positions();
            places.into_iter().zip(nodes).for_each(|(index, node)| siblings.nodes[index] = node.1);
        }
    }

    /// The value to order an output node by: the first that any of its members has.
    pub(super) fn sort_value(&self, members: &[Member<M>], order: &Order) -> Option<SortValue<'a>> {
        let (tree, context) = (self.tree, &*self.document.context);
        let node = match order.key {
            None => {
                let extent = union(members, context).valid_time(context)?.extent();
                return Some(SortValue::of_period(extent));
            }
            Some(Key::Text) => tree.node(members[0].node(), self.plan[members[0].target()].source),
            Some(Key::Probe(probe)) => members
                .iter()
                .filter(|member| self.plan[member.target()].role != Role::Key)
                .find_map(|member| {
                    let target = &self.plan[member.target()];
                    // A group that is ordered by its key has one value of it, though a member may have more.
                    let keys = members
                        .iter()
                        .skip(1)
                        .take_while(|key| self.plan[key.target()].role == Role::Key);
                    let mut keys =
                        keys.map(|key| tree.node(key.node(), self.plan[key.target()].source));
                    keys.find(|key| target.probes[probe].contains(&key.ty)).or_else(|| {
                        let first = |&ty| {
                            let holds = |&&node: &&_| {
                                child(
                                    self.document,
                                    CompactDln { node, ..member.dln },
                                    &member.meta,
                                )
                                .is_some()
                            };
                            Some(
                                tree.node(
                                    *tree
                                        .closest(member.node(), target.source, ty)
                                        .iter()
                                        .find(holds)?,
                                    ty,
                                ),
                            )
                        };
                        target.probes[probe].iter().filter_map(first).min_by_key(|node| node.id)
                    })
                })?,
        };
        Some(SortValue::of_text(node.text()))
    }
}
