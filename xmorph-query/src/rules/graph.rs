//! The edges that rules add to one document. Each is worked out when a query first asks for it.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::{Axis, Error, ErrorKind, NodeKind, Result};

use super::Rules;
use super::axes::own;
use super::index::{Index, RuleId};
use super::syntax::{Name, Path, Rule};
use super::table::Table;
use crate::node::{Node, Test};

/// Sorted, and without duplicates.
pub(super) type Nodes = Rc<[Node]>;

/// The paths of a rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Source,
    Context,
    Place,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    /// The children that rules give a node under a name.
    Reached(Node, Name),
    /// What a path selects from a node.
    Selected(RuleId, Part, Node),
    /// What it selects from anywhere in the document that it applies to.
    Everywhere(RuleId, Part),
    /// The element that a constructor makes for a node, if the rule applies to that node.
    Built(RuleId, Node),
}

pub(super) struct Graph {
    pub rules: Rules,
    pub index: Index,
    pub root: Node,
    pub elements: Test,
    pub made: super::made::Made,
    pub expressions: super::expressions::Expressions,
    pub table: Table<Goal, Nodes>,
    pub meanings: super::wanted::Meanings,
    pub explained: super::annotations::Explained,
    /// For a rule's path and a node that it selects, the nodes from which the path reaches that
    /// node.
    pub feeders: RefCell<HashMap<(RuleId, Part, Node), Vec<Node>>>,
}

fn sorted(mut nodes: Vec<Node>) -> Nodes {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into()
}

impl Graph {
    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules.file.rules[id]
    }

    pub fn path(&self, id: RuleId, part: Part) -> Option<&Path> {
        match part {
            Part::Source => Some(&self.rule(id).source),
            Part::Context => self.rule(id).context.as_ref(),
            Part::Place => self.rule(id).place.as_ref(),
        }
    }

    pub fn solve(self: &Rc<Self>, goal: Goal) -> Result<Nodes> {
        let compute = || {
            Ok(sorted(match &goal {
                Goal::Reached(parent, name) => return self.reach(parent, name),
                Goal::Selected(id, part, from) => self.select(*id, *part, from)?,
                Goal::Everywhere(id, part) => self.everywhere(*id, *part)?,
                Goal::Built(id, owner) if self.is_selected(*id, Part::Source, owner)? => {
                    self.build(*id, owner)?
                }
                Goal::Built(..) => Vec::new(),
            }))
        };
        self.table.solve(&goal, compute)?.map_err(|goals| {
            self.unsettled(goals.iter().filter_map(|goal| match goal {
                Goal::Selected(id, ..) | Goal::Everywhere(id, _) | Goal::Built(id, _) => Some(*id),
                Goal::Reached(..) => None,
            }))
        })
    }

    pub fn unsettled(&self, ids: impl Iterator<Item = RuleId>) -> Error {
        let cause =
            format!("rules keep changing their own result past the limit: {}", self.list(ids));
        Error::new(ErrorKind::Limit, cause, "do not let a rule test or copy what it adds itself")
    }

    pub fn list(&self, ids: impl Iterator<Item = RuleId>) -> String {
        let ids: std::collections::BTreeSet<_> = ids.collect();
        self.rules.file.list(&ids.into_iter().map(|id| self.rule(id)).collect::<Vec<_>>())
    }

    /// The children that rules give a node under a name, other than by a plain renaming.
    pub fn reached(self: &Rc<Self>, parent: &Node, name: &Name) -> Result<Nodes> {
        let is_at_top = |step: &(RuleId, usize)| self.rule(step.0).target.is_rooted;
        let can_have = match parent.kind() {
            NodeKind::Element if parent.view().is_some() => {
                !self.index.steps[name].iter().all(is_at_top)
            }
            kind => matches!(kind, NodeKind::Element | NodeKind::Document),
        };
        if can_have {
            self.solve(Goal::Reached(parent.clone(), name.clone()))
        } else {
            Ok(Nodes::default())
        }
    }

    fn reach(self: &Rc<Self>, parent: &Node, name: &Name) -> Result<Nodes> {
        let (mut lists, mut behind_stub) = (Vec::new(), Vec::new());
        for &(id, position) in &self.index.steps[name] {
            let steps = &self.rule(id).target.names;
            let up = |node: Node, step| self.made.parent_of_stub(&node, step);
            let Some(start) = steps[..position].iter().rev().try_fold(parent.clone(), up) else {
                continue;
            };
            for context in self.contexts_feeding(id, &start)? {
                let sources = self.sources(id, &context)?;
                if sources.is_empty() {
                    continue;
                } else if position + 1 == steps.len() {
                    lists.push(sources);
                } else {
                    behind_stub.push((id, sources));
                }
                // A source that starts at the root is the same from every context.
                if self.rule(id).source.is_rooted {
                    break;
                }
            }
        }
        lists.extend(self.stub(parent, name, &behind_stub)?.map(|stub| Nodes::from([stub])));
        Ok(if lists.len() == 1 { lists.remove(0) } else { sorted(lists.concat()) })
    }

    fn contexts_feeding(self: &Rc<Self>, id: RuleId, node: &Node) -> Result<Vec<Node>> {
        let rule = self.rule(id);
        if rule.is_in_place() {
            return Ok(vec![node.clone()]);
        }
        if rule.target.is_rooted && *node != self.root {
            return Ok(Vec::new());
        }
        self.solve(Goal::Everywhere(id, Part::Place))?;
        let mut contexts = self
            .feeders
            .borrow()
            .get(&(id, Part::Place, node.clone()))
            .cloned()
            .unwrap_or_default();
        // `everywhere` does not start from nodes that rules have made.
        for above in self.above(node)?.into_iter().filter(|above| self.made.contains(above)) {
            if self.places(id, &above)?.contains(node) {
                contexts.push(above);
            }
        }
        Ok(contexts)
    }

    fn places(self: &Rc<Self>, id: RuleId, context: &Node) -> Result<Nodes> {
        if self.sources(id, context)?.is_empty() {
            return Ok(Nodes::default());
        }
        let places = self.selected(id, Part::Place, context)?;
        let is_rooted = self.rule(id).target.is_rooted && !places.is_empty();
        Ok(if is_rooted { [self.root.clone()].into() } else { places })
    }

    /// What the source selects from a node, if that node is one of the rule's contexts.
    fn sources(self: &Rc<Self>, id: RuleId, context: &Node) -> Result<Nodes> {
        if self.rule(id).context.is_some() && !self.is_selected(id, Part::Context, context)? {
            return Ok(Nodes::default());
        }
        self.selected(id, Part::Source, context)
    }

    pub fn selected(self: &Rc<Self>, id: RuleId, part: Part, from: &Node) -> Result<Nodes> {
        let Some(path) = self.path(id, part) else { return Ok([from.clone()].into()) };
        self.solve(Goal::Selected(id, part, if path.is_rooted { &self.root } else { from }.clone()))
    }

    /// What a rule's context or source selects from one node.
    pub fn step(self: &Rc<Self>, id: RuleId, part: Part, from: &Node) -> Result<Nodes> {
        if part == Part::Source { self.sources(id, from) } else { self.selected(id, part, from) }
    }

    /// Whether a rule's context or source selects a node from anywhere.
    fn is_selected(self: &Rc<Self>, id: RuleId, part: Part, node: &Node) -> Result<bool> {
        let path = self.path(id, part);
        if path.is_some_and(|path| path.is_rooted) && part == Part::Context {
            return Ok(self.selected(id, part, node)?.binary_search(node).is_ok());
        }
        for above in self.above(node)? {
            if self.step(id, part, &above)?.binary_search(node).is_ok() {
                return Ok(true);
            }
        }
        let is_far = self.index.reaches_far || path.is_some_and(|path| path.strays);
        Ok(is_far && self.solve(Goal::Everywhere(id, part))?.binary_search(node).is_ok())
    }

    /// The node, its ancestors and their stubs. A rule that stays within a subtree can reach the
    /// node only from one of these.
    pub fn above(self: &Rc<Self>, node: &Node) -> Result<Vec<Node>> {
        let lineage = std::iter::successors(Some(node.clone()), |node| self.made.parent(node));
        let mut found: Vec<_> = lineage.collect();
        let mut level = 0..found.len();
        for _ in 1..self.index.longest_target {
            for at in level.clone() {
                found.extend(self.stubs(&found[at])?);
            }
            level = level.end..found.len();
        }
        Ok(found)
    }

    /// The elements under a node that only hold the next step of a target.
    pub fn stubs(self: &Rc<Self>, parent: &Node) -> Result<Vec<Node>> {
        let mut stubs = Vec::new();
        for name in &self.index.stubs {
            self.reached(parent, name)?;
            stubs.extend(self.made.known_stub(parent, name));
        }
        Ok(stubs)
    }

    fn everywhere(self: &Rc<Self>, id: RuleId, part: Part) -> Result<Vec<Node>> {
        let (mut found, mut feeders) = (Vec::new(), HashMap::<_, Vec<_>>::default());
        let mut starts = vec![self.root.clone()];
        if !self.rule(id).is_the_same_everywhere() {
            starts.extend(own(&self.root, Axis::Descendant, &self.elements));
            for at in 0..starts.len() {
                starts.extend(self.stubs(&starts[at])?);
            }
        }
        for from in starts {
            let is_place = part == Part::Place;
            let ends = if is_place { self.places(id, &from) } else { self.step(id, part, &from) };
            for end in ends?.iter() {
                found.extend([end.clone()].into_iter().chain(is_place.then(|| from.clone())));
                if is_place || self.index.has_conditions {
                    feeders.entry((id, part, end.clone())).or_default().push(from.clone());
                }
            }
        }
        self.feeders.borrow_mut().extend(feeders);
        Ok(found)
    }

    fn select(self: &Rc<Self>, id: RuleId, part: Part, from: &Node) -> Result<Vec<Node>> {
        let Some(path) = self.path(id, part) else { return Ok(Vec::new()) };
        if path.is_complex {
            let nodes = self.evaluate(id, &path.span, from)?;
            let is_element = |node: &Node| node.kind() == NodeKind::Element;
            if part == Part::Source && !nodes.iter().all(is_element) {
                let cause =
                    format!("a rule can only map elements: {}", self.list([id].into_iter()));
                return Err(Error::new(ErrorKind::Usage, cause, "let its source select elements"));
            }
            return Ok(nodes);
        }
        let mut nodes = vec![from.clone()];
        for name in &path.names {
            let wanted = self.wanted(&self.expressions.test(name));
            let children = nodes.iter().map(|node| self.children(node, &wanted));
            nodes = children.collect::<Result<Vec<_>>>()?.concat();
            nodes.sort_unstable();
            nodes.dedup();
        }
        Ok(nodes)
    }
}
