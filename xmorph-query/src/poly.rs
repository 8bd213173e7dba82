//! The poly-transform as functions.

use xmorph_core::{Result, Signature, ViewNode};

use crate::error::unsupported;
use crate::functions::{Call, Function};
use crate::item::{Item, Sequence};

pub(crate) const TABLE: &[Function] = &[
    Function::constructor("polyTRANSFORM", 2..=2, |call| {
        transform(call, call.given_string(1)?.parse()?)
    }),
    Function::constructor("polyTRANSFORMDupElim", 2..=2, |call| {
        transform(call, call.given_string(1)?.parse::<Signature>()?.distinct())
    }),
];

fn transform(call: &Call, signature: Signature) -> Result<Sequence> {
    let guard = call.rules.extend_guard(call.host.prepare(signature.guard()?));
    let root = |item: &Item| {
        let root = item.node()?.view().cloned();
        root.ok_or_else(|| unsupported("the poly-transform of a constructed node"))
    };
    let roots = call.items(0).iter().map(root).collect::<Result<Vec<_>>>()?;
    Ok(ViewNode::reshape(&roots, &guard)?.into_iter().map(|view| call.rules.node(view)).collect())
}
