//! Builds paths, filters and FLWORs in the forms that run fastest. No answer changes.

use std::rc::Rc;

use xmorph_core::{Axis, NodeKind, Selector};

use crate::atom::{Atom, Comparison};
use crate::error::Span;
use crate::expr::{Binary, Cached, Clause, Expr, Kind, Slot, Step, Unary};
use crate::joins::{self, Join, Turn, conjuncts};
use crate::node::Test;
use crate::number::parse_double;

pub(crate) fn step(axis: Axis, test: Test, predicates: Vec<Expr>, span: Span) -> Expr {
    let mut step = Step { axis, test, predicates };
    if let Some(first) = step.predicates.first().filter(|first| !first.is_positional()) {
        narrow(&mut step.test, first, None);
    }
    Expr::new(Kind::Step(Box::new(step)), span)
}

/// `left//right`
pub(crate) fn descend(left: Expr, mut right: Expr) -> Expr {
    if let Kind::Step(step) = &mut right.kind
        && step.axis == Axis::Child
        && step.is_plain()
    {
        step.axis = Axis::Descendant;
        return path(left, right);
    }
    let span = left.span.end..right.span.start;
    // A join caches all the nodes that the step starts from, so those without such a child are left
    // out first.
    let has_child = parents_joins(&right).into_iter().find_map(|join| join.children);
    let has_child = has_child.map(|test| step(Axis::Child, test, Vec::new(), span.clone()));
    let all = step(Axis::DescendantOrSelf, Test::any(), Vec::from_iter(has_child), span);
    path(path(left, all), right)
}

/// `left/right`. A join in the last step is lifted out, so that the path before it can be kept.
pub(crate) fn path(mut left: Expr, right: Expr) -> Expr {
    let (span, joins) = (left.span.start..right.span.end, parents_joins(&right));
    if !joins.is_empty() && !left.is_single() && can_keep(&left) {
        let span = left.span.clone();
        left = Expr::new(Kind::Filter(Box::new(cached(left.into(), joins)), Vec::new()), span);
    }
    let (right, lifted) = match &right.kind {
        Kind::Step(step) if step.is_plain() => lift(right),
        _ => (indexed(right), Vec::new()),
    };
    filter(Expr::new(Kind::Path(Box::new([left, right])), span.clone()), lifted, span)
}

/// A child step with a positional predicate must see all the siblings, so its joins cannot be
/// lifted out. They can still pick the parents that are worth looking at.
fn parents_joins(step: &Expr) -> Vec<Join> {
    match &step.kind {
        Kind::Step(step) if step.axis == Axis::Child && !step.is_plain() => {
            joins::of_parent(&step.test, &step.predicates)
        }
        _ => Vec::new(),
    }
}

/// A step whose join has an index for each context item.
pub(crate) fn indexed(step: Expr) -> Expr {
    if !matches!(&step.kind, Kind::Step(step) if matches!(step.axis, Axis::Child | Axis::Descendant))
    {
        return step;
    }
    let span = step.span.clone();
    let (step, lifted) = lift(step);
    filter(step, lifted, span)
}

/// Splits a step that has a join into the part that can be cached, and its predicates from the
/// first that uses a variable on.
fn lift(mut expr: Expr) -> (Expr, Vec<Expr>) {
    if let Kind::Step(step) = &mut expr.kind
        && !joins::in_predicates(&step.predicates).is_empty()
    {
        let constant = step.predicates.iter().take_while(|p| p.uses.variables.is_empty()).count();
        let lifted = step.predicates.split_off(constant);
        return (Expr::new(expr.kind, expr.span), lifted);
    }
    (expr, Vec::new())
}

pub(crate) fn filter(mut base: Expr, predicates: Vec<Expr>, span: Span) -> Expr {
    if predicates.is_empty() {
        return base;
    }
    let joins = joins::in_predicates(&predicates);
    if !joins.is_empty() && can_keep(&base) {
        base = cached(base.into(), joins);
    }
    Expr::new(Kind::Filter(Box::new(base), predicates), span)
}

pub(crate) fn flwor(mut clauses: Vec<Clause>, result: Expr, span: Span) -> Expr {
    // Backwards, since a join shares the sources of later clauses, which then cannot change.
    for index in (0..clauses.len()).rev() {
        let (before, later) = clauses.split_at_mut(index + 1);
        if let [earlier @ .., Clause::Group(group)] = before {
            let gathered = earlier.iter().flat_map(Clause::binds);
            group.counted = gathered.filter(|&slot| is_counted_in(later, &result, slot)).collect();
        }
        let Clause::For { slot, position, source } = &mut before[index] else { continue };
        let mut joins = Vec::new();
        for (place, clause) in later.iter().enumerate() {
            let condition = match clause {
                Clause::Count(_) | Clause::Group(..) => break,
                Clause::Where(condition) => condition,
                _ => continue,
            };
            let step = Rc::get_mut(source).and_then(last_step);
            if let Some(step) = step.filter(|step| step.is_plain() && position.is_none()) {
                narrow(&mut step.test, condition, Some(*slot));
            }
            joins.extend(joins::in_condition(condition, (*slot, *position), &later[..place]));
        }
        if (!joins.is_empty() || matches!(source.kind, Kind::Path(_))) && can_keep(source) {
            *source = cached(Rc::clone(source), joins).into();
        }
    }
    Expr::new(Kind::Flwor(clauses, Box::new(result)), span)
}

/// Whether the rest of a FLWOR expression asks of a variable at most how many items it has.
fn is_counted_in(clauses: &[Clause], result: &Expr, slot: Slot) -> bool {
    fn is_counted(expr: &Expr, slot: Slot) -> bool {
        match &expr.kind {
            _ if !expr.uses.variables.contains(&slot) => true,
            Kind::Variable { .. } => false,
            Kind::Unary(Unary::Count, operand) if matches!(operand.kind, Kind::Variable { .. }) => {
                true
            }
            _ => expr.parts().into_iter().all(|part| is_counted(part, slot)),
        }
    }
    let is_key = |clause: &Clause| matches!(clause, Clause::Group(it) if it.keys.contains(&slot));
    let mut parts = clauses.iter().flat_map(Clause::expressions).chain([result]);
    !clauses.iter().any(is_key) && parts.all(|part| is_counted(part, slot))
}

/// Has a sequence cached if it is likely to be the same in each turn of a loop around it.
pub(crate) fn reusable(expr: Expr) -> Expr {
    let may_stay = match expr.kind {
        Kind::Path(_) => !expr.uses.item || Turn::of(&expr).is_some(),
        Kind::Binary(Binary::Union | Binary::Intersect | Binary::Except, _)
        | Kind::Sequence(_)
        | Kind::Call(..) => !(expr.uses.item || expr.uses.is_unbounded),
        _ => false,
    };
    if may_stay && can_keep(&expr) { cached(expr.into(), Vec::new()) } else { expr }
}

/// The side of `=` that a loop is less likely to change goes to the right, where it is indexed.
pub(crate) fn binary(operator: Binary, mut operands: [Expr; 2]) -> Kind {
    if operator == Binary::General(Comparison::Equal) {
        if steadiness(&operands[0]) > steadiness(&operands[1]) {
            operands.reverse();
        }
        let [left, right] = operands;
        operands = [left, if steadiness(&right) > 0 { reusable(right) } else { right }];
    }
    Kind::Binary(operator, operands.map(Rc::new))
}

/// How likely a value is to be long, and the same in each turn of a loop.
fn steadiness(expr: &Expr) -> u8 {
    let is_many = |part: &Expr| matches!(part.kind, Kind::Variable { is_single: false, .. });
    if is_many(expr) || (!expr.uses.item && expr.uses.variables.is_empty() && !expr.is_single()) {
        3
    } else if Turn::of(expr).is_some() {
        2
    } else {
        joins::beginnings(expr).any(is_many).into()
    }
}

fn can_keep(source: &Expr) -> bool {
    !(source.uses.constructs || source.uses.position || source.uses.size)
}

fn cached(source: Rc<Expr>, joins: Vec<Join>) -> Expr {
    let (span, turn) = (source.span.clone(), Turn::of(&source));
    Expr::new(Kind::Cached(Box::new(Cached { source, turn, joins })), span)
}

fn last_step(expr: &mut Expr) -> Option<&mut Step> {
    match &mut expr.kind {
        Kind::Step(step) => Some(step),
        Kind::Path(parts) => match &mut parts[1].kind {
            Kind::Step(step) => Some(step),
            _ => None,
        },
        _ => None,
    }
}

type Accepts = Box<dyn Fn(&str) -> bool + Send + Sync>;

/// Turns a condition on the context item, or on the variable in `slot`, into a hint with which the
/// view skips elements that cannot meet it.
fn narrow(test: &mut Test, condition: &Expr, slot: Option<Slot>) {
    if test.kind == Some(NodeKind::Element) && test.narrowed.is_none() {
        test.narrowed = conjuncts(condition).into_iter().find_map(|part| {
            let (operand, accepts) = constant_condition(part)?;
            Some(test.selector.clone().having(selectors(operand, slot)?, accepts))
        });
    }
}

fn constant_condition(condition: &Expr) -> Option<(&Expr, Accepts)> {
    match &condition.kind {
        Kind::Binary(Binary::General(comparison), [a, b]) => {
            let (operand, constant, is_flipped) = match (&a.kind, &b.kind) {
                (_, Kind::Literal(constant)) => (a, constant, false),
                (Kind::Literal(constant), _) => (b, constant, true),
                _ => return None,
            };
            let comparison = *comparison;
            let holds = move |order: Option<std::cmp::Ordering>| {
                comparison
                    .holds(order.map(|order| if is_flipped { order.reverse() } else { order }))
            };
            if let Atom::String(text) = constant {
                let text = text.to_string();
                return Some((operand, Box::new(move |value| holds(Some(value.cmp(&text))))));
            }
            // What is no number is let through, to be reported by the condition itself.
            let number = constant.double()?;
            let accepts = move |value: &str| {
                parse_double(value).is_none_or(|value| holds(value.partial_cmp(&number)))
            };
            Some((operand, Box::new(accepts)))
        }
        Kind::Builtin(function, arguments)
            if ["contains", "starts-with", "ends-with"].contains(&function.name) =>
        {
            let Kind::Literal(Atom::String(text)) = &arguments[1].kind else { return None };
            let text = Some(text.to_string()).filter(|text| !text.is_empty())?;
            Some((&arguments[0], Box::new(move |value| value.contains(&text))))
        }
        _ => None,
    }
}

/// The child and attribute steps by which `expr` leaves the context item, or the variable.
fn selectors(expr: &Expr, start: Option<Slot>) -> Option<Vec<Selector>> {
    match &expr.kind {
        Kind::Context if start.is_none() => Some(Vec::new()),
        Kind::Variable { slot, .. } if start == Some(*slot) => Some(Vec::new()),
        Kind::Step(step) if start.is_none() => matches!(
            (step.axis, step.test.kind),
            (Axis::Child, Some(NodeKind::Element)) | (Axis::Attribute, Some(NodeKind::Attribute))
        )
        .then(|| vec![step.test.selector.clone()]),
        Kind::Path(parts) => {
            Some([selectors(&parts[0], start)?, selectors(&parts[1], None)?].concat())
        }
        _ => None,
    }
}
