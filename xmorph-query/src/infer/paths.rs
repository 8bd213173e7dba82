//! Collects the paths that a query follows from the input's root, without running it. They form a
//! tree of *wishes*: one for each step that the query expects to be able to take.

use std::collections::HashMap;

use xmorph_core::Result;

use crate::error::Span;
use crate::expr::{Binary, Clause, Expr, Grouping, Kind, Module, NameSource, Slot, Unary};
use crate::sequence_type::{ItemType, SequenceType};

/// The name of a wish for any element.
pub(super) const ANY: &str = "*";

/// A step that the query expects to be able to take. Wishes refer to each other by their index in
/// one list, in which the root is 0.
#[derive(Default)]
pub(super) struct Wish {
    pub name: String,
    pub is_attribute: bool,
    /// It may stand at any depth below its parent.
    pub is_descendant: bool,
    /// The query uses its value, or children that it does not name.
    pub is_whole: bool,
    pub parent: usize,
    pub children: Vec<usize>,
    pub span: Span,
}

/// Which nodes of a wish are meant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    Itself,
    /// It and all that is in it, as after `//`.
    Subtree,
    /// Text, comments or attributes that it holds.
    Leaves,
}

pub(super) type Nodes = Vec<(usize, Part)>;

const ROOT: (usize, Part) = (0, Part::Itself);

/// The functions that give back nodes of their arguments.
const PASS_NODES: &str = "tail reverse subsequence remove insert-before unordered zero-or-one one-or-more exactly-one trace";

const RECURSION: &str = "a recursion on nodes has no last step";

/// A part of the query that is right only while no node moves, and why.
pub(super) type Obstacle = (Span, &'static str);

pub(super) fn wishes(
    module: &Module,
    is_input: &dyn Fn(&str) -> bool,
) -> Result<(Vec<Wish>, Option<Obstacle>)> {
    let mut walk = Walk {
        module,
        is_input,
        wishes: vec![Wish::default()],
        obstacle: None,
        variables: HashMap::new(),
        calls: Vec::new(),
        recursions: HashMap::new(),
        seen: HashMap::new(),
    };
    walk.value(&module.main.expr, &vec![ROOT])?;
    Ok((walk.wishes, walk.obstacle))
}

pub(super) struct Walk<'a> {
    module: &'a Module,
    /// Whether an address, or a variable with its `$`, stands for the input.
    is_input: &'a dyn Fn(&str) -> bool,
    pub wishes: Vec<Wish>,
    pub obstacle: Option<Obstacle>,
    variables: HashMap<Slot, Nodes>,
    calls: Vec<usize>,
    /// Where a function calls itself.
    recursions: HashMap<usize, Span>,
    /// Each function is followed once for each list of arguments.
    seen: HashMap<(usize, Vec<Nodes>), Nodes>,
}

impl Walk<'_> {
    /// Follows an expression whose nodes are written or turned into text.
    fn value(&mut self, expr: &Expr, focus: &Nodes) -> Result<Nodes> {
        let nodes = self.nodes(expr, focus)?;
        Ok(self.whole(&nodes))
    }

    /// Asks for all that is in the nodes. A path that goes on inside them then needs no wish.
    fn whole(&mut self, nodes: &Nodes) -> Nodes {
        for (wish, part) in nodes {
            self.wishes[*wish].is_whole |= *part != Part::Leaves;
        }
        Vec::new()
    }

    /// Notes that nodes are put in document order, which a guard keeps only within one item.
    pub fn sort(&mut self, nodes: &Nodes, span: &Span) {
        if nodes.iter().any(|node| node.0 != nodes[0].0) {
            let reason = "it depends on the order of nodes that have different paths";
            self.obstacle.get_or_insert((span.clone(), reason));
        }
    }

    fn each<'e>(
        &mut self,
        parts: impl IntoIterator<Item = &'e Expr>,
        focus: &Nodes,
        follow: fn(&mut Self, &Expr, &Nodes) -> Result<Nodes>,
    ) -> Result<Nodes> {
        let mut all = parts
            .into_iter()
            .map(|part| follow(self, part, focus))
            .collect::<Result<Vec<_>>>()?
            .concat();
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn nodes(&mut self, expr: &Expr, focus: &Nodes) -> Result<Nodes> {
        stacker::maybe_grow(256 << 10, 8 << 20, || match &expr.kind {
            Kind::Literal(_) | Kind::Position | Kind::Last => Ok(Vec::new()),
            Kind::Root => Ok(Vec::from_iter((!focus.is_empty()).then_some(ROOT))),
            Kind::Context => Ok(focus.clone()),
            Kind::Variable { slot, .. } => {
                Ok(self.variables.get(slot).cloned().unwrap_or_default())
            }
            Kind::Global(index) if self.is_bound_to_input(*index) => Ok(vec![ROOT]),
            Kind::Global(index) => self.call(*index, Vec::new(), &expr.span),
            Kind::Call(index, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.nodes(argument, focus))
                    .collect::<Result<_>>()?;
                self.call(*index, arguments, &expr.span)
            }
            Kind::Step(step) => {
                let nodes = self.step(step, focus, &expr.span)?;
                self.each(&step.predicates, &nodes, Self::nodes).map(|_| nodes)
            }
            Kind::Filter(base, predicates) => {
                let nodes = self.nodes(base, focus)?;
                self.each(predicates, &nodes, Self::nodes).map(|_| nodes)
            }
            Kind::Path(parts) => {
                let from = self.nodes(&parts[0], focus)?;
                self.nodes(&parts[1], &from).inspect(|nodes| self.sort(nodes, &expr.span))
            }
            Kind::Map(parts) => {
                self.nodes(&parts[0], focus).and_then(|nodes| self.nodes(&parts[1], &nodes))
            }
            Kind::Cached(cached) => self.nodes(&cached.source, focus),
            Kind::Flwor(clauses, result) => {
                clauses.iter().try_for_each(|clause| self.clause(clause, focus))?;
                self.nodes(result, focus)
            }
            Kind::If(parts) => self
                .nodes(&parts[0], focus)
                .and_then(|_| self.each(&parts[1..], focus, Self::nodes)),
            Kind::Try(body, catches) => {
                let results = catches.iter().map(|catch| &catch.result);
                self.each(results.chain([&**body]), focus, Self::nodes)
            }
            Kind::Sequence(parts) => self.each(parts, focus, Self::nodes),
            Kind::Binary(Binary::Intersect | Binary::Except, [left, right]) => {
                let nodes = self.nodes(left, focus)?;
                self.sort(&nodes, &expr.span);
                self.nodes(right, focus).map(|_| nodes)
            }
            Kind::Binary(operator @ (Binary::Union | Binary::Order(_)), parts) => {
                let nodes = self.each(parts.iter().map(|part| &**part), focus, Self::nodes)?;
                self.sort(&nodes, &expr.span);
                Ok(if *operator == Binary::Union { nodes } else { Vec::new() })
            }
            Kind::Binary(Binary::And | Binary::Or, parts) => {
                self.each(parts.iter().map(|part| &**part), focus, Self::nodes).map(|_| Vec::new())
            }
            Kind::Binary(_, parts) => {
                self.each(parts.iter().map(|part| &**part), focus, Self::value)
            }
            Kind::Unary(Unary::Not | Unary::Exists | Unary::Count | Unary::InstanceOf(_), part) => {
                self.nodes(part, focus).map(|_| Vec::new())
            }
            Kind::Unary(
                Unary::Cast { .. }
                | Unary::Sign { .. }
                | Unary::Convert(SequenceType { item: ItemType::Atomic(_), .. }),
                part,
            ) => self.value(part, focus),
            Kind::Unary(_, part) => self.nodes(part, focus),
            Kind::Builtin(function, arguments) => {
                let nodes = self.each(arguments, focus, Self::nodes)?;
                Ok(match function.name {
                    "collection" => vec![ROOT],
                    "doc" if self.names_input(&arguments[0]) => vec![ROOT],
                    "root" => Vec::from_iter(nodes.first().map(|_| ROOT)),
                    "sort" => {
                        self.whole(&nodes);
                        nodes
                    }
                    name if PASS_NODES.split(' ').any(|other| other == name) => {
                        self.each(&arguments[1..], focus, Self::value)?;
                        nodes
                    }
                    _ => self.whole(&nodes),
                })
            }
            Kind::Construct(constructor) => {
                let name = if let NameSource::Computed(name, _) = &constructor.name {
                    Some(name)
                } else {
                    None
                };
                self.each(constructor.content.iter().chain(name), focus, Self::value)
            }
        })
    }

    fn is_bound_to_input(&self, global: usize) -> bool {
        let external = self.module.declared[global].external.as_ref();
        external.is_some_and(|external| (self.is_input)(&format!("${}", external.name)))
    }

    fn names_input(&self, address: &Expr) -> bool {
        matches!(&address.kind, Kind::Literal(name) if (self.is_input)(&name.string()))
    }

    fn clause(&mut self, clause: &Clause, focus: &Nodes) -> Result<()> {
        match clause {
            Clause::For { .. } | Clause::Outer { .. } | Clause::Window(_) | Clause::Let(..) => {
                let parts = clause.expressions();
                let nodes = self.nodes(parts[0], focus)?;
                self.variables.extend(clause.binds().take(1).map(|slot| (slot, nodes.clone())));
                if let Clause::Window(window) = clause {
                    let items = window.edges().flat_map(|edge| [0, 2, 3].map(|at| edge.slots[at]));
                    self.variables.extend(items.flatten().map(|slot| (slot, nodes.clone())));
                }
                self.each(parts[1..].iter().copied(), focus, Self::nodes)?;
            }
            Clause::Where(condition) => drop(self.nodes(condition, focus)?),
            Clause::Order(keys) => {
                drop(self.each(keys.iter().map(|key| &key.expr), focus, Self::value)?)
            }
            Clause::Group(Grouping { keys: slots, .. }) => {
                let keys = slots
                    .iter()
                    .filter_map(|slot| self.variables.get(slot))
                    .flatten()
                    .copied()
                    .collect();
                self.whole(&keys);
            }
            Clause::Count(_) => {}
        }
        Ok(())
    }

    fn call(&mut self, index: usize, arguments: Vec<Nodes>, span: &Span) -> Result<Nodes> {
        if self.calls.contains(&index) {
            self.recursions.insert(index, span.clone());
            if arguments.iter().any(|nodes| !nodes.is_empty()) {
                self.obstacle.get_or_insert((span.clone(), RECURSION));
            }
            return Ok(Vec::new());
        }
        if let Some(known) = self.seen.get(&(index, arguments.clone())) {
            return Ok(known.clone());
        }
        let outer =
            std::mem::replace(&mut self.variables, arguments.iter().cloned().enumerate().collect());
        self.calls.push(index);
        let nodes = self.nodes(&self.module.declared[index].expr, &vec![ROOT])?;
        self.calls.pop();
        if let Some(span) = self.recursions.get(&index).filter(|_| !nodes.is_empty()) {
            self.obstacle.get_or_insert((span.clone(), RECURSION));
        }
        self.variables = outer;
        self.seen.insert((index, arguments), nodes.clone());
        Ok(nodes)
    }
}
