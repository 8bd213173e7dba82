//! An output node with a computed text or made attributes is written as *variants*: one element for
//! each text that it has, and for each longest period in which its attributes are constant.

use std::borrow::Cow;

use xmorph_meta::{Meta, Period};

use super::rehearsal::Trouble;
use super::{CompactDln, Joiner, Member, PartMembers, split, union};
use crate::document::Flags;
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
        let has_attributes = !self.plan[members[0].target()].made_attributes.is_empty();
        for (members, text) in self.texts(members) {
            match has_attributes {
                true => self.with_attributes(members.into(), Some(text), &mut variants),
                false => variants
                    .push(Variant { members, made: Made { text: Some(text), ..Made::default() } }),
            }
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

    /// Adds the nodes of a slot that is not written as elements to `values`. Their text is left empty
    /// unless it `is_wanted`.
    pub(super) fn values(
        &mut self,
        (parents, slot): (&[Member<M>], SlotId),
        is_wanted: bool,
        values: &mut Vec<Value<'a, M>>,
    ) {
        let (context, mut siblings) =
            (&*self.document.context, self.spare.pop().unwrap_or_default());
        self.fill_slot(parents, slot, &mut siblings);
        values.reserve(siblings.len());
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
        self.spare.push(siblings);
    }

    /// About how much is written for one member, with all below it.
    fn bytes_of_one_copy(&self, CompactDln { target, node }: CompactDln) -> f64 {
        let (target, types) = (&self.plan[target], &self.tree.types);
        // The layout of an element with many children is large, and is not written without them.
        let is_layout =
            target.role == Role::Element && !self.tree.flags(node).has(Flags::OWN_CONTENT);
        let own =
            types.own_bytes(target.source) as f64 / f64::from(types[target.source].count.max(1));
        target.shortcuts.typical_bytes - if is_layout { own } else { 0.0 }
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
            let each = self.bytes_of_one_copy(members[0].dln);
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
