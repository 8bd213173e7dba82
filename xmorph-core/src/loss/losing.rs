//! Where a stage may lose data.

use std::collections::BTreeMap;

use crate::document::Tree;
use crate::plan::{Join, Plan};
use crate::support::ids::{Table, TargetId, TypeId};

/// What a node may lack, and so be left out.
#[derive(Clone, Copy)]
pub(super) enum Lack {
    /// A node of the target's parent type to go under.
    Parent,
    /// A node of the key with this index.
    Key(usize),
    /// A parent that ON or FOLLOWING pairs it with. The nodes say whether it does, not the shape.
    Partner,
}

/// A type that an item keeps, though each of its targets can leave nodes out.
pub(super) struct Loss {
    /// The target at which nodes can be left out.
    pub target: TargetId,
    pub lack: Lack,
    /// All the targets that the item gives the type.
    pub places: Vec<TargetId>,
}

impl Loss {
    /// The type whose nodes lack something, and the type that they lack. ON has neither.
    pub fn holder_and_missing(&self, plan: &Plan) -> Option<(TypeId, Option<TypeId>)> {
        let target = &plan[self.target];
        match self.lack {
            Lack::Partner => None,
            Lack::Parent => Some((target.meet, Some(plan[target.parent].source))),
            Lack::Key(key) => {
                Some((target.source, target.keys()[key].first().map(|&id| plan[id].source)))
            }
        }
    }
}

pub(super) fn losses(plan: &Plan, tree: &Tree) -> Vec<Loss> {
    let lacks: Table<TargetId, _> =
        plan.targets.ids().map(|id| lack(plan, id, tree)).collect::<Vec<_>>().into();
    let mut is_unsafe: Table<TargetId, bool> = vec![false; plan.targets.len()].into();
    let mut places = BTreeMap::<(u32, TypeId), Vec<TargetId>>::new();
    for id in plan.subtree(TargetId::TOP).skip(1) {
        is_unsafe[id] = is_unsafe[plan[id].parent] || lacks[id].is_some();
        places.entry((plan[id].item, plan[id].source)).or_default().push(id);
    }
    // A type that is lost only with an ancestor is covered by the report on that ancestor.
    let report = |places: Vec<TargetId>| {
        let (target, lack) = places.iter().find_map(|&id| Some((id, lacks[id]?)))?;
        let has_nodes = tree.types[plan[target].source].count > 0;
        (has_nodes && places.iter().all(|&id| is_unsafe[id])).then_some(Loss {
            target,
            lack,
            places,
        })
    };
    places.into_values().filter_map(report).collect()
}

fn lack(plan: &Plan, id: TargetId, tree: &Tree) -> Option<Lack> {
    let (target, types, parent) = (&plan[id], &tree.types, plan[plan[id].parent].source);
    let may_lack = |meet, ty| types.below(meet, ty).any(|step| types[step].least == 0);
    if target.join == Join::Same {
        return None;
    }
    match &target.link {
        // A unit cannot tell what the others have.
        Some(_) if tree.unit.is_some() => return Some(Lack::Partner),
        Some(link) if link.spread(tree, [parent, target.source], |_| 1.0).contains(&0.0) => {
            return Some(Lack::Partner);
        }
        None if may_lack(target.meet, parent) => return Some(Lack::Parent),
        _ => {}
    }
    let may_lack_key =
        |key: &Vec<TargetId>| key.iter().all(|&id| may_lack(plan[id].meet, plan[id].source));
    target.keys().iter().position(may_lack_key).map(Lack::Key)
}
