//! The descendant axis under rules. It goes in document order and only as far as it is asked to,
//! so the start of an endless descent can be read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::{Axis, NodeKind, Result};

use super::axes::own;
use super::graph::{self, Graph};
use super::ruled::Ruled;
use super::wanted::Wanted;
use crate::node::{Node, Nodes, Test};

#[derive(Default)]
struct State {
    is_queued: bool,
    is_opened: bool,
    is_wanted: bool,
}

struct Descent {
    graph: Rc<Graph>,
    /// The test for the nodes to return, and the test for the nodes to descend into.
    tests: [Rc<Wanted>; 2],
    queue: BinaryHeap<Reverse<Node>>,
    /// The nodes whose children must be queued before anything else is returned, since a rule may
    /// give them a child that is earlier in the document.
    urgent: Vec<Node>,
    stubs_are_urgent: bool,
    states: HashMap<Node, State>,
    /// The lists of children that have been queued, by address, since many nodes may share one.
    /// Holding a list keeps its address from being reused.
    lists: HashMap<(*const Node, bool), graph::Nodes>,
}

impl Graph {
    /// The descendants of `start` that pass `test`, each as a [`Ruled`] node.
    pub fn descendants<'a>(self: &Rc<Self>, start: &Node, or_self: bool, test: &Test) -> Nodes<'a> {
        let (graph, wanted) = (Rc::clone(self), self.wanted(test));
        let is_untouched = wanted.names.is_empty()
            && wanted.constructors.is_empty()
            && (!self.index.reaches_far || *start == self.root);
        if let Some(view) = start.view().filter(|_| is_untouched) {
            let axis = if or_self { Axis::DescendantOrSelf } else { Axis::Descendant };
            let nodes = view.axis(axis, &wanted.test.selector);
            return Box::new(nodes.map(move |view| Ok(Ruled::wrap(&graph, Node::View(view)))));
        }
        let (queue, states, lists) = Default::default();
        let mut descent = Descent {
            graph,
            stubs_are_urgent: wanted.has_strangers
                || self.index.reaches_far
                || start.view().is_none(),
            tests: [wanted, self.wanted(&self.elements)],
            queue,
            urgent: vec![start.clone()],
            states,
            lists,
        };
        match or_self.then(|| self.answers_to(start, &descent.tests[0])) {
            Some(Err(error)) => return Box::new(std::iter::once(Err(error))),
            Some(Ok(true)) => descent.meet(start.clone(), true),
            _ => {}
        }
        Box::new(std::iter::from_fn(move || descent.advance().transpose()))
    }
}

impl Descent {
    fn advance(&mut self) -> Result<Option<Node>> {
        self.open_urgent()?;
        while let Some(Reverse(next)) = self.queue.pop() {
            // A rule can make a node its own child, so this comes before asking for it.
            let plain = Ruled::unwrap(&next);
            self.open(&plain)?;
            self.open_urgent()?;
            if self.states[&plain].is_wanted {
                return Ok(Some(next));
            }
        }
        Ok(None)
    }

    fn open_urgent(&mut self) -> Result<()> {
        while let Some(node) = self.urgent.pop() {
            self.open(&node)?;
        }
        Ok(())
    }

    fn open(&mut self, node: &Node) -> Result<()> {
        let was_opened = &mut self.states.entry(node.clone()).or_default().is_opened;
        if std::mem::replace(was_opened, true) {
            return Ok(());
        }
        let (graph, [wanted, elements]) = (Rc::clone(&self.graph), self.tests.clone());
        if graph.index.adds_only_at_top
            && node.view().is_some()
            && node.kind() != NodeKind::Document
        {
            for found in own(node, Axis::Descendant, &wanted.test) {
                self.states.entry(found.clone()).or_default().is_opened = true;
                self.meet(found, true);
            }
            return Ok(());
        }
        for (test, is_wanted) in [(&wanted, true), (&elements, false)] {
            for child in graph.own_and_added(node, Axis::Child, test)? {
                self.meet(child, is_wanted);
            }
            for name in &test.names {
                let list = graph.reached(node, name)?;
                if !list.is_empty()
                    && self.lists.insert((list.as_ptr(), is_wanted), Rc::clone(&list)).is_none()
                {
                    list.iter().for_each(|child| self.meet(child.clone(), is_wanted));
                }
            }
        }
        Ok(())
    }

    fn meet(&mut self, node: Node, is_wanted: bool) {
        let state = self.states.entry(node.clone()).or_default();
        state.is_wanted |= is_wanted;
        if std::mem::replace(&mut state.is_queued, true) {
            return;
        }
        if self.graph.index.leads_back || (self.stubs_are_urgent && self.graph.made.is_stub(&node))
        {
            self.urgent.push(node.clone());
        }
        self.queue.push(Reverse(Ruled::wrap(&self.graph, node)));
    }
}
