//! Functions on qualified names, and `error`, which takes one.

use std::rc::Rc;

use xmorph_core::{Result, is_local_name};

use super::nodes::named;
use super::{Call, Function};
use crate::atom::Atom;
use crate::built::OwnedName;
use crate::error::{Raised, fail};
use crate::item::Sequence;
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::of_context("node-name", |call| {
        Ok(named(call)?.map(|name| Atom::Name(Rc::new(name.into()))).into_iter().collect())
    }),
    Function::single("QName", 2..=2, made),
    Function::single("local-name-from-QName", 1..=1, |call| local_part(call, |name| &name.local)),
    Function::single("prefix-from-QName", 1..=1, |call| local_part(call, |name| &name.prefix)),
    Function::single("namespace-uri-from-QName", 1..=1, |call| {
        Ok(name(call)?.iter().map(|name| Atom::uri(&name.namespace)).collect())
    }),
    Function::new("error", 0..=3, |call| {
        let description =
            if call.has(1) { call.given_string(1)? } else { "the query called error()".into() };
        let code = name(call)?.unwrap_or_else(|| Raised::standard_code("FOER0000"));
        let error = fail(&code.local, &description);
        let value = call.arguments.get(2).cloned().unwrap_or_default();
        call.state
            .raised
            .replace(Some((error.cause().to_owned(), Raised { code, description, value })));
        Err(error)
    }),
];

fn name(call: &Call) -> Result<Option<Rc<OwnedName>>> {
    Ok(if let Some(Atom::Name(name)) = call.optional(0, Type::QName)? { Some(name) } else { None })
}

fn local_part(call: &Call, pick: fn(&OwnedName) -> &str) -> Result<Sequence> {
    let name = name(call)?;
    let part = name.iter().map(|name| pick(name)).filter(|part| !part.is_empty());
    part.map(|part| Atom::String(part.into()).cast(Type::LocalName)).collect()
}

fn made(call: &Call) -> Result<Sequence> {
    let (namespace, written) = (call.string(0)?, call.given_string(1)?);
    let (prefix, local) = written.split_once(':').unwrap_or(("", &written));
    if !written.splitn(2, ':').all(is_local_name) || (namespace.is_empty() && !prefix.is_empty()) {
        return Err(fail(
            "FOCA0002",
            format!("{written:?} is no name in the namespace {namespace:?}"),
        ));
    }
    let name =
        OwnedName { prefix: prefix.into(), namespace: namespace.to_string(), local: local.into() };
    Ok(Atom::Name(name.into()).into())
}
