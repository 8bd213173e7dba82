//! Reads a carrier that has nothing else in it, straight from the text.

use std::borrow::Cow;

use xmorph_meta::Holder;

use super::{Carriers, Rule};
use crate::support::ids::TypeId;
use crate::types::Types;
use crate::xml::chars::split_name;
use crate::xml::scan::{find, is_same};
use crate::xml::tag::{self, Attributes};
use crate::xml::text::{misc_or_cdata_end, pieces};

/// Is told what a scan finds, even if the scan then fails.
pub(super) trait Visitor<'a> {
    /// An element at some depth below the annotated one, by the offset of its start tag.
    fn enter(&mut self, _depth: usize, _start: usize) {}

    /// A holder's text, and its offset.
    fn value(&mut self, _holder: usize, _text: impl FnOnce() -> Cow<'a, str>, _offset: usize) {}
}

impl Visitor<'_> for () {}

/// Where the element at offset `at` ends, if it is a carrier with nothing else in it. The text after
/// the start tag may not have been checked yet, and whatever is wrong with it makes it no carrier.
#[inline]
pub(in crate::document) fn end_of_carrier(
    carriers: &Carriers,
    text: &str,
    (at, local): (usize, &str),
    (types, parent): (&Types, TypeId),
) -> Option<usize> {
    let mut rules = carriers.rules.iter().filter(|rule| !rule.is_read_only);
    rules.find_map(|rule| {
        rule.ways_to(types, parent, local)
            .find_map(|(depth, mask)| scan(rule, text, at, (depth, mask), &mut ()))
    })
}

/// `mask` has the holders that the element at `at` may lead to. Returns the offset after it.
pub(super) fn scan<'a>(
    rule: &Rule,
    text: &'a str,
    at: usize,
    (depth, mask): (usize, u16),
    visitor: &mut impl Visitor<'a>,
) -> Option<usize> {
    let (bytes, name) = (text.as_bytes(), tag::name(&text[at..]));
    let step = rule.step(depth, name).or_else(|| rule.step(depth, split_name(name).1));
    let step = step.filter(|step| step.passing & mask != 0)?;
    let (mask, texts) = (mask & step.passing, mask & step.texts);
    visitor.enter(depth, at);
    let mut attributes = Attributes::after(text, at + 1 + name.len());
    while let Some(attribute) = attributes.try_next().ok()? {
        let is_it =
            |(_, holder): &(usize, &Holder)| holder.attribute.as_deref() == Some(attribute.name);
        match rule.holders(mask & step.attributes).find(is_it) {
            Some((index, _)) => visitor.value(index, || attribute.value(), attribute.value_start()),
            // What an element says about its own text, such as that it is unknown, goes with the text.
            None => (texts != 0 || attribute.declares().is_some()).then_some(())?,
        }
    }
    let mut at = find(bytes, attributes.offset(), 0, *b">") + 1;
    let is_empty = bytes.get(at - 2..at)? == b"/>";
    if texts != 0 {
        let (start, stop) = (at, find(bytes, at, 0, *b"<&\r"));
        let is_plain = bytes.get(stop..stop + 2) == Some(b"</");
        at = match is_empty {
            true => at,
            false if is_plain => stop,
            false => end_of_text(text, at)?,
        };
        let own = || if is_plain { text[start..at].into() } else { own_text(&text[start..at]) };
        visitor.value(texts.trailing_zeros() as usize, own, start);
    }
    if is_empty {
        return Some(at);
    }
    loop {
        let rest = bytes.get(at..)?.trim_ascii_start();
        at = text.len() - rest.len();
        match rest {
            [b'<', b'/', end_tag @ ..] => {
                let (own, after) = end_tag.split_at_checked(name.len())?;
                let after = after.trim_ascii_start().strip_prefix(b">")?;
                return is_same(own, name.as_bytes()).then_some(text.len() - after.len());
            }
            [b'<', ..] => at = scan(rule, text, at, (depth + 1, mask), visitor)?,
            _ => return None,
        }
    }
}

/// The next tag, after any text, CDATA sections and comments.
fn end_of_text(text: &str, mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'<', text.as_bytes().get(at..)?)?;
        if !matches!(text.as_bytes().get(at + 1), Some(b'!' | b'?')) {
            return Some(at);
        }
        at += misc_or_cdata_end(&text[at..])?;
    }
}

fn own_text(content: &str) -> Cow<'_, str> {
    pieces(content).fold(String::new(), |all, piece| all + piece.text().unwrap_or("")).into()
}
