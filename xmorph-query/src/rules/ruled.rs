//! A node as a query sees it under rules.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use xmorph_core::{Axis, Guard, NodeKind, Result, ViewNode};

use super::Rules;
use super::graph::Graph;
use super::index::Index;
use super::made::OrderKey;
use super::table::Table;
use crate::node::{Node, Nodes, Test};

/// Applies rules to the documents of one run of a query.
#[derive(Default)]
pub(crate) struct Applied {
    rules: Option<Rules>,
    roots: RefCell<HashMap<ViewNode, Node>>,
    has_edges: Cell<bool>,
}

impl Applied {
    /// If the query `opens_files`, a `doc()` in the middle of a path may bring a document that
    /// rules apply to, so its nodes are never taken to form a plain tree.
    pub fn new(rules: Option<Rules>, opens_files: bool) -> Self {
        Self { has_edges: (opens_files && rules.is_some()).into(), rules, ..Self::default() }
    }

    /// For the expressions of the rules themselves.
    pub(super) fn within_rule() -> Self {
        Self { has_edges: true.into(), ..Self::default() }
    }

    /// Whether the nodes are sure to form a plain tree: no node has two parents, and children
    /// follow the order of their parents.
    pub fn is_tree(&self) -> bool {
        !self.has_edges.get()
    }

    /// Lets a guard's labels match through the rules.
    pub fn extend_guard(&self, guard: Guard) -> Guard {
        self.rules.iter().fold(guard, |guard, rules| rules.extend_guard(guard).0)
    }

    /// A node of a document as the query sees it, with the rules of that document.
    pub fn node(&self, view: ViewNode) -> Node {
        let top = std::iter::successors(view.parent(), ViewNode::parent).last();
        match self.root(top.unwrap_or_else(|| view.clone())) {
            Node::Ruled(root) => Ruled::wrap(&root.graph, Node::View(view)),
            _ => Node::View(view),
        }
    }

    /// The top node of a document as the query sees it. It is not wrapped if no rule can apply.
    pub fn root(&self, view: ViewNode) -> Node {
        let Some(rules) = &self.rules else { return Node::View(view) };
        let make = |view: &ViewNode| {
            let root = Node::View(view.clone());
            let Some(index) = Index::new(&rules.file, view.vocabulary()) else { return root };
            self.has_edges.set(true);
            let graph = Graph {
                rules: rules.clone(),
                index,
                root: root.clone(),
                elements: Test::new(Some(NodeKind::Element), None, None),
                made: Default::default(),
                expressions: Default::default(),
                table: Table::new(),
                meanings: Default::default(),
                explained: Default::default(),
                feeders: Default::default(),
            };
            Ruled::wrap(&Rc::new(graph), root)
        };
        self.roots.borrow_mut().entry(view).or_insert_with_key(make).clone()
    }
}

pub(crate) struct Ruled {
    graph: Rc<Graph>,
    /// The node without rules, which has its name, value and XML.
    pub plain: Node,
    /// The document's node that it is, or was added to.
    pub origin: Node,
    place: OrderKey,
}

impl Ruled {
    pub(super) fn wrap(graph: &Rc<Graph>, plain: Node) -> Node {
        let (origin, place) = (graph.made.origin(&plain), graph.made.place(&plain));
        Node::Ruled(Rc::new(Self { graph: Rc::clone(graph), plain, origin, place }))
    }

    pub fn unwrap(node: &Node) -> Node {
        if let Node::Ruled(ruled) = node { ruled.plain.clone() } else { node.clone() }
    }

    pub fn parent(&self) -> Option<Node> {
        Some(Self::wrap(&self.graph, self.graph.made.parent(&self.plain)?))
    }

    pub fn answers_to(&self, test: &Test) -> Result<bool> {
        self.graph.answers_to(&self.plain, &self.graph.wanted(test))
    }

    /// The closest axis of `nodes`, which are of this one's document.
    pub fn closest_to_any(&self, nodes: &[Node], test: &Test) -> Result<Vec<Node>> {
        let origins: Vec<_> = nodes.iter().map(Self::unwrap).collect();
        let found = self.graph.closest(&origins, test)?;
        Ok(found.into_iter().map(|node| Self::wrap(&self.graph, node)).collect())
    }

    pub fn axis<'a>(&self, axis: Axis, test: &Test) -> Nodes<'a> {
        if matches!(axis, Axis::Descendant | Axis::DescendantOrSelf) {
            return self.graph.descendants(&self.plain, axis == Axis::DescendantOrSelf, test);
        }
        let mut nodes: Vec<_> = match self.graph.axis(&self.plain, axis, test) {
            Ok(nodes) => nodes.into_iter().map(|node| Self::wrap(&self.graph, node)).collect(),
            Err(error) => return Box::new(std::iter::once(Err(error))),
        };
        nodes.sort();
        nodes.dedup();
        if matches!(
            axis,
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding | Axis::PrecedingSibling
        ) {
            nodes.reverse();
        }
        Box::new(nodes.into_iter().map(Ok))
    }
}

impl PartialEq for Ruled {
    fn eq(&self, other: &Self) -> bool {
        self.plain == other.plain
    }
}

impl Eq for Ruled {}

impl Hash for Ruled {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.plain.hash(state);
    }
}

impl PartialOrd for Ruled {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Ruled {
    fn cmp(&self, other: &Self) -> Ordering {
        self.place
            .cmp(&other.place)
            .then_with(|| self.graph.made.order_added(&self.plain, &other.plain))
    }
}
