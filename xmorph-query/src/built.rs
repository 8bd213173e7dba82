//! Constructed trees. A copy shares its original, and gets an identity only when it is visited.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::iter::successors;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use xmorph_core::{Axis, NodeKind, Result, ViewNode};

use crate::error::{deeper, unsupported};
use crate::node::{Name, Node, Nodes, Test};

#[derive(Clone, Default)]
pub(crate) struct OwnedName {
    pub prefix: String,
    pub namespace: String,
    pub local: String,
}

impl OwnedName {
    pub fn borrowed(&self) -> Name<'_> {
        Name { prefix: &self.prefix, namespace: &self.namespace, local: &self.local }
    }
}

impl From<Name<'_>> for OwnedName {
    fn from(Name { prefix, namespace, local }: Name<'_>) -> Self {
        Self { prefix: prefix.into(), namespace: namespace.into(), local: local.into() }
    }
}

/// What a constructor made.
pub(crate) struct Made {
    pub kind: NodeKind,
    pub name: Rc<OwnedName>,
    pub text: String,
    pub declarations: Vec<(String, String)>,
    /// The attributes, then the children.
    pub parts: Vec<Content>,
    pub depth: usize,
    /// If a rule added it, a node of the document that has its annotation.
    pub annotation: Option<ViewNode>,
}

/// A subtree without identity.
#[derive(Clone)]
pub(crate) enum Content {
    Made(Rc<Made>),
    Copied(Node),
}

impl From<&Node> for Content {
    fn from(node: &Node) -> Self {
        match node {
            Node::Built(built) => built.content().clone(),
            Node::Ruled(ruled) => (&ruled.plain).into(),
            other => Self::Copied(other.clone()),
        }
    }
}

impl Content {
    pub fn leaf(kind: NodeKind, name: Rc<OwnedName>, text: String) -> Self {
        let (declarations, parts) = Default::default();
        Self::Made(Rc::new(Made {
            kind,
            name,
            text,
            declarations,
            parts,
            depth: 0,
            annotation: None,
        }))
    }

    /// A node of the document that has its annotation.
    pub fn original(&self) -> Option<&ViewNode> {
        match self {
            Self::Made(made) => made.annotation.as_ref(),
            Self::Copied(node) => node.original(),
        }
    }

    /// The subtree as far as it holds together with `limit`. What had no annotation gets that one.
    pub fn cut_to(&self, limit: &ViewNode) -> Option<Self> {
        let cut = match self.original() {
            Some(own) => own.cut_to(std::slice::from_ref(limit))?,
            None => limit.clone(),
        };
        let (kind, mut declarations, mut parts) = (self.kind(), Vec::new(), Vec::new());
        let (name, text) = match self {
            Self::Copied(_) if kind == NodeKind::Element => {
                return Some(Self::Copied(Node::View(cut)));
            }
            Self::Copied(node) => (Rc::new(node.name().into()), node.value().into_owned()),
            Self::Made(made) => {
                declarations.clone_from(&made.declarations);
                parts.extend(made.parts.iter().filter_map(|part| deeper(|| part.cut_to(&cut))));
                (Rc::clone(&made.name), made.text.clone())
            }
        };
        let (depth, annotation) = (self.depth(), Some(cut));
        Some(Self::Made(Rc::new(Made { kind, name, text, declarations, parts, depth, annotation })))
    }

    pub fn depth(&self) -> usize {
        if let Self::Made(made) = self { made.depth } else { 0 }
    }

    pub fn kind(&self) -> NodeKind {
        match self {
            Self::Made(made) => made.kind,
            Self::Copied(node) => node.kind(),
        }
    }

    pub fn name(&self) -> Name<'_> {
        match self {
            Self::Made(made) => made.name.borrowed(),
            Self::Copied(node) => node.name(),
        }
    }

    pub fn value(&self) -> Cow<'_, str> {
        match self {
            Self::Copied(node) => node.value(),
            Self::Made(made) if made.parts.is_empty() => Cow::Borrowed(&made.text),
            Self::Made(made) => {
                let has_text =
                    |part: &&Self| matches!(part.kind(), NodeKind::Element | NodeKind::Text);
                deeper(|| {
                    made.parts.iter().filter(has_text).map(Self::value).collect::<String>().into()
                })
            }
        }
    }

    /// The attributes, then the children, as they are written.
    pub fn parts(&self) -> Vec<Self> {
        match self {
            Self::Made(made) => made.parts.clone(),
            Self::Copied(node) => {
                let any = Test::any();
                let axes = node.view().into_iter().flat_map(|view| {
                    view.axis(Axis::Attribute, &any.selector)
                        .chain(view.axis(Axis::Child, &any.selector))
                });
                axes.map(|part| Self::Copied(Node::View(part))).collect()
            }
        }
    }
}

pub(crate) fn no_closest_axis() -> xmorph_core::Error {
    unsupported("the closest axis on a constructed node")
}

/// A node of a constructed tree.
#[derive(Clone)]
pub(crate) struct Built(Rc<Visited>);

struct Visited {
    content: Content,
    parent: Option<Built>,
    path: Vec<u64>,
}

impl Built {
    pub fn new(content: Content) -> Self {
        static TREES: AtomicU64 = AtomicU64::new(0);
        Self(Rc::new(Visited { content, parent: None, path: vec![TREES.fetch_add(1, Relaxed)] }))
    }

    pub fn content(&self) -> &Content {
        &self.0.content
    }

    pub fn parent(&self) -> Option<Self> {
        self.0.parent.clone()
    }

    /// The tree's number, then the place among the parts at each level.
    pub fn path(&self) -> &[u64] {
        &self.0.path
    }

    fn is_attribute(&self) -> bool {
        self.content().kind() == NodeKind::Attribute
    }

    fn parts(&self, attributes: bool) -> Vec<Self> {
        let parts = self.content().parts().into_iter().zip(0..);
        parts
            .filter(|(content, _)| (content.kind() == NodeKind::Attribute) == attributes)
            .map(|(content, place)| {
                let path = [&self.0.path[..], &[place]].concat();
                Self(Rc::new(Visited { content, parent: Some(self.clone()), path }))
            })
            .collect()
    }

    fn subtree(&self) -> Vec<Self> {
        let (mut found, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(node) = pending.pop() {
            pending.extend(node.parts(false).into_iter().rev());
            found.push(node);
        }
        found
    }

    fn along(&self, axis: Axis) -> Result<Vec<Self>> {
        let upwards = || successors(Some(self.clone()), Self::parent);
        let beside = |node: &Self| node.parent().into_iter().flat_map(|parent| parent.parts(false));
        let after = |node: Self| beside(&node).filter(move |other| *other > node);
        let before = |node: Self| beside(&node).filter(move |other| *other < node).rev();
        Ok(match axis {
            Axis::Child => self.parts(false),
            Axis::Attribute => self.parts(true),
            Axis::Itself => vec![self.clone()],
            Axis::Descendant => self.subtree().split_off(1),
            Axis::DescendantOrSelf => self.subtree(),
            Axis::Parent => self.parent().into_iter().collect(),
            Axis::Ancestor => upwards().skip(1).collect(),
            Axis::AncestorOrSelf => upwards().collect(),
            Axis::FollowingSibling | Axis::PrecedingSibling if self.is_attribute() => Vec::new(),
            Axis::FollowingSibling => after(self.clone()).collect(),
            Axis::PrecedingSibling => before(self.clone()).collect(),
            Axis::Following => upwards().flat_map(after).flat_map(|node| node.subtree()).collect(),
            Axis::Preceding => upwards()
                .flat_map(before)
                .flat_map(|node| node.subtree().into_iter().rev())
                .collect(),
            _ => return Err(no_closest_axis()),
        })
    }

    pub fn axis<'a>(&self, axis: Axis, test: &'a Test) -> Nodes<'a> {
        match self.along(axis) {
            Ok(nodes) => Box::new(
                nodes.into_iter().map(Node::Built).filter(|node| node.passes(test)).map(Ok),
            ),
            Err(error) => Box::new(std::iter::once(Err(error))),
        }
    }
}

impl PartialEq for Built {
    fn eq(&self, other: &Self) -> bool {
        self.0.path == other.0.path
    }
}

impl Eq for Built {}

impl std::hash::Hash for Built {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.path.hash(state);
    }
}

impl PartialOrd for Built {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Built {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.path.cmp(&other.0.path)
    }
}
