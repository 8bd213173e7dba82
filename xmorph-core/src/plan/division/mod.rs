//! Divides a plan's work among the units of an input that is run in parts, or says why it cannot.
//!
//! A target is *local* if a unit that has one of its nodes has all that is written in it. Any other
//! must be *shared*: every unit that has one of its nodes writes that node's children from its own
//! records.

mod checks;

use std::ops::Range;

use super::related::KeyTypes;
use super::{Grouping, Join, Plan, Role};
use crate::document::unit::Spread;
use crate::guard::Guard;
use crate::guard::ast::Key;
use crate::support::ids::{Table, TargetId, TypeId};
use crate::types::Types;

/// It bounds the tries for a depth from which elements are not cut.
const DEEPEST_WHOLE: usize = 16;

/// Which units write a target's nodes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Duty {
    /// Its nodes lie in other parts than their parent, and each is written by the unit that has it.
    /// Any other node is written by the unit that writes its parent's tags.
    pub is_scattered: bool,
    /// Several units write the children of one node.
    pub is_shared: bool,
    /// Scattered nodes merge or compete, so they are written from the bucket of their key.
    pub is_keyed: bool,
    /// Scattered nodes are put in order.
    pub is_sorted: bool,
    /// Its ON is carried out in buckets: its nodes and their parents go to those of their values.
    pub is_partner: bool,
    /// The partner whose value is the key of its nodes.
    pub keyed_by: Option<TargetId>,
}

/// What the form of an output needs one unit to have all of.
#[derive(Clone, Copy)]
pub(crate) enum Wholes {
    None,
    /// Each row of a table.
    Rows,
    /// Each top node, as an object of JSON.
    Objects,
    /// Each top node, to compare its versions.
    Versions,
}

impl Duty {
    /// Whether its nodes are written by other units than their parent's.
    fn is_elsewhere(self) -> bool {
        self.is_scattered || self.keyed_by.is_some()
    }

    fn is_spread(self) -> bool {
        self.is_elsewhere() || self.is_shared
    }

    /// A partner is as a rule written with its parent, in the bucket of the parent's one value. One
    /// that is *apart* is written in the bucket of its own one value, into a parent that is shared.
    pub fn is_apart(self) -> bool {
        self.is_partner && self.is_scattered
    }
}

/// Why a job cannot run in parts.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Obstacle {
    /// The reason, as a clause.
    pub reason: String,
    /// The responsible item, as byte offsets in the guard. It is empty if there is none.
    pub span: Range<usize>,
    /// It would be gone if no element at this depth were cut. A root is at depth 1.
    pub(crate) whole_from: Option<usize>,
}

impl Obstacle {
    /// One for which no item is responsible.
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), span: 0..0, whole_from: None }
    }

    /// One that lies with the first stage that reads the output of another, if there is such a stage.
    pub fn in_pipe(guard: &Guard, reason: &str) -> Option<Self> {
        let stage = guard.stages.get(guard.next_unfused(0))?;
        Some(Self { span: stage.span.clone(), ..Self::new(reason) })
    }

    /// All of it in words, given the text of the guard.
    pub fn sentence(&self, guard: &str) -> String {
        let item = guard.get(self.span.clone()).filter(|item| !item.is_empty());
        let subject = item.map_or("this job".to_owned(), |item| format!("`{item}`"));
        format!("{subject} cannot run in parts, because {}", self.reason)
    }
}

struct Divider<'a> {
    plan: &'a Plan,
    types: &'a Types,
    spreads: &'a Table<TypeId, Spread>,
    /// For each type, whether its whole value can lie in several parts.
    has_cut_value: Table<TypeId, bool>,
    duties: Table<TargetId, Duty>,
}

impl Plan {
    pub fn divide(
        &self,
        (types, spreads): (&Types, &Table<TypeId, Spread>),
        wholes: Wholes,
    ) -> Result<Table<TargetId, Duty>, Obstacle> {
        self.divide_as_cut((types, spreads), wholes).map_err(|obstacle| {
            let depths = || {
                types.all.ids().map(|ty| {
                    (types.lineage(ty).filter(|&ty| ty != TypeId::TOP).count(), spreads[ty])
                })
            };
            let deepest = depths().filter(|found| found.1.spans).map(|found| found.0).max();
            let helps = |&from: &usize| {
                let uncut = depths().map(|(depth, spread)| spread.uncut(depth.cmp(&from)));
                self.divide_as_cut((types, &Vec::from_iter(uncut).into()), wholes).is_ok()
            };
            let mut tried = (1..=deepest.unwrap_or(0).min(DEEPEST_WHOLE)).rev();
            Obstacle { whole_from: tried.find(helps), ..obstacle }
        })
    }

    fn divide_as_cut(
        &self,
        (types, spreads): (&Types, &Table<TypeId, Spread>),
        wholes: Wholes,
    ) -> Result<Table<TargetId, Duty>, Obstacle> {
        let mut has_cut_value: Table<TypeId, bool> = vec![false; types.all.len()].into();
        for ty in types.all.ids().rev() {
            has_cut_value[ty] |= spreads[ty].has_cut_text;
            has_cut_value[types[ty].parent] |= has_cut_value[ty] || spreads[ty].is_bulk;
        }
        let duties = vec![Duty::default(); self.targets.len()].into();
        let mut divider = Divider { plan: self, types, spreads, has_cut_value, duties };
        for id in self.targets.ids().rev() {
            divider.assign(id);
        }
        self.targets.ids().try_for_each(|id| divider.check(id))?;
        self.subtree(TargetId::TOP).skip(1).try_for_each(|id| divider.check_whole(id, wholes))?;
        Ok(divider.duties)
    }

    /// The targets that are written directly in one, by several units.
    pub fn spread_children(
        &self,
        duties: &Table<TargetId, Duty>,
        id: TargetId,
    ) -> impl Iterator<Item = TargetId> {
        let is_spread = |&child: &TargetId| {
            self.with_hidden_ancestors(child).any(|step| duties[step].is_spread())
        };
        self.visible_children(id).filter(is_spread)
    }

    /// For an ON or FOLLOWING, the parent's type with the types of its keys, and then the child's.
    pub fn link_keys(&self, id: TargetId) -> Vec<(TypeId, &[KeyTypes])> {
        let (parent, child) = (self[self[id].parent].source, self[id].source);
        let sides = self[id]
            .link
            .iter()
            .flat_map(|link| [(parent, link.parents(parent)), (child, link.children(child))]);
        sides.map(|(ty, side)| (ty, &side.keys[..])).collect()
    }

    /// The items whose records go to buckets, as byte offsets in the guard.
    pub fn keyed_items(&self, duties: &Table<TargetId, Duty>) -> Vec<Range<usize>> {
        let keyed = self.targets.ids().filter(|&id| duties[id].is_keyed);
        let mut spans: Vec<_> =
            keyed.map(|id| self.item(duties[id].keyed_by.unwrap_or(id)).span.clone()).collect();
        spans.sort_by_key(|span| span.start);
        spans.dedup();
        spans
    }

    /// Whether the children of each keyed node can be written a few members at a time.
    pub fn can_split_groups(
        &self,
        duties: &Table<TargetId, Duty>,
        (types, spreads): (&Types, &Table<TypeId, Spread>),
        is_table: bool,
    ) -> bool {
        let keyed = || self.targets.ids().filter(|&id| duties[id].is_keyed);
        let is_of_one_record = |id: TargetId| {
            let child = &self[id];
            child.join == Join::Closest
                && child.role != Role::Hidden
                && child.order.is_empty()
                && child.choice.is_none()
                && !child.is_grouped()
                && !spreads[child.meet].spans
        };
        // Rows pair each child with those of other types, and there are rows for the time without any.
        let only_child = |id: TargetId| match self[id].elements().collect::<Vec<_>>()[..] {
            [child] if self[child].is_plain() && self[child].meet == self[child].source => {
                Some((self[child].item, self[child].source))
            }
            _ => None,
        };
        keyed().all(|id| {
            let group = &self[id];
            duties[id].is_scattered
                && group.is_grouped()
                && group.role == Role::Element
                && !spreads[group.source].spans
                && !types.lineage(group.source).any(|ty| spreads[ty].is_in_frame)
                && !spreads[group.source].has_carried_annotation
                && group.order.iter().all(|order| matches!(order.key, Some(Key::Text)))
                && group
                    .attributes
                    .iter()
                    .all(|&id| !self[id].is_made_attribute || self[id].is_constant())
                && group.elements().all(is_of_one_record)
                && (!is_table
                    || (matches!(group.grouping, Grouping::Value)
                        && only_child(id).is_some()
                        && keyed().all(|other| only_child(other) == only_child(id))))
        })
    }
}

impl Divider<'_> {
    /// Whether a unit can lack some of the nodes of a type that lie below one of its nodes.
    fn crosses(&self, above: TypeId, ty: TypeId) -> bool {
        self.types.below(above, ty).any(|step| self.spreads[step].is_bulk)
    }

    fn crosses_from(&self, from: TypeId, to: TypeId) -> bool {
        self.crosses(self.types.meet(from, to), to)
    }

    /// The target whose nodes a partner is paired with. Those between them stand for the same nodes.
    fn owner(&self, partner: TargetId) -> TargetId {
        let mut above = self.plan.lineage(partner).skip(1);
        above.find(|&id| self.plan[id].join != Join::Same).unwrap_or(TargetId::TOP)
    }

    /// Whether each parent of a partner can go to one bucket, and take in all its partners there.
    fn can_take_in(&self, partner: TargetId) -> bool {
        let (plan, owner) = (self.plan, self.owner(partner));
        let is_other_join = |id: TargetId| {
            plan[id].link.is_some()
                && plan[id].item != plan[partner].item
                && self.crosses(plan[id].meet, plan[id].source)
        };
        self.has_one_value(plan.link_keys(partner)[0])
            && !plan[owner].elements().any(is_other_join)
            && !plan
                .lineage(owner)
                .skip(1)
                .any(|above| self.crosses(TypeId::TOP, plan[above].source))
    }

    fn has_one_value(&self, (from, keys): (TypeId, &[KeyTypes])) -> bool {
        keys.iter().all(|key| !key.is_list && self.has_one_at_most(from, &key.types))
    }

    /// Whether a node has one closest node of all these types at most.
    fn has_one_at_most(&self, from: TypeId, all: &[TypeId]) -> bool {
        let is_single = |&ty: &TypeId| {
            self.types.below(self.types.meet(from, ty), ty).all(|step| self.types[step].most <= 1)
        };
        all.len() <= 1 && all.iter().all(is_single)
    }

    /// A target's children have their duties before it does.
    fn assign(&mut self, id: TargetId) {
        let target = &self.plan[id];
        let is_found = matches!(target.join, Join::Closest | Join::Linked);
        self.duties[id].is_scattered = is_found && self.crosses(target.meet, target.source);
        // A parent that is in every unit can be shared instead, unless it only reads the nodes.
        let parent = &self.plan[target.parent];
        if self.duties[id].is_scattered
            && target.link.as_ref().is_some_and(|link| !link.is_following)
            && (self.crosses(TypeId::TOP, parent.source)
                || parent.elements().all(|child| child != id))
        {
            let is_apart = !self.can_take_in(id) && parent.elements().any(|child| child == id);
            let keyed = if is_apart { id } else { self.owner(id) };
            (self.duties[id].is_scattered, self.duties[id].is_partner) = (is_apart, true);
            (self.duties[keyed].is_keyed, self.duties[keyed].keyed_by) = (true, Some(id));
        }
        let has_cut_text = matches!(target.role, Role::Element | Role::Gap)
            && self.spreads[target.source].has_cut_text;
        self.duties[id].is_shared = id == TargetId::TOP
            || has_cut_text
            || target.elements().any(|child| self.duties[child].is_spread());
        // The targets of one item merge, compete and are ordered together.
        for slot in &target.slots {
            let scattered = slot.targets.iter().filter(|&&child| self.duties[child].is_elsewhere());
            let items: Vec<_> = scattered.map(|&child| self.plan[child].rank_in_slot()).collect();
            for &child in &slot.targets {
                let (duty, child) = (&mut self.duties[child], &self.plan[child]);
                if !child.is_implicit && items.contains(&child.item) {
                    // A run of siblings lies in one record.
                    let merges = child.is_grouped() && !matches!(child.grouping, Grouping::Run(..));
                    duty.is_keyed |= merges || child.choice.is_some();
                    duty.is_sorted = !child.order.is_empty();
                }
            }
        }
    }
}
