//! Lineage: which source elements must exist for a node to exist. Exact probability weighs it, and
//! provenance carries it.

mod exact;
mod sampling;

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

pub(crate) use sampling::ERROR_BOUND;
use serde::{Deserialize, Serialize};

/// An intersection of unions is multiplied out up to this many terms. That keeps small formulas in
/// one normal form, so that equal ones compare equal.
const MOST_EXPANDED: usize = 256;
/// A term that implies another is dropped from a union. This many terms with the same last event
/// are tried for that, since trying all would be quadratic.
const MOST_TRIED: usize = 64;

/// That a source element exists, and so all its ancestors.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Event {
    /// The element's number. An ancestor's is lower.
    element: u32,
    /// Given its parent, it exists when this variable, uniform on 0 to 1, falls in
    /// `offset..offset + chance`. Alternatives share a variable.
    variable: u32,
    offset: f64,
    chance: f64,
    /// The product of the chances from the root down.
    probability: f64,
    parent: Option<Arc<Event>>,
}

impl Event {
    fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |event| event.parent.as_deref())
    }

    fn implies(&self, other: &Self) -> bool {
        self.lineage()
            .find(|event| event.element <= other.element)
            .is_some_and(|event| event.element == other.element)
    }

    /// Whether the two cannot both exist, because they descend from different alternatives.
    fn excludes(&self, other: &Self) -> bool {
        let (mut one, mut other) = (self, other);
        while one.variable != other.variable {
            let later = if one.element > other.element { &mut one } else { &mut other };
            let Some(parent) = later.parent.as_deref() else { return false };
            *later = parent;
        }
        one.element != other.element
    }
}

impl Drop for Event {
    /// A chain is as long as the document is deep, so it must not be dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut event) = next.and_then(Arc::into_inner) {
            next = event.parent.take();
        }
    }
}

/// A formula over events, without negation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Lineage {
    Never,
    Always,
    Event(Arc<Event>),
    /// The intersection of events and unions, which are sorted.
    All(Arc<Parts>),
    /// The union of events and intersections, which are sorted.
    Any(Arc<Parts>),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Parts {
    parts: Vec<Lineage>,
    #[serde(skip)]
    probability: OnceLock<Weight>,
}

/// A probability, and whether it had to be estimated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weight {
    pub value: f64,
    pub is_sampled: bool,
}

impl Lineage {
    /// A new element below the one that has this lineage. `choice` is the variable that it shares
    /// with its alternatives, and how much of that they have taken.
    pub fn child(&self, element: u32, chance: f64, choice: Option<(u32, f64)>) -> Self {
        let parent = match self {
            _ if chance <= 0.0 => return Self::Never,
            Self::Event(parent) => Some(Arc::clone(parent)),
            Self::Always => None,
            _ => return self.intersect(&Self::Always.child(element, chance, choice)),
        };
        let (variable, offset) = choice.unwrap_or((element, 0.0));
        let probability = chance * parent.as_ref().map_or(1.0, |parent| parent.probability);
        Self::Event(Arc::new(Event { element, variable, offset, chance, probability, parent }))
    }

    /// The members of an intersection, or else the formula itself.
    fn factors(&self) -> &[Self] {
        if let Self::All(all) = self { &all.parts } else { std::slice::from_ref(self) }
    }

    /// The members of a union, or else the formula itself.
    fn terms(&self) -> &[Self] {
        if let Self::Any(any) = self { &any.parts } else { std::slice::from_ref(self) }
    }

    fn event(&self) -> Option<&Event> {
        if let Self::Event(event) = self { Some(event) } else { None }
    }

    /// What terms are sorted by first: their latest event.
    fn last_element(&self) -> u32 {
        self.factors().iter().rev().find_map(Self::event).map_or(0, |event| event.element)
    }

    /// Never wrong when true. For large formulas it may miss an implication.
    fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Never, _) | (_, Self::Always) => true,
            (Self::Always, _) | (_, Self::Never) => false,
            (Self::Event(this), Self::Event(that)) => this.implies(that),
            (Self::Any(this), Self::Any(that)) if Arc::ptr_eq(this, that) => true,
            (_, Self::All(that)) => that.parts.iter().all(|part| self.implies(part)),
            (Self::Any(this), _) => this.parts.iter().all(|term| term.implies(other)),
            (_, Self::Event(_)) => self.factors().iter().any(|factor| factor.implies(other)),
            (_, Self::Any(that)) => {
                let mut unions = self.factors().iter().filter(|factor| factor.event().is_none());
                self.candidates(&that.parts).any(|term| self.implies(term))
                    || unions.any(|union| union.implies(other))
            }
        }
    }

    /// The terms that this one might imply: those whose last event is one of its events or an
    /// ancestor of one. `terms` is sorted.
    fn candidates<'a>(&'a self, terms: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        self.factors().iter().filter_map(Self::event).flat_map(Event::lineage).flat_map(
            move |event| {
                let from =
                    &terms[terms.partition_point(|term| term.last_element() < event.element)..];
                from.iter().take(MOST_TRIED).take_while(|term| term.last_element() == event.element)
            },
        )
    }

    pub fn intersect(&self, other: &Self) -> Self {
        if self.implies(other) {
            return self.clone();
        }
        if other.implies(self) {
            return other.clone();
        }
        match self.terms().len().saturating_mul(other.terms().len()) {
            2..=MOST_EXPANDED => Self::union(
                self.terms()
                    .iter()
                    .flat_map(|this| other.terms().iter().map(move |that| this.conjoin(that))),
            ),
            _ => self.conjoin(other),
        }
    }

    fn conjoin(&self, other: &Self) -> Self {
        let mut pairs = self
            .factors()
            .iter()
            .flat_map(|this| other.factors().iter().map(move |that| (this, that)));
        if pairs.any(|(this, that)| {
            this.event().zip(that.event()).is_some_and(|(this, that)| this.excludes(that))
        }) {
            return Self::Never;
        }
        let mut factors = Vec::with_capacity(self.factors().len() + other.factors().len());
        for factor in self.factors().iter().chain(other.factors()) {
            if !factors.iter().any(|kept: &Self| kept.implies(factor)) {
                factors.retain(|kept| !factor.implies(kept));
                factors.push(factor.clone());
            }
        }
        factors.sort();
        Self::of(factors, Self::All, Self::Always)
    }

    pub fn union(formulas: impl Iterator<Item = Self>) -> Self {
        let mut distinct: Vec<_> =
            formulas.filter(|formula| !matches!(formula, Self::Never)).collect();
        distinct.sort();
        distinct.dedup();
        if distinct.len() < 2 || distinct.contains(&Self::Always) {
            return distinct.into_iter().min().unwrap_or(Self::Never);
        }
        let mut terms: Vec<_> = distinct.iter().flat_map(Self::terms).cloned().collect();
        terms.sort();
        terms.dedup();
        let is_absorbed = |term: &&Self| {
            term.candidates(&terms).any(|other| {
                !std::ptr::eq(other, *term) && term.implies(other) && !other.implies(term)
            })
        };
        Self::of(
            terms.iter().filter(|term| !is_absorbed(term)).cloned().collect(),
            Self::Any,
            Self::Never,
        )
    }

    fn of(mut parts: Vec<Self>, many: fn(Arc<Parts>) -> Self, none: Self) -> Self {
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or(none),
            _ => many(Arc::new(Parts { parts, probability: OnceLock::new() })),
        }
    }

    /// The total chance of the worlds in which it holds. Past `budget` steps it is estimated.
    pub fn weight(&self, budget: usize) -> Weight {
        let exactly = |value| Weight { value, is_sampled: false };
        match self {
            Self::Never => exactly(0.0),
            Self::Always => exactly(1.0),
            Self::Event(event) => exactly(event.probability),
            Self::All(parts) | Self::Any(parts) => *parts.probability.get_or_init(|| {
                exact::probability(self, budget).map_or_else(
                    || Weight { value: sampling::estimate(self), is_sampled: true },
                    exactly,
                )
            }),
        }
    }

    /// Whether it holds in the world that `seed` stands for.
    pub fn holds_in(&self, seed: u64) -> bool {
        match self {
            Self::Never | Self::Always => matches!(self, Self::Always),
            Self::Event(event) => event.lineage().all(|step| sampling::occurs(step, seed)),
            Self::All(all) => all.parts.iter().all(|part| part.holds_in(seed)),
            Self::Any(any) => any.parts.iter().any(|part| part.holds_in(seed)),
        }
    }
}

impl Ord for Lineage {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |formula: &Self| match formula {
            Self::Always => (0, 0),
            Self::Never => (0, 1),
            Self::Any(_) => (0, 2),
            Self::Event(event) => (event.element, 3),
            Self::All(_) => (formula.last_element(), 4),
        };
        rank(self).cmp(&rank(other)).then_with(|| match (self, other) {
            (Self::Event(this), Self::Event(that)) => this.probability.total_cmp(&that.probability),
            (Self::All(this), Self::All(that)) | (Self::Any(this), Self::Any(that))
                if !Arc::ptr_eq(this, that) =>
            {
                this.parts.cmp(&that.parts)
            }
            _ => Ordering::Equal,
        })
    }
}

impl PartialOrd for Lineage {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Lineage {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Lineage {}
