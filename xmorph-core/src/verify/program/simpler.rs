//! Edits that make an input easier to read: fewer attributes, and times nearer to each other.

use std::collections::BTreeMap;
use std::ops::Range;

use xmorph_meta::{Instant, Part, Spec, TimeContext};

use crate::document::Document;
use crate::support::ids::ElementId;
use crate::xml::tag::Attributes;

/// Stretches of the text, in order, each with what takes its place.
pub(super) type Edits = Vec<(Range<usize>, String)>;

pub(super) fn apply(data: &Document<()>, edits: &Edits) -> String {
    let (text, mut edited, mut copied) = (data.tree.text(), String::new(), 0);
    for (range, new) in edits {
        edited.extend([&text[copied..range.start], new]);
        copied = range.end;
    }
    edited + &text[copied..]
}

fn ids(data: &Document<()>) -> impl Iterator<Item = ElementId> {
    (1..data.tree.len() as u32).map(ElementId)
}

/// For each name, the removal of all the attributes that have it.
pub(super) fn without_attributes(data: &Document<()>) -> Vec<Edits> {
    let mut by_name = BTreeMap::<_, Edits>::new();
    let all = ids(data).flat_map(|id| Attributes::of(data.tree.text(), data.tree.start(id)));
    for attribute in all.filter(|attribute| attribute.declares().is_none()) {
        let with_blank = attribute.start - 1..attribute.end;
        by_name.entry(attribute.name).or_default().push((with_blank, String::new()));
    }
    by_name.into_values().collect()
}

/// For each time that is written, nearest first, its moves to the instant `at` and to just beyond
/// the time before it.
pub(super) fn with_nearer_times(
    data: &Document<()>,
    time: &TimeContext,
    at: Instant,
) -> Vec<Edits> {
    let (bounds, mut all) = (bounds(data, time), Vec::new());
    let sides: [(Vec<_>, i64); 2] =
        [(bounds.range(..at).rev().collect(), -1), (bounds.range(at..).collect(), 1)];
    for (side, step) in sides {
        let mut nearer = at;
        for (&instant, places) in side {
            let Some(style) = time.style(instant) else { continue };
            let (own, goal) = (style.unit_of(instant), style.unit_of(nearer));
            let is_nearer = |unit: &i64| own.cmp(unit) == step.cmp(&0);
            for unit in [goal, goal.saturating_add(step)].into_iter().filter(is_nearer) {
                let mut text = String::new();
                style.write_start(unit, &mut text);
                all.push(places.iter().map(|place| (place.clone(), text.clone())).collect());
            }
            nearer = instant;
        }
    }
    all
}

/// Where each instant is written in the attributes and elements that hold time.
fn bounds(data: &Document<()>, time: &TimeContext) -> BTreeMap<Instant, Vec<Range<usize>>> {
    let (tree, text) = (&*data.tree, data.tree.text());
    let holders = || {
        let all = time.specs().iter().flat_map(Spec::holders);
        all.filter(|holder| !matches!(holder.part, Part::Length | Part::Next))
    };
    let mut values = Vec::new();
    for id in ids(data) {
        let name = tree.element(id).name();
        let here =
            || holders().filter(|holder| holder.steps.last().is_none_or(|last| last == name));
        for found in Attributes::of(text, tree.start(id)) {
            let is_time = here().any(|holder| holder.attribute.as_deref() == Some(found.name));
            values.extend(is_time.then(|| found.value_start()..found.end - 1));
        }
        let is_time = here().any(|holder| holder.attribute.is_none()) && tree.size(id) == 1;
        values.extend(is_time.then(|| tree.content(id)));
    }
    let mut bounds = BTreeMap::<_, Vec<_>>::new();
    for value in values {
        let is_one = time.instant(&text[value.clone()]).is_ok();
        let mut start = value.start;
        for word in text[value].split(|c| !is_one && "[](),;/ ".contains(c)) {
            if let Ok(instant) = time.instant(word) {
                bounds.entry(instant).or_default().push(start..start + word.len());
            }
            start += word.len() + 1;
        }
    }
    bounds
}
