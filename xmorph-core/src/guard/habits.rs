//! Guesses the guard that was meant, where one is written in the habit of SQL or XPath.

use super::lexer::soft_keyword;
use super::parser::Parser;
use crate::error::Error;
use crate::xml::chars::is_name_char;

/// The words of clauses. They are so seldom names that it takes no document to correct them.
const CLAUSE_WORDS: [&str; 11] =
    ["WHERE", "ORDER", "AS", "ON", "IN", "AND", "OR", "NOT", "ASC", "DESC", "CONTAINS"];
const OTHER_WORDS: [&str; 3] = ["HIDE", "ASELEMENT", "ASATTRIBUTE"];
const SYNONYMS: [(&str, &str); 4] =
    [("DISTINCT", "GROUP"), ("AVERAGE", "AVG"), ("MEAN", "AVG"), ("TOTAL", "SUM")];
const OPERATORS: [(&str, &str); 4] = [("==", "="), ("<>", "!="), ("&&", "AND"), ("||", "OR")];
const POSITIONS: [(&str, &str); 2] = [("[1]", "FIRST"), ("[last()]", "LAST")];

/// Puts the guard that was probably meant in an error's help, if there is one. `is_name` says whether
/// the document has a name, and is `None` where there is no document yet.
pub(crate) fn with_correction(
    error: Error,
    (text, limit): (&str, usize),
    is_name: Option<&dyn Fn(&str) -> bool>,
) -> Error {
    let corrected = corrected(text, is_name);
    let parse = || Parser::new(&corrected, 0..corrected.len(), &[], limit)?.whole();
    if corrected == text || parse().is_err() {
        return error;
    }
    let why = match corrected.eq_ignore_ascii_case(text) {
        true => " These keywords count only in capitals",
        false => "",
    };
    error.with_remedy(format!("did you mean `{}`?{why}", corrected.trim()))
}

/// Whether a word that is no name in the document stands for a keyword.
pub(crate) fn is_mistaken(word: &str) -> bool {
    keyword(word, "", Some(&|_| false)).is_some_and(|keyword| keyword != word)
}

fn corrected(mut rest: &str, is_name: Option<&dyn Fn(&str) -> bool>) -> String {
    let mut corrected = String::new();
    while let Some(first) = rest.chars().next() {
        let until = |end: char| rest[1..].find(end).map_or(rest.len(), |at| at + 2);
        let label = rest.find(|c| !is_name_char(c) && c != '@').unwrap_or(rest.len());
        let operator = OPERATORS.iter().find(|operator| rest.starts_with(operator.0));
        let (taken, after) = rest.split_at(match first {
            '"' | '\'' => until(first),
            '#' => until('\n'),
            _ => operator.map_or(label.max(first.len_utf8()), |operator| operator.0.len()),
        });
        let position = POSITIONS.iter().find(|position| label > 0 && after.starts_with(position.0));
        if let Some((_, keyword)) = position {
            corrected += &format!("{keyword} ");
        }
        let keyword =
            operator.map(|operator| operator.1).or_else(|| keyword(taken, after, is_name));
        corrected += keyword.unwrap_or(taken);
        rest = &after[position.map_or(0, |position| position.0.len())..];
    }
    corrected
}

/// The keyword that a word stands for, given the text `after` it.
fn keyword(
    word: &str,
    after: &str,
    is_name: Option<&dyn Fn(&str) -> bool>,
) -> Option<&'static str> {
    let capitals = word.to_ascii_uppercase();
    let find = |words: &[&'static str]| words.iter().copied().find(|known| *known == capitals);
    let is_meant = match is_name {
        _ if after.starts_with("()") => false,
        Some(is_name) => !is_name(word),
        None if capitals == "ORDER" => after.trim_start().to_ascii_uppercase().starts_with("BY"),
        None => {
            find(&CLAUSE_WORDS).is_some()
                || capitals == "DISTINCT"
                || after.starts_with('(')
                || after.trim_start().starts_with(['"', '\''])
        }
    };
    let synonym = SYNONYMS.iter().find(|synonym| synonym.0 == capitals).map(|synonym| synonym.1);
    let keyword = find(&CLAUSE_WORDS).or(find(&OTHER_WORDS)).or(soft_keyword(&capitals));
    keyword.or(synonym).filter(|_| is_meant)
}
