//! Follows the source nodes down a plan without rendering them, and with no regard to annotations:
//! how large the output will be, and which nodes get into it.

use super::{Computed, Grouping, Join, Plan, Role, Slot, Target};
use crate::document::Tree;
use crate::guard::ast::{Condition, Key, Piece};
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::support::interner::Interner;
use crate::support::stack::deeper;

/// A prediction runs a WHERE only if that compares fewer pairs of nodes than this.
const MOST_TESTED: f64 = 1e7;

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
    /// How many nodes, or pairs of them, are looked at for aggregates, attributes, FIRST and tests.
    pub read: f64,
    /// How many nodes each target has.
    pub nodes: Table<TargetId, f64>,
}

impl Plan {
    /// How many times a node is copied for `GROUP … BY`: once for each combination of its keys.
    /// `closest` gives the number of its closest nodes of a type.
    fn key_combinations(&self, target: &Target, closest: impl Fn(TypeId) -> f64) -> f64 {
        let count =
            |keys: &Vec<TargetId>| keys.iter().map(|&key| closest(self[key].source)).sum::<f64>();
        target.keys().iter().filter(|_| target.join != Join::Same).map(count).product()
    }

    /// How many nodes a TEXT makes for one node of its parent.
    fn text_combinations(&self, target: &Target, closest: impl Fn(TypeId) -> f64) -> f64 {
        let count =
            |slot: &Slot| slot.targets.iter().map(|&id| closest(self[id].source)).sum::<f64>();
        let is_template = matches!(target.computed, Some(Computed::Template(_)));
        target.operands.iter().filter(|_| is_template).map(count).product()
    }

    /// The copies of a target's nodes, given its parent's. No node has more than `most` parents.
    fn copies(&self, tree: &Tree, id: TargetId, parents: &Copies, most: f64) -> Copies {
        let (target, parent_type) = (&self[id], self[self[id].parent].source);
        if target.join == Join::Same {
            return Copies::new(parents.each.clone());
        }
        let parent_list = tree.list(parent_type);
        let closest_parents = |&node: &ElementId| {
            let ancestor = tree.ancestor_at(node, target.meet);
            let [first, end] =
                [ancestor, tree.end(ancestor)].map(|at| parent_list.partition_point(|&id| id < at));
            parents.before[end] - parents.before[first]
        };
        let nodes = tree.list(target.source);
        let each = match &target.link {
            Some(link) => link.spread(tree, [parent_type, target.source], |at| parents.each[at]),
            None => nodes.iter().map(closest_parents).collect(),
        };
        let copies = |(&node, parents): (&ElementId, f64)| {
            parents.min(most) * self.key_combinations(target, closest_to(tree, node, target.source))
        };
        Copies::new(nodes.iter().zip(each).map(copies).collect())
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

    /// An upper bound on the size of the output and of what is read for it, from the shape and the
    /// links alone. It takes no pass over the nodes.
    pub fn size_bound(&self, tree: &Tree) -> f64 {
        let types = &tree.types;
        let most = |meet, ty| {
            types.below(meet, ty).map(|step| f64::from(types[step].most)).product::<f64>()
        };
        let mut copies: Table<TargetId, f64> = vec![1.0; self.targets.len()].into();
        let mut bytes = 0.0;
        for id in self.targets.ids().skip(1).filter(|&id| self[id].role != Role::Key) {
            let (target, parent_type) = (&self[id], self[self[id].parent].source);
            let closest = |ty| most(types.meet(target.source, ty), ty);
            let parents = match &target.link {
                Some(link) => {
                    let each = link.spread(tree, [parent_type, target.source], |_| 1.0);
                    each.into_iter().fold(0.0, f64::max)
                }
                None => most(target.meet, parent_type),
            };
            let combinations =
                self.key_combinations(target, closest) * self.text_combinations(target, closest);
            copies[id] = (copies[target.parent] * parents * combinations).min(1e100);
            let each = tag_bytes(target.local(types)) * (1.0 + looked_at(target, closest))
                + literal_bytes(target);
            let all = types.own_bytes(target.source) as f64
                + f64::from(types[target.source].count) * each;
            bytes += copies[id] * all;
        }
        bytes
    }

    /// Predicts the output from the nodes. It is close where nothing is annotated or grouped, and
    /// otherwise errs on the large side. `passes` says whether a node passes its target's WHERE.
    pub fn predict(&self, tree: &Tree, passes: Passes<'_>) -> Prediction {
        let nodes = vec![1.0; self.targets.len()].into();
        let (bytes, annotation_bytes, keyed, unhidden, read) = Default::default();
        let mut prediction = Prediction { bytes, annotation_bytes, keyed, unhidden, read, nodes };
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
        let operands = self[parent].operand_targets().map(|id| (id, true));
        for (id, is_operand) in self[parent].children().map(|id| (id, false)).chain(operands) {
            let written = (prediction.bytes, prediction.annotation_bytes);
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
            let sum = |copies: &Copies, size: &dyn Fn(ElementId) -> f64| {
                let each = tree.list(target.source).iter().zip(&copies.each);
                each.map(|(&node, copies)| size(node) * copies).sum::<f64>()
            };
            let looked_at =
                sum(&copies, &|node| looked_at(target, closest_to(tree, node, target.source)));
            prediction.read += looked_at;
            if target.condition.is_some() && target.join != Join::Same && looked_at < MOST_TESTED {
                let each = tree.list(target.source).iter().zip(copies.each);
                copies = Copies::new(
                    each.map(|(&node, copies)| if passes(id, node) { copies } else { 0.0 })
                        .collect(),
                );
            }
            let total = copies.total();
            prediction.keyed += if target.keys().is_empty() { 0.0 } else { total };
            prediction.read += if is_operand || target.is_made_attribute { total } else { 0.0 };
            let follows_parent =
                target.role == Role::Attribute || matches!(target.grouping, Grouping::Paired(_));
            let nodes = total.min(match (&target.grouping, target.join) {
                (_, Join::Same | Join::Key) => parent_nodes,
                _ if target.is_made_attribute => parent_nodes,
                _ if target.choice.as_ref().is_some_and(|choice| choice.rule.keys.is_empty())
                    && tree.fields.is_empty() =>
                {
                    parent_nodes
                }
                (Grouping::Run(runs, _), _) => parent_nodes * runs.count as f64,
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
            let weigh =
                |size: &dyn Fn(ElementId) -> f64| sum(&copies, size) * (nodes / total.max(1.0));
            let texts =
                |node| self.text_combinations(target, closest_to(tree, node, target.source));
            prediction.bytes += weigh(&|node| self.own_bytes(tree, id, node) * texts(node));
            if target.role == Role::Element && !tree.types.is_attribute(target.source) {
                prediction.annotation_bytes += weigh(&|node| tree.annotation_bytes(node) as f64);
            }
            prediction.nodes[id] = nodes;
            deeper(|| self.predict_below(tree, id, &copies, (prediction, passes)));
            if matches!(target.computed, Some(Computed::Template(_))) {
                prediction.nodes[id] = weigh(&texts);
                prediction.read += sum(&copies, &texts);
            }
            if is_operand {
                (prediction.bytes, prediction.annotation_bytes) = written;
            }
        }
    }

    /// An element's size includes its own attributes.
    fn own_bytes(&self, tree: &Tree, id: TargetId, node: ElementId) -> f64 {
        let target = &self[id];
        let tags = tag_bytes(target.local(&tree.types));
        let operand_bytes = |id: TargetId| self[id].shortcuts.typical_bytes;
        match (target.role, tree.attribute(node, target.source)) {
            _ if target.computed.is_some() => {
                tags + literal_bytes(target)
                    + target.operand_targets().map(operand_bytes).sum::<f64>()
            }
            (Role::Hidden, _) if target.gaps.is_some() => {
                tree.node(node, target.source).text().len() as f64
            }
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

fn closest_to(tree: &Tree, node: ElementId, ty: TypeId) -> impl Fn(TypeId) -> f64 + Copy {
    move |to| tree.closest(node, ty, to).len() as f64
}

/// How many nodes or pairs the choice and the tests of two labels look at for one node.
fn looked_at(target: &Target, closest: impl Fn(TypeId) -> f64) -> f64 {
    let count = |key| target.types_of(key).iter().map(|&ty| closest(ty)).sum::<f64>();
    let pairs = target.tests().map(|test| match *test {
        Condition::Pair(key, _, probe) => count(key) * count(Key::Probe(probe)),
        _ => 0.0,
    });
    let keys = target.choice.iter().map(|choice| {
        let order = target.order.iter().filter_map(|order| order.key).map(count).sum::<f64>();
        choice.rule.keys.iter().map(|&key| count(key)).product::<f64>() * (1.0 + order)
    });
    pairs.chain(keys).sum()
}

fn literal_bytes(target: &Target) -> f64 {
    let Some(Computed::Template(pieces)) = &target.computed else { return 0.0 };
    let length = |piece: &Piece| if let Piece::Literal(text) = piece { text.len() } else { 0 };
    pieces.iter().map(length).sum::<usize>() as f64
}

pub(super) fn tag_bytes(name: &str) -> f64 {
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
