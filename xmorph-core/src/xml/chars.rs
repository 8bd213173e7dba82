//! Which characters and names XML 1.0 allows.

use wide::u8x16;

use super::Fault;
use crate::support::words::excerpt;

#[inline]
pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// Whether `text` can name an element or an attribute, and has no prefix.
pub fn is_local_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(|c| c != ':' && is_name_char(c))
}

/// A name's prefix, which may be empty, and its local part.
#[inline]
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => (&name[..colon], &name[colon + 1..]),
        None => ("", name),
    }
}

/// Checks a name with an optional prefix, which stands at offset `at`.
pub(crate) fn check_name(name: &str, at: usize) -> Result<(), Fault> {
    if name.splitn(2, ':').all(is_local_name) {
        return Ok(());
    }
    Err(Fault::new(
        at,
        format!("`{}` is not an XML name", excerpt(name, 40)),
        "start a name with a letter and give it one colon at most; in text, write `<` as &lt;",
    ))
}

/// Finds the first character that XML forbids everywhere.
pub(crate) fn check_chars(text: &str) -> Result<(), Fault> {
    const BLOCK: usize = 256;
    // U+FFFE and U+FFFF, which XML forbids, start with the byte 0xEF.
    let suspect = |byte: u8| (byte < 0x20) & !is_blank(byte) | (byte == 0xef);
    for (index, block) in text.as_bytes().chunks(BLOCK).enumerate() {
        if block.as_array::<BLOCK>().is_some_and(|block| !has_suspect(block)) {
            continue;
        }
        let suspects = (index * BLOCK..).zip(block).filter(|(_, byte)| suspect(**byte));
        let mut chars = suspects.filter_map(|(at, _)| Some((at, text[at..].chars().next()?)));
        if let Some((at, c)) = chars.find(|(_, c)| !is_char(*c)) {
            let cause = format!("the character U+{:04X} is not allowed in XML", u32::from(c));
            return Err(Fault::new(at, cause, "remove it, or name the right option `encoding`"));
        }
    }
    Ok(())
}

/// Whether there is a control character other than a blank, or the byte 0xEF.
#[inline(always)]
fn has_suspect(block: &[u8]) -> bool {
    let (mut least, mut leads) = (u8x16::splat(u8::MAX), u8x16::ZERO);
    for &bytes in block.as_chunks().0 {
        let bytes = u8x16::from_array(bytes);
        let is = |byte| bytes.simd_eq(u8x16::splat(byte));
        least = least.min(bytes | is(b'\t') | is(b'\n') | is(b'\r'));
        leads |= is(0xef);
    }
    (leads | least.min(u8x16::splat(0x1f)).simd_eq(least)).to_bitmask() != 0
}
