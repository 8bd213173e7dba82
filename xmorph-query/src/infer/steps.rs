//! What one step of a path wishes for.

use xmorph_core::{Axis, Error, ErrorKind, NodeKind, Result};

use super::paths::{ANY, Nodes, Part, Walk, Wish};
use crate::error::Span;
use crate::expr::Step;

impl Walk<'_> {
    pub(super) fn step(&mut self, step: &Step, focus: &Nodes, span: &Span) -> Result<Nodes> {
        let reason = match step.axis {
            Axis::Closest => Some("the closest axis follows the document's own shape"),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                Some("it depends on the order of siblings")
            }
            _ => None,
        };
        if let Some(reason) = reason.filter(|_| !focus.is_empty()) {
            self.obstacle.get_or_insert((span.clone(), reason));
        }
        let mut found = Vec::new();
        for &from in focus {
            found.extend(self.step_from(from, step, span).ok_or_else(|| {
                let cause = "no guard can be inferred from this step, since it does not say where its nodes stand";
                Error::new(ErrorKind::Usage, cause, "write the path downwards, or give option `guard`")
                    .mark(span.clone(), "")
            })?);
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    fn step_from(
        &mut self,
        (from, part): (usize, Part),
        step: &Step,
        span: &Span,
    ) -> Option<Nodes> {
        use Axis::{Attribute, Child, Descendant, DescendantOrSelf};
        let kind = step.test.kind;
        let name = step.test.local.as_ref().filter(|_| kind != Some(NodeKind::Instruction));
        let up = match part {
            Part::Itself if from != 0 && !self.wishes[from].is_descendant => {
                Some(self.wishes[from].parent)
            }
            Part::Leaves => Some(from),
            _ => None,
        };
        let is_deep = part == Part::Subtree || matches!(step.axis, Descendant | DescendantOrSelf);
        let mut down = |parent, is_descendant, name: &str| {
            let (name, is_attribute) = (name.to_owned(), kind == Some(NodeKind::Attribute));
            let wish = Wish {
                name,
                is_attribute,
                is_descendant,
                parent,
                span: span.clone(),
                ..Wish::default()
            };
            vec![(self.wish(wish), Part::Itself)]
        };
        Some(match (step.axis, name) {
            (Axis::Itself, _) => vec![(from, part)],
            (DescendantOrSelf, _) if part == Part::Leaves => vec![(from, part)],
            (Child | Attribute | Descendant, _) if part == Part::Leaves => Vec::new(),
            (DescendantOrSelf, None) if kind.is_none() => vec![(from, Part::Subtree)],
            (Attribute, None) if !is_deep => vec![(from, Part::Leaves)],
            (Attribute, Some(name)) if !is_deep => down(from, false, name),
            (Child | Descendant | DescendantOrSelf, Some(name)) => down(from, is_deep, name),
            (Child | Descendant | DescendantOrSelf, None)
                if kind.is_none_or(|kind| kind == NodeKind::Element) =>
            {
                let mut found = down(from, is_deep, ANY);
                found.extend((step.axis == DescendantOrSelf).then_some((from, part)));
                found
            }
            (Child | Attribute | Descendant | DescendantOrSelf, _) => {
                self.wishes[from].is_whole = true;
                vec![(from, if is_deep { Part::Subtree } else { Part::Leaves })]
            }
            (Axis::Closest, Some(name)) => down(0, true, name),
            (Axis::FollowingSibling | Axis::PrecedingSibling, Some(name)) => down(up?, false, name),
            (Axis::Parent, _) => vec![(up?, Part::Itself)],
            (Axis::Ancestor | Axis::AncestorOrSelf, Some(name)) => {
                vec![(self.above(from, name)?, Part::Itself)]
            }
            _ => return None,
        })
    }

    fn above(&self, from: usize, name: &str) -> Option<usize> {
        std::iter::successors(Some(from), |&wish| (wish != 0).then(|| self.wishes[wish].parent))
            .find(|&wish| self.wishes[wish].name == name)
    }

    fn wish(&mut self, new: Wish) -> usize {
        let is_same = |wish: &Wish| {
            (&wish.name, wish.is_attribute, wish.is_descendant)
                == (&new.name, new.is_attribute, new.is_descendant)
        };
        self.wishes[new.parent]
            .children
            .iter()
            .copied()
            .find(|&child| is_same(&self.wishes[child]))
            .unwrap_or_else(|| {
                let index = self.wishes.len();
                self.wishes[new.parent].children.push(index);
                self.wishes.push(new);
                index
            })
    }
}
