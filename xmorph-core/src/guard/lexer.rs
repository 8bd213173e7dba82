//! Splits a guard into tokens.

use super::ast::{Label, Span, Step, WILDCARD};
use super::comparison::Number;
use crate::error::{Error, Result};
use crate::xml::chars::{is_local_name, is_name_char, is_name_start, split_name};

/// The words that begin a stage, in any case.
pub(super) const STAGE_KEYWORDS: [&str; 8] = [
    "MORPH",
    "MUTATE",
    "TRANSLATE",
    "CAST",
    "CAST-NARROWING",
    "CAST-WIDENING",
    "TYPE-FILL",
    "COMPOSE",
];
const OTHER_ANY_CASE_KEYWORDS: [&str; 10] =
    ["WITH", "CLONE", "DROP", "RESTRICT", "ALL", "NEW", "GROUP", "BY", "CHILDREN", "DESCENDANTS"];
const CAPITAL_KEYWORDS: [&str; 4] = ["WHERE", "HIDE", "ASELEMENT", "ASATTRIBUTE"];
/// Each of these is a label where the document has such a name, unless `!` stands before it. So the
/// lexer makes labels of them, and leaves the choice to the parser.
pub(super) const SOFT_KEYWORDS: [&str; 15] = [
    "AS",
    "ON",
    "NOT",
    "COUNT",
    "SUM",
    "MIN",
    "MAX",
    "AVG",
    "FIRST",
    "LAST",
    "TEXT",
    "WRAP",
    "UNWRAP",
    "FOLLOWING",
    "ADJACENT",
];
const COMPARISONS: [&str; 6] = ["!=", "<=", ">=", "=", "<", ">"];
/// Longer symbols stand before their prefixes.
const SYMBOLS: [&str; 12] = ["**", "*", "->", "→", "[", "]", "{", "}", "(", ")", "|", ","];

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// A keyword in capitals, a symbol, or `text()`.
    Word(&'static str),
    Label(Label),
    /// What a comparison compares with or the string of a TEXT, and whether it was in quotes.
    Literal(String, bool),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub(super) fn keyword(word: &str) -> Option<&'static str> {
    let mut any_case = STAGE_KEYWORDS.into_iter().chain(OTHER_ANY_CASE_KEYWORDS);
    let found = any_case.find(|keyword| keyword.eq_ignore_ascii_case(word));
    found.or_else(|| CAPITAL_KEYWORDS.into_iter().find(|&keyword| keyword == word))
}

pub(super) fn soft_keyword(word: &str) -> Option<&'static str> {
    SOFT_KEYWORDS.into_iter().find(|&keyword| keyword == word)
}

/// The tokens of `text` from `at` on, of which the last is `End`. `names` are the soft keywords that
/// are to be read as labels.
pub(super) fn tokens(text: &str, mut at: usize, names: &[&str]) -> Result<Vec<Token>> {
    let (mut tokens, mut is_in_match) = (Vec::<Token>::new(), false);
    let is_keyword = |token: &Token, word: &str| match token.kind {
        Kind::Word(found) => found == word,
        _ => text[token.span.clone()] == *word && !names.contains(&word),
    };
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        if c.is_whitespace() || c == '\u{feff}' {
            at += c.len_utf8();
        } else if c == '#' {
            at += rest.find(['\n', '\r']).unwrap_or(rest.len());
        } else {
            // Between ON's parentheses, what is quoted is a label.
            let follows = |word| tokens.last().is_some_and(|last| is_keyword(last, word));
            is_in_match = (is_in_match && c != ')') || (c == '(' && follows("ON"));
            let is_literal = (follows("TEXT") && matches!(c, '"' | '\''))
                || (!is_in_match && expects_literal(text, &tokens));
            let literal = is_literal.then(|| literal(rest, at)).flatten();
            let (kind, end) = literal.map_or_else(|| token(text, at), Ok)?;
            tokens.push(Token { kind, span: std::mem::replace(&mut at, end)..end });
        }
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: end..end });
    Ok(tokens)
}

/// Whether the last token is an operator. CONTAINS is one only within a WHERE, after a key.
fn expects_literal(text: &str, before: &[Token]) -> bool {
    match before {
        [.., Token { kind: Kind::Word(word), .. }] => COMPARISONS.contains(word),
        [earlier @ .., opener, _, last] if text[last.span.clone()] == *"CONTAINS" => {
            let is_where = |token: &Token| matches!(token.kind, Kind::Word("WHERE"));
            is_where(opener)
                || (["(", "AND", "OR", "NOT", "!NOT"].contains(&&text[opener.span.clone()])
                    && earlier.iter().rev().any(is_where))
        }
        _ => false,
    }
}

/// A number, or a string in which a doubled quote stands for itself.
fn literal(rest: &str, at: usize) -> Option<(Kind, usize)> {
    let Some(quote) = rest.get(..1).filter(|first| matches!(*first, "\"" | "'")) else {
        let number = rest.split(|c: char| c.is_whitespace() || "()[]{}|#".contains(c)).next()?;
        return Number::parse(number)
            .map(|_| (Kind::Literal(number.to_owned(), false), at + number.len()));
    };
    let mut end = 0;
    while rest[end..].starts_with(quote) {
        end += rest[end + 1..].find(quote)? + 2;
    }
    Some((Kind::Literal(rest[1..end - 1].replace(&quote.repeat(2), quote), true), at + end))
}

pub(super) fn token(text: &str, at: usize) -> Result<(Kind, usize)> {
    let rest = &text[at..];
    if let Some(symbol) =
        SYMBOLS.into_iter().chain(COMPARISONS).find(|symbol| rest.starts_with(symbol))
    {
        return Ok((Kind::Word(if symbol == "→" { "->" } else { symbol }), at + symbol.len()));
    }
    let is_next = |function: &&str| {
        rest.get(..function.len()).is_some_and(|word| word.eq_ignore_ascii_case(function))
    };
    if let Some(function) = ["text()", "time()", "name()"].into_iter().find(is_next) {
        return Ok((Kind::Word(function), at + function.len()));
    }
    let forced = rest.strip_prefix('!').and_then(|word| word.split(|c| !is_name_char(c)).next());
    if let Some(word) = forced.and_then(soft_keyword) {
        return Ok((Kind::Word(word), at + 1 + word.len()));
    }
    let (mut steps, mut end) = (Vec::<Step>::new(), at);
    loop {
        steps.push(step(text, &mut end)?);
        if !text[end..].starts_with('.') || steps[steps.len() - 1].local == WILDCARD {
            break;
        }
        end += 1;
    }
    let label = || Kind::Label(Label { steps, span: at..end });
    Ok((keyword(&text[at..end]).map_or_else(label, Kind::Word), end))
}

fn step(text: &str, at: &mut usize) -> Result<Step> {
    let is_attribute = text[*at..].starts_with('@');
    *at += usize::from(is_attribute);
    let (start, rest) = (*at, &text[*at..]);
    if rest.starts_with(WILDCARD) && !rest.starts_with("**") {
        *at += WILDCARD.len();
        return Ok(Step::unprefixed(WILDCARD, is_attribute));
    }
    let name = if rest.starts_with(['"', '\'']) {
        let unclosed = || {
            Error::usage("a quote is not closed", "add the closing quote")
                .mark(start..start + 1, "")
        };
        let length = rest[1..].find(&rest[..1]).ok_or_else(unclosed)?;
        *at += length + 2;
        &rest[1..=length]
    } else if rest.starts_with(is_name_start) {
        let ends =
            |&(at, c): &(usize, char)| c == '.' || !is_name_char(c) || rest[at..].starts_with("->");
        *at += rest.char_indices().find(ends).map_or(rest.len(), |found| found.0);
        &text[start..*at]
    } else {
        return Err(no_name(rest, start));
    };
    if !name.splitn(2, ':').all(is_local_name) {
        let error =
            Error::usage(format!("`{name}` is not an XML name"), "spell it as the document does");
        return Err(error.mark(start..*at, ""));
    }
    let (prefix, local) = split_name(name);
    Ok(Step { is_attribute, prefix: prefix.to_owned(), local: local.to_owned() })
}

fn no_name(rest: &str, at: usize) -> Error {
    let (cause, length) = match rest.chars().next() {
        Some(c) if !c.is_whitespace() => {
            (format!("`{}` cannot stand here", c.escape_debug()), c.len_utf8())
        }
        _ => ("a name must come here".to_owned(), 0),
    };
    let remedy = match rest.chars().next() {
        Some('0'..='9') => {
            "put a date in quotes, as in > \"2020-01-01\"; a number goes after a comparison"
        }
        Some('/') => "join the steps of a label with dots, as in book.title",
        Some('“' | '”' | '‘' | '’') => "use straight quotes",
        _ => "write a label as title, book.title or book.@id, and quote a name that holds a dot",
    };
    Error::usage(cause, remedy).mark(at..at + length, "")
}
