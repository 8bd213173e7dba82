//! Follows the source nodes down a plan without rendering them, and with no regard to annotations:
//! how large the output will be, and which nodes get into it.

use super::{Grouping, Join, Plan, Role, Slot};
use crate::document::Tree;
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::support::interner::Interner;
use crate::support::stack::deeper;

/// For each node of a target's source type, how many copies there are.
struct Copies {
    each: Vec<f64>,
    /// `before[i]` is the sum of `each[..i]`.
    before: Vec<f64>,
}

impl Copies {
    fn new(each: Vec<f64>) -> Self {
        let sums = each
            .iter()
            .scan(0.0, |sum, copies| Some(std::mem::replace(sum, *sum + copies) + copies));
        Self { before: std::iter::once(0.0).chain(sums).collect(), each }
    }

    fn total(&self) -> f64 {
        self.before[self.each.len()]
    }
}

type Passes<'a> = &'a mut dyn FnMut(TargetId, ElementId) -> bool;

/// The predicted output of one stage.
pub(crate) struct Prediction {
    pub bytes: f64,
    /// How much of that is annotations, if each is as long as its source's.
    pub annotation_bytes: f64,
    /// How many pairs of a node and a key are made for `GROUP … BY`, before they merge.
    pub keyed: f64,
    /// How many of the copies that are made under hidden nodes merge away again.
    pub unhidden: f64,
    /// How many nodes each target has.
    pub nodes: Table<TargetId, f64>,
}

impl Plan {
    /// The copies of a target's nodes, given its parent's. No node has more than `most` parents.
    fn copies(&self, tree: &Tree, id: TargetId, parents: &Copies, most: f64) -> Copies {
        let (target, parent_type) = (&self[id], self[self[id].parent].source);
        if target.join == Join::Same {
            return Copies::new(parents.each.clone());
        }
        let parent_list = tree.list(parent_type);
        let copies = |&node: &ElementId| {
            let ancestor = tree.ancestor_at(node, target.meet);
            let [first, end] =
                [ancestor, tree.end(ancestor)].map(|at| parent_list.partition_point(|&id| id < at));
            let key_count = |types: &Vec<TargetId>| -> f64 {
                types
                    .iter()
                    .map(|&key| tree.closest(node, target.source, self[key].source).len() as f64)
                    .sum()
            };
            (parents.before[end] - parents.before[first]).min(most)
                * target.keys().iter().map(key_count).product::<f64>()
        };
        Copies::new(tree.list(target.source).iter().map(copies).collect())
    }

    /// For each node of a target's source type, whether the target has it.
    pub fn reached(&self, tree: &Tree, id: TargetId) -> Vec<bool> {
        let path: Vec<_> = self.lineage(id).collect();
        let copies = path.iter().rev().skip(1).fold(Copies::new(vec![1.0]), |parents, &step| {
            Copies::new(
                self.copies(tree, step, &parents, 1.0)
                    .each
                    .iter()
                    .map(|copies| copies.min(1.0))
                    .collect(),
            )
        });
        copies.each.iter().map(|&copies| copies > 0.0).collect()
    }

    /// An upper bound on the output's size from the shape alone. It takes no pass over the nodes.
    pub fn size_bound(&self, tree: &Tree) -> f64 {
        let types = &tree.types;
        let most = |meet, ty| {
            types.below(meet, ty).map(|step| f64::from(types[step].most)).product::<f64>()
        };
        let mut copies: Table<TargetId, f64> = vec![1.0; self.targets.len()].into();
        let mut bytes = 0.0;
        for id in self.subtree(TargetId::TOP).skip(1) {
            let target = &self[id];
            let key_count = |types: &Vec<TargetId>| {
                types.iter().map(|&key| most(self[key].meet, self[key].source)).sum::<f64>()
            };
            let keys = target
                .keys()
                .iter()
                .filter(|_| target.join != Join::Same)
                .map(key_count)
                .product::<f64>();
            copies[id] =
                (copies[target.parent] * most(target.meet, self[target.parent].source) * keys)
                    .min(1e100);
            let tags = f64::from(types[target.source].count) * tag_bytes(target.local(types));
            bytes += copies[id] * (types.own_bytes(target.source) as f64 + tags);
        }
        bytes
    }

    /// Predicts the output from the nodes. It is close where nothing is annotated or grouped, and
    /// otherwise errs on the large side. `passes` says whether a node passes its target's WHERE.
    pub fn predict(&self, tree: &Tree, passes: Passes<'_>) -> Prediction {
        let nodes = vec![1.0; self.targets.len()].into();
        let mut prediction =
            Prediction { bytes: 0.0, annotation_bytes: 0.0, keyed: 0.0, unhidden: 0.0, nodes };
        self.predict_below(tree, TargetId::TOP, &Copies::new(vec![1.0]), (&mut prediction, passes));
        prediction
    }

    fn predict_below(
        &self,
        tree: &Tree,
        parent: TargetId,
        parents: &Copies,
        (prediction, passes): (&mut Prediction, Passes<'_>),
    ) {
        for id in self[parent].children() {
            let (target, mut parent_nodes) = (&self[id], prediction.nodes[parent]);
            let mut copies = self.copies(tree, id, parents, parent_nodes);
            if self[parent].role == Role::Hidden && target.join == Join::Closest {
                parent_nodes = parent_nodes.min(prediction.nodes[self.visible_parent(id)]);
                let merged = self.copies(tree, id, parents, parent_nodes);
                let is_joined =
                    |slot: &Slot| slot.joins_hidden_parents_at_once && slot.targets.contains(&id);
                if !self[parent].slots.iter().any(is_joined) {
                    prediction.unhidden += copies.total() - merged.total();
                }
                copies = merged;
            }
            if target.condition.is_some() && target.join != Join::Same {
                let each = tree.list(target.source).iter().zip(copies.each);
                copies = Copies::new(
                    each.map(|(&node, copies)| if passes(id, node) { copies } else { 0.0 })
                        .collect(),
                );
            }
            let total = copies.total();
            prediction.keyed += if target.keys().is_empty() { 0.0 } else { total };
            let follows_parent =
                target.role == Role::Attribute || matches!(target.grouping, Grouping::Paired(_));
            let nodes = total.min(match (&target.grouping, target.join) {
                (_, Join::Same | Join::Key) => parent_nodes,
                (Grouping::Value, _) => {
                    parent_nodes * distinct(tree, target.source, Tree::push_value)
                }
                (Grouping::By(keys), _) => {
                    let values = |types: &Vec<TargetId>| -> f64 {
                        types
                            .iter()
                            .map(|&key| distinct(tree, self[key].source, Tree::push_value))
                            .sum()
                    };
                    parent_nodes
                        * distinct(tree, target.source, Tree::push_own_value)
                        * keys.iter().map(values).product::<f64>()
                }
                _ if follows_parent => total * parent_nodes / parents.total().max(1.0),
                _ => total,
            });
            let weigh = |size: &dyn Fn(ElementId) -> f64| {
                let each = tree.list(target.source).iter().zip(&copies.each);
                each.map(|(&node, copies)| size(node) * copies).sum::<f64>()
                    * (nodes / total.max(1.0))
            };
            prediction.bytes += weigh(&|node| self.own_bytes(tree, id, node));
            if target.role == Role::Element && !tree.types.is_attribute(target.source) {
                prediction.annotation_bytes += weigh(&|node| tree.annotation_bytes(node) as f64);
            }
            prediction.nodes[id] = nodes;
            deeper(|| self.predict_below(tree, id, &copies, (prediction, passes)));
        }
    }

    /// An element's size includes its own attributes.
    fn own_bytes(&self, tree: &Tree, id: TargetId, node: ElementId) -> f64 {
        let target = &self[id];
        let tags = tag_bytes(target.local(&tree.types));
        match (target.role, tree.attribute(node, target.source)) {
            (Role::Hidden, _) => 0.0,
            (Role::Attribute, Some(_)) if target.meet == self[target.parent].source => 0.0,
            (Role::Attribute, Some(attribute)) => (attribute.end - attribute.start + 1) as f64,
            (Role::Element, Some(attribute)) => attribute.raw.len() as f64 + tags,
            (Role::Element, None) => {
                let span = tree.span(node);
                let own = match tree.flags(node).has(crate::document::Flags::LAYOUT) {
                    true => tree.content(node).len(),
                    false => tree.children(node).map(|child| tree.span(child).len()).sum(),
                };
                (span.len() - own) as f64
            }
            _ => tags,
        }
    }
}

fn tag_bytes(name: &str) -> f64 {
    (2 * name.len() + "<></>".len()) as f64
}

fn distinct(tree: &Tree, ty: TypeId, push: fn(&Tree, ElementId, TypeId, &mut Vec<u8>)) -> f64 {
    let (mut values, mut value) = (Interner::default(), Vec::new());
    for &node in tree.list(ty) {
        value.clear();
        push(tree, node, ty, &mut value);
        values.intern(&value);
    }
    values.len() as f64
}
