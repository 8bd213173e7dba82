//! WHERE: a copy holds only where some node that passes the test does.

use std::rc::Rc;

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::{Joiner, overlap};
use crate::document::Document;
use crate::guard::ast::{Condition, Key};
use crate::guard::comparison::Comparison;
use crate::plan::{Plan, Prediction, Target};
use crate::support::ids::{ElementId, TypeId};

/// From this many nodes on, a test's outcome is remembered: many copies may share those nodes.
const MANY_NODES: usize = 16;

/// The annotations of the nodes that pass a test, by the test, their type, and the first of them.
pub(super) type Passed<M> = HashMap<(*const Comparison, TypeId, ElementId, usize), Rc<[M]>>;

impl<M: Meta> Document<M> {
    /// Predicts a plan's output, without the nodes that fail a WHERE at all times.
    pub(crate) fn predict(&self, plan: &Plan) -> Prediction {
        let mut joiner = Joiner::new(self, plan);
        plan.predict(&self.tree, &mut |target, node| {
            let mut narrow = |test| joiner.narrow(test, &plan[target], node, vec![M::always()]);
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
        target: &Target,
        node: ElementId,
        values: Vec<M>,
    ) -> Vec<M> {
        let mut narrowed = match condition {
            _ if values.is_empty() => return values,
            Condition::All(parts) => {
                return parts
                    .iter()
                    .fold(values, |values, part| self.narrow(part, target, node, values));
            }
            Condition::Any(parts) => parts
                .iter()
                .flat_map(|part| self.narrow(part, target, node, values.clone()))
                .collect(),
            Condition::Test(Key::Text, comparison) => {
                let node = self.tree.node(node, target.source);
                return if comparison.accepts(node.text(), || node.peers()) {
                    values
                } else {
                    Vec::new()
                };
            }
            Condition::Test(Key::Probe(probe), comparison) => {
                let mut narrowed = Vec::new();
                for &ty in &target.probes[*probe] {
                    let passed =
                        self.passed(comparison, ty, self.tree.closest(node, target.source, ty));
                    let both = values.iter().flat_map(|value| {
                        passed
                            .iter()
                            .filter_map(|other| overlap(value, other, &self.document.context))
                    });
                    narrowed.extend(both);
                }
                narrowed
            }
        };
        M::coalesce(&mut narrowed, &self.document.context);
        narrowed
    }

    fn passed(&mut self, comparison: &Comparison, ty: TypeId, nodes: &[ElementId]) -> Rc<[M]> {
        let (document, tree) = (self.document, self.tree);
        let test = || {
            let nodes = nodes.iter().map(|&id| tree.node(id, ty));
            let passing = nodes.filter(|node| comparison.accepts(node.text(), || node.peers()));
            let mut values =
                passing.filter_map(|node| document.holding(node.id).cloned()).collect();
            M::coalesce(&mut values, &document.context);
            values.into()
        };
        if nodes.len() < MANY_NODES {
            return test();
        }
        Rc::clone(self.passed.entry((comparison, ty, nodes[0], nodes.len())).or_insert_with(test))
    }
}
