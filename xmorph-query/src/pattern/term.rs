//! A parsed regular expression, and its spelling for the matching engine.

use std::fmt::Write;

use regex_syntax::hir::ClassUnicode;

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

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Repetitions with a bound are counted while matching.
    pub counts: bool,
    /// The text ends in a line break, after which no line starts.
    pub has_final_break: bool,
}

impl Term {
    pub fn spelled(&self, style: Style) -> String {
        let all = |terms: &[Self]| terms.iter().map(|term| term.spelled(style)).collect::<Vec<_>>();
        match self {
            Self::Class(class) => spell_class(class),
            Self::Sequence(terms) => all(terms).concat(),
            Self::Choice(terms) => format!("(?:{})", all(terms).join("|")),
            Self::Capture(term) => format!("({})", term.spelled(style)),
            // A group that took no part in the match stands for the empty string.
            Self::BackReference { group, ignores_case } => {
                let flag = if *ignores_case { "i" } else { "" };
                format!(r"(?:(?({group})(?{flag}:\k<{group}>)|))")
            }
            Self::Repeat { term, least, most, is_reluctant } => {
                let body = term.spelled(style);
                let body = match **term {
                    // The engine counts only what an automaton cannot match, such as a look ahead.
                    _ if style.counts && most.unwrap_or(*least) > 1 => format!("(?:{body}(?=))"),
                    Self::Class(_) | Self::Capture(_) | Self::Choice(_) => body,
                    // It refuses to repeat an anchor or nothing, but not a choice.
                    _ => format!("(?:{body}|{NOTHING})"),
                };
                let most = most.map(|most| most.to_string()).unwrap_or_default();
                format!("{body}{{{least},{most}}}{}", if *is_reluctant { "?" } else { "" })
            }
            Self::TextStart => r"\A".to_owned(),
            Self::TextEnd => r"\z".to_owned(),
            Self::LineStart if style.has_final_break => r"(?m:^)(?!\z)".to_owned(),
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
