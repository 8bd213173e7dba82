//! Declarations.

use xmorph_core::Result;

use super::names::{FUNCTIONS, SCHEMA};
use super::{Declared, Expanded, Parser};
use crate::error::{Span, fail, unsupported};
use crate::expr::{Body, Clause, Expr, Kind, Module, Unary};
use crate::external::External;

const OUTSIDE: &[(&str, &str)] = &[
    ("import module", "importing a module"),
    ("import schema", "importing a schema"),
    ("module namespace", "a library module"),
    ("declare option", "declaring an option"),
    ("declare context", "declaring the context item"),
    ("declare default NAME", "this default declaration"),
    ("declare base-uri", "declaring a base URI"),
    ("declare construction", "declaring a construction mode"),
    ("declare copy-namespaces", "declaring a copy-namespaces mode"),
    ("declare decimal-format", "declaring a decimal format"),
    ("declare updating", "XQuery Update"),
    ("declare %", "an annotation on a declaration"),
];

impl Parser<'_> {
    pub(super) fn module(mut self) -> Result<Module> {
        while self.prolog_entry()? {
            self.expect(";")?;
        }
        let expr = self.expr()?;
        if !self.rest().is_empty() {
            return Err(self.expected("an operator or the end of the query"));
        }
        let complete = |Declared { arity, first_use, body, .. }| match (body, arity) {
            (Some(body), _) => Ok(body),
            (None, None) => {
                let expr = Expr::new(Kind::Sequence(Vec::new()), first_use.clone());
                Ok(Body { expr, slots: 0, external: Some(External::at(self.text, first_use)) })
            }
            (None, Some(arity)) => {
                let name = &self.text[first_use.clone()];
                let cause = format!("the function {name}#{arity} is unknown or not supported");
                Err(fail("XPST0017", cause).mark(first_use, ""))
            }
        };
        Ok(Module {
            declared: self.declared.into_iter().map(complete).collect::<Result<_>>()?,
            main: Body { expr, slots: self.slots, external: None },
        })
    }

    fn prolog_entry(&mut self) -> Result<bool> {
        if self.eat("xquery version") {
            let (start, version) = (self.at, self.string()?);
            if !["1.0", "3.0", "3.1"].contains(&version.as_str()) {
                return Err(unsupported(format!("XQuery {version}")).mark(start..self.end, ""));
            }
            if self.eat("encoding") {
                self.string()?;
            }
        } else if self.eat("declare namespace") {
            let prefix = self.raw_name()?;
            self.expect("=")?;
            self.namespace(prefix)?;
        } else if self.eat("declare default element namespace") {
            self.namespace("")?;
        } else if self.eat("declare default order empty") {
            self.is_empty_greatest = self.either("greatest", "least")?;
        } else if self.eat("declare boundary-space") {
            self.keeps_boundary_space = self.either("preserve", "strip")?;
        } else if self.eat("declare ordering") {
            self.either("ordered", "unordered")?;
        } else if self.eat("declare variable") {
            self.global()?;
        } else if self.eat("declare function") {
            self.function()?;
        } else {
            return self.refuse(OUTSIDE).map(|()| false);
        }
        Ok(true)
    }

    fn namespace(&mut self, prefix: &str) -> Result<()> {
        let (start, uri) = (self.at, self.string()?);
        let bound =
            super::binding(prefix, &uri).map_err(|error| error.mark(start..self.end, ""))?;
        self.prefixes.push(bound);
        Ok(())
    }

    /// Whether the first of the two words comes next, and not the second.
    pub(super) fn either(&mut self, first: &str, second: &str) -> Result<bool> {
        if self.eat(first) { Ok(true) } else { self.expect(second).map(|()| false) }
    }

    fn global(&mut self) -> Result<()> {
        let (start, name) = (self.at, self.variable_name()?);
        let (span, typed, wanted) = (start..self.end, self.at, self.type_declaration()?);
        if !self.eat("external") {
            let value = self.assigned(typed, wanted)?;
            return self.define(name, None, span, value, None);
        }
        let default = self.eat(":=").then(|| self.single()).transpose()?;
        let has_default = default.is_some();
        let external = External {
            wanted,
            is_declared: true,
            has_default,
            ..External::at(self.text, span.clone())
        };
        let value = default.unwrap_or_else(|| self.finish(Kind::Sequence(Vec::new()), start));
        self.define(name, None, span, value, Some(external))
    }

    fn function(&mut self) -> Result<()> {
        let (start, name) = (self.at, self.name(false)?);
        let span = start..self.end;
        if ["", FUNCTIONS, SCHEMA].contains(&name.namespace.as_str()) {
            let cause = format!("a function needs a prefix of its own, as in local:{}", name.local);
            return Err(fail("XQST0045", cause).mark(span, ""));
        }
        self.expect("(")?;
        let parameters = if self.sees(")") { Vec::new() } else { self.list(Self::parameter)? };
        self.expect(")")?;
        let (returns, arity) = (self.type_declaration()?, parameters.len());
        self.refuse(&[("external", "an external function")])?;
        let mut body = self.enclosed("{", "}")?;
        if let Some(returns) = returns {
            body = self.unary(Unary::Convert(returns), body, start);
        }
        let conversions: Vec<_> = parameters.into_iter().flatten().collect();
        if !conversions.is_empty() {
            body = self.finish(Kind::Flwor(conversions, Box::new(body)), start);
        }
        self.define((name.namespace, name.local), Some(arity), span, body, None)
    }

    /// Binds a parameter, and gives the clause that converts it to its type.
    fn parameter(&mut self) -> Result<Option<Clause>> {
        let (start, name) = (self.at, self.variable_name()?);
        if self.scope.iter().any(|other| other.name == name) {
            return Err(fail("XQST0039", "two parameters have this name").mark(start..self.end, ""));
        }
        let wanted = self.type_declaration()?;
        let slot = self.bind(name, wanted.as_ref().is_some_and(|wanted| *wanted.count.end() <= 1));
        let given = self.finish(Kind::Variable { slot, is_single: false }, start);
        Ok(wanted.map(|wanted| {
            Clause::Let(slot, self.unary(Unary::Convert(wanted), given, start).into())
        }))
    }

    fn define(
        &mut self,
        name: Expanded,
        arity: Option<usize>,
        span: Span,
        expr: Expr,
        external: Option<External>,
    ) -> Result<()> {
        let index = self.declaration(name, arity, span.clone());
        let body = Body { expr, slots: std::mem::take(&mut self.slots), external };
        self.scope.clear();
        if self.declared[index].body.replace(body).is_some() {
            let code = if arity.is_some() { "XQST0034" } else { "XQST0049" };
            return Err(fail(code, "this is declared twice").mark(span, ""));
        }
        Ok(())
    }
}
