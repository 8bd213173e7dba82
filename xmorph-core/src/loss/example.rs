//! Looks in the output for the pairs that a stage adds: one to show, and how many there are.

use foldhash::{HashMap, HashSet};
use xmorph_meta::Meta;

use super::AddedPairs;
use super::adding::Addition;
use crate::document::{Node, Tree};
use crate::plan::{Plan, Role};
use crate::render::{Joiner, Merged, overlap, union};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::interner::Interner;
use crate::support::words::excerpt;

/// How many output nodes are looked at before giving up.
const BUDGET: usize = 200_000;
/// How many steps the comparing of values may take before giving up.
const COMPARISONS: usize = 5_000_000;
/// How many elements of a subtree are searched for a value to show.
const MOST_PARTS: usize = 16;
/// How many types of one label are searched for a pair of values.
const MOST_TYPES: usize = 16;

/// What a message shows after a node's name: its text, or else the first value that is in it.
pub(super) fn shown(node: Node<'_>) -> String {
    let quoted = |node: Node<'_>| {
        let text = excerpt(&node.shown_text(), 24);
        (!text.is_empty()).then(|| format!(" \"{text}\""))
    };
    let first_part = || {
        let subtree = (node.id.0..node.tree.end(node.id).0).take_while(|_| !node.is_attribute());
        let elements = subtree.take(MOST_PARTS).map(|id| node.tree.element(ElementId(id)));
        let mut parts = elements.flat_map(|part| std::iter::once(part).chain(part.attributes()));
        parts.find_map(|part| Some(format!(" whose {} is{}", part.name(), quoted(part)?)))
    };
    quoted(node).or_else(first_part).unwrap_or_default()
}

/// Two source nodes that the output relates, though no nodes with their values were closest.
pub(super) fn find<'a, M: Meta>(
    joiner: &mut Joiner<'a, M>,
    addition: &Addition,
) -> Option<[Node<'a>; 2]> {
    let (plan, tree) = (joiner.plan, &*joiner.document.tree);
    let path_to = |id, from| path(plan, from, id);
    let (context, mut source) =
        (&*joiner.document.context, Pairings::new(tree, plan, addition.pair));
    let (mut search, mut comparisons) = (Search::new(joiner), COMPARISONS);
    for turn in search.descend(Merged::top(), &path_to(addition.turn, TargetId::TOP)) {
        let [these, those] = addition.pair.map(|id| {
            let mut seen = HashSet::default();
            let distinct = |merged: Merged<M>| {
                let first = merged.members.iter().find(|member| member.target() == id)?;
                let node = tree.node(first.node(), plan[id].source);
                let value = Some(source.value(node)).filter(|&value| seen.insert(value))?;
                Some((node, value, union(&merged.members, context).into_owned()))
            };
            let found = search.descend(turn.clone(), &path_to(id, addition.turn));
            found.into_iter().filter_map(distinct).collect::<Vec<_>>()
        });
        for (this, that) in these.iter().flat_map(|this| those.iter().map(move |that| (this, that)))
        {
            if !source.has([this.1, that.1], &mut comparisons)?
                && overlap(&this.2, &that.2, context).is_some()
            {
                return Some([this.0, that.0]);
            }
        }
    }
    None
}

/// Counts the pairs of the two targets' nodes that hold together in the output, and those among them
/// whose source nodes were not closest.
pub(super) fn count<M: Meta>(joiner: &mut Joiner<'_, M>, addition: &Addition) -> AddedPairs {
    let (plan, tree, context) = (joiner.plan, &*joiner.document.tree, &*joiner.document.context);
    let meet = tree.types.meet(plan[addition.pair[0]].source, plan[addition.pair[1]].source);
    let (mut search, mut pairs, mut steps) = (Search::new(joiner), AddedPairs::default(), 0);
    for turn in search.descend(Merged::top(), &path(plan, TargetId::TOP, addition.turn)) {
        let [these, those] = addition.pair.map(|id| {
            let with_ancestors = |merged: Merged<M>| {
                let own = merged.members.iter().filter(|member| member.target() == id);
                let ancestors: HashSet<_> =
                    own.map(|one| tree.ancestor_at(one.node(), meet)).collect();
                (ancestors, union(&merged.members, context).into_owned())
            };
            let found = search.descend(turn.clone(), &path(plan, addition.turn, id));
            found.into_iter().map(with_ancestors).collect::<Vec<_>>()
        });
        for this in these {
            if steps > COMPARISONS {
                return AddedPairs { is_sample: true, ..pairs };
            }
            for that in &those {
                steps += this.0.len().min(that.0.len());
                if overlap(&this.1, &that.1, context).is_some() {
                    pairs.related += 1;
                    pairs.added += u64::from(this.0.is_disjoint(&that.0));
                }
            }
        }
    }
    AddedPairs { is_sample: search.has_left_out, ..pairs }
}

/// The written targets on the way down from one target to another.
fn path(plan: &Plan, from: TargetId, to: TargetId) -> Vec<TargetId> {
    let steps = plan.lineage(to).take_while(|&step| step != from);
    let mut path: Vec<_> = steps.filter(|&step| plan[step].role != Role::Hidden).collect();
    path.reverse();
    path
}

/// Which values of two items the source has on closest nodes.
#[derive(Default)]
struct Pairings {
    values: Interner,
    /// For each item and value, the ancestors of its nodes at which they meet the other item.
    ancestors: [HashMap<u32, HashSet<ElementId>>; 2],
}

impl Pairings {
    /// Collects the pairs of values in the source. Other types of the same two labels count too,
    /// where they are as near to each other.
    fn new(tree: &Tree, plan: &Plan, pair: [TargetId; 2]) -> Self {
        let (types, mut this) = (&tree.types, Self::default());
        let distance = |[one, other]: [TypeId; 2]| {
            types[one].depth + types[other].depth - 2 * types[types.meet(one, other)].depth
        };
        let [ones, others] = pair.map(|id| {
            let own = plan[id].source;
            let is_namesake = |&ty: &TypeId| ty != own && types[ty].name == types[own].name;
            let namesakes = plan.item(id).taken.iter().copied().filter(is_namesake);
            std::iter::once(own).chain(namesakes).take(MOST_TYPES).collect::<Vec<_>>()
        });
        let (farthest, mut done) = (distance([ones[0], others[0]]), HashSet::default());
        let pairs = ones.iter().flat_map(|&one| others.iter().map(move |&other| [one, other]));
        for pair in pairs.filter(|&pair| distance(pair) <= farthest) {
            let meet = types.meet(pair[0], pair[1]);
            for side in (0..2).filter(|&side| done.insert((side, pair[side], meet))) {
                for &node in tree.list(pair[side]) {
                    let value = this.value(tree.node(node, pair[side]));
                    this.ancestors[side]
                        .entry(value)
                        .or_default()
                        .insert(tree.ancestor_at(node, meet));
                }
            }
        }
        this
    }

    /// A number for what the reader would take as the node's value: what is shown, or else all of it.
    fn value(&mut self, node: Node<'_>) -> u32 {
        let mut value = shown(node).into_bytes();
        if value.is_empty() {
            node.tree.push_value(node.id, node.ty, &mut value);
        }
        self.values.intern(&value)
    }

    /// Whether the source has the two values on closest nodes, or `None` if the `steps` ran out.
    fn has(&self, values: [u32; 2], steps: &mut usize) -> Option<bool> {
        let [one, other] = [0, 1].map(|side| &self.ancestors[side][&values[side]]);
        *steps = steps.checked_sub(one.len().min(other.len()))?;
        Some(!one.is_disjoint(other))
    }
}

struct Search<'j, 'a, M: Meta> {
    joiner: &'j mut Joiner<'a, M>,
    budget: usize,
    has_left_out: bool,
}

impl<'j, 'a, M: Meta> Search<'j, 'a, M> {
    fn new(joiner: &'j mut Joiner<'a, M>) -> Self {
        Self { joiner, budget: BUDGET, has_left_out: false }
    }

    /// The output nodes at the end of a path of targets.
    fn descend(&mut self, from: Merged<M>, path: &[TargetId]) -> Vec<Merged<M>> {
        path.iter().fold(vec![from], |parents, &step| {
            let mut found = Vec::new();
            // Leave some of the budget for the levels below.
            let floor = self.budget / 2;
            for parent in parents {
                if self.budget <= floor {
                    break;
                }
                let children = self.joiner.related(&parent.members, step, self.budget - floor);
                self.budget = self.budget.saturating_sub(children.len().max(1));
                found.extend(children);
            }
            self.has_left_out |= self.budget <= floor;
            found
        })
    }
}
