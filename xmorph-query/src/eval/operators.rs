//! Unary and binary operators.

use std::cell::OnceCell;

use xmorph_core::Result;

use super::path::sorted_nodes;
use super::{Evaluator, Focus, More, Sink};
use crate::atom::{Atom, Comparison};
use crate::error::{MAX_ITEMS, fail, past_limit};
use crate::expr::{Binary, Expr, Unary};
use crate::item::{Item, Sequence};
use crate::number::signed;
use crate::types::Type;

fn on_values(operator: Binary, a: &Sequence, b: &Sequence) -> Result<Sequence> {
    match operator {
        Binary::Union => {
            return Ok(sorted_nodes(&[&a[..], &b[..]].concat())?.into_iter().collect());
        }
        Binary::Intersect | Binary::Except => {
            let (a, b, wanted) =
                (sorted_nodes(a)?, sorted_nodes(b)?, operator == Binary::Intersect);
            return Ok(a
                .into_iter()
                .filter(|node| b.binary_search(node).is_ok() == wanted)
                .collect());
        }
        _ => {}
    }
    Ok(match (operator, a.optional()?.zip(b.optional()?)) {
        (Binary::Concatenate, _) => (a.joined("") + &b.joined("")).into(),
        (Binary::Value(test), Some((a, b))) => test.of_values(&a.atom(), &b.atom())?.into(),
        (Binary::Order(test), Some((a, b))) => test.holds(Some(a.node()?.cmp(b.node()?))).into(),
        (Binary::Arithmetic(operator), Some((a, b))) => {
            operator.apply(&a.atom(), &b.atom())?.into()
        }
        _ => Sequence::Empty,
    })
}

impl<'a> Evaluator<'a> {
    pub(super) fn binary(
        &mut self,
        operator: Binary,
        a: &Expr,
        b: &Expr,
        focus: Focus,
    ) -> Result<Sequence> {
        Ok(match operator {
            Binary::Or => (self.truth(a, focus)? || self.truth(b, focus)?).into(),
            Binary::And => (self.truth(a, focus)? && self.truth(b, focus)?).into(),
            Binary::General(test) => self.general(test, a, b, focus)?.into(),
            _ => on_values(operator, &self.value(a, focus)?, &self.value(b, focus)?)?,
        })
    }

    fn general(&mut self, test: Comparison, a: &Expr, b: &Expr, focus: Focus) -> Result<bool> {
        let others = self.value(b, focus)?;
        let kept = if test == Comparison::Equal { self.repeated(b, &others)? } else { None };
        let (index, atoms) = (kept.as_ref().and_then(|kept| kept.1.as_ref()), OnceCell::new());
        let found_none = self.visit_unordered(a, focus, &mut |this, item| {
            let atom = item.atom();
            let fails = |other: &Atom| Ok(!test.generally(&atom, other)?);
            match index.and_then(|index| index.find(std::slice::from_ref(&atom))) {
                Some(lists) => {
                    this.all(lists.into_iter().flatten(), |_, place| fails(&others[*place].atom()))
                }
                None => {
                    let atoms: &Vec<_> =
                        atoms.get_or_init(|| others.iter().map(Item::atom).collect());
                    this.all(atoms, |_, other| fails(other))
                }
            }
        })?;
        Ok(!found_none)
    }

    pub(super) fn range(
        &mut self,
        from: &Expr,
        to: &Expr,
        focus: Focus,
        sink: Sink<'_, 'a>,
    ) -> More {
        let mut bound = |expr| {
            let integer = |atom| Type::Integer.convert(atom).map(|atom| atom.plain().clone());
            self.value(expr, focus)?.atom()?.map(integer).transpose()
        };
        let (Some(Atom::Integer(from)), Some(Atom::Integer(to))) = (bound(from)?, bound(to)?)
        else {
            return Ok(true);
        };
        if to.saturating_sub(from) >= MAX_ITEMS as i64 {
            return Err(past_limit("a sequence grows", MAX_ITEMS));
        }
        self.all((from..=to).map(|number| Atom::Integer(number).into()), sink)
    }

    pub(super) fn unary(
        &mut self,
        operator: &Unary,
        operand: &Expr,
        focus: Focus,
    ) -> Result<Sequence> {
        Ok(match operator {
            Unary::Not => (!self.truth(operand, focus)?).into(),
            Unary::Exists => (!self.visit_unordered(operand, focus, &mut |_, _| Ok(false))?).into(),
            Unary::Count => {
                let mut count = 0_usize;
                self.visit(operand, focus, &mut |_, _| {
                    count += 1;
                    Ok(true)
                })?;
                count.into()
            }
            Unary::Sign { is_negative } => {
                let atom = self.value(operand, focus)?.atom()?;
                atom.iter().map(|atom| signed(atom, *is_negative)).collect::<Result<_>>()?
            }
            Unary::Cast { target, allows_empty, only_asks, prefixes } => {
                let cast = self.value(operand, focus)?.atom().and_then(|atom| match atom {
                    Some(atom) => atom.cast_in(*target, prefixes).map(Sequence::from),
                    None if *allows_empty => Ok(Sequence::Empty),
                    None => Err(fail("XPTY0004", format!("there is nothing to cast to {target}"))),
                });
                if *only_asks { cast.is_ok().into() } else { cast? }
            }
            Unary::InstanceOf(wanted) => wanted.matches(&self.value(operand, focus)?)?.into(),
            Unary::Check(wanted, code) => wanted.check(self.value(operand, focus)?, code)?,
            Unary::Convert(wanted) => wanted.convert(self.value(operand, focus)?)?,
        })
    }
}
