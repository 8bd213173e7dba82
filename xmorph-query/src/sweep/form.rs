//! Finds out whether a query treats each record on its own, and then at most groups and aggregates.

use xmorph_core::{Axis, NodeKind};

use crate::expr::{Clause, Expr, Kind, Module, OrderKey, Slot, Step, Unary};

/// One of the parts of a query that commas join.
pub(super) enum Form<'e> {
    /// The results of each record follow each other.
    Each(Stream<'e>),
    /// A `for` over the records, with a `group by`, an `order by` or both.
    Loop(Loop<'e>),
    /// It reads the input only in aggregates.
    Totals(&'e Expr, Vec<(Total<'e>, Stream<'e>)>),
}

/// An expression whose value for all the records is its values for each, one after another.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'e> {
    pub expr: &'e Expr,
    /// The part of it that finds the records: a path that ends in `step`.
    pub records: &'e Expr,
    pub step: &'e Step,
}

pub(super) struct Loop<'e> {
    pub stream: Stream<'e>,
    pub slot: Slot,
    /// The clauses after the first, up to any `group by`.
    pub clauses: &'e [Clause],
    pub grouping: Option<Grouping<'e>>,
    pub order: &'e [OrderKey],
    pub result: &'e Expr,
}

pub(super) struct Grouping<'e> {
    pub keys: &'e [Slot],
    pub later_clauses: &'e [Clause],
    /// Each with the variable that its operand reads.
    pub totals: Vec<(Total<'e>, Slot)>,
}

#[derive(Clone, Copy)]
pub(super) struct Total<'e> {
    pub expr: &'e Expr,
    pub aggregate: Aggregate,
    pub operand: &'e Expr,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aggregate {
    Count,
    Exists,
    CountDistinct,
    Sum,
    Average,
    Least,
    Greatest,
}

pub(super) fn forms(module: &Module) -> Option<Vec<Form<'_>>> {
    module.declared.iter().all(|body| is_apart(&body.expr)).then_some(())?;
    let main = &module.main.expr;
    let parts =
        if let Kind::Sequence(parts) = &main.kind { parts } else { std::slice::from_ref(main) };
    parts.iter().map(form).collect()
}

fn form<'e>(expr: &'e Expr) -> Option<Form<'e>> {
    if let Some(form) = stream(expr).map(Form::Each).or_else(|| as_loop(expr).map(Form::Loop)) {
        return Some(form);
    }
    let mut totals = Vec::new();
    let take =
        &mut |total: Total<'e>| stream(total.operand).map(|stream| totals.push((total, stream)));
    find_totals(expr, &|part| part.uses.focus(), take)?;
    Some(Form::Totals(expr, totals))
}

impl<'e> Total<'e> {
    fn of(expr: &'e Expr) -> Option<Self> {
        let called = |expr: &'e Expr| match &expr.kind {
            Kind::Builtin(function, arguments) if arguments.len() == 1 => {
                Some((function.name, &arguments[0]))
            }
            _ => None,
        };
        let (aggregate, operand) = match (&expr.kind, called(expr)) {
            (Kind::Unary(Unary::Count, operand), _) => match called(operand) {
                Some(("distinct-values", values)) => (Aggregate::CountDistinct, values),
                _ => (Aggregate::Count, &**operand),
            },
            (Kind::Unary(Unary::Exists, operand), _) => (Aggregate::Exists, &**operand),
            (_, Some(("sum", operand))) => (Aggregate::Sum, operand),
            (_, Some(("avg", operand))) => (Aggregate::Average, operand),
            (_, Some(("min", operand))) => (Aggregate::Least, operand),
            (_, Some(("max", operand))) => (Aggregate::Greatest, operand),
            _ => return None,
        };
        Some(Self { expr, aggregate, operand })
    }
}

/// Hands `take` the aggregates in an expression. It fails if anything else there `depends` on the records.
fn find_totals<'e>(
    expr: &'e Expr,
    depends: &dyn Fn(&Expr) -> bool,
    take: &mut dyn FnMut(Total<'e>) -> Option<()>,
) -> Option<()> {
    if !depends(expr) {
        return expr.stays_below().then_some(());
    }
    if Total::of(expr).and_then(&mut *take).is_some() {
        return Some(());
    }
    let parts = expr.parts();
    let keeps_focus =
        !matches!(expr.kind, Kind::Path(_) | Kind::Map(_) | Kind::Filter(..) | Kind::Step(_));
    (keeps_focus && !parts.is_empty() && !expr.reaches_out()).then_some(())?;
    parts.into_iter().try_for_each(|part| find_totals(part, depends, take))
}

/// Whether it reads no nodes but those below its variables.
fn is_apart(expr: &Expr) -> bool {
    expr.stays_below() && !expr.uses.focus()
}

fn is_streaming(clause: &Clause) -> bool {
    !matches!(clause, Clause::Count(_) | Clause::Group(..) | Clause::Order(_))
}

fn are_for_each(clauses: &[Clause]) -> bool {
    clauses
        .iter()
        .all(|clause| is_streaming(clause) && clause.expressions().into_iter().all(is_apart))
}

/// If an expression only does something with each item of one of its parts: that part, and the others.
fn peeled(expr: &Expr) -> Option<(&Expr, Vec<&Expr>)> {
    let (mut parts, is_for_each) =
        (expr.parts(), |part: &Expr| !part.uses.position && !part.uses.size);
    let can = match &expr.kind {
        Kind::Path(pair) | Kind::Map(pair) => is_for_each(&pair[1]),
        Kind::Filter(_, predicates) => !predicates.iter().any(Expr::is_positional),
        Kind::Cached(_) => true,
        Kind::Flwor(clauses, result) => {
            matches!(clauses[0], Clause::For { position: None, .. })
                && are_for_each(&clauses[1..])
                && is_apart(result)
        }
        _ => false,
    };
    (can && parts[1..].iter().all(|part| part.stays_below())).then(|| (parts.remove(0), parts))
}

fn stream(expr: &Expr) -> Option<Stream<'_>> {
    let mut layers = std::iter::successors(Some(expr), |layer| Some(peeled(layer)?.0));
    layers.find_map(|records| {
        let step = last_step(records)?;
        let is_local = step.is_plain() && step.predicates.iter().all(Expr::stays_below);
        let is_on_elements =
            step.test.kind == Some(NodeKind::Element) && step.axis != Axis::DescendantOrSelf;
        (is_local && is_on_elements && expr.uses.variables.is_empty()).then_some(Stream {
            expr,
            records,
            step,
        })
    })
}

/// The last step of a path that goes down from the input, and has no predicate before that step.
fn last_step(path: &Expr) -> Option<&Step> {
    let is_bare = |start: &Expr| {
        matches!(start.kind, Kind::Root | Kind::Context)
            || last_step(start).is_some_and(|step| step.predicates.is_empty())
    };
    match &path.kind {
        Kind::Step(step)
            if matches!(step.axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf) =>
        {
            Some(step)
        }
        Kind::Path(pair) if matches!(pair[1].kind, Kind::Step(_)) && is_bare(&pair[0]) => {
            last_step(&pair[1])
        }
        _ => None,
    }
}

/// Whether an expression's value is its values for each item of a variable, one after another.
fn is_over(expr: &Expr, slot: Slot) -> bool {
    matches!(expr.kind, Kind::Variable { slot: own, .. } if own == slot)
        || peeled(expr).is_some_and(|(base, others)| {
            is_over(base, slot) && others.iter().all(|other| !other.uses.variables.contains(&slot))
        })
}

fn as_loop<'e>(expr: &'e Expr) -> Option<Loop<'e>> {
    let Kind::Flwor(clauses, result) = &expr.kind else { return None };
    let (order, clauses) = match clauses.split_last()? {
        (Clause::Order(keys), earlier) => (&keys[..], earlier),
        _ => (&[][..], &clauses[..]),
    };
    let (Clause::For { slot, position: None, source }, rest) = clauses.split_first()? else {
        return None;
    };
    let (before, after) =
        rest.split_at(rest.iter().take_while(|clause| is_streaming(clause)).count());
    let mut last_parts = order.iter().map(|key| &key.expr).chain([&**result]);
    let grouping = match after {
        [] => last_parts.all(is_apart).then_some(None)?,
        [Clause::Group(group), later_clauses @ ..] if later_clauses.iter().all(is_streaming) => {
            let keys = &group.keys;
            let bound = clauses[..=before.len()].iter().flat_map(Clause::binds);
            let (gathered, mut totals) =
                (Vec::from_iter(bound.filter(|slot| !keys.contains(slot))), Vec::new());
            let depends = |part: &Expr| {
                part.uses.focus() || part.uses.variables.iter().any(|slot| gathered.contains(slot))
            };
            let take = &mut |total: Total<'e>| match total.operand.uses.variables[..] {
                [slot] => (gathered.contains(&slot) && is_over(total.operand, slot))
                    .then(|| totals.push((total, slot))),
                _ => None,
            };
            let mut parts = later_clauses.iter().flat_map(Clause::expressions).chain(last_parts);
            parts.try_for_each(|part| find_totals(part, &depends, take))?;
            Some(Grouping { keys, later_clauses, totals })
        }
        _ => return None,
    };
    let stream = stream(source).filter(|_| are_for_each(before))?;
    Some(Loop { stream, slot: *slot, clauses: before, grouping, order, result })
}
