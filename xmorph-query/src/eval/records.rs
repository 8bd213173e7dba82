//! Evaluates the parts of a query one record or one group at a time, for a sweep.

use xmorph_core::Result;

use super::path::sorted_nodes;
use super::{Evaluator, Focus, Sink};
use crate::expr::{Clause, Expr, Kind, Slot};
use crate::item::{Item, Sequence};
use crate::node::Node;
use crate::sweep::Stream;

impl<'a> Evaluator<'a> {
    /// Makes ready for the parts of the main expression.
    pub fn begin(&mut self) -> Result<()> {
        self.frame.resize(self.module.main.slots, Sequence::Empty);
        self.bind_undeclared()
    }

    /// A node is the same one at another time, but what has been kept for it is no longer true.
    pub fn forget(&mut self) {
        self.caches.clear();
    }

    pub fn bind(&mut self, slot: Slot, value: Sequence) {
        self.frame[slot] = value;
    }

    pub fn variable(&self, slot: Slot) -> &Sequence {
        &self.frame[slot]
    }

    /// The value of an expression that needs no focus.
    pub fn apart(&mut self, expr: &Expr) -> Result<Sequence> {
        self.value(expr, Focus::on(None))
    }

    pub fn each_tuple(
        &mut self,
        clauses: &[Clause],
        each: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.tuples(clauses, Focus::on(None), &mut |this| each(this).map(|()| true)).map(drop)
    }

    /// All that are ever records, whether or not they pass the predicates.
    pub fn records(&mut self, stream: &Stream<'_>, root: &Node) -> Result<Vec<Node>> {
        let starts = match &stream.records.kind {
            Kind::Path(parts) => self.value(&parts[0], Focus::on(Some(&root.clone().into())))?,
            _ => root.clone().into(),
        };
        let mut records = Vec::new();
        for start in starts.iter() {
            start
                .node()?
                .axis(stream.step.axis, &stream.step.test)
                .try_for_each(|node| node.map(|node| records.push(node)))?;
        }
        if starts.len() > 1 {
            super::path::sort(&mut records);
        }
        Ok(records)
    }

    /// A stream's value if this were its only record.
    pub fn on_record(&mut self, stream: &Stream<'_>, record: Node) -> Result<Sequence> {
        self.layer(stream.expr, stream, record)
    }

    fn layer(&mut self, expr: &Expr, stream: &Stream<'_>, record: Node) -> Result<Sequence> {
        let mut items = Sequence::Empty;
        let sink: Sink<'_, 'a> = &mut |_, item| {
            items.push(item);
            Ok(true)
        };
        let mut filter = |this: &mut Self, given: &[Item], predicates| {
            this.filter(
                &mut |this, sink| this.all(given.iter().cloned(), sink),
                predicates,
                &mut *sink,
            )
        };
        match &expr.kind {
            _ if std::ptr::eq(expr, stream.records) => {
                filter(self, &[record.into()], &stream.step.predicates)?
            }
            Kind::Filter(base, predicates) => {
                let given = self.layer(base, stream, record)?;
                filter(self, &given, predicates)?
            }
            Kind::Path(parts) | Kind::Map(parts) => {
                let given = self.layer(&parts[0], stream, record)?;
                let is_path = matches!(expr.kind, Kind::Path(_));
                given.iter().filter(|_| is_path).try_for_each(|item| item.node().map(drop))?;
                self.all(given.iter(), |this, item| {
                    this.visit(&parts[1], Focus::on(Some(item)), sink)
                })?;
                if is_path && items.iter().any(|item| matches!(item, Item::Node(_))) {
                    return Ok(sorted_nodes(&items)?.into_iter().collect());
                }
                true
            }
            Kind::Flwor(clauses, result) => {
                let (given, slot) =
                    (self.layer(expr.parts()[0], stream, record)?, clauses[0].binds().next());
                self.all(given.iter(), |this, item| {
                    slot.iter().for_each(|&slot| this.frame[slot] = item.clone().into());
                    this.tuples(&clauses[1..], Focus::on(None), &mut |this| {
                        this.visit(result, Focus::on(None), sink)
                    })
                })?
            }
            _ => return self.layer(expr.parts()[0], stream, record),
        };
        Ok(items)
    }
}
