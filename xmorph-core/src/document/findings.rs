//! Counts the annotations that were cut or set aside in reading, and tells the user of them.

use std::cell::RefCell;

use xmorph_meta::Meta;

use super::position::Counts;
use super::{Annotations, Tree};
use crate::source::OnInvalid;
use crate::support::ids::ElementId;
use crate::support::words::{count, for_shell};

#[derive(Default)]
pub(super) struct Findings {
    /// How many bytes children have spent on copies of their parents' periods.
    pub copied_bytes: u64,
    pub cut: Count,
    pub invalid: Count,
    pub counts: RefCell<Counts>,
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

    fn say(&self, tree: &Tree, (one, many): (&str, &str)) -> Option<String> {
        let first = if self.total == 1 { "at" } else { "the first at" };
        let place = || tree.source.locate(tree.start(self.first));
        (self.total > 0).then(|| format!("{} ({first} {})", count(self.total, one, many), place()))
    }
}

impl Findings {
    pub fn notes<M: Meta>(
        &self,
        tree: &Tree,
        annotations: &Annotations<M>,
        has_access: bool,
    ) -> Vec<String> {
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
        let invalid = match tree.source.options.on_invalid {
            OnInvalid::Drop => (
                "element has an invalid annotation and was dropped",
                "elements have an invalid annotation and were dropped",
            ),
            _ => ("invalid annotation was ignored", "invalid annotations were ignored"),
        };
        let advised = |note: String| {
            note + narrower_flag(tree, annotations, self.cut.first).as_deref().unwrap_or("")
        };
        self.cut
            .say(tree, cut)
            .map(advised)
            .into_iter()
            .chain(self.invalid.say(tree, invalid))
            .collect()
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
