//! The ordinary attributes of each element name, and what their values look like.

use std::borrow::Cow;
use std::collections::BTreeMap;

use xmorph_meta::{DateSurvey, TimeContext};

use super::sample_values;
use crate::document::Tree;
use crate::support::ids::TypeId;
use crate::types::Types;

/// Words for a start, each with words for its end. They may be a part of a name.
///
/// TEI's `notBefore` and `notAfter` are not among them: they bound an unknown date, not a period.
const BOUNDS: [(&str, &[&str]); 8] = [
    ("from", &["to", "until", "till", "thru"]),
    ("start", &["end", "stop", "finish"]),
    ("begin", &["end"]),
    ("since", &["until"]),
    ("birth", &["death"]),
    ("born", &["died"]),
    ("first", &["last"]),
    ("low", &["high"]),
];

/// Given the name of a period's start, the names that its end could have, in lower case.
pub(crate) fn ends_of(start: &str) -> Vec<String> {
    let lower = start.to_lowercase();
    let starts = BOUNDS.iter().filter(|bounds| lower.contains(bounds.0));
    let pairs = starts.flat_map(|(start, ends)| ends.iter().map(move |end| (start, end)));
    pairs.map(|(start, end)| lower.replace(start, end)).collect()
}

/// What some values could be as times, from the least convincing to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Look {
    NoTime,
    Numbers,
    Years,
    /// Dates, or times of day.
    Dates,
}

impl Look {
    pub fn of<'v>(values: impl Iterator<Item = Cow<'v, str>>) -> Self {
        let (context, mut closed) = (TimeContext::default(), Vec::new());
        for value in values {
            match context.period(&value, "") {
                Ok(period) if period.start().is_open() => {}
                Ok(_) => closed.push(value.trim().to_owned()),
                Err(_) => return Self::NoTime,
            }
        }
        let is_year = |value: &String| matches!(value.parse(), Ok(1000..=2999 | 9999));
        let is_date =
            |value: &String| value.parse::<f64>().is_err() || DateSurvey::of(value).are_dates();
        match () {
            _ if closed.iter().any(is_date) => Self::Dates,
            _ if closed.iter().all(is_year) => Self::Years,
            _ => Self::Numbers,
        }
    }
}

/// An attribute's name, with a prefix that the input binds to its namespace.
pub(super) fn spelled(types: &Types, id: TypeId) -> String {
    let bound = types.prefixes.iter().filter(|bound| bound.1 == types[id].name.namespace);
    let prefix = bound.map(|bound| &types.symbols[bound.0]).find(|prefix| !prefix.is_empty());
    prefix.map_or(String::new(), |prefix| format!("{prefix}:")) + types.local(id)
}

/// For each attribute as it is spelled, and each local name of an element, the attribute's types.
pub(crate) struct Candidates<'t> {
    pub tree: &'t Tree,
    pub by_name: BTreeMap<String, BTreeMap<&'t str, Vec<TypeId>>>,
}

impl<'t> Candidates<'t> {
    pub fn of(tree: &'t Tree) -> Self {
        let (types, mut by_name) = (&tree.types, BTreeMap::<_, BTreeMap<_, Vec<_>>>::new());
        for id in types.all.ids().filter(|&id| types.is_attribute(id)) {
            by_name
                .entry(spelled(types, id))
                .or_default()
                .entry(types.local(types[id].parent))
                .or_default()
                .push(id);
        }
        Self { tree, by_name }
    }

    /// The local names of the elements that have an attribute.
    pub fn owners(&self, name: &str) -> impl Iterator<Item = &'t str> {
        self.by_name.get(name).into_iter().flat_map(|owners| owners.keys().copied())
    }

    /// The types of an attribute on the elements of one name.
    pub fn types(&self, name: &str, element: &str) -> &[TypeId] {
        self.by_name.get(name).and_then(|owners| owners.get(element)).map_or(&[], Vec::as_slice)
    }

    /// The first values of an attribute on the elements of one name.
    pub fn values(&self, name: &str, element: &str) -> impl Iterator<Item = Cow<'t, str>> {
        self.types(name, element).iter().flat_map(|&id| sample_values(self.tree, id))
    }
}
