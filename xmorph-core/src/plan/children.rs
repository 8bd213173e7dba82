//! Which items go under a target, and in which of its slots.

use super::build::{Builder, Child, Context, Origin};
use super::placement::Placed;
use super::resolve::{Kind, Resolved};
use super::{Role, Target};
use crate::error::{Error, Result};
use crate::guard::ast::{Form, Head};
use crate::support::ids::{TargetId, TypeId};
use crate::support::stack::deeper;

impl<'r> Builder<'r> {
    pub(super) fn named_children(
        &self,
        id: TargetId,
        items: &[&'r Resolved<'r>],
        text_slot: usize,
        context: &Context,
    ) -> Vec<Child<'r>> {
        let Target { source, role, .. } = self.targets[id];
        let first =
            items.iter().position(|item| !item.item.is_drop).filter(|_| role == Role::Wrapper);
        let mut children = Vec::new();
        for (index, &item) in items.iter().enumerate().filter(|item| !item.1.item.is_drop) {
            let may_stay = context.implicit.is_some()
                && item.kind == Kind::Label
                && item.item.link.is_none()
                && item.item.is_clone == context.is_clone;
            let origin = Origin::Item { item, is_first: first == Some(index) };
            // Nodes that may merge must share a slot, so they all count as moved if any does.
            let (under, is_grouped) = (item.under(source), self.targets[id].is_grouped());
            let moves = |ty: &TypeId| {
                self.types[*ty].parent != source || (is_grouped && item.moving.contains(ty))
            };
            let any_moves = under.iter().any(moves) || (is_grouped && !item.moving.is_empty());
            let may_merge = item.item.group().is_some()
                || item.item.is_hidden()
                || item.item.choice.is_some()
                || under.iter().any(|&ty| self.is_key(id, ty));
            let may_stay = may_stay && !(any_moves && may_merge);
            let wraps_in_place = context.implicit.is_some()
                && matches!(item.item.head, Head::Wrap(_))
                && self.holds_child_of(item, source);
            // Running text would lose its sense if what is unwrapped in it came after it.
            let is_in_text = item.item.form == Form::Unwrapped
                && context.implicit.is_none()
                && self.types[source].is_mixed
                && matches!(role, Role::Element | Role::Hidden);
            children.extend(under.into_iter().map(|ty| {
                let slot = match !moves(&ty) {
                    _ if wraps_in_place => 0,
                    true if may_stay => 0,
                    true if is_in_text => text_slot,
                    _ => index + 2,
                };
                Child { ty, slot, origin }
            }));
        }
        children
    }

    /// Whether a container takes in some source child of the type `parent`.
    fn holds_child_of(&self, item: &Resolved<'_>, parent: TypeId) -> bool {
        let kept = item.children.iter().filter(|inner| !inner.item.is_drop && !inner.item.is_clone);
        kept.into_iter().any(|inner| match inner.kind {
            Kind::Container(_) => deeper(|| self.holds_child_of(inner, parent)),
            _ => inner.under(parent).iter().any(|&ty| self.types[ty].parent == parent),
        })
    }

    /// The outermost items of a MUTATE that stand under a target. Computed ones go in `last_slot`.
    pub(super) fn outermost_children(
        &mut self,
        id: TargetId,
        last_slot: usize,
        context: &Context,
    ) -> Vec<Child<'r>> {
        if context.implicit.is_none() || context.is_clone {
            return Vec::new();
        }
        let source = self.targets[id].source;
        self.placed_under.insert(source);
        let child = |&Placed { item, ty }: &Placed<'r>| {
            let is_computed = matches!(item.item.head, Head::Aggregate(_) | Head::Template(_));
            let slot = if is_computed { last_slot } else { 0 };
            Child { ty, slot, origin: Origin::Item { item, is_first: false } }
        };
        self.placement.homes.get(&source).into_iter().flatten().map(child).collect()
    }

    /// A MUTATE moves types, and a type cannot move into itself or into one that goes away.
    pub(super) fn check_place(&self, parent: TargetId, placed: Placed<'_>) -> Result<()> {
        let above = std::iter::successors(Some(parent), |&id| {
            (id != TargetId::TOP).then(|| self.targets[id].parent)
        });
        let mut above = above.map(|id| &self.targets[id]);
        if above.any(|target| {
            target.source == placed.ty && matches!(target.role, Role::Element | Role::Hidden)
        }) {
            return Err(self.misplaced(
                placed,
                "would stand under itself",
                "write CLONE before it to copy it",
            ));
        }
        if self.placement.dropped.contains(&placed.ty) && !placed.item.children.is_empty() {
            return Err(self.misplaced(
                placed,
                "is dropped, so nothing can go under it",
                "remove the DROP or the brackets",
            ));
        }
        Ok(())
    }

    pub(super) fn check_all_placed(&self) -> Result<()> {
        let homeless =
            self.placement.homes.iter().filter(|home| !self.placed_under.contains(home.0));
        let Some((&home, items)) = homeless.min_by_key(|home| home.0) else { return Ok(()) };
        let dropped = self.types.lineage(home).find(|ty| self.placement.dropped.contains(ty));
        Err(match dropped {
            Some(ty) => {
                let how = format!("would stay under `{}`, which is dropped", self.types.step(ty));
                self.misplaced(items[0], &how, "put it in the brackets of an element that is kept")
            }
            None => self.misplaced(
                items[0],
                "would stand under itself",
                "move one of the types, or CLONE it",
            ),
        })
    }

    fn misplaced(&self, placed: Placed<'_>, how: &str, remedy: &str) -> Error {
        Error::usage(format!("{} {how}", self.types.path(placed.ty)), remedy)
            .mark(placed.item.item.span.clone(), "")
    }
}
