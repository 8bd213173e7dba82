//! The tree of a query, and what each part of it depends on.

use std::ops::Range;
use std::rc::Rc;

use xmorph_core::{Axis, NodeKind};

use crate::atom::{Atom, Comparison};
use crate::built::OwnedName;
use crate::error::Span;
use crate::external::External;
use crate::functions::{Function, Returns};
use crate::joins::{Join, Turn};
use crate::node::Test;
use crate::number::Operator;
use crate::picture::DecimalFormat;
use crate::sequence_type::SequenceType;
use crate::types::Type;

/// A variable's place in its function's frame. No two variables of a function share one.
pub(crate) type Slot = usize;

pub(crate) struct Module {
    pub main: Body,
    pub declared: Vec<Body>,
    pub prolog: Prolog,
}

/// What functions need of the prolog.
pub(crate) struct Prolog {
    pub prefixes: Vec<(String, String)>,
    /// Each with its namespace and local name, unless it is the default.
    pub formats: Vec<(Option<(String, String)>, DecimalFormat)>,
}

impl Module {
    /// The variables that the host may bind, by their place in `declared`.
    pub fn externals(&self) -> impl Iterator<Item = (usize, &External)> {
        let bodies = self.declared.iter().enumerate();
        bodies.filter_map(|(index, body)| Some((index, body.external.as_ref()?)))
    }
}

/// The main expression, a function, or the value of a global variable.
pub(crate) struct Body {
    pub expr: Expr,
    pub slots: usize,
    /// If the host may give the value. `expr` is then the default, or empty.
    pub external: Option<External>,
}

pub(crate) struct Expr {
    pub kind: Kind,
    pub span: Span,
    pub uses: Uses,
}

pub(crate) enum Kind {
    Literal(Atom),
    Sequence(Vec<Expr>),
    Variable { slot: Slot, is_single: bool },
    Global(usize),
    Context,
    Root,
    Position,
    Last,
    Step(Box<Step>),
    Path(Box<[Expr; 2]>),
    Map(Box<[Expr; 2]>),
    Filter(Box<Expr>, Vec<Expr>),
    Cached(Box<Cached>),
    Flwor(Vec<Clause>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Try(Box<Expr>, Vec<Catch>),
    Binary(Binary, [Rc<Expr>; 2]),
    Unary(Unary, Box<Expr>),
    Builtin(&'static Function, Vec<Expr>),
    Call(usize, Vec<Expr>),
    Construct(Box<Constructor>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binary {
    Or,
    And,
    General(Comparison),
    Value(Comparison),
    Order(Comparison),
    Concatenate,
    Range,
    Arithmetic(Operator),
    Union,
    Intersect,
    Except,
}

pub(crate) enum Unary {
    Not,
    Exists,
    Count,
    Sign {
        is_negative: bool,
    },
    Cast {
        target: Type,
        allows_empty: bool,
        only_asks: bool,
        /// Those in scope, for a cast to a name.
        prefixes: Vec<(String, String)>,
    },
    InstanceOf(SequenceType),
    /// Fails with this code on a value of another type.
    Check(SequenceType, &'static str),
    Convert(SequenceType),
}

pub(crate) struct Catch {
    pub codes: Vec<Test>,
    /// Those of `$err:code`, `$err:description`, `$err:value` and the like.
    pub slots: Range<Slot>,
    pub result: Expr,
}

pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
}

impl Step {
    /// Whether a node passes or not wherever it stands on the axis.
    pub fn is_plain(&self) -> bool {
        !self.predicates.iter().any(Expr::is_positional)
    }
}

/// A sequence that is kept while what it depends on stays the same.
pub(crate) struct Cached {
    pub source: Rc<Expr>,
    pub turn: Option<Turn>,
    /// Items that fail one of these may be left out.
    pub joins: Vec<Join>,
}

impl Cached {
    /// If the source is another cached sequence, filtered by predicates that do not depend on
    /// position, gives that sequence and those predicates.
    pub fn filtered(&self) -> Option<(&Self, &[Expr])> {
        let Kind::Filter(base, predicates) = &self.source.kind else { return None };
        let Kind::Cached(inner) = &base.kind else { return None };
        (!predicates.iter().any(Expr::is_positional)).then_some((inner, predicates))
    }
}

pub(crate) enum Clause {
    For {
        slot: Slot,
        position: Option<Slot>,
        source: Rc<Expr>,
    },
    /// A `for` with `allowing empty`, which no join may narrow.
    Outer {
        slot: Slot,
        position: Option<Slot>,
        source: Expr,
    },
    Window(Box<Window>),
    Let(Slot, Rc<Expr>),
    Where(Expr),
    Count(Slot),
    Group(Grouping),
    Order(Vec<OrderKey>),
}

pub(crate) struct Grouping {
    pub keys: Vec<Slot>,
    /// The variables of which nothing after it needs more than the number of items.
    pub counted: Vec<Slot>,
    pub span: Span,
}

pub(crate) struct Window {
    pub slot: Slot,
    pub wanted: Option<SequenceType>,
    pub source: Expr,
    pub start: Edge,
    pub end: Option<Edge>,
    pub is_sliding: bool,
    /// A window that the input cuts short is left out.
    pub needs_end: bool,
}

/// Where a window starts or ends.
pub(crate) struct Edge {
    /// Those of the item, its position, the item before it and the one after.
    pub slots: [Option<Slot>; 4],
    pub condition: Expr,
}

pub(crate) struct OrderKey {
    pub expr: Expr,
    pub is_descending: bool,
    pub is_empty_greatest: bool,
}

pub(crate) struct Constructor {
    pub kind: NodeKind,
    pub name: NameSource,
    pub declarations: Vec<(String, String)>,
    pub content: Vec<Expr>,
}

pub(crate) enum NameSource {
    Fixed(Rc<OwnedName>),
    /// An expression, with the prefixes in scope.
    Computed(Expr, Vec<(String, String)>),
}

#[derive(Clone, Default)]
pub(crate) struct Uses {
    pub item: bool,
    pub root: bool,
    pub position: bool,
    pub size: bool,
    /// Whether two evaluations may give nodes of different identity.
    pub constructs: bool,
    /// Whether its work may depend on a value, and not only on the size of the data: it has a
    /// range, or may recurse.
    pub is_unbounded: bool,
    pub variables: Vec<Slot>,
    pub height: usize,
}

impl Uses {
    pub fn focus(&self) -> bool {
        self.item || self.root || self.position || self.size
    }

    /// Adds a part that has a focus of its own.
    fn add_inner(&mut self, part: &Expr) {
        self.constructs |= part.uses.constructs;
        self.is_unbounded |= part.uses.is_unbounded;
        self.variables.extend(&part.uses.variables);
        self.height = self.height.max(part.uses.height + 1);
    }

    fn add(&mut self, part: &Expr) {
        self.add_inner(part);
        self.item |= part.uses.item;
        self.root |= part.uses.root;
        self.position |= part.uses.position;
        self.size |= part.uses.size;
    }
}

impl Clause {
    pub fn binds(&self) -> impl Iterator<Item = Slot> {
        let (slots, edges) = match self {
            Self::For { slot, position, .. } | Self::Outer { slot, position, .. } => {
                ([Some(*slot), *position], None)
            }
            Self::Window(window) => ([Some(window.slot), None], Some(window.edges())),
            Self::Let(slot, _) | Self::Count(slot) => ([Some(*slot), None], None),
            _ => ([None, None], None),
        };
        slots.into_iter().chain(edges.into_iter().flatten().flat_map(|edge| edge.slots)).flatten()
    }

    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::For { source: expr, .. } | Self::Let(_, expr) => vec![expr],
            Self::Outer { source: expr, .. } | Self::Where(expr) => vec![expr],
            Self::Window(window) => [&window.source]
                .into_iter()
                .chain(window.edges().map(|edge| &edge.condition))
                .collect(),
            Self::Order(keys) => keys.iter().map(|key| &key.expr).collect(),
            Self::Count(_) | Self::Group(_) => Vec::new(),
        }
    }
}

impl Window {
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        std::iter::once(&self.start).chain(&self.end)
    }
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Self {
        let mut uses = Uses::default();
        match &kind {
            Kind::Literal(_) | Kind::Global(_) => {}
            Kind::Variable { slot, .. } => uses.variables.push(*slot),
            Kind::Context => uses.item = true,
            Kind::Root => uses.root = true,
            Kind::Position => uses.position = true,
            Kind::Last => uses.size = true,
            Kind::Step(step) => {
                uses.item = true;
                step.predicates.iter().for_each(|part| uses.add_inner(part));
            }
            Kind::Path(parts) | Kind::Map(parts) => {
                uses.add(&parts[0]);
                uses.add_inner(&parts[1]);
            }
            Kind::Filter(base, predicates) => {
                uses.add(base);
                predicates.iter().for_each(|part| uses.add_inner(part));
            }
            // A join's key and probe are counted in the condition that they come from.
            Kind::Cached(cached) => uses.add(&cached.source),
            Kind::Flwor(clauses, result) => {
                uses.add(result);
                clauses.iter().flat_map(Clause::expressions).for_each(|part| uses.add(part));
                uses.variables
                    .retain(|slot| !clauses.iter().flat_map(Clause::binds).any(|own| own == *slot));
            }
            Kind::If(parts) => parts.iter().for_each(|part| uses.add(part)),
            Kind::Try(body, catches) => {
                uses.add(body);
                for catch in catches {
                    uses.add(&catch.result);
                    uses.variables.retain(|slot| !catch.slots.contains(slot));
                }
            }
            Kind::Binary(operator, parts) => {
                uses.is_unbounded = *operator == Binary::Range;
                parts.iter().for_each(|part| uses.add(part));
            }
            Kind::Unary(_, part) => uses.add(part),
            Kind::Builtin(function, parts) => {
                uses.constructs = function.constructs;
                parts.iter().for_each(|part| uses.add(part));
            }
            Kind::Sequence(parts) | Kind::Call(_, parts) => {
                parts.iter().for_each(|part| uses.add(part))
            }
            Kind::Construct(constructor) => {
                uses.constructs = true;
                constructor.content.iter().for_each(|part| uses.add(part));
                if let NameSource::Computed(name, _) = &constructor.name {
                    uses.add(name);
                }
            }
        }
        uses.variables.sort_unstable();
        uses.variables.dedup();
        Self { kind, span, uses }
    }

    /// A call of a declared function. Its body is unknown if it comes later, or holds this call.
    pub fn call(index: usize, arguments: Vec<Self>, body: Option<&Body>, span: Span) -> Self {
        let mut call = Self::new(Kind::Call(index, arguments), span);
        call.uses.constructs |= body.is_none_or(|body| body.expr.uses.constructs);
        call.uses.is_unbounded |= body.is_none_or(|body| body.expr.uses.is_unbounded);
        call
    }

    /// The expressions that stand directly in it, in the order in which they are written.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Sequence(parts) | Kind::Builtin(_, parts) | Kind::Call(_, parts) => {
                parts.iter().collect()
            }
            Kind::Step(step) => step.predicates.iter().collect(),
            Kind::Path(parts) | Kind::Map(parts) => parts.iter().collect(),
            Kind::If(parts) => parts.iter().collect(),
            Kind::Binary(_, parts) => parts.iter().map(|part| &**part).collect(),
            Kind::Filter(base, predicates) => [&**base].into_iter().chain(predicates).collect(),
            Kind::Cached(cached) => vec![&cached.source],
            Kind::Unary(_, part) => vec![part],
            Kind::Flwor(clauses, result) => {
                clauses.iter().flat_map(Clause::expressions).chain([&**result]).collect()
            }
            Kind::Try(body, catches) => {
                [&**body].into_iter().chain(catches.iter().map(|it| &it.result)).collect()
            }
            Kind::Construct(built) => {
                let name =
                    if let NameSource::Computed(name, _) = &built.name { Some(name) } else { None };
                name.into_iter().chain(&built.content).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether it can itself lead from a node to one that is not below it.
    pub fn reaches_out(&self) -> bool {
        use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself};
        match &self.kind {
            Kind::Root => true,
            Kind::Step(step) => {
                !matches!(step.axis, Child | Attribute | Itself | Descendant | DescendantOrSelf)
            }
            Kind::Builtin(function, _) => function.reaches_out(),
            _ => false,
        }
    }

    /// Whether nothing in it does so. It does not look into declared functions and variables.
    pub fn stays_below(&self) -> bool {
        !self.reaches_out() && self.parts().into_iter().all(Self::stays_below)
    }

    /// Whether the value is known to have at most one item.
    pub fn is_single(&self) -> bool {
        match &self.kind {
            Kind::Variable { is_single, .. } => *is_single,
            Kind::Builtin(function, _) => function.returns != Returns::Any,
            kind => matches!(kind, Kind::Literal(_) | Kind::Context | Kind::Root),
        }
    }

    /// Whether the value is known to be in document order, with no node inside another.
    pub fn is_flat(&self) -> bool {
        match &self.kind {
            Kind::Step(step) => matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Itself),
            Kind::Path(parts) => {
                matches!(parts[1].kind, Kind::Step(_)) && parts.iter().all(Self::is_flat)
            }
            Kind::Filter(base, _) => base.is_flat(),
            Kind::Cached(cached) => cached.source.is_flat(),
            _ => self.is_single(),
        }
    }

    /// Whether, as a predicate, this may depend on an item's place in the sequence.
    pub fn is_positional(&self) -> bool {
        self.uses.position || self.uses.size || self.may_be_number()
    }

    fn may_be_number(&self) -> bool {
        match &self.kind {
            Kind::Step(_) | Kind::Unary(Unary::Not | Unary::Exists | Unary::InstanceOf(_), _) => {
                false
            }
            Kind::Path(parts) => parts[1].may_be_number(),
            Kind::Filter(base, _) => base.may_be_number(),
            Kind::Cached(cached) => cached.source.may_be_number(),
            Kind::Binary(operator, _) => matches!(operator, Binary::Arithmetic(_) | Binary::Range),
            Kind::Builtin(function, _) => function.returns != Returns::Boolean,
            _ => true,
        }
    }
}
