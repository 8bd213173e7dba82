//! Tracks the namespaces and inherited attributes in force, as the reader enters and leaves
//! elements.

use foldhash::{HashMap, HashSet};

use super::base;
use super::scope::{BASE, Binding, INHERITED, SPACE, Scopes};
use crate::support::ids::{ElementId, ScopeId, Symbol};
use crate::types::{Name, Types};
use crate::xml::chars::{check_name, split_name};
use crate::xml::tag::{Attribute, RawAttribute};
use crate::xml::{Fault, XML_NAMESPACE};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// A prefix's namespace, and the element that declared it.
type Declaration = (Symbol, ElementId);

#[derive(Default)]
pub(super) struct Namespaces<'a> {
    pub scopes: Scopes,
    bound: HashMap<&'a str, Declaration>,
    /// What to put back in `bound` when an element ends.
    hidden: Vec<(ElementId, &'a str, Option<Declaration>)>,
    seen: HashSet<Binding>,
}

/// Whether the attribute may change what is in force.
#[inline]
pub(super) fn affects_scope(raw: &RawAttribute<'_>) -> bool {
    let is_inherited = || INHERITED.iter().any(|name| name.as_bytes() == raw.name);
    raw.name.starts_with(b"xml") && (is_declaration(raw) || is_inherited())
}

#[inline]
pub(super) fn is_declaration(raw: &RawAttribute<'_>) -> bool {
    matches!(raw.name.strip_prefix(b"xmlns"), Some([] | [b':', ..]))
}

impl<'a> Namespaces<'a> {
    /// The scope of an element that has attributes which affect it.
    #[inline(never)]
    pub fn enter(
        &mut self,
        (element, outer): (ElementId, ScopeId),
        attributes: impl Iterator<Item = Attribute<'a>>,
        types: &mut Types,
    ) -> Result<ScopeId, Fault> {
        let (mut scope, mut added) = (self.scopes.all[outer], Vec::new());
        for attribute in attributes {
            if let Some(prefix) = attribute.declares() {
                let (namespace, is_news) = self.declare(element, prefix, &attribute, types)?;
                if prefix.is_empty() {
                    scope.default_namespace = namespace;
                } else if is_news && prefix != "xml" {
                    let binding = (types.symbols.intern(prefix), namespace);
                    types.prefixes.extend(self.seen.insert(binding).then_some(binding));
                    added.push(binding);
                }
            } else if let Some(index) = INHERITED.iter().position(|&name| name == attribute.name) {
                let value = match (index, attribute.value()) {
                    (SPACE, value) if value.trim() != "preserve" => "".into(),
                    (BASE, value) => {
                        base::resolve(&types.symbols[scope.inherited[BASE]], &value).into()
                    }
                    (_, value) => value,
                };
                scope.inherited[index] = types.symbols.intern(&value);
            }
        }
        scope.prefixes = self.scopes.extend(scope.prefixes, added);
        Ok(self.scopes.intern(scope))
    }

    /// Returns the namespace, and whether the prefix had another before.
    fn declare(
        &mut self,
        element: ElementId,
        prefix: &'a str,
        attribute: &Attribute<'a>,
        types: &mut Types,
    ) -> Result<(Symbol, bool), Fault> {
        check_name(attribute.name, attribute.start)?;
        let uri = attribute.value();
        if prefix == "xmlns"
            || uri == XMLNS_NAMESPACE
            || (prefix == "xml") != (uri == XML_NAMESPACE)
        {
            let cause = "the prefixes `xml` and `xmlns` and their namespaces are reserved";
            return Err(Fault::new(attribute.start, cause, "remove this declaration"));
        }
        if uri.is_empty() && !prefix.is_empty() {
            let cause = format!("the prefix `{prefix}` is bound to no namespace");
            return Err(Fault::new(
                attribute.start,
                cause,
                "give it one, or remove the declaration",
            ));
        }
        let namespace = types.symbols.intern(&uri);
        let before = self.bound.insert(prefix, (namespace, element));
        if before.is_some_and(|before| before.1 == element) {
            return Err(repeated(attribute));
        }
        self.hidden.push((element, prefix, before));
        Ok((namespace, before.is_none_or(|before| before.0 != namespace)))
    }

    #[inline]
    pub fn leave(&mut self, element: ElementId) {
        if self.hidden.last().is_some_and(|hidden| hidden.0 == element) {
            self.restore(element);
        }
    }

    #[inline(never)]
    fn restore(&mut self, element: ElementId) {
        while let Some((_, prefix, before)) = self.hidden.pop_if(|hidden| hidden.0 == element) {
            match before {
                Some(before) => self.bound.insert(prefix, before),
                None => self.bound.remove(prefix),
            };
        }
    }

    pub fn is_bound(&self, prefix: &str) -> bool {
        self.bound.contains_key(prefix)
    }

    /// Checks and resolves the name that stands at offset `at`.
    pub fn resolve(
        &self,
        spelled: &str,
        at: usize,
        is_attribute: bool,
        types: &mut Types,
    ) -> Result<Name, Fault> {
        check_name(spelled, at)?;
        let (prefix, local) = split_name(spelled);
        let namespace = match (prefix, self.bound.get(prefix)) {
            ("", _) if is_attribute => Symbol::EMPTY,
            (_, Some(bound)) => bound.0,
            ("", None) => Symbol::EMPTY,
            ("xml", None) => types.symbols.intern(XML_NAMESPACE),
            (_, None) => {
                let remedy = format!("add xmlns:{prefix}=\"…\" to this element or the root");
                return Err(Fault::new(
                    at,
                    format!("the prefix `{prefix}` is not declared"),
                    remedy,
                ));
            }
        };
        Ok(Name { namespace, local: types.symbols.intern(local), is_attribute })
    }
}

pub(super) fn repeated(attribute: &Attribute<'_>) -> Fault {
    let cause = format!("the element has the attribute `{}` twice", attribute.name);
    Fault::new(attribute.start, cause, "remove one of them")
}
