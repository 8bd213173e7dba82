//! The grammar of WHERE, ORDER BY, AS and ON.
//!
//! AND, OR, IN, CONTAINS, ORDER, ASC and DESC are keywords only where these clauses expect them.

use super::ast::{Condition, Form, Head, Item, Key, Link, Match, Order};
use super::comparison::{Comparison, Operator};
use super::parser::Parser;
use crate::error::{Error, Result};

pub(super) fn negate(condition: Condition) -> Condition {
    Condition::Not(Box::new(condition))
}

impl Parser<'_> {
    /// Adds the clauses that come next to `item`.
    pub(super) fn clauses(&mut self, item: &mut Item) -> Result<()> {
        loop {
            let is_order = self.at_bare("ORDER") && self.word_after() == "BY";
            let (span, word) = (self.span(), if is_order { "ORDER BY" } else { self.soft_word() });
            let fits = match word {
                "AS" => {
                    !matches!(item.head, Head::Star { .. }) && !item.is_drop && !item.is_hidden()
                }
                "WHERE" => item.label().is_some(),
                "ORDER BY" | "ON" => item.label().is_some() && !item.is_drop,
                _ => return Ok(()),
            };
            if !fits {
                let remedy = "put it on a label that is kept; for a NEW, on its first item";
                return Err(
                    Error::usage(format!("{word} cannot follow this item"), remedy).mark(span, "")
                );
            }
            if (word == "AS" && item.name.is_some()) || (word == "ON" && item.link.is_some()) {
                let cause = format!("{word} contradicts what the item has already");
                return Err(Error::usage(cause, "keep one of the two").mark(span, ""));
            }
            match word {
                "AS" => self.skip().rename(item)?,
                "ON" => item.link = Some(Link::On(self.skip().matches()?)),
                "WHERE" => self.skip().filter(item)?,
                _ => self.skip().skip().order(item)?,
            }
        }
    }

    fn rename(&mut self, item: &mut Item) -> Result<()> {
        let name = self.full_name()?;
        if name.last().is_attribute && matches!(item.head, Head::New(_) | Head::Wrap(_)) {
            let error = Error::usage("NEW and WRAP make elements", "remove the `@`");
            return Err(error.mark(name.span, ""));
        }
        item.form = if name.last().is_attribute { Form::Attribute } else { Form::Element };
        item.name = Some(name);
        Ok(())
    }

    fn matches(&mut self) -> Result<Vec<Match>> {
        if self.word() != "(" {
            return Err(self.expected("`(`, as in ON (a = b)"));
        }
        self.enclosed("(", |parser| {
            let mut matches = Vec::new();
            while matches.is_empty() || parser.eat_bare("AND") {
                let (left, is_in) = (parser.label()?, parser.eat_bare("IN"));
                if !is_in && !parser.eat("=") {
                    return Err(parser.expected("`=` or IN"));
                }
                matches.push(Match { labels: [left, parser.label()?], is_in });
            }
            Ok(matches)
        })
    }

    fn filter(&mut self, item: &mut Item) -> Result<()> {
        let test = self.any_of(item)?;
        let test = if std::mem::take(&mut item.is_drop) { negate(test) } else { test };
        item.condition =
            Some(Condition::All(item.condition.take().into_iter().chain([test]).collect()));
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

    pub(super) fn key(&mut self, item: &mut Item) -> Result<Key> {
        if self.eat("text()") { Ok(Key::Text) } else { self.probe(item).map(Key::Probe) }
    }

    fn probe(&mut self, item: &mut Item) -> Result<usize> {
        item.probes.push(self.plain_label()?);
        Ok(item.probes.len() - 1)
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
        match self.soft_word() {
            "(" => return self.enclosed("(", |parser| parser.any_of(item)),
            "NOT" => return self.skip().nested(|parser| parser.test(item)).map(negate),
            _ => {}
        }
        let key = self.key(item)?;
        let operator = if self.at_bare("CONTAINS") {
            Some(Operator::Contains)
        } else {
            Operator::spelled(self.word())
        };
        let operator = match (operator, key) {
            (Some(operator), _) => operator,
            (None, Key::Probe(probe)) => return Ok(Condition::Exists(probe)),
            (None, Key::Text) => {
                return Err(self.expected("`=`, `!=`, `<`, `<=`, `>`, `>=` or CONTAINS"));
            }
        };
        match self.skip().literal() {
            Some((text, is_quoted)) => {
                Ok(Condition::Test(key, Comparison::new(operator, text, is_quoted)))
            }
            None if self.at_label() => Ok(Condition::Pair(key, operator, self.probe(item)?)),
            None => Err(self.expected("a number, a string in quotes or a label")),
        }
    }
}
