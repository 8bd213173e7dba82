//! Operators, by precedence.

use xmorph_core::Result;

use super::Parser;
use crate::atom::Comparison;
use crate::expr::{Binary, Expr, Kind, Unary};
use crate::number::Operator;
use crate::optimize;

const COMPARISON: u8 = 2;
const RANGE: u8 = 4;

/// A token comes before those that it starts with.
const OPERATORS: &[(&str, u8, Binary)] = &[
    ("or", 0, Binary::Or),
    ("and", 1, Binary::And),
    ("<<", COMPARISON, Binary::Order(Comparison::Less)),
    (">>", COMPARISON, Binary::Order(Comparison::Greater)),
    ("is", COMPARISON, Binary::Order(Comparison::Equal)),
    ("=", COMPARISON, Binary::General(Comparison::Equal)),
    ("!=", COMPARISON, Binary::General(Comparison::NotEqual)),
    ("<=", COMPARISON, Binary::General(Comparison::LessOrEqual)),
    ("<", COMPARISON, Binary::General(Comparison::Less)),
    (">=", COMPARISON, Binary::General(Comparison::GreaterOrEqual)),
    (">", COMPARISON, Binary::General(Comparison::Greater)),
    ("eq", COMPARISON, Binary::Value(Comparison::Equal)),
    ("ne", COMPARISON, Binary::Value(Comparison::NotEqual)),
    ("le", COMPARISON, Binary::Value(Comparison::LessOrEqual)),
    ("lt", COMPARISON, Binary::Value(Comparison::Less)),
    ("ge", COMPARISON, Binary::Value(Comparison::GreaterOrEqual)),
    ("gt", COMPARISON, Binary::Value(Comparison::Greater)),
    ("||", 3, Binary::Concatenate),
    ("to", RANGE, Binary::Range),
    ("+", 5, Binary::Arithmetic(Operator::Add)),
    ("-", 5, Binary::Arithmetic(Operator::Subtract)),
    ("*", 6, Binary::Arithmetic(Operator::Multiply)),
    ("div", 6, Binary::Arithmetic(Operator::Divide)),
    ("idiv", 6, Binary::Arithmetic(Operator::IntegerDivide)),
    ("mod", 6, Binary::Arithmetic(Operator::Modulo)),
    ("|", 7, Binary::Union),
    ("union", 7, Binary::Union),
    ("intersect", 8, Binary::Intersect),
    ("except", 8, Binary::Except),
];

impl Parser<'_> {
    /// An expression whose operators have at least this precedence.
    pub(super) fn binary(&mut self, least: u8) -> Result<Expr> {
        let (start, mut left, mut last) = (self.at, self.typed()?, None);
        while let Some(&(token, level, operator)) =
            OPERATORS.iter().find(|entry| self.sees(entry.0))
            && level >= least
        {
            if last.replace(level) == Some(level) && [COMPARISON, RANGE].contains(&level) {
                return Err(self.expected("parentheses around one of the two operations"));
            }
            self.expect(token)?;
            let right = self.binary(level + 1)?;
            left = self.finish(optimize::binary(operator, [left, right]), start);
            self.check_nesting(left.uses.height)?;
        }
        Ok(left)
    }

    fn typed(&mut self) -> Result<Expr> {
        let (start, mut expr) = (self.at, self.signed()?);
        while self.eat("=>") {
            self.refuse(&[("$", "a dynamic function call"), ("(", "a dynamic function call")])?;
            expr = self.call(Some(expr))?;
            self.check_nesting(expr.uses.height)?;
        }
        for (tokens, only_asks) in [("cast as", false), ("castable as", true)] {
            if self.eat(tokens) {
                let (target, allows_empty) = (self.cast_target()?, self.eat("?"));
                expr = self.unary(self.cast(target, allows_empty, only_asks), expr, start);
            }
        }
        if self.eat("treat as") {
            let wanted = self.sequence_type()?;
            expr = self.unary(Unary::Check(wanted, "XPDY0050"), expr, start);
        }
        if self.eat("instance of") {
            let wanted = self.sequence_type()?;
            expr = self.unary(Unary::InstanceOf(wanted), expr, start);
        }
        Ok(expr)
    }

    fn signed(&mut self) -> Result<Expr> {
        let start = self.at;
        let Some((_, is_negative)) =
            [("-", true), ("+", false)].into_iter().find(|sign| self.eat(sign.0))
        else {
            return self.simple_map();
        };
        let operand = self.nested(Self::signed)?;
        Ok(self.unary(Unary::Sign { is_negative }, operand, start))
    }

    fn simple_map(&mut self) -> Result<Expr> {
        let (start, mut left) = (self.at, self.path()?);
        while !self.sees("!=") && self.eat("!") {
            let right = self.path()?;
            left = self.finish(Kind::Map(Box::new([left, right])), start);
            self.check_nesting(left.uses.height)?;
        }
        Ok(left)
    }
}
