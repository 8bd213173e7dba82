//! Aggregates, TEXT, FIRST and LAST, in one world. With no time there is nothing to sweep.

use std::collections::{BTreeMap, BTreeSet};

use super::{Groups, Reference, Visit, World};
use crate::document::Node;
use crate::guard::aggregate::{Aggregate, Amount, Scale, decimal};
use crate::guard::ast::{Key, Order, Piece};
use crate::guard::comparison::collapse;
use crate::guard::sorting::{SortValue, compare};
use crate::plan::{Choice, Computed, SlotId};
use crate::support::ids::TargetId;
use crate::support::stack::deeper;

/// The text of one element or attribute, and its members.
type Written<'a, R> = (String, Vec<Visit<'a, R>>);

impl<'a> Reference<'a> {
    /// What an output node is written as. Only a computed one can be several, or none.
    pub(super) fn texts<W: World>(
        &mut self,
        members: Vec<Visit<'a, W::Route>>,
        world: &W,
    ) -> Vec<Written<'a, W::Route>> {
        let target = &self.plan[members[0].target];
        let text = match &target.computed {
            Some(Computed::Template(pieces)) => return self.template(pieces, members, world),
            &Some(Computed::Aggregate { function, scale }) => {
                let values = deeper(|| self.values(&members, SlotId::Operand(0), world));
                aggregate(function, scale, values.iter().map(|value| value.1.as_str()))
            }
            None if target.has_own_text() => Some(members[0].node.text().into_owned()),
            None => Some(String::new()),
        };
        Vec::from_iter(text.map(|text| (text, members)))
    }

    /// The target and the text of each node in a slot.
    pub(super) fn values<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        slot: SlotId,
        world: &W,
    ) -> Vec<(TargetId, String)> {
        let groups = self.nodes(members, &[slot], world).groups.into_values();
        let texts = groups.flat_map(|group| self.texts(group, world));
        texts.map(|(text, members)| (members[0].target, text)).collect()
    }

    fn template<W: World>(
        &mut self,
        pieces: &[Piece],
        members: Vec<Visit<'a, W::Route>>,
        world: &W,
    ) -> Vec<Written<'a, W::Route>> {
        let (plan, mut written) = (self.plan, BTreeMap::<_, Vec<_>>::new());
        let text_of = |visit: &Visit<'a, W::Route>| match plan[visit.target].is_grouped() {
            true => collapse(visit.node.text()).into_owned(),
            false => visit.node.text().into_owned(),
        };
        for member in members {
            let mut combinations = vec![(member.clone(), Vec::new())];
            for slot in &plan[member.target].operands {
                let mut longer = Vec::new();
                for (from, earlier) in combinations {
                    for next in slot.targets.iter().flat_map(|&id| self.visits(&from, id, world)) {
                        let from = Visit { route: next.route.clone(), ..from.clone() };
                        longer.push((from, [&earlier[..], &[next]].concat()));
                    }
                }
                combinations = longer;
            }
            for (member, operands) in combinations {
                let piece = |piece: &Piece| match piece {
                    Piece::Literal(text) => text.clone(),
                    &Piece::Operand(index) => text_of(&operands[index]),
                    Piece::ParentText => text_of(&member),
                    Piece::ParentName => member.node.name().to_owned(),
                };
                let text: String = pieces.iter().map(piece).collect();
                let nodes: Vec<_> =
                    operands.iter().map(|operand| self.likeness(operand, 0)).collect();
                written.entry((text, nodes)).or_default().push(member);
            }
        }
        written.into_iter().map(|((text, _), members)| (text, members)).collect()
    }

    /// Removes the nodes of a FIRST or LAST that have a key and are not the chosen one for any.
    pub(super) fn choose<W: World>(&mut self, groups: &mut Groups<'a, W::Route>, world: &W) {
        let (plan, mut kept, mut rivals) =
            (self.plan, BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, visit) in groups
            .values()
            .enumerate()
            .flat_map(|(index, group)| group.iter().map(move |visit| (index, visit)))
        {
            let target = &plan[visit.target];
            let keys = target.choice.as_ref().map(|choice| self.keys_of(visit, choice, world));
            kept.extend(keys.as_ref().is_none_or(Vec::is_empty).then_some(index));
            for key in keys.into_iter().flatten() {
                rivals.entry((target.item, key)).or_default().push((index, visit));
            }
        }
        for mut rivals in rivals.into_values() {
            let target = &plan[rivals[0].1.target];
            let position = |node: Node<'a>| (node.id, self.tree.attribute_offset(node.id, node.ty));
            rivals.sort_by(|(_, one), (_, other)| {
                let [these, those] = [one, other].map(|visit| self.sort_values(visit, world));
                compare(&target.order, &these, &those)
                    .then(position(one.node).cmp(&position(other.node)))
            });
            let is_last = target.choice.as_ref().is_some_and(|choice| choice.rule.is_last);
            kept.insert(rivals[if is_last { rivals.len() - 1 } else { 0 }].0);
        }
        let mut indexes = 0..;
        groups.retain(|_, _| indexes.next().is_some_and(|index| kept.contains(&index)));
    }

    fn present<W: World>(&self, visit: &Visit<'a, W::Route>, key: Key, world: &W) -> Vec<Node<'a>> {
        let nodes = self.probed(visit, key).into_iter();
        nodes.filter(|&node| world.enter(&visit.route, node).is_some()).collect()
    }

    fn keys_of<W: World>(
        &mut self,
        visit: &Visit<'a, W::Route>,
        choice: &Choice,
        world: &W,
    ) -> Vec<Vec<usize>> {
        choice.rule.keys.iter().fold(vec![Vec::new()], |earlier, &key| {
            let nodes = self.present(visit, key, world).into_iter();
            let values = nodes.map(|node| match key {
                Key::Text => self.own_value(node),
                Key::Probe(_) => self.value(node),
            });
            values
                .flat_map(|value| earlier.iter().map(move |values| [values, &[value][..]].concat()))
                .collect()
        })
    }

    fn sort_values<W: World>(
        &self,
        visit: &Visit<'a, W::Route>,
        world: &W,
    ) -> Vec<Option<SortValue<'a>>> {
        let target = &self.plan[visit.target];
        let value = |(order, &are_dates): (&Order, &bool)| {
            let Some(key) = order.key else {
                return Some(SortValue::of_period(world.lifetime(visit.node)));
            };
            let first = self
                .present(visit, key, world)
                .into_iter()
                .min_by_key(|node| (node.id, node.ty))?;
            Some(SortValue::of_text(first.text()).settled(are_dates))
        };
        target
            .order
            .iter()
            .zip(target.choice.iter().flat_map(|choice| &choice.are_dates))
            .map(value)
            .collect()
    }
}

fn aggregate<'t>(
    function: Aggregate,
    scale: Scale,
    texts: impl ExactSizeIterator<Item = &'t str>,
) -> Option<String> {
    let (count, amount) = (texts.len(), |text| scale.read(text));
    match function {
        Aggregate::Count => Some(count.to_string()),
        Aggregate::Sum | Aggregate::Avg => {
            function.of_total(&texts.filter_map(decimal).sum(), count)
        }
        Aggregate::Min => texts.filter_map(amount).min().as_ref().map(Amount::spelled),
        Aggregate::Max => texts.filter_map(amount).max().as_ref().map(Amount::spelled),
    }
}
