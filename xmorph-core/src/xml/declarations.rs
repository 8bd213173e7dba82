//! The syntax of element, attribute-list and notation declarations. Each function starts after
//! the keyword and stops before the closing `>`.

use super::Fault;
use super::cursor::Cursor;
use super::text::reference;

/// What an attribute-list declaration says of one attribute.
pub(super) struct Definition<'a> {
    pub name: &'a str,
    /// Any type but CDATA: its blanks are collapsed.
    pub is_tokenized: bool,
    /// The offset of the default value, and its text.
    pub default: Option<(usize, &'a str)>,
}

pub(super) fn element(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    cursor.expect_blanks()?;
    cursor.name()?;
    cursor.expect_blanks()?;
    if cursor.eat("EMPTY") || cursor.eat("ANY") {
        return Ok(());
    }
    cursor.expect("(")?;
    cursor.skip_blanks();
    if !cursor.eat("#PCDATA") {
        return children(cursor);
    }
    let has_names = alternatives(cursor, Cursor::name)?;
    if cursor.eat("*") || !has_names { Ok(()) } else { Err(cursor.expected("`*`")) }
}

/// A content model after its first `(`. It has no recursion, so it needs no limit.
fn children(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    let repeat = |cursor: &mut Cursor<'_>| cursor.eat("?") || cursor.eat("*") || cursor.eat("+");
    let mut separators: Vec<Option<&str>> = vec![None];
    loop {
        cursor.skip_blanks();
        if cursor.eat("(") {
            separators.push(None);
            continue;
        }
        cursor.name()?;
        repeat(cursor);
        loop {
            cursor.skip_blanks();
            if !cursor.eat(")") {
                break;
            }
            repeat(cursor);
            separators.pop();
            if separators.is_empty() {
                return Ok(());
            }
        }
        let next = if cursor.rest().starts_with('|') { "|" } else { "," };
        if let Some(separator) = separators.last_mut() {
            cursor.expect(separator.get_or_insert(next))?;
        }
    }
}

/// `| a | b )`. Returns whether there was any.
fn alternatives<'a>(
    cursor: &mut Cursor<'a>,
    item: fn(&mut Cursor<'a>) -> Result<&'a str, Fault>,
) -> Result<bool, Fault> {
    let mut any = false;
    loop {
        cursor.skip_blanks();
        if !cursor.eat("|") {
            return cursor.expect(")").map(|()| any);
        }
        cursor.skip_blanks();
        item(cursor)?;
        any = true;
    }
}

pub(super) fn notation(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    cursor.expect_blanks()?;
    cursor.name()?;
    cursor.expect_blanks()?;
    cursor.external_id(true).map(|_| ())
}

/// Returns the element's name and its attributes.
pub(super) fn attribute_list<'a>(
    cursor: &mut Cursor<'a>,
) -> Result<(&'a str, Vec<Definition<'a>>), Fault> {
    cursor.expect_blanks()?;
    let (element, mut definitions) = (cursor.name()?, Vec::new());
    while cursor.skip_blanks() && !cursor.rest().starts_with('>') {
        let name = cursor.name()?;
        cursor.expect_blanks()?;
        let is_tokenized = attribute_type(cursor)?;
        cursor.expect_blanks()?;
        let has_default = !(cursor.eat("#REQUIRED") || cursor.eat("#IMPLIED"));
        let default = has_default.then(|| default_value(cursor)).transpose()?;
        definitions.push(Definition { name, is_tokenized, default });
    }
    Ok((element, definitions))
}

fn attribute_type(cursor: &mut Cursor<'_>) -> Result<bool, Fault> {
    let tokenized = ["IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN"];
    if cursor.eat("CDATA") {
        return Ok(false);
    }
    if !tokenized.into_iter().any(|word| cursor.eat(word)) {
        if cursor.eat("NOTATION") {
            cursor.expect_blanks()?;
        }
        if !cursor.eat("(") {
            return Err(cursor.expected("an attribute type such as CDATA"));
        }
        cursor.skip_blanks();
        cursor.token()?;
        alternatives(cursor, Cursor::token)?;
    }
    Ok(true)
}

fn default_value<'a>(cursor: &mut Cursor<'a>) -> Result<(usize, &'a str), Fault> {
    if cursor.eat("#FIXED") {
        cursor.expect_blanks()?;
    }
    let (start, value) = (cursor.at + 1, cursor.quoted()?);
    if let Some(at) = value.find('<') {
        return Err(Fault::new(start + at, "a default value holds `<`", "write it as &lt;"));
    }
    for (at, _) in value.match_indices('&') {
        reference(value, at).map_err(|fault| fault.shifted(start))?;
    }
    Ok((start, value))
}
