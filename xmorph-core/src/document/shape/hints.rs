//! Spots attributes that look like time or probability, for each element name.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use xmorph_meta::{DateSurvey, Probability, TimeContext};

use super::candidates::{Candidates, Look, ends_of};
use super::{handing_over, sample_values};
use crate::document::Tree;

const PROBABILITY_PARTS: [&str; 5] = ["prob", "conf", "cert", "likel", "score"];
const PROBABILITY_NAMES: [&str; 4] = ["p", "wc", "pc", "weight"];
/// Parts of the name of an element or attribute whose numbers are places in a text.
const PLACE_PARTS: [&str; 7] =
    ["page", "biblscope", "citedrange", "locus", "offset", "verse", "folio"];
/// Whole words that say the same, or that the numbers are the two ends of a link.
const PLACE_WORDS: [&str; 14] = [
    "pp",
    "line",
    "lines",
    "col",
    "column",
    "row",
    "char",
    "byte",
    "index",
    "pos",
    "token",
    "arc",
    "link",
    "connection",
];

/// Attributes that look like an annotation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Hint {
    /// `time` or `probability`.
    pub kind: &'static str,
    /// One attribute, or the start and end of a pair.
    pub attributes: Vec<String>,
    /// The elements that have them.
    pub elements: Vec<String>,
    /// The command's flags that read them so.
    pub flag: String,
    /// Whether each end is the next start, so that the flags have `--ends exclusive`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hands_over: bool,
}

pub(crate) fn hints(tree: &Tree) -> Vec<Hint> {
    let all = Candidates::of(tree);
    let by_lower_case: foldhash::HashMap<_, _> =
        all.by_name.keys().map(|name| (name.to_lowercase(), name.as_str())).collect();
    let context = TimeContext::default();
    let mut found = Vec::new();
    for name in all.by_name.keys().map(String::as_str) {
        let lower = name.to_lowercase();
        let ends = ends_of(name);
        let ends: Vec<_> = ends.iter().filter_map(|end| by_lower_case.get(end).copied()).collect();
        let fitting = |fits: &dyn Fn(&str) -> bool| -> Vec<_> {
            all.owners(name)
                .filter(|owner| all.values(name, owner).all(|value| fits(&value)))
                .collect()
        };
        let pairs: Vec<_> = ends.iter().filter_map(|end| all.pair([name, end], &ends)).collect();
        if !pairs.is_empty() {
            found.extend(pairs);
        } else if PROBABILITY_NAMES.contains(&lower.as_str())
            || PROBABILITY_PARTS.iter().any(|part| lower.contains(part))
        {
            let elements = fitting(&|value| value.parse::<Probability>().is_ok());
            // The flag cannot be limited to some elements.
            let is_everywhere = elements.len() == all.owners(name).count();
            found.extend(
                is_everywhere
                    .then(|| hint("probability", &[name], &elements, format!("--prob {name}"))),
            );
        } else {
            found.extend(all.time(&[name], &fitting(&|value| context.list(value).is_ok())));
        }
    }
    found.extend(all.unnamed_pairs(&found));
    found
}

impl<'t> Candidates<'t> {
    /// The hint for a start and one of its `ends`, on the elements where they look like a period.
    fn pair(&self, names: [&str; 2], ends: &[&str]) -> Option<Hint> {
        let has = |name: &str, element: &str| !self.types(name, element).is_empty();
        let owners: BTreeSet<_> = names.iter().flat_map(|name| self.owners(name)).collect();
        let is_meant =
            |element: &&str| has(names[1], element) || !ends.iter().any(|end| has(end, element));
        let look = |element| Look::of(names.iter().flat_map(|name| self.values(name, element)));
        let looks: Vec<_> =
            owners.into_iter().filter(is_meant).map(|element| (element, look(element))).collect();
        // Beside dates, a small number would be read as a year.
        let has_dates = looks.iter().any(|found| found.1 == Look::Dates);
        let least = if has_dates { Look::Years } else { Look::Numbers };
        let is_period = |&&(element, look): &&(&str, Look)| {
            look == Look::Dates || (look >= least && !self.are_other_numbers(names, element))
        };
        let elements: Vec<_> = looks.iter().filter(is_period).map(|found| found.0).collect();
        let is_whole = names.iter().all(|name| elements.iter().any(|element| has(name, element)));
        self.time(&names, &elements).filter(|_| is_whole)
    }

    /// Whether the names say that two numbers are no times, or the first is sometimes the greater.
    fn are_other_numbers(&self, names: [&str; 2], element: &str) -> bool {
        let is_place = |name: &str| {
            let spaced: String = name
                .chars()
                .flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain(c.to_lowercase()))
                .collect();
            PLACE_PARTS.iter().any(|part| name.to_lowercase().contains(part))
                || spaced
                    .split(|c: char| !c.is_alphabetic())
                    .any(|word| PLACE_WORDS.contains(&word))
        };
        let (tree, types) = (self.tree, &self.tree.types);
        // Only where every element has both do their samples stand side by side.
        let [starts, ends] =
            names.map(|name| self.types(name, element).iter().filter(|&&id| types[id].least == 1));
        let ends: BTreeMap<_, _> = ends.map(|&id| (types[id].parent, id)).collect();
        let mut pairs = starts.filter_map(|&id| Some((id, *ends.get(&types[id].parent)?)));
        let is_reversed = pairs.any(|(start, end)| {
            let numbers = |id| sample_values(tree, id).map(|value| value.parse::<f64>().ok());
            let pairs = numbers(start).zip(numbers(end)).filter_map(|(start, end)| start.zip(end));
            let (reversed, total) = pairs.fold((0, 0), |(reversed, total), (start, end)| {
                (reversed + usize::from(start > end), total + 1)
            });
            reversed * 5 > total
        });
        let is_range = names[0].to_lowercase().contains("low");
        is_place(element)
            || is_place(names[0])
            || is_reversed
            || is_range
            || self.values("unit", element).any(|unit| is_place(&unit))
    }

    /// An element's two dates are a period, whatever their names, if each end is the next start.
    fn unnamed_pairs(&self, known: &[Hint]) -> Vec<Hint> {
        let mut dates = BTreeMap::<&str, Vec<&str>>::new();
        let is_known = |name: &String| known.iter().any(|hint| hint.attributes.contains(name));
        let is_free = |name: &&String| {
            !is_known(name) && !name.starts_with("notB") && !name.starts_with("notA")
        };
        for name in self.by_name.keys().filter(is_free) {
            let dated = self
                .owners(name)
                .filter(|owner| DateSurvey::from_iter(self.values(name, owner)).are_dates());
            dated.for_each(|owner| dates.entry(owner).or_default().push(name));
        }
        let either_way = dates.iter().flat_map(|(&element, names)| match names[..] {
            [one, other] => vec![(element, [one, other]), (element, [other, one])],
            _ => Vec::new(),
        });
        let hints = either_way.filter_map(|(element, names)| self.time(&names, &[element]));
        hints.filter(|hint| hint.hands_over).collect()
    }

    /// The flag names the elements, unless they are all that have the attributes.
    fn time(&self, names: &[&str], elements: &[&'t str]) -> Option<Hint> {
        let attributes = names.join(",");
        let mut owners = names.iter().flat_map(|name| self.owners(name));
        let mut flags = match owners.all(|owner| elements.binary_search(&owner).is_ok()) {
            _ if elements.is_empty() => return None,
            true => vec![format!("--time {attributes}")],
            false => {
                elements.iter().map(|element| format!("--time {element}@{attributes}")).collect()
            }
        };
        let hands_over = matches!(*names, [start, end] if self.hands_over([start, end], elements));
        flags.extend(hands_over.then(|| "--ends exclusive".to_owned()));
        Some(Hint { hands_over, ..hint("time", names, elements, flags.join(" ")) })
    }

    fn hands_over(&self, names: [&str; 2], elements: &[&str]) -> bool {
        if let Some(whole) = self.tree.source.whole() {
            return whole.hands_over(names);
        }
        elements.iter().any(|element| {
            let values = names.iter().flat_map(|name| self.values(name, element));
            let context = match DateSurvey::from_iter(values).are_dates() {
                true => TimeContext::default().with_dates(),
                false => TimeContext::default(),
            };
            let ids = self.types(names[0], element).iter().flat_map(|&id| self.tree.list(id));
            handing_over(self.tree, ids.copied(), names, &context).is_some()
        })
    }
}

fn hint(kind: &'static str, names: &[&str], elements: &[&str], flag: String) -> Hint {
    let [attributes, elements] =
        [names, elements].map(|all| all.iter().map(|&name| name.to_owned()).collect());
    Hint { kind, attributes, elements, flag, hands_over: false }
}
