//! COUNT, SUM, MIN, MAX and AVG: one value for each longest period in which it is constant.

use bigdecimal::BigDecimal;
use xmorph_meta::{Meta, Period, TimeElement};

use super::rehearsal::Trouble;
use super::sweep::{Holding, Sweep, timed};
use super::variants::Value;
use super::{Joiner, Member, union};
use crate::guard::aggregate::{Aggregate, Amount, Scale, decimal};
use crate::plan::SlotId;

impl<M: Meta> Joiner<'_, M> {
    pub(super) fn aggregate(
        &mut self,
        members: &[Member<M>],
        function: Aggregate,
        scale: Scale,
    ) -> Vec<(Vec<Member<M>>, String)> {
        let whole = union(members, &self.document.context);
        let mut values = Vec::new();
        self.values((members, SlotId::Operand(0)), function != Aggregate::Count, &mut values);
        let mut items = Vec::with_capacity(values.len());
        for (index, value) in values.iter().enumerate() {
            items.extend(timed(&self.time_within(&whole, value.dln, &value.meta), index));
        }
        let within = self.valid_time(&whole);
        let stretches = match function {
            Aggregate::Count => Some(counts(items, &within)),
            Aggregate::Sum | Aggregate::Avg => (self.read_all(&values, decimal, scale))
                .map(|numbers| totals(function, &numbers, items, &within)),
            Aggregate::Min | Aggregate::Max => {
                (self.read_all(&values, |text| scale.read(text), scale))
                    .map(|amounts| extremes(function, &amounts, items, &within))
            }
        };
        let stretches = stretches.into_iter().flatten();
        let stretches = stretches.filter_map(|(period, text)| Some((period, text?)));
        let target = &self.plan[members[0].target()];
        if !target.shortcuts.is_leaf || !target.made_attributes.is_empty() {
            return self.divide((members, &whole), stretches.collect(), false);
        }
        // Nothing is found through its members, so one will do.
        let result = |(period, text): (Period, String)| {
            Some((
                vec![Member { dln: members[0].dln, meta: self.cut(&whole, &period.into())? }],
                text,
            ))
        };
        stretches.filter_map(result).collect()
    }

    fn read_all<T>(
        &mut self,
        values: &[Value<'_, M>],
        read: impl Fn(&str) -> Option<T>,
        scale: Scale,
    ) -> Option<Vec<T>> {
        let read = |value: &Value<'_, M>| {
            let found = read(&value.text);
            if found.is_none() {
                self.report(value.dln, Trouble::Unreadable { text: value.text.to_string(), scale });
            }
            found
        };
        values.iter().map(read).collect()
    }
}

/// The periods of the operand's nodes, each with the node's index.
type Items = Vec<(Period, usize)>;
type Stretches = Vec<(Period, Option<String>)>;

fn counts(items: Items, within: &TimeElement) -> Stretches {
    let change =
        |count: &mut usize, (), starts| *count = if starts { *count + 1 } else { *count - 1 };
    let sweep: Sweep<()> = items.into_iter().map(|item| (item.0, ())).collect();
    let counts = sweep.stretches(within, (0, change), |&count| count);
    counts.into_iter().map(|(period, count)| (period, Some(count.to_string()))).collect()
}

fn totals(
    function: Aggregate,
    numbers: &[BigDecimal],
    items: Items,
    within: &TimeElement,
) -> Stretches {
    let change = |(total, count): &mut (BigDecimal, usize), index: usize, starts| match starts {
        true => (*total, *count) = (&*total + &numbers[index], *count + 1),
        false => (*total, *count) = (&*total - &numbers[index], *count - 1),
    };
    let value = |(total, count): &(BigDecimal, usize)| function.of_total(total, *count);
    Sweep::from_iter(items).stretches(within, (Default::default(), change), value)
}

fn extremes(
    function: Aggregate,
    amounts: &[Amount],
    items: Items,
    within: &TimeElement,
) -> Stretches {
    let sweep: Sweep<_> =
        items.into_iter().map(|(period, index)| (period, &amounts[index])).collect();
    let extreme = |holding: &Holding<_>| {
        let mut amounts = holding.keys().copied();
        if function == Aggregate::Max { amounts.next_back() } else { amounts.next() }
    };
    let stretches = sweep.by_holding(within, extreme).into_iter();
    stretches.map(|(period, amount)| (period, amount.map(Amount::spelled))).collect()
}
