//! The axes of a view, all made of parents and children.

use std::iter::{empty, from_fn, once, successors};

use super::item::{Nodes, SiblingOrder, What};
use super::{NodeKind, Selector, ViewNode};

/// A direction from a node, as in XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    /// The children.
    Child,
    /// The attributes.
    Attribute,
    /// The node itself.
    Itself,
    /// The children, each followed by its descendants.
    Descendant,
    /// The node, then its descendants.
    DescendantOrSelf,
    /// The parent.
    Parent,
    /// The parent, then its ancestors.
    Ancestor,
    /// The node, then its ancestors.
    AncestorOrSelf,
    /// The later siblings.
    FollowingSibling,
    /// The earlier siblings, nearest first.
    PrecedingSibling,
    /// All later nodes but descendants and attributes.
    Following,
    /// All earlier nodes but ancestors and attributes, nearest first.
    Preceding,
    /// For each selected name, the closest nodes of its nearest types in the view's shape, if they
    /// ever hold together with this one. They are those that a guard would put under it.
    Closest,
}

impl ViewNode {
    /// The nodes on an axis that pass `selector`, in the axis's own order.
    pub fn axis(&self, axis: Axis, selector: &Selector) -> Box<dyn Iterator<Item = Self>> {
        let (this, owned) = (self.clone(), selector.clone());
        let nodes: Nodes = match axis {
            Axis::Attribute if selector.allows(NodeKind::Attribute) => {
                return Box::new(self.attributes(selector).into_iter());
            }
            Axis::Attribute => return Box::new(empty()),
            Axis::Closest => return Box::new(Self::closest_to_any(&[this], selector).into_iter()),
            Axis::Child => self.children(selector, false, SiblingOrder::default()),
            Axis::Itself => Box::new(once(this)),
            Axis::Descendant => {
                descendants(self.children(selector, true, SiblingOrder::default()), selector)
            }
            Axis::DescendantOrSelf => descendants(Box::new(once(this)), selector),
            Axis::Parent => Box::new(self.parent().into_iter()),
            Axis::Ancestor => Box::new(successors(self.parent(), Self::parent)),
            Axis::AncestorOrSelf => Box::new(successors(Some(this), Self::parent)),
            Axis::FollowingSibling | Axis::PrecedingSibling
                if self.kind() == NodeKind::Attribute =>
            {
                Box::new(empty())
            }
            Axis::FollowingSibling => self.later_siblings(selector, false),
            Axis::PrecedingSibling => Box::new(self.earlier_siblings(selector, false).rev()),
            Axis::Following => {
                let later = successors(Some(this), Self::parent)
                    .flat_map(move |node| node.later_siblings(&owned, true));
                descendants(Box::new(later), selector)
            }
            Axis::Preceding => {
                Box::new(successors(Some(this), Self::parent).flat_map(move |node| {
                    let backwards = |sibling| {
                        descendants(Box::new(once(sibling)), &owned)
                            .collect::<Vec<_>>()
                            .into_iter()
                            .rev()
                    };
                    node.earlier_siblings(&owned, true)
                        .rev()
                        .flat_map(backwards)
                        .collect::<Vec<_>>()
                }))
            }
        };
        let selector = selector.clone();
        Box::new(nodes.filter(move |node| selector.passes(node)))
    }

    /// For an attribute, its element's children.
    fn later_siblings(&self, selector: &Selector, is_deep: bool) -> Nodes {
        self.parent().map_or(Box::new(empty()), |parent| {
            parent.children(selector, is_deep, self.common().place)
        })
    }

    fn earlier_siblings(&self, selector: &Selector, is_deep: bool) -> std::vec::IntoIter<Self> {
        let siblings = self
            .parent()
            .into_iter()
            .flat_map(|parent| parent.children(selector, is_deep, SiblingOrder::default()));
        siblings
            .take_while(|sibling| sibling.common().place < self.common().place)
            .collect::<Vec<_>>()
            .into_iter()
    }
}

/// Each of `roots`, followed by its descendants. Subtrees in which nothing can pass are skipped.
fn descendants(roots: Nodes, selector: &Selector) -> Nodes {
    let (mut open, selector) = (vec![roots], selector.clone());
    let mut latest: Option<ViewNode> = None;
    Box::new(from_fn(move || {
        if let Some(parent) = latest.take() {
            let leads = selector.wanted(&parent.common().frame, true).compiled;
            if matches!(parent.common().what, What::Document)
                || parent.0.any_target(&|target| leads.leads[target])
            {
                open.push(parent.children(&selector, true, SiblingOrder::default()));
            }
        }
        while latest.is_none() {
            latest = open.last_mut()?.next();
            open.truncate(open.len() - usize::from(latest.is_none()));
        }
        latest.clone()
    }))
}
