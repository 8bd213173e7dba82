//! The axes of a query, along the document's own edges and those that rules add.

use std::collections::HashSet;
use std::rc::Rc;

use xmorph_core::{Axis, NodeKind, Result};

use super::graph::{Goal, Graph};
use super::ruled::Ruled;
use super::wanted::Wanted;
use crate::node::{Node, Test};

/// An axis without rules. A test's hint knows nothing of them, so it is not used.
pub(super) fn own<'a>(
    node: &Node,
    axis: Axis,
    test: &'a Test,
) -> Box<dyn Iterator<Item = Node> + 'a> {
    match node {
        Node::View(view) => Box::new(view.axis(axis, &test.selector).map(Node::View)),
        // Only the closest axis can fail on a constructed node.
        _ => Box::new(node.axis(axis, test).flatten()),
    }
}

impl Graph {
    /// In any order, and perhaps with duplicates. The descendant axes are [`Self::descendants`].
    pub fn axis(self: &Rc<Self>, node: &Node, axis: Axis, test: &Test) -> Result<Vec<Node>> {
        let ancestors =
            std::iter::successors(self.made.parent(node), |node| self.made.parent(node));
        let (itself, wanted) = (std::iter::once(node.clone()), &*self.wanted(test));
        let mut found = Vec::new();
        let candidates: Vec<_> = match axis {
            Axis::Child => return self.children(node, wanted),
            Axis::Attribute => return self.attributes(node, wanted),
            Axis::Itself => itself.collect(),
            Axis::Parent => ancestors.take(1).collect(),
            Axis::Ancestor => ancestors.collect(),
            Axis::AncestorOrSelf => itself.chain(ancestors).collect(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                return self.siblings(node, axis == Axis::FollowingSibling, wanted);
            }
            Axis::Following | Axis::Preceding => {
                let ancestors: Vec<_> = ancestors.collect();
                let is_outside = |other: &Node| match axis {
                    Axis::Preceding => {
                        self.made.order(other, node).is_lt() && !ancestors.contains(other)
                    }
                    _ => self.made.order(other, node).is_gt() && !self.made.is_within(other, node),
                };
                let all = self.descendants(&self.root, false, test);
                found = all.map(|node| Ok(Ruled::unwrap(&node?))).collect::<Result<_>>()?;
                found.retain(is_outside);
                Vec::new()
            }
            _ => return self.closest(std::slice::from_ref(node), test),
        };
        for candidate in candidates {
            if self.answers_to(&candidate, wanted)? {
                found.push(candidate);
            }
        }
        Ok(found)
    }

    /// Whether a node passes under its own name, or under one that its parent knows it by.
    pub fn answers_to(self: &Rc<Self>, node: &Node, wanted: &Wanted) -> Result<bool> {
        if node.passes(&wanted.test) {
            return Ok(true);
        }
        for name in &wanted.names {
            for above in self.above(node)? {
                if self.reached(&above, name)?.binary_search(node).is_ok() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The nodes on an axis of the element itself, and of what constructors have made for it.
    pub fn own_and_added(
        self: &Rc<Self>,
        node: &Node,
        axis: Axis,
        wanted: &Wanted,
    ) -> Result<Vec<Node>> {
        let mut holders = vec![node.clone()];
        for &id in wanted.constructors.iter().filter(|_| node.kind() == NodeKind::Element) {
            let goal = Goal::Built(id, node.clone());
            // A constructor does not see what it is adding.
            if !self.table.is_innermost(&goal) {
                holders.extend(self.solve(goal)?.iter().cloned());
            }
        }
        Ok(holders.iter().flat_map(|holder| own(holder, axis, &wanted.test)).collect())
    }

    pub fn children(self: &Rc<Self>, node: &Node, wanted: &Wanted) -> Result<Vec<Node>> {
        let mut found = self.own_and_added(node, Axis::Child, wanted)?;
        for name in &wanted.names {
            found.extend(self.reached(node, name)?.iter().cloned());
        }
        Ok(found)
    }

    /// An element's own attribute hides an added one of the same name.
    fn attributes(self: &Rc<Self>, node: &Node, wanted: &Wanted) -> Result<Vec<Node>> {
        let (mut found, mut names) =
            (self.own_and_added(node, Axis::Attribute, wanted)?, HashSet::new());
        found.retain(|node| {
            names.insert((node.name().namespace.to_owned(), node.name().local.to_owned()))
        });
        Ok(found)
    }

    fn siblings(self: &Rc<Self>, node: &Node, follow: bool, wanted: &Wanted) -> Result<Vec<Node>> {
        let parent = self.made.parent(node).filter(|_| node.kind() != NodeKind::Attribute);
        let mut found = parent.map_or(Ok(Vec::new()), |parent| self.children(&parent, wanted))?;
        found.retain(|other| other != node && self.made.order(other, node).is_gt() == follow);
        Ok(found)
    }

    /// Closeness comes from the document's own shape, for each name that leads to the one wanted.
    pub fn closest(self: &Rc<Self>, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let origins: Vec<_> = nodes.iter().map(|node| self.made.origin(node)).collect();
        let (mut found, wanted) = (Vec::new(), self.wanted(test));
        for name in self.closest_tests(test, &wanted) {
            for candidate in Node::closest_to_any(&origins, name)? {
                if self.answers_to(&candidate, &wanted)? {
                    found.push(candidate);
                }
            }
        }
        Ok(found)
    }
}
