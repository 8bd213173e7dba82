//! Atomic values: their text and their comparisons.

use std::cmp::Ordering;
use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use rust_decimal::Decimal;
use xmorph_core::{Error, Result};

use crate::built::OwnedName;
use crate::error::fail;
use crate::number::{self, Pair};
use crate::temporal::{Duration, Moment};
use crate::types::Type;

pub(crate) const BLANKS: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone)]
pub(crate) enum Atom {
    Untyped(Rc<str>),
    String(Rc<str>),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
    Moment(Rc<Moment>),
    Duration(Rc<Duration>),
    Name(Rc<OwnedName>),
    Binary(Type, Rc<[u8]>),
    /// A value of a restricted type such as `xs:int`, or a URI. It acts as the value that it holds.
    Derived(Type, Rc<Self>),
}

/// What equal values have in common. Values that differ may share a key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Text(Rc<str>),
    Boolean(bool),
    Number(u64),
    Seconds(Decimal),
}

impl Key {
    pub fn number(number: f64) -> Self {
        // Adding zero makes the two zeros one.
        Self::Number(if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits())
    }

    /// A float is equal to each number that rounds to it, so where there are any, keys are as coarse.
    pub fn among_floats(self) -> Self {
        match self {
            Self::Number(bits) => Self::number((f64::from_bits(bits) as f32).into()),
            other => other,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// `None` is the order of NaN, and of two values that differ and have no order.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.map_or(self == Self::NotEqual, |order| match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        })
    }

    /// As a value comparison, in which untyped values are strings.
    pub fn of_values(self, a: &Atom, b: &Atom) -> Result<bool> {
        let needs_order = !matches!(self, Self::Equal | Self::NotEqual);
        Ok(self.holds(if needs_order { a.compare(b)? } else { a.relate(b)? }))
    }

    /// As a general comparison, in which an untyped value takes the other's type.
    pub fn generally(self, a: &Atom, b: &Atom) -> Result<bool> {
        let like = |typed: &Atom| match typed.kind() {
            kind if Type::Numeric.includes(kind) => Type::Double,
            kind => kind.base(),
        };
        match (a, b) {
            (Atom::Untyped(a) | Atom::String(a), Atom::Untyped(b) | Atom::String(b)) => {
                Ok(self.holds(Some(a.cmp(b))))
            }
            (Atom::Untyped(_), _) => self.of_values(&a.cast(like(b))?, b),
            (_, Atom::Untyped(_)) => self.of_values(a, &b.cast(like(a))?),
            _ => self.of_values(a, b),
        }
    }
}

impl Atom {
    pub fn uri(text: &str) -> Self {
        Self::Derived(Type::Uri, Self::String(text.into()).into())
    }

    pub fn kind(&self) -> Type {
        match self {
            Self::Untyped(_) => Type::Untyped,
            Self::String(_) => Type::String,
            Self::Boolean(_) => Type::Boolean,
            Self::Integer(_) => Type::Integer,
            Self::Decimal(_) => Type::Decimal,
            Self::Float(_) => Type::Float,
            Self::Double(_) => Type::Double,
            Self::Moment(moment) => moment.kind,
            Self::Duration(duration) => duration.kind,
            Self::Name(_) => Type::QName,
            Self::Binary(kind, _) | Self::Derived(kind, _) => *kind,
        }
    }

    /// The value that it acts as.
    pub fn plain(&self) -> &Self {
        if let Self::Derived(_, held) = self { held } else { self }
    }

    pub fn string(&self) -> Rc<str> {
        match self {
            Self::Untyped(text) | Self::String(text) => text.clone(),
            Self::Boolean(truth) => truth.to_string().into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Decimal(number) => number.normalize().to_string().into(),
            Self::Float(number) => number::show(*number).into(),
            Self::Double(number) => number::show(*number).into(),
            Self::Moment(moment) => moment.to_string().into(),
            Self::Duration(duration) => duration.to_string().into(),
            Self::Name(name) => name.borrowed().qualified().into(),
            Self::Binary(Type::Base64, bytes) => BASE64_STANDARD.encode(bytes).into(),
            Self::Binary(_, bytes) => {
                String::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).into()
            }
            Self::Derived(_, held) => held.string(),
        }
    }

    /// The effective boolean value, if its type has one.
    pub fn truth(&self) -> Option<bool> {
        match self.plain() {
            Self::Untyped(text) | Self::String(text) => Some(!text.is_empty()),
            Self::Boolean(truth) => Some(*truth),
            other => other.double().map(|number| number != 0.0 && !number.is_nan()),
        }
    }

    /// The value of a number.
    pub fn double(&self) -> Option<f64> {
        match self.plain() {
            Self::Integer(number) => Some(*number as f64),
            // By way of text, the nearest double is found.
            Self::Decimal(number) => number.normalize().to_string().parse().ok(),
            Self::Float(number) => Some((*number).into()),
            Self::Double(number) => Some(*number),
            _ => None,
        }
    }

    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Double(_) | Self::Float(_)) && self.double().is_some_and(f64::is_nan)
    }

    pub fn can_be_summed(&self) -> bool {
        [Type::Numeric, Type::Months, Type::Seconds].iter().any(|kind| kind.includes(self.kind()))
    }

    pub fn key(&self) -> Key {
        match self.plain() {
            Self::Untyped(text) | Self::String(text) => Key::Text(text.clone()),
            Self::Boolean(truth) => Key::Boolean(*truth),
            Self::Moment(moment) => Key::Seconds(moment.instant()),
            Self::Duration(duration) => Key::Seconds(duration.amount()),
            Self::Name(name) => Key::Text(name.local.as_str().into()),
            Self::Binary(..) => Key::Text(self.string()),
            number => Key::number(number.double().unwrap_or(f64::NAN)),
        }
    }

    pub fn described(&self) -> String {
        let text = self.string();
        let start: String = text.chars().take(40).collect();
        let more = if start.len() < text.len() { "…" } else { "" };
        format!("the {} {start:?}{more}", self.kind())
    }

    pub fn is_not(&self, wanted: impl std::fmt::Display) -> Error {
        fail("XPTY0004", format!("{} is not {wanted}", self.described()))
    }

    /// An untyped value as a string, and any other as it is.
    pub fn typed(self) -> Self {
        if let Self::Untyped(text) = self { Self::String(text) } else { self }
    }

    /// The value as an operand of arithmetic.
    pub fn operand(&self) -> Result<Self> {
        match self {
            Self::Untyped(_) => self.cast(Type::Double),
            typed => Ok(typed.plain().clone()),
        }
    }

    /// The order of two values, in which untyped ones are strings.
    pub fn compare(&self, other: &Self) -> Result<Option<Ordering>> {
        let has_order = match (self.plain(), other.plain()) {
            (Self::Moment(a), _) => matches!(a.kind, Type::DateTime | Type::Date | Type::Time),
            (Self::Duration(a), Self::Duration(b)) => a.kind == b.kind && a.kind != Type::Duration,
            (a, _) => !matches!(a, Self::Name(_)),
        };
        let unordered = || self.is_not(format!("before or after {}", other.described()));
        self.relate(other).and_then(|order| if has_order { Ok(order) } else { Err(unordered()) })
    }

    /// Like `compare`, but also for the types whose values are only equal or not.
    fn relate(&self, other: &Self) -> Result<Option<Ordering>> {
        Ok(match (self.plain(), other.plain()) {
            (Self::Untyped(a) | Self::String(a), Self::Untyped(b) | Self::String(b)) => {
                Some(a.cmp(b))
            }
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(b)),
            (Self::Moment(a), Self::Moment(b)) if a.kind == b.kind => {
                Some(a.instant().cmp(&b.instant()))
            }
            (Self::Duration(a), Self::Duration(b)) => {
                Some((a.months, a.seconds).cmp(&(b.months, b.seconds)))
            }
            (Self::Name(a), Self::Name(b)) => {
                Some((&a.namespace, &a.local).cmp(&(&b.namespace, &b.local)))
            }
            (Self::Binary(kind, a), Self::Binary(other, b)) if kind == other => Some(a.cmp(b)),
            (a, b) => match Pair::of(a, b) {
                Some(Pair::Integers(a, b)) => Some(a.cmp(&b)),
                Some(Pair::Decimals(a, b)) => Some(a.cmp(&b)),
                Some(Pair::Floats(a, b)) => a.partial_cmp(&b),
                Some(Pair::Doubles(a, b)) => a.partial_cmp(&b),
                None => return Err(self.is_not(format!("comparable with {}", other.described()))),
            },
        })
    }

    /// Equality for grouping: NaN is itself, and values that cannot be compared differ.
    pub fn is_same(&self, other: &Self) -> bool {
        (self.is_nan() && other.is_nan()) || matches!(self.relate(other), Ok(Some(Ordering::Equal)))
    }
}
