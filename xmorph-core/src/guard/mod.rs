//! The syntax of guards and signatures. Nothing here knows more of a document than its names.

pub(crate) mod aggregate;
pub(crate) mod ast;
mod clauses;
pub(crate) mod comparison;
pub(crate) mod habits;
mod items;
mod lexer;
mod parser;
pub(crate) mod readings;
pub(crate) mod signature;
pub(crate) mod sorting;
mod template;

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use ast::{Span, Stage};
use signature::Origin;
pub use signature::Signature;

use crate::error::{Error, Result};
use crate::limits::Limits;

/// A description of the shape wanted.
///
/// ```
/// use xmorph_core::Guard;
///
/// let guard: Guard = "MORPH (GROUP t:author) [ title ]".parse()?;
/// let guard = guard.namespace("t", "http://www.tei-c.org/ns/1.0").cast();
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Guard {
    text: String,
    pub(crate) stages: Vec<Stage>,
    /// The keywords that are not in capitals. It is an error if the document has such a name, since
    /// either could be meant.
    pub(crate) lower_case_keywords: Vec<Span>,
    pub(crate) namespaces: Vec<(String, String)>,
    pub(crate) aliases: Vec<Alias>,
    pub(crate) origin: Option<Origin>,
    /// The limit that it was parsed under.
    pub(crate) nesting: usize,
}

/// A namespace and a local name.
pub(crate) type FullName = (String, String);

#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub path: Vec<FullName>,
    pub name: FullName,
}

impl Guard {
    /// The index of the first stage after this one that is not fused into it, or else past the last.
    pub(crate) fn next_unfused(&self, stage: usize) -> usize {
        let is_fused = |later: &&Stage| matches!(later.action, ast::Action::Translate(_));
        stage + 1 + self.stages.iter().skip(stage + 1).take_while(is_fused).count()
    }

    /// Parses a guard under other limits than the default ones.
    pub fn parse_with(text: &str, limits: &Limits) -> Result<Self> {
        let nesting = limits.guard_nesting;
        let (stages, lower_case_keywords) = readings::for_any_document(text, nesting)
            .map_err(|error| habits::with_correction(error, (text, nesting), None).within(text))?;
        let (text, (namespaces, aliases, origin)) = (text.to_owned(), Default::default());
        Ok(Self { text, stages, lower_case_keywords, namespaces, aliases, origin, nesting })
    }

    /// Parses one label, and makes a guard without stages for it to be resolved in.
    pub(crate) fn of_label(text: &str) -> Result<(Self, ast::Label)> {
        let nesting = Limits::default().guard_nesting;
        let mut parser = parser::Parser::new(text, 0..text.len(), &lexer::SOFT_KEYWORDS, nesting)?;
        let label = parser.label()?;
        if label.span.end < text.len() {
            return Err(parser.expected("nothing after the label"));
        }
        let (stages, lower_case_keywords, namespaces, aliases, origin) = Default::default();
        let text = text.to_owned();
        Ok((
            Self { text, stages, lower_case_keywords, namespaces, aliases, origin, nesting },
            label,
        ))
    }

    /// Allows every stage to lose data and to add relationships, as `CAST` does.
    pub fn cast(mut self) -> Self {
        for stage in &mut self.stages {
            (stage.casts.narrowing, stage.casts.widening) = (true, true);
        }
        self
    }

    /// Binds a prefix for the guard's labels. It overrules the document's own.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Lets labels take the elements whose path ends in `path` as if they were also called `name`.
    /// They are still written under their own name. Aliases build on each other, in any order.
    ///
    /// Each name is a namespace and a local name. `("", "")` stands for the top, above the root.
    ///
    /// ```
    /// use xmorph_core::{Document, Guard};
    ///
    /// let document: Document = "<r><cd><track/></cd><track/></r>".parse()?;
    /// let guard: Guard = "MORPH r [ song ]".parse()?;
    /// let guard = guard.alias(&[("", "cd"), ("", "track")], ("", "song"));
    /// assert_eq!(document.transform(&guard)?.to_string(), "<r>\n  <track/>\n</r>\n");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn alias(mut self, path: &[(&str, &str)], name: (&str, &str)) -> Self {
        let owned = |name: &(&str, &str)| (name.0.to_owned(), name.1.to_owned());
        self.aliases.push(Alias { path: path.iter().map(owned).collect(), name: owned(&name) });
        self
    }

    /// The guard as it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl FromStr for Guard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_with(text, &Limits::default())
    }
}

impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A name as a step of a label: in quotes if it holds a dot or is a keyword.
///
/// ```
/// assert_eq!(xmorph_core::quote("group"), "\"group\"");
/// assert_eq!(xmorph_core::quote("title"), "title");
/// ```
pub fn quote(name: &str) -> Cow<'_, str> {
    if name.contains('.') || lexer::keyword(name).is_some() {
        format!("\"{name}\"").into()
    } else {
        name.into()
    }
}
