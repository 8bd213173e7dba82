//! Text that goes with a hidden element.

use xmorph_meta::Meta;

use super::{Surprise, SurpriseKind, Survey, is_shape_alone};
use crate::document::Flags;
use crate::plan::{Role, Target};
use crate::support::ids::{ElementId, TargetId};
use crate::support::words::excerpt;

impl<M: Meta> Survey<'_, M> {
    pub(super) fn hidden_text(&self, id: TargetId) -> Option<Surprise> {
        let (tree, types, ty) = (self.tree, &self.tree.types, self.plan[id].source);
        if self.plan[id].role != Role::Hidden || types.is_attribute(ty) {
            return None;
        }
        let evidence = if is_shape_alone(tree) {
            (types[ty].is_mixed || types[ty].elements.is_empty()).then(|| "if it has any".into())?
        } else {
            let has_text = |&&node: &&ElementId| {
                tree.flags(node).has(Flags::TEXT) && self.document.holding(node).is_some()
            };
            let node = tree.element(*tree.list(ty).iter().find(has_text)?);
            let is_written = |other: &Target| {
                other.source == ty && matches!(other.role, Role::Element | Role::Attribute)
            };
            if self.plan.targets.iter().any(is_written) {
                return None;
            }
            format!("such as \"{}\" {}", excerpt(&node.shown_text(), 24), self.trail.place(node))
        };
        let label = &self.plan.item(id).label;
        let whose = match types[types[ty].parent].is_mixed {
            true => format!("`{label}` stands in running text, and HIDE leaves out its own text"),
            false => format!("HIDE leaves out the own text of `{label}`"),
        };
        Some(Surprise {
            kind: SurpriseKind::HiddenText,
            reason: format!("{whose}, {evidence}"),
            remedy: format!("to keep the text, write `{label}` without HIDE"),
            span: self.plan.item(id).span.clone(),
        })
    }
}
