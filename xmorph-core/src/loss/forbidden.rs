//! The risks that no cast allows: revealing a secret, and making an attribute of an element whose
//! values or annotation an attribute cannot hold.

use xmorph_meta::Meta;

use crate::document::Document;
use crate::guard::ast::Key;
use crate::plan::{Grouping, Join, Plan, Role};
use crate::render::{CompactDln, child};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::words::number;
use crate::trail::Trail;

/// A target, what is wrong with it, and what to write instead.
pub(super) struct Forbidden {
    pub target: TargetId,
    pub reason: String,
}

pub(super) fn forbidden<'a, M: Meta>(
    document: &'a Document<M>,
    plan: &'a Plan,
    trail: &'a Trail<M>,
) -> impl Iterator<Item = Forbidden> + use<'a, M> {
    let check = Check { document, plan, trail };
    plan.subtree(TargetId::TOP).filter_map(move |target| {
        let leak = || M::can_hide(&document.context).then(|| check.leak(target)).flatten();
        Some(Forbidden { target, reason: check.attribute(target).or_else(leak)? })
    })
}

struct Check<'a, M: Meta> {
    document: &'a Document<M>,
    plan: &'a Plan,
    trail: &'a Trail<M>,
}

impl<M: Meta> Check<'_, M> {
    fn place(&self, node: ElementId) -> String {
        self.trail.place(self.document.tree.element(node))
    }

    /// Why a target cannot be an attribute, if it cannot. An attribute has one value, and holds
    /// exactly when its element does.
    fn attribute(&self, id: TargetId) -> Option<String> {
        let (tree, target) = (&*self.document.tree, &self.plan[id]);
        let (types, parent) = (&tree.types, &self.plan[target.parent]);
        if !target.is_made_attribute {
            return None;
        }
        let (name, holder) = (types.step(target.source), parent.local(types));
        let keep = "leave it an element";
        let most = types
            .below(target.meet, target.source)
            .fold(1_u64, |most, step| most.saturating_mul(types[step].most.into()));
        if most > 1 {
            return Some(format!(
                "{name} can repeat: one {holder} can have {}, and an attribute has one value; {keep}",
                number(most)
            ));
        }
        let is_key =
            parent.keys().iter().flatten().any(|&key| self.plan[key].source == target.source);
        let is_shared =
            is_key || parent.value_type().is_some_and(|ty| types.contains(ty, target.meet));
        if parent.is_grouped() && !is_shared {
            return Some(format!(
                "{name} can repeat: each member of a {holder} group has its own; {keep}, or group BY it"
            ));
        }
        let falls_short = |&node: &ElementId| {
            let (whole, part) = (
                self.document.holding(node)?,
                *tree.closest(node, parent.source, target.source).first()?,
            );
            let copy = child(self.document, CompactDln { target: id, node: part }, whole);
            copy.is_none_or(|copy| copy.meta != *whole).then_some(part)
        };
        let part = tree.list(parent.source).iter().filter(|_| !is_key).find_map(falls_short)?;
        Some(format!(
            "the {name} {} holds for less time than its {holder}, or less surely or widely, and an attribute has no annotation of its own; {keep}",
            self.place(part)
        ))
    }

    /// How a target could reveal a secret, if it could. Whether two nodes merge, and in which order
    /// they stand, shows something of their keys.
    fn leak(&self, id: TargetId) -> Option<String> {
        let (tree, target) = (&*self.document.tree, &self.plan[id]);
        if target.join != Join::Closest || target.role == Role::Attribute {
            return None;
        }
        let name = tree.types.step(target.source);
        let own = matches!(target.grouping, Grouping::Value).then_some(target.source);
        let keys = target.keys().iter().flatten().map(|&key| self.plan[key].source);
        if let Some(part) = own.into_iter().chain(keys).find_map(|ty| self.hidden_part(ty)) {
            let part_name = tree.element(part).name();
            return Some(format!(
                "the key of this group holds the {part_name} {}, which has narrower access, and merging would leak it; write GROUP {name} BY a key that all may see",
                self.place(part)
            ));
        }
        let probes = target.order.iter().filter_map(|order| {
            if let Some(Key::Probe(probe)) = order.key { Some(probe) } else { None }
        });
        let key = probes.flat_map(|probe| &target.probes[probe]).find_map(|&ty| {
            let hidden_key = |&node: &ElementId| {
                tree.closest(node, target.source, ty)
                    .iter()
                    .copied()
                    .take(64)
                    .find(|&key| self.is_hidden(key, node))
            };
            tree.list(target.source).iter().find_map(hidden_key)
        })?;
        Some(format!(
            "the key {} has narrower access than its {name}, and the order would leak it; order by something that all may see",
            self.place(key)
        ))
    }

    fn hidden_part(&self, ty: TypeId) -> Option<ElementId> {
        let tree = &self.document.tree;
        let hidden_in = |&node: &ElementId| {
            (node.0 + 1..tree.end(node).0).map(ElementId).find(|&part| self.is_hidden(part, node))
        };
        tree.list(ty).iter().filter(|_| !tree.types.is_attribute(ty)).find_map(hidden_in)
    }

    fn is_hidden(&self, part: ElementId, whole: ElementId) -> bool {
        let annotations = &self.document.annotations;
        annotations.get(part).is_hidden_from(annotations.get(whole), &self.document.context)
    }
}
