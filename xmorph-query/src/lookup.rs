//! Spots a query that reads only the elements with some value, so that a store can leave out the rest.

use xmorph_core::shred::Lookup;
use xmorph_core::{Axis, NodeKind};

use crate::atom::{Atom, Comparison};
use crate::expr::{Binary, Clause, Expr, Kind, Step, Unary};

/// Functions that look at their arguments' subtrees and nothing else.
const LOCAL_FUNCTIONS: &str = "count exists empty not boolean true false string data number sum \
    avg min max concat string-join contains starts-with ends-with substring string-length \
    normalize-space upper-case lower-case distinct-values name local-name head tail reverse";

/// The lookup of an expression that uses the root in one path only.
pub(crate) fn find(expr: &Expr) -> Option<Lookup> {
    let is_apart = |other: &Expr| is_local(other) && !other.uses.focus();
    match &expr.kind {
        Kind::Cached(cached) => find(&cached.source),
        Kind::Unary(Unary::Count | Unary::Exists | Unary::Not, inner) => find(inner),
        Kind::Builtin(function, arguments) if is_local_function(function.name) => {
            let (first, rest) = arguments.split_first()?;
            find(first).filter(|_| rest.iter().all(is_apart))
        }
        Kind::Flwor(clauses, result) => {
            let mut parts = clauses.iter().flat_map(Clause::expressions).chain([&**result]);
            find(parts.next()?).filter(|_| parts.all(is_apart))
        }
        _ => in_path(expr),
    }
}

fn in_path(expr: &Expr) -> Option<Lookup> {
    let parts = flatten(expr);
    let (Kind::Root, rest) = (&parts.first()?.kind, &parts[1..]) else { return None };
    let steps: Vec<_> = rest.iter().map_while(|part| as_step(part)).collect();
    let index = steps.iter().position(|step| !step.predicates.is_empty())?;
    let step = steps[index];
    if !rest.iter().all(|part| is_local(part)) || step.test.kind != Some(NodeKind::Element) {
        return None;
    }
    let is_any = |step: &Step| step.test.kind.is_none() && step.test.local.is_none();
    let is_anywhere = match steps[..index] {
        [] => step.axis == Axis::Descendant,
        [all] => all.axis == Axis::DescendantOrSelf && is_any(all) && step.axis == Axis::Child,
        _ => false,
    };
    let (path, value, is_number) = equality(&step.predicates[0])?;
    Some(Lookup { name: step.test.local.clone()?, is_anywhere, path, value, is_number })
}

/// `path = constant`, alone or as the first operand of `and`.
fn equality(predicate: &Expr) -> Option<(Vec<String>, String, bool)> {
    let (path, constant) = match &predicate.kind {
        Kind::Binary(Binary::And, [first, _]) => return equality(first),
        Kind::Binary(Binary::General(Comparison::Equal), [left, right]) => {
            match (&left.kind, &right.kind) {
                (_, Kind::Literal(constant)) => (left, constant),
                (Kind::Literal(constant), _) => (right, constant),
                _ => return None,
            }
        }
        _ => return None,
    };
    let name = |part: &Expr| {
        let step = as_step(part).filter(|step| step.predicates.is_empty())?;
        match (step.axis, step.test.kind?) {
            (Axis::Child, NodeKind::Element) => step.test.local.clone(),
            (Axis::Attribute, _) => Some(format!("@{}", step.test.local.as_ref()?)),
            _ => None,
        }
    };
    let parts = flatten(path).into_iter().filter(|part| !matches!(part.kind, Kind::Context));
    let path = parts.map(name).collect::<Option<_>>()?;
    match constant {
        Atom::String(text) => Some((path, text.to_string(), false)),
        Atom::Integer(number) => Some((path, number.to_string(), true)),
        _ => None,
    }
}

fn flatten(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        Kind::Path(parts) => parts.iter().flat_map(flatten).collect(),
        Kind::Cached(cached) => flatten(&cached.source),
        _ => vec![expr],
    }
}

fn as_step(expr: &Expr) -> Option<&Step> {
    if let Kind::Step(step) = &expr.kind { Some(step) } else { None }
}

fn is_local_function(name: &str) -> bool {
    LOCAL_FUNCTIONS.split_whitespace().any(|local| local == name)
}

/// Whether it only ever goes down from the nodes that it is given.
fn is_local(expr: &Expr) -> bool {
    let is_known = match &expr.kind {
        Kind::Global(_) | Kind::Call(..) => false,
        Kind::Builtin(function, _) => is_local_function(function.name),
        _ => !expr.reaches_out(),
    };
    is_known && expr.parts().into_iter().all(is_local)
}
