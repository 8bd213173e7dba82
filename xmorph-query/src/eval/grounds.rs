//! Why a path selects a node: the nodes that met its conditions.

use std::rc::Rc;

use xmorph_core::Result;

use super::{Evaluator, Focus};
use crate::atom::Comparison;
use crate::error::deeper;
use crate::expr::{Binary, Clause, Expr, Kind, Unary};
use crate::item::Item;
use crate::joins::conjuncts;
use crate::node::{Node, Test};
use crate::rules::Ruled;

/// The nodes that must hold for a result to be selected, as a formula. That a node is absent, or
/// that there are so many, is not recorded, since more nodes could make it false.
#[derive(Clone)]
pub(crate) enum Grounds {
    Node(Node),
    /// A node that passes a test only because rules give it another name.
    Named(Node, Rc<Test>),
    All(Rc<[Grounds]>),
    Any(Rc<[Grounds]>),
}

type Grounded = Vec<(Item, Grounds)>;

fn all(parts: impl IntoIterator<Item = Grounds>) -> Grounds {
    Grounds::All(parts.into_iter().collect())
}

fn any(items: Grounded) -> Grounds {
    Grounds::Any(items.into_iter().map(|item| item.1).collect())
}

fn itself(item: &Item) -> Grounds {
    all(item.node().ok().map(|node| Grounds::Node(Ruled::unwrap(node))))
}

impl Evaluator<'_> {
    /// The items of the query's value on `node`. One that is there for several reasons may repeat.
    pub fn grounds_on(mut self, node: Node) -> Result<Grounded> {
        let main = &self.module.main;
        self.frame.resize(main.slots, Default::default());
        self.grounded(&main.expr, Focus::on(Some(&node.into())))
    }

    fn grounded(&mut self, expr: &Expr, focus: Focus) -> Result<Grounded> {
        let mut found = Vec::new();
        deeper(|| self.add_grounded(expr, focus, &mut found)).map(|()| found)
    }

    fn add_grounded(&mut self, expr: &Expr, focus: Focus, found: &mut Grounded) -> Result<()> {
        match &expr.kind {
            Kind::Cached(cached) => found.extend(self.grounded(&cached.source, focus)?),
            Kind::Sequence(parts) => {
                parts.iter().try_for_each(|part| self.add_grounded(part, focus, found))?
            }
            Kind::Binary(Binary::Union, parts) => {
                parts.iter().try_for_each(|part| self.add_grounded(part, focus, found))?
            }
            Kind::Step(step) => {
                let test = Rc::new(step.test.clone());
                for item in self.value(expr, focus)?.iter() {
                    let node = Ruled::unwrap(item.node()?);
                    let named = (!node.passes(&test)).then(|| Grounds::Named(node, test.clone()));
                    let met = self.met(&step.predicates, item);
                    found.push((item.clone(), all([itself(item), all(named), met])));
                }
            }
            Kind::Path(parts) | Kind::Map(parts)
                if !(parts[1].uses.position || parts[1].uses.size) =>
            {
                for (start, before) in self.grounded(&parts[0], focus)? {
                    let ends = self.grounded(&parts[1], Focus::on(Some(&start)))?.into_iter();
                    found.extend(ends.map(|(end, after)| (end, all([before.clone(), after]))));
                }
            }
            Kind::Filter(base, predicates) => {
                let kept = self.value(expr, focus)?;
                #[expect(clippy::mutable_key_type, reason = "the identity of a node never changes")]
                let nodes: foldhash::HashSet<_> =
                    kept.iter().filter_map(|item| item.node().ok()).collect();
                let is_kept = |item: &Item| match item {
                    Item::Node(node) => nodes.contains(node),
                    Item::Atom(_) => kept.iter().any(|other| other.string() == item.string()),
                };
                for (item, before) in self.grounded(base, focus)? {
                    if is_kept(&item) {
                        let met = self.met(predicates, &item);
                        found.push((item, all([before, met])));
                    }
                }
            }
            Kind::If(parts) if self.truth(&parts[0], focus)? => {
                let (met, then) =
                    (self.condition(&parts[0], focus), self.grounded(&parts[1], focus)?);
                found.extend(then.into_iter().map(|(item, own)| (item, all([met.clone(), own]))));
            }
            Kind::If(parts) => found.extend(self.grounded(&parts[2], focus)?),
            Kind::Flwor(clauses, result) if clauses.iter().all(is_streaming) => {
                self.add_tuples(clauses, result, focus, all([]), found)?
            }
            _ => {
                let (items, read) = (self.value(expr, focus)?, self.operands(expr, focus)?);
                let grounds =
                    |item: &Item| if item.node().is_ok() { itself(item) } else { read.clone() };
                found.extend(items.iter().map(|item| (item.clone(), grounds(item))));
            }
        }
        Ok(())
    }

    fn add_tuples(
        &mut self,
        clauses: &[Clause],
        result: &Expr,
        focus: Focus,
        so_far: Grounds,
        found: &mut Grounded,
    ) -> Result<()> {
        let Some((clause, later)) = clauses.split_first() else {
            let items = self.grounded(result, focus)?.into_iter();
            found.extend(items.map(|(item, own)| (item, all([so_far.clone(), own]))));
            return Ok(());
        };
        let mut go_on = |this: &mut Self, more| {
            deeper(|| this.add_tuples(later, result, focus, all([so_far.clone(), more]), found))
        };
        match clause {
            Clause::For { slot, source, .. } => {
                self.grounded(source, focus)?.into_iter().try_for_each(|(item, grounds)| {
                    self.frame[*slot] = item.into();
                    go_on(self, grounds)
                })
            }
            Clause::Let(slot, value) => {
                self.frame[*slot] = self.value(value, focus)?;
                go_on(self, all([]))
            }
            Clause::Where(test) if self.truth(test, focus).unwrap_or(false) => {
                let met = self.condition(test, focus);
                go_on(self, met)
            }
            _ => Ok(()),
        }
    }

    /// A computed value needs each operand that has items.
    fn operands(&mut self, expr: &Expr, focus: Focus) -> Result<Grounds> {
        let operands: Vec<&Expr> = match &expr.kind {
            Kind::Binary(Binary::And | Binary::Or | Binary::General(_), _)
            | Kind::Unary(Unary::Exists, _) => {
                let is_met = self.truth(expr, focus)?;
                return Ok(all(is_met.then(|| self.condition(expr, focus))));
            }
            Kind::Unary(Unary::Not | Unary::Count, _) => Vec::new(),
            Kind::Builtin(function, _) if function.name == "sum" => Vec::new(),
            Kind::Unary(_, part) => vec![part],
            Kind::Binary(_, parts) => parts.iter().map(|part| &**part).collect(),
            Kind::Builtin(_, parts) => parts.iter().collect(),
            _ => Vec::new(),
        };
        let each = operands.into_iter().map(|part| self.grounded(part, focus));
        let each = each.collect::<Result<Vec<_>>>()?;
        Ok(all(each.into_iter().filter(|items| !items.is_empty()).map(any)))
    }

    /// The grounds on which an item passed some predicates. Positional predicates give none.
    fn met(&mut self, predicates: &[Expr], item: &Item) -> Grounds {
        let placeless = predicates
            .iter()
            .flat_map(conjuncts)
            .filter(|test| !(test.uses.position || test.uses.size));
        all(placeless.map(|test| self.condition(test, Focus::on(Some(item)))))
    }

    /// The grounds on which a condition is true. It evaluates parts that a short circuit would
    /// skip, so an error in one only counts as not met.
    fn condition(&mut self, expr: &Expr, focus: Focus) -> Grounds {
        deeper(|| self.try_condition(expr, focus)).unwrap_or_else(|_| any(Vec::new()))
    }

    fn try_condition(&mut self, expr: &Expr, focus: Focus) -> Result<Grounds> {
        Ok(match &expr.kind {
            Kind::Binary(Binary::And, parts) => {
                all(parts.iter().map(|part| self.condition(part, focus)))
            }
            Kind::Binary(Binary::Or, parts) => {
                Grounds::Any(parts.iter().map(|part| self.condition(part, focus)).collect())
            }
            Kind::Binary(Binary::General(test), [left, right]) => {
                pairs(*test, self.grounded(left, focus)?, self.grounded(right, focus)?)
            }
            Kind::Unary(Unary::Exists, part) => any(self.grounded(part, focus)?),
            _ if self.truth(expr, focus)? => any(self.grounded(expr, focus)?),
            _ => any(Vec::new()),
        })
    }
}

fn is_streaming(clause: &Clause) -> bool {
    matches!(clause, Clause::For { position: None, .. } | Clause::Let(..) | Clause::Where(_))
}

/// Any pair of items for which a comparison holds.
fn pairs(test: Comparison, left: Grounded, right: Grounded) -> Grounds {
    let (atoms, mut met) = (right.iter().map(|item| item.0.atom()).collect::<Vec<_>>(), Vec::new());
    for (item, grounds) in left {
        let atom = item.atom();
        let holds = |other| test.generally(&atom, other).unwrap_or(false);
        let partners = right.iter().zip(&atoms).filter(|pair| holds(pair.1));
        met.push(all([grounds, Grounds::Any(partners.map(|pair| pair.0.1.clone()).collect())]));
    }
    Grounds::Any(met.into())
}
