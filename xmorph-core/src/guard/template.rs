//! The string of a TEXT: literal text, and labels in braces.

use super::ast::{Head, Item, Piece};
use super::items::cloned;
use super::lexer::{Kind, token};
use super::parser::Parser;
use crate::error::{Error, Result};
use crate::xml::chars::is_char;

impl Parser<'_> {
    /// The item of a TEXT that began at `start`, whose string comes next.
    pub(super) fn template(&mut self, start: usize) -> Result<Item> {
        let span = self.span();
        let Some((_, true)) = self.literal() else {
            return Err(self.expected("a string in quotes, as in TEXT \"{hour}:{min}\""));
        };
        // The string is read where it stands, so that an error can point into it.
        let (text, quote) = (&self.text[..span.end - 1], self.text[span.start..].chars().next());
        let (mut at, mut pieces, mut operands) = (span.start + 1, Vec::new(), Vec::<Item>::new());
        while let Some(c) = text[at..].chars().next() {
            let is_special = matches!(c, '{' | '}') || Some(c) == quote;
            let is_doubled = is_special && text[at + 1..].starts_with(c);
            if c == '{' && !is_doubled {
                let (Ok((Kind::Label(label), end)), open) = (token(text, at + 1), at) else {
                    return Err(no_label(at));
                };
                at = text[end..]
                    .starts_with('}')
                    .then_some(end + 1)
                    .ok_or_else(|| no_label(open))?;
                let is_same = |known: &Item| text[known.span.clone()] == text[label.span.clone()];
                let index = operands.iter().position(is_same).unwrap_or_else(|| {
                    operands.push(cloned(Item::of_label(label)));
                    operands.len() - 1
                });
                pieces.push(Piece::Operand(index));
                continue;
            }
            if !is_char(c) {
                let cause = format!("XML cannot hold the character `{}`", c.escape_debug());
                return Err(Error::usage(cause, "remove it").mark(at..at + c.len_utf8(), ""));
            }
            match pieces.last_mut() {
                Some(Piece::Literal(literal)) => literal.push(c),
                _ => pieces.push(Piece::Literal(c.into())),
            }
            at += c.len_utf8() + usize::from(is_doubled);
        }
        Ok(Item { operands, ..Item::new(Head::Template(pieces), self.since(start)) })
    }
}

fn no_label(brace: usize) -> Error {
    let remedy = "write {label} with no blanks and a keyword in quotes, or {{ for a brace";
    Error::usage("a label and `}` must follow this brace", remedy).mark(brace..brace + 1, "")
}
