//! ORDER BY: an item's nodes trade places among themselves, and their other siblings stay.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use xmorph_meta::{DateSurvey, Instant, Meta};

use super::{CompactDln, Joiner, Member, Siblings, child, union};
use crate::guard::ast::{Key, Order};
use crate::guard::comparison::{Number, collapse};
use crate::plan::Role;

/// Numbers come before other text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Value<'a> {
    Time(Instant, Instant),
    /// An empty value comes first, as among other text, and a year before its first day.
    Date(Option<(Instant, Reverse<Instant>)>),
    Number(Number),
    Text(Cow<'a, str>),
}

impl Value<'_> {
    fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Reads text as a date or a number, once it is known what all the values of the key are.
    fn settle(&mut self, are_dates: bool) {
        let Some(text) = self.text() else { return };
        if are_dates {
            *self =
                Self::Date(DateSurvey::span(text).map(|span| (span.start(), Reverse(span.end()))));
        } else if let Some(number) = Number::parse(text) {
            *self = Self::Number(number);
        }
    }
}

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
                    .map(|order| self.value(siblings.get(index), order))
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
                nodes
                    .iter_mut()
                    .filter_map(|node| node.0[key].as_mut())
                    .for_each(|value| value.settle(are_dates));
            }
            nodes.sort_by(|one, other| {
                let mut keys = orders.iter().zip(one.0.iter().zip(&other.0));
                keys.find_map(|(order, (one, other))| {
                    Some(compare(one, other, order)).filter(|found| found.is_ne())
                })
                .unwrap_or(Ordering::Equal)
            });
            siblings.fix_positions();
            places.into_iter().zip(nodes).for_each(|(index, node)| siblings.nodes[index] = node.1);
        }
    }

    /// The value to order an output node by: the first that any of its members has.
    fn value(&self, members: &[Member<M>], order: &Order) -> Option<Value<'a>> {
        let (tree, context) = (self.tree, &*self.document.context);
        let node = match order.key {
            None => {
                let extent = union(members, context).valid_time(context)?.extent();
                return Some(Value::Time(extent.start(), extent.end()));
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
        Some(Value::Text(collapse(node.text())))
    }
}

/// A node without a value comes last in either direction.
fn compare(one: &Option<Value<'_>>, other: &Option<Value<'_>>, order: &Order) -> Ordering {
    match (one, other) {
        (Some(one), Some(other)) if order.is_descending => other.cmp(one),
        (Some(one), Some(other)) => one.cmp(other),
        _ => one.is_none().cmp(&other.is_none()),
    }
}
