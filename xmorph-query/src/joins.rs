//! Finds the equalities that an index can answer, and the paths whose index many nodes can share.

use std::iter::successors;
use std::rc::Rc;

use xmorph_core::Axis;

use crate::atom::Comparison;
use crate::expr::{Binary, Clause, Expr, Kind, Slot, Unary};
use crate::node::Test;

/// An equality that an index can answer, such as `@id = $wanted`. The `key` depends on the item and
/// is indexed. The `probe` does not, and is looked up.
pub(crate) struct Join {
    /// The variable through which `key` sees the item, or none for the context item.
    pub slot: Option<Slot>,
    /// If set, `key` is evaluated on the item's children that pass this test, and not on the item.
    pub children: Option<Test>,
    pub key: Side,
    pub probe: Side,
}

/// An operand of an equality, with what it takes to evaluate it early, at the `for` or the step
/// that produces the items.
pub(crate) struct Side {
    /// The `for` and `let` clauses between that point and the equality whose variables it uses.
    pub clauses: Vec<Clause>,
    pub expr: Rc<Expr>,
    /// The variables that it uses and that `clauses` do not bind.
    pub variables: Vec<Slot>,
    uses_item: bool,
    uses_focus: bool,
}

impl Side {
    /// `None` if the operand uses a variable of a `count` clause, which is not known early. Also
    /// `None` if it might not end, since an index evaluates it even for items that the query would
    /// never reach.
    fn new(expr: &Rc<Expr>, between: &[&Clause]) -> Option<Self> {
        let (mut variables, mut uses_focus) = (expr.uses.variables.clone(), expr.uses.focus());
        let (mut clauses, mut is_unbounded) = (Vec::new(), expr.uses.is_unbounded);
        let mut uses_item = expr.uses.item;
        for clause in between.iter().rev() {
            if !clause.binds().any(|own| variables.contains(&own)) {
                continue;
            }
            let (copy, value) = match clause {
                Clause::Let(slot, value) => (Clause::Let(*slot, Rc::clone(value)), value),
                Clause::For { slot, position, source } => {
                    // The source is taken whole: its joins would narrow it by the current probe
                    // alone.
                    let whole = match &source.kind {
                        Kind::Cached(cached) => &cached.source,
                        _ => source,
                    };
                    (
                        Clause::For { slot: *slot, position: *position, source: Rc::clone(whole) },
                        whole,
                    )
                }
                _ => return None,
            };
            variables.retain(|used| !clause.binds().any(|own| own == *used));
            variables.extend(&value.uses.variables);
            uses_focus |= value.uses.focus();
            uses_item |= value.uses.item;
            is_unbounded |= value.uses.is_unbounded;
            clauses.insert(0, copy);
        }
        (!is_unbounded).then(|| Self {
            clauses,
            expr: Rc::clone(expr),
            variables,
            uses_item,
            uses_focus,
        })
    }

    /// Whether each of its `for` clauses ranges only over what is reached from the item in `slot`.
    fn loops_only_within(&self, slot: Slot) -> bool {
        let mut derived = vec![slot];
        self.clauses.iter().all(|clause| {
            let (Clause::For { source: value, .. } | Clause::Let(_, value)) = clause else {
                return false;
            };
            let is_derived = value.uses.variables.iter().any(|used| derived.contains(used));
            derived.extend(clause.binds().filter(|_| is_derived));
            is_derived || matches!(clause, Clause::Let(..))
        })
    }
}

pub(crate) fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match &condition.kind {
        Kind::Binary(Binary::And, parts) => parts.iter().flat_map(|part| conjuncts(part)).collect(),
        _ => vec![condition],
    }
}

/// The joins in the predicates, up to the first predicate that depends on an item's position.
pub(crate) fn in_predicates(predicates: &[Expr]) -> Vec<Join> {
    let fits = |key: &Side, probe: &Side| {
        key.uses_item && !probe.uses_focus && !probe.variables.is_empty()
    };
    let plain = predicates.iter().take_while(|predicate| !predicate.is_positional());
    let joins = |part| in_child_step(part).unwrap_or_else(|| find(part, None, &[], &fits));
    plain.flat_map(conjuncts).flat_map(joins).collect()
}

/// The joins in a condition such as `l[@r = $id]`.
fn in_child_step(condition: &Expr) -> Option<Vec<Join>> {
    let Kind::Filter(base, predicates) = &condition.kind else { return None };
    let Kind::Cached(cached) = &base.kind else { return None };
    let Kind::Step(step) = &cached.source.kind else { return None };
    (step.axis == Axis::Child).then(|| of_parent(&step.test, predicates))
}

/// The joins in a child step's predicates, turned into joins that pick the parents of such
/// children.
pub(crate) fn of_parent(test: &Test, predicates: &[Expr]) -> Vec<Join> {
    let own = in_predicates(predicates).into_iter().filter(|join| join.children.is_none());
    own.map(|join| Join { children: Some(test.clone()), ..join }).collect()
}

/// The joins that a `where` gives to a `for`. `between` is the clauses between the two.
pub(crate) fn in_condition(
    condition: &Expr,
    (slot, position): (Slot, Option<Slot>),
    between: &[Clause],
) -> Vec<Join> {
    let fits = |key: &Side, probe: &Side| {
        let counts = |side: &Side| position.is_some_and(|place| side.variables.contains(&place));
        key.variables.contains(&slot)
            && !probe.variables.contains(&slot)
            && !(key.uses_focus || counts(key) || counts(probe))
            && key.loops_only_within(slot)
            && probe.loops_only_within(slot)
    };
    find(condition, Some(slot), &Vec::from_iter(between), &fits)
}

fn find(
    condition: &Expr,
    slot: Option<Slot>,
    between: &[&Clause],
    fits: &dyn Fn(&Side, &Side) -> bool,
) -> Vec<Join> {
    let join = |part: &Expr| {
        let Kind::Binary(
            Binary::General(Comparison::Equal) | Binary::Value(Comparison::Equal),
            [a, b],
        ) = &part.kind
        else {
            return None;
        };
        [(a, b), (b, a)].into_iter().find_map(|(key, probe)| {
            let (mut key, probe) = (Side::new(key, between)?, Side::new(probe, between)?);
            let is_join = fits(&key, &probe) && !matches!(probe.expr.kind, Kind::Literal(_));
            key.variables.retain(|used| Some(*used) != slot);
            is_join.then_some(Join { slot, children: None, key, probe })
        })
    };
    let joins = |part| match quantified(part) {
        Some((bindings, test)) => {
            let between: Vec<_> = between.iter().copied().chain(bindings).collect();
            find(test, slot, &between, fits)
        }
        None => Vec::from_iter(join(part)),
    };
    conjuncts(condition).into_iter().flat_map(joins).collect()
}

/// The bindings and the test of a `some`.
fn quantified(condition: &Expr) -> Option<(&[Clause], &Expr)> {
    let Kind::Unary(Unary::Exists, search) = &condition.kind else { return None };
    let Kind::Flwor(clauses, _) = &search.kind else { return None };
    let (Clause::Where(test), bindings) = clauses.split_last()? else { return None };
    let only_bind = bindings.iter().all(|one| matches!(one, Clause::For { .. } | Clause::Let(..)));
    only_bind.then_some((bindings, test))
}

/// Where a path such as `$p/../o` has gone up and turns down. From there on it is the same for
/// every `$p` of one parent.
pub(crate) struct Turn {
    /// How many steps and filters come after it.
    distance: usize,
    /// The variables that those use.
    pub variables: Vec<Slot>,
}

impl Turn {
    pub fn of(path: &Expr) -> Option<Self> {
        let parts: Vec<_> = beginnings(path).collect();
        let climb = parts.iter().rev().take_while(|part| !descends(part)).count();
        let distance = parts.len() - climb;
        let is_far = |part: &&Expr| !matches!(&last_part(part).kind, Kind::Step(step) if step.axis == Axis::Attribute);
        if !parts.get(distance).is_some_and(|part| climbs(last_part(part)))
            || !parts[..distance].iter().any(is_far)
        {
            return None;
        }
        let own = parts[..distance].iter().flat_map(|part| match &part.kind {
            Kind::Path(parts) => &parts[1..],
            Kind::Filter(_, predicates) => predicates,
            _ => &[],
        });
        Some(Self {
            distance,
            variables: own.flat_map(|part| &part.uses.variables).copied().collect(),
        })
    }

    /// The part of its path that goes up.
    pub fn climb<'e>(&self, path: &'e Expr) -> Option<&'e Expr> {
        beginnings(path).nth(self.distance)
    }
}

/// A path, then the path without its last step or filter, and so on.
pub(crate) fn beginnings(path: &Expr) -> impl Iterator<Item = &Expr> {
    successors(Some(path), |part| match &part.kind {
        Kind::Path(parts) => Some(&parts[0]),
        Kind::Filter(base, _) => Some(base),
        Kind::Cached(cached) => Some(&cached.source),
        _ => None,
    })
}

fn last_part(path: &Expr) -> &Expr {
    if let Kind::Path(parts) = &path.kind { &parts[1] } else { path }
}

fn is_given(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Variable { .. } | Kind::Context)
}

fn descends(path: &Expr) -> bool {
    !is_given(path) && !climbs(last_part(path))
}

fn climbs(part: &Expr) -> bool {
    match &part.kind {
        Kind::Step(step) => {
            matches!(step.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
        }
        Kind::Builtin(function, arguments) => {
            function.name == "root" && arguments.iter().all(is_given)
        }
        _ => false,
    }
}
