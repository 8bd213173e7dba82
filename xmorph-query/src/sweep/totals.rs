//! Aggregates that are kept up while values come and go. A `None` means that only running the query
//! again can tell what it gives, which as a rule is an error.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::form::Aggregate;
use crate::atom::Atom;
use crate::classes::Classes;
use crate::item::{Item, Sequence};
use crate::number::Operator;
use crate::types::Type;

/// Doubles add up exactly, in any order, while they are whole and their sizes add up to less than this.
const EXACT_BELOW: i64 = 1 << f64::MANTISSA_DIGITS;
/// Decimals of so few places then add up exactly too.
const EXACT_PLACES: u32 = 10;

/// The number of a record, and of a value or a result among that record's.
pub(super) type Origin = (u32, u32);

/// What one record adds to an aggregate.
pub(super) enum Share {
    Count(usize),
    Values(Vec<Atom>),
}

impl Share {
    pub fn of(aggregate: Aggregate, items: &[Item]) -> Option<Self> {
        let atoms = items.iter().map(Item::atom);
        match aggregate {
            Aggregate::Count | Aggregate::Exists => Some(Self::Count(items.len())),
            Aggregate::CountDistinct => Some(Self::Values(atoms.collect())),
            _ => atoms.map(|atom| atom.operand().ok()).collect::<Option<_>>().map(Self::Values),
        }
    }
}

/// Of equal values, the first is the greatest as well as the least.
struct Ranked {
    value: Atom,
    is_reversed: bool,
    origin: Origin,
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        let order = self.value.compare(&other.value).ok().flatten().unwrap_or(Ordering::Equal);
        (if self.is_reversed { order.reverse() } else { order })
            .then(self.origin.cmp(&other.origin))
    }
}

ordered_by_cmp!(Ranked);

#[derive(Default)]
pub(super) struct Running {
    count: usize,
    /// For a sum: all the values, and of those that add up exactly the sum, and that of their sizes.
    values: BTreeMap<Origin, Atom>,
    exact: (Decimal, Decimal),
    /// How many of them are integers, decimals, whole doubles, and anything else.
    sorts: [usize; 4],
    ranked: BTreeSet<Ranked>,
    /// For distinct values: how many there are of each.
    classes: (Classes, Vec<usize>),
}

fn step(count: &mut usize, by: usize, is_added: bool) {
    *count = if is_added { *count + by } else { *count - by };
}

impl Running {
    /// Adds the share of a record, or takes it off again.
    pub fn change(
        &mut self,
        aggregate: Aggregate,
        (record, share): (u32, &Share),
        is_added: bool,
    ) -> Option<()> {
        let values = match share {
            Share::Count(count) => {
                step(&mut self.count, *count, is_added);
                return Some(());
            }
            Share::Values(values) => values,
        };
        for (value, origin) in values.iter().zip((0..).map(|index| (record, index))) {
            match aggregate {
                Aggregate::CountDistinct => self.change_distinct(value, is_added)?,
                Aggregate::Sum | Aggregate::Average => self.change_sum((origin, value), is_added),
                _ => {
                    let like = self.ranked.first().map_or(value, |first| &first.value);
                    like.compare(value).ok()?.filter(|_| like.kind() == value.kind())?;
                    let ranked = Ranked {
                        value: value.clone(),
                        is_reversed: aggregate == Aggregate::Greatest,
                        origin,
                    };
                    _ = if is_added {
                        self.ranked.insert(ranked)
                    } else {
                        self.ranked.remove(&ranked)
                    };
                }
            }
        }
        Some(())
    }

    fn change_distinct(&mut self, value: &Atom, is_added: bool) -> Option<()> {
        // Two numbers that differ may both be equal to one float.
        (value.kind() != Type::Float).then_some(())?;
        let (class, sizes) = (self.classes.0.number(&[Some(value.clone())]), &mut self.classes.1);
        sizes.resize(sizes.len().max(class + 1), 0);
        step(&mut self.count, usize::from(sizes[class] == usize::from(!is_added)), is_added);
        step(&mut sizes[class], 1, is_added);
        Some(())
    }

    fn change_sum(&mut self, (origin, value): (Origin, &Atom), is_added: bool) {
        let is_whole = |number: f64| {
            number.fract() == 0.0
                && number.abs() < EXACT_BELOW as f64
                && number.to_bits() != (-0.0_f64).to_bits()
        };
        let (sort, exact) = match *value {
            Atom::Integer(number) => (0, number.into()),
            Atom::Decimal(number)
                if number.scale() <= EXACT_PLACES && number.abs() < EXACT_BELOW.into() =>
            {
                (1, number)
            }
            Atom::Double(number) if is_whole(number) => (2, (number as i64).into()),
            _ => (3, Decimal::ZERO),
        };
        let sign = if is_added { Decimal::ONE } else { Decimal::NEGATIVE_ONE };
        self.exact = (self.exact.0 + sign * exact, self.exact.1 + sign * exact.abs());
        step(&mut self.sorts[sort], 1, is_added);
        _ = if is_added {
            self.values.insert(origin, value.clone())
        } else {
            self.values.remove(&origin)
        };
    }

    /// There must be some values.
    fn sum(&self) -> Option<Atom> {
        let kind = match self.sorts {
            _ if self.exact.1 >= EXACT_BELOW.into() => None,
            [_, 0, 0, 0] => Some(Type::Integer),
            [_, _, 0, 0] => Some(Type::Decimal),
            [_, 0, _, 0] => Some(Type::Double),
            _ => None,
        };
        if let Some(kind) = kind {
            return Atom::Decimal(self.exact.0).cast(kind).ok();
        }
        let mut values = self.values.values();
        let first = values.next().filter(|first| first.can_be_summed())?.clone();
        values.try_fold(first, |sum, value| {
            Operator::Add.apply(&sum, Some(value).filter(|it| it.can_be_summed())?).ok()
        })
    }

    pub fn value(&self, aggregate: Aggregate) -> Option<Sequence> {
        Some(match (aggregate, self.values.len()) {
            (Aggregate::Count | Aggregate::CountDistinct, _) | (Aggregate::Sum, 0) => {
                self.count.into()
            }
            (Aggregate::Exists, _) => (self.count > 0).into(),
            (Aggregate::Sum, _) => self.sum()?.into(),
            (Aggregate::Average, count @ 1..) => {
                Operator::Divide.apply(&self.sum()?, &Atom::Integer(count as i64)).ok()?.into()
            }
            _ => self.ranked.first().map(|first| first.value.clone()).into_iter().collect(),
        })
    }
}
