//! Works out, once for each target, what the renderer would otherwise ask for each node.

use std::collections::BTreeMap;

use foldhash::HashMap;
use xmorph_meta::Field;

use super::flow::tag_bytes;
use super::{Grouping, Join, Plan, Role, Slot, Step, Target, inherited_index};
use crate::document::scope::LANG;
use crate::document::{Flags, Tree, mask_of};
use crate::error::{Error, Result};
use crate::support::ids::{TargetId, TypeId};
use crate::support::stack::deeper;
use crate::types::Types;
use crate::xml::chars::split_name;

/// What `compile` works out for the renderer.
#[derive(Clone, Default)]
pub(crate) struct Shortcuts {
    /// The start tag has the source's name and attributes.
    pub keeps_tag: bool,
    /// It has no child elements.
    pub is_leaf: bool,
    /// Nothing in the subtree changes.
    pub keeps_all: bool,
    /// UNWRAP may put text among its children.
    pub takes_text: bool,
    /// The guard names, moves or makes it, so it gets a line of its own.
    pub is_placed: bool,
    /// Some target below it is placed.
    pub has_placed: bool,
    /// The types of its source children that it puts in order.
    pub ordered_children: Vec<TypeId>,
    /// For each attribute type of the source, by `Type::rank`, its target if it is written.
    pub own_attributes: Vec<Option<TargetId>>,
    /// The attributes whose presence is a part of the group key, sorted by name. Nodes of two types
    /// could otherwise merge though they get different start tags. For a value group they are the
    /// attributes that are left out, and for `BY` those that are written.
    pub attributes_in_key: Vec<TypeId>,
    /// Attributes of ancestors that are written on it.
    pub borrowed_attributes: Vec<TargetId>,
    /// Masks of the annotation fields: those that apply to its name, and (`free`) those whose names
    /// none of its attributes has.
    pub applicable: u16,
    pub free: u16,
    /// The fields that a reader would find in the data that the guard puts below it. It must state its
    /// annotation in the default attribute, which wins over them.
    pub captured: u16,
    /// The fields that hold any number of periods, and so are no reason to write it in parts.
    pub repeating: u16,
    /// The fields of valid time that only carriers in its own gaps can hold.
    pub in_own_gaps: u16,
    /// How much output one member makes on average, with all below it.
    pub typical_bytes: f64,
    /// How much it reads on average for its computed text and made attributes, and all below it.
    pub typical_reading: f64,
}

impl Plan {
    pub(super) fn compile(&mut self, tree: &Tree) -> Result<()> {
        for id in self.targets.ids().rev() {
            let mut target = std::mem::take(&mut self.targets[id]);
            let made = target.made_attributes.iter_mut().map(|made| &mut made.1);
            for slot in target.slots.iter_mut().chain(&mut target.operands).chain(made) {
                self.compile_slot(target.source, slot, &tree.types);
            }
            self.targets[id] = target;
            self.targets[id].shortcuts = self.shortcuts(&self[id], tree)?;
        }
        Ok(())
    }

    fn compile_slot(&self, parent: TypeId, slot: &mut Slot, types: &Types) {
        let joined = |test: fn(Join) -> bool| {
            slot.targets.iter().copied().filter(|&id| test(self[id].join)).collect()
        };
        (slot.key_targets, slot.otherwise_joined) = (
            joined(|join| join == Join::Key),
            joined(|join| !matches!(join, Join::Closest | Join::Key)),
        );
        slot.steps = self.steps(parent, slot, types);
        slot.has_groups =
            slot.targets.iter().any(|&id| matches!(self[id].grouping, Grouping::Value));
        slot.is_plain = slot.targets.iter().all(|&id| self[id].is_plain())
            && matches!(&slot.steps[..], [step] if step.attributes.is_empty() && step.elements.is_sorted_by(|one, next| one.0 < next.0));
        slot.joins_hidden_parents_at_once =
            slot.steps.len() == 1 && slot.targets.iter().all(|&id| self.merges_across_parents(id));
        slot.by_rank = self.by_rank(parent, slot, types);
    }

    /// Whether copies of a node merge by the same key, whichever hidden parent they come through.
    fn merges_across_parents(&self, id: TargetId) -> bool {
        let target = &self[id];
        target.join == Join::Closest
            && target.choice.is_none()
            && target.gaps.is_none()
            && !matches!(target.grouping, Grouping::Paired(_) | Grouping::Run(_, Some(_)))
            && (target.role != Role::Hidden
                || target.elements().all(|child| deeper(|| self.merges_across_parents(child))))
    }

    fn steps(&self, parent: TypeId, slot: &Slot, types: &Types) -> Vec<Step> {
        let depth = |ty| types[types.element_of(ty)].depth;
        let mut steps = BTreeMap::<u32, Step>::new();
        for &id in slot.targets.iter().filter(|&&id| self[id].join == Join::Closest) {
            let (source, up) = (self[id].source, depth(parent) - depth(self[id].meet));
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

    fn by_rank(&self, parent: TypeId, slot: &Slot, types: &Types) -> Option<Vec<Option<TargetId>>> {
        if !slot.has_text || slot.targets.is_empty() {
            return None;
        }
        let mut by_rank = vec![None; types[parent].elements.len()];
        for &id in &slot.targets {
            let (child, ty) = (&self[id], &types[self[id].source]);
            let is_plain = child.is_plain() && !matches!(child.grouping, Grouping::Value);
            let is_source_child = ty.parent == parent && !ty.name.is_attribute;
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

    /// Works out `Shortcuts::typical_bytes` and `typical_reading`.
    fn typical_sizes(&self, target: &Target, types: &Types) -> (f64, f64) {
        let average = |total: f64, ty| total / f64::from(types[ty].count.max(1));
        let own = match target.role {
            Role::Container | Role::Wrapper => tag_bytes(target.local(types)),
            _ => average(types.own_bytes(target.source) as f64, target.source),
        };
        let (mut bytes, mut reading) = (own, 0.0);
        for id in target.children().chain(target.operand_targets()) {
            let (child, sizes) = (&self[id], &self[id].shortcuts);
            let among = if child.join == Join::Linked { target.source } else { child.meet };
            let count = average(types[child.source].count.into(), among);
            let is_read =
                child.is_made_attribute || target.operand_targets().any(|other| other == id);
            *(if is_read { &mut reading } else { &mut bytes }) += count * sizes.typical_bytes;
            reading += count * sizes.typical_reading;
        }
        (bytes, reading)
    }

    fn shortcuts(&self, target: &Target, tree: &Tree) -> Result<Shortcuts> {
        let (types, source) = (&tree.types, &tree.types[target.source]);
        let applicable = mask_of(&tree.fields, |field| field.applies_to(target.local(types)));
        let mut this = Shortcuts { applicable, free: u16::MAX, ..Shortcuts::default() };
        (this.typical_bytes, this.typical_reading) = self.typical_sizes(target, types);
        let is_copy = target.role == Role::Element && !source.name.is_attribute;
        this.own_attributes.resize(if is_copy { source.attributes.len() } else { 0 }, None);
        let mut names = HashMap::default();
        for &id in &target.attributes {
            let (ty, local) = (&types[self[id].source], self[id].local(types));
            let namespace = self[id].namespace(types);
            let has_prefix = !namespace.is_empty();
            let clashes = mask_of(&tree.fields, |field| {
                let (prefix, name) = split_name(field.attribute());
                let is_bound = || {
                    types.prefixes.iter().any(|&(p, uri)| {
                        types.symbols[p] == *prefix && types.symbols[uri] == *namespace
                    })
                };
                name == local && if prefix.is_empty() { !has_prefix } else { is_bound() }
            });
            // The types of one label may give values to one made attribute.
            let maker = self[id].is_made_attribute.then_some(self[id].item);
            if names
                .insert((namespace, local), maker)
                .is_some_and(|other| other.is_none() || other != maker)
                || clashes & applicable != 0
                || (local == "xmlns" && !has_prefix)
            {
                let cause =
                    format!("the attribute name `{local}` is taken on `{}`", target.local(types));
                let error = Error::usage(
                    cause,
                    "give one of them another name with AS, or use a longer label",
                );
                return Err(if !self[id].is_implicit {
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
            match ty.parent == target.source {
                _ if self[id].is_made_attribute => {}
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
        let has_text = |child: &Target| {
            child.gaps.is_some() && tree.has_any_with(child.source, Flags::TEXT.and(Flags::BLANK))
        };
        this.takes_text = children().any(|child| {
            child.role == Role::Hidden && (child.shortcuts.takes_text || has_text(child))
        });
        this.is_leaf = target.elements().next().is_none();
        this.keeps_tag = is_copy
            && target.name.is_none()
            && this.borrowed_attributes.is_empty()
            && target.made_attributes.is_empty()
            && this.own_attributes.iter().all(|id| id.is_some_and(|id| self[id].name.is_none()));
        let keeps_children = |slot: &Slot| {
            let by_rank = slot.by_rank.as_ref();
            by_rank.is_some_and(|all| {
                all.iter().all(|id| id.is_some_and(|id| self[id].shortcuts.keeps_all))
            })
        };
        this.keeps_all = this.keeps_tag
            && !target.has_moved_text
            && target.elements().count() == source.elements.len()
            && target.slots.iter().all(|slot| slot.targets.is_empty() || keeps_children(slot));
        Ok(this)
    }
}
