//! Sees when each period ends just where the next one starts. With inclusive ends the two would
//! share a day, which such data almost never means.

use std::collections::{BTreeMap, BTreeSet};

use xmorph_meta::{Instant, TimeContext};

use super::places::Row;
use crate::document::Tree;
use crate::support::ids::{ElementId, TypeId};
use crate::xml::tag::Attributes;

/// How many elements are looked at.
const MOST: usize = 5000;

/// One element's period. `end` is the first instant of the end's unit, such as its day, and the
/// instant after that unit.
struct Term {
    start: Instant,
    end: Option<(Instant, Instant)>,
}

/// Counts the periods that have a successor, by when that successor starts.
#[derive(Default)]
struct Tally {
    /// The successor starts on the day on which the period ends.
    handovers: usize,
    /// The successor starts on the day after, as it would with inclusive ends.
    touches: usize,
    others: usize,
}

/// The name of an element among `elements` whose periods, in these two attributes, hand over.
pub(crate) fn handing_over<'t>(
    tree: &'t Tree,
    elements: impl Iterator<Item = ElementId>,
    names: [&str; 2],
    context: &TimeContext,
) -> Option<&'t str> {
    let mut series = BTreeMap::<(TypeId, ElementId), Vec<Term>>::new();
    for id in elements.take(MOST) {
        let (types, ty) = (&tree.types, tree.type_of(id));
        // The periods of one series are those under one parent of the lowest type that repeats.
        let repeated = types.lineage(ty).find(|&above| types[above].most > 1).unwrap_or(ty);
        let owner = tree.ancestor_at(id, types[repeated].parent);
        series.entry((ty, owner)).or_default().extend(term(tree, id, names, context));
    }
    let mut tallies = BTreeMap::<&str, Tally>::new();
    for ((ty, _), terms) in &series {
        tallies.entry(tree.types.local(*ty)).or_default().add(terms);
    }
    tallies.into_iter().find(|(_, tally)| tally.is_convincing()).map(|(name, _)| name)
}

/// Whether the periods in the first two values of some rows hand over.
pub(super) fn rows_hand_over(rows: &[Row<'_>], context: &TimeContext) -> bool {
    let (mut series, mut tally) = (BTreeMap::<ElementId, Vec<Term>>::new(), Tally::default());
    for row in rows.iter().take(MOST) {
        let term = term_between(&row.values[0], &row.values[1], context);
        series.entry(row.series).or_default().extend(term);
    }
    series.values().for_each(|terms| tally.add(terms));
    tally.is_convincing()
}

fn term(tree: &Tree, id: ElementId, names: [&str; 2], context: &TimeContext) -> Option<Term> {
    let [start, end] = names.map(|name| {
        let found = Attributes::of(tree.text(), tree.start(id)).find(|found| found.name == name);
        found.map(|found| found.value()).unwrap_or_default()
    });
    term_between(&start, &end, context)
}

fn term_between(start: &str, end: &str, context: &TimeContext) -> Option<Term> {
    let period = context.period(start, end).ok()?;
    let last =
        context.instant(end).ok().filter(|&last| last != period.end() && !period.end().is_open());
    Some(Term { start: period.start(), end: last.map(|last| (last, period.end())) })
}

impl Tally {
    fn add(&mut self, terms: &[Term]) {
        let starts: BTreeSet<_> = terms.iter().map(|term| term.start).collect();
        for (index, term) in terms.iter().enumerate() {
            let Some((last, after)) = term.end else { continue };
            // In a long list of many histories, any day may be a start, so neighbours come first.
            let neighbours = [index.wrapping_sub(1), index + 1].map(|at| terms.get(at));
            let is_next = |start| neighbours.iter().flatten().any(|other| other.start == start);
            let count = match () {
                // A period that ends on the day of its start would be empty with exclusive ends,
                // which speaks for inclusive ones.
                _ if last == term.start => &mut self.touches,
                _ if is_next(after) => &mut self.touches,
                _ if is_next(last) => &mut self.handovers,
                _ if starts.contains(&after) => &mut self.touches,
                _ if starts.contains(&last) => &mut self.handovers,
                _ if starts.last() > Some(&term.start) => &mut self.others,
                _ => continue,
            };
            *count += 1;
        }
    }

    /// Real histories have some gaps, but a few periods that touch show the ends to be inclusive.
    fn is_convincing(&self) -> bool {
        self.handovers > 2 * self.others + 10 * self.touches
    }
}
