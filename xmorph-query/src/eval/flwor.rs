//! The clauses of FLWOR expressions.

use std::cmp::Ordering;

use xmorph_core::Result;

use super::{Evaluator, Focus, More};
use crate::atom::Atom;
use crate::classes::Classes;
use crate::error::{deeper, placed};
use crate::expr::{Clause, Grouping, Kind, OrderKey};
use crate::functions::comparable;
use crate::item::{Item, Sequence};

/// It is called with the variables bound, once for each tuple.
pub(super) type Next<'s, 'a> = &'s mut dyn FnMut(&mut Evaluator<'a>) -> More;

pub(crate) fn order(key: &OrderKey, a: &Option<Atom>, b: &Option<Atom>) -> Ordering {
    // NaN stands between the empty sequence and the other values.
    let rank = |atom: &Option<Atom>| atom.as_ref().map(|atom| !atom.is_nan());
    let by_rank = if key.is_empty_greatest { rank(b).cmp(&rank(a)) } else { rank(a).cmp(&rank(b)) };
    let by_value = || a.as_ref()?.compare(b.as_ref()?).ok()?;
    let order = by_rank.then_with(|| by_value().unwrap_or(Ordering::Equal));
    if key.is_descending { order.reverse() } else { order }
}

impl<'a> Evaluator<'a> {
    pub(super) fn tuples(&mut self, clauses: &[Clause], focus: Focus, next: Next<'_, 'a>) -> More {
        let Some((clause, earlier)) = clauses.split_last() else { return next(self) };
        let mut count = 0_usize;
        deeper(|| match clause {
            Clause::For { slot, position, source } => self.tuples(earlier, focus, &mut |this| {
                let mut bind = |this: &mut Self, place: usize, item: Item| {
                    this.frame[*slot] = item.into();
                    if let Some(position) = position {
                        this.frame[*position] = (place + 1).into();
                    }
                    next(this)
                };
                let Kind::Cached(cached) = &source.kind else {
                    return this.numbered(source, focus, &mut bind);
                };
                match cached.filtered().filter(|_| position.is_none()) {
                    // The joins of the predicates and those of `where` choose together.
                    Some((all, predicates)) => this.filter(
                        &mut |this, sink| {
                            this.cached(all, &cached.joins, focus, &mut |this, _, item| {
                                sink(this, item)
                            })
                        },
                        predicates,
                        &mut |this, item| bind(this, 0, item),
                    ),
                    None => this.cached(cached, &[], focus, &mut bind),
                }
            }),
            Clause::Outer { slot, position, source } => self.tuples(earlier, focus, &mut |this| {
                let items = this.value(source, focus)?;
                this.all(usize::from(!items.is_empty())..=items.len(), |this, place| {
                    this.frame[*slot] =
                        items[place.saturating_sub(1)..place].iter().cloned().collect();
                    position.iter().for_each(|&position| this.frame[position] = place.into());
                    next(this)
                })
            }),
            Clause::Window(window) => {
                self.tuples(earlier, focus, &mut |this| this.windows(window, focus, next))
            }
            Clause::Let(slot, value) => self.tuples(earlier, focus, &mut |this| {
                this.frame[*slot] = this.value(value, focus)?;
                next(this)
            }),
            Clause::Where(condition) => self.tuples(earlier, focus, &mut |this| {
                if this.truth(condition, focus)? { next(this) } else { Ok(true) }
            }),
            Clause::Count(slot) => self.tuples(earlier, focus, &mut |this| {
                count += 1;
                this.frame[*slot] = count.into();
                next(this)
            }),
            Clause::Group(grouping) => self.groups(earlier, grouping, focus, next),
            Clause::Order(keys) => {
                let sorted = self.sorted(earlier, keys, focus)?;
                self.all(sorted, |this, tuple| {
                    for (slot, value) in earlier.iter().flat_map(Clause::binds).zip(tuple) {
                        this.frame[slot] = value;
                    }
                    next(this)
                })
            }
        })
    }

    fn groups(
        &mut self,
        clauses: &[Clause],
        Grouping { keys, counted, span }: &Grouping,
        focus: Focus,
        next: Next<'_, 'a>,
    ) -> More {
        let others = clauses.iter().flat_map(Clause::binds).filter(|slot| !keys.contains(slot));
        let (counted, kept): (Vec<_>, Vec<_>) = others.partition(|slot| counted.contains(slot));
        // Each of these has a row for each group.
        let (mut counts, mut members) = (Vec::new(), Vec::new());
        let (mut classes, mut key) = (Classes::default(), Vec::new());
        self.tuples(clauses, focus, &mut |this| {
            key.clear();
            for slot in keys {
                key.push(this.frame[*slot].atom().map_err(|error| placed(error, span))?);
            }
            let class = classes.number(&key);
            counts.resize(classes.len() * counted.len(), 0);
            members.resize(classes.len() * kept.len(), Sequence::Empty);
            for (slot, count) in counted.iter().zip(&mut counts[class * counted.len()..]) {
                *count += this.frame[*slot].len();
            }
            for (slot, all) in kept.iter().zip(&mut members[class * kept.len()..]) {
                this.frame[*slot].iter().for_each(|item| all.push(item.clone()));
            }
            Ok(true)
        })?;
        let (mut counts, mut members) = (counts.into_iter(), members.into_iter());
        self.all(classes.firsts().chunks(keys.len()), |this, key| {
            for (slot, atom) in keys.iter().zip(key) {
                this.frame[*slot] = atom.clone().map(Atom::typed).into_iter().collect();
            }
            // Any items do where only their number is asked for.
            for (slot, count) in counted.iter().zip(&mut counts) {
                this.frame[*slot] = std::iter::repeat_n(true, count).collect();
            }
            kept.iter().zip(&mut members).for_each(|(slot, all)| this.frame[*slot] = all);
            next(this)
        })
    }

    fn sorted(
        &mut self,
        clauses: &[Clause],
        keys: &[OrderKey],
        focus: Focus,
    ) -> Result<Vec<Vec<Sequence>>> {
        let mut rows = Vec::new();
        self.tuples(clauses, focus, &mut |this| {
            let values = keys.iter().map(|OrderKey { expr, .. }| {
                this.value(expr, focus)?.atom().map_err(|error| placed(error, &expr.span))
            });
            let values = values.collect::<Result<Vec<_>>>()?;
            let tuple = clauses.iter().flat_map(Clause::binds).map(|slot| this.frame[slot].clone());
            rows.push((values, tuple.collect::<Vec<_>>()));
            Ok(true)
        })?;
        for (column, key) in keys.iter().enumerate() {
            let values = rows.iter_mut().filter_map(|row| row.0[column].as_mut());
            comparable(values.collect()).map_err(|error| placed(error, &key.expr.span))?;
        }
        rows.sort_by(|a, b| {
            let mut orders =
                keys.iter().zip(a.0.iter().zip(&b.0)).map(|(key, (a, b))| order(key, a, b));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        Ok(rows.into_iter().map(|row| row.1).collect())
    }
}
