//! Functions that write a value as a picture says.

use xmorph_core::Result;

use super::{Call, Function};
use crate::atom::{Atom, BLANKS};
use crate::error::{fail, unsupported};
use crate::item::Sequence;
use crate::parse::resolve;
use crate::picture::{DecimalFormat, format_integer, format_moment};
use crate::types::Type;

pub(super) const TABLE: &[Function] = &[
    Function::single("format-dateTime", 2..=5, |call| moment(call, Type::DateTime)),
    Function::single("format-date", 2..=5, |call| moment(call, Type::Date)),
    Function::single("format-time", 2..=5, |call| moment(call, Type::Time)),
    Function::single("format-number", 2..=3, number),
    Function::single("format-integer", 2..=3, |call| {
        let picture = check_language(call, 2).and_then(|()| call.given_string(1))?;
        let Some(Atom::Integer(number)) = call.optional(0, Type::Integer)? else {
            return Ok("".into());
        };
        Ok(format_integer(number, &picture)?.into())
    }),
];

fn check_language(call: &Call, place: usize) -> Result<()> {
    let language = call.string(place)?;
    match language.split('-').next() {
        Some("" | "en") => Ok(()),
        _ => Err(unsupported(format!("the language {language:?}"))),
    }
}

fn moment(call: &Call, kind: Type) -> Result<Sequence> {
    if call.has(2) && !call.has(4) {
        return Err(fail(
            "XPST0017",
            "a language, a calendar and a place come together, and each may be ()",
        ));
    }
    let (picture, calendar, place) = (call.given_string(1)?, call.string(3)?, call.string(4)?);
    check_language(call, 2)?;
    let calendar = match calendar.trim_start_matches("Q{}") {
        _ if !place.is_empty() => return Err(unsupported("a place in a format")),
        "" => "AD",
        known @ ("AD" | "ISO") => known,
        other => return Err(unsupported(format!("the calendar {other:?}"))),
    };
    call.moment(0, kind)?.iter().map(|moment| format_moment(moment, &picture, calendar)).collect()
}

fn number(call: &Call) -> Result<Sequence> {
    let written = call.optional(2, Type::String)?.map(|name| name.string());
    let unknown = || {
        fail(
            "FODF1280",
            format!("no decimal format is called {:?}", written.as_deref().unwrap_or_default()),
        )
    };
    let name = written
        .as_ref()
        .map(|name| resolve(name.trim_matches(BLANKS), &call.prolog.prefixes, false));
    let name = name.transpose().map_err(|_| unknown())?.map(|name| (name.namespace, name.local));
    let format = match call.prolog.formats.iter().find(|format| format.0 == name) {
        Some((_, format)) => format,
        None if name.is_none() => &DecimalFormat::default(),
        None => return Err(unknown()),
    };
    let number = call.optional(0, Type::Numeric)?.unwrap_or(Atom::Double(f64::NAN));
    Ok(format.format(&number, &call.given_string(1)?)?.into())
}
