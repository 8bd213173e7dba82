//! A parsed regular expression, and its spelling for the matching engine.

use std::fmt::Write;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

const NOTHING: &str = r"[^\x{0}-\x{10FFFF}]";

pub(super) enum Term {
    /// One character of a set. The flags have been applied to it.
    Class(ClassUnicode),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    Capture(Box<Term>),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    Repeat {
        term: Box<Term>,
        least: u32,
        most: Option<u32>,
        is_reluctant: bool,
    },
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
}

/// What is known of the texts that a spelling is for.
#[derive(Clone, Copy)]
pub(super) struct Text {
    pub is_ascii: bool,
    /// It ends in a line break, after which no line starts. Seeing that takes a look ahead.
    pub has_final_break: bool,
}

impl Term {
    /// With `counts`, repetitions that have a bound are counted while matching.
    pub fn spelled(&self, text: Text, counts: bool) -> String {
        let all = |terms: &[Self]| {
            terms.iter().map(|term| term.spelled(text, counts)).collect::<Vec<_>>()
        };
        match self {
            Self::Class(class) if text.is_ascii => {
                let mut ascii = ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7f')]);
                ascii.intersect(class);
                spell_class(&ascii)
            }
            Self::Class(class) => spell_class(class),
            Self::Sequence(terms) => all(terms).concat(),
            Self::Choice(terms) => format!("(?:{})", all(terms).join("|")),
            Self::Capture(term) => format!("({})", term.spelled(text, counts)),
            // A group that took no part in the match stands for the empty string.
            Self::BackReference { group, ignores_case } => {
                let flag = if *ignores_case { "i" } else { "" };
                format!(r"(?:(?({group})(?{flag}:\k<{group}>)|))")
            }
            Self::Repeat { term, least, most, is_reluctant } => {
                let body = term.spelled(text, counts);
                let body = match **term {
                    // The engine counts only what an automaton cannot match, such as a look ahead.
                    _ if counts && most.unwrap_or(*least) > 1 => format!("(?:{body}(?=))"),
                    Self::Class(_) | Self::Capture(_) | Self::Choice(_) => body,
                    // It refuses to repeat an anchor or nothing, but not a choice.
                    _ => format!("(?:{body}|{NOTHING})"),
                };
                let most = most.map(|most| most.to_string()).unwrap_or_default();
                format!("{body}{{{least},{most}}}{}", if *is_reluctant { "?" } else { "" })
            }
            Self::TextStart => r"\A".to_owned(),
            Self::TextEnd => r"\z".to_owned(),
            Self::LineStart if text.has_final_break => r"(?m:^)(?!\z)".to_owned(),
            Self::LineStart => "(?m:^)".to_owned(),
            Self::LineEnd => "(?m:$)".to_owned(),
        }
    }
}

fn spell_class(class: &ClassUnicode) -> String {
    let code = u32::from;
    match class.ranges() {
        [] => NOTHING.to_owned(),
        [only] if only.start() == only.end() => format!(r"\x{{{:X}}}", code(only.start())),
        ranges => {
            let mut spelled = "[".to_owned();
            for range in ranges {
                _ = write!(
                    spelled,
                    r"\x{{{:X}}}-\x{{{:X}}}",
                    code(range.start()),
                    code(range.end())
                );
            }
            spelled + "]"
        }
    }
}
