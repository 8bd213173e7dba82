//! A word such as FIRST is a keyword, or a label where the document has that name. So a guard that
//! has one is parsed again for each document.

use std::borrow::Cow;

use super::Guard;
use super::ast::{Action, Span, Stage};
use super::lexer::SOFT_KEYWORDS;
use super::parser::Parser;
use crate::error::{Note, Result};

/// Whether a document has a name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Named {
    Exactly,
    InAnotherCase,
    No,
}

/// The stages of a guard for which there is no document yet, and its keywords in lower case. It is
/// an error only if no likely document would make sense of the guard.
pub(super) fn for_any_document(text: &str, limit: usize) -> Result<(Vec<Stage>, Vec<Span>)> {
    let parse = |names: &[&str]| {
        let mut parser = Parser::new(text, 0..text.len(), names, limit)?;
        Ok((parser.whole()?, parser.lower_case_keywords()))
    };
    parse(&[]).or_else(|error| {
        let words: Vec<_> = SOFT_KEYWORDS.into_iter().filter(|word| text.contains(word)).collect();
        // The clauses' own words are the least likely names.
        let without_clauses: Vec<_> =
            words.iter().copied().filter(|word| !["AS", "ON", "NOT"].contains(word)).collect();
        let mut guesses = words.chunks(1).chain([&without_clauses[..], &words]);
        guesses.find_map(|names| parse(names).ok()).ok_or(error)
    })
}

impl Guard {
    /// What a stage does to a document with the names that `named` tells of.
    ///
    /// A stage that makes sense with all its soft words as labels is read that way, so no guard
    /// changes its meaning when the language gains a keyword. Labels also match in another letter
    /// case and under TYPE-FILL, which is easy to forget, so that gets a note.
    pub(crate) fn reading<'g>(
        &self,
        stage: &'g Stage,
        named: impl Fn(&str) -> Named,
    ) -> Result<(Cow<'g, Action>, Option<Note>)> {
        if stage.soft_words.is_empty() {
            return Ok((Cow::Borrowed(&stage.action), None));
        }
        let parse = |names: &[&str]| {
            let mut parser = Parser::new(self.as_str(), stage.span.clone(), names, self.nesting)?;
            Ok((Cow::Owned(parser.whole()?.swap_remove(0).action), parser.soft_labels))
        };
        let is_exact = |word: &&str| named(word) == Named::Exactly;
        let by_exact_names: Result<_> =
            parse(&stage.soft_words.iter().copied().filter(is_exact).collect::<Vec<_>>());
        let is_label = |word: &&str| stage.casts.type_fill || named(word) != Named::No;
        let Some((action, labels)) =
            parse(&stage.soft_words).ok().filter(|(_, labels)| labels.iter().all(is_label))
        else {
            return by_exact_names.map(|(action, _)| (action, None));
        };
        let could_be_keyword = |word: &&&str| {
            by_exact_names.as_ref().is_ok_and(|(_, exact_labels)| !exact_labels.contains(word))
        };
        let note = labels.iter().find(could_be_keyword).map(|word| {
            let why = match named(word) {
                Named::No => "TYPE-FILL makes the names that are missing",
                _ => "the document has that name in another letter case",
            };
            Note::new(format!(
                "`{word}` is read as a label, because {why}; `!{word}` is the keyword, and `\"{word}\"` the label"
            ))
        });
        Ok((action, note))
    }
}
