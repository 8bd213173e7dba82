//! What reading the annotations has shown, beyond the lessons of their contexts.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xmorph_meta::Snapshot;

use crate::document::carriers::{Carriers, Rule};
use crate::document::{Annotations, Tallies, Tree};
use crate::slice::named_roles;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Marks {
    pub fields: u16,
    has_cut: bool,
    has_invalid: bool,
    /// For each rule, by its first field.
    repeated_steps: BTreeMap<usize, Option<usize>>,
    /// The first field of each rule whose `next()` has ended an element.
    pub ending_rules: u16,
    pub tallies: Tallies,
    pub roles: Arc<BTreeSet<String>>,
}

impl Marks {
    pub fn of<M: Snapshot>(
        (tree, annotations): (&Tree, &Annotations<M>),
        context: &M::Context,
        tallies: Tallies,
    ) -> Self {
        let rules = || tree.carriers.rules.iter();
        let has_ended = |rule: &&Rule| annotations.found >> (rule.fields().end - 1) & 1 == 1;
        Self {
            fields: annotations.found,
            has_cut: annotations.has_cut,
            has_invalid: annotations.has_invalid,
            repeated_steps: rules().map(|rule| (rule.first, rule.repeated_step)).collect(),
            ending_rules: rules().filter(has_ended).map(|rule| 1 << rule.first).sum(),
            tallies,
            roles: Arc::new(named_roles((tree, annotations), context).collect()),
        }
    }

    /// Only how the rules repeat, which later stages go by too.
    pub fn of_rules(&self) -> Self {
        Self { repeated_steps: self.repeated_steps.clone(), ..Self::default() }
    }

    /// Adds those of the next part.
    pub fn add(&mut self, later: Self) {
        self.fields |= later.fields;
        self.has_cut |= later.has_cut;
        self.has_invalid |= later.has_invalid;
        for (rule, step) in later.repeated_steps {
            let known = self.repeated_steps.entry(rule).or_default();
            *known = step.max(*known);
        }
        self.ending_rules |= later.ending_rules;
        self.tallies.add(later.tallies);
        Arc::make_mut(&mut self.roles).extend(Arc::unwrap_or_clone(later.roles));
    }

    /// Has a unit's annotations say what those of the whole would.
    pub fn restore<M>(&self, annotations: &mut Annotations<M>) {
        (annotations.found, annotations.has_cut, annotations.has_invalid) =
            (self.fields, self.has_cut, self.has_invalid);
    }

    pub fn restore_rules(&self, carriers: &mut Carriers) {
        for rule in &mut carriers.rules {
            rule.repeated_step = self.repeated_steps.get(&rule.first).copied().flatten();
        }
    }
}
