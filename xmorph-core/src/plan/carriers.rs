//! Which of a document's rules for annotations can be followed on a target.

use xmorph_meta::{Holder, Part};

use super::{Join, Plan, Role, Shortcuts, Target};
use crate::document::Tree;
use crate::types::Types;
use crate::xml::chars::split_name;

impl Plan {
    pub(super) fn fit_carriers(&self, target: &Target, tree: &Tree, shortcuts: &mut Shortcuts) {
        let types = &tree.types;
        let is_copy = target.role == Role::Element && !types.is_attribute(target.source);
        shortcuts.repeating = tree.carriers.repeating();
        for rule in tree.carriers.rules.iter().filter(|rule| !rule.flag.is_empty()) {
            let applies = rule.applies_to(target.local(types)) && target.role != Role::Attribute;
            let is_as_read = is_copy && rule.applies_to(types.local(target.source));
            let mut holders =
                rule.holders(rule.walked).filter(|(_, holder)| holder.part != Part::Next);
            let is_captured = applies
                && holders.any(|(_, holder)| self.has_new(target, (holder, 0), is_as_read, types));
            if is_captured {
                shortcuts.captured |= rule.mask();
            }
            // Only a copy of an element has that element's carriers.
            if is_captured || !applies || (rule.walked != 0 && !is_copy) {
                shortcuts.free &= !rule.mask();
            }
            let is_in_own_gaps = rule.flag == "--time"
                && !rule.is_read_only
                && rule.walked << rule.first == rule.mask()
                && !rule.leads_through_nodes(types, target.source)
                && !tree.carriers.has_step(types.local(target.source));
            if is_in_own_gaps {
                shortcuts.in_own_gaps |= rule.mask() & shortcuts.free;
            }
        }
    }

    /// Whether the output has data at a holder's path from `step` on, that the source did not have
    /// there. `is_as_read` says that the way down to `target` is the source's.
    fn has_new(
        &self,
        target: &Target,
        (holder, step): (&Holder, usize),
        is_as_read: bool,
        types: &Types,
    ) -> bool {
        let is_unmoved = |child: &Target| {
            is_as_read
                && child.name.is_none()
                && !child.is_made_attribute
                && child.join != Join::Linked
                && types[child.source].parent == target.source
        };
        let Some(name) = holder.steps.get(step) else {
            let Some(name) = &holder.attribute else { return !is_as_read };
            let mut attributes = target.attributes.iter().map(|&id| &self[id]);
            return attributes
                .any(|found| found.local(types) == split_name(name).1 && !is_unmoved(found));
        };
        let children = target.elements().flat_map(|id| match self[id].role {
            Role::Hidden => self.visible_children(id).collect(),
            _ => vec![id],
        });
        children.map(|id| &self[id]).filter(|child| child.local(types) == name).any(|child| {
            let is_as_read = is_unmoved(child)
                && child.role == Role::Element
                && !types.is_attribute(child.source);
            self.has_new(child, (holder, step + 1), is_as_read, types)
        })
    }
}
