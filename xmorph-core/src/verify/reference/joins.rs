//! Which nodes a visit leads to, by walking the tree and comparing spelled-out values.

use std::iter::successors;

use super::{Reference, Visit, World};
use crate::document::Node;
use crate::guard::ast::{self, Condition};
use crate::guard::comparison::{Comparison, collapse};
use crate::plan::Join;
use crate::plan::link::{Link, Side, values_in};
use crate::support::ids::{ElementId, TargetId, TypeId};

impl<'a> Reference<'a> {
    /// One route for each way in which the condition holds.
    fn ways<W: World>(
        &self,
        condition: &Condition,
        visit: &Visit<'a, W::Route>,
        route: W::Route,
        world: &W,
    ) -> Vec<W::Route> {
        match condition {
            Condition::All(parts) => parts.iter().fold(vec![route], |routes, part| {
                routes.into_iter().flat_map(|route| self.ways(part, visit, route, world)).collect()
            }),
            Condition::Any(parts) => {
                parts.iter().flat_map(|part| self.ways(part, visit, route.clone(), world)).collect()
            }
            Condition::Not(part) => Vec::from_iter(
                self.ways(part, visit, route.clone(), world).is_empty().then_some(route),
            ),
            &Condition::Exists(probe) => {
                let nodes = self.probed(visit, ast::Key::Probe(probe));
                nodes.into_iter().filter_map(|node| world.enter(&route, node)).collect()
            }
            Condition::Test(key, comparison) => (self.probed(visit, *key).into_iter())
                .filter(|node| comparison.accepts(node.text(), || node.peers()))
                .filter_map(|node| world.enter(&route, node))
                .collect(),
            &Condition::Pair(key, operator, probe) => {
                let rights = self.probed(visit, ast::Key::Probe(probe));
                let with_right = |right: Node<'a>| {
                    let test = Condition::Test(key, Comparison::with_value(operator, right.text()));
                    Some(self.ways(&test, visit, world.enter(&route, right)?, world))
                };
                rights.into_iter().filter_map(with_right).flatten().collect()
            }
        }
    }

    /// The visits that one member makes to one child type.
    pub(super) fn visits<W: World>(
        &self,
        from: &Visit<'a, W::Route>,
        target: TargetId,
        world: &W,
    ) -> Vec<Visit<'a, W::Route>> {
        let ty = self.plan[target].source;
        let direct = |nodes: Vec<Node<'a>>| {
            nodes.into_iter().map(|node| (node, from.route.clone())).collect()
        };
        let nodes: Vec<_> = match (self.plan[target].join, &self.plan[target].link) {
            (_, Some(link)) => self.linked(from, (link, target), world),
            (Join::Same, _) => return vec![Visit { target, ..from.clone() }],
            (Join::Members, _) => direct(vec![from.node]),
            (Join::Key, _) => {
                direct(from.keys.iter().copied().filter(|key| key.ty == ty).collect())
            }
            _ => direct(self.closest(from.node, ty)),
        };
        let visit = |(node, route)| {
            Some(Visit { target, node, route: world.enter(&route, node)?, keys: Vec::new() })
        };
        let mut visits: Vec<_> = nodes.into_iter().filter_map(visit).collect();
        if let Some(condition) = &self.plan[target].condition {
            let ways = |visit: &Visit<'a, W::Route>| {
                let routes = self.ways(condition, visit, visit.route.clone(), world);
                routes.into_iter().map(|route| Visit { route, ..visit.clone() }).collect::<Vec<_>>()
            };
            visits = visits.iter().flat_map(ways).collect();
        }
        for types in self.plan[target].keys() {
            let with_each_key = |visit: Visit<'a, W::Route>| {
                let keys = types
                    .iter()
                    .flat_map(move |&key| self.closest(visit.node, self.plan[key].source));
                keys.filter_map(move |key| {
                    let keys = [&visit.keys[..], &[key]].concat();
                    Some(Visit { route: world.enter(&visit.route, key)?, keys, ..visit })
                })
            };
            visits = visits.into_iter().flat_map(with_each_key).collect();
        }
        visits
    }

    /// Climbs to the first ancestor-or-self whose type is on the way to `ty`, and walks down.
    pub(super) fn closest(&self, from: Node<'a>, ty: TypeId) -> Vec<Node<'a>> {
        let way: Vec<_> = self.tree.types.lineage(ty).collect();
        let mut climb = std::iter::successors(Some(from), |node| {
            node.parent().filter(|_| node.id != ElementId::TOP)
        });
        let top = (self.tree.element(ElementId::TOP), way.len() - 1);
        let (ancestor, steps) = climb
            .find_map(|node| Some((node, way.iter().position(|&step| step == node.ty)?)))
            .unwrap_or(top);
        way[..steps].iter().rev().fold(vec![ancestor], |nodes, &step| {
            nodes
                .iter()
                .filter_map(|node| self.children.get(&(node.id, step)))
                .flatten()
                .copied()
                .collect()
        })
    }

    /// The nodes that a key of a visit's clause looks at, whether or not they are there.
    pub(super) fn probed<R>(&self, visit: &Visit<'a, R>, key: ast::Key) -> Vec<Node<'a>> {
        let types = self.plan[visit.target].types_of(key).iter();
        types.flat_map(|&ty| self.closest(visit.node, ty)).collect()
    }

    /// The nodes of a target that ON or FOLLOWING pairs with a visit, each with the route to it.
    fn linked<W: World>(
        &self,
        from: &Visit<'a, W::Route>,
        (link, target): (&Link, TargetId),
        world: &W,
    ) -> Vec<(Node<'a>, W::Route)> {
        let (tree, ty) = (self.tree, self.plan[target].source);
        if link.is_following {
            let end = tree.end(tree.parent(from.node.id));
            let next = |&id: &ElementId| Some(tree.end(id)).filter(|&next| next < end);
            let later = successors(next(&from.node.id), next).map(|id| tree.element(id));
            let section = later.take_while(|sibling| sibling.ty != from.node.ty);
            return section
                .filter(|node| node.ty == ty)
                .map(|node| (node, from.route.clone()))
                .collect();
        }
        let mut found = Vec::new();
        for (values, ours) in self.key_values(from.node, link.parents(from.node.ty)) {
            for (node, theirs) in self.by_values.get(&(target, values)).into_iter().flatten() {
                let mut keys = ours.iter().chain(theirs);
                let route =
                    keys.try_fold(from.route.clone(), |route, &key| world.enter(&route, key));
                found.extend(route.map(|route| (*node, route)));
            }
        }
        found
    }

    /// Files the nodes of each target that has an ON under their values.
    pub(super) fn file_by_values(&mut self) {
        let plan = self.plan;
        for target in plan.targets.ids() {
            let Some(link) = plan[target].link.as_ref().filter(|link| !link.is_following) else {
                continue;
            };
            for node in self.closest(self.tree.element(ElementId::TOP), plan[target].source) {
                for (values, keys) in self.key_values(node, link.children(node.ty)) {
                    self.by_values.entry((target, values)).or_default().push((node, keys));
                }
            }
        }
    }

    /// Each way to give a node one value for every match, with the key nodes that have them.
    fn key_values(&self, node: Node<'a>, side: &Side) -> Vec<(Vec<String>, Vec<Node<'a>>)> {
        side.keys.iter().fold(vec![(Vec::new(), Vec::new())], |earlier, key| {
            let mut longer = Vec::new();
            for found in key.types.iter().flat_map(|&ty| self.closest(node, ty)) {
                for value in values_in(&collapse(found.text()), key.is_list) {
                    longer.extend(earlier.iter().map(|(values, keys)| {
                        (
                            [&values[..], &[value.to_owned()]].concat(),
                            [&keys[..], &[found]].concat(),
                        )
                    }));
                }
            }
            longer
        })
    }
}
