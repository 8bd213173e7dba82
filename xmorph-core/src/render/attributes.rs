//! Made attributes. An attribute has no annotation of its own, so where its value changes, its
//! element is cut into the periods in which it does not.

use std::borrow::Cow;

use foldhash::HashMap;
use xmorph_meta::{Meta, Period};

use super::rehearsal::Trouble;
use super::sweep::{Holding, Sweep, timed};
use super::variants::Value;
use super::{Joiner, Made, Member, Variant, union};
use crate::plan::SlotId;

impl<'a, M: Meta> Joiner<'a, M> {
    /// Adds the variants of a node that have one `text`.
    pub(super) fn with_attributes(
        &mut self,
        members: Cow<'_, [Member<M>]>,
        text: Option<String>,
        out: &mut Vec<Variant<M>>,
    ) {
        let values = self.attribute_values(&members);
        let made = |text, holding: &mut dyn Iterator<Item = usize>| {
            let attribute =
                |index: usize| (values[index].dln.target, values[index].text.to_string());
            Made { text, attributes: holding.map(attribute).collect() }
        };
        let whole = union(&members, &self.document.context);
        let is_constant = |(index, value): (usize, &Value<'_, M>)| {
            value.meta == *whole
                && values[..index].iter().all(|other| self.name(other) != self.name(value))
        };
        if values.iter().enumerate().all(is_constant) {
            let made = made(text, &mut (0..values.len()));
            return out.push(Variant { members: members.into_owned(), made });
        }
        let stretches = self.constant_stretches(&whole, &values);
        // A gap in the element's own time is no change.
        if let [first, rest @ ..] = &stretches[..]
            && rest.iter().all(|stretch| stretch.1 == first.1)
        {
            let made = made(text, &mut first.1.iter().copied());
            return out.push(Variant { members: members.into_owned(), made });
        }
        let is_leaf = members.iter().all(|member| self.plan[member.target()].shortcuts.is_leaf);
        for (members, holding) in self.divide((&members, &whole), stretches, is_leaf) {
            out.push(Variant { members, made: made(text.clone(), &mut holding.into_iter()) });
        }
    }

    /// The nodes of all the made attributes that any member has, in the guard's order.
    fn attribute_values(&mut self, members: &[Member<M>]) -> Vec<Value<'a, M>> {
        let (plan, mut values, mut latest) = (self.plan, Vec::new(), None);
        let items = || {
            members.iter().flat_map(|one| &plan[one.target()].made_attributes).map(|made| made.0)
        };
        while let Some(item) = items().filter(|&item| Some(item) > latest).min() {
            latest = Some(item);
            self.values((members, SlotId::Attribute(item)), true, &mut values);
        }
        values
    }

    fn name(&self, value: &Value<'_, M>) -> (&'a str, &'a str) {
        let (target, types) = (&self.plan[value.dln.target], &self.tree.types);
        (target.local(types), target.namespace(types))
    }

    /// Each longest period in which the same `values` hold, with their indexes. Of several nodes that
    /// give an attribute the same text, the first stands for all.
    fn constant_stretches(
        &mut self,
        whole: &M,
        values: &[Value<'_, M>],
    ) -> Vec<(Period, Vec<usize>)> {
        let (mut names, mut firsts, mut items) = (Vec::new(), HashMap::default(), Vec::new());
        for (index, value) in values.iter().enumerate() {
            let name = self.name(value);
            let attribute = names.iter().position(|known| *known == name).unwrap_or(names.len());
            names.extend((attribute == names.len()).then_some(name));
            let first = *firsts.entry((attribute, &*value.text)).or_insert(index);
            let time = self.time_within(whole, value.dln, &value.meta);
            items.extend(timed(&time, (attribute, first)));
        }
        let mut clash = None;
        let indexes = |holding: &Holding<(usize, usize)>| {
            // If more hold than there are attributes, two of these few are of one.
            let found: Vec<_> = holding.keys().take(names.len() + 1).collect();
            let twice = found.windows(2).find(|pair| pair[0].0 == pair[1].0);
            clash = clash.or(twice.map(|pair| [&values[pair[0].1], &values[pair[1].1]]));
            found.iter().map(|found| found.1).collect()
        };
        let stretches = Sweep::from_iter(items).by_holding(&self.valid_time(whole), indexes);
        let Some(pair) = clash else { return stretches };
        self.report(pair[1].dln, Trouble::TwoValues(pair.map(|value| value.text.to_string())));
        Vec::new()
    }
}
