//! The grammar of WHERE and ORDER BY.
//!
//! AND, OR, CONTAINS, ORDER, ASC and DESC are keywords only where these clauses expect them.

use super::ast::{Condition, Head, Item, Key, Order};
use super::comparison::{Comparison, Operator};
use super::parser::Parser;
use crate::error::{Error, Result};

impl Parser<'_> {
    /// Adds the clauses that come next to `item`.
    pub(super) fn clauses(&mut self, item: &mut Item) -> Result<()> {
        while self.word() == "WHERE" || (self.at_bare("ORDER") && self.word_after() == "BY") {
            let span = self.span();
            if !matches!(item.head, Head::Label { .. }) || item.is_drop {
                let remedy = "put it on a label that is kept; for a NEW, on its first item";
                return Err(
                    Error::usage("only a label can be filtered or ordered", remedy).mark(span, "")
                );
            }
            if self.eat("WHERE") {
                let condition = self.any_of(item)?;
                item.condition = Some(Condition::All(
                    item.condition.take().into_iter().chain([condition]).collect(),
                ));
            } else {
                self.skip().skip().order(item)?;
            }
        }
        Ok(())
    }

    fn order(&mut self, item: &mut Item) -> Result<()> {
        loop {
            let key = if self.eat("time()") { None } else { Some(self.key(item)?) };
            let is_descending = !self.eat_bare("ASC") && self.eat_bare("DESC");
            item.order.push(Order { key, is_descending });
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn key(&mut self, item: &mut Item) -> Result<Key> {
        if self.eat("text()") {
            return Ok(Key::Text);
        }
        item.probes.push(self.plain_label()?);
        Ok(Key::Probe(item.probes.len() - 1))
    }

    fn any_of(&mut self, item: &mut Item) -> Result<Condition> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat_bare("OR") {
            let mut all = Vec::new();
            while all.is_empty() || self.eat_bare("AND") {
                all.push(self.nested(|parser| parser.test(item))?);
            }
            alternatives.push(Condition::All(all));
        }
        Ok(Condition::Any(alternatives))
    }

    fn test(&mut self, item: &mut Item) -> Result<Condition> {
        if self.word() == "(" {
            return self.enclosed("(", |parser| parser.any_of(item));
        }
        let key = self.key(item)?;
        let operator = if self.at_bare("CONTAINS") {
            Some(Operator::Contains)
        } else {
            Operator::spelled(self.word())
        };
        let operator =
            operator.ok_or_else(|| self.expected("`=`, `!=`, `<`, `<=`, `>`, `>=` or CONTAINS"))?;
        let (text, is_quoted) = self.skip().literal()?;
        Ok(Condition::Test(key, Comparison::new(operator, text, is_quoted)))
    }
}
