//! Finds the few elements that a selective step wants, by testing values in the source's lists and
//! following the joins backwards.

use std::convert::Infallible;

use super::Selector;
use super::frame::Frame;
use crate::document::Tree;
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::parallel;

/// With fewer nodes than this, testing each as it is visited is as quick.
const WORTH_FROM: u32 = 64;
const NODES_PER_JOB: usize = 1 << 15;

type Test = dyn Fn(&str) -> bool + Send + Sync;

pub(super) struct Hint {
    pub path: Vec<Selector>,
    pub accepts: Box<Test>,
}

impl Hint {
    /// A sorted list of a target's source nodes that includes all those of interest, or `None` if
    /// the source's values cannot decide which those are.
    pub fn candidates(&self, frame: &Frame, target: TargetId) -> Option<Vec<ElementId>> {
        let (plan, tree) = (&frame.plan, &*frame.tree);
        // An inherited `xml:` attribute may be written where the plan has none.
        if tree.types[plan[target].source].count < WORTH_FROM
            || self.path.iter().any(may_be_inherited)
        {
            return None;
        }
        let ends = self.path.iter().fold(vec![target], |targets, step| {
            targets
                .iter()
                .flat_map(|&id| plan.visible_children(id))
                .filter(|&id| step.passes_target(frame, id))
                .collect()
        });
        let mut found = Vec::new();
        for end in ends {
            let is_own_text = plan[end].has_own_text() && plan[end].shortcuts.is_leaf;
            // A member of another type could bring children to a group.
            if !is_own_text
                || plan[end].is_grouped() && plan.items[plan[end].item as usize].taken.len() > 1
                || self.path.iter().any(Selector::allows_leaves)
            {
                return None;
            }
            let steps = plan.lineage(end).take_while(|&id| id != target);
            found.extend(steps.fold(
                accepted(tree, plan[end].source, &*self.accepts),
                |nodes, id| {
                    let mut ancestors: Vec<_> = nodes
                        .into_iter()
                        .map(|node| tree.ancestor_at(node, plan[id].meet))
                        .collect();
                    ancestors.dedup();
                    ancestors
                        .into_iter()
                        .flat_map(|ancestor| tree.within(ancestor, plan[plan[id].parent].source))
                        .copied()
                        .collect()
                },
            ));
        }
        found.sort_unstable();
        found.dedup();
        Some(found)
    }
}

fn may_be_inherited(step: &Selector) -> bool {
    ["lang", "space", "base"]
        .iter()
        .any(|local| step.accepts(super::NodeKind::Attribute, crate::xml::XML_NAMESPACE, local))
}

/// The nodes of a type whose own text passes.
fn accepted(tree: &Tree, ty: TypeId, accepts: &Test) -> Vec<ElementId> {
    let (list, mut all) = (tree.list(ty), Vec::new());
    let test = |job: usize, found: &mut Vec<ElementId>| {
        let indexes = job * NODES_PER_JOB..list.len().min((job + 1) * NODES_PER_JOB);
        found.extend(
            indexes
                .filter(|&index| accepts(&tree.text_in_list(ty, index)))
                .map(|index| list[index]),
        );
    };
    let jobs = (list.len().div_ceil(NODES_PER_JOB), tree.source.options.thread_count());
    let Ok(()) = parallel::in_order(
        jobs,
        || test,
        |_, found| {
            all.append(found);
            Ok::<_, Infallible>(())
        },
    );
    all
}
