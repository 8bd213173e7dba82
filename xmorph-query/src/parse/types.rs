//! Kind tests and sequence types.

use xmorph_core::{NodeKind, Result, is_local_name};

use super::names::SCHEMA;
use super::{Expanded, Parser};
use crate::error::{Span, fail, unsupported};
use crate::expr::Unary;
use crate::functions::collapsed;
use crate::node::Test;
use crate::sequence_type::{ItemType, SequenceType};
use crate::types::Type;

const KINDS: &[(&str, Option<NodeKind>)] = &[
    ("node (", None),
    ("text (", Some(NodeKind::Text)),
    ("comment (", Some(NodeKind::Comment)),
    ("element (", Some(NodeKind::Element)),
    ("attribute (", Some(NodeKind::Attribute)),
    ("document-node (", Some(NodeKind::Document)),
    ("processing-instruction (", Some(NodeKind::Instruction)),
];

impl Parser<'_> {
    pub(super) fn kind_test(&mut self) -> Result<Option<Test>> {
        self.refuse(&[
            ("schema-element (", "a schema test"),
            ("schema-attribute (", "a schema test"),
            ("namespace-node (", "a namespace node"),
            ("document-node ( NAME", "a test of a document's element"),
        ])?;
        let Some(&(_, kind)) = KINDS.iter().find(|kind| self.eat(kind.0)) else { return Ok(None) };
        let test = match kind.filter(|_| !self.sees(")")) {
            Some(kind @ (NodeKind::Element | NodeKind::Attribute)) => self.named_test(kind)?,
            Some(NodeKind::Instruction) => {
                let start = self.at;
                let target = if self.sees("NAME") {
                    self.raw_name()?.to_owned()
                } else {
                    collapsed(&self.string()?)
                };
                if !is_local_name(&target) {
                    return Err(fail(
                        "XPTY0004",
                        format!("{target:?} is not a name without a prefix"),
                    )
                    .mark(start..self.end, ""));
                }
                Test::new(kind, None, Some(target))
            }
            _ => Test::new(kind, None, None),
        };
        self.expect(")").map(|()| Some(test))
    }

    /// What stands in `element(…)` or `attribute(…)`.
    fn named_test(&mut self, kind: NodeKind) -> Result<Test> {
        let name = (!self.eat("*")).then(|| self.name(kind == NodeKind::Element)).transpose()?;
        let (namespace, local) = name.map(|name| (name.namespace, name.local)).unzip();
        if self.eat(",") {
            // There is no schema, so every node is untyped.
            let ((namespace, local), span) = self.type_name()?;
            let types: &[_] = match kind {
                NodeKind::Element => &["anyType", "untyped"],
                _ => &["anyType", "anySimpleType", "anyAtomicType", "untypedAtomic"],
            };
            if namespace != SCHEMA || !types.contains(&local.as_str()) {
                return Err(unsupported("a test for a node of this type").mark(span, ""));
            }
            _ = kind == NodeKind::Element && self.eat("?");
        }
        Ok(Test::new(Some(kind), namespace, local))
    }

    fn type_name(&mut self) -> Result<(Expanded, Span)> {
        let (start, name) = (self.at, self.name(true)?);
        Ok(((name.namespace, name.local), start..self.end))
    }

    fn atomic_type(&self, name: &Expanded, span: Span) -> Result<Type> {
        match Type::named(&name.1).filter(|_| name.0 == SCHEMA) {
            None if self.is_looking_ahead => Ok(Type::String),
            found => found.ok_or_else(|| {
                unsupported(format!("the type {}", &self.text[span.clone()])).mark(span, "")
            }),
        }
    }

    pub(super) fn castable(&self, name: &Expanded, span: Span) -> Result<Type> {
        match self.atomic_type(name, span.clone())? {
            target @ (Type::Any | Type::Notation) => {
                Err(fail("XPST0080", format!("nothing can be cast to {target}")).mark(span, ""))
            }
            target => Ok(target),
        }
    }

    pub(super) fn cast_target(&mut self) -> Result<Type> {
        self.type_name().and_then(|(name, span)| self.castable(&name, span))
    }

    pub(super) fn cast(&self, target: Type, allows_empty: bool, only_asks: bool) -> Unary {
        let prefixes = if target == Type::QName { self.prefixes.clone() } else { Vec::new() };
        Unary::Cast { target, allows_empty, only_asks, prefixes }
    }

    fn item_type(&mut self) -> Result<ItemType> {
        let depth = std::iter::from_fn(|| self.eat("(").then_some(())).count();
        let item = match self.kind_test()? {
            Some(test) => ItemType::Node(Box::new(test)),
            None if self.eat("item ( )") => ItemType::Any,
            None => ItemType::Atomic(
                self.type_name().and_then(|(name, span)| self.atomic_type(&name, span))?,
            ),
        };
        (0..depth).try_for_each(|_| self.expect(")")).map(|()| item)
    }

    pub(super) fn type_declaration(&mut self) -> Result<Option<SequenceType>> {
        self.eat("as").then(|| self.sequence_type()).transpose()
    }

    pub(super) fn sequence_type(&mut self) -> Result<SequenceType> {
        let start = self.at;
        let (item, count) = if self.eat("empty-sequence ( )") {
            (ItemType::Any, 0..=0)
        } else {
            let item = self.item_type()?;
            let counts = [("?", 0..=1), ("*", 0..=usize::MAX), ("+", 1..=usize::MAX)];
            (
                item,
                counts.into_iter().find(|count| self.eat(count.0)).map_or(1..=1, |count| count.1),
            )
        };
        Ok(SequenceType { item, count, text: self.text[start..self.end].to_owned() })
    }
}
