//! The checks of well-formedness that xmorph makes, once on its tag reader and once on quick-xml.
//!
//! Both share the code for characters, names, duplicates and nesting, so only the reading differs.

use quick_xml::Reader;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use xmorph_core::{Scanned, is_local_name, scan_tags};

use crate::Result;

/// Checks a document that has no prolog, and counts its elements.
pub fn on_our_reader(text: &str) -> Result<usize> {
    check_characters(text)?;
    let mut names = Names::default();
    require(scan_tags(text, |name| names.check(name)), "wrong syntax")?;
    names.finish()
}

/// The same. quick-xml's own checks of end tags and duplicates are off, since they copy and
/// allocate where the shared ones do not.
pub fn on_quick_xml(text: &str) -> Result<usize> {
    check_characters(text)?;
    let (mut reader, mut names) = (Reader::from_str(text), Names::default());
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends) = (false, true);
    config.check_comments = true;
    loop {
        // An event borrows from the reader, so names that must last are cut from the text.
        let start = reader.buffer_position() as usize;
        let event = reader.read_event()?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let inside = &text[start + 1..][..tag.len()];
                let name = &inside.as_bytes()[..tag.name().0.len()];
                names.check(Scanned::Start(name));
                for attribute in Attributes::new(inside, name.len()).with_checks(false) {
                    let attribute = attribute?;
                    names.check(Scanned::Attribute(attribute.key.0.as_bytes()));
                    check_value(&attribute.value)?;
                }
                if matches!(event, Event::Empty(_)) {
                    names.check(Scanned::End(name));
                }
            }
            Event::End(tag) => {
                names.check(Scanned::End(&text.as_bytes()[start + 2..][..tag.name().0.len()]));
            }
            Event::Text(text) => {
                require(!has(text, b">") || !text.contains("]]>"), "`]]>` in text")?
            }
            Event::GeneralRef(name) => check_reference(name)?,
            Event::Eof => return names.finish(),
            _ => {}
        }
    }
}

#[derive(Default)]
struct Names<'a> {
    open: Vec<&'a [u8]>,
    attributes: Vec<&'a [u8]>,
    elements: usize,
    has_fault: bool,
}

impl<'a> Names<'a> {
    #[inline(always)]
    fn check(&mut self, scanned: Scanned<'a>) {
        match scanned {
            Scanned::Start(name) => {
                self.has_fault |= !is_name(name);
                self.open.push(name);
                self.attributes.clear();
                self.elements += 1;
            }
            Scanned::Attribute(name) => {
                self.has_fault |= !is_name(name) || self.attributes.contains(&name);
                self.attributes.push(name);
            }
            Scanned::End(name) => self.has_fault |= self.open.pop() != Some(name),
        }
    }

    fn finish(self) -> Result<usize> {
        let is_sound = !self.has_fault && self.open.is_empty();
        require(is_sound, "a wrong, repeated or unmatched name").map(|()| self.elements)
    }
}

fn check_value(value: &str) -> Result<()> {
    if has(value, b"<&") {
        require(!value.contains('<'), "`<` in a value")?;
        for rest in value.split('&').skip(1) {
            check_reference(rest.split_once(';').ok_or("the input has a stray `&`")?.0)?;
        }
    }
    Ok(())
}

fn is_name(name: &[u8]) -> bool {
    const IS_PLAIN: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
            byte += 1;
        }
        table
    };
    let is_plain = name.first().is_some_and(u8::is_ascii_alphabetic)
        && name.iter().all(|&byte| IS_PLAIN[usize::from(byte)]);
    is_plain || str::from_utf8(name).is_ok_and(|name| name.splitn(2, ':').all(is_local_name))
}

fn check_reference(name: &str) -> Result<()> {
    let is_known = matches!(name, "amp" | "lt" | "gt" | "quot" | "apos")
        || BytesRef::new(name).resolve_char_ref()?.is_some_and(is_character);
    require(is_known, "a wrong reference")
}

fn check_characters(text: &str) -> Result<()> {
    // 0xEF leads U+FFFE and U+FFFF. With no early exit, the compiler tests many bytes at once.
    let is_suspect = |byte: u8| {
        (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r') | (byte == 0xef)
    };
    let has_suspect = text.bytes().fold(false, |found, byte| found | is_suspect(byte));
    require(!has_suspect || text.chars().all(is_character), "a forbidden character")
}

fn is_character(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn has<const N: usize>(text: &str, set: &[u8; N]) -> bool {
    text.bytes()
        .fold(false, |found, byte| set.iter().fold(found, |found, &one| found | (one == byte)))
}

#[inline]
fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(format!("the input has {otherwise}").into()) }
}
