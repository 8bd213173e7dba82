//! The regular expressions of XQuery. They are parsed by their own grammar, and given to the
//! matching engine in a form that leaves nothing to its dialect.

mod classes;
mod grammar;
mod term;

use std::cell::OnceCell;
use std::fmt::Display;
use std::ops::Range;

use fancy_regex::{Regex, RegexBuilder};
use xmorph_core::{Error, Result};

pub(crate) use self::classes::category;
use self::term::{Term, Text};
use crate::error::fail;

/// How often a match may go back. Only patterns that no automaton can hold ever do.
const MOST_STEPS_BACK: usize = 10_000_000;

#[derive(Clone, Copy)]
struct Flags {
    dot_is_any: bool,
    has_lines: bool,
    ignores_case: bool,
    ignores_blanks: bool,
    is_literal: bool,
}

impl Flags {
    fn parse(flags: &str) -> Result<Self> {
        if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
            return Err(fail("FORX0001", format!("`{flag}` is no flag of a regular expression")));
        }
        let [dot_is_any, has_lines, ignores_case, ignores_blanks, is_literal] =
            ['s', 'm', 'i', 'x', 'q'].map(|flag| flags.contains(flag));
        Ok(Self { dot_is_any, has_lines, ignores_case, ignores_blanks, is_literal })
    }
}

pub(crate) struct Pattern {
    written: String,
    term: Term,
    flags: Flags,
    /// For plain ASCII, which keeps the automaton small, and for the other sorts of [`Text`].
    for_ascii: Regex,
    for_others: [OnceCell<Result<Regex, String>>; 3],
    pub matches_empty: bool,
}

impl Pattern {
    pub fn new(written: &str, flags: &str) -> Result<Self> {
        let flags = Flags::parse(flags)?;
        let term = grammar::parse(written, flags)?;
        let for_ascii = compile(&term, Text { is_ascii: true, has_final_break: false })
            .map_err(|reason| too_large(written, reason))?;
        let matches_empty = for_ascii.is_match("").map_err(|reason| too_large(written, reason))?;
        let (written, for_others) = (written.to_owned(), Default::default());
        Ok(Self { written, term, flags, for_ascii, for_others, matches_empty })
    }

    pub fn is_literal(&self) -> bool {
        self.flags.is_literal
    }

    /// How many groups capture, with the whole match as the first.
    pub fn groups(&self) -> usize {
        self.for_ascii.captures_len()
    }

    pub fn is_in(&self, text: &str) -> Result<bool> {
        self.regex_for(text)?.is_match(text).map_err(|_| self.too_slow())
    }

    /// Shows `each` the matches in order: where the whole is, and then each group if `with_groups`.
    pub fn each_match(
        &self,
        text: &str,
        with_groups: bool,
        mut each: impl FnMut(&[Range<usize>]),
    ) -> Result<()> {
        let (regex, mut groups) = (self.regex_for(text)?, Vec::new());
        let searched = if with_groups {
            regex.captures_iter(text).try_for_each(|found| {
                groups.clear();
                groups.extend(found?.iter().map(|group| group.map_or(0..0, |part| part.range())));
                each(&groups);
                Ok(())
            })
        } else {
            regex.find_iter(text).try_for_each(|found| found.map(|found| each(&[found.range()])))
        };
        searched.map_err(|_| self.too_slow())
    }

    fn regex_for(&self, text: &str) -> Result<&Regex> {
        let (is_ascii, has_final_break) =
            (text.is_ascii(), self.flags.has_lines && text.ends_with('\n'));
        let kept = match (is_ascii, has_final_break) {
            (true, false) => return Ok(&self.for_ascii),
            (true, true) => &self.for_others[0],
            (false, false) => &self.for_others[1],
            (false, true) => &self.for_others[2],
        };
        let regex = kept.get_or_init(|| compile(&self.term, Text { is_ascii, has_final_break }));
        regex.as_ref().map_err(|reason| too_large(&self.written, reason))
    }

    fn too_slow(&self) -> Error {
        let cause = format!(
            "the regular expression `{}` has more ways to try on this text than the limit allows",
            self.written
        );
        fail("XPDY0130", cause)
    }
}

/// An automaton holds a copy for each repetition. Where that is too large, they are counted.
fn compile(term: &Term, text: Text) -> Result<Regex, String> {
    let build = |counts| {
        let spelled = term.spelled(text, counts);
        RegexBuilder::new(&spelled).backtrack_limit(MOST_STEPS_BACK).build()
    };
    build(false).or_else(|_| build(true)).map_err(|error| error.to_string())
}

fn too_large(written: &str, reason: impl Display) -> Error {
    fail("XPDY0130", format!("the regular expression `{written}` cannot be used: {reason}"))
}
