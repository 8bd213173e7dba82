//! What is true of every element of an output type. It is worked out before anything is written, so
//! that all records have one form.

use xmorph_meta::{Field, Period, Point, Probability, Site, Snapshot, TimeElement};

use crate::document::unit::Question;
use crate::document::{Document, Flags, mask_of};
use crate::plan::{Computed, Grouping, Join, Plan, Role, Target};
use crate::support::ids::{ElementId, Symbol, Table, TargetId, TypeId};
use crate::types::Types;

#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    pub has_text: bool,
    /// Its text can stand between its children.
    pub is_mixed: bool,
    /// One parent can have several.
    pub repeats: bool,
    /// It can be written with an annotation of its own.
    pub is_annotated: bool,
}

pub(super) struct Schema {
    /// The output's types.
    pub types: Types,
    pub type_of: Table<TargetId, TypeId>,
    pub facts: Table<TypeId, Facts>,
    pub kinds: Kinds,
}

/// The kinds of annotation that a document has.
pub(super) struct Kinds {
    pub has_time: bool,
    pub has_probability: bool,
    /// The fields that all other kinds are written in.
    pub others: u16,
    /// The fields that are attributes. JSON has no place for the rest.
    pub attributes: u16,
}

impl Kinds {
    fn of<M: Snapshot>(document: &Document<M>) -> Self {
        let (annotations, fields) = (&document.annotations, &document.tree.fields);
        let found = annotations.found | annotations.found_in_whole;
        let left = mask_of(fields, |_| true) & !annotations.forgotten;
        let of = |point: Point| M::fields_at(&point, &document.context) & left;
        let (time, recorded) = (of(Point::AnyTime), of(Point::AsOf(0.into())));
        let probability = Probability::new(1.0).map_or(0, |level| of(Point::Probability(level)));
        let attributes = mask_of(fields, |field: &Field| !field.attribute().is_empty());
        // Transaction time has a default attribute too, which is needed only in place of a path.
        let unused = if found & recorded & !attributes == 0 { recorded & !found } else { 0 };
        let asked_for = mask_of(fields, |field| field.request().is_some());
        Self {
            has_time: found & time != 0,
            has_probability: found & probability != 0,
            others: left & attributes & !(time | probability | (unused & !asked_for)),
            attributes,
        }
    }
}

/// What the elements of one source type have.
#[derive(Clone, Copy, Default)]
struct Found {
    has_text: bool,
    /// One of them states an annotation, or has another than its parent.
    is_annotated: bool,
    /// One of them, or an ancestor, has a value that is written in parts.
    has_parts: bool,
}

fn survey<M: Snapshot>(document: &Document<M>, attributes: u16) -> Table<TypeId, Found> {
    let (tree, annotations, always) = (&*document.tree, &document.annotations, M::always());
    let mut all: Table<TypeId, Found> = vec![Found::default(); tree.types.all.len()].into();
    for id in (1..tree.len() as u32).map(ElementId) {
        let (found, stated) = (&mut all[tree.type_of(id)], annotations.stated(id));
        found.has_text |= tree.flags(id).has(Flags::TEXT);
        let differs = || annotations.get(id) != annotations.get(tree.parent(id));
        if (stated != 0 || (!annotations.is_inherited && differs())) && !found.has_parts {
            let (value, site) = (annotations.get(id), Site::new(stated, u16::MAX, attributes));
            found.is_annotated = true;
            found.has_parts = value.split(&always, site, &document.context).is_some();
        }
    }
    for ty in all.ids().skip(1) {
        let Found { has_text, is_annotated, has_parts } = all[ty];
        let here = u8::from(has_text) | u8::from(is_annotated) << 1 | u8::from(has_parts) << 2;
        let bits = tree.for_whole(Question::Schema(ty.0), here);
        let [has_text, is_annotated, has_parts] = [1, 2, 4].map(|bit| bits & bit != 0);
        all[ty] = Found { has_text, is_annotated, has_parts };
        all[ty].has_parts |= all[tree.types[ty].parent].has_parts;
    }
    all
}

impl Schema {
    pub fn new<M: Snapshot>(document: &Document<M>, plan: &Plan) -> Self {
        let (kinds, context) = (Kinds::of(document), &*document.context);
        let with_gap: TimeElement = [1..=1, 3..=3].into_iter().map(Period::from).collect();
        let splits = |stated| {
            let (value, site) =
                (M::during(&with_gap, context), Site::new(stated, u16::MAX, kinds.attributes));
            value.and_then(|value| value.split(&M::always(), site, context)).is_some()
        };
        let found = document.annotations.found | document.annotations.found_in_whole;
        let splits_at_gaps = splits(0) || splits(found) || kinds.others != 0;
        let source = &document.tree.types;
        let judge = Judge::new(plan, source, survey(document, kinds.attributes), splits_at_gaps);

        let (types, type_of) = plan.output_types(source);
        let mut facts: Table<TypeId, Facts> = vec![Facts::default(); types.all.len()].into();
        // The last target in which each type was seen. A type that is there twice can repeat.
        let mut seen_in: Table<TypeId, Option<TargetId>> = vec![None; types.all.len()].into();
        for parent in plan.subtree(TargetId::TOP).filter(|&id| plan[id].role != Role::Hidden) {
            for id in plan.visible_children(parent) {
                let (own, all) = (judge.facts(id), &mut facts[type_of[id]]);
                all.has_text |= own.has_text;
                all.is_mixed |= own.is_mixed;
                all.repeats |= own.repeats | (seen_in[type_of[id]].replace(parent) == Some(parent));
                all.is_annotated |= own.is_annotated;
            }
        }
        Self { types, type_of, facts, kinds }
    }

    /// A type's name with the prefix that its namespace has, or else with the namespace in braces.
    pub fn full_name(&self, ty: TypeId) -> String {
        let (types, namespace) = (&self.types, self.types[ty].name.namespace);
        let is_bound =
            |binding: &&(Symbol, Symbol)| binding.1 == namespace && binding.0 != Symbol::EMPTY;
        let is_only = |prefix: Symbol| {
            types.prefixes.iter().all(|other| other.0 != prefix || other.1 == namespace)
        };
        match types.prefixes.iter().filter(is_bound).find(|binding| is_only(binding.0)) {
            _ if namespace == Symbol::EMPTY => types.local(ty).to_owned(),
            Some(&(prefix, _)) => format!("{}:{}", &types.symbols[prefix], types.local(ty)),
            None => format!("{{{}}}{}", types.namespace(ty), types.local(ty)),
        }
    }

    /// Each type's local name, or its full name where a sibling has the same local one.
    pub fn names(&self) -> Table<TypeId, String> {
        let (types, mut counts) = (&self.types, foldhash::HashMap::<_, u32>::default());
        let key = |ty| (types[ty].parent, types[ty].name.local, types.is_attribute(ty));
        types.all.ids().skip(1).for_each(|ty| *counts.entry(key(ty)).or_default() += 1);
        let name = |ty| match counts.get(&key(ty)) {
            Some(2..) => self.full_name(ty),
            _ => types.local(ty).to_owned(),
        };
        types.all.ids().map(name).collect::<Vec<_>>().into()
    }
}

/// Tells from the plan what its targets' nodes can be like. Where it cannot be sure, it says that
/// they repeat and are annotated.
struct Judge<'a> {
    plan: &'a Plan,
    types: &'a Types,
    found: Table<TypeId, Found>,
    /// A time with a gap cannot be written whole.
    splits_at_gaps: bool,
    /// One node can stand for several source nodes.
    merges: Table<TargetId, bool>,
    /// A node can hold for less than its parent.
    is_narrower: Table<TargetId, bool>,
    /// A node's computed text or made attributes can change while it holds.
    changes: Table<TargetId, bool>,
    /// One node of the parent can have several at one time.
    is_plural: Table<TargetId, bool>,
}

impl<'a> Judge<'a> {
    fn new(
        plan: &'a Plan,
        types: &'a Types,
        found: Table<TypeId, Found>,
        splits_at_gaps: bool,
    ) -> Self {
        let [merges, is_narrower, changes, is_plural] =
            std::array::from_fn(|_| vec![false; plan.targets.len()].into());
        let mut this =
            Self { plan, types, found, splits_at_gaps, merges, is_narrower, changes, is_plural };
        for id in plan.targets.ids().skip(1) {
            let target = &plan[id];
            this.merges[id] = target.is_grouped()
                || (target.join == Join::Same && this.merges[target.parent])
                || (plan[target.parent].role == Role::Hidden && this.merges[target.parent]);
        }
        let has_annotations = this.found.iter().any(|found| found.is_annotated);
        for id in plan.targets.ids().rev().filter(|&id| id != TargetId::TOP) {
            let target = &plan[id];
            let varies = |inner: TargetId| {
                let mut all = plan
                    .subtree(inner)
                    .take_while(|&id| id == inner || plan[inner].role == Role::Hidden);
                all.any(|id| this.is_narrower[id] || this.changes[id])
            };
            let is_aggregate = matches!(target.computed, Some(Computed::Aggregate { .. }));
            let made = target.attributes.iter().copied().filter(|&id| plan[id].is_made_attribute);
            let text_changes =
                (is_aggregate && has_annotations) || target.operand_targets().any(varies);
            let attributes_change = made.into_iter().any(varies);
            let holds_less = text_changes || (target.is_wrap && target.children().any(varies));
            this.is_narrower[id] = has_annotations && (holds_less || this.narrows(target));
            this.changes[id] = text_changes || attributes_change;
            this.is_plural[id] = this.has_several(id);
        }
        this
    }

    /// Whether a node's way from its parent, or one of its clauses, meets an annotation.
    fn narrows(&self, target: &Target) -> bool {
        let types = self.types;
        let is_annotated = |meet, ty| types.below(meet, ty).any(|ty| self.found[ty].is_annotated);
        let is_probed = |&ty: &TypeId| is_annotated(types.meet(target.source, ty), ty);
        target.link.is_some()
            || matches!(target.grouping, Grouping::By(_) | Grouping::Run(..))
            || self.is_of_some_members(target)
            || (target.join != Join::Same && is_annotated(target.meet, target.source))
            || target.probes.iter().flatten().any(is_probed)
    }

    /// Whether the members of its parent each have nodes of their own for it.
    fn is_of_some_members(&self, target: &Target) -> bool {
        self.merges[target.parent]
            && !matches!(target.join, Join::Same | Join::Key)
            && !matches!(target.grouping, Grouping::Paired(_))
    }

    fn has_several(&self, id: TargetId) -> bool {
        let target = &self.plan[id];
        match (&target.computed, &target.choice) {
            (Some(Computed::Aggregate { .. }), _) => false,
            (Some(Computed::Template(_)), _) => {
                target.operands.iter().any(|slot| slot.targets.len() > 1)
                    || target.operand_targets().any(|operand| self.is_plural[operand])
            }
            (_, Some(choice)) if choice.rule.keys.is_empty() => false,
            _ if target.join == Join::Same => false,
            _ if target.join == Join::Key => {
                let keys = self.plan.lineage(target.parent).flat_map(|id| self.plan[id].keys());
                keys.flatten().filter(|&&key| self.plan[key].source == target.source).count() > 1
            }
            _ => {
                matches!(target.join, Join::Linked | Join::Members)
                    || matches!(target.grouping, Grouping::By(_))
                    || self.is_of_some_members(target)
                    || self.plan.cardinality(self.types, id).1 > 1
            }
        }
    }

    /// Whether one node at a time can still be several elements, one after the other.
    fn has_successors(&self, id: TargetId) -> bool {
        let target = &self.plan[id];
        let is_united = target.condition.is_some() || target.is_wrap || target.join == Join::Key;
        let has_gaps = is_united || self.merges[id] || self.found[target.source].has_parts;
        let is_narrower = self.is_narrower[id];
        self.changes[id]
            || (is_narrower && (target.choice.is_some() || (self.splits_at_gaps && has_gaps)))
    }

    fn facts(&self, id: TargetId) -> Facts {
        let (plan, types, target) = (self.plan, self.types, &self.plan[id]);
        let has_source_text = target.has_own_text()
            && (types.is_attribute(target.source) || self.found[target.source].has_text);
        let is_among_text = || {
            target.slots.iter().any(|slot| slot.has_text && !slot.targets.is_empty())
                && types[target.source].is_mixed
        };
        let takes_text = target.shortcuts.takes_text;
        let is_stated = matches!(target.role, Role::Element | Role::Wrapper)
            && self.found[types.element_of(target.source)].is_annotated;
        let any = |test: &dyn Fn(TargetId) -> bool| plan.with_hidden_ancestors(id).any(test);
        Facts {
            has_text: has_source_text || takes_text || target.computed.is_some(),
            is_mixed: (takes_text || (has_source_text && is_among_text()))
                && plan.visible_children(id).any(|child| plan[child].role != Role::Attribute),
            repeats: any(&|id| self.is_plural[id] || self.has_successors(id)),
            is_annotated: is_stated || any(&|id| self.is_narrower[id] || self.changes[id]),
        }
    }
}
