//! The pattern of a file name, such as `out/{@id}.xml`.

use std::fmt::Write;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::guard::Guard;
use crate::plan::labels::Labels;
use crate::support::ids::TypeId;
use crate::types::Types;

pub(super) enum Piece {
    Literal(String),
    /// What is in braces, and where it stands in the pattern.
    Value(Source, Range<usize>),
}

/// Where the value for a top node comes from.
pub(super) enum Source {
    /// `position()`
    Position,
    /// `name()`
    Name,
    /// `text()`
    Text,
    /// The output types that a label matches.
    Types(Vec<TypeId>),
}

/// `types` are those of the output.
pub(super) fn parse(pattern: &str, types: &Types) -> Result<Vec<Piece>> {
    let (mut pieces, mut at) = (Vec::new(), 0);
    while let Some(open) = pattern[at..].find('{').map(|found| at + found) {
        let close = pattern[open..].find('}').map(|found| open + found).ok_or_else(|| {
            Error::usage("this brace is never closed", "add }").mark(open..open + 1, "")
        })?;
        let source = source(pattern[open + 1..close].trim(), types).map_err(|error| {
            Error::usage(error.cause(), error.remedy()).mark(open..close + 1, "")
        })?;
        pieces.push(Piece::Literal(pattern[at..open].to_owned()));
        pieces.push(Piece::Value(source, open..close + 1));
        at = close + 1;
    }
    if pieces.is_empty() {
        let remedy = "put a label or position() in braces, as in out/{@id}.xml";
        return Err(Error::usage(format!("`{pattern}` gives every node the same name"), remedy));
    }
    pieces.push(Piece::Literal(pattern[at..].to_owned()));
    Ok(pieces)
}

fn source(text: &str, types: &Types) -> Result<Source> {
    Ok(match text {
        "position()" => Source::Position,
        "name()" => Source::Name,
        "text()" => Source::Text,
        _ => {
            let (guard, label) = Guard::of_label(text)?;
            let labels = Labels::new(types, &guard)?;
            let found = labels.require(&label).map_err(|error| {
                let cause = format!("nothing in the guard's output is called `{text}`");
                Error::usage(cause, error.remedy())
            })?;
            // `{@id}` is the node's own, though its children may have one too.
            let top = |ty| types.below(TypeId::TOP, ty).last();
            let is_nearest = |&&ty: &&TypeId| {
                found
                    .iter()
                    .all(|&other| top(other) != top(ty) || types[other].depth >= types[ty].depth)
            };
            Source::Types(found.iter().filter(is_nearest).copied().collect())
        }
    })
}

/// Adds a value to a file name, with `%` and two digits for each byte that could lead out of the
/// folder, hide the file, or not be allowed by some file system. Different values stay different.
pub(super) fn push_value(value: &str, name: &mut String) {
    for (at, character) in value.char_indices() {
        let is_unsafe = character.is_control() || "/\\:*?\"<>|%".contains(character);
        if is_unsafe || (at == 0 && character == '.') {
            let mut bytes = [0; 4];
            character
                .encode_utf8(&mut bytes)
                .bytes()
                .for_each(|byte| _ = write!(name, "%{byte:02X}"));
        } else {
            name.push(character);
        }
    }
}
