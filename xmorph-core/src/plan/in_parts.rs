//! Says how a guard would run on an input that does not fit in memory.

use serde::Serialize;

use super::{Plan, Wholes};
use crate::document::Tree;
use crate::document::unit::Spread;
use crate::guard::Guard;
use crate::support::ids::{Table, TypeId};
use crate::types::Types;

/// A type that has less than this share of the input is taken to stay small as the input grows.
const BULK_SHARE: u64 = 10;

/// How a guard would run in parts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InParts {
    /// The paths of the types between whose nodes the input is cut.
    pub records: Vec<String>,
    /// The items whose records are brought together by their keys first.
    pub keyed: Vec<String>,
    /// Why it cannot run in parts, if it cannot.
    pub obstacle: Option<String>,
}

/// How the types would lie in a much larger input of the same shape.
fn guessed_spreads(types: &Types) -> Table<TypeId, Spread> {
    let mut spreads: Table<TypeId, Spread> = vec![Spread::default(); types.all.len()].into();
    let total: u64 = types[TypeId::TOP].elements.iter().map(|&root| types[root].bytes).sum();
    let mut is_single: Table<TypeId, bool> = vec![true; types.all.len()].into();
    for ty in types.all.ids().skip(1).filter(|&ty| !types.is_attribute(ty)) {
        let is_below_single = is_single[types[ty].parent];
        is_single[ty] = is_below_single && types[ty].most <= 1;
        if is_below_single && !is_single[ty] && types[ty].bytes * BULK_SHARE >= total {
            spreads[ty].is_bulk = true;
            for above in types.lineage(ty).skip(1) {
                (spreads[above].spans, spreads[above].has_cut_text) = (true, types[above].is_mixed);
            }
        }
    }
    spreads
}

impl InParts {
    /// It is `None` if nothing repeats in bulk.
    pub(crate) fn of(tree: &Tree, guard: &Guard, plan: &Plan) -> Option<Self> {
        let types = &tree.types;
        let spreads =
            tree.unit.as_ref().map_or_else(|| guessed_spreads(types), |unit| unit.spreads.clone());
        let records: Vec<_> =
            types.all.ids().filter(|&ty| spreads[ty].is_bulk).map(|ty| types.path(ty)).collect();
        let divided = plan.divide((types, &spreads), Wholes::None);
        let keyed = divided.iter().flat_map(|duties| plan.keyed_items(duties));
        let keyed = keyed.map(|span| guard.as_str()[span].to_owned()).collect();
        let obstacle = divided.err().map(|obstacle| obstacle.sentence(guard.as_str()));
        (!records.is_empty()).then_some(Self { records, keyed, obstacle })
    }

    /// Adds how the next stage of a pipe would run.
    pub(crate) fn add(&mut self, later: Self) {
        self.keyed.extend(later.keyed);
        let if_large =
            later.obstacle.map(|why| format!("{why}, unless the stages before it leave little"));
        self.obstacle = self.obstacle.take().or(if_large);
    }
}
