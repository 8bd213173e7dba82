//! FLWOR and quantified expressions.

use xmorph_core::Result;

use super::{Expanded, Parser};
use crate::atom::Atom;
use crate::error::fail;
use crate::expr::{Clause, Expr, Grouping, Kind, OrderKey, Slot, Unary};
use crate::functions::AS_KEY;
use crate::optimize;
use crate::sequence_type::SequenceType;

const OUTSIDE: &[(&str, &str)] = &[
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

impl Parser<'_> {
    pub(super) fn single(&mut self) -> Result<Expr> {
        let outer = self.scope.len();
        let expr = self.nested(|this| {
            this.refuse(OUTSIDE)?;
            if ["for $", "let $", "for tumbling", "for sliding"]
                .iter()
                .any(|start| this.sees(start))
            {
                this.flwor()
            } else if this.sees("some $") || this.sees("every $") {
                this.quantified()
            } else {
                this.branching()?.map_or_else(|| this.binary(0), Ok)
            }
        });
        self.scope.truncate(outer);
        expr
    }

    /// `some` asks whether a FLWOR has a result, and `every` whether one finds no exception.
    fn quantified(&mut self) -> Result<Expr> {
        let (start, is_every) = (self.at, self.either("every", "some")?);
        let mut clauses = self.list(|this| this.for_binding(false))?;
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
            if self.sees("for NAME") && self.eat("for") {
                clauses.push(self.window()?);
            } else if self.eat("for") {
                clauses.extend(self.list(|this| this.for_binding(true))?);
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
                clauses.push(Clause::Group(Grouping {
                    keys,
                    counted: Vec::new(),
                    span: start..self.end,
                }));
            } else {
                return Err(self.expected("`return` or another clause"));
            }
            self.check_nesting(clauses.len())?;
        }
        let result = self.single()?;
        Ok(optimize::flwor(clauses, result, start..self.end))
    }

    /// Only one in a FLWOR may allow empty, or have a position.
    fn for_binding(&mut self, is_in_flwor: bool) -> Result<Clause> {
        let (start, name, wanted) = (self.at, self.variable_name()?, self.type_declaration()?);
        let allows_empty = is_in_flwor && self.eat("allowing empty");
        let position = (is_in_flwor && self.eat("at")).then(|| self.variable_name()).transpose()?;
        if position.as_ref() == Some(&name) {
            return Err(
                fail("XQST0089", "the position needs a name of its own").mark(start..self.end, "")
            );
        }
        self.expect("in")?;
        let mut source = self.single()?;
        if let Some(mut wanted) = wanted {
            let least = if allows_empty { *wanted.count.start() } else { 0 };
            wanted.count = least..=if wanted.count.contains(&1) { usize::MAX } else { 0 };
            source = self.unary(Unary::Check(wanted, "XPTY0004"), source, start);
        }
        let (slot, position) = (self.bind(name, true), position.map(|name| self.bind(name, true)));
        Ok(match allows_empty {
            true => Clause::Outer { slot, position, source },
            false => Clause::For { slot, position, source: source.into() },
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
            let (name, typed, wanted) = (self.variable_name()?, self.at, self.type_declaration()?);
            let mut value = self.assigned(typed, None)?;
            if let Some(wanted) = wanted {
                // The type is that of the key, which is no node.
                let key = self.finish(Kind::Builtin(&AS_KEY, vec![value]), typed);
                value = self.unary(Unary::Check(wanted, "XPTY0004"), key, typed);
            }
            clauses.push(Clause::Let(
                self.bind(name.clone(), value.is_single()),
                optimize::reusable(value).into(),
            ));
            name
        } else {
            self.variable_name()?
        };
        if self.bound_since(outer, &name).is_none() {
            let cause = "this FLWOR does not bind the variable";
            return Err(fail("XQST0094", cause).mark(start..self.end, ""));
        }
        self.optional_collation().map(|()| name)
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
        self.optional_collation().map(|()| OrderKey { expr, is_descending, is_empty_greatest })
    }

    fn optional_collation(&mut self) -> Result<()> {
        if self.eat("collation") { self.collation("XQST0076") } else { Ok(()) }
    }
}
