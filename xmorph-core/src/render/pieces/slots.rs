//! Which bucket a keyed node goes to.

use std::hash::BuildHasher;
use std::ops::Range;

use xmorph_meta::Meta;

use crate::document::Tree;
use crate::guard::ast::Key;
use crate::guard::comparison::collapse;
use crate::plan::link::values_in;
use crate::plan::{Duty, KeyTypes, Plan};
use crate::render::keys::{push_key, spell_value};
use crate::render::{CompactDln, Joiner, Member};
use crate::support::ids::{ElementId, Table, TargetId, TypeId};

/// Keys are hashed to so many slots, and a bucket has a range of those.
#[derive(Clone)]
pub(crate) struct Slots {
    pub count: u32,
    /// Those whose keyed nodes this unit writes. A part has none.
    pub own: Range<u32>,
}

impl Slots {
    pub fn of_key(&self, key: &[u8]) -> u32 {
        (foldhash::quality::FixedState::default().hash_one(key) % u64::from(self.count)) as u32
    }

    /// The slots of a node's values on one side of an ON, each once.
    fn of_values(
        &self,
        tree: &Tree,
        (ty, keys): (TypeId, &[KeyTypes]),
        node: ElementId,
    ) -> Vec<u32> {
        let mut combinations = vec![Vec::new()];
        for key in keys {
            let mut longer = Vec::new();
            for &to in &key.types {
                for &key_node in tree.closest(node, ty, to) {
                    for value in values_in(&collapse(tree.node(key_node, to).text()), key.is_list) {
                        let joined = |earlier: &Vec<u8>| [earlier, value.as_bytes(), &[0]].concat();
                        longer.extend(combinations.iter().map(joined));
                    }
                }
            }
            combinations = longer;
        }
        let mut slots: Vec<_> = combinations.iter().map(|key| self.of_key(key)).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// The slots of a node that is a parent in an ON. Any one will do for a node that has no value.
    fn of_parent(
        &self,
        (tree, plan): (&Tree, &Plan),
        partner: TargetId,
        node: ElementId,
    ) -> Vec<u32> {
        let mut slots = self.of_values(tree, plan.link_keys(partner)[0], node);
        let position = || tree.position(tree.start(node)).0.to_be_bytes();
        slots.extend(slots.is_empty().then(|| self.of_key(&position())));
        slots
    }

    /// The slots of a partner's node.
    pub fn of_partner(
        &self,
        (tree, plan): (&Tree, &Plan),
        partner: TargetId,
        node: ElementId,
    ) -> Vec<u32> {
        self.of_values(tree, plan.link_keys(partner)[1], node)
    }

    /// Whether this unit writes a node that is keyed by its one value in an ON.
    pub(super) fn has_value_of(
        &self,
        unit: (&Tree, &Plan),
        partner: TargetId,
        copy: CompactDln,
    ) -> bool {
        let slots = || match copy.target == partner {
            true => self.of_partner(unit, partner, copy.node),
            false => self.of_parent(unit, partner, copy.node),
        };
        !self.own.is_empty() && slots().iter().any(|slot| self.own.contains(slot))
    }

    /// The records on both sides of each ON that is carried out in buckets, with their slots. The
    /// loss check counts those too that are not written.
    pub fn partner_routes(
        &self,
        unit @ (tree, plan): (&Tree, &Plan),
        duties: &Table<TargetId, Duty>,
    ) -> Vec<(u32, ElementId)> {
        let mut routes = Vec::new();
        let mut add = |node, slots: Vec<u32>| {
            routes.extend(slots.into_iter().filter_map(|slot| Some((slot, tree.record_of(node)?))));
        };
        for partner in plan.targets.ids().filter(|&id| duties[id].is_partner) {
            for &node in tree.list(plan[plan[partner].parent].source) {
                add(node, self.of_parent(unit, partner, node));
            }
            for &node in tree.list(plan[partner].source) {
                add(node, self.of_partner(unit, partner, node));
            }
        }
        routes
    }
}

pub(super) fn by_keys<'m, M: Meta>(
    joiner: &Joiner<'_, M>,
    members: &'m [Member<M>],
) -> impl Iterator<Item = CompactDln> + use<'m, M> {
    members[1..][..joiner.plan[members[0].target()].keys().len()].iter().map(|key| key.dln)
}

/// Bytes that are equal for all the nodes that may merge or compete with this one.
pub(super) fn push_bucket_key<M: Meta>(
    joiner: &Joiner<'_, M>,
    members: &[Member<M>],
    key: &mut Vec<u8>,
) {
    let (plan, tree, first) = (joiner.plan, joiner.tree, members[0].dln);
    let target = &plan[first.target];
    let Some(choice) = &target.choice else {
        push_key((tree, plan), first, key, spell_value);
        return by_keys(joiner, members)
            .for_each(|by| tree.push_value(by.node, plan[by.target].source, key));
    };
    for &by in &choice.rule.keys {
        let closest = |&ty| Some((*tree.closest(first.node, target.source, ty).first()?, ty));
        match (target.types_of(by).iter().find_map(closest), by) {
            (Some((node, ty)), Key::Text) => tree.push_own_value(node, ty, key),
            (Some((node, ty)), Key::Probe(_)) => tree.push_value(node, ty, key),
            // A node without a key has no rival, and any bucket will do.
            (None, _) => push_position(joiner, first.node, key),
        }
    }
}

pub(super) fn push_position<M: Meta>(joiner: &Joiner<'_, M>, node: ElementId, key: &mut Vec<u8>) {
    key.extend(joiner.tree.position(joiner.tree.start(node)).0.to_be_bytes());
}
