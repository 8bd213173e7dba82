//! Functions that take regular expressions.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use xmorph_core::Result;

use super::strings::words;
use super::{Call, Function};
use crate::error::fail;
use crate::item::Sequence;
use crate::pattern::Pattern;

/// Compiled expressions, by pattern and flags.
pub(super) type Patterns = RefCell<HashMap<[Rc<str>; 2], Rc<Pattern>>>;

const MAX_KEPT: usize = 1000;

pub(super) const TABLE: &[Function] = &[
    Function::boolean("matches", 2..=3, |call| {
        Ok(pattern(call, 2)?.is_in(&call.string(0)?)?.into())
    }),
    Function::single("replace", 3..=4, replace),
    Function::new("tokenize", 1..=3, tokenize),
];

fn pattern(call: &Call, flags_place: usize) -> Result<Rc<Pattern>> {
    let key = [call.given_string(1)?, call.given_string(flags_place)?];
    let mut kept = call.state.patterns.borrow_mut();
    if let Some(pattern) = kept.get(&key) {
        return Ok(Rc::clone(pattern));
    }
    let pattern = Pattern::new(&key[0], &key[1])?;
    if kept.len() == MAX_KEPT {
        kept.clear();
    }
    Ok(Rc::clone(kept.entry(key).or_insert(Rc::new(pattern))))
}

fn consuming(call: &Call, flags_place: usize) -> Result<Rc<Pattern>> {
    let pattern = Some(pattern(call, flags_place)?).filter(|pattern| !pattern.matches_empty);
    pattern.ok_or_else(|| fail("FORX0003", "the regular expression matches the empty string"))
}

fn tokenize(call: &Call) -> Result<Sequence> {
    let text = call.string(0)?;
    if !call.has(1) {
        return Ok(words(&text).collect());
    }
    if text.is_empty() {
        return call.given_string(1).and(call.given_string(2)).map(|_| Sequence::Empty);
    }
    let (mut tokens, mut start) = (Sequence::Empty, 0);
    consuming(call, 2)?.each_match(&text, false, |found| {
        tokens.push(text[start..found[0].start].into());
        start = found[0].end;
    })?;
    tokens.push(text[start..].into());
    Ok(tokens)
}

fn replace(call: &Call) -> Result<Sequence> {
    let (text, pattern) = (call.string(0)?, consuming(call, 3)?);
    let pieces = pieces(&call.given_string(2)?, &pattern)?;
    let with_groups = pieces.iter().any(|piece| piece.1.is_some_and(|group| group > 0));
    let (mut out, mut start) = (String::new(), 0);
    pattern.each_match(&text, with_groups, |found| {
        out += &text[start..found[0].start];
        for (literal, group) in &pieces {
            out += literal;
            out.extend(group.and_then(|group| found.get(group)).map(|part| &text[part.clone()]));
        }
        start = found[0].end;
    })?;
    Ok((out + &text[start..]).into())
}

/// A replacement in pieces, each of which is some text and then perhaps a group.
fn pieces(replacement: &str, pattern: &Pattern) -> Result<Vec<(String, Option<usize>)>> {
    let (mut pieces, mut text) = (Vec::new(), String::new());
    let mut chars = replacement.chars().peekable();
    let invalid = || fail("FORX0004", r"in a replacement, write `\$` for `$` and `\\` for `\`");
    while let Some(c) = chars.next() {
        match c {
            '\\' if !pattern.is_literal() => {
                text.push(chars.next_if(|c| "\\$".contains(*c)).ok_or_else(invalid)?)
            }
            '$' if !pattern.is_literal() => {
                let mut group =
                    chars.next().and_then(|c| c.to_digit(10)).ok_or_else(invalid)? as usize;
                while let Some(longer) =
                    chars.peek().and_then(|c| Some(group * 10 + c.to_digit(10)? as usize))
                    && longer < pattern.groups()
                {
                    group = longer;
                    chars.next();
                }
                pieces.push((std::mem::take(&mut text), Some(group)));
            }
            c => text.push(c),
        }
    }
    pieces.push((text, None));
    Ok(pieces)
}
