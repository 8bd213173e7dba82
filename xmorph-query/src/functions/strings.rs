//! Functions on strings.

use xmorph_core::Result;

use super::{Call, Function};
use crate::atom::{Atom, BLANKS};
use crate::error::fail;
use crate::item::Sequence;
use crate::parse::xml_char;
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::of_context("string", |call| Ok(text(&call.arguments[0])?.into())),
    Function::of_context("string-length", |call| Ok(call.string(0)?.chars().count().into())),
    Function::of_context("normalize-space", |call| Ok(collapsed(&call.string(0)?).into())),
    Function::single("concat", 2..=usize::MAX, |call| {
        Ok(call.arguments.iter().map(text).collect::<Result<String>>()?.into())
    }),
    Function::single("string-join", 1..=2, |call| {
        Ok(call.arguments[0].joined(&call.given_string(1)?).into())
    }),
    Function::boolean("contains", 2..=2, |call| on_two(call, |a, b| a.contains(b).into()))
        .collated(),
    Function::boolean("starts-with", 2..=2, |call| on_two(call, |a, b| a.starts_with(b).into()))
        .collated(),
    Function::boolean("ends-with", 2..=2, |call| on_two(call, |a, b| a.ends_with(b).into()))
        .collated(),
    Function::single("substring-before", 2..=2, |call| {
        on_two(call, |a, b| a.split_once(b).unwrap_or_default().0.into())
    })
    .collated(),
    Function::single("substring-after", 2..=2, |call| {
        on_two(call, |a, b| a.split_once(b).unwrap_or_default().1.into())
    })
    .collated(),
    Function::single("substring", 2..=3, |call| {
        Ok(call.window(call.string(0)?.chars())?.collect::<String>().into())
    }),
    Function::single("upper-case", 1..=1, |call| Ok(call.string(0)?.to_uppercase().into())),
    Function::single("lower-case", 1..=1, |call| Ok(call.string(0)?.to_lowercase().into())),
    Function::single("compare", 2..=2, |call| {
        let pair = call.optional(0, Type::String)?.zip(call.optional(1, Type::String)?);
        Ok(pair
            .map(|(a, b)| Atom::Integer(a.string().cmp(&b.string()) as i64))
            .into_iter()
            .collect())
    })
    .collated(),
    Function::single("codepoint-equal", 2..=2, |call| {
        let pair = call.optional(0, Type::String)?.zip(call.optional(1, Type::String)?);
        Ok(pair.map(|(a, b)| a.string() == b.string()).into_iter().collect())
    }),
    Function::boolean("contains-token", 2..=2, |call| {
        let texts = call
            .items(0)
            .iter()
            .map(|item| Type::String.convert(item.atom()).map(|text| text.string()));
        let (texts, token) = (texts.collect::<Result<Vec<_>>>()?, call.given_string(1)?);
        Ok(texts
            .iter()
            .flat_map(|text| words(text))
            .any(|word| word == token.trim_matches(BLANKS))
            .into())
    })
    .collated(),
    Function::single("default-collation", 0..=0, |_| Ok(CODE_POINTS.into())),
    Function::single("encode-for-uri", 1..=1, |call| {
        escaped(call, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
    }),
    Function::single("iri-to-uri", 1..=1, |call| {
        escaped(call, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
    }),
    Function::single("escape-html-uri", 1..=1, |call| {
        escaped(call, |byte| (b' '..=b'~').contains(&byte))
    }),
    Function::single("translate", 3..=3, |call| {
        let (from, to) = (call.given_string(1)?, call.given_string(2)?);
        let mapped = |c| {
            from.chars().position(|old| old == c).map_or(Some(c), |place| to.chars().nth(place))
        };
        Ok(call.string(0)?.chars().filter_map(mapped).collect::<String>().into())
    }),
    Function::new("string-to-codepoints", 1..=1, |call| {
        Ok(call.string(0)?.chars().map(|c| c as usize).collect())
    }),
    Function::single("codepoints-to-string", 1..=1, |call| {
        let chars = call.items(0).iter().map(|item| {
            let code = Type::Integer.convert(item.atom())?.string();
            let illegal = || fail("FOCH0001", format!("{code} is no character of XML"));
            code.parse().ok().and_then(xml_char).ok_or_else(illegal)
        });
        Ok(chars.collect::<Result<String>>()?.into())
    }),
];

const CODE_POINTS: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// Refuses any collation but the one that we have.
pub(crate) fn check_collation(uri: &str, code: &str) -> Result<()> {
    let other = || {
        fail(code, format!("the collation {uri:?} is not supported; strings compare by code point"))
    };
    (uri == CODE_POINTS).then_some(()).ok_or_else(other)
}

fn escaped(call: &Call, stays: fn(u8) -> bool) -> Result<Sequence> {
    let spell =
        |byte: u8| if stays(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    Ok(call.string(0)?.bytes().map(spell).collect::<String>().into())
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(BLANKS).filter(|word| !word.is_empty())
}

/// Trimmed, and with one space for each run of blanks.
pub(crate) fn collapsed(text: &str) -> String {
    words(text).collect::<Vec<_>>().join(" ")
}

/// The string of an optional item of any type.
fn text(items: &Sequence) -> Result<String> {
    Ok(items.optional()?.map(|item| item.string().to_string()).unwrap_or_default())
}

fn on_two(call: &Call, run: fn(&str, &str) -> Sequence) -> Result<Sequence> {
    Ok(run(&call.string(0)?, &call.string(1)?))
}
