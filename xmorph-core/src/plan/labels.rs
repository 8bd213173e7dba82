//! Which types a label matches.

use foldhash::{HashMap, HashSet};

use super::Binding;
use super::aliases::OtherNames;
use crate::error::{Error, Result};
use crate::guard::ast::{Label, Step};
use crate::guard::readings::Named;
use crate::guard::{Guard, habits, quote};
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

    pub fn named(&self, word: &str) -> Named {
        let is_exact = |&id: &TypeId| self.names.all(self.types, id).any(|name| name.1 == word);
        match self.by_name.get(&word.to_lowercase()) {
            Some(ids) if ids.iter().any(is_exact) => Named::Exactly,
            Some(_) => Named::InAnotherCase,
            None => Named::No,
        }
    }

    /// The element types that match. If there are none it is the attribute types, and failing
    /// those, either kind in another letter case.
    pub fn matches(&self, label: &Label) -> Vec<TypeId> {
        if label.is_wildcard() {
            return self.wildcard(label);
        }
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

    fn wildcard(&self, label: &Label) -> Vec<TypeId> {
        let parent = Label { steps: label.steps[..label.steps.len() - 1].to_vec(), span: 0..0 };
        let parents: Option<HashSet<_>> =
            (!parent.steps.is_empty()).then(|| self.matches(&parent).into_iter().collect());
        let fits = |&id: &TypeId| {
            self.types.is_attribute(id) == label.last().is_attribute
                && parents.as_ref().is_none_or(|parents| parents.contains(&self.types[id].parent))
        };
        self.types.in_order().into_iter().filter(fits).collect()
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

    /// The namespace that a new name's prefix stands for, if it has one.
    pub fn binding(&self, name: &Label) -> Result<Option<Binding>> {
        let Step { prefix, .. } = name.last();
        match self.namespaces(name.last()).first() {
            _ if prefix.is_empty() => Ok(None),
            Some(&namespace) if !namespace.is_empty() && prefix != "xmlns" => {
                Ok(Some(Binding::new(prefix, namespace, self.types)))
            }
            _ => {
                let cause = format!("the prefix `{prefix}` is not bound");
                let remedy = format!("bind it with option `ns {prefix}=URI`");
                Err(Error::usage(cause, remedy).mark(name.span.clone(), ""))
            }
        }
    }

    pub fn unmatched(&self, label: &Label) -> Error {
        let (text, is_name) = (self.guard.as_str(), |word: &str| self.named(word) != Named::No);
        let error = self.without_correction(label);
        // A correction is of use only if it does away with this label.
        match habits::is_mistaken(&text[label.span.clone()]) {
            true => habits::with_correction(error, (text, self.guard.nesting), Some(&is_name)),
            false => error,
        }
    }

    fn without_correction(&self, label: &Label) -> Error {
        let (before, spelled) = self.guard.as_str()[..label.span.end].split_at(label.span.start);
        if label.is_wildcard() {
            let what = if label.last().is_attribute { "attribute" } else { "child element" };
            let cause = format!("`{spelled}` matches no {what}");
            return Error::usage(cause, "`xmorph shape` lists the names")
                .mark(label.span.clone(), "");
        }
        let is_compared = before.contains("WHERE")
            && ["=", "<", ">", "CONTAINS"].iter().any(|end| before.trim_end().ends_with(end));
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
            (None, _) if is_compared => {
                format!("to compare with that text, put it in quotes, as \"{spelled}\"")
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
