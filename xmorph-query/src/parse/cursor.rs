//! Tokens.

use xmorph_core::{Error, Result};

use super::Parser;
use super::names::name_length;
use crate::atom::BLANKS;
use crate::error::{Span, fail, unsupported};

pub(crate) fn xml_char(code: u32) -> Option<char> {
    char::from_u32(code)
        .filter(|c| (*c >= ' ' || BLANKS.contains(c)) && !matches!(c, '\u{fffe}' | '\u{ffff}'))
}

/// Skips blanks and comments. A comment that is not closed stays, to be reported.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(BLANKS);
        let Some(mut rest) = text.strip_prefix("(:") else { return text };
        let mut depth = 1;
        while depth > 0 {
            let Some(close) = rest.find(":)") else { return text };
            let open = rest[..=close].find("(:");
            depth += if open.is_some() { 1 } else { -1 };
            rest = &rest[open.unwrap_or(close) + 2..];
        }
        text = rest;
    }
}

impl<'t> Parser<'t> {
    pub(super) fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// Passes a token and the blanks after it.
    pub(super) fn advance(&mut self, length: usize) {
        self.end = self.at + length;
        self.at = self.text.len() - skip_blanks(&self.text[self.end..]).len();
    }

    /// Where `tokens`, which are separated by blanks, end if they come next. `NAME` is any name.
    fn find(&self, tokens: &str) -> Option<usize> {
        let rest = tokens.split(' ').try_fold(self.rest(), |rest, token| {
            let rest = skip_blanks(rest);
            let length = name_length(rest);
            match token {
                "NAME" => (length > 0).then(|| &rest[length..]),
                _ if token.starts_with(char::is_alphabetic) => {
                    (rest[..length] == *token).then(|| &rest[length..])
                }
                _ => rest.strip_prefix(token),
            }
        })?;
        Some(self.rest().len() - rest.len())
    }

    pub(super) fn sees(&self, tokens: &str) -> bool {
        self.find(tokens).is_some()
    }

    pub(super) fn eat(&mut self, tokens: &str) -> bool {
        self.find(tokens).map(|length| self.advance(length)).is_some()
    }

    pub(super) fn expect(&mut self, tokens: &str) -> Result<()> {
        if self.eat(tokens) { Ok(()) } else { Err(self.expected(&format!("`{tokens}`"))) }
    }

    /// Passes `text` and nothing after it, as inside a direct constructor.
    pub(super) fn eat_raw(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        if is_next {
            self.at += text.len();
            self.end = self.at;
        }
        is_next
    }

    pub(super) fn token(&self) -> Span {
        let first = self.rest().chars().next().map_or(0, char::len_utf8);
        self.at..self.at + name_length(self.rest()).max(first)
    }

    pub(super) fn expected(&self, wanted: &str) -> Error {
        let cause = match &self.text[self.token()] {
            "" => format!("the query ends where {wanted} is expected"),
            _ if self.rest().starts_with("(:") => "this comment is not closed".to_owned(),
            found => format!("expected {wanted}, found `{found}`"),
        };
        fail("XPST0003", cause).mark(self.token(), "")
    }

    /// Fails if the tokens of one of these features come next.
    pub(super) fn refuse(&self, features: &[(&str, &str)]) -> Result<()> {
        features.iter().try_for_each(|(tokens, feature)| match self.find(tokens) {
            Some(length) => Err(unsupported(feature).mark(self.at..self.at + length, "")),
            None => Ok(()),
        })
    }

    /// One character of literal text, which may be written as a reference.
    pub(super) fn character(&mut self, closing: &str) -> Result<char> {
        let c = self.rest().chars().next().and_then(|c| xml_char(c.into()));
        let c = c.ok_or_else(|| self.expected(closing))?;
        if c != '&' {
            self.at += c.len_utf8();
            return Ok(c);
        }
        let name = self.rest()[1..].split_once(';').map_or("", |parts| parts.0);
        let code = match name {
            "lt" => Some('<'.into()),
            "gt" => Some('>'.into()),
            "amp" => Some('&'.into()),
            "quot" => Some('"'.into()),
            "apos" => Some('\''.into()),
            _ if name.contains('+') => None,
            _ if name.starts_with("#x") => u32::from_str_radix(&name[2..], 16).ok(),
            _ => name.strip_prefix('#').and_then(|digits| digits.parse().ok()),
        };
        let stray = || {
            fail("XPST0003", "this `&` starts no reference; write `&amp;`").mark(self.token(), "")
        };
        let c = code.and_then(xml_char).ok_or_else(stray)?;
        self.at += name.len() + 2;
        Ok(c)
    }

    pub(super) fn string(&mut self) -> Result<String> {
        let quote = ["\"", "'"].into_iter().find(|quote| self.eat_raw(quote));
        let (quote, mut text) = (quote.ok_or_else(|| self.expected("a string"))?, String::new());
        // A doubled quote stands for one.
        while !self.eat_raw(quote) || self.rest().starts_with(quote) {
            text.push(self.character("the closing quote")?);
        }
        self.advance(0);
        Ok(text)
    }

    /// A name with at most a prefix, as it is written, and without the blanks after it.
    pub(super) fn raw_name(&mut self) -> Result<&'t str> {
        let name = &self.rest()[..name_length(self.rest())];
        if !name.is_empty() && !name.contains('{') && self.eat_raw(name) {
            Ok(name)
        } else {
            Err(self.expected("a name"))
        }
    }
}
