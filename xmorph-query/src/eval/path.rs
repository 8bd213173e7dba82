//! Steps, paths and predicates.

use xmorph_core::{Axis, Result};

use super::{Evaluator, Focus, More, Sink};
use crate::atom::Atom;
use crate::error::{deeper, fail};
use crate::expr::{Expr, Kind, Step};
use crate::item::Item;
use crate::node::Node;

type Source<'s, 'a> = &'s mut dyn FnMut(&mut Evaluator<'a>, Sink<'_, 'a>) -> More;

/// Puts nodes in document order, each once.
pub(super) fn sort(nodes: &mut Vec<Node>) {
    if !nodes.is_sorted_by(|a, b| a < b) {
        nodes.sort();
        nodes.dedup();
    }
}

pub(super) fn sorted_nodes(items: &[Item]) -> Result<Vec<Node>> {
    let mut nodes = items.iter().map(|item| item.node().cloned()).collect::<Result<_>>()?;
    sort(&mut nodes);
    Ok(nodes)
}

impl<'a> Evaluator<'a> {
    pub(super) fn step(&mut self, step: &Step, focus: Focus, sink: Sink<'_, 'a>) -> More {
        let node = focus.item()?.node()?;
        let is_reverse = matches!(
            step.axis,
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding | Axis::PrecedingSibling
        );
        if !is_reverse {
            return self.along(step, node, sink);
        }
        let found = self.gather(&mut |this, sink| this.along(step, node, sink))?;
        self.all(found.into_iter().rev(), sink)
    }

    /// A step's nodes in the order of its axis.
    pub(super) fn along(&mut self, step: &Step, node: &Node, sink: Sink<'_, 'a>) -> More {
        let source: Source<'_, 'a> = &mut |this, sink| match this.beside(step, node)? {
            Some(nodes) => this.all(nodes, sink),
            None => {
                this.all(node.axis(step.axis, &step.test), |this, node| sink(this, node?.into()))
            }
        };
        self.filter(source, &step.predicates, sink)
    }

    fn gather(&mut self, source: Source<'_, 'a>) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        source(self, &mut |_, item| {
            items.push(item);
            Ok(true)
        })?;
        Ok(items)
    }

    /// Makes each item of the source the focus, as `user` needs it.
    fn each_focus(
        &mut self,
        source: Source<'_, 'a>,
        user: &Expr,
        each: &mut dyn FnMut(&mut Self, &Item, Focus) -> More,
    ) -> More {
        let mut position = 0;
        let mut next = |this: &mut Self, item: Item, size| {
            position += 1;
            each(this, &item, Focus { item: Some(&item), position, size })
        };
        if !user.uses.size {
            return source(self, &mut |this, item| next(this, item, 0));
        }
        let items = self.gather(source)?;
        let size = items.len();
        self.all(items, |this, item| next(this, item, size))
    }

    pub(super) fn filter(
        &mut self,
        source: Source<'_, 'a>,
        predicates: &[Expr],
        sink: Sink<'_, 'a>,
    ) -> More {
        let Some((predicate, earlier)) = predicates.split_last() else { return source(self, sink) };
        let source: Source<'_, 'a> =
            &mut |this, sink| deeper(|| this.filter(source, earlier, sink));
        let mut wants_more = true;
        self.each_focus(source, predicate, &mut |this, item, focus| {
            let value = this.start(predicate, focus)?;
            let place = match &*value {
                [Item::Atom(atom)] => atom.double(),
                _ => None,
            };
            if place.map_or_else(|| value.truth(), |place| Ok(place == focus.position as f64))? {
                wants_more = sink(this, item.clone())?;
            }
            // A number that does not depend on the focus is the only place wanted.
            let is_past = !predicate.uses.focus()
                && place.is_some_and(|place| place <= focus.position as f64);
            Ok(wants_more && !is_past)
        })?;
        Ok(wants_more)
    }

    /// `left ! right`
    pub(super) fn map(
        &mut self,
        [left, right]: &[Expr; 2],
        focus: Focus,
        sink: Sink<'_, 'a>,
    ) -> More {
        self.each_focus(
            &mut |this, sink| this.visit(left, focus, sink),
            right,
            &mut |this, _, focus| this.visit(right, focus, sink),
        )
    }

    /// `left/right`
    pub(super) fn path(&mut self, parts: &[Expr; 2], focus: Focus, sink: Sink<'_, 'a>) -> More {
        let [left, right] = parts;
        if let Kind::Step(step) = &right.kind {
            let stays_inside =
                right.is_flat() || matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf);
            if left.is_single() || (stays_inside && left.is_flat() && self.rules.is_tree()) {
                return self.map(parts, focus, sink);
            }
            // Under rules a descent may be endless. From one start it is in order as it comes.
            if step.axis == Axis::Descendant && !self.rules.is_tree() && left.is_flat() {
                let mut starts = Vec::new();
                self.visit(left, focus, &mut |_, start| {
                    starts.push(start);
                    Ok(starts.len() < 2)
                })?;
                if let [start] = &starts[..] {
                    return self.visit(right, Focus::on(Some(start)), sink);
                }
            }
        }
        if let Some(step) = super::sideways::shared_step(parts) {
            let found =
                self.gather(&mut |this, sink| this.step_from_all(left, step, focus, sink))?;
            return self.all(sorted_nodes(&found)?.into_iter().map(Item::Node), sink);
        }
        let (mut nodes, mut atoms) = (Vec::new(), Vec::<Atom>::new());
        // Steps from many nodes can reach the same ones, so repeats go before they fill the memory.
        let mut tidy_at = 1 << 20;
        self.each_focus(
            &mut |this, sink| this.visit(left, focus, sink),
            right,
            &mut |this, item, focus| {
                item.node()?;
                if nodes.len() > tidy_at {
                    sort(&mut nodes);
                    tidy_at = tidy_at.max(nodes.len() * 4);
                }
                this.visit(right, focus, &mut |_, item| {
                    match item {
                        Item::Node(node) => nodes.push(node),
                        Item::Atom(atom) => atoms.push(atom),
                    }
                    Ok(true)
                })
            },
        )?;
        if !nodes.is_empty() && !atoms.is_empty() {
            return Err(fail("XPTY0018", "the last step gives both nodes and atomic values"));
        }
        sort(&mut nodes);
        self.all(nodes.into_iter().map(Item::Node).chain(atoms.into_iter().map(Item::Atom)), sink)
    }
}
