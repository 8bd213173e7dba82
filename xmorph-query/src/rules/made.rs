//! The nodes that rules make: the content of constructors, and *stubs*, which stand for the steps
//! of a target before its last.

use std::cell::RefCell;
use std::cmp::{Ordering, Reverse};
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::{Axis, Error, ErrorKind, Result, ViewNode};

use super::axes::own;
use super::expressions::empty_element;
use super::graph::{Graph, Nodes};
use super::index::RuleId;
use super::syntax::Name;
use crate::built::{Built, Content};
use crate::node::{Node, Test};

/// How often a constructor may give another result for one node, as circular rules settle.
const MOST_REBUILDS: usize = 8;

/// Sorts nodes in document order. The document's own node is its own key. A made node comes after
/// the last node within the element that it was made for, and the innermost such element comes
/// first.
pub(super) type OrderKey = (Node, Option<Reverse<Node>>);

#[derive(Default)]
pub(super) struct Made {
    /// By the root of each made tree.
    trees: RefCell<HashMap<Node, Rc<Tree>>>,
    stubs: RefCell<HashMap<(Node, Name), Node>>,
    built: RefCell<HashMap<(RuleId, Node), Constructed>>,
}

/// An element, its XML, and how often that has changed.
type Constructed = (Node, String, usize);

struct Tree {
    rule: RuleId,
    owner: Node,
    is_stub: bool,
    /// How many made trees it is in, itself included.
    depth: usize,
    /// The document's own node that it hangs from, and the last node within that.
    origin: Node,
    after: Node,
}

impl Made {
    fn tree(&self, node: &Node) -> Option<Rc<Tree>> {
        let Node::Built(_) = node else { return None };
        self.trees.borrow().get(&node.root()).cloned()
    }

    pub fn is_stub(&self, node: &Node) -> bool {
        self.tree(node).is_some_and(|tree| tree.is_stub)
    }

    pub fn contains(&self, node: &Node) -> bool {
        self.tree(node).is_some()
    }

    /// The node itself, or the document's own node that it hangs from.
    pub fn origin(&self, node: &Node) -> Node {
        self.tree(node).map_or_else(|| node.clone(), |tree| tree.origin.clone())
    }

    pub fn place(&self, node: &Node) -> OrderKey {
        match self.tree(node) {
            Some(tree) => (tree.after.clone(), Some(Reverse(tree.origin.clone()))),
            None => (node.clone(), None),
        }
    }

    /// Document order.
    pub fn order(&self, one: &Node, other: &Node) -> Ordering {
        self.place(one).cmp(&self.place(other)).then_with(|| self.order_added(one, other))
    }

    /// The order of two nodes that have the same [`OrderKey`]. What is added to a made node follows
    /// that node's content.
    pub fn order_added(&self, one: &Node, other: &Node) -> Ordering {
        // Each is a node, and the number of the tree below it that the original is in.
        let mut sides = [(one.clone(), None), (other.clone(), None)];
        loop {
            let [(Node::Built(one), below_one), (Node::Built(other), below_other)] = &sides else {
                return Ordering::Equal;
            };
            let depth = |side: &(Node, _)| self.tree(&side.0).map_or(0, |tree| tree.depth);
            let depths = [depth(&sides[0]), depth(&sides[1])];
            if one.path()[0] == other.path()[0] || depths.iter().all(|depth| *depth <= 1) {
                let key = |node: &Built, below: &Option<u64>| {
                    let rest = below.iter().flat_map(|tree| [u64::MAX, *tree]);
                    node.path().iter().copied().chain(rest).collect::<Vec<_>>()
                };
                return key(one, below_one).cmp(&key(other, below_other));
            }
            let deeper = usize::from(depths[1] > depths[0]);
            let number = [one, other][deeper].path()[0];
            let Some(tree) = self.tree(&sides[deeper].0) else { return Ordering::Equal };
            sides[deeper] = (tree.owner.clone(), Some(number));
        }
    }

    /// A constructor's element is no node of its own: its content belongs to its owner.
    pub fn parent(&self, node: &Node) -> Option<Node> {
        let trees = self.trees.borrow();
        let Some(parent) = node.parent() else { return Some(trees.get(node)?.owner.clone()) };
        Some(
            trees
                .get(&parent)
                .filter(|tree| !tree.is_stub)
                .map_or(parent, |tree| tree.owner.clone()),
        )
    }

    pub fn is_within(&self, node: &Node, outer: &Node) -> bool {
        std::iter::successors(self.parent(node), |node| self.parent(node))
            .any(|above| above == *outer)
    }

    pub fn known_stub(&self, parent: &Node, name: &Name) -> Option<Node> {
        self.stubs.borrow().get(&(parent.clone(), name.clone())).cloned()
    }

    /// The parent, if the node is a stub of this name.
    pub fn parent_of_stub(&self, node: &Node, name: &Name) -> Option<Node> {
        self.parent(node).filter(|parent| self.known_stub(parent, name).as_ref() == Some(node))
    }
}

impl Graph {
    /// The stub of this name under a node, which all rules share. It holds while any of the
    /// `sources` that it leads to is selected.
    pub fn stub(
        self: &Rc<Self>,
        parent: &Node,
        name: &Name,
        sources: &[(RuleId, Nodes)],
    ) -> Result<Option<Node>> {
        let Some(&(rule, _)) = sources.first() else { return Ok(None) };
        let mut stub = empty_element(name);
        if let Some(whole) = annotation(parent) {
            let mut selected = Vec::new();
            for (id, nodes) in sources {
                for node in nodes.iter() {
                    selected.extend(self.while_selected(*id, node)?);
                }
            }
            let Some(cut) = annotated(&stub, whole.cut_to(&selected)) else { return Ok(None) };
            stub = cut;
        }
        if let Some(known) = self.made.known_stub(parent, name)
            && known.xml()? == stub.xml()?
        {
            return Ok(Some(known));
        }
        self.adopt(&stub, rule, parent, true)?;
        self.made.stubs.borrow_mut().insert((parent.clone(), name.clone()), stub.clone());
        Ok(Some(stub))
    }

    /// Runs a constructor. An unchanged result keeps its identity, so that circular rules settle.
    pub fn build(self: &Rc<Self>, rule: RuleId, owner: &Node) -> Result<Vec<Node>> {
        let mut element = self.evaluate(rule, &self.rule(rule).target.span, owner)?.pop();
        if let Some(plain) = element.as_ref().filter(|_| annotation(owner).is_some()) {
            element = annotated(plain, self.while_selected(rule, owner)?);
        }
        let Some(element) = element else { return Ok(Vec::new()) };
        let xml = element.xml()?;
        let key = (rule, owner.clone());
        let rebuilds = match self.made.built.borrow().get(&key) {
            Some((known, known_xml, _)) if *known_xml == xml => return Ok(vec![known.clone()]),
            Some((.., MOST_REBUILDS)) => return Err(self.unsettled([rule].into_iter())),
            known => known.map_or(0, |known| known.2 + 1),
        };
        self.adopt(&element, rule, owner, false)?;
        self.made.built.borrow_mut().insert(key, (element.clone(), xml, rebuilds));
        Ok(vec![element])
    }

    fn adopt(&self, root: &Node, rule: RuleId, owner: &Node, is_stub: bool) -> Result<()> {
        let outer = self.made.tree(owner);
        let (depth, origin, after) = match &outer {
            Some(outer) => (outer.depth + 1, outer.origin.clone(), outer.after.clone()),
            None => (1, owner.clone(), last_within(owner)),
        };
        if depth > self.rules.most_depth {
            let trees = std::iter::successors(outer, |tree| self.made.tree(&tree.owner));
            let cause = format!(
                "the nodes that rules add nest past the limit of {}, through {}",
                self.rules.most_depth,
                self.list(trees.map(|tree| tree.rule).chain([rule]))
            );
            let remedy = "if the rules are circular, use child steps in place of `//`; \
                or raise the limit with option `max-rule-depth`";
            return Err(Error::new(ErrorKind::Limit, cause, remedy));
        }
        let tree = Tree { rule, owner: owner.clone(), is_stub, depth, origin, after };
        self.made.trees.borrow_mut().insert(root.clone(), Rc::new(tree));
        Ok(())
    }
}

/// A node of the document with this one's annotation, unless the document has none.
fn annotation(node: &Node) -> Option<&ViewNode> {
    node.original().filter(|view| view.has_annotations())
}

/// A made tree with an annotation. There is none if that never holds.
fn annotated(tree: &Node, annotation: Option<ViewNode>) -> Option<Node> {
    Some(Node::Built(Built::new(Content::from(tree).cut_to(&annotation?)?)))
}

fn last_within(node: &Node) -> Node {
    let any = Test::any();
    let last =
        |node: &Node| own(node, Axis::Attribute, &any).chain(own(node, Axis::Child, &any)).last();
    std::iter::successors(last(node), last).last().unwrap_or_else(|| node.clone())
}
