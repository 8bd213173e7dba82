//! Works out from a plan which types a guard reads, and whether a value picks out some subtrees.

use xmorph_meta::{DateSurvey, Meta};

use super::records::key_of;
use crate::document::Document;
use crate::error::Result;
use crate::guard::Guard;
use crate::guard::ast::{Condition, Key};
use crate::loss;
use crate::plan::{self, Grouping, Join, Plan, Role, Target};
use crate::render::WriteOptions;
use crate::source::WholeShape;
use crate::support::ids::{Id, TargetId, TypeId};
use crate::types::Types;

/// The elements that a job reads. Types go by their numbers in the [`Outline`](super::Outline).
#[derive(Clone, Debug)]
pub struct Needs {
    /// `None` for all that there is.
    types: Option<Vec<bool>>,
    selection: Option<Selection>,
}

/// Of the subtrees of one type, only those that hold a value are needed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The depth of the subtrees' roots: 1 for a document's root.
    pub depth: usize,
    /// For each type, whether it lies in those subtrees.
    pub inside: Vec<bool>,
    /// The types of the elements that may have the value.
    pub probes: Vec<u32>,
    /// The value, as [`value_keys`](super::value_keys) gives it.
    pub key: u64,
}

/// A promise that a query reads only the subtrees of elements of one name that have some value.
#[derive(Clone, Debug, PartialEq)]
pub struct Lookup {
    /// The local name of the elements.
    pub name: String,
    /// Whether they are sought at any depth, so that a wrapper around the roots changes nothing.
    pub is_anywhere: bool,
    /// The local names on the way down to the value, after `@` for an attribute.
    pub path: Vec<String>,
    /// The value.
    pub value: String,
    /// Whether it is compared as a number, so that any other text is an error.
    pub is_number: bool,
}

impl Needs {
    /// Every element.
    pub fn everything() -> Self {
        Self { types: None, selection: None }
    }

    /// The shape alone.
    pub fn nothing() -> Self {
        Self { types: Some(Vec::new()), selection: None }
    }

    /// Whether nothing may be left out.
    pub fn is_everything(&self) -> bool {
        self.types.is_none()
    }

    /// Whether elements of this type are read.
    pub fn has(&self, ty: u32) -> bool {
        self.types.as_ref().is_none_or(|types| types.get(ty as usize) == Some(&true))
    }

    /// What narrows those types further.
    pub fn selection(&self) -> Option<&Selection> {
        self.selection.as_ref()
    }
}

impl<M: Meta> Document<M> {
    /// What must be loaded to run a guard, or a query on its output. This document need only have
    /// the shape of the whole. A guard that will be refused needs everything, to say why.
    pub fn needs(&self, guard: Option<&Guard>, lookup: Option<&Lookup>) -> Result<Needs> {
        let (types, whole) = (&self.tree.types, self.tree.source.whole());
        let Some(whole) = whole.filter(|whole| !whole.has_interdependent_times()) else {
            return Ok(Needs::everything());
        };
        if M::can_hide(&self.context) {
            return Ok(Needs::everything());
        }
        let (plan, is_last) = match guard {
            None => (self.identity()?.plan, true),
            Some(guard) => {
                let guard = &*guard.fitted_to(types)?;
                let Some(stage) = guard.stages.first() else { return Ok(Needs::everything()) };
                let plan = plan::build(&self.tree, guard, stage).map_err(|e| guard.blame(e))?;
                if loss::check(self, &plan, stage.casts).is_err() {
                    return Ok(Needs::everything());
                }
                (plan, guard.stages.len() == 1)
            }
        };
        let is_annotation =
            |step: &String| self.tree.field_mask(step.trim_start_matches('@').as_bytes()) != 0;
        let lookup = lookup.filter(|lookup| is_last && !lookup.path.iter().any(is_annotation));
        let selection =
            lookup.and_then(|lookup| select_by_query(&plan, types, whole, lookup)).or_else(|| {
                plan.subtree(TargetId::TOP).find_map(|id| select_by_where(&plan, types, id))
            });
        let mut needed = vec![false; types.all.len()];
        for ty in plan.targets.iter().flat_map(|target| reads(&plan, types, target)) {
            needed[ty.index()] = true;
        }
        for ty in types.all.ids().rev() {
            needed[types[ty].parent.index()] |= needed[ty.index()];
        }
        let selection = selection.filter(|_| {
            let needs_all_dates =
                |target: &Target| target.tests().any(|test| needs_all_dates(test, target, whole));
            !plan.depends_on_nodes() && !plan.targets.iter().any(needs_all_dates)
        });
        Ok(Needs { types: Some(needed), selection })
    }
}

/// Whether a test needs all the values of a type, to decide whether a bare number among them is a
/// date.
fn needs_all_dates(test: &Condition, target: &Target, whole: &dyn WholeShape) -> bool {
    let may_hold_dates = |key| target.types_of(key).iter().any(|&ty| whole.may_hold_dates(ty));
    match *test {
        Condition::Test(key, ref comparison) => {
            comparison.date().is_some_and(|date| !date.has_plain_date()) && may_hold_dates(key)
        }
        Condition::Pair(key, ..) => may_hold_dates(key),
        _ => false,
    }
}

/// The types whose nodes one target looks at.
fn reads(plan: &Plan, types: &Types, target: &Target) -> Vec<TypeId> {
    let mut found = Vec::from_iter(target.keys().iter().flatten().map(|&key| plan[key].source));
    found.extend(target.value_type());
    let by = target.choice.iter().flat_map(|choice| &choice.rule.keys);
    found.extend(
        by.filter(|key| matches!(key, Key::Probe(_))).flat_map(|&key| target.types_of(key)),
    );
    let mut next = 0;
    while let Some(&ty) = found.get(next) {
        found.extend(types.children(ty));
        next += 1;
    }
    found.extend(target.probes.iter().flatten().chain([&target.source]));
    found.extend(target.link.iter().flat_map(|link| link.key_types()));
    if matches!(target.grouping, Grouping::Run(..)) {
        // Any sibling can end a run.
        found.extend(&types[types[target.source].parent].elements);
    }
    found
}

/// The lowest type of element outside which nothing in a target's subtree looks.
fn extent(plan: &Plan, types: &Types, id: TargetId) -> TypeId {
    let read = plan.subtree(id).flat_map(|below| reads(plan, types, &plan[below]));
    let meets = plan.subtree(id).skip(1).map(|below| plan[below].meet);
    read.chain(meets).fold(types.element_of(plan[id].source), |top, ty| types.meet(top, ty))
}

fn select(types: &Types, top: TypeId, probes: &[TypeId], value: &str) -> Option<Selection> {
    (top != TypeId::TOP && !value.trim().is_empty()).then(|| Selection {
        depth: types[top].depth as usize,
        inside: types.all.ids().map(|ty| types.contains(top, ty)).collect(),
        probes: probes.iter().map(|&ty| types.element_of(ty).0).collect(),
        key: key_of(value.into()).0,
    })
}

/// An equality that the whole condition depends on.
fn equality(condition: &Condition) -> Option<(Key, &str)> {
    match condition {
        Condition::All(parts) => parts.iter().find_map(equality),
        Condition::Any(parts) => equality(parts.first().filter(|_| parts.len() == 1)?),
        // A date equals other spellings of it, which have other keys.
        Condition::Test(_, comparison)
            if comparison.date().is_some_and(DateSurvey::has_plain_date) =>
        {
            None
        }
        Condition::Test(key, comparison) => Some((*key, comparison.equal_to()?)),
        Condition::Not(_) | Condition::Exists(_) | Condition::Pair(..) => None,
    }
}

fn select_by_where(plan: &Plan, types: &Types, id: TargetId) -> Option<Selection> {
    let target = &plan[id];
    let (key, value) = equality(target.condition.as_ref()?)?;
    let is_copy = matches!(target.role, Role::Element | Role::Hidden);
    if !is_copy || target.join != Join::Closest || plan.lineage(id).any(|at| plan[at].is_grouped())
    {
        return None;
    }
    let top = extent(plan, types, id);
    let mut others = plan.subtree(TargetId::TOP).filter(|&at| plan.lineage(at).all(|up| up != id));
    if others.any(|at| reads(plan, types, &plan[at]).iter().any(|&ty| types.contains(top, ty))) {
        return None;
    }
    match key {
        Key::Text => select(types, top, &[target.source], value),
        Key::Probe(probe) => select(types, top, &target.probes[probe], value),
    }
}

fn select_by_query(
    plan: &Plan,
    types: &Types,
    whole: &dyn WholeShape,
    lookup: &Lookup,
) -> Option<Selection> {
    let only = |among: &mut dyn Iterator<Item = TargetId>, step: &str| {
        let (is_attribute, local) = (step.starts_with('@'), step.trim_start_matches('@'));
        let mut named = among.filter(|&id| {
            (plan[id].role == Role::Attribute) == is_attribute && plan[id].local(types) == local
        });
        named.next().filter(|_| named.next().is_none())
    };
    let id = only(&mut plan.subtree(TargetId::TOP).skip(1), &lookup.name)?;
    let probe =
        (lookup.path.iter()).try_fold(id, |id, step| only(&mut plan[id].children(), step))?;
    let is_plain = |at: TargetId| {
        let target = &plan[at];
        matches!(target.role, Role::Element | Role::Attribute)
            && target.join == Join::Closest
            && !target.is_grouped()
            && target.condition.is_none()
            && target.order.is_empty()
    };
    let source = plan[probe].source;
    let is_sound = plan.lineage(probe).all(|at| at == TargetId::TOP || is_plain(at))
        && plan.subtree(id).all(|at| plan[at].role != Role::Hidden)
        && plan[probe].elements().next().is_none()
        // An `xml:` attribute can be written where the source only inherits it.
        && types.namespace(source) != crate::xml::XML_NAMESPACE
        && (!lookup.is_number || whole.is_numeric(source));
    let above: Vec<_> = plan.lineage(id).skip(1).map(|at| plan[at].source).collect();
    let top = above.iter().fold(extent(plan, types, id), |top, &ty| {
        if types.contains(ty, top) { top } else { types.meet(top, ty) }
    });
    // The number of top nodes decides whether they get a wrapper, which a path could tell.
    let keeps_roots = plan[TargetId::TOP].children().all(|root| {
        let hides = plan[root].role == Role::Hidden;
        !hides && reads(plan, types, &plan[root]).iter().all(|&ty| !types.contains(top, ty))
    });
    let ignores_wrapper =
        lookup.is_anywhere && WriteOptions::default().wrapper.as_ref() != Some(&lookup.name);
    select(types, top, &[source], &lookup.value)
        .filter(|_| is_sound && (keeps_roots || ignores_wrapper))
}
