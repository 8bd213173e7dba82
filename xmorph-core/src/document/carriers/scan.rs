//! Reads a carrier that has nothing else in it, straight from the text.

use std::borrow::Cow;
use std::ops::Range;

use xmorph_meta::Holder;

use super::{Carriers, Rule};
use crate::support::ids::TypeId;
use crate::types::Types;
use crate::xml::chars::split_name;
use crate::xml::tag::{self, Attributes};
use crate::xml::text::{Piece, pieces};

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

/// `mask` has the holders that the element at `at` leads to. Returns the offset after it.
pub(super) fn scan<'a>(
    rule: &Rule,
    text: &'a str,
    at: usize,
    (depth, mask): (usize, u16),
    visitor: &mut impl Visitor<'a>,
) -> Option<usize> {
    visitor.enter(depth, at);
    let name = tag::name(&text[at..]);
    let here = rule.holders(mask).filter(|(_, holder)| holder.steps.len() == depth + 1);
    let of_text = here.clone().find(|(_, holder)| holder.attribute.is_none());
    let mut attributes = Attributes::after(text, at + 1 + name.len());
    while let Some(attribute) = attributes.try_next().ok()? {
        let is_it =
            |(_, holder): &(usize, &Holder)| holder.attribute.as_deref() == Some(attribute.name);
        match here.clone().find(is_it) {
            Some((index, _)) => visitor.value(index, || attribute.value(), attribute.value_start()),
            // What an element says about its own text, such as that it is unknown, goes with the text.
            None => (of_text.is_some() || attribute.declares().is_some()).then_some(())?,
        }
    }
    let mut at = attributes.tag_end();
    let is_empty = text.as_bytes().get(at - 2)? == &b'/';
    if let Some((index, _)) = of_text {
        let content = if is_empty { at..at } else { text_from(text, at)? };
        at = content.end;
        visitor.value(index, || own_text(&text[content.clone()]), content.start);
    }
    if is_empty {
        return Some(at);
    }
    loop {
        let rest = text.get(at..)?.trim_ascii_start();
        at = text.len() - rest.len();
        if let Some(end_tag) = rest.strip_prefix("</") {
            let after = end_tag.strip_prefix(name)?.trim_ascii_start().strip_prefix('>')?;
            return Some(text.len() - after.len());
        }
        rest.starts_with('<').then_some(())?;
        let below = rule.passing(mask, depth + 1, split_name(tag::name(rest)).1);
        (below != 0).then_some(())?;
        at = scan(rule, text, at, (depth + 1, below), visitor)?;
    }
}

/// The text, CDATA sections and comments from `start` up to the next tag.
#[inline]
fn text_from(text: &str, start: usize) -> Option<Range<usize>> {
    let mut at = start;
    loop {
        at += memchr::memchr(b'<', text.as_bytes().get(at..)?)?;
        if !matches!(text.as_bytes().get(at + 1), Some(b'!' | b'?')) {
            return Some(start..at);
        }
        at += crate::xml::text::misc_or_cdata_end(&text[at..])?;
    }
}

#[inline]
fn own_text(content: &str) -> Cow<'_, str> {
    match content.bytes().any(|byte| matches!(byte, b'&' | b'<' | b'\r')) {
        false => content.into(),
        true => pieces(content)
            .fold(String::new(), |all, piece| all + Piece::text(&piece).unwrap_or(""))
            .into(),
    }
}
