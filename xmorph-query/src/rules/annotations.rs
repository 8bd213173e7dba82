//! The annotation of what a rule adds. It holds only while its element does and the rule's
//! condition is met, so it is intersected with the annotations of the nodes that met the condition.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::{Result, ViewNode};

use super::graph::{Goal, Graph, Nodes, Part};
use super::index::RuleId;
use crate::error::deeper;
use crate::eval::Grounds;
use crate::node::Node;

type Reasons = HashMap<Node, Vec<Grounds>>;

/// A part of a rule, and a node.
type Key = (RuleId, Part, Node);

#[derive(Default)]
pub(super) struct Explained {
    /// For a rule's path and the node that it starts from: the nodes that it last selected, and the
    /// grounds for each.
    reasons: RefCell<HashMap<Key, (Nodes, Rc<Reasons>)>>,
    /// The results of [`Cutter::selected`] that cannot change.
    settled: RefCell<HashMap<Key, Option<ViewNode>>>,
}

/// Narrows the annotation of a node to where its [`Grounds`] hold. Each result is the node with
/// that narrower annotation, or `None` if it would never hold.
struct Cutter<'g> {
    graph: &'g Rc<Graph>,
    /// The selections that are being explained. One cannot be its own ground.
    open: Vec<Key>,
    circles: usize,
}

impl Graph {
    /// A node with the annotation that `node` has while a rule's source selects it.
    pub fn while_selected(self: &Rc<Self>, id: RuleId, node: &Node) -> Result<Option<ViewNode>> {
        if !self.index.has_conditions {
            return Ok(node.original().cloned());
        }
        Cutter { graph: self, open: Vec::new(), circles: 0 }.selected(id, Part::Source, node)
    }

    /// The nodes from which a part of a rule selects `node`.
    fn starts(self: &Rc<Self>, id: RuleId, part: Part, node: &Node) -> Result<Vec<Node>> {
        let mut starts = Vec::new();
        for above in self.above(node)? {
            if self.step(id, part, &above)?.binary_search(node).is_ok() {
                starts.push(above);
            }
        }
        if starts.is_empty() || self.path(id, part).is_some_and(|path| path.strays) {
            self.solve(Goal::Everywhere(id, part))?;
            let feeders = self.feeders.borrow();
            starts.extend(feeders.get(&(id, part, node.clone())).into_iter().flatten().cloned());
        }
        Ok(starts)
    }

    fn reasons(self: &Rc<Self>, id: RuleId, part: Part, from: &Node) -> Result<Rc<Reasons>> {
        let Some(path) = self.path(id, part) else { return Ok(Rc::default()) };
        let key = (id, part, if path.is_rooted { &self.root } else { from }.clone());
        let selected = self.selected(id, part, from)?;
        // Circular rules are evaluated until nothing changes, so kept grounds may be out of date.
        if let Some((before, reasons)) = self.explained.reasons.borrow().get(&key)
            && Rc::ptr_eq(before, &selected)
        {
            return Ok(Rc::clone(reasons));
        }
        #[expect(clippy::mutable_key_type, reason = "the identity of a node never changes")]
        let mut reasons = Reasons::default();
        for (node, grounds) in self.explain(id, &path.span, &key.2)? {
            reasons.entry(node).or_default().push(grounds);
        }
        let reasons = Rc::new(reasons);
        self.explained.reasons.borrow_mut().insert(key, (selected, Rc::clone(&reasons)));
        Ok(reasons)
    }
}

impl Cutter<'_> {
    fn selected(&mut self, id: RuleId, part: Part, node: &Node) -> Result<Option<ViewNode>> {
        let (key, circles) = ((id, part, node.clone()), self.circles);
        if let Some(known) = self.graph.explained.settled.borrow().get(&key) {
            return Ok(known.clone());
        } else if self.open.contains(&key) {
            self.circles += 1;
            return Ok(None);
        }
        let Some(whole) = node.original() else { return Ok(None) };
        self.open.push(key.clone());
        let mut ways = Vec::new();
        for from in self.graph.starts(id, part, node)? {
            let reasons = self.graph.reasons(id, part, &from)?;
            let mut way = self.any(whole, reasons.get(node).map_or(&[], Vec::as_slice))?;
            if part == Part::Source && self.graph.rule(id).context.is_some() {
                let context = self.selected(id, Part::Context, &from)?;
                way = way.and_then(|way| way.cut_to(context.as_slice()));
            }
            ways.extend(way);
        }
        self.open.pop();
        let cut = whole.cut_to(&ways);
        if self.circles == circles && self.graph.table.is_certain() {
            self.graph.explained.settled.borrow_mut().insert(key, cut.clone());
        }
        Ok(cut)
    }

    fn any(&mut self, whole: &ViewNode, grounds: &[Grounds]) -> Result<Option<ViewNode>> {
        let ways = grounds.iter().filter_map(|one| deeper(|| self.cut(whole, one)).transpose());
        let ways = ways.collect::<Result<Vec<_>>>()?;
        Ok(whole.cut_to(&ways))
    }

    fn cut(&mut self, whole: &ViewNode, grounds: &Grounds) -> Result<Option<ViewNode>> {
        match grounds {
            Grounds::Node(node) => Ok(match node.original() {
                Some(view) => whole.cut_to(std::slice::from_ref(view)),
                None => Some(whole.clone()),
            }),
            Grounds::Any(parts) => self.any(whole, parts),
            Grounds::All(parts) => {
                let mut cut = whole.clone();
                for part in parts.iter() {
                    let Some(part) = deeper(|| self.cut(whole, part))? else { return Ok(None) };
                    let Some(both) = cut.cut_to(&[part]) else { return Ok(None) };
                    cut = both;
                }
                Ok(Some(cut))
            }
            Grounds::Named(node, test) => {
                let (graph, mut ways) = (self.graph, Vec::new());
                let wanted = graph.wanted(test);
                if node.passes(&wanted.test) {
                    return Ok(Some(whole.clone()));
                }
                for &(id, position) in wanted.names.iter().flat_map(|name| &graph.index.steps[name])
                {
                    if position + 1 == graph.rule(id).target.names.len() {
                        ways.extend(self.selected(id, Part::Source, node)?);
                    }
                }
                Ok(whole.cut_to(&ways))
            }
        }
    }
}
