//! Counts the annotations that were cut or set aside in reading, and tells the user of them.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};
use xmorph_meta::Meta;

use super::position::Counts;
use super::{Annotations, Tree};
use crate::source::OnInvalid;
use crate::support::ids::ElementId;
use crate::support::words::{count, for_shell};

#[derive(Default)]
pub(crate) struct Findings {
    /// How many bytes children have spent on copies of their parents' periods.
    pub(super) copied_bytes: u64,
    pub(super) cut: Count,
    pub(super) invalid: Count,
    pub(super) counts: RefCell<Counts>,
}

#[derive(Default)]
pub(super) struct Count {
    total: u64,
    first: ElementId,
}

impl Count {
    pub fn add(&mut self, id: ElementId) {
        self.first = if self.total == 0 { id } else { self.first };
        self.total += 1;
    }

    fn tally(&self, tree: &Tree) -> Tally {
        let first =
            (self.total > 0).then(|| tree.source.locate(tree.start(self.first)).to_string());
        Tally { total: self.total, first: first.unwrap_or_default(), advice: String::new() }
    }
}

impl Findings {
    pub fn tallies<M: Meta>(&self, tree: &Tree, annotations: &Annotations<M>) -> Tallies {
        let advice = (self.cut.total > 0).then(|| narrower_flag(tree, annotations, self.cut.first));
        let cut = Tally { advice: advice.flatten().unwrap_or_default(), ..self.cut.tally(tree) };
        Tallies { cut, invalid: self.invalid.tally(tree) }
    }
}

/// The findings without their tree, so that those of several parts can be added up.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tallies {
    cut: Tally,
    invalid: Tally,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Tally {
    total: u64,
    /// The place of the first, and what to advise about it.
    first: String,
    advice: String,
}

impl Tally {
    fn say(&self, (one, many): (&str, &str)) -> Option<String> {
        let Self { total, first, advice } = self;
        let which = if *total == 1 { "at" } else { "the first at" };
        (*total > 0).then(|| format!("{} ({which} {first}){advice}", count(*total, one, many)))
    }
}

impl Tallies {
    /// Adds those of the next part.
    pub fn add(&mut self, later: Self) {
        for (all, later) in [(&mut self.cut, later.cut), (&mut self.invalid, later.invalid)] {
            match all.total {
                0 => *all = later,
                _ => all.total += later.total,
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cut.total + self.invalid.total == 0
    }

    /// Takes off what an earlier part has counted already.
    pub fn take_off(&mut self, again: &Findings) {
        self.cut.total = self.cut.total.saturating_sub(again.cut.total);
        self.invalid.total = self.invalid.total.saturating_sub(again.invalid.total);
    }

    pub fn notes(&self, on_invalid: OnInvalid, has_access: bool) -> Vec<String> {
        let cut = match has_access {
            true => (
                "element has more roles, time or probability than its parent, and was cut to fit",
                "elements have more roles, time or probability than their parent, and were cut to fit",
            ),
            false => (
                "element outlives its parent or is likelier than it, and was cut to fit",
                "elements outlive their parent or are likelier than it, and were cut to fit",
            ),
        };
        let invalid = match on_invalid {
            OnInvalid::Drop => (
                "element has an invalid annotation and was dropped",
                "elements have an invalid annotation and were dropped",
            ),
            _ => ("invalid annotation was ignored", "invalid annotations were ignored"),
        };
        self.cut.say(cut).into_iter().chain(self.invalid.say(invalid)).collect()
    }
}

/// Suggests a flag that reads the annotation on fewer elements. An element is often cut because the
/// attributes mean something else on it, or on an ancestor.
fn narrower_flag<M: Meta>(
    tree: &Tree,
    annotations: &Annotations<M>,
    cut: ElementId,
) -> Option<String> {
    let time_of = |id| {
        let stated = tree
            .fields
            .iter()
            .enumerate()
            .filter(|(index, _)| annotations.stated(id) >> index & 1 == 1);
        // A flag only adds to the places of a profile, so it could not narrow them.
        let (flag, names) = stated
            .filter(|(_, field)| !field.is_optional())
            .filter_map(|(_, field)| field.request())
            .find(|request| request.0.ends_with("time"))?;
        Some((flag, tree.types.local(tree.type_of(id)), names.join(",")))
    };
    let (flag, element, names) = time_of(cut)?;
    let mut above = std::iter::successors(tree.element(cut).parent(), |node| node.parent());
    let (outer_flag, outer, outer_names) = above.find_map(|node| time_of(node.id))?;
    let on = |element: &str, names: &str| for_shell(&format!("{element}@{names}"));
    let other = match outer == element {
        true => String::new(),
        false => format!(" or {outer_flag} {}", on(outer, &outer_names)),
    };
    let (general, example) = (on("ELEMENT", &names), on(element, &names));
    Some(format!(
        "; {flag} {general} reads time on one element name only, as in {flag} {example}{other}"
    ))
}
