//! WHERE: a copy holds only where some node that passes the test does, and under NOT only where
//! none does.

use std::rc::Rc;

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::sweep::without;
use super::{CompactDln, Joiner, overlap};
use crate::document::{Document, Node};
use crate::guard::ast::{Condition, Key};
use crate::guard::comparison::{Comparison, Operator};
use crate::plan::{Plan, Prediction};
use crate::support::ids::{ElementId, TypeId};
use crate::support::stack::deeper;

/// From this many nodes on, a test's outcome is remembered: many copies may share those nodes.
const MANY_NODES: usize = 16;

/// The annotations of the nodes that pass a test, by the test, their type, and the first of them.
pub(super) type Passed<M> = HashMap<(*const Condition, TypeId, ElementId, usize), Rc<[M]>>;

impl<M: Meta> Document<M> {
    /// Predicts a plan's output, without the nodes that fail a WHERE at all times.
    pub(crate) fn predict(&self, plan: &Plan) -> Prediction {
        let mut joiner = Joiner::new(self, plan);
        plan.predict(&self.tree, &mut |target, node| {
            let mut narrow =
                |test| joiner.narrow(test, CompactDln { target, node }, vec![M::always()]);
            plan[target].condition.as_ref().is_none_or(|test| !narrow(test).is_empty())
        })
    }
}

impl<M: Meta> Joiner<'_, M> {
    /// Narrows each of a node's `values` to where the condition holds. A value can become several,
    /// one for each way in which it does.
    pub(super) fn narrow(
        &mut self,
        condition: &Condition,
        copy: CompactDln,
        values: Vec<M>,
    ) -> Vec<M> {
        let (context, target) = (&*self.document.context, &self.plan[copy.target]);
        let with_any = |others: &[M]| -> Vec<M> {
            let pairs =
                values.iter().flat_map(|value| others.iter().map(move |other| (value, other)));
            pairs.filter_map(|(value, other)| overlap(value, other, context)).collect()
        };
        let mut narrowed = match *condition {
            _ if values.is_empty() => return values,
            Condition::All(ref parts) => {
                return parts.iter().fold(values, |values, part| self.narrow(part, copy, values));
            }
            Condition::Any(ref parts) => {
                parts.iter().flat_map(|part| self.narrow(part, copy, values.clone())).collect()
            }
            Condition::Not(ref part) => {
                values.iter().filter_map(|value| self.unless(part, copy, value)).collect()
            }
            Condition::Test(Key::Text, ref comparison) => {
                let node = self.tree.node(copy.node, target.source);
                let passes = comparison.accepts(node.text(), || node.peers());
                return if passes { values } else { Vec::new() };
            }
            Condition::Test(Key::Probe(probe), _) | Condition::Exists(probe) => {
                let types = target.probes[probe].iter();
                types.flat_map(|&ty| with_any(&self.passed(condition, copy, ty))).collect()
            }
            Condition::Pair(key, operator, probe) => {
                with_any(&self.passing_pairs(copy, [key, Key::Probe(probe)], operator))
            }
        };
        M::coalesce(&mut narrowed, context);
        narrowed
    }

    /// A value for as long as a condition does not hold.
    fn unless(&mut self, condition: &Condition, copy: CompactDln, value: &M) -> Option<M> {
        let ways = deeper(|| self.narrow(condition, copy, vec![value.clone()]));
        if ways.is_empty() {
            return Some(value.clone());
        }
        let periods = |way| Vec::from(self.time_within(value, copy, way));
        let mut periods: Vec<_> = ways.iter().flat_map(periods).collect();
        self.cut(value, &without(&self.valid_time(value), &mut periods))
    }

    /// The annotations of a copy's closest nodes of one type that pass a test.
    fn passed(&mut self, condition: &Condition, copy: CompactDln, ty: TypeId) -> Rc<[M]> {
        let (document, tree) = (self.document, self.tree);
        let nodes = tree.closest(copy.node, self.plan[copy.target].source, ty);
        let passes = |node: &Node<'_>| match condition {
            Condition::Test(_, comparison) => comparison.accepts(node.text(), || node.peers()),
            _ => true,
        };
        let test = || {
            let passing = nodes.iter().map(|&id| tree.node(id, ty)).filter(passes);
            let mut values =
                passing.filter_map(|node| document.holding(node.id).cloned()).collect();
            M::coalesce(&mut values, &document.context);
            values.into()
        };
        if nodes.len() < MANY_NODES {
            return test();
        }
        Rc::clone(self.passed.entry((condition, ty, nodes[0], nodes.len())).or_insert_with(test))
    }

    /// How far each pair of a copy's closest nodes of two keys holds, if it passes.
    fn passing_pairs(&self, copy: CompactDln, keys: [Key; 2], operator: Operator) -> Vec<M> {
        let (document, tree, target) = (self.document, self.tree, &self.plan[copy.target]);
        let [lefts, rights] = keys.map(|key| {
            let nodes = target.types_of(key).iter().flat_map(|&ty| {
                tree.closest(copy.node, target.source, ty).iter().map(move |&id| tree.node(id, ty))
            });
            nodes.filter_map(|node| Some((node, document.holding(node.id)?))).collect::<Vec<_>>()
        });
        let mut values = Vec::new();
        for (right, right_value) in rights {
            let comparison = Comparison::with_value(operator, right.text());
            let passing =
                lefts.iter().filter(|(left, _)| comparison.accepts(left.text(), || left.peers()));
            values.extend(
                passing.filter_map(|(_, value)| overlap(*value, right_value, &document.context)),
            );
        }
        values
    }
}
