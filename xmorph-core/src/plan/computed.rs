//! Plans the text that does not stay where it was: that of aggregates, TEXT, `text()`, `name()` and
//! UNWRAP.

use super::build::{Builder, Child, Context, Origin};
use super::resolve::Resolved;
use super::{Computed, Join, Role, Slot, Target};
use crate::document::unit::Question;
use crate::error::{Error, Result};
use crate::guard::aggregate::{Aggregate, Scale};
use crate::guard::ast::{Form, Head, Piece};
use crate::support::ids::{TargetId, TypeId};
use crate::support::stack::deeper;

impl<'r> Builder<'r> {
    /// Gives a new target what its item says of its text.
    pub(super) fn text(
        &mut self,
        id: TargetId,
        item: &'r Resolved<'r>,
        context: &Context,
    ) -> Result<()> {
        self.targets[id].computed = match &item.item.head {
            &Head::Aggregate(function) => {
                Some(Computed::Aggregate { function, scale: self.scale(function, item) })
            }
            Head::Template(pieces) => {
                self.take_from_parent(id, item, pieces)?;
                Some(Computed::Template(pieces.clone()))
            }
            _ => None,
        };
        let (source, context) = (self.targets[id].source, context.for_reading());
        for item in &item.operands {
            let origin = Origin::Item { item, is_first: false };
            let operand = |ty| deeper(|| self.element(id, Child { ty, slot: 0, origin }, &context));
            let targets = item.under(source).into_iter().map(operand).collect::<Result<_>>()?;
            self.targets[id].operands.push(Slot { targets, ..Slot::default() });
        }
        if item.item.form == Form::Unwrapped && self.targets[id].role == Role::Hidden {
            self.keep_gaps(id, item)?;
        }
        Ok(())
    }

    fn scale(&self, function: Aggregate, item: &Resolved<'_>) -> Scale {
        if !matches!(function, Aggregate::Min | Aggregate::Max) {
            return Scale::Numbers;
        }
        let (mut types, operand) = (Vec::<TypeId>::new(), &item.operands[0]);
        let mut pending = vec![operand];
        while let Some(inner) = pending.pop() {
            match inner.item.is_hidden() {
                true => pending.extend(&inner.children),
                false => types.extend(inner.under.values().flatten()),
            }
            pending.extend(&inner.operands);
        }
        types.sort_unstable();
        types.dedup();
        let signs = |ty: TypeId| {
            let texts = (0..self.tree.list(ty).len()).map(|at| self.tree.text_in_list(ty, at));
            self.tree.for_whole(Question::Scale(ty.0), Scale::signs(texts))
        };
        Scale::of(types.into_iter().fold(0, |all, ty| all | signs(ty)))
    }

    fn take_from_parent(
        &mut self,
        id: TargetId,
        item: &Resolved<'_>,
        pieces: &[Piece],
    ) -> Result<()> {
        let [piece @ (Piece::ParentText | Piece::ParentName)] = pieces else { return Ok(()) };
        if self.targets[id].source == TypeId::TOP {
            let remedy = "put it in the brackets of a label, as in x [ name() AS @kind ]";
            return Err(Error::usage("this is said of a parent, and here there is none", remedy)
                .mark(item.item.span.clone(), ""));
        }
        let mut owner = self.targets[id].parent;
        while self.targets[owner].role == Role::Container {
            owner = self.targets[owner].parent;
        }
        self.targets[owner].has_moved_text |= *piece == Piece::ParentText
            && !item.item.is_clone
            && self.targets[owner].role != Role::Wrapper;
        Ok(())
    }

    fn keep_gaps(&mut self, id: TargetId, item: &Resolved<'_>) -> Result<()> {
        let Target { source, item: number, .. } = self.targets[id];
        if self.types.is_attribute(source) {
            let error = Error::usage("an attribute has no tags to take away", "UNWRAP an element");
            return Err(error.mark(item.item.span.clone(), ""));
        }
        let (role, join) = (Role::Gap, Join::Same);
        let gaps = Target { parent: id, source, item: number, role, join, ..Target::default() };
        self.targets[id].gaps = Some(self.add(gaps)?);
        Ok(())
    }
}
