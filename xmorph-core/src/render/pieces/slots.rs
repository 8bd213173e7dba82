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
    pub(super) fn of_key(&self, key: &[u8]) -> u32 {
        (foldhash::quality::FixedState::default().hash_one(key) % u64::from(self.count)) as u32
    }

    /// The slot of a node's value on one side of an ON, if it has one.
    fn of_value(
        &self,
        tree: &Tree,
        (ty, keys): (TypeId, &[KeyTypes]),
        node: ElementId,
    ) -> Option<u32> {
        let mut all = Vec::new();
        for key in keys {
            let first = |&to: &TypeId| Some(tree.node(*tree.closest(node, ty, to).first()?, to));
            let text = collapse(key.types.iter().find_map(first)?.text());
            all.extend(values_in(&text, false).flat_map(str::bytes).chain([0]));
        }
        Some(self.of_key(&all))
    }

    /// The slot of a node that is a parent in an ON. Any will do for one that has no value.
    pub(super) fn of_parent(
        &self,
        (tree, plan): (&Tree, &Plan),
        partner: TargetId,
        node: ElementId,
    ) -> u32 {
        let of_position = || self.of_key(&tree.position(tree.start(node)).0.to_be_bytes());
        self.of_value(tree, plan.link_keys(partner)[0], node).unwrap_or_else(of_position)
    }

    /// The slot of a partner's node, if it has a value.
    pub fn of_partner(
        &self,
        (tree, plan): (&Tree, &Plan),
        partner: TargetId,
        node: ElementId,
    ) -> Option<u32> {
        self.of_value(tree, plan.link_keys(partner)[1], node)
    }

    /// The records on both sides of each ON that is carried out in buckets, with their slots. The
    /// loss check counts those too that are not written.
    pub fn partner_routes(
        &self,
        (tree, plan): (&Tree, &Plan),
        duties: &Table<TargetId, Duty>,
    ) -> Vec<(u32, ElementId)> {
        let mut routes = Vec::new();
        for partner in plan.targets.ids().filter(|&id| duties[id].is_partner) {
            for &node in tree.list(plan[plan[partner].parent].source) {
                routes.extend(
                    tree.record_of(node)
                        .map(|record| (self.of_parent((tree, plan), partner, node), record)),
                );
            }
            for &node in tree.list(plan[partner].source) {
                routes
                    .extend(self.of_partner((tree, plan), partner, node).zip(tree.record_of(node)));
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
