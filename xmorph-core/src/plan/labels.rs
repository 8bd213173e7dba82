//! Which types a label matches.

use foldhash::HashMap;

use super::aliases::OtherNames;
use crate::error::{Error, Result};
use crate::guard::ast::{Label, Step};
use crate::guard::{Guard, quote};
use crate::support::ids::TypeId;
use crate::support::words;
use crate::types::Types;

pub(crate) struct Labels<'a> {
    pub types: &'a Types,
    pub guard: &'a Guard,
    /// By local name in lower case, in the shape's order.
    by_name: HashMap<String, Vec<TypeId>>,
    names: OtherNames<'a>,
}

impl<'a> Labels<'a> {
    pub fn new(types: &'a Types, guard: &'a Guard) -> Result<Self> {
        let mut by_name = HashMap::<_, Vec<_>>::default();
        let names = OtherNames::new(types, &guard.aliases);
        for id in types.in_order() {
            for (_, local) in names.all(types, id) {
                let ids = by_name.entry(local.to_lowercase()).or_default();
                if ids.last() != Some(&id) {
                    ids.push(id);
                }
            }
        }
        for span in &guard.lower_case_keywords {
            let word = &guard.as_str()[span.clone()];
            if by_name.contains_key(&word.to_lowercase()) {
                let cause = format!("`{word}` is a keyword, and also a name in the document");
                let remedy = format!(
                    "quote the name as \"{word}\", or capitalise the keyword as {}",
                    word.to_uppercase()
                );
                return Err(Error::usage(cause, remedy).mark(span.clone(), ""));
            }
        }
        Ok(Self { types, guard, by_name, names })
    }

    /// The element types that match. If there are none it is the attribute types, and failing
    /// those, either kind in another letter case.
    pub fn matches(&self, label: &Label) -> Vec<TypeId> {
        let candidates =
            self.by_name.get(&label.last().local.to_lowercase()).map_or(&[][..], Vec::as_slice);
        let tier = |is_exact: bool, only_elements: bool| -> Vec<TypeId> {
            let kind_fits = |id: TypeId| !(only_elements && self.types.is_attribute(id));
            candidates
                .iter()
                .copied()
                .filter(|&id| kind_fits(id) && self.fits(label, id, is_exact))
                .collect()
        };
        let mut tiers = [(true, true), (true, false), (false, false)]
            .into_iter()
            .map(|(exact, only)| tier(exact, only));
        tiers.find(|found| !found.is_empty()).unwrap_or_default()
    }

    fn fits(&self, label: &Label, id: TypeId, is_exact: bool) -> bool {
        let mut path = self.types.below(TypeId::TOP, id);
        label.steps.iter().rev().all(|step| {
            path.next().is_some_and(|id| {
                self.names.all(self.types, id).any(|(namespace, local)| {
                    (local == step.local
                        || (!is_exact && local.to_lowercase() == step.local.to_lowercase()))
                        && (self.types.is_attribute(id) || !step.is_attribute)
                        && (step.prefix.is_empty() || self.namespaces(step).contains(&namespace))
                })
            })
        })
    }

    fn namespaces(&self, step: &Step) -> Vec<&str> {
        if let Some((_, uri)) =
            self.guard.namespaces.iter().rfind(|binding| binding.0 == step.prefix)
        {
            return vec![uri];
        }
        let Types { symbols, prefixes, .. } = self.types;
        let bindings = prefixes.iter().filter(|binding| symbols[binding.0] == *step.prefix);
        bindings.map(|binding| &symbols[binding.1]).collect()
    }

    /// Like `matches`, but no match is an error.
    pub fn require(&self, label: &Label) -> Result<Vec<TypeId>> {
        let found = self.matches(label);
        if found.is_empty() { Err(self.unmatched(label)) } else { Ok(found) }
    }

    pub fn unmatched(&self, label: &Label) -> Error {
        let spelled = &self.guard.as_str()[label.span.clone()];
        let unbound = label
            .steps
            .iter()
            .find(|step| !step.prefix.is_empty() && self.namespaces(step).is_empty());
        let remedy = match (unbound, self.suggestions(label)) {
            (Some(Step { prefix, .. }), _) => {
                format!(
                    "the document has no prefix `{prefix}`; bind it with option `ns {prefix}=URI`"
                )
            }
            (None, near) if near.is_empty() => {
                "`xmorph shape` lists the names; annotations are not among them".to_owned()
            }
            (None, near) => format!(
                "did you mean {}?",
                words::list(near.into_iter().map(|name| format!("`{name}`")), "or")
            ),
        };
        Error::usage(format!("nothing in the document is called `{spelled}`"), remedy)
            .mark(label.span.clone(), "")
    }

    fn suggestions(&self, label: &Label) -> Vec<String> {
        let locals: Vec<_> = label.steps.iter().map(|step| step.local.to_lowercase()).collect();
        let step = |id: TypeId| {
            format!(
                "{}{}",
                if self.types.is_attribute(id) { "@" } else { "" },
                quote(self.types.local(id))
            )
        };
        // The name exists, so the fault is in the dots, the `@` or the prefix.
        if let Some(ids) = self.by_name.get(&locals.join(".")).filter(|_| locals.len() > 1) {
            return vec![step(ids[0])];
        }
        let wanted = label.last().local.to_lowercase();
        if let Some(ids) = self.by_name.get(&wanted) {
            return ids.iter().take(3).map(|&id| self.types.path(id)).collect();
        }
        let distance = |name: &str| {
            let is_part = wanted.len() > 2
                && name.len() > 2
                && (name.contains(&wanted) || wanted.contains(name));
            let edits = (name.len().abs_diff(wanted.len()) <= 4)
                .then(|| strsim::osa_distance(name, &wanted));
            edits
                .filter(|&edits| edits <= wanted.len().div_ceil(3))
                .or(is_part.then_some(usize::MAX))
        };
        let mut near: Vec<_> =
            self.by_name.iter().filter_map(|(name, ids)| Some((distance(name)?, ids[0]))).collect();
        near.sort_unstable();
        near.into_iter().take(3).map(|found| step(found.1)).collect()
    }
}
