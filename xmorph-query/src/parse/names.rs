//! Names, namespaces and variables.

use xmorph_core::{Result, is_local_name};

use super::{Declared, Expanded, Parser, Variable};
use crate::built::OwnedName;
use crate::error::{ERRORS, Span, fail};
use crate::expr::{Expr, Kind, Slot};

pub(crate) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub(super) const FUNCTIONS: &str = "http://www.w3.org/2005/xpath-functions";
pub(super) const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";
pub(super) const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub(super) const XQUERY: &str = "http://www.w3.org/2012/xquery";
/// The namespaces of all but the last two are reserved.
pub(super) const PREDECLARED: [(&str, &str); 9] = [
    ("xml", XML),
    ("xs", SCHEMA),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ("fn", FUNCTIONS),
    ("math", MATH),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
    ("local", "http://www.w3.org/2005/xquery-local-functions"),
    ("err", ERRORS),
];
/// The words that could not be told from a function's name.
const NO_FUNCTIONS: &str = "array attribute comment document-node element empty-sequence function if \
    item map namespace-node node processing-instruction schema-attribute schema-element switch text typeswitch";

/// Whether a query may declare nothing in a namespace.
pub(super) fn is_reserved(namespace: &str) -> bool {
    namespace == XQUERY || PREDECLARED.iter().rev().skip(2).any(|binding| binding.1 == namespace)
}

/// The namespace in the `Q{…}` that `text` starts with, and what follows.
pub(super) fn braced(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix("Q{")?.split_once('}').filter(|parts| !parts.0.contains(['{', '&']))
}

/// The length of the name, with a prefix, a `Q{…}` or neither, that `text` starts with.
pub(super) fn name_length(text: &str) -> usize {
    let part = |text: &str| {
        let goes_on = |c: char| {
            c.is_ascii_alphanumeric()
                || "_-.".contains(c)
                || (!c.is_ascii() && is_local_name(&format!("_{c}")))
        };
        let length = text.find(|c| !goes_on(c)).unwrap_or(text.len());
        if is_local_name(&text[..length]) { length } else { 0 }
    };
    if let Some((_, local)) = braced(text).filter(|parts| part(parts.1) > 0) {
        return text.len() - local.len() + part(local);
    }
    let first = part(text);
    match text[first..].strip_prefix(':').map(part) {
        Some(second) if first > 0 && second > 0 => first + 1 + second,
        _ => first,
    }
}

/// A prefix, which is empty for the default, and its namespace, if XML lets the two be bound.
pub(crate) fn binding(prefix: &str, uri: &str) -> Result<(String, String)> {
    let uri = crate::functions::collapsed(uri);
    let cause = match (prefix, uri.as_str()) {
        ("xml", XML) => return Ok((prefix.to_owned(), uri)),
        ("xml" | "xmlns", _) => format!("XML reserves the prefix `{prefix}`"),
        (_, XML | XMLNS) => format!("XML reserves the namespace {uri}"),
        _ if prefix.contains(':') => format!("`{prefix}` cannot be a prefix"),
        _ => return Ok((prefix.to_owned(), uri)),
    };
    Err(fail("XQST0070", cause))
}

/// Gives a name its namespace. The default one is only for elements.
pub(crate) fn resolve(
    name: &str,
    prefixes: &[(String, String)],
    is_element: bool,
) -> Result<OwnedName> {
    if name.is_empty() || name_length(name) != name.len() {
        return Err(fail("XQDY0074", format!("{name:?} is not a name")));
    }
    if let Some((uri, local)) = braced(name) {
        let (prefix, namespace) = binding(if uri == XML { "xml" } else { "" }, uri)?;
        return Ok(OwnedName { prefix, namespace, local: local.into() });
    }
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    let binding =
        prefixes.iter().rfind(|binding| binding.0 == prefix && (is_element || !prefix.is_empty()));
    let namespace = binding.map(|binding| binding.1.clone()).unwrap_or_default();
    if namespace.is_empty() && !prefix.is_empty() {
        return Err(fail("XPST0081", format!("the prefix `{prefix}` is not declared")));
    }
    Ok(OwnedName { prefix: prefix.into(), namespace, local: local.into() })
}

impl Parser<'_> {
    pub(super) fn resolve_at(&self, span: Span, is_element: bool) -> Result<OwnedName> {
        let written = &self.text[span.clone()];
        match resolve(written, &self.prefixes, is_element) {
            Err(_) if self.is_looking_ahead => {
                Ok(OwnedName { namespace: written.into(), ..OwnedName::default() })
            }
            resolved => resolved.map_err(|error| error.mark(span, "")),
        }
    }

    pub(super) fn name(&mut self, is_element: bool) -> Result<OwnedName> {
        let start = self.at;
        self.expect("NAME").map_err(|_| self.expected("a name"))?;
        self.resolve_at(start..self.end, is_element)
    }

    /// Like `name`, where one with no prefix is in this namespace.
    pub(super) fn name_in(&mut self, default: &str) -> Result<Expanded> {
        let (start, OwnedName { namespace, local, .. }) = (self.at, self.name(false)?);
        Ok((if self.text[start..self.end] == local { default.into() } else { namespace }, local))
    }

    pub(super) fn function_name(&mut self) -> Result<Expanded> {
        let word = &self.text[self.token()];
        if NO_FUNCTIONS.split(' ').any(|other| other == word) {
            return Err(fail(
                "XPST0003",
                format!("`{word}` cannot be the name of a function here"),
            )
            .mark(self.token(), ""));
        }
        self.name_in(&self.function_namespace.clone())
    }

    pub(super) fn variable_name(&mut self) -> Result<Expanded> {
        self.expect("$")?;
        self.name(false).map(|name| (name.namespace, name.local))
    }

    pub(super) fn bind(&mut self, name: Expanded, is_single: bool) -> Slot {
        self.scope.push(Variable { name, slot: self.slots, is_single });
        self.slots += 1;
        self.slots - 1
    }

    pub(super) fn variable(&mut self) -> Result<Expr> {
        let (start, name) = (self.at, self.variable_name()?);
        let kind = match self.scope.iter().rfind(|variable| variable.name == name) {
            Some(&Variable { slot, is_single, .. }) => Kind::Variable { slot, is_single },
            None => Kind::Global(self.declaration(name, None, start..self.end)),
        };
        Ok(self.finish(kind, start))
    }

    /// The number of a function or a global variable.
    pub(super) fn declaration(
        &mut self,
        name: Expanded,
        arity: Option<usize>,
        first_use: Span,
    ) -> usize {
        let known =
            self.declared.iter().position(|known| known.name == name && known.arity == arity);
        known.unwrap_or_else(|| {
            self.declared.push(Declared { name, arity, first_use, body: None });
            self.declared.len() - 1
        })
    }
}
