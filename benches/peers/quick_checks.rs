//! The checks of well-formedness that xmorph makes, written on quick-xml for comparison.

use quick_xml::Reader;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, BytesStart, Event};
use xmorph_core::is_local_name;

use crate::Result;

/// Checks characters, names, attributes, duplicates, references and end tags, and counts elements.
pub fn check(text: &str) -> Result<usize> {
    check_characters(text)?;
    let mut reader = Reader::from_str(text);
    // A stack of borrowed names is quicker than quick-xml's own, which copies them.
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    reader.config_mut().check_comments = true;
    let (mut open, mut names, mut elements) = (Vec::new(), Vec::new(), 0);
    loop {
        let start = reader.buffer_position() as usize;
        match reader.read_event()? {
            Event::Start(tag) => {
                open.push(check_tag(&text[start + 1..][..tag.len()], &tag, &mut names)?);
                elements += 1;
            }
            Event::Empty(tag) => {
                check_tag(&text[start + 1..][..tag.len()], &tag, &mut names)?;
                elements += 1;
            }
            Event::End(tag) => require(open.pop() == Some(tag.name().0), "a wrong end tag")?,
            Event::Text(text) => {
                require(!has(&text, b">") || !text.contains("]]>"), "`]]>` in text")?;
            }
            Event::GeneralRef(name) => check_reference(&name)?,
            Event::Eof => return require(open.is_empty(), "an open element").map(|()| elements),
            _ => {}
        }
    }
}

/// Returns the tag's name. `inside` is the tag's text, borrowed for as long as the input.
fn check_tag<'a>(inside: &'a str, tag: &BytesStart, names: &mut Vec<&'a str>) -> Result<&'a str> {
    let name = &inside[..tag.name().0.len()];
    require(is_name(name), "a wrong name")?;
    names.clear();
    // quick-xml's own check for duplicates allocates for each tag.
    let mut attributes = Attributes::new(inside, name.len());
    for attribute in attributes.with_checks(false) {
        let attribute = attribute?;
        let (name, value) = (attribute.key.0, &*attribute.value);
        require(is_name(name) && !names.contains(&name), "a wrong or repeated attribute")?;
        names.push(name);
        if has(value, b"<&") {
            require(!value.contains('<'), "`<` in a value")?;
            for rest in value.split('&').skip(1) {
                check_reference(rest.split_once(';').ok_or("a stray `&`")?.0)?;
            }
        }
    }
    Ok(name)
}

fn is_name(name: &str) -> bool {
    const IS_PLAIN: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
            byte += 1;
        }
        table
    };
    let is_plain = name.as_bytes().first().is_some_and(u8::is_ascii_alphabetic)
        && name.bytes().all(|byte| IS_PLAIN[usize::from(byte)]);
    is_plain || name.splitn(2, ':').all(is_local_name)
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
