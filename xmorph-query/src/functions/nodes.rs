//! Functions on nodes, documents and annotations.

use xmorph_core::{Axis, Error, ErrorKind, NodeKind, Result, ViewNode};
use xmorph_meta::{Meta, Period, TimeContext, TimeElement};

use super::{Call, Function};
use crate::atom::Atom;
use crate::item::{Item, Sequence};
use crate::node::{Name, Node, Test};
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::single("doc", 1..=1, document),
    Function::single("virtualDoc", 2..=2, document),
    Function::single("collection", 0..=0, |call| Ok(call.rules.root(call.host.input()?).into())),
    Function::of_context("name", |call| Ok(name(call)?.qualified().into())),
    Function::of_context("local-name", |call| Ok(name(call)?.local.into())),
    Function::of_context("namespace-uri", |call| Ok(Atom::uri(name(call)?.namespace).into())),
    Function::of_context("root", |call| Ok(call.node(0)?.map(Node::root).into_iter().collect())),
    Function::of_context("data", |call| Ok(call.items(0).iter().map(Item::atom).collect())),
    Function::of_context("has-children", |call| {
        let any = Test::any();
        Ok(call.node(0)?.is_some_and(|node| node.axis(Axis::Child, &any).next().is_some()).into())
    }),
    Function::of_context("valid-time", |call| {
        let shown =
            timed(call)?.and_then(|node| Some(node.time_context()?.show(&node.valid_time()?)));
        let always = || TimeContext::default().show(&TimeElement::always());
        Ok(call.node(0)?.map(|_| shown.unwrap_or_else(always)).into_iter().collect())
    }),
    Function::of_context("valid-from", |call| {
        bound(call, |time, all| time.bounds(all.first()?)[0].take())
    }),
    Function::of_context("valid-to", |call| {
        bound(call, |time, all| time.bounds(all.last()?)[1].take())
    }),
    Function::boolean("valid-at", 2..=2, valid_at),
    Function::of_context("probability", |call| {
        let probability = annotated(call)?.and_then(ViewNode::probability).unwrap_or(1.0);
        Ok(call.node(0)?.map(|_| probability).into_iter().collect())
    }),
];

fn document(call: &Call) -> Result<Sequence> {
    let Some(path) = call.optional(0, Type::String)? else { return Ok(Sequence::Empty) };
    let guard = call.has(1).then(|| call.given_string(1)).transpose()?;
    Ok(call.rules.root(call.host.document(&path.string(), guard.as_deref())?).into())
}

fn name<'a>(call: &'a Call) -> Result<Name<'a>> {
    named(call).map(Option::unwrap_or_default)
}

/// The name of the first argument, if that is a node of a kind that has one.
pub(super) fn named<'a>(call: &'a Call) -> Result<Option<Name<'a>>> {
    let has_name = |node: &&Node| {
        matches!(node.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::Instruction)
    };
    Ok(call.node(0)?.filter(has_name).map(Node::name))
}

fn annotated<'a>(call: &'a Call) -> Result<Option<&'a ViewNode>> {
    Ok(call.node(0)?.and_then(Node::original))
}

/// The node whose time a function reads.
fn timed<'a>(call: &'a Call) -> Result<Option<&'a ViewNode>> {
    if call.host.is_snapshot() {
        let cause = "this reads a node's periods, and a snapshot has none";
        let remedy = "leave out option `at` or option `sequenced`, and choose nodes with [valid-at(., TIME)]";
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    }
    annotated(call)
}

/// Bounds are untyped, like the attributes that they were read from.
fn bound(call: &Call, pick: fn(&TimeContext, &[Period]) -> Option<String>) -> Result<Sequence> {
    let text =
        timed(call)?.and_then(|node| pick(node.time_context()?, node.valid_time()?.periods()));
    Ok(text.map(|text| Atom::Untyped(text.into())).into_iter().collect())
}

fn valid_at(call: &Call) -> Result<Sequence> {
    let instant = call.required(1, Type::Any)?.string();
    Ok(match timed(call)?.and_then(|node| node.time_context().zip(node.valid_time())) {
        Some((context, time)) => time.contains(context.instant(&instant)?).into(),
        None => call.node(0)?.is_some().into(),
    })
}
