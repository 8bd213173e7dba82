//! Sees when records form a series in which each lasts until the next, and what its key is.

use std::collections::BTreeMap;

use xmorph_meta::Instant;

use super::names::{KEYS, NAMES, POSITIONS};
use super::places::{Places, Row};
use super::readings::Trial;
use crate::support::ids::TypeId;

/// How many of a record's values are tried as its key.
const MOST_KEYS: usize = 12;

/// The records of one type. Each row has a start, an end, and then each possible key.
pub(super) struct Series<'t> {
    keys: Vec<String>,
    rows: Vec<Row<'t>>,
    bounds: Vec<[Option<Instant>; 2]>,
}

/// Counts the records that another follows in the same list, with the same key.
#[derive(Default)]
pub(super) struct Steps {
    pub total: usize,
    rising: usize,
    falling: usize,
    /// Those with no end of their own.
    open: usize,
    /// Those that end just when the next starts.
    meeting: usize,
}

impl Steps {
    /// Whether the starts run one way, but for a few.
    pub fn are_ordered(&self) -> bool {
        self.total > 0 && self.rising.max(self.falling) * 10 >= self.total * 9
    }

    /// Whether some records leave out their end, and the others mostly end when the next starts.
    pub fn imply_ends(&self, has_key: bool) -> bool {
        let closed = self.total - self.open;
        self.open > 0 && self.meeting * 2 >= closed && (closed > 0 || has_key)
    }
}

impl<'t> Series<'t> {
    pub fn of(
        places: Places<'t>,
        record: TypeId,
        bounds: [Option<TypeId>; 2],
        trial: &Trial,
    ) -> Self {
        let types = &places.0.types;
        let is_everywhere = |&id: &TypeId| {
            let is_bound = bounds.contains(&Some(id));
            (types[id].least, types[id].most) == (1, 1) && places.is_value(id) && !is_bound
        };
        let keys: Vec<_> = types.children(record).filter(is_everywhere).take(MOST_KEYS).collect();
        let columns: Vec<_> = bounds.into_iter().chain(keys.iter().copied().map(Some)).collect();
        // `next()` looks no further than siblings.
        let rows = if types[record].most > 1 { places.rows(record, &columns) } else { Vec::new() };
        Self {
            keys: keys.iter().map(|&key| places.path(record, key)).collect(),
            bounds: rows
                .iter()
                .map(|row| [0, 1].map(|at| trial.instant(&row.values[at])))
                .collect(),
            rows,
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.keys.iter().any(|known| known == key)
    }

    pub fn steps(&self, key: Option<&str>) -> Steps {
        let column = self.keys.iter().position(|known| Some(known.as_str()) == key);
        let (mut last, mut steps) = (BTreeMap::new(), Steps::default());
        for (row, &[start, end]) in self.rows.iter().zip(&self.bounds) {
            let Some(start) = start else { continue };
            let group = (row.series, column.map(|column| row.values[column + 2].trim()));
            if let Some((before, its_end)) = last.insert(group, (start, end)) {
                steps.total += 1;
                steps.rising += usize::from(before < start);
                steps.falling += usize::from(before > start);
                steps.open += usize::from(its_end.is_none());
                steps.meeting += usize::from(its_end == Some(start));
            }
        }
        steps
    }

    /// The value that parts a list into several series in order. Unless its name says so, the
    /// list as a whole must be out of order, and enough records must follow one another.
    pub fn key(&self) -> Option<&str> {
        let whole = self.steps(None);
        let has_ends = self.bounds.iter().any(|bounds| bounds[1].is_some());
        let enough = if has_ends { whole.total } else { whole.total.max(3) };
        let rank = |key: &'_ str| {
            let (steps, is_named) = (self.steps(Some(key)), KEYS.is_in(key) || NAMES.is_in(key));
            let is_needed = !whole.are_ordered() && steps.total * 2 >= enough;
            (steps.are_ordered() && steps.total < whole.total && (is_named || is_needed))
                .then_some((KEYS.is(key), is_named, steps.rising))
        };
        let ranked = self.keys.iter().rev().filter_map(|key| Some((rank(key)?, key.as_str())));
        ranked.max_by_key(|found| found.0).map(|found| found.1)
    }

    /// Whether each record says where something is.
    pub fn is_track(&self) -> bool {
        self.keys.iter().any(|key| POSITIONS.is_in(key))
    }

    /// Whether the records are different things, each with a name of its own, and not states of one.
    pub fn are_distinct(&self, counts_keys: bool) -> bool {
        let is_name = |key: &&String| NAMES.is_in(key) || (counts_keys && KEYS.is_in(key));
        self.keys.iter().filter(is_name).any(|key| self.steps(Some(key)).total == 0)
    }
}
