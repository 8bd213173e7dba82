//! Checks a model that was read from JSON, so that a damaged one gives an error and no bad XML.

use std::collections::HashSet;

use xmorph_core::is_local_name;

use super::clock::Piece;
use super::model::{Element, Fill, Item, Model, Template};
use super::values::{Shape, Values};

type Checked = Result<(), String>;

fn ensure(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn check_text(text: &str) -> Checked {
    let is_allowed = |c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..);
    ensure(text.chars().all(is_allowed), "has a character that XML does not allow")
}

impl Model {
    /// Says what is wrong, and in which part.
    pub(super) fn check(&self) -> Checked {
        ensure(!self.elements.is_empty(), "it has no elements")?;
        let is_onset = |onset: &String| {
            onset.len() == 3 && onset.bytes().all(|letter| letter.is_ascii_lowercase())
        };
        ensure(self.onsets.iter().all(is_onset), "an onset is not three small letters")?;
        let mut prefixes = HashSet::from(["xml", "xmlns"]);
        for (prefix, namespace) in &self.namespaces {
            let is_fit = is_local_name(prefix) && prefixes.insert(prefix) && !namespace.is_empty();
            ensure(is_fit && check_text(namespace).is_ok(), "a namespace cannot be declared")?;
        }
        for (index, slot) in self.slots.iter().enumerate() {
            self.check_fill(&slot.fill).map_err(|fault| format!("slot {index} {fault}"))?;
        }
        for (index, clock) in self.clocks.iter().enumerate() {
            let is_fit = clock.ancestors.iter().all(|&other| other < self.clocks.len());
            ensure(is_fit, &format!("clock {index} names a clock that is not there"))?;
        }
        self.elements.iter().enumerate().try_for_each(|(index, element)| {
            self.check_element(index, element).map_err(|fault| format!("element {index} {fault}"))
        })
    }

    fn is_name(&self, name: &str) -> bool {
        let is_declared =
            |prefix| prefix == "xml" || self.namespaces.iter().any(|known| known.0 == prefix);
        match name.split_once(':') {
            Some((prefix, local)) => is_declared(prefix) && is_local_name(local),
            None => is_local_name(name) && name != "xmlns",
        }
    }

    fn check_element(&self, index: usize, element: &Element) -> Checked {
        ensure(self.is_name(&element.name), "has no XML name")?;
        check_text(element.xmlns.as_deref().unwrap_or(""))?;
        let mut clocks = element.clocks.iter().chain(&element.carries);
        ensure(clocks.all(|&clock| clock < self.clocks.len()), "names a clock that is not there")?;
        ensure(element.templates[1].total() > 0, "has no template")?;
        let mut templates = element.templates.iter().flat_map(|templates| templates.items());
        templates.try_for_each(|Template { attributes, content }| {
            let mut names = HashSet::new();
            let is_attribute = |&slot: &usize| {
                self.slots
                    .get(slot)
                    .is_some_and(|slot| self.is_name(&slot.name) && names.insert(&slot.name))
            };
            ensure(
                attributes.iter().all(is_attribute),
                "has an attribute with no name of its own",
            )?;
            let is_there = |item| match item {
                Item::Element(child) => (index + 1..self.elements.len()).contains(&child),
                Item::Text(slot) => slot < self.slots.len(),
            };
            let mut rounds = content.iter().flat_map(|run| &run.rounds);
            ensure(rounds.all(|round| round.0 > 0 && !round.1.is_empty()), "has an empty round")?;
            let mut items = content.iter().flat_map(|run| run.items());
            ensure(items.all(is_there), "has content that is no later element and no slot")
        })
    }

    fn check_fill(&self, fill: &Fill) -> Checked {
        match fill {
            Fill::Values(values) => self.check_values(values),
            Fill::Chances(chances) => {
                ensure(chances.values.total() > 0, "has no values")?;
                chances.values.items().iter().try_for_each(|value| check_text(&value.1))
            }
            Fill::Time { clock, forms, .. } => {
                ensure(*clock < self.clocks.len() && forms.total() > 0, "has no clock or no form")?;
                forms.items().iter().flatten().try_for_each(|piece| match piece {
                    Piece::Literal(text) | Piece::Length(text, _) => check_text(text),
                    _ => Ok(()),
                })
            }
        }
    }

    fn check_values(&self, values: &Values) -> Checked {
        let is_fit = |band: &super::values::Band| {
            let class = values.classes.get(band.class);
            band.frequency > 0 && class.is_some_and(|class| class.count > 0)
        };
        let bands = values.bands.items();
        ensure(!bands.is_empty() && bands.iter().all(is_fit), "has a band with no values")?;
        values.classes.iter().try_for_each(|class| match &class.shape {
            Shape::Literal(text) | Shape::Mask { mask: text, .. } => check_text(text),
            Shape::Number { places, width, .. } => {
                ensure(*places <= 18 && *width <= 40, "has a number with too many digits")
            }
            Shape::Time { .. } => Ok(()),
            Shape::Reference { slot, .. } => {
                let is_key = self.values(*slot).is_some_and(|key| !key.refers());
                ensure(is_key, "refers to a slot that has no keys")
            }
        })
    }
}
