//! A risk that no cast allows: revealing a secret.

use xmorph_meta::Meta;

use crate::document::Document;
use crate::guard::ast::Key;
use crate::plan::{Grouping, Join, Plan};
use crate::support::ids::{ElementId, TargetId, TypeId};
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
    let targets = plan.targets.ids().skip(1).filter(|_| M::can_hide(&document.context));
    targets.filter_map(move |target| Some(Forbidden { target, reason: check.leak(target)? }))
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

    /// How a target could reveal a secret, if it could. Whether two nodes merge, and in which order
    /// they stand, shows something of their keys.
    fn leak(&self, id: TargetId) -> Option<String> {
        let (tree, target) = (&*self.document.tree, &self.plan[id]);
        if matches!(target.join, Join::Same | Join::Key) {
            return None;
        }
        let name = tree.types.step(target.source);
        let own = matches!(target.grouping, Grouping::Value).then_some(target.source);
        let keys = target.keys().iter().flatten().map(|&key| self.plan[key].source);
        let by = target.choice.iter().flat_map(|choice| &choice.rule.keys);
        let by =
            by.filter(|&&key| matches!(key, Key::Probe(_))).flat_map(|&key| target.types_of(key));
        if let Some(part) =
            own.into_iter().chain(keys).chain(by.copied()).find_map(|ty| self.hidden_part(ty))
        {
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
