//! Decides which attributes stay attributes, and which become elements.

use foldhash::{HashMap, HashSet};

use super::build::{Builder, Child, Origin};
use super::resolve::Kind;
use super::{Role, Target};
use crate::error::{Error, Result};
use crate::guard::ast::Form;
use crate::support::ids::{TargetId, TypeId};

pub(super) struct Split<'r> {
    pub attributes: Vec<TargetId>,
    pub elements: Vec<Child<'r>>,
}

impl Child<'_> {
    fn form(&self) -> Form {
        match self.origin {
            Origin::Item { item, .. } if item.kind == Kind::Label => item.item.form,
            _ => Form::Natural,
        }
    }
}

impl<'r> Builder<'r> {
    /// Makes a target's attributes, from its own and from `children`, and returns the children
    /// that remain. Own attributes that have to be elements join them in `loose_slot`.
    pub(super) fn split(
        &mut self,
        id: TargetId,
        children: Vec<Child<'r>>,
        loose_slot: usize,
    ) -> Result<Split<'r>> {
        let Target { source, role, item, .. } = self.targets[id];
        let (made, children): (Vec<_>, Vec<_>) =
            children.into_iter().partition(|child| self.is_made_attribute(id, child));
        let made =
            made.iter().map(|child| self.add_attribute(id, child, true)).collect::<Result<_>>()?;
        if role != Role::Element || self.types.is_attribute(source) {
            return Ok(Split { attributes: made, elements: children });
        }
        let made_elements: HashSet<_> = children
            .iter()
            .filter(|child| child.form() == Form::Element)
            .map(|child| child.ty)
            .collect();
        let named_here: HashSet<_> = children
            .iter()
            .map(|child| child.ty)
            .filter(|&ty| self.types.is_attribute(ty))
            .collect();
        let has_left = |ty: &TypeId| {
            self.placement.dropped.contains(ty)
                || (self.is_mutate && self.placement.named.contains(ty))
        };
        let brought = self.types[source]
            .attributes
            .iter()
            .filter(|ty| !has_left(ty) && !made_elements.contains(ty));
        let brought =
            brought.map(|&ty| Child { ty, slot: loose_slot, origin: Origin::Star(item, false) });
        let brought =
            brought.filter(|child| self.can_hold(id, child) || !named_here.contains(&child.ty));
        let all: Vec<_> = children.into_iter().chain(brought).collect();

        let mut by_name = HashMap::<_, HashSet<_>>::default();
        for child in all.iter().filter(|child| self.can_hold(id, child)) {
            by_name.entry(self.types[child.ty].name).or_default().insert(child.ty);
        }
        let (mut split, mut written) =
            (Split { attributes: made, elements: Vec::new() }, HashSet::default());
        for child in all {
            let is_own = self.types[child.ty].parent == source;
            let has_its_name = || {
                let is_annotation = self.tree.field_mask(self.types.local(child.ty).as_bytes())
                    & self.types[source].fields
                    != 0;
                by_name[&self.types[child.ty].name].len() == 1 && !is_annotation
            };
            if !self.can_hold(id, &child) || !(is_own || has_its_name()) {
                split.elements.push(child);
            } else if written.insert(child.ty) {
                split.attributes.push(self.add_attribute(id, &child, false)?);
            }
        }
        Ok(split)
    }

    /// Whether ASATTRIBUTE makes it an attribute where it would not be one anyway.
    fn is_made_attribute(&self, id: TargetId, child: &Child<'_>) -> bool {
        let is_own = self.targets[id].role == Role::Element
            && self.types[child.ty].parent == self.targets[id].source;
        child.form() == Form::Attribute && !(is_own && self.can_hold(id, child))
    }

    fn add_attribute(
        &mut self,
        parent: TargetId,
        child: &Child<'r>,
        is_made_attribute: bool,
    ) -> Result<TargetId> {
        let (item, is_implicit) = match child.origin {
            Origin::Item { item, is_first }
                if is_first
                    || parent == TargetId::TOP
                    || self.targets[parent].role == Role::Hidden =>
            {
                let remedy =
                    "put it in the brackets of an element that is written, and not first in a NEW";
                return Err(Error::usage("this attribute has no element to stand on", remedy)
                    .mark(item.item.span.clone(), ""));
            }
            Origin::Item { item, .. } => (self.placement.number(item), false),
            Origin::Star(item, _) => (item, true),
        };
        let role = Role::Attribute;
        self.add(Target {
            parent,
            source: child.ty,
            item,
            is_implicit,
            role,
            is_made_attribute,
            ..Target::default()
        })
    }

    /// Whether the child is an attribute of which each node of the target has one value at most.
    fn can_hold(&self, id: TargetId, child: &Child<'_>) -> bool {
        let (target, owner) = (&self.targets[id], self.types[child.ty].parent);
        let is_bare = match child.origin {
            Origin::Item { item, .. } => {
                item.kind == Kind::Label
                    && item.item.condition.is_none()
                    && matches!(child.form(), Form::Natural | Form::Attribute)
                    && item.children.iter().all(|inner| inner.item.is_drop)
            }
            Origin::Star(..) => true,
        };
        let has_one_value = match owner == target.source {
            true => !self.is_grouped_by_keys(id) || self.is_key(id, child.ty),
            false => self.types.contains(owner, target.source) && !target.is_grouped(),
        };
        self.types.is_attribute(child.ty) && is_bare && has_one_value
    }
}
