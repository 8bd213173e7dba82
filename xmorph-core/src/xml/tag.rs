//! The name and attributes of a start tag.

use std::borrow::Cow;

use super::Fault;
use super::chars::is_blank;
use super::scan::find;
use super::text::{Piece, pieces};
use crate::support::words::excerpt;

/// Quotes end a name too, so that a stray one cannot hide the end of the tag.
#[inline(always)]
pub(super) fn name_end(text: &[u8], at: usize) -> usize {
    find(text, at, b' ', *b"=/>\"'")
}

#[inline]
pub(super) fn skip_blanks(text: &[u8], mut at: usize) -> usize {
    while at < text.len() && is_blank(text[at]) {
        at += 1;
    }
    at
}

/// The name in the tag that `tag` starts with.
#[inline]
pub(crate) fn name(tag: &str) -> &str {
    &tag[1..name_end(tag.as_bytes(), 1)]
}

/// Whether the name in the start tag at offset `start` has a prefix.
#[inline]
pub(crate) fn has_prefix(text: &str, start: usize) -> bool {
    text.as_bytes().get(find(text.as_bytes(), start, b' ', *b":/>")) == Some(&b':')
}

/// An attribute as it stands in the file.
#[derive(Clone, Copy)]
pub(crate) struct Attribute<'a> {
    pub name: &'a str,
    /// Between the quotes.
    pub raw: &'a str,
    /// The offsets of the name, and of what follows the closing quote.
    pub start: usize,
    pub end: usize,
    /// It is written exactly as we would write it, so it can be copied.
    pub is_clean: bool,
}

impl<'a> Attribute<'a> {
    /// The attribute whose name is at offset `at` of well-formed text.
    #[inline]
    pub fn at(text: &'a str, at: usize) -> Option<Self> {
        scan(text, at, false).ok()
    }

    /// The value, with references replaced and literal line breaks and tabs made spaces.
    #[inline]
    pub fn value(&self) -> Cow<'a, str> {
        if self.is_clean { self.raw.into() } else { normalise(self.raw) }
    }

    pub fn value_start(&self) -> usize {
        self.end - 1 - self.raw.len()
    }

    /// The prefix that this declares, which is empty for the default namespace.
    #[inline]
    pub fn declares(&self) -> Option<&'a str> {
        let rest = self.name.strip_prefix("xmlns")?;
        if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
    }
}

/// An attribute as the reader passes it on. Its name is bytes, which are quicker to cut out.
#[derive(Clone, Copy)]
pub(crate) struct RawAttribute<'a> {
    pub name: &'a [u8],
    pub start: usize,
    pub end: usize,
    pub is_clean: bool,
}

impl<'a> RawAttribute<'a> {
    /// The attribute after the space at offset `at`, if it is written exactly as we would.
    #[inline(always)]
    pub fn clean(text: &'a [u8], at: usize) -> Option<Self> {
        let (start, equals) = (at + 1, name_end(text, at + 1));
        if equals == start || text.get(equals..equals + 2) != Some(b"=\"") {
            return None;
        }
        let close = find(text, equals + 2, b'\r', *b"\"<>&");
        let name = text.get(start..equals).filter(|_| text.get(close) == Some(&b'"'))?;
        Some(Self { name, start, end: close + 1, is_clean: true })
    }

    /// The value, if it needs no normalising.
    #[inline(always)]
    pub fn clean_value(&self, text: &'a str) -> Option<&'a str> {
        text.get(self.start + self.name.len() + 2..self.end - 1).filter(|_| self.is_clean)
    }

    pub fn attribute(&self, text: &'a str) -> Attribute<'a> {
        let (name, rest) = text[self.start..self.end - 1].split_at(self.name.len());
        let raw = rest.split_once(['"', '\'']).map_or("", |parts| parts.1);
        Attribute { name, raw, start: self.start, end: self.end, is_clean: self.is_clean }
    }
}

pub(super) fn normalise(raw: &str) -> Cow<'_, str> {
    if !raw.contains(['&', '\t', '\n', '\r']) {
        return raw.into();
    }
    let mut value = String::with_capacity(raw.len());
    for piece in pieces(raw) {
        match piece {
            Piece::Literal(text) => {
                value.extend(text.chars().map(|c| if matches!(c, '\t' | '\n') { ' ' } else { c }));
            }
            other => value.extend(other.text()),
        }
    }
    value.into()
}

/// Reads a start tag's attributes one by one.
pub(crate) struct Attributes<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Attributes<'a> {
    /// Starts after the name of the tag at offset `start`.
    #[inline]
    pub fn of(text: &'a str, start: usize) -> Self {
        Self { text, at: name_end(text.as_bytes(), start + 1) }
    }

    /// Starts at offset `at`, after a tag's name or one of its attributes.
    #[inline]
    pub fn after(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    /// The offset after the name or the last attribute read.
    #[inline]
    pub fn offset(&self) -> usize {
        self.at
    }

    /// The offset after the tag's `>`.
    #[inline]
    pub fn tag_end(mut self) -> usize {
        while self.next().is_some() {}
        let at = skip_blanks(self.text.as_bytes(), self.at);
        at + if self.text.as_bytes().get(at) == Some(&b'/') { 2 } else { 1 }
    }

    /// Checks the syntax, but not names or references.
    #[inline(always)]
    pub fn try_next(&mut self) -> Result<Option<Attribute<'a>>, Fault> {
        let bytes = self.text.as_bytes();
        let start = skip_blanks(bytes, self.at);
        match bytes[start..] {
            [b'>', ..] | [b'/', b'>', ..] => return Ok(None),
            [] => return Err(Fault::cut_short(start, "a tag")),
            [b'/', ..] => {
                return Err(Fault::new(start, "a tag has a stray `/`", "end the tag with `/>`"));
            }
            _ if start == self.at => {
                let cause = "a blank or the end of the tag must come here";
                return Err(Fault::new(
                    start,
                    cause,
                    "add one; inside a value, write `\"` as &quot;",
                ));
            }
            _ => {}
        }
        let attribute = scan(self.text, start, start > self.at + 1 || bytes[self.at] != b' ')?;
        self.at = attribute.end;
        Ok(Some(attribute))
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline]
    fn next(&mut self) -> Option<Attribute<'a>> {
        self.try_next().ok().flatten()
    }
}

#[inline(always)]
fn scan(text: &str, start: usize, oddly_spaced: bool) -> Result<Attribute<'_>, Fault> {
    let bytes = text.as_bytes();
    let name_end = self::name_end(bytes, start);
    let name = &text[start..name_end];
    let equals = skip_blanks(bytes, name_end);
    let open = skip_blanks(bytes, equals + 1);
    let (Some(b'='), Some(&quote @ (b'"' | b'\''))) = (bytes.get(equals), bytes.get(open)) else {
        let name = excerpt(name, 40);
        let cause = format!("the attribute `{name}` has no value in quotes");
        return Err(Fault::new(
            start,
            cause,
            format!("write {name}=\"…\"; in text, write `<` as &lt;"),
        ));
    };
    let mut is_clean = !oddly_spaced && open == name_end + 1 && quote == b'"';
    let mut close = open;
    loop {
        close = find(bytes, close + 1, b'\r', *b"\"'<>&");
        match bytes.get(close) {
            Some(&byte) if byte == quote => break,
            Some(b'<') => {
                let cause = format!("the value of `{}` holds `<`", excerpt(name, 40));
                return Err(Fault::new(close, cause, "write it as &lt;, or add the closing quote"));
            }
            Some(&byte) => is_clean &= byte == b'\'',
            None => return Err(Fault::cut_short(open, "an attribute value")),
        }
    }
    Ok(Attribute { name, raw: &text[open + 1..close], start, end: close + 1, is_clean })
}
