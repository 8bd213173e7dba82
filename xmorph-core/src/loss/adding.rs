//! Where a stage may add relationships.
//!
//! Two targets can be wrongly related exactly when their sources lie in one repeating type, and
//! the way between them leaves that type. Looking for that avoids trying every pair. A way through ON
//! or FOLLOWING does not count, since relating such nodes is what those ask for.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use crate::plan::{Grouping, Join, Plan, Role};
use crate::support::ids::{Table, TargetId, TypeId};
use crate::types::Types;

/// Two targets that can be related where their source nodes were not closest.
pub(super) struct Addition {
    pub pair: [TargetId; 2],
    /// Their lowest common target, where the path from one to the other stops going up and turns
    /// down.
    pub turn: TargetId,
    /// The source type whose nodes get mixed.
    pub mixed: TypeId,
    /// It is the merging at `turn` that mixes them.
    pub is_by_group: bool,
}

struct Search<'a> {
    plan: &'a Plan,
    types: &'a Types,
    /// One for each pair of items.
    found: BTreeMap<[u32; 2], Addition>,
}

pub(super) fn additions(plan: &Plan, types: &Types) -> Vec<Addition> {
    let mut search = Search { plan, types, found: BTreeMap::new() };
    search.reentries();
    search.groups();
    search.found.into_values().collect()
}

impl Search<'_> {
    fn repeating(&self, above: TypeId, ty: TypeId) -> impl Iterator<Item = TypeId> + use<'_> {
        self.types.below(above, ty).filter(|&step| self.types[step].most > 1)
    }

    /// The highest type at which the steps from a target to the parent that it is written in meet.
    fn entry(&self, id: TargetId) -> TypeId {
        self.plan
            .with_hidden_ancestors(id)
            .fold(self.plan[id].meet, |meet, step| self.types.meet(meet, self.plan[step].meet))
    }

    fn is_written(&self, id: TargetId) -> bool {
        self.plan[id].role != Role::Hidden
    }

    fn record(&mut self, addition: Addition) {
        let items = addition.pair.map(|id| self.plan[id].item);
        self.found.entry(items).or_insert(addition);
    }

    /// A key that differs between the children of one target, except between the types of one
    /// label.
    fn branch(&self, id: TargetId) -> (u32, TargetId) {
        let target = &self.plan[id];
        let is_label = !target.is_implicit && self.plan.items[target.item as usize].is_label;
        (target.item, if is_label { TargetId::TOP } else { id })
    }

    /// Finds repeating source types that the target shape goes into at two places. It is enough to
    /// compare each such place with the one before it: if none of those pairs can add a
    /// relationship, no other pair can.
    fn reentries(&mut self) {
        let (plan, mut latest) = (self.plan, HashMap::<(TargetId, TypeId), TargetId>::default());
        let scopes = plan.linked_ancestors();
        for id in plan.subtree(TargetId::TOP).skip(1).filter(|&id| plan[id].role != Role::Hidden) {
            for mixed in self.repeating(self.entry(id), plan[id].source).collect::<Vec<_>>() {
                let Some(earlier) = latest.insert((scopes[id], mixed), id) else { continue };
                let (turn, branches) = self.turn(earlier, id);
                let is_one_label = matches!(branches, [Some(one), Some(other)] if self.branch(one) == self.branch(other));
                if turn != TargetId::TOP && !is_one_label {
                    self.record(Addition { pair: [earlier, id], turn, mixed, is_by_group: false });
                }
            }
        }
    }

    /// The lowest common ancestor-or-self, and its children that lead to each of the two.
    fn turn(&self, one: TargetId, other: TargetId) -> (TargetId, [Option<TargetId>; 2]) {
        let (mut ends, mut branches) = ([one, other], [None; 2]);
        while ends[0] != ends[1] {
            let later = usize::from(ends[1] > ends[0]);
            branches[later] = Some(ends[later]);
            ends[later] = self.plan[ends[later]].parent;
        }
        (
            if self.is_written(ends[0]) { ends[0] } else { self.plan.visible_parent(ends[0]) },
            branches,
        )
    }

    /// Finds groups that gather, from different members, two things that are not in their key.
    fn groups(&mut self) {
        let (plan, scopes) = (self.plan, self.plan.linked_ancestors());
        // The depth of the highest type at which any step below each target meets.
        let mut highest: Table<TargetId, u32> = vec![u32::MAX; plan.targets.len()].into();
        for id in
            plan.targets.ids().rev().filter(|&id| id != TargetId::TOP && plan[id].role != Role::Key)
        {
            let parent = plan[id].parent;
            highest[parent] = highest[parent].min(highest[id]).min(self.types[plan[id].meet].depth);
        }
        let written = plan.subtree(TargetId::TOP).collect::<BTreeSet<_>>();
        for turn in
            written.into_iter().filter(|&id| plan[id].is_grouped() && plan[id].role != Role::Hidden)
        {
            let stays_in_value =
                plan[turn].value_type().is_some_and(|ty| highest[turn] >= self.types[ty].depth);
            if !stays_in_value {
                self.group(turn, &scopes);
            }
        }
    }

    fn group(&mut self, turn: TargetId, scopes: &Table<TargetId, TargetId>) {
        let plan = self.plan;
        let below = plan
            .visible_children(turn)
            .flat_map(|branch| plan.subtree(branch).map(move |id| (branch, id)));
        let mut candidates: Vec<_> =
            below.filter(|&(_, id)| self.is_written(id) && scopes[id] == scopes[turn]).collect();
        let mut meet = plan[turn].meet;
        for level in plan
            .lineage(turn)
            .filter(|&id| plan[id].role != Role::Hidden)
            .take_while(|&id| plan[id].is_grouped() && scopes[id] == scopes[turn])
        {
            candidates.retain(|&(_, id)| !self.is_in_key(level, id));
            meet = self.types.meet(meet, self.entry(level));
            let mut first = HashMap::default();
            for &(branch, id) in &candidates {
                let inside = Some(plan[id].source).filter(|&ty| self.types.contains(meet, ty));
                let Some(mixed) = inside.and_then(|ty| self.repeating(meet, ty).last()) else {
                    continue;
                };
                let (earlier_branch, earlier) = *first.entry(mixed).or_insert((branch, id));
                if self.branch(earlier_branch) != self.branch(branch) {
                    self.record(Addition { pair: [earlier, id], turn, mixed, is_by_group: true });
                }
            }
        }
    }

    fn is_in_key(&self, group: TargetId, id: TargetId) -> bool {
        let ty = self.plan[id].source;
        // The nodes of a run need not be alike, but what is made once for the run is of them all.
        if matches!(self.plan[group].grouping, Grouping::Run(..)) {
            return self.plan[id].join == Join::Same;
        }
        let keys = self.plan[group].keys().iter().flatten().map(|&key| self.plan[key].source);
        ty == self.plan[group].source
            || keys.chain(self.plan[group].value_type()).any(|key| self.types.contains(key, ty))
    }
}
