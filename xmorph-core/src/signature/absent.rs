//! Leaves out of a signature the names that a document lacks.

use std::borrow::Cow;
use std::collections::HashSet;

use super::parser::Term;
use super::{Origin, Signature};
use crate::guard::ast::{Label, Step};
use crate::limits::deeper;
use crate::plan::labels::Labels;
use crate::shape::Types;
use crate::{Guard, Note, Result};

impl Guard {
    /// A signature's guard without the labels that match nothing, and without what goes under them.
    /// If nothing would be left it stays as it is, to fail with a suggestion.
    pub(super) fn without_absent(&self, types: &Types) -> Result<Cow<'_, Self>> {
        let Some(origin) = &self.origin else { return Ok(Cow::Borrowed(self)) };
        let (labels, mut absent) = (Labels::new(types, self)?, Vec::new());
        let terms = present(&origin.signature.terms, &labels, &mut absent);
        if terms.is_empty() || absent.is_empty() || self.stages[0].casts.type_fill {
            return Ok(Cow::Borrowed(self));
        }
        let mut guard = Signature { terms, ..origin.signature.clone() }.guard()?;
        guard.stages[0].casts = self.stages[0].casts;
        (guard.namespaces, guard.aliases) = (self.namespaces.clone(), self.aliases.clone());
        let mut named = HashSet::new();
        absent.retain(|term| named.insert(&term.name));
        if let Some(fitted) = &mut guard.origin {
            fitted.notes = absent.iter().map(|term| origin.note_on(term, &labels)).collect();
        }
        Ok(Cow::Owned(guard))
    }

    /// The notes on what [`fitted_to`](Self::fitted_to) has left out of a signature.
    pub(crate) fn fitting_notes(&self) -> Vec<Note> {
        self.origin.iter().flat_map(|origin| &origin.notes).cloned().map(Note::new).collect()
    }
}

impl Origin {
    fn note_on(&self, absent: &Term, labels: &Labels) -> String {
        let in_guard = self.labels.iter().find(|label| label.1 == absent.span);
        let span = in_guard.map_or(0..0, |label| label.0.clone());
        let error = labels.unmatched(&Label { span, ..label(absent) });
        let below = if absent.children.is_empty() { "" } else { " with all under it" };
        format!("{}, so the signature leaves it out{below}; {}", error.cause(), error.remedy())
    }
}

fn present<'t>(terms: &'t [Term], labels: &Labels, absent: &mut Vec<&'t Term>) -> Vec<Term> {
    let mut kept = Vec::new();
    for term in terms {
        if labels.matches(&label(term)).is_empty() {
            absent.push(term);
        } else {
            let children = deeper(|| present(&term.children, labels, absent));
            kept.push(Term { name: term.name.clone(), span: term.span.clone(), children });
        }
    }
    kept
}

fn label(term: &Term) -> Label {
    let name = term.name.trim_start_matches('@');
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    let is_attribute = term.name.starts_with('@');
    let step = Step { is_attribute, prefix: prefix.to_owned(), local: local.to_owned() };
    Label { steps: vec![step], span: term.span.clone() }
}
