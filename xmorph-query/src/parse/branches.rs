//! `if`, `switch`, `typeswitch` and `try`. The two switches become a variable and some `if`s.

use std::rc::Rc;

use xmorph_core::{NodeKind, Result};

use super::{Expanded, Parser};
use crate::error::ERRORS;
use crate::expr::{Binary, Catch, Clause, Expr, Kind, Slot, Unary};
use crate::functions::{AS_KEY, IS_CASE};

/// The variables of a `catch`. Those after the first three are always empty.
const CAUGHT: [&str; 7] =
    ["code", "description", "value", "module", "line-number", "column-number", "additional"];

impl Parser<'_> {
    /// One of the four, if it comes next.
    pub(super) fn branching(&mut self) -> Result<Option<Expr>> {
        let start = self.at;
        let kind = if self.eat("if (") {
            self.conditional()
        } else if self.eat("switch (") {
            self.switch(start)
        } else if self.eat("typeswitch (") {
            self.type_switch(start)
        } else if self.sees("try {") {
            self.attempt()
        } else {
            return Ok(None);
        };
        kind.map(|kind| Some(self.finish(kind, start)))
    }

    fn operand(&mut self) -> Result<Expr> {
        let operand = self.expr()?;
        self.expect(")").map(|()| operand)
    }

    fn conditional(&mut self) -> Result<Kind> {
        let condition = self.operand()?;
        self.expect("then")?;
        let then = self.single()?;
        self.expect("else")?;
        Ok(Kind::If(Box::new([condition, then, self.single()?])))
    }

    fn switch(&mut self, start: usize) -> Result<Kind> {
        let operand = self.operand()?;
        let (value, slot) = (
            self.finish(Kind::Builtin(&AS_KEY, vec![operand]), start),
            self.bind(Expanded::default(), true),
        );
        let cases = self.cases(|this| {
            let mut tests = Vec::new();
            while tests.is_empty() || this.eat("case") {
                let (start, arguments) = (this.at, vec![this.use_of(slot), this.single()?]);
                tests.push(this.finish(Kind::Builtin(&IS_CASE, arguments), start));
            }
            this.expect("return")?;
            Ok((tests, this.single()?))
        })?;
        self.expect("return")?;
        let otherwise = self.single()?;
        self.choice((slot, value), cases, otherwise)
    }

    fn type_switch(&mut self, start: usize) -> Result<Kind> {
        let (value, slot) = (self.operand()?, self.bind(Expanded::default(), false));
        let cases = self.cases(|this| {
            let name = this.sees("$").then(|| this.variable_name()).transpose()?;
            name.iter().try_for_each(|_| this.expect("as"))?;
            let mut tests = Vec::new();
            while tests.is_empty() || this.eat("|") {
                let wanted = this.sequence_type()?;
                tests.push(this.unary(Unary::InstanceOf(wanted), this.use_of(slot), start));
            }
            Ok((tests, this.result_with(name, slot)?))
        })?;
        let name = self.sees("$").then(|| self.variable_name()).transpose()?;
        let otherwise = self.result_with(name, slot)?;
        self.choice((slot, value), cases, otherwise)
    }

    /// One or more cases, each with its tests and its result, and then the word `default`.
    fn cases(
        &mut self,
        case: impl Fn(&mut Self) -> Result<(Vec<Expr>, Expr)>,
    ) -> Result<Vec<(Vec<Expr>, Expr)>> {
        let mut cases = Vec::new();
        while cases.is_empty() || !self.eat("default") {
            self.expect("case")?;
            cases.push(case(self)?);
        }
        self.check_nesting(cases.iter().map(|case| case.0.len()).sum()).map(|()| cases)
    }

    /// `return` and an expression, in which a name may stand for the variable in `slot`.
    fn result_with(&mut self, name: Option<Expanded>, slot: Slot) -> Result<Expr> {
        self.expect("return")?;
        let outer = self.scope.len();
        self.scope.extend(name.map(|name| super::Variable { name, slot, is_single: false }));
        let result = self.single();
        self.scope.truncate(outer);
        result
    }

    fn use_of(&self, slot: Slot) -> Expr {
        self.finish(Kind::Variable { slot, is_single: false }, self.at)
    }

    fn choice(
        &self,
        (slot, value): (Slot, Expr),
        cases: Vec<(Vec<Expr>, Expr)>,
        otherwise: Expr,
    ) -> Result<Kind> {
        let start = value.span.start;
        let either =
            |one, other| self.finish(Kind::Binary(Binary::Or, [one, other].map(Rc::new)), start);
        let add = |later, (tests, result): (Vec<Expr>, Expr)| match tests.into_iter().reduce(either)
        {
            Some(test) => self.finish(Kind::If(Box::new([test, result, later])), start),
            None => later,
        };
        let chain = cases.into_iter().rev().fold(otherwise, add);
        Ok(Kind::Flwor(vec![Clause::Let(slot, value.into())], chain.into()))
    }

    fn attempt(&mut self) -> Result<Kind> {
        self.expect("try")?;
        let (body, mut catches) = (self.enclosed("{", "}")?, Vec::new());
        while catches.is_empty() || self.sees("catch") {
            self.expect("catch")?;
            let mut codes = Vec::new();
            while codes.is_empty() || self.eat("|") {
                codes.push(self.name_test(NodeKind::Element)?);
            }
            let (outer, first) = (self.scope.len(), self.slots);
            CAUGHT
                .into_iter()
                .for_each(|local| _ = self.bind((ERRORS.into(), local.into()), false));
            catches.push(Catch {
                codes,
                slots: first..self.slots,
                result: self.enclosed("{", "}")?,
            });
            self.scope.truncate(outer);
        }
        Ok(Kind::Try(body.into(), catches))
    }
}
