//! Casts between atomic types.

use std::ops::RangeInclusive;
use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use xmorph_core::{Error, Result, is_local_name};

use crate::atom::{Atom, BLANKS};
use crate::error::{fail, fail_with};
use crate::functions::collapsed;
use crate::number;
use crate::parse::resolve;
use crate::temporal::{Duration, Moment};
use crate::types::Type;

const SPELLINGS: [(Type, &str); 8] = [
    (Type::Date, "2024-01-31"),
    (Type::DateTime, "2024-01-31T13:05:00"),
    (Type::Time, "13:05:00"),
    (Type::YearMonth, "2024-01"),
    (Type::Year, "2024"),
    (Type::Seconds, "P3DT4H5M6S"),
    (Type::Months, "P1Y2M"),
    (Type::Duration, "P1Y2M3DT4H5M6S"),
];

impl Atom {
    /// A cast to `xs:QName` knows no prefixes.
    pub fn cast(&self, target: Type) -> Result<Self> {
        self.cast_in(target, &[])
    }

    pub fn cast_in(&self, target: Type, prefixes: &[(String, String)]) -> Result<Self> {
        let cast = match (self.kind().base(), target.base()) {
            _ if self.kind() == target => return Ok(self.clone()),
            (kind, Type::Numeric) if Type::Numeric.includes(kind) => return Ok(self.clone()),
            (_, Type::Numeric) => return self.cast(Type::Double),
            (_, Type::String) => Some(Self::String(self.string())),
            (_, Type::Untyped) => Some(Self::Untyped(self.string())),
            (Type::String | Type::Untyped, base) => {
                parsed(self.string().trim_matches(BLANKS), base, prefixes)?
            }
            (Type::Uri, _) => return Err(self.never_is(target)),
            (_, base) => self.plain().converted(base).ok_or_else(|| self.never_is(target))??.into(),
        };
        let cast =
            if target == target.base() { cast } else { cast.and_then(|it| it.restricted(target)) };
        cast.ok_or_else(|| self.refusal("FORG0001", target))
    }

    fn refusal(&self, code: &str, target: Type) -> Error {
        let cause = format!("{} cannot be cast to {target}", self.described());
        fail_with(code, cause, self.advice(target).unwrap_or_default())
    }

    /// What to do about text that was meant as a date or a duration.
    fn advice(&self, target: Type) -> Option<String> {
        let (Self::String(text) | Self::Untyped(text)) = self else { return None };
        if let Some((_, example)) = SPELLINGS.iter().find(|spelling| spelling.0 == target) {
            return Some(format!("an {target} is written as in {example}"));
        }
        let is_one =
            |kind: &Type| matches!(parsed(text.trim_matches(BLANKS), *kind, &[]), Ok(Some(_)));
        let kinds = SPELLINGS.iter().map(|spelling| spelling.0);
        let kind = kinds.filter(|_| target == Type::Double).find(is_one)?;
        Some(format!(
            "text counts as a number here, so cast it first: {kind}($x), or $all ! {kind}(.)"
        ))
    }

    fn never_is(&self, target: Type) -> Error {
        self.refusal("XPTY0004", target)
    }

    /// A value that is no text as one of another type. It is `None` if no value of its type can be.
    fn converted(&self, target: Type) -> Option<Result<Self>> {
        let is_number = Type::Numeric.includes(self.kind());
        Some(Ok(match (self, target) {
            _ if self.kind() == target => self.clone(),
            (Self::Boolean(truth), _) => return Self::Integer((*truth).into()).converted(target),
            (Self::Moment(moment), _) => moment.cast(target)?.into(),
            (Self::Duration(duration), _) => duration.cast(target)?.into(),
            (Self::Binary(_, bytes), Type::Hex | Type::Base64) => {
                Self::Binary(target, Rc::clone(bytes))
            }
            (_, Type::Boolean) if is_number => Self::Boolean(self.truth()?),
            (_, Type::Double) => Self::Double(self.double()?),
            (_, Type::Float) => Self::Float(number::float(self)?),
            (_, Type::Decimal | Type::Integer) if is_number => return Some(self.exact(target)),
            _ => return None,
        }))
    }

    /// A number as a decimal or an integer.
    fn exact(&self, target: Type) -> Result<Self> {
        let double = self.double().filter(|number| number.is_finite());
        let double = double.ok_or_else(|| self.refusal("FOCA0002", target))?;
        let exact = match (self, target) {
            (Self::Integer(number), _) => Some(Self::Decimal((*number).into())),
            (Self::Decimal(number), _) => number.trunc().try_into().ok().map(Self::Integer),
            (_, Type::Integer) => {
                (double.abs() < i64::MAX as f64).then_some(Self::Integer(double as i64))
            }
            (Self::Float(number), _) => {
                number::parse_decimal(&number.to_string()).map(Self::Decimal)
            }
            _ => number::parse_decimal(&double.to_string()).map(Self::Decimal),
        };
        exact.ok_or_else(|| {
            self.refusal(if target == Type::Integer { "FOCA0003" } else { "FOCA0001" }, target)
        })
    }

    /// A value of a base type as one of a type that restricts it, if it is one.
    fn restricted(self, target: Type) -> Option<Self> {
        let held = match &self {
            Self::Integer(number) => range_of(target).contains(number).then_some(self)?,
            Self::Moment(moment) => moment.zone.and(Some(self))?,
            Self::String(text) if target == Type::Normalized => {
                Self::String(text.replace(BLANKS, " ").into())
            }
            _ => Self::String(
                Some(collapsed(&self.string())).filter(|it| is_token(it, target))?.into(),
            ),
        };
        Some(Self::Derived(target, held.into()))
    }
}

fn range_of(integers: Type) -> RangeInclusive<i64> {
    let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
    match integers {
        Type::NonPositive => i64::MIN..=0,
        Type::Negative => i64::MIN..=-1,
        Type::NonNegative | Type::UnsignedLong => 0..=i64::MAX,
        Type::Positive => 1..=i64::MAX,
        Type::Int => signed(32),
        Type::Short => signed(16),
        Type::Byte => signed(8),
        Type::UnsignedInt => 0..=u32::MAX.into(),
        Type::UnsignedShort => 0..=u16::MAX.into(),
        Type::UnsignedByte => 0..=u8::MAX.into(),
        _ => i64::MIN..=i64::MAX,
    }
}

fn is_token(text: &str, kind: Type) -> bool {
    let is_subtag = |(index, tag): (usize, &str)| {
        let fits = |byte: u8| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit());
        (1..=8).contains(&tag.len()) && tag.bytes().all(fits)
    };
    match kind {
        Type::Token => true,
        Type::Language => text.split('-').enumerate().all(is_subtag),
        Type::NameToken => !text.is_empty() && is_local_name(&format!("_{text}").replace(':', "_")),
        Type::Name => is_local_name(&text.replace(':', "_")),
        _ => is_local_name(text),
    }
}

/// The value that a trimmed text spells, if it spells one.
fn parsed(text: &str, target: Type, prefixes: &[(String, String)]) -> Result<Option<Atom>> {
    Ok(match target {
        Type::Boolean if ["true", "1"].contains(&text) => Some(Atom::Boolean(true)),
        Type::Boolean => ["false", "0"].contains(&text).then_some(Atom::Boolean(false)),
        Type::Integer => text.parse().ok().map(Atom::Integer),
        Type::Decimal => number::parse_decimal(text).map(Atom::Decimal),
        Type::Float => number::parse_floating(text).map(Atom::Float),
        Type::Double => number::parse_floating(text).map(Atom::Double),
        Type::Uri => Some(Atom::uri(&collapsed(text))),
        Type::Hex => hex_bytes(text).map(|bytes| Atom::Binary(target, bytes)),
        Type::Base64 => {
            let bytes = BASE64_STANDARD.decode(text.replace(BLANKS, "")).ok();
            bytes.map(|bytes| Atom::Binary(target, bytes.into()))
        }
        Type::QName if !text.splitn(2, ':').all(is_local_name) => None,
        Type::QName => {
            let unbound = |_| fail("FONS0004", format!("the prefix of `{text}` is not declared"));
            Some(Atom::Name(resolve(text, prefixes, true).map_err(unbound)?.into()))
        }
        _ if Type::Duration.includes(target) => Duration::parse(text, target)?.map(Atom::from),
        _ => Moment::parse(text, target)?.map(Atom::from),
    })
}

fn hex_bytes(text: &str) -> Option<Rc<[u8]>> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|value| value as u8);
    let (pairs, odd) = text.as_bytes().as_chunks();
    odd.is_empty()
        .then(|| pairs.iter().map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?)).collect())?
}
