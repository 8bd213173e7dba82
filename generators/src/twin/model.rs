//! What is learned from a document. This is also the layout of a model's JSON.

use serde::{Deserialize, Serialize};

use super::chances::Chances;
use super::clock::{Clock, Form};
use super::spread::Weighted;
use super::values::Values;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Model {
    /// The version of this layout, under a name that says what the file is.
    pub xmorph_twin: u32,
    /// The prefixes that the root declares, with their namespaces.
    pub namespaces: Vec<(String, String)>,
    /// The types of element. The root is first, and each is before its children.
    pub elements: Vec<Element>,
    pub slots: Vec<Slot>,
    pub clocks: Vec<Clock>,
    /// Three letters each, with which no word of the source starts.
    pub onsets: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Element {
    pub name: String,
    /// The default namespace, if it is not the parent's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub xmlns: Option<String>,
    /// Some have text, so none gets line breaks.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_text: bool,
    /// The clocks that start a period at each element.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clocks: Vec<usize>,
    /// The clocks of ancestors that start a further period each time that this one repeats.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub carries: Vec<usize>,
    /// For the elements before the last of their siblings, and for the last. That one is the
    /// likeliest to have no end.
    pub templates: [Weighted<Template>; 2],
}

/// What some elements have in common: their attributes' slots, and their content in order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Template {
    pub attributes: Vec<usize>,
    pub content: Vec<Run>,
}

/// A stretch of content. Each round starts with the same type as `last` does, so rounds can be left
/// out or repeated without giving any element a kind of neighbour that it never had.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Run {
    /// Each with the number of times in a row that it stands.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rounds: Vec<(u32, Vec<Item>)>,
    pub last: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Item {
    Element(usize),
    /// Text from this slot.
    Text(usize),
}

/// One type of attribute, or the text of one type of element.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Slot {
    /// Empty for text.
    pub name: String,
    pub mean_length: f64,
    pub fill: Fill,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Fill {
    Values(Values),
    Time { clock: usize, is_end: bool, forms: Weighted<Form> },
    Chances(Chances),
}

impl Run {
    pub fn items(&self) -> impl Iterator<Item = Item> {
        self.rounds.iter().flat_map(|round| &round.1).chain(&self.last).copied()
    }

    /// The number of its rounds, with the last.
    pub fn length(&self) -> u64 {
        self.rounds.iter().map(|round| u64::from(round.0)).sum::<u64>() + 1
    }
}
