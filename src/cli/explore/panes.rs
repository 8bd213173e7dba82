//! The source and the result as trees, seen from the sliders' point.

use std::collections::BTreeSet;

use super::rows::{Children, Pane};
use crate::cli::drawing::{Caption, Scale, prefixed};
use crate::meta::Point;
use crate::{AnyDocument, Axis, Node, NodeKind, Selector, ViewNode};

const MOST_ORIGINS: usize = 50;

pub struct Panes<'a> {
    document: &'a AnyDocument,
    scale: &'a Scale,
    points: Vec<Point>,
    elements: Selector,
    any: Selector,
}

impl<'a> Panes<'a> {
    pub fn new(document: &'a AnyDocument, scale: &'a Scale, points: Vec<Point>) -> Self {
        let (elements, any) = (Selector::kind(NodeKind::Element), Selector::any());
        Self { document, scale, points, elements, any }
    }

    /// The element of the result that has this key.
    pub fn find(&self, top: &ViewNode, key: &str) -> Option<ViewNode> {
        key.split('.').try_fold(top.clone(), |parent, position| {
            self.children(&parent).nth(position.parse::<usize>().ok()?.checked_sub(1)?)
        })
    }

    /// The keys of the source elements that a result's element came from, by way of the `piped`
    /// views, and whether there are more.
    pub fn origins(&self, element: ViewNode, piped: &[ViewNode]) -> (Vec<String>, bool) {
        let (mut elements, mut has_more) = (vec![element], false);
        let mut keys = |elements: &[ViewNode], key: &dyn Fn(Node<'_>) -> Option<String>| {
            let mut sources = elements.iter().flat_map(ViewNode::sources);
            let owner =
                |node: Node<'_>| key(if node.is_attribute() { node.parent()? } else { node });
            let keys: BTreeSet<_> = sources.by_ref().take(MOST_ORIGINS).filter_map(owner).collect();
            has_more |= sources.next().is_some();
            Vec::from_iter(keys)
        };
        for view in piped.iter().rev() {
            let found = keys(&elements, &|node| Some(node.dln().to_string()));
            elements = found.iter().filter_map(|key| self.find(view, key)).collect();
        }
        (keys(&elements, &|node| self.key(node)), has_more)
    }

    /// A stored element's Dewey number is not its position, so positions are counted.
    fn key(&self, element: Node<'_>) -> Option<String> {
        let upwards: Vec<_> = std::iter::successors(Some(element), |up| up.parent()).collect();
        let mut key =
            (1 + self.document.roots().position(|root| Some(&root) == upwards.last())?).to_string();
        for pair in upwards.windows(2).rev() {
            key += &format!(".{}", 1 + pair[1].children().position(|child| child == pair[0])?);
        }
        Some(key)
    }
}

impl<'n> Pane<Node<'n>> for Panes<'_> {
    fn children<'a>(&self, node: &Node<'n>) -> Children<'a, Node<'n>>
    where
        Node<'n>: 'a,
    {
        Box::new(node.children())
    }

    fn holds(&self, node: &Node<'n>) -> bool {
        self.document.holds_at(*node, &self.points)
    }

    fn caption(&self, node: &Node<'n>) -> Caption {
        Caption::of(*node, self.document, self.scale)
    }
}

impl Pane<ViewNode> for Panes<'_> {
    fn children<'a>(&self, node: &ViewNode) -> Children<'a, ViewNode>
    where
        ViewNode: 'a,
    {
        node.axis(Axis::Child, &self.elements)
    }

    fn holds(&self, node: &ViewNode) -> bool {
        node.holds_at(&self.points)
    }

    fn caption(&self, node: &ViewNode) -> Caption {
        let attributes = node.axis(Axis::Attribute, &self.any);
        let attributes = attributes.map(|found| {
            (prefixed(found.prefix(), found.name()), found.value().into_owned().into())
        });
        let parts = node.axis(Axis::Child, &self.any).filter_map(|child| match child.kind() {
            NodeKind::Text => Some(Some(child.value().into_owned().into())),
            NodeKind::Element => Some(None),
            _ => None,
        });
        let time = node.valid_time().zip(node.time_context());
        Caption::new(node.name(), attributes, parts).annotated(time, node.probability(), self.scale)
    }
}
