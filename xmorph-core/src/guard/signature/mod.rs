//! Structural signatures, a shorter way to write a MORPH.

mod parser;

use std::str::FromStr;

pub(crate) use parser::Term;

use crate::error::{Error, ErrorKind, Result};
use crate::guard::ast::Span;
use crate::guard::{Guard, quote};
use crate::limits::Limits;
use crate::support::stack::deeper;

/// A shape written as `publisher#book#(title,price)`: `#` goes down a level, and parentheses hold
/// siblings.
///
/// ```
/// let signature: xmorph_core::Signature = "publisher#(title,group)".parse()?;
/// assert_eq!(signature.guard()?.as_str(), r#"MORPH publisher [ title "group" ]"#);
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Signature {
    pub(crate) text: String,
    pub(crate) terms: Vec<Term>,
    pub(crate) is_distinct: bool,
}

/// What a guard remembers of the signature that it was compiled from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub signature: Signature,
    /// The place of each label in the guard, and in the signature.
    pub labels: Vec<(Span, Span)>,
    /// Notes on the names that were left out because the document lacks them.
    pub notes: Vec<String>,
}

impl Signature {
    /// Parses a signature under other limits than the default ones.
    pub fn parse_with(text: &str, limits: &Limits) -> Result<Self> {
        let terms =
            parser::parse(text, limits.guard_nesting).map_err(|error| error.within(text))?;
        Ok(Self { text: text.to_owned(), terms, is_distinct: false })
    }

    /// Merges nodes of equal value at each level, as `GROUP` does.
    pub fn distinct(self) -> Self {
        Self { is_distinct: true, ..self }
    }

    /// Compiles it. On a document whose own signature this is, the guard changes nothing.
    pub fn guard(&self) -> Result<Guard> {
        let (mut text, mut labels) = ("MORPH".to_owned(), Vec::new());
        self.compile(&self.terms, &mut text, &mut labels);
        // The signature has been held to the limit.
        let mut guard = Guard::parse_with(&text, &Limits::default().guard_nesting(usize::MAX))?;
        guard.origin = Some(Origin { signature: self.clone(), labels, notes: Vec::new() });
        Ok(guard)
    }

    fn compile(&self, terms: &[Term], guard: &mut String, labels: &mut Vec<(Span, Span)>) {
        let (before, after) = if self.is_distinct { (" (GROUP ", ")") } else { (" ", "") };
        for term in terms {
            guard.push_str(before);
            let start = guard.len();
            let name = term.name.trim_start_matches('@');
            guard.push_str(&term.name[..term.name.len() - name.len()]);
            guard.push_str(&quote(name));
            labels.push((start..guard.len(), term.span.clone()));
            guard.push_str(after);
            if !term.children.is_empty() {
                guard.push_str(" [");
                deeper(|| self.compile(&term.children, guard, labels));
                guard.push_str(" ]");
            }
        }
    }
}

impl FromStr for Signature {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_with(text, &Limits::default())
    }
}

impl Guard {
    /// Gives an error the text that its marks refer to. Whoever wrote a signature is told of it.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let Some(Origin { signature, labels, .. }) = &self.origin else {
            return error.within(self.as_str());
        };
        let is_castable = error.kind() == ErrorKind::Loss && error.remedy().contains("CAST-");
        if is_castable {
            let remedy = format!(
                "this is the guard of the signature {}; if it is what you want, add option `cast`",
                signature.text.trim()
            );
            return error.with_remedy(remedy).within(self.as_str());
        }
        let in_signature = match (error.kind(), error.marks()) {
            (ErrorKind::Usage, [mark]) => labels.iter().find(|label| label.0 == mark.span),
            _ => None,
        };
        match in_signature {
            Some((_, span)) => Error::usage(error.cause(), error.remedy())
                .mark(span.clone(), "")
                .within(&signature.text),
            None => error.within(self.as_str()),
        }
    }
}
