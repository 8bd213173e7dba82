//! Works out, once for each target, what the renderer would otherwise ask for each node.

use std::collections::BTreeMap;

use foldhash::HashSet;
use xmorph_meta::Field;

use super::{Grouping, Join, Plan, Role, Shortcuts, Slot, Step, Target, inherited_index};
use crate::document::scope::LANG;
use crate::document::{Tree, mask_of};
use crate::error::{Error, Result};
use crate::support::ids::{Symbol, TargetId, TypeId};
use crate::support::stack::deeper;
use crate::types::Types;
use crate::xml::chars::split_name;

impl Plan {
    pub(super) fn compile(&mut self, tree: &Tree) -> Result<()> {
        for id in self.targets.ids().rev() {
            let mut slots = std::mem::take(&mut self.targets[id].slots);
            for slot in &mut slots {
                slot.steps = self.steps(&self[id], slot, &tree.types);
                slot.key_targets =
                    slot.targets.iter().copied().filter(|&id| self[id].join == Join::Key).collect();
                slot.has_groups =
                    slot.targets.iter().any(|&id| matches!(self[id].grouping, Grouping::Value));
                slot.is_plain = slot.targets.iter().all(|&id| self[id].is_plain())
                    && matches!(&slot.steps[..], [step] if step.attributes.is_empty() && step.elements.is_sorted_by(|one, next| one.0 < next.0));
                slot.joins_hidden_parents_at_once = slot.steps.len() == 1
                    && slot.targets.iter().all(|&id| self.merges_across_parents(id));
                slot.by_rank = self.by_rank(&self[id], slot, &tree.types);
            }
            self.targets[id].slots = slots;
            self.targets[id].shortcuts = self.shortcuts(&self[id], tree)?;
        }
        Ok(())
    }

    /// Whether copies of a node merge by the same key, whichever hidden parent they come through.
    fn merges_across_parents(&self, id: TargetId) -> bool {
        let target = &self[id];
        target.join == Join::Closest
            && !matches!(target.grouping, Grouping::Paired(_))
            && (target.role != Role::Hidden
                || target.elements().all(|child| deeper(|| self.merges_across_parents(child))))
    }

    fn steps(&self, parent: &Target, slot: &Slot, types: &Types) -> Vec<Step> {
        let depth = |ty| types[types.element_of(ty)].depth;
        let mut steps = BTreeMap::<u32, Step>::new();
        for &id in slot.targets.iter().filter(|&&id| self[id].join == Join::Closest) {
            let (source, up) = (self[id].source, depth(parent.source) - depth(self[id].meet));
            let step = steps.entry(up).or_insert(Step { up, ..Step::default() });
            let list =
                if types.is_attribute(source) { &mut step.attributes } else { &mut step.elements };
            list.push((source, id));
        }
        for step in steps.values_mut() {
            step.elements.sort_unstable();
            step.attributes.sort_unstable();
        }
        steps.into_values().collect()
    }

    fn by_rank(
        &self,
        parent: &Target,
        slot: &Slot,
        types: &Types,
    ) -> Option<Vec<Option<TargetId>>> {
        if !slot.has_text || slot.targets.is_empty() {
            return None;
        }
        let mut by_rank = vec![None; types[parent.source].elements.len()];
        for &id in &slot.targets {
            let (child, ty) = (&self[id], &types[self[id].source]);
            let is_plain = child.is_plain() && !matches!(child.grouping, Grouping::Value);
            let is_source_child = ty.parent == parent.source && !ty.name.is_attribute;
            if !is_plain || !is_source_child || by_rank[ty.rank as usize].replace(id).is_some() {
                return None;
            }
        }
        Some(by_rank)
    }

    /// Works out `Shortcuts::attributes_in_key`. `written` has the target of each of the source's
    /// own attributes, and is empty unless the target is a copy of an element.
    fn attributes_in_key(
        &self,
        target: &Target,
        written: &[Option<TargetId>],
        types: &Types,
    ) -> Vec<TypeId> {
        if let Some(same) = target
            .elements()
            .find(|&id| self[id].join == Join::Same && self[id].role != Role::Container)
        {
            return self[same].shortcuts.attributes_in_key.clone();
        }
        let is_in_key = |&(&ty, written): &(&TypeId, &Option<TargetId>)| {
            target.is_grouped()
                && written.is_some() != target.has_equal_members()
                && inherited_index(ty, types) != Some(LANG)
        };
        let own = types[target.source].attributes.iter().zip(written);
        let mut in_key: Vec<_> = own.filter(is_in_key).map(|(&ty, _)| ty).collect();
        in_key.sort_unstable_by_key(|&ty| types[ty].name);
        in_key
    }

    fn shortcuts(&self, target: &Target, tree: &Tree) -> Result<Shortcuts> {
        let (types, source) = (&tree.types, &tree.types[target.source]);
        let applicable = mask_of(&tree.fields, |field| field.applies_to(target.local(types)));
        let average = |total: f64, ty| total / f64::from(types[ty].count.max(1));
        let child_bytes = |child: &Target| {
            child.shortcuts.typical_bytes * average(types[child.source].count.into(), child.meet)
        };
        let typical_bytes = average(types.own_bytes(target.source) as f64, target.source)
            + target.children().map(|id| child_bytes(&self[id])).sum::<f64>();
        let mut this =
            Shortcuts { applicable, free: u16::MAX, typical_bytes, ..Shortcuts::default() };
        let is_copy = target.role == Role::Element && !source.name.is_attribute;
        this.own_attributes.resize(if is_copy { source.attributes.len() } else { 0 }, None);
        let mut names = HashSet::default();
        for &id in &target.attributes {
            let (ty, local) = (&types[self[id].source], self[id].local(types));
            let namespace = self[id].namespace(types);
            let has_prefix = namespace != Symbol::EMPTY;
            let clashes = mask_of(&tree.fields, |field| {
                let (prefix, name) = split_name(field.attribute());
                let is_bound = || {
                    types
                        .prefixes
                        .iter()
                        .any(|&(p, uri)| types.symbols[p] == *prefix && uri == namespace)
                };
                name == local && if prefix.is_empty() { !has_prefix } else { is_bound() }
            });
            if !names.insert((namespace, local))
                || clashes & applicable != 0
                || (local == "xmlns" && !has_prefix)
            {
                let cause =
                    format!("the attribute name `{local}` is taken on `{}`", target.local(types));
                let error = Error::usage(
                    cause,
                    "TRANSLATE one of them to another name first, or use a longer label",
                );
                return Err(if self[id].is_made_attribute {
                    error.mark(self.items[self[id].item as usize].span.clone(), "")
                } else {
                    error
                });
            }
            if clashes & mask_of(&tree.fields, Field::is_output) != 0 {
                let cause = format!(
                    "time cannot be written in `{local}`, which is data on `{}`",
                    target.local(types)
                );
                return Err(Error::usage(
                    cause,
                    "give option `write-time` other names, or TRANSLATE the attribute",
                ));
            }
            this.free &= !clashes;
            match ty.parent == target.source && !self[id].is_made_attribute {
                true => this.own_attributes[ty.rank as usize] = Some(id),
                false => this.borrowed_attributes.push(id),
            }
        }
        self.fit_carriers(target, tree, &mut this);
        this.attributes_in_key = self.attributes_in_key(target, &this.own_attributes, types);
        this.is_placed = !target.is_implicit
            || source.name.is_attribute
            || self[target.parent].role == Role::Hidden;
        let children = || target.elements().map(|id| &self[id]);
        this.has_placed =
            children().any(|child| child.shortcuts.is_placed || child.shortcuts.has_placed);
        let ordered =
            children().filter(|child| !child.order.is_empty() && child.role != Role::Hidden);
        this.ordered_children = (ordered.map(|child| child.source))
            .filter(|&ty| is_copy && types[ty].parent == target.source && !types.is_attribute(ty))
            .collect();
        this.is_leaf = target.elements().next().is_none();
        this.keeps_tag = is_copy
            && target.name.is_none()
            && this.borrowed_attributes.is_empty()
            && this.own_attributes.iter().all(|id| id.is_some_and(|id| self[id].name.is_none()));
        let keeps_children = |slot: &Slot| {
            let by_rank = slot.by_rank.as_ref();
            by_rank.is_some_and(|all| {
                all.iter().all(|id| id.is_some_and(|id| self[id].shortcuts.keeps_all))
            })
        };
        this.keeps_all = this.keeps_tag
            && target.elements().count() == source.elements.len()
            && target.slots.iter().all(|slot| slot.targets.is_empty() || keeps_children(slot));
        Ok(this)
    }
}
