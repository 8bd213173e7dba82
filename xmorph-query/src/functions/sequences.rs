//! Functions on sequences.

use std::ops::RangeInclusive;

use xmorph_core::{NodeKind, Result};

use super::{Call, Function};
use crate::atom::Atom;
use crate::built::Content;
use crate::classes::Classes;
use crate::error::{deeper, fail};
use crate::item::{Item, Sequence};
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::boolean("true", 0..=0, |_| Ok(true.into())),
    Function::boolean("false", 0..=0, |_| Ok(false.into())),
    Function::single("zero-or-one", 1..=1, |call| counted(call, 0..=1, "FORG0003", "at most one")),
    Function::new("one-or-more", 1..=1, |call| {
        counted(call, 1..=usize::MAX, "FORG0004", "at least one")
    }),
    Function::single("exactly-one", 1..=1, |call| counted(call, 1..=1, "FORG0005", "exactly one")),
    Function::new("unordered", 1..=1, |call| Ok(call.arguments[0].clone())),
    Function::new("tail", 1..=1, |call| Ok(call.items(0).iter().skip(1).cloned().collect())),
    Function::new("reverse", 1..=1, |call| Ok(call.items(0).iter().rev().cloned().collect())),
    Function::new("subsequence", 2..=3, |call| {
        Ok(call.window(call.items(0).iter())?.cloned().collect())
    }),
    Function::new("remove", 2..=2, |call| {
        let removed = call.number(1, Type::Integer)? as usize;
        let kept = call.items(0).iter().zip(1..).filter(|(_, place)| *place != removed);
        Ok(kept.map(|(item, _)| item.clone()).collect())
    }),
    Function::new("insert-before", 3..=3, |call| {
        let place = (call.number(1, Type::Integer)? - 1.0) as usize;
        let (before, after) = call.items(0).split_at(place.min(call.items(0).len()));
        Ok(before.iter().chain(call.items(2)).chain(after).cloned().collect())
    }),
    Function::new("index-of", 2..=2, |call| {
        let wanted = call.required(1, Type::Any)?;
        let is_wanted = |item: &Item| !wanted.is_nan() && item.atom().is_same(&wanted);
        Ok((1_usize..)
            .zip(call.items(0))
            .filter(|(_, item)| is_wanted(item))
            .map(|found| found.0)
            .collect())
    })
    .collated(),
    Function::new("distinct-values", 1..=1, |call| {
        let mut classes = Classes::default();
        let is_new = |atom: &Atom| classes.len() == classes.number(&[Some(atom.clone())]);
        Ok(call.items(0).iter().map(Item::atom).filter(is_new).collect())
    })
    .collated(),
    Function::boolean("deep-equal", 2..=2, |call| {
        let equal = pairwise(call.items(0), call.items(1), |a, b| match (a, b) {
            (Item::Atom(a), Item::Atom(b)) => a.is_same(b),
            (Item::Node(a), Item::Node(b)) => deep_equal(&a.into(), &b.into()),
            _ => false,
        });
        Ok(equal.into())
    })
    .collated(),
    Function::new("sort", 1..=1, sort).collated(),
    Function::new("trace", 1..=2, |call| call.given_string(1).map(|_| call.arguments[0].clone())),
];

/// The operand of a `switch`, or the key of a group: one atomic value or none.
pub(crate) static AS_KEY: Function =
    Function::single("key", 1..=1, |call| Ok(call.optional(0, Type::Any)?.into_iter().collect()));

/// Whether such a key is the value of a case.
pub(crate) static IS_CASE: Function = Function::boolean("case", 2..=2, |call| {
    let [switched, case] = [call.optional(0, Type::Any)?, call.optional(1, Type::Any)?];
    Ok(pairwise(switched.as_slice(), case.as_slice(), Atom::is_same).into())
});

fn sort(call: &Call) -> Result<Sequence> {
    let mut keyed: Vec<_> = call.items(0).iter().map(|item| (item.atom(), item)).collect();
    if keyed.len() > 1 {
        comparable(keyed.iter_mut().map(|pair| &mut pair.0).collect())?;
    }
    keyed.sort_by(|(a, _), (b, _)| {
        a.compare(b).ok().flatten().unwrap_or(b.is_nan().cmp(&a.is_nan()))
    });
    Ok(keyed.into_iter().map(|pair| pair.1.clone()).collect())
}

fn counted(
    call: &Call,
    allowed: RangeInclusive<usize>,
    code: &str,
    wanted: &str,
) -> Result<Sequence> {
    match call.items(0).len() {
        count if allowed.contains(&count) => Ok(call.arguments[0].clone()),
        count => Err(fail(code, format!("there are {count} items, and there must be {wanted}"))),
    }
}

fn pairwise<T>(a: &[T], b: &[T], equal: impl Fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(a, b))
}

fn deep_equal(a: &Content, b: &Content) -> bool {
    fn name(node: &Content) -> (&str, &str) {
        (node.name().namespace, node.name().local)
    }
    let parts = |node: &Content| {
        let mut parts = node.parts();
        parts.retain(|part| !matches!(part.kind(), NodeKind::Comment | NodeKind::Instruction));
        let attributes = parts.partition_point(|part| part.kind() == NodeKind::Attribute);
        parts[..attributes].sort_by(|a, b| name(a).cmp(&name(b)));
        parts
    };
    a.kind() == b.kind()
        && name(a) == name(b)
        && match a.kind() {
            NodeKind::Element | NodeKind::Document => {
                deeper(|| pairwise(&parts(a), &parts(b), deep_equal))
            }
            _ => a.value() == b.value(),
        }
}

/// Gives values one total order, or fails if they have none.
pub(crate) fn comparable(mut atoms: Vec<&mut Atom>) -> Result<()> {
    atoms.iter().try_for_each(|atom| atoms[0].compare(atom).map(drop))?;
    let widest = [Type::Double, Type::Float, Type::String]
        .into_iter()
        .find(|wide| atoms.iter().any(|atom| wide.includes(atom.kind())));
    let Some(widest) = widest else { return Ok(()) };
    for atom in atoms.iter_mut().filter(|atom| widest != Type::String || atom.kind() == Type::Uri) {
        **atom = atom.cast(widest)?;
    }
    Ok(())
}
