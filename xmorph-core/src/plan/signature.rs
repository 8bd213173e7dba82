//! Fits a signature's guard to a document's types, and gives a document's own signature.

use std::borrow::Cow;
use std::collections::HashSet;

use foldhash::HashMap;
use xmorph_meta::Meta;

use crate::document::Document;
use crate::error::{Note, Result};
use crate::guard::Guard;
use crate::guard::ast::{Label, Step};
use crate::guard::signature::{Origin, Signature, Term};
use crate::plan::labels::Labels;
use crate::support::ids::TypeId;
use crate::support::stack::deeper;
use crate::types::Types;

impl Guard {
    /// The guard to run on this shape. Labels alone cannot say how siblings interleave, or tell a
    /// root from a namesake below it, so a document's own signature stands for `MUTATE **`.
    pub(crate) fn fitted_to(&self, types: &Types) -> Result<Cow<'_, Self>> {
        let guard = self.without_absent(types)?;
        let own = guard.origin.as_ref().filter(|Origin { signature, .. }| {
            !signature.is_distinct
                && spell(&signature.terms) == spell(&terms_below(types, &[TypeId::TOP]))
        });
        let Some(own) = own else { return Ok(guard) };
        let mut unchanged: Self = "MUTATE **".parse()?;
        unchanged.origin = Some(Origin { labels: Vec::new(), ..own.clone() });
        Ok(Cow::Owned(unchanged))
    }

    /// A signature's guard without the labels that match nothing, and without what goes under them.
    /// If nothing would be left it stays as it is, to fail with a suggestion.
    fn without_absent(&self, types: &Types) -> Result<Cow<'_, Self>> {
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

impl<M: Meta> Document<M> {
    /// The document's own [`Signature`]. It leaves out attributes, which go with their elements.
    ///
    /// ```
    /// let document: xmorph_core::Document = "<r><a><b/></a><a><c/></a></r>".parse()?;
    /// assert_eq!(document.signature(), "r#a#(b,c)");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn signature(&self) -> String {
        spell(&terms_below(&self.tree.types, &[TypeId::TOP]))
    }
}

/// Types that differ only in their namespace share a term, as they share a label.
fn terms_below(types: &Types, parents: &[TypeId]) -> Vec<Term> {
    let (mut namesakes, mut places) = (Vec::<Vec<TypeId>>::new(), HashMap::default());
    for &child in parents.iter().flat_map(|&parent| &types[parent].elements) {
        let place = *places.entry(types.local(child)).or_insert(namesakes.len());
        namesakes.resize(namesakes.len().max(place + 1), Vec::new());
        namesakes[place].push(child);
    }
    let term = |ids: &Vec<TypeId>| Term {
        name: types.local(ids[0]).to_owned(),
        span: 0..0,
        children: deeper(|| terms_below(types, ids)),
    };
    namesakes.iter().map(term).collect()
}

fn spell(terms: &[Term]) -> String {
    let one = |term: &Term| match term.children.is_empty() {
        true => term.name.clone(),
        false => format!("{}#{}", term.name, deeper(|| spell(&term.children))),
    };
    match terms {
        [only] => one(only),
        _ => format!("({})", terms.iter().map(one).collect::<Vec<_>>().join(",")),
    }
}
