//! Decides which nodes are written as attributes, and under which names.

use foldhash::{HashMap, HashSet};

use super::build::{Builder, Child, Context, Origin};
use super::resolve::{Kind, Resolved};
use super::{Binding, Role, Slot, Target};
use crate::error::{Error, Result};
use crate::guard::ast::{Form, Head};
use crate::support::ids::{Symbol, TargetId, TypeId};
use crate::support::stack::deeper;

pub(super) struct Split<'r> {
    pub attributes: Vec<TargetId>,
    pub elements: Vec<Child<'r>>,
}

impl<'r> Child<'r> {
    fn item(&self) -> Option<&'r Resolved<'r>> {
        if let Origin::Item { item, .. } = self.origin { Some(item) } else { None }
    }

    /// A label that TYPE-FILL has made a NEW is an element, whatever was asked of it.
    pub fn form(&self) -> Form {
        let is_filled = |item: &&Resolved<'_>| {
            item.kind != Kind::Label && matches!(item.item.head, Head::Label { .. })
        };
        self.item().filter(|item| !is_filled(item)).map_or(Form::Natural, |item| item.item.form)
    }

    fn is_renamed(&self) -> bool {
        self.item().is_some_and(|item| item.item.name.is_some())
    }

    /// It is a renamed clone, which leaves the original attribute where it is.
    fn is_second_copy(&self) -> bool {
        self.is_renamed() && self.item().is_some_and(|item| item.item.is_clone)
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
        context: &Context,
    ) -> Result<Split<'r>> {
        let Target { source, role, item, .. } = self.targets[id];
        let mut mentions = HashMap::<TypeId, usize>::default();
        children.iter().for_each(|child| *mentions.entry(child.ty).or_default() += 1);
        let (made, children): (Vec<_>, Vec<_>) = (children.into_iter())
            .partition(|child| self.is_made_attribute(id, child, mentions[&child.ty] == 1));
        let is_reformed = |child: &&Child<'_>| {
            (child.form() == Form::Element || child.is_renamed())
                && !child.is_second_copy()
                && child.item().is_some_and(|item| item.item.link.is_none())
        };
        let mut reformed: HashSet<_> =
            made.iter().filter(is_reformed).map(|child| child.ty).collect();
        let elements = children.iter().filter(|child| child.form() == Form::Element);
        reformed.extend(elements.filter(is_reformed).map(|child| child.ty));
        let made = made.into_iter().map(|child| self.make_attribute(id, child, context));
        let made = made.collect::<Result<_>>()?;
        if role != Role::Element || self.types.is_attribute(source) || context.is_read {
            return Ok(Split { attributes: made, elements: children });
        }
        let named_here: HashSet<_> = children
            .iter()
            .filter(|child| !child.is_second_copy())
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
            .filter(|ty| !has_left(ty) && !reformed.contains(ty));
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
                split.attributes.push(self.keep_attribute(id, &child)?);
            }
        }
        Ok(split)
    }

    /// Whether AS or ASATTRIBUTE makes it an attribute where it would not be one anyway. An element's
    /// own attribute can be renamed where it stands, if that is all that happens to it.
    fn is_made_attribute(&self, id: TargetId, child: &Child<'_>, is_only_mention: bool) -> bool {
        let is_own = self.targets[id].role == Role::Element
            && self.types[child.ty].parent == self.targets[id].source;
        let has_namespace = self.types[child.ty].name.namespace != Symbol::EMPTY
            || child.item().is_some_and(|item| item.binding.is_some());
        let stays =
            !child.is_renamed() || (is_only_mention && !has_namespace && !child.is_second_copy());
        child.form() == Form::Attribute && !(is_own && stays && self.can_hold(id, child))
    }

    fn make_attribute(
        &mut self,
        parent: TargetId,
        child: Child<'r>,
        context: &Context,
    ) -> Result<TargetId> {
        if parent == TargetId::TOP || self.targets[parent].role == Role::Hidden {
            let span = child.item().map(|item| item.item.span.clone()).unwrap_or_default();
            let remedy = "put it in the brackets of an element that is written";
            return Err(
                Error::usage("this attribute has no element to stand on", remedy).mark(span, "")
            );
        }
        let id = deeper(|| self.element(parent, child, context))?;
        let (item, made) = (self.targets[id].item, &mut self.targets[parent].made_attributes);
        match made.iter_mut().find(|made| made.0 == item) {
            Some((_, slot)) => slot.targets.push(id),
            None => made.push((item, Slot { targets: vec![id], ..Slot::default() })),
        }
        Ok(id)
    }

    /// Makes the target of an attribute that its element has one value of, for all its time.
    fn keep_attribute(&mut self, parent: TargetId, child: &Child<'r>) -> Result<TargetId> {
        let (item, is_implicit) = match child.origin {
            Origin::Item { item, .. } => (self.placement.number(item), false),
            Origin::Star(item, _) => (item, true),
        };
        let name = child.item().and_then(|item| item.item.name.as_ref());
        let (name, role) = (name.map(|name| name.last().local.as_str().into()), Role::Attribute);
        self.add(Target {
            parent,
            source: child.ty,
            item,
            is_implicit,
            role,
            name,
            ..Target::default()
        })
    }

    /// Applies AS and ASATTRIBUTE to a target that is found by a join.
    pub(super) fn name(&self, target: &mut Target, item: &Resolved<'_>, form: Form) {
        if form == Form::Attribute {
            (target.role, target.is_made_attribute) = (Role::Attribute, true);
        }
        if let Some(name) = &item.item.name {
            target.name = Some(name.last().local.as_str().into());
            target.binding.clone_from(&item.binding);
        } else if target.is_made_attribute && self.types.is_attribute(target.source) {
            let (symbols, namespace) =
                (&self.types.symbols, self.types[target.source].name.namespace);
            let mut bindings = self.types.prefixes.iter();
            let found = bindings.find(|found| found.1 == namespace && found.0 != Symbol::EMPTY);
            target.binding =
                found.map(|found| Binding::new(&symbols[found.0], &symbols[namespace], self.types));
        }
    }

    /// Whether the child is an attribute of which each node of the target has one value at most.
    fn can_hold(&self, id: TargetId, child: &Child<'_>) -> bool {
        let (target, owner) = (&self.targets[id], self.types[child.ty].parent);
        let is_bare = match child.origin {
            Origin::Item { item, .. } => {
                item.kind == Kind::Label
                    && item.item.condition.is_none()
                    && item.item.choice.is_none()
                    && item.item.link.is_none()
                    && !item.item.is_adjacent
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
