//! Suggests a longer BY key, with which a group would no longer relate parts of different members.

use super::adding::Addition;
use crate::guard::quote;
use crate::plan::{Grouping, Join, Plan, Role};
use crate::support::ids::{TargetId, TypeId};
use crate::types::Types;

/// A longer key than this is no help to read.
const MOST_KEYS: usize = 8;

/// A group adds no relationship if all its children but one are in its key, so this suggests those.
pub(super) fn suggest(plan: &Plan, types: &Types, addition: &Addition) -> Option<String> {
    let group = &plan[addition.turn];
    let is_keyed = matches!(group.grouping, Grouping::By(_));
    if !is_keyed || !addition.is_by_group || !types.contains(addition.mixed, group.source) {
        return None;
    }
    let keys = || group.keys().iter().flatten().map(|&key| plan[key].source);
    let is_loose = |&id: &TargetId| {
        plan[id].role != Role::Hidden
            && plan[id].source != group.source
            && !keys().any(|key| types.contains(key, plan[id].source))
    };
    let mut branches: Vec<Vec<_>> = (plan.visible_children(addition.turn))
        .map(|branch| plan.subtree(branch).filter(is_loose).collect::<Vec<_>>())
        .filter(|loose| !loose.is_empty())
        .collect();
    // What repeats or may be missing makes the worst key, so that is the child that stays out.
    let unfitness = |loose: &Vec<TargetId>| {
        let ty = plan[loose[0]].source;
        let steps = || types.below(types.meet(group.source, ty), ty);
        (steps().any(|step| types[step].least == 0), steps().any(|step| types[step].most > 1))
    };
    branches.remove((0..branches.len()).max_by_key(|&index| unfitness(&branches[index]))?);

    let leader = plan.subtree(addition.turn).find(|&id| plan[id].role != Role::Wrapper)?;
    let (mut labels, mut taken) = (plan.item(leader).keys.clone(), Vec::<TypeId>::new());
    for id in branches.into_iter().flatten() {
        let (ty, item) = (plan[id].source, plan.item(id));
        if taken.iter().any(|&key| types.contains(key, ty)) {
            continue;
        }
        if types.contains(ty, group.source) || taken.len() == MOST_KEYS {
            return None;
        }
        taken.push(ty);
        let is_named = !plan[id].is_implicit && plan[id].role != Role::Wrapper;
        let mark = if types.is_attribute(ty) { "@" } else { "" };
        let step = || format!("{mark}{}", quote(types.local(ty)));
        let label = if is_named { item.label.clone() } else { step() };
        if !labels.contains(&label) {
            labels.push(label);
        }
    }
    let (label, keys) = (&plan.item(leader).label, labels.join(" "));
    (!taken.is_empty() && plan[addition.turn].join != Join::Key)
        .then(|| format!("a wider key keeps them apart, as in `GROUP {label} BY ({keys})`"))
}
