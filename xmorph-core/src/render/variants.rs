//! An output node with a computed text or made attributes is written as *variants*: one element for
//! each text that it has, and for each longest period in which its attributes are constant.

use std::borrow::Cow;
use std::collections::BTreeSet;

use xmorph_meta::{Meta, Period};

use super::rehearsal::Trouble;
use super::sweep::{Holding, Sweep, timed};
use super::{CompactDln, Joiner, Member, PartMembers, Siblings, split, union};
use crate::limits::BYTES_PER_COPY;
use crate::plan::{Computed, Plan, Role, SlotId};
use crate::support::ids::TargetId;
use crate::support::stack::deeper;

/// What a variant has that its source node does not.
#[derive(Default)]
pub(crate) struct Made {
    pub text: Option<String>,
    pub attributes: Vec<(TargetId, String)>,
}

pub(crate) struct Variant<M> {
    pub members: Vec<Member<M>>,
    pub made: Made,
}

/// An output node that is read and not written.
pub(super) struct Value<'a, M> {
    /// Its first member.
    pub dln: CompactDln,
    pub text: Cow<'a, str>,
    pub meta: M,
}

impl Plan {
    /// Whether an output node is written as variants.
    #[inline]
    pub(crate) fn has_variants<M>(&self, members: &[Member<M>]) -> bool {
        self.computes && members.iter().any(|member| self[member.target()].computes())
    }
}

impl<'a, M: Meta> Joiner<'a, M> {
    pub fn variants(&mut self, members: &[Member<M>]) -> Vec<Variant<M>> {
        // Nodes that are only read are not missed from the output, so they do not count as dropped.
        let (dropped, mut variants) = (self.dropped, Vec::new());
        if self.plan[members[0].target()].computed.is_none() {
            self.with_attributes(members.into(), None, &mut variants);
        }
        for (members, text) in self.texts(members) {
            self.with_attributes(members.into(), Some(text), &mut variants);
        }
        self.dropped = dropped;
        variants
    }

    /// The members of each element that an output node is written as, before any is split at gaps.
    pub fn elements<'m>(&mut self, members: &'m [Member<M>]) -> Vec<Cow<'m, [Member<M>]>> {
        if self.plan.has_variants(members) {
            return self.variants(members).into_iter().map(|found| found.members.into()).collect();
        }
        Vec::from_iter((self.plan[members[0].target()].role != Role::Gap).then(|| members.into()))
    }

    /// Each text of a computed node, with the members for which it has that text.
    pub(super) fn texts(&mut self, members: &[Member<M>]) -> Vec<(Vec<Member<M>>, String)> {
        deeper(|| match &self.plan[members[0].target()].computed {
            &Some(Computed::Aggregate { function, scale }) => {
                self.aggregate(members, function, scale)
            }
            Some(Computed::Template(pieces)) => self.template(members, pieces),
            None => Vec::new(),
        })
    }

    /// The nodes in a slot that is not written as elements. Their text is left empty unless it
    /// `is_wanted`.
    pub(super) fn values(
        &mut self,
        parents: &[Member<M>],
        slot: SlotId,
        is_wanted: bool,
    ) -> Vec<Value<'a, M>> {
        let (context, mut siblings) = (&*self.document.context, Siblings::default());
        self.fill_slot(parents, slot, &mut siblings);
        let mut values = Vec::with_capacity(siblings.len());
        for members in siblings.iter() {
            let (dln, target) = (members[0].dln, &self.plan[members[0].target()]);
            let value = |members: &[Member<M>], text| Value {
                dln,
                text,
                meta: union(members, context).into_owned(),
            };
            if target.computed.is_some() {
                let texts = self.texts(members).into_iter();
                values.extend(texts.map(|(members, text)| value(&members, text.into())));
            } else if target.role != Role::Gap {
                let node = (is_wanted && target.has_own_text())
                    .then(|| self.tree.node(dln.node, target.source));
                values.push(value(members, node.map(|node| node.text()).unwrap_or_default()));
            }
        }
        values
    }

    fn with_attributes(
        &mut self,
        members: Cow<'_, [Member<M>]>,
        text: Option<String>,
        out: &mut Vec<Variant<M>>,
    ) {
        let (plan, types) = (self.plan, &self.tree.types);
        let targets = members.chunk_by(|one, next| one.target() == next.target());
        let items = targets.flat_map(|run| &plan[run[0].target()].made_attributes);
        let mut values = Vec::new();
        for item in items.map(|made| made.0).collect::<BTreeSet<_>>() {
            values.append(&mut self.values(&members, SlotId::Attribute(item), true));
        }
        let whole = union(&members, &self.document.context).into_owned();
        let name = |value: &Value<'_, M>| {
            let target = &plan[value.dln.target];
            (target.local(types), target.namespace(types))
        };
        // Each different value of an attribute gets a number: the index of the first node that has it.
        let (mut firsts, mut items) = (foldhash::HashMap::default(), Vec::new());
        let mut names = Vec::new();
        for (index, value) in values.iter().enumerate() {
            let attribute =
                names.iter().position(|known| *known == name(value)).unwrap_or(names.len());
            names.extend((attribute == names.len()).then(|| name(value)));
            let first = *firsts.entry((attribute, &*value.text)).or_insert(index);
            items.extend(timed(
                &self.time_within(&whole, value.dln, &value.meta),
                (attribute, first),
            ));
        }
        let mut clash = None;
        let one_each = |holding: &Holding<(usize, usize)>| {
            let found = holding.keys().copied().take(names.len() + 1);
            let mut found: Vec<_> = found.collect();
            found.dedup_by(|next, kept| {
                clash = clash.or((next.0 == kept.0).then_some([kept.1, next.1]));
                next.0 == kept.0
            });
            found
        };
        let stretches = Sweep::from_iter(items).by_holding(&self.valid_time(&whole), one_each);
        if let Some([one, other]) = clash.map(|indexes| indexes.map(|index| &values[index])) {
            let texts = [one, other].map(|value| value.text.to_string());
            return self.report(other.dln, Trouble::TwoValues(texts));
        }
        let made = |holding: &[(usize, usize)]| {
            let attribute = |&(_, first): &(usize, usize)| {
                (values[first].dln.target, values[first].text.to_string())
            };
            Made { text: text.clone(), attributes: holding.iter().map(attribute).collect() }
        };
        if stretches.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            let made = made(stretches.first().map_or(&[], |stretch| &stretch.1));
            return out.push(Variant { members: members.into_owned(), made });
        }
        let is_leaf = members.iter().all(|member| plan[member.target()].shortcuts.is_leaf);
        let parts = self.divide((&members, &whole), stretches, is_leaf);
        out.extend(
            parts.into_iter().map(|(members, holding)| Variant { members, made: made(&holding) }),
        );
    }

    /// Cuts a node to each of some periods. If nothing will be found through its members, one of them
    /// `stands_for_all`, since a large group would otherwise be copied once for each period.
    pub(super) fn divide<T>(
        &mut self,
        (members, whole): (&[Member<M>], &M),
        stretches: Vec<(Period, T)>,
        stands_for_all: bool,
    ) -> Vec<(Vec<Member<M>>, T)> {
        let context = &*self.document.context;
        let stands_for_all = stands_for_all && !M::can_hide(context);
        let extents: Vec<_> =
            members.iter().map(|member| self.valid_time(&member.meta).extent()).collect();
        if self.is_rehearsing() {
            let periods: Vec<_> = stretches.iter().map(|stretch| stretch.0).collect();
            let copies = if stands_for_all {
                periods.len() as u64
            } else {
                split::pairs(&extents, &periods)
            };
            let each = self.plan[members[0].target()].shortcuts.typical_bytes;
            if !self.has_room_for(copies as f64 * each.max(BYTES_PER_COPY as f64)) {
                self.report(members[0].dln, Trouble::TooManyVariants(periods.len()));
                return Vec::new();
            }
        }
        let (mut shares, most) =
            (PartMembers::over(members, extents), if stands_for_all { 1 } else { usize::MAX });
        let part = |(period, value): (Period, T)| {
            let part = self.cut(whole, &period.into())?;
            let mut members = shares.within((&part, period), most, context);
            let first = members.first_mut()?;
            if stands_for_all {
                first.meta = part;
            }
            Some((members, value))
        };
        stretches.into_iter().filter_map(part).collect()
    }
}
