//! References, and the text between two tags.

use std::borrow::Cow;

use memchr::memchr3;

use super::Fault;
use super::chars::{is_char, is_local_name};
use super::scan::find;
use super::tag::Attributes;
use crate::support::words::excerpt;

/// What stands between `&` and `;`.
pub(crate) enum Reference<'a> {
    Char(char),
    /// An entity other than the five predefined ones.
    Entity(&'a str),
}

/// Reads the reference at `at`, and returns the offset after it too.
pub(crate) fn reference(text: &str, at: usize) -> Result<(Reference<'_>, usize), Fault> {
    let rest = &text[at + 1..];
    let stray = || Fault::new(at, "`&` starts no reference", "write it as &amp;");
    let end =
        memchr3(b';', b'&', b'<', rest.as_bytes()).filter(|&end| rest.as_bytes()[end] == b';');
    let name = &rest[..end.ok_or_else(stray)?];
    let reference = match name {
        "amp" => Reference::Char('&'),
        "lt" => Reference::Char('<'),
        "gt" => Reference::Char('>'),
        "quot" => Reference::Char('"'),
        "apos" => Reference::Char('\''),
        _ if name.starts_with('#') => Reference::Char(numbered(&name[1..]).ok_or_else(|| {
            let cause = format!("`&{};` is no character that XML allows", excerpt(name, 20));
            Fault::new(at, cause, "remove it, or write a reference such as &#233; or &#xE9;")
        })?),
        _ if is_local_name(name) => Reference::Entity(name),
        _ => return Err(stray()),
    };
    Ok((reference, at + name.len() + 2))
}

/// Like `reference`, in text whose entities have been expanded.
pub(crate) fn character(text: &str, at: usize) -> Result<(char, usize), Fault> {
    match reference(text, at)? {
        (Reference::Char(c), end) => Ok((c, end)),
        (Reference::Entity(name), _) => Err(unknown_entity(name, at)),
    }
}

pub(super) fn unknown_entity(name: &str, at: usize) -> Fault {
    Fault::new(
        at,
        format!("the entity `&{};` is not declared", excerpt(name, 40)),
        "name the DTD that declares it with option `dtd FILE`, or write the character itself",
    )
}

fn numbered(number: &str) -> Option<char> {
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    let code = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    char::from_u32(code).filter(|&c| is_char(c))
}

/// Turns CR LF and CR into LF.
pub(crate) fn normalise_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// A part of what stands between two tags.
pub(crate) enum Piece<'a> {
    /// Text as it stands in the file.
    Literal(&'a str),
    /// Text from a reference or a CDATA section.
    Escaped(Cow<'a, str>),
    /// A whole comment or processing instruction.
    Misc(&'a str),
    /// A whole element that holds an annotation and nothing else, and so is no node.
    Carrier(&'a str),
}

impl Piece<'_> {
    pub fn text(&self) -> Option<&str> {
        match self {
            Piece::Literal(text) => Some(text),
            Piece::Escaped(text) => Some(text),
            Piece::Misc(_) | Piece::Carrier(_) => None,
        }
    }
}

/// The pieces of well-formed text that has no tags but those of carriers.
pub(crate) fn pieces(mut rest: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let (piece, length) = match rest.as_bytes() {
            [] => return None,
            [b'\r', b'\n', ..] => (Piece::Literal("\n"), 2),
            [b'\r', ..] => (Piece::Literal("\n"), 1),
            [b'&', ..] => {
                let (c, end) = character(rest, 0).ok()?;
                let common = "&<>\"'".find(c).map(|at| Cow::Borrowed(&"&<>\"'"[at..=at]));
                (Piece::Escaped(common.unwrap_or_else(|| c.to_string().into())), end)
            }
            [b'<', b'!', b'[', ..] => {
                let end = misc_or_cdata_end(rest)?;
                (Piece::Escaped(normalise_line_ends(&rest["<![CDATA[".len()..end - 3])), end)
            }
            [b'<', b'!' | b'?', ..] => {
                let end = misc_or_cdata_end(rest)?;
                (Piece::Misc(&rest[..end]), end)
            }
            [b'<', ..] => {
                let end = element_end(rest)?;
                (Piece::Carrier(&rest[..end]), end)
            }
            bytes => {
                let end = memchr3(b'&', b'<', b'\r', bytes).unwrap_or(bytes.len());
                (Piece::Literal(&rest[..end]), end)
            }
        };
        rest = &rest[length..];
        Some(piece)
    })
}

/// The length of the comment, CDATA section or processing instruction that `text` starts with.
pub(crate) fn misc_or_cdata_end(text: &str) -> Option<usize> {
    let marks = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (open, close) = marks.into_iter().find(|mark| text.starts_with(mark.0))?;
    Some(open.len() + text[open.len()..].find(close)? + close.len())
}

/// The length of the tag or aside that well-formed `text` starts with, and how it changes the depth.
#[inline]
pub(crate) fn markup_end(text: &str) -> Option<(usize, isize)> {
    match text.as_bytes().get(1)? {
        b'!' | b'?' => Some((misc_or_cdata_end(text)?, 0)),
        b'/' => Some((text.bytes().position(|byte| byte == b'>')? + 1, -1)),
        _ => {
            // Only a value can hold a `>` that does not end the tag.
            let stop = text.bytes().position(|byte| matches!(byte, b'>' | b'='))?;
            let end = match text.as_bytes()[stop] {
                b'>' => stop + 1,
                _ => Attributes::of(text, 0).tag_end(),
            };
            Some((end, (*text.as_bytes().get(end - 2)? != b'/').into()))
        }
    }
}

/// The length of the element that well-formed `text` starts with.
pub(crate) fn element_end(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        let (length, change) = markup_end(text.get(at..)?)?;
        (at, depth) = (at + length, depth + change);
        if depth <= 0 {
            return Some(at);
        }
        at = find(text.as_bytes(), at, 0, *b"<");
    }
}

/// Whether blank text is layout, given that its element may have any.
pub(crate) fn is_layout(gap: &str) -> bool {
    let mut breaks_line = false;
    for piece in pieces(gap) {
        match piece {
            Piece::Literal(text) => breaks_line |= text.contains('\n'),
            Piece::Escaped(text) if !text.is_empty() => return false,
            _ => {}
        }
    }
    breaks_line
}

/// Checks the comment or processing instruction `misc`, which stands at offset `at`.
pub(super) fn check_misc(misc: &str, at: usize) -> Result<(), Fault> {
    if let Some(comment) = misc.strip_prefix("<!--") {
        return match comment.find("--") {
            Some(dashes) if dashes + 3 == comment.len() => Ok(()),
            dashes => {
                let at = at + 4 + dashes.unwrap_or(0);
                Err(Fault::new(at, "a comment holds `--`", "put a space between the hyphens"))
            }
        };
    }
    let inside = misc.get(2..misc.len() - 2).unwrap_or("");
    let target = inside.split([' ', '\t', '\n', '\r']).next().unwrap_or("");
    if target.eq_ignore_ascii_case("xml") {
        return Err(Fault::new(
            at,
            "an XML declaration can only stand at the very start of the file, in lower case",
            "remove what is before it; if this is a second document, give it a file of its own",
        ));
    }
    if !is_local_name(target) {
        let cause = "a processing instruction must start with a name that has no colon";
        return Err(Fault::new(at + 2, cause, "write it as <?name data?>"));
    }
    Ok(())
}
