//! A module, and the second part of its prolog: variables, functions and options.

use xmorph_core::Result;

use super::names::{XQUERY, is_reserved};
use super::{Declared, Expanded, Parser};
use crate::error::{Span, fail, unsupported};
use crate::expr::{Body, Clause, Expr, Kind, Module, Prolog, Unary};
use crate::external::External;

const OUTSIDE: &[(&str, &str)] =
    &[("declare context", "declaring the context item"), ("declare updating", "XQuery Update")];
const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

impl Parser<'_> {
    pub(super) fn module(mut self) -> Result<Module> {
        self.version()?;
        self.settings()?;
        self.prolog_prefixes = self.prefixes.len();
        while self.declaration_entry()? {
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
            prolog: Prolog { prefixes: self.prefixes, formats: self.formats },
        })
    }

    /// Reads one if it comes next.
    fn declaration_entry(&mut self) -> Result<bool> {
        let start = self.at;
        self.refuse(OUTSIDE)?;
        if self.eat("declare option") {
            if self.name_in(XQUERY)?.0 == OUTPUT {
                return Err(unsupported("an option for the output").mark(start..self.end, ""));
            }
            self.string()?;
        } else if ["declare variable", "declare function", "declare %"]
            .iter()
            .any(|it| self.sees(it))
        {
            self.expect("declare")?;
            self.annotations()?;
            if self.either("variable", "function")? { self.global() } else { self.function() }?;
        } else if self.setting()?.is_some() {
            let cause = "this must come before all variables, functions and options";
            return Err(fail("XPST0003", cause).mark(start..self.end, ""));
        }
        Ok(self.at > start)
    }

    /// With no modules, they change nothing.
    fn annotations(&mut self) -> Result<()> {
        let mut has_visibility = false;
        while self.eat("%") {
            let (start, (namespace, local)) = (self.at, self.name_in(XQUERY)?);
            let is_visibility =
                namespace == XQUERY && ["private", "public"].contains(&local.as_str());
            let fault = match is_visibility {
                true => std::mem::replace(&mut has_visibility, true)
                    .then_some(("XQST0106", "it is private or public once at most")),
                false => {
                    is_reserved(&namespace).then_some(("XQST0045", "there is no such annotation"))
                }
            };
            fault
                .map_or(Ok(()), |(code, cause)| Err(fail(code, cause).mark(start..self.end, "")))?;
            if self.eat("(") {
                self.list(|this| {
                    match (this.expected("a string or a number"), this.sees("("), this.primary()?) {
                        (_, false, Some(Expr { kind: Kind::Literal(_), .. })) => Ok(()),
                        (error, ..) => Err(error),
                    }
                })?;
                self.expect(")")?;
            }
        }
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
        let (start, name) = (self.at, self.function_name()?);
        let span = start..self.end;
        if name.0.is_empty() || is_reserved(&name.0) {
            let cause = format!("a function needs a prefix of its own, as in local:{}", name.1);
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
        self.define(name, Some(arity), span, body, None)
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
        let first_use = &self.declared[index].first_use;
        if arity.is_none() && first_use.start > span.start {
            return Err(fail("XPST0008", "a variable cannot stand in its own value")
                .mark(first_use.clone(), ""));
        }
        let body = Body { expr, slots: std::mem::take(&mut self.slots), external };
        self.scope.clear();
        if self.declared[index].body.replace(body).is_some() {
            let code = if arity.is_some() { "XQST0034" } else { "XQST0049" };
            return Err(fail(code, "this is declared twice").mark(span, ""));
        }
        Ok(())
    }
}
