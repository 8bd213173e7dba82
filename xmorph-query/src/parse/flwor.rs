//! FLWOR, quantified and conditional expressions.

use xmorph_core::Result;

use super::{Expanded, Parser};
use crate::atom::Atom;
use crate::error::fail;
use crate::expr::{Clause, Expr, Kind, OrderKey, Slot, Unary};
use crate::optimize;
use crate::types::SequenceType;

const OUTSIDE: &[(&str, &str)] = &[
    ("switch (", "`switch`"),
    ("typeswitch (", "`typeswitch`"),
    ("try {", "`try`/`catch`"),
    ("validate {", "`validate`"),
    ("validate NAME {", "`validate`"),
    ("insert node", "XQuery Update"),
    ("insert nodes", "XQuery Update"),
    ("delete node", "XQuery Update"),
    ("delete nodes", "XQuery Update"),
    ("replace node", "XQuery Update"),
    ("replace value", "XQuery Update"),
    ("rename node", "XQuery Update"),
    ("copy $", "XQuery Update"),
];
const WINDOWS: &[(&str, &str)] =
    &[("for tumbling", "a window clause"), ("for sliding", "a window clause")];
const COLLATION: &[(&str, &str)] = &[("collation", "a collation")];

impl Parser<'_> {
    pub(super) fn single(&mut self) -> Result<Expr> {
        let outer = self.scope.len();
        let expr = self.nested(|this| {
            this.refuse(OUTSIDE)?;
            this.refuse(WINDOWS)?;
            if this.sees("for $") || this.sees("let $") {
                this.flwor()
            } else if this.sees("some $") || this.sees("every $") {
                this.quantified()
            } else if this.sees("if (") {
                this.conditional()
            } else {
                this.binary(0)
            }
        });
        self.scope.truncate(outer);
        expr
    }

    fn conditional(&mut self) -> Result<Expr> {
        let start = self.at;
        self.expect("if")?;
        let condition = self.enclosed("(", ")")?;
        self.expect("then")?;
        let then = self.single()?;
        self.expect("else")?;
        let otherwise = self.single()?;
        Ok(self.finish(Kind::If(Box::new([condition, then, otherwise])), start))
    }

    /// `some` asks whether a FLWOR has a result, and `every` whether one finds no exception.
    fn quantified(&mut self) -> Result<Expr> {
        let (start, is_every) = (self.at, self.either("every", "some")?);
        let mut clauses = self.list(Self::for_binding)?;
        self.check_nesting(clauses.len())?;
        self.expect("satisfies")?;
        let condition = self.single()?;
        let negated = |expr| if is_every { self.unary(Unary::Not, expr, start) } else { expr };
        clauses.push(Clause::Where(negated(condition)));
        let found = self.finish(Kind::Literal(Atom::Boolean(true)), start);
        let search = optimize::flwor(clauses, found, start..self.end);
        Ok(negated(self.unary(Unary::Exists, search, start)))
    }

    fn flwor(&mut self) -> Result<Expr> {
        let (start, outer, mut clauses) = (self.at, self.scope.len(), Vec::new());
        while !self.eat("return") {
            self.refuse(WINDOWS)?;
            if self.eat("for") {
                clauses.extend(self.list(Self::for_binding)?);
            } else if self.eat("let") {
                clauses.extend(self.list(Self::let_binding)?);
            } else if self.eat("where") {
                clauses.push(Clause::Where(self.single()?));
            } else if self.eat("count") {
                let name = self.variable_name()?;
                clauses.push(Clause::Count(self.bind(name, true)));
            } else if self.eat("order by") || self.eat("stable order by") {
                clauses.push(Clause::Order(self.list(Self::order_key)?));
            } else if self.eat("group by") {
                let start = self.at;
                let names = self.list(|this| this.group_key(outer, &mut clauses))?;
                // A name that the clause binds again means its last value in every place.
                let keys: Vec<_> =
                    names.iter().filter_map(|name| self.bound_since(outer, name)).collect();
                self.scope[outer..]
                    .iter_mut()
                    .for_each(|variable| variable.is_single = keys.contains(&variable.slot));
                clauses.push(Clause::Group(keys, start..self.end));
            } else {
                return Err(self.expected("`return` or another clause"));
            }
            self.check_nesting(clauses.len())?;
        }
        let result = self.single()?;
        Ok(optimize::flwor(clauses, result, start..self.end))
    }

    fn for_binding(&mut self) -> Result<Clause> {
        let (start, name, wanted) = (self.at, self.variable_name()?, self.type_declaration()?);
        self.refuse(&[("allowing empty", "`allowing empty`")])?;
        let position = self.eat("at").then(|| self.variable_name()).transpose()?;
        self.expect("in")?;
        let mut source = self.single()?;
        if let Some(mut wanted) = wanted {
            wanted.count = 0..=if wanted.count.contains(&1) { usize::MAX } else { 0 };
            source = self.unary(Unary::Check(wanted, "XPTY0004"), source, start);
        }
        let slot = self.bind(name, true);
        Ok(Clause::For {
            slot,
            position: position.map(|name| self.bind(name, true)),
            source: source.into(),
        })
    }

    fn let_binding(&mut self) -> Result<Clause> {
        let (name, typed, wanted) = (self.variable_name()?, self.at, self.type_declaration()?);
        let value = self.assigned(typed, wanted)?;
        Ok(Clause::Let(self.bind(name, value.is_single()), optimize::reusable(value).into()))
    }

    /// `:= VALUE`, after the type that was declared at `start`.
    pub(super) fn assigned(&mut self, start: usize, wanted: Option<SequenceType>) -> Result<Expr> {
        self.expect(":=")?;
        let value = self.single()?;
        Ok(match wanted {
            Some(wanted) => self.unary(Unary::Check(wanted, "XPTY0004"), value, start),
            None => value,
        })
    }

    fn group_key(&mut self, outer: usize, clauses: &mut Vec<Clause>) -> Result<Expanded> {
        let start = self.at;
        let name = if self.sees("$ NAME :=") || self.sees("$ NAME as") {
            clauses.push(self.let_binding()?);
            self.scope[self.scope.len() - 1].name.clone()
        } else {
            self.variable_name()?
        };
        if self.bound_since(outer, &name).is_none() {
            let cause = "this FLWOR does not bind the variable";
            return Err(fail("XQST0094", cause).mark(start..self.end, ""));
        }
        self.refuse(COLLATION).map(|()| name)
    }

    fn bound_since(&self, outer: usize, name: &Expanded) -> Option<Slot> {
        self.scope[outer..].iter().rfind(|variable| variable.name == *name).map(|found| found.slot)
    }

    fn order_key(&mut self) -> Result<OrderKey> {
        let expr = self.single()?;
        let is_descending = !self.eat("ascending") && self.eat("descending");
        let is_empty_greatest = if self.eat("empty") {
            self.either("greatest", "least")?
        } else {
            self.is_empty_greatest
        };
        self.refuse(COLLATION).map(|()| OrderKey { expr, is_descending, is_empty_greatest })
    }
}
