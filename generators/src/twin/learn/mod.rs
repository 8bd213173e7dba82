//! Learns a model: surveys the document as plain data, and then sums up each slot and clock.

mod classes;
mod clocks;
mod forms;
mod holders;
mod keys;
mod runs;
mod spelling;
mod survey;
mod tally;

use std::collections::HashSet;

use holders::Holders;
use survey::{Found, Seen, Survey};
use xmorph_core::{Document, Guard, Result};
use xmorph_meta::Snapshot;

use super::chances::{Chances, number_in};
use super::mask;
use super::model::{Fill, Model, Slot};
use super::spread::Quantiles;
use crate::usage;

/// Which values stay as they are in the source.
#[derive(Clone, Copy)]
pub(super) enum Keep<'a> {
    /// All those of the types that these labels name.
    Labels(&'a [&'a str]),
    /// The commonest of each type, except for keys and references.
    Commonest,
}

pub(super) fn learn<M: Snapshot>(document: &Document<M>, keep: Keep<'_>) -> Result<Model> {
    let (data, holders) = (document.as_data()?, Holders::of::<M>(document.context()));
    let survey = Survey::of(&data, &holders);
    if survey.kinds.is_empty() {
        return Err(usage("the input has no element to learn from", "give a file that has some"));
    }
    let kept = match keep {
        Keep::Labels(labels) => kept_slots(&data, &survey, labels)?,
        Keep::Commonest => HashSet::new(),
    };
    let tallies = survey.slots.iter().filter_map(Seen::tally);
    let words = tallies.flat_map(|tally| tally.values()).flat_map(|value| mask::onsets_in(value.0));
    let onsets = mask::unused_onsets(&words.collect());

    let links = keys::Links::of(&survey);
    let slot = |(index, seen): (usize, &Seen<'_>)| {
        let fill = match &seen.found {
            Found::Time { clock, is_end, forms, .. } => {
                Fill::Time { clock: *clock, is_end: *is_end, forms: forms.weighted() }
            }
            Found::Chances { tally, ratios } => {
                let mut values: Vec<_> = tally
                    .values()
                    .map(|(text, count)| (count, (number_in(text), text.to_owned())))
                    .collect();
                values.sort_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(std::cmp::Ordering::Equal));
                let is_nested = ratios.iter().all(|&ratio| ratio <= 1.0);
                let ratios = Quantiles::of(if is_nested { ratios.clone() } else { Vec::new() });
                Fill::Chances(Chances { values: values.into(), ratios })
            }
            Found::Data(tally) => Fill::Values(match keep {
                _ if kept.contains(&index) || seen.name == "xml:space" => {
                    classes::literals(tally, usize::MAX)
                }
                Keep::Commonest if !links.is_linked(index) => classes::literals(tally, 64),
                _ => classes::values(index, tally, &links),
            }),
        };
        Slot { name: seen.name.clone(), mean_length: seen.bytes as f64 / seen.count as f64, fill }
    };
    let mut slots: Vec<_> = survey.slots.iter().enumerate().map(slot).collect();
    classes::number_together(&mut slots);
    let (clocks, namespaces) = (clocks::clocks(&survey), survey.namespaces.clone());
    let elements = survey.kinds.into_iter().map(survey::Kind::element).collect();
    Ok(Model { xmorph_twin: super::FORMAT, namespaces, elements, slots, clocks, onsets })
}

/// The slots of the types that some labels match, as they would in a guard.
fn kept_slots(data: &Document<()>, survey: &Survey<'_>, labels: &[&str]) -> Result<HashSet<usize>> {
    let mut kept = HashSet::new();
    for label in labels {
        let guard: Guard = format!("MORPH {label}").parse()?;
        let stages = data.explain(&guard)?.stages;
        let uses = stages.into_iter().flat_map(|stage| stage.labels);
        let paths: Vec<_> = uses.flat_map(|used| [used.types, used.left_out].concat()).collect();
        let is_named = |slot: &usize| paths.contains(&survey.slots[*slot].node.path());
        let named: Vec<_> = (0..survey.slots.len()).filter(is_named).collect();
        if named.is_empty() {
            let cause = format!("`{label}` has no values to keep");
            return Err(usage(cause, "name an attribute, or an element that has text of its own"));
        }
        kept.extend(named);
    }
    Ok(kept)
}
