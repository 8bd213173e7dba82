//! Evaluates each record for each stretch of time in which it does not change.

use xmorph_meta::{Meta, Period, TimeElement};

use super::board::{Line, Place};
use super::form::{Aggregate, Form, Grouping, Loop, Stream, Total};
use super::totals::{Origin, Share};
use super::{Keys, Piece, Sweep};
use crate::classes::Classes;
use crate::expr::{Clause, Expr, Kind, OrderKey, Slot};
use crate::history::written;
use crate::item::{Item, Sequence};
use crate::node::Node;

/// It is given a record's number and the items that come of it.
type MakePieces<'m, 'e> = &'m mut dyn FnMut(&mut Sweep<'e>, u32, &[Item]) -> Option<Vec<Piece<'e>>>;

impl Stream<'_> {
    /// What stands around its records, from the outside in.
    fn layers(&self) -> impl Iterator<Item = &Expr> {
        let all = std::iter::successors(Some(self.expr), |layer| layer.parts().first().copied());
        all.take_while(|layer| !std::ptr::eq(*layer, self.records))
    }
}

/// Whether any of some nodes, which are in order, lies in another.
fn are_nested(nodes: &[Node]) -> bool {
    let is_inside = |pair: &[Node]| {
        std::iter::successors(pair[1].parent(), Node::parent).any(|above| above == pair[0])
    };
    nodes.windows(2).any(is_inside)
}

impl<'e> Sweep<'e> {
    pub(super) fn add_pieces(&mut self, part: usize, root: &Node) -> Option<()> {
        match &self.forms[part] {
            Form::Each(stream) => {
                self.each_stretch((stream, false), root, &mut |_, record, items| {
                    let place = |index| Place {
                        part,
                        order: (&[], Keys::default()),
                        origin: (record, 0),
                        index,
                    };
                    let line = |(index, item)| Some((written(item).ok()?.into(), place(index)));
                    Some(vec![Piece::Lines(
                        items.iter().enumerate().map(line).collect::<Option<_>>()?,
                    )])
                })
            }
            Form::Loop(form) => {
                let mut classes = Classes::default();
                self.each_stretch(
                    (&form.stream, form.grouping.is_some()),
                    root,
                    &mut |this, record, items| match &form.grouping {
                        Some(grouping) => {
                            this.group_shares((form, grouping), (part, record), items, &mut classes)
                        }
                        None => {
                            let piece = |(index, item): (u32, &Item)| {
                                this.evaluator.bind(form.slot, item.clone().into());
                                this.lines(
                                    (part, (record, index)),
                                    form.clauses,
                                    form.order,
                                    form.result,
                                )
                                .map(Piece::Lines)
                            };
                            (0..).zip(items).map(piece).collect()
                        }
                    },
                )
            }
            Form::Totals(_, totals) => {
                totals.iter().enumerate().try_for_each(|(first, (total, stream))| {
                    let piece = |record, share| Piece::Shares {
                        group: (part, 0),
                        origin: (record, 0),
                        keys: None,
                        first,
                        shares: vec![share],
                    };
                    let is_bare =
                        stream.layers().next().is_none() && stream.step.predicates.is_empty();
                    if !is_bare || !matches!(total.aggregate, Aggregate::Count | Aggregate::Exists)
                    {
                        return self.each_stretch(
                            (stream, false),
                            root,
                            &mut |_, record, items| {
                                Some(vec![piece(record, Share::of(total.aggregate, items)?)])
                            },
                        );
                    }
                    // Nothing inside a record matters.
                    for record in self.evaluator.records(stream, root).ok()? {
                        let time = record.view()?.valid_time().unwrap_or_else(TimeElement::always);
                        self.pieces.extend(
                            time.periods()
                                .iter()
                                .map(|&period| (period, piece(0, Share::Count(1)))),
                        );
                    }
                    Some(())
                })
            }
        }
    }

    /// Adds the pieces that `make` gives for a stream's value on one record, wherever that has any items.
    fn each_stretch(
        &mut self,
        (stream, is_grouped): (&Stream<'e>, bool),
        root: &Node,
        make: MakePieces<'_, 'e>,
    ) -> Option<()> {
        let records = self.evaluator.records(stream, root).ok()?;
        // A step from several records leaves out repeats, and puts what they have in one order.
        let takes_steps =
            is_grouped || stream.layers().any(|layer| matches!(layer.kind, Kind::Path(_)));
        // One record is evaluated as often as the query would be, but with no word of progress.
        (records.len() != 1 && !(takes_steps && are_nested(&records))).then_some(())?;
        for (number, record) in (0..).zip(records) {
            record.view()?.each_stretch(&mut |period: Period, node| {
                self.evaluator.forget();
                let items = self.evaluator.on_record(stream, Node::View(node)).ok()?;
                let pieces =
                    if items.is_empty() { Vec::new() } else { make(self, number, &items)? };
                self.pieces.extend(pieces.into_iter().map(|piece| (period, piece)));
                Some(())
            })?;
        }
        Some(())
    }

    /// One piece for each group that a record has some tuples in.
    fn group_shares(
        &mut self,
        (form, grouping): (&Loop<'e>, &Grouping<'e>),
        (part, record): (usize, u32),
        items: &[Item],
        classes: &mut Classes,
    ) -> Option<Vec<Piece<'e>>> {
        let mut groups = Vec::<(usize, Keys, Vec<Sequence>)>::new();
        for item in items {
            self.evaluator.bind(form.slot, item.clone().into());
            let add = self.evaluator.each_tuple(form.clauses, &mut |evaluator| {
                let keys = grouping.keys.iter().map(|&slot| evaluator.variable(slot).atom());
                let keys = keys.collect::<Result<Keys, _>>()?;
                let class = classes.number(&keys);
                let index =
                    groups.iter().rposition(|group| group.0 == class).unwrap_or(groups.len());
                groups.extend(
                    (index == groups.len())
                        .then(|| (class, keys, vec![Sequence::Empty; grouping.totals.len()])),
                );
                for (gathered, &(_, slot)) in groups[index].2.iter_mut().zip(&grouping.totals) {
                    evaluator.variable(slot).iter().for_each(|item| gathered.push(item.clone()));
                }
                Ok(())
            });
            add.ok()?;
        }
        let piece = |(index, (class, keys, gathered)): (u32, (usize, Keys, Vec<Sequence>))| {
            let share = |(&(total, slot), items): (&(Total<'e>, Slot), _)| {
                self.evaluator.bind(slot, items);
                Share::of(total.aggregate, &self.evaluator.apart(total.operand).ok()?)
            };
            let shares = grouping.totals.iter().zip(gathered).map(share).collect::<Option<_>>()?;
            Some(Piece::Shares {
                group: (part, class),
                origin: (record, index),
                keys: Some(keys),
                first: 0,
                shares,
            })
        };
        (0..).zip(groups).map(piece).collect()
    }

    /// The results for the variables as they are bound.
    pub(super) fn lines(
        &mut self,
        (part, origin): (usize, Origin),
        clauses: &[Clause],
        order: &'e [OrderKey],
        result: &Expr,
    ) -> Option<Vec<Line<'e>>> {
        let mut lines = Vec::new();
        let made = self.evaluator.each_tuple(clauses, &mut |evaluator| {
            let keys = order
                .iter()
                .map(|key| evaluator.apart(&key.expr)?.atom())
                .collect::<Result<Keys, _>>()?;
            for (column, key) in
                keys.iter().enumerate().filter_map(|key| Some((key.0, key.1.as_ref()?)))
            {
                self.first_keys
                    .entry((part, column))
                    .or_insert_with(|| key.clone())
                    .compare(key)?;
            }
            for item in evaluator.apart(result)?.iter() {
                let place =
                    Place { part, order: (order, Keys::clone(&keys)), origin, index: lines.len() };
                lines.push((written(item)?.into(), place));
            }
            Ok(())
        });
        made.ok().map(|()| lines)
    }
}
