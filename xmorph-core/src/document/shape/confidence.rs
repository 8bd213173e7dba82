//! Finds values that look like confidences: from 0 to 1, in percent, or in words.

use std::collections::BTreeSet;

use xmorph_meta::Probability;

use super::flags::{Finding, Settings};
use super::names::{CONFIDENCES, HEADERS, SCORES};
use super::places::Places;
use crate::support::ids::TypeId;

/// Words of confidence in their order. No document says what numbers they stand for.
const WORDS: [(&str, &str); 11] = [
    ("certain", "1"),
    ("high", "0.9"),
    ("probable", "0.75"),
    ("likely", "0.75"),
    ("medium", "0.6"),
    ("moderate", "0.6"),
    ("possible", "0.5"),
    ("unknown", "0.5"),
    ("uncertain", "0.3"),
    ("low", "0.3"),
    ("unlikely", "0.2"),
];

pub(super) fn findings(places: Places<'_>) -> Vec<Finding> {
    let types = &places.0.types;
    let proposed: Vec<_> = types.all.ids().skip(1).filter_map(|id| propose(places, id)).collect();
    let index = places.index(proposed.iter().map(|found| found.1));
    let ways: BTreeSet<_> =
        proposed.iter().map(|&(owner, id)| (places.path(owner, id), types.local(owner))).collect();
    let judge = |(path, owner): (String, &str)| {
        let ids = index.get(&path)?.get(owner)?;
        let rows = ids.iter().flat_map(|&id| places.rows(types.element_of(id), &[Some(id)]));
        let values: Vec<_> = rows.flat_map(|row| row.values).collect();
        let values: Vec<_> = values.iter().map(|v| v.trim()).filter(|v| !v.is_empty()).collect();
        let settings = settings(&values, CONFIDENCES.is_in(&path))?;
        let steps = path.trim_start_matches("./").split('/').count();
        let above = ids.iter().flat_map(|&id| types.below(TypeId::TOP, id).skip(steps + 1).take(8));
        let count = |id: TypeId| u64::from(types[id].count);
        Some(Finding {
            kind: "probability",
            owner: owner.to_owned(),
            rank: 0,
            covered: ids.iter().map(|&id| count(id)).sum(),
            total: ids.iter().map(|&id| count(places.above(id, steps as u32))).sum(),
            reach: vec![index[&path].len()],
            has: vec![true],
            above: above.map(|id| types.local(id).to_owned()).collect(),
            paths: vec![path.clone()],
            names: path,
            settings,
        })
    };
    ways.into_iter().filter_map(judge).collect()
}

/// The element that a value would be the confidence of, and the value.
fn propose(places: Places<'_>, id: TypeId) -> Option<(TypeId, TypeId)> {
    let types = &places.0.types;
    let (name, holder) = (types.local(id), types[id].parent);
    (places.is_value(id) && types[id].most == 1 && holder != TypeId::TOP).then_some(())?;
    let (ty, holder_name) = (&types[holder], types.local(holder));
    let is_score =
        || types.is_attribute(id) && (SCORES.is(name) || name.len() > 3 && SCORES.has(name));
    let is_part = ty.most == 1 && ty.depth > 2;
    let is_in_named =
        || is_part && matches!(name, "value" | "level") && CONFIDENCES.has(holder_name);
    (CONFIDENCES.has(name) || is_score() || is_in_named()).then_some(())?;
    // The one reading of a record, around its text, is as sure as the record.
    let is_reading = || {
        let is_text = |&only: &TypeId| only != id && places.is_value(only);
        matches!(&ty.elements[..], [only] if is_text(only))
            && ty.attributes == [id]
            && ty.least == 1
    };
    let is_bare = || types.children(holder).eq([id]) && places.samples(holder).next().is_none();
    let is_wrapper =
        is_part && (is_in_named() || HEADERS.is(holder_name) || is_reading() || is_bare());
    Some((if is_wrapper { ty.parent } else { holder }, id))
}

/// The options that read the values. Only a name that plainly says so can have percent or words.
fn settings(values: &[&str], is_named: bool) -> Option<Settings> {
    let mut settings = Settings::default();
    let others = values.iter().filter(|value| value.parse::<Probability>().is_err());
    let mut highest = 0.0_f64;
    for value in others {
        is_named.then_some(())?;
        match value.parse::<f64>() {
            Ok(number @ 0.0..=100.0) => highest = highest.max(number),
            _ => {
                let at = WORDS.iter().position(|word| word.0.eq_ignore_ascii_case(value))?;
                settings.words.insert((at, format!("{}={}", WORDS[at].0, WORDS[at].1)));
            }
        }
    }
    settings.is_percent = highest > 0.0;
    // Marks out of five or ten have a top that the values do not show.
    let is_clear = !settings.is_percent || (highest > 10.0 && settings.words.is_empty());
    (is_clear && !values.is_empty()).then_some(settings)
}
