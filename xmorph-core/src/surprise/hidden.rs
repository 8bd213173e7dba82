//! What HIDE and UNWRAP do to text.

use xmorph_meta::Meta;

use super::{Surprise, SurpriseKind, Survey, is_shape_alone};
use crate::document::{Break, Flags};
use crate::plan::{Role, Target};
use crate::support::ids::{ElementId, TargetId};
use crate::support::words::excerpt;

impl<M: Meta> Survey<'_, M> {
    pub(super) fn hidden_text(&self, id: TargetId) -> Option<Surprise> {
        let (tree, types, ty) = (self.tree, &self.tree.types, self.plan[id].source);
        let keeps_text = self.plan[id].gaps.is_some() || self.plan[id].has_moved_text;
        if self.plan[id].role != Role::Hidden || keeps_text || types.is_attribute(ty) {
            return None;
        }
        let evidence = if is_shape_alone(tree) {
            (types[ty].is_mixed || types[ty].elements.is_empty()).then(|| "if it has any".into())?
        } else {
            let has_text = |&&node: &&ElementId| {
                tree.flags(node).has(Flags::TEXT) && self.document.holding(node).is_some()
            };
            let node = tree.element(*tree.list(ty).iter().find(has_text)?);
            let is_written = |other: &Target| other.source == ty && other.has_own_text();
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
            remedy: format!("to keep the text, write `UNWRAP {label}`, or `{label}` without HIDE"),
            span: self.plan.item(id).span.clone(),
        })
    }

    pub(super) fn joined_text(&self, id: TargetId) -> Option<Surprise> {
        let (tree, label) = (self.tree, &self.plan.item(id).label);
        let nodes = self.plan[id].gaps.map(|_| tree.list(self.plan[id].source))?;
        let are_joined = |pair: &&[ElementId]| {
            tree.end(pair[0]) == pair[1]
                && tree.parent(pair[0]) == tree.parent(pair[1])
                && pair.iter().all(|&node| tree.flags(node).has(Flags::TEXT))
                && tree.layout_between(pair[0], pair[1]) == Break::Source
        };
        let place = self.trail.place(tree.element(nodes.windows(2).find(are_joined)?[1]));
        Some(Surprise {
            kind: SurpriseKind::JoinedText,
            reason: format!(
                "UNWRAP runs the texts of `{label}` together where only a line break parted them, as {place}"
            ),
            remedy: "--keep-blanks keeps the line breaks as text".to_owned(),
            span: self.plan.item(id).span.clone(),
        })
    }
}
