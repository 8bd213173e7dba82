//! What comes before the root element.

use std::ops::Range;

use super::Fault;
use super::cursor::Cursor;
use super::dtd::Dtd;
use crate::support::words::excerpt;

#[derive(Default)]
pub(crate) struct Prolog {
    /// The comments and processing instructions.
    pub misc: Vec<Range<usize>>,
    /// Where the DOCTYPE says that its external subset is.
    pub system_id: Option<String>,
    /// The offset of the root's start tag.
    pub body: usize,
}

impl Prolog {
    /// Reads the prolog, and the internal subset into `dtd`.
    pub fn read(text: &str, dtd: &mut Dtd, may_be_empty: bool) -> Result<Self, Fault> {
        let (mut cursor, mut prolog) = (Cursor::new(text), Self::default());
        if cursor.skip_blanks() && is_declaration(cursor.rest()) {
            return Err(Fault::new(
                cursor.at,
                "blank lines or spaces stand before the XML declaration",
                "remove them: the declaration must be the very first thing in the file",
            ));
        }
        if is_declaration(cursor.rest()) {
            dtd.standalone = declaration(&mut cursor)?;
        }
        let mut has_doctype = false;
        loop {
            cursor.skip_blanks();
            let start = cursor.at;
            if cursor.misc()? {
                prolog.misc.push(start..cursor.at);
            } else if !has_doctype && cursor.eat("<!DOCTYPE") {
                prolog.system_id = doctype(&mut cursor, dtd)?.map(str::to_owned);
                has_doctype = true;
            } else if cursor.rest().starts_with('<') || (may_be_empty && cursor.rest().is_empty()) {
                return Ok(Self { body: start, ..prolog });
            } else {
                return Err(no_root(&cursor));
            }
        }
    }
}

pub(super) fn is_declaration(text: &str) -> bool {
    text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with([' ', '\t', '\r', '\n', '?']))
}

fn no_root(cursor: &Cursor<'_>) -> Fault {
    let cause = match cursor.rest() {
        _ if cursor.text.trim().is_empty() => "the input is empty".to_owned(),
        "" => "the input has no root element".to_owned(),
        rest => format!("text stands before the root element: `{}`", excerpt(rest, 30)),
    };
    Fault::new(cursor.at, cause, "check that this is an XML file, and that it is whole")
}

/// Returns whether the document says that it is standalone.
fn declaration(cursor: &mut Cursor<'_>) -> Result<bool, Fault> {
    cursor.expect("<?xml")?;
    let is_version = |value: &str| {
        let minor = value.strip_prefix("1.").unwrap_or("");
        !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_encoding = |value: &str| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    };
    if setting(cursor, "version", is_version, "1.0")?.is_none() {
        let cause = "the XML declaration must start with its version";
        return Err(Fault::new(cursor.at, cause, "write <?xml version=\"1.0\" …?>"));
    }
    setting(cursor, "encoding", is_encoding, "UTF-8")?;
    let standalone = setting(cursor, "standalone", |value| matches!(value, "yes" | "no"), "yes")?;
    cursor.skip_blanks();
    cursor.expect("?>")?;
    Ok(standalone == Some("yes"))
}

fn setting<'a>(
    cursor: &mut Cursor<'a>,
    name: &str,
    is_valid: impl Fn(&str) -> bool,
    example: &str,
) -> Result<Option<&'a str>, Fault> {
    let mut ahead = Cursor { ..*cursor };
    if !(ahead.skip_blanks() && ahead.eat(name)) {
        return Ok(None);
    }
    ahead.skip_blanks();
    ahead.expect("=")?;
    ahead.skip_blanks();
    let (start, value) = (ahead.at, ahead.quoted()?);
    if !is_valid(value) {
        let cause = format!("the XML declaration has `{}` for {name}", excerpt(value, 20));
        return Err(Fault::new(start, cause, format!("write it as {name}=\"{example}\"")));
    }
    *cursor = ahead;
    Ok(Some(value))
}

fn doctype<'a>(cursor: &mut Cursor<'a>, dtd: &mut Dtd) -> Result<Option<&'a str>, Fault> {
    cursor.expect_blanks()?;
    cursor.name()?;
    let has_id = cursor.skip_blanks() && !cursor.rest().starts_with(['[', '>']);
    let system_id = has_id.then(|| cursor.external_id(false)).transpose()?;
    cursor.skip_blanks();
    if cursor.eat("[") {
        dtd.read_internal(cursor)?;
        cursor.expect("]")?;
        cursor.skip_blanks();
    }
    cursor.expect(">")?;
    Ok(system_id)
}
