//! Paths and steps.

use xmorph_core::{Axis, NodeKind, Result};

use super::names::{braced, name_length};
use super::{Parser, resolve};
use crate::error::fail;
use crate::expr::{Expr, Kind};
use crate::node::Test;
use crate::optimize;

const AXES: &[(&str, Axis)] = &[
    ("@", Axis::Attribute),
    ("#", Axis::Closest),
    ("child ::", Axis::Child),
    ("attribute ::", Axis::Attribute),
    ("self ::", Axis::Itself),
    ("descendant ::", Axis::Descendant),
    ("descendant-or-self ::", Axis::DescendantOrSelf),
    ("parent ::", Axis::Parent),
    ("ancestor ::", Axis::Ancestor),
    ("ancestor-or-self ::", Axis::AncestorOrSelf),
    ("following-sibling ::", Axis::FollowingSibling),
    ("preceding-sibling ::", Axis::PrecedingSibling),
    ("following ::", Axis::Following),
    ("preceding ::", Axis::Preceding),
    ("closest ::", Axis::Closest),
];

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Expr> {
        let start = self.at;
        let mut path = if self.sees("/") {
            Expr::new(Kind::Root, start..start + 1)
        } else {
            optimize::indexed(self.step()?)
        };
        loop {
            if self.eat("//") {
                path = optimize::descend(path, self.step()?);
            } else if self.eat("/") {
                let starts_step = name_length(self.rest()) > 0
                    || self.rest().starts_with(['*', '@', '#', '.', '(', '$', '"', '\'', '<'])
                    || self.rest().starts_with(|c: char| c.is_ascii_digit());
                if self.end == start + 1 && !starts_step {
                    return Ok(path);
                }
                path = optimize::path(path, self.step()?);
            } else {
                return Ok(path);
            }
            self.check_nesting(path.uses.height)?;
        }
    }

    fn step(&mut self) -> Result<Expr> {
        let start = self.at;
        let (axis, test) = if self.eat("..") {
            (Axis::Parent, Test::any())
        } else if let Some(&(_, axis)) = AXES.iter().find(|axis| self.eat(axis.0)) {
            let of_attributes = axis == Axis::Attribute || (axis == Axis::Closest && self.eat("@"));
            (
                axis,
                self.node_test(if of_attributes {
                    NodeKind::Attribute
                } else {
                    NodeKind::Element
                })?,
            )
        } else if let Some(test) = self.kind_test()? {
            (
                if test.kind == Some(NodeKind::Attribute) { Axis::Attribute } else { Axis::Child },
                test,
            )
        } else if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            self.refuse(&[("(", "a dynamic function call"), ("?", "a lookup in a map or array")])?;
            return Ok(optimize::filter(primary, predicates, start..self.end));
        } else {
            self.refuse(&[("NAME ::", "this axis")])?;
            if name_length(self.rest()) == 0 && !self.sees("*") {
                return Err(self.expected("an expression"));
            }
            (Axis::Child, self.name_test(NodeKind::Element)?)
        };
        let predicates = self.predicates()?;
        Ok(optimize::step(axis, test, predicates, start..self.end))
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.expr()?);
            self.expect("]")?;
            self.check_nesting(predicates.len())?;
        }
        Ok(predicates)
    }

    fn node_test(&mut self, kind: NodeKind) -> Result<Test> {
        self.kind_test()?.map_or_else(|| self.name_test(kind), Ok)
    }

    pub(super) fn name_test(&mut self, kind: NodeKind) -> Result<Test> {
        let start = self.at;
        let (namespace, local) = if self.eat_raw("*:") {
            match self.raw_name()? {
                local if local.contains(':') => {
                    return Err(
                        fail("XPST0003", "a name has one prefix at most").mark(start..self.end, "")
                    );
                }
                local => (None, Some(local.to_owned())),
            }
        } else if let Some((uri, rest)) = braced(self.rest()) {
            let local = if rest.starts_with('*') { "*" } else { &rest[..name_length(rest)] };
            self.at = self.text.len() - rest.len() + local.len();
            let name = resolve(&format!("Q{{{uri}}}{}", local.replace('*', "any")), &[], false);
            let name = name.map_err(|error| error.mark(start..self.at, ""))?;
            (Some(name.namespace), Some(name.local).filter(|_| local != "*"))
        } else if self.eat_raw("*") {
            (None, None)
        } else {
            let written = self.raw_name()?;
            if self.eat_raw(":*") {
                let name = resolve(&format!("{written}:any"), &self.prefixes, false);
                let name =
                    name.or_else(|error| self.is_looking_ahead.then(Default::default).ok_or(error));
                (Some(name.map_err(|error| error.mark(start..self.end, ""))?.namespace), None)
            } else {
                let name = self.resolve_at(start..self.end, kind == NodeKind::Element)?;
                (Some(name.namespace), Some(name.local))
            }
        };
        self.advance(0);
        Ok(Test::new(Some(kind), namespace, local))
    }
}
