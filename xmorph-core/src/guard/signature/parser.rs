//! Reads a signature.

use crate::error::{Error, ErrorKind, Result};
use crate::guard::ast::Span;
use crate::support::stack::deeper;
use crate::xml::chars::{is_local_name, is_name_char};

const EXAMPLE: &str = "write a signature as publisher#book#(title,author#name)";

/// A label, and what goes under it.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    /// With its prefix, and after `@` for an attribute.
    pub name: String,
    pub span: Span,
    pub children: Vec<Term>,
}

pub(super) fn parse(text: &str, most_nesting: usize) -> Result<Vec<Term>> {
    let mut parser = Parser { text, at: 0, most_nesting };
    let terms = parser.signature(0)?;
    match parser.peek() {
        None => Ok(terms),
        Some(',') => Err(parser.unexpected("put a list in parentheses, as in book#(title,price)")),
        Some(_) => Err(parser.unexpected(EXAMPLE)),
    }
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    most_nesting: usize,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        self.text[self.at..].chars().next()
    }

    fn eat(&mut self, symbol: char) -> bool {
        let is_next = self.peek() == Some(symbol);
        self.at += usize::from(is_next);
        is_next
    }

    fn signature(&mut self, nesting: usize) -> Result<Vec<Term>> {
        if nesting >= self.most_nesting {
            let cause = format!("the signature nests past the limit of {}", self.most_nesting);
            return Err(Error::new(
                ErrorKind::Usage,
                cause,
                "raise it with option `max-guard-nesting`",
            ));
        }
        if self.eat('(') {
            return self.list(nesting);
        }
        let mut term = self.label()?;
        if self.eat('#') {
            // The parentheses of `a#(b,c)` are no level of their own.
            term.children = deeper(|| match self.eat('(') {
                true => self.list(nesting),
                false => self.signature(nesting + 1),
            })?;
        }
        Ok(vec![term])
    }

    /// What follows an opening parenthesis.
    fn list(&mut self, nesting: usize) -> Result<Vec<Term>> {
        let (opening, mut terms) = (self.at - 1..self.at, Vec::new());
        loop {
            terms.extend(deeper(|| self.signature(nesting + 1))?);
            if self.eat(')') {
                return match self.peek() {
                    Some('#') => Err(self.unexpected("only a label can have children")),
                    _ => Ok(terms),
                };
            }
            if self.peek().is_none() {
                return Err(Error::usage("a `(` is not closed", "add the `)`").mark(opening, ""));
            }
            if !self.eat(',') {
                return Err(self.unexpected("separate the parts of a list with commas"));
            }
        }
    }

    fn label(&mut self) -> Result<Term> {
        self.peek();
        let rest = &self.text[self.at..];
        let name = &rest[..rest.find(|c| !is_name_char(c) && c != '@').unwrap_or(rest.len())];
        if name.is_empty() {
            return Err(self.unexpected(EXAMPLE));
        }
        let span = self.at..self.at + name.len();
        if !name.strip_prefix('@').unwrap_or(name).splitn(2, ':').all(is_local_name) {
            let cause = format!("`{name}` is not an XML name");
            return Err(Error::usage(cause, "spell it as the document does").mark(span, ""));
        }
        self.at = span.end;
        Ok(Term { name: name.to_owned(), span, children: Vec::new() })
    }

    fn unexpected(&mut self, remedy: &str) -> Error {
        let (cause, length) = match self.peek() {
            Some(c) => {
                (format!("`{}` cannot stand here in a signature", c.escape_debug()), c.len_utf8())
            }
            None => ("the signature ends where a label must come".to_owned(), 0),
        };
        Error::usage(cause, remedy).mark(self.at..self.at + length, "")
    }
}
