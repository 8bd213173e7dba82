//! Some guards are right or wrong only by the nodes that they meet. Where the shape leaves that in
//! doubt, the joins are run once before anything is written.

use std::ops::Range;

use xmorph_meta::Meta;

use super::{CompactDln, Joiner, Member, Merged, Siblings, gap_of, union};
use crate::document::Document;
use crate::guard::aggregate::{Aggregate, Scale};
use crate::plan::{Computed, Grouping, Join, Plan, Role, Target};
use crate::support::ids::{ElementId, Table, TargetId};
use crate::support::parallel;
use crate::support::stack::deeper;

pub(crate) enum Trouble {
    /// A node that a sweep reads differs from its parent in more than valid time.
    Narrower { is_secret: bool },
    /// One attribute would have these two at once.
    TwoValues([String; 2]),
    /// An aggregate cannot read a text as a number, or as a time.
    Unreadable { text: String, scale: Scale },
    /// Unwrapped text does not hold whenever its new parent does.
    ShorterText,
    /// Unwrapped text would stand outside every element.
    TextAtTop,
    /// Writing a node this many times would be past the output limit.
    TooManyVariants(usize),
}

/// The first node with which a plan cannot be followed.
pub(crate) struct Fault {
    pub node: CompactDln,
    pub trouble: Trouble,
}

pub(super) struct Rehearsal {
    fault: Option<Fault>,
    /// How many more bytes the variants may take.
    room: f64,
}

impl<M: Meta> Joiner<'_, M> {
    #[inline]
    pub(super) fn is_rehearsing(&self) -> bool {
        self.rehearsal.as_ref().is_some_and(|rehearsal| rehearsal.fault.is_none())
    }

    #[cold]
    pub(super) fn report(&mut self, node: CompactDln, trouble: Trouble) {
        if let Some(rehearsal) = &mut self.rehearsal {
            rehearsal.fault.get_or_insert(Fault { node, trouble });
        }
    }

    pub(super) fn has_room_for(&mut self, bytes: f64) -> bool {
        self.rehearsal.as_mut().is_none_or(|rehearsal| {
            rehearsal.room -= bytes;
            rehearsal.room >= 0.0
        })
    }

    /// Visits the output below a node, as far as it `leads` to a target that is in doubt.
    fn rehearse(&mut self, members: &[Member<M>], leads: &Table<TargetId, bool>) {
        let (plan, mut children) = (self.plan, Siblings::default());
        if self.tree.unit.as_ref().is_some_and(|unit| unit.deferred.contains(&members[0].target()))
        {
            return;
        }
        if plan.has_variants(members) {
            self.variants(members);
        }
        let mut whole = None;
        for slot in 0..plan[members[0].target()].slots.len() {
            let slots = members.iter().filter_map(|member| plan[member.target()].slots.get(slot));
            if !slots.flat_map(|slot| &slot.targets).any(|&id| leads[id]) {
                continue;
            }
            self.fill(members, slot, &mut children);
            for child in children.iter() {
                if !self.is_rehearsing() {
                    return;
                } else if plan[child[0].target()].role == Role::Gap {
                    let whole = whole.get_or_insert_with(|| union(members, &self.document.context));
                    self.check_gap(&child[0], (members[0].target(), whole));
                } else if child.iter().any(|member| leads[member.target()]) {
                    deeper(|| self.rehearse(child, leads));
                }
            }
        }
    }

    fn check_gap(&mut self, gap: &Member<M>, (parent, whole): (TargetId, &M)) {
        let (node, range) = gap_of(self.tree, self.plan, gap.dln);
        let trouble =
            if parent == TargetId::TOP { Trouble::TextAtTop } else { Trouble::ShorterText };
        if (parent == TargetId::TOP || gap.meta != *whole) && self.tree.has_text_in(node, range) {
            self.report(CompactDln { node, ..gap.dln }, trouble);
        }
    }
}

impl<M: Meta> Document<M> {
    /// `original` is the document whose limits count.
    pub(crate) fn first_fault(&self, plan: &Plan, original: &Self) -> Option<Fault> {
        let mut leads: Table<TargetId, bool> = vec![false; plan.targets.len()].into();
        let has_only_time = !plan.targets.iter().any(Target::sweeps) || self.has_only_time();
        for id in plan.targets.ids().rev() {
            leads[id] |= (plan[id].sweeps() && !has_only_time) || self.is_in_doubt(plan, id);
            leads[plan[id].parent] |= leads[id];
        }
        // A plan that is past the limit is refused for that, and could take very long to rehearse.
        if !leads[TargetId::TOP] || self.check_size(plan, original).is_err() {
            return None;
        }
        let mut joiner = Joiner::new(self, plan);
        joiner.rehearsal = Some(Rehearsal { fault: None, room: original.output_limit() });
        joiner.rehearse(&Merged::top().members, &leads);
        joiner.rehearsal?.fault
    }

    /// Whether no element has an annotation beyond its valid time.
    fn has_only_time(&self) -> bool {
        let is_time = |value: &M| {
            let time = value.valid_time(&self.context);
            *value
                == time.and_then(|time| M::during(&time, &self.context)).unwrap_or_else(M::always)
        };
        let other = |mut ids: Range<usize>| {
            ids.find(|&id| self.holding(ElementId(id as u32)).is_some_and(|value| !is_time(value)))
        };
        let threads = self.tree.source.options.thread_count();
        parallel::find_first((self.tree.len(), threads), other).is_none()
    }

    /// Whether a target could meet any trouble but `Trouble::Narrower`.
    fn is_in_doubt(&self, plan: &Plan, id: TargetId) -> bool {
        let (target, has_fields) = (&plan[id], !self.tree.fields.is_empty());
        let is_unreadable = |scale: Scale, operand: TargetId| {
            let (ty, tree) = (plan[operand].source, &self.tree);
            let mut texts = (0..tree.list(ty).len()).map(|index| tree.text_in_list(ty, index));
            !plan[operand].has_own_text() || texts.any(|text| scale.read(&text).is_none())
        };
        match &target.computed {
            &Some(Computed::Aggregate { function, scale }) => {
                let written = if target.is_made_attribute { &plan[target.parent] } else { target };
                (has_fields && (!written.shortcuts.is_leaf || !target.made_attributes.is_empty()))
                    || (function != Aggregate::Count
                        && target.operand_targets().any(|id| is_unreadable(scale, id)))
            }
            _ if target.role == Role::Gap => {
                has_fields || plan.visible_parent(target.parent) == TargetId::TOP
            }
            _ => target.is_made_attribute && !self.has_one_node(plan, id),
        }
    }

    /// Whether, by the shape, a target has one node at most under each of its parent's, and no other
    /// target there has its name.
    fn has_one_node(&self, plan: &Plan, id: TargetId) -> bool {
        let (types, target, parent) = (&self.tree.types, &plan[id], &plan[plan[id].parent]);
        let is_namesake = |&&other: &&TargetId| plan[other].local(types) == target.local(types);
        let is_shared = parent.value_type().is_some_and(|ty| types.contains(ty, target.meet));
        let is_single = match target.join {
            Join::Same => !matches!(parent.grouping, Grouping::Run(..)),
            Join::Key => true,
            Join::Closest => {
                (!parent.is_grouped() || is_shared)
                    && types.below(target.meet, target.source).all(|step| types[step].most <= 1)
            }
            Join::Members | Join::Linked => false,
        };
        is_single
            && parent.attributes.iter().filter(is_namesake).count() <= 1
            && target.operands.iter().all(|slot| slot.targets.len() <= 1)
            && target.operand_targets().all(|operand| self.has_one_node(plan, operand))
    }
}
