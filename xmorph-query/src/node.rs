//! All that the evaluator knows of a tree. A new sort of node is a new variant here.

use std::borrow::Cow;

use xmorph_core::{Axis, Layout, NodeKind, Result, Selector, ViewNode};

use crate::built::Built;

/// Nodes in the order of an axis.
pub(crate) type Nodes<'a> = Box<dyn Iterator<Item = Result<Node>> + 'a>;

/// `Eq` is identity, and `Ord` is document order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Node {
    View(ViewNode),
    Built(Built),
    Ruled(std::rc::Rc<crate::rules::Ruled>),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Name<'a> {
    pub prefix: &'a str,
    pub namespace: &'a str,
    pub local: &'a str,
}

impl Name<'_> {
    pub fn qualified(&self) -> String {
        [self.prefix, if self.prefix.is_empty() { "" } else { ":" }, self.local].concat()
    }
}

/// A node test. `None` is a wildcard.
#[derive(Clone)]
pub(crate) struct Test {
    pub kind: Option<NodeKind>,
    pub namespace: Option<String>,
    pub local: Option<String>,
    pub selector: Selector,
    /// The selector with what a predicate asks of the view's own children and attributes.
    pub narrowed: Option<Selector>,
}

impl Test {
    pub fn new(kind: Option<NodeKind>, namespace: Option<String>, local: Option<String>) -> Self {
        let selector = match (kind, namespace.as_deref(), local.as_deref()) {
            (None, ..) => Selector::any(),
            (Some(kind), None, None) => Selector::kind(kind),
            (Some(kind), namespace, local) => Selector::named(kind, namespace, local),
        };
        Self { kind, namespace, local, selector, narrowed: None }
    }

    pub fn any() -> Self {
        Self::new(None, None, None)
    }

    pub fn accepts(&self, kind: NodeKind, name: Name<'_>) -> bool {
        self.selector.accepts(kind, name.namespace, name.local)
    }
}

impl Node {
    pub fn kind(&self) -> NodeKind {
        match self {
            Self::View(node) => node.kind(),
            Self::Built(node) => node.content().kind(),
            Self::Ruled(node) => node.plain.kind(),
        }
    }

    pub fn name(&self) -> Name<'_> {
        match self {
            Self::View(node) => {
                Name { prefix: node.prefix(), namespace: node.namespace(), local: node.name() }
            }
            Self::Built(node) => node.content().name(),
            Self::Ruled(node) => node.plain.name(),
        }
    }

    pub fn passes(&self, test: &Test) -> bool {
        test.accepts(self.kind(), self.name())
    }

    /// Whether it passes under its own name, or under one that a rule gives it.
    pub fn answers_to(&self, test: &Test) -> Result<bool> {
        match self {
            Self::Ruled(node) => node.answers_to(test),
            _ => Ok(self.passes(test)),
        }
    }

    /// The string value.
    pub fn value(&self) -> Cow<'_, str> {
        match self {
            Self::View(node) => node.value(),
            Self::Built(node) => node.content().value(),
            Self::Ruled(node) => node.plain.value(),
        }
    }

    pub fn parent(&self) -> Option<Self> {
        match self {
            Self::View(node) => node.parent().map(Self::View),
            Self::Built(node) => node.parent().map(Self::Built),
            Self::Ruled(node) => node.parent(),
        }
    }

    pub fn axis<'a>(&self, axis: Axis, test: &'a Test) -> Nodes<'a> {
        match self {
            Self::View(node) => {
                let selector = test.narrowed.as_ref().unwrap_or(&test.selector);
                Box::new(node.axis(axis, selector).map(|node| Ok(Self::View(node))))
            }
            Self::Built(node) => node.axis(axis, test),
            Self::Ruled(node) => node.axis(axis, test),
        }
    }

    /// The closest axis of all of `nodes`, which are in document order. It may have repeats.
    pub fn closest_to_any(nodes: &[Self], test: &Test) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        for tree in nodes.chunk_by(|one, next| one.root() == next.root()) {
            match &tree[0] {
                Self::View(_) => {
                    let views: Vec<_> = tree.iter().filter_map(Self::view).cloned().collect();
                    found.extend(
                        ViewNode::closest_to_any(&views, &test.selector)
                            .into_iter()
                            .map(Self::View),
                    );
                }
                Self::Built(_) => return Err(crate::built::no_closest_axis()),
                Self::Ruled(first) => found.extend(first.closest_to_any(tree, test)?),
            }
        }
        Ok(found)
    }

    /// The document's node that this one is.
    pub fn view(&self) -> Option<&ViewNode> {
        match self {
            Self::View(node) => Some(node),
            Self::Built(_) => None,
            Self::Ruled(node) => node.plain.view(),
        }
    }

    /// A node of the document that has this one's annotation.
    pub fn original(&self) -> Option<&ViewNode> {
        match self {
            Self::Built(node) => node.content().original(),
            Self::Ruled(node) => node.plain.original().or_else(|| node.origin.view()),
            _ => self.view(),
        }
    }

    pub fn xml(&self) -> Result<String> {
        match self.view() {
            Some(node) if matches!(node.kind(), NodeKind::Element | NodeKind::Document) => {
                let mut bytes = Vec::new();
                node.write(&mut bytes, Layout::Compact)?;
                Ok(String::from_utf8_lossy(&bytes).into_owned())
            }
            _ => crate::serialize::content(&self.into()),
        }
    }

    pub fn root(&self) -> Self {
        std::iter::successors(self.parent(), Self::parent).last().unwrap_or_else(|| self.clone())
    }
}
