//! The atomic types of XML Schema, and how they derive from each other.

use std::fmt;

use xmorph_core::Result;

use crate::atom::Atom;
use crate::error::fail;

macro_rules! types {
    ($($variant:ident $name:literal $parent:ident,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum Type {
            $($variant,)*
        }

        /// Each type with its name, and the type that it is derived from.
        const TYPES: &[(Type, &str, Type)] = &[$((Type::$variant, $name, Type::$parent),)*];
    };
}

types! {
    Any "anyAtomicType" Any,
    Numeric "numeric" Any,
    Untyped "untypedAtomic" Any,
    Boolean "boolean" Any,
    Double "double" Numeric,
    Float "float" Numeric,
    Decimal "decimal" Numeric,
    Integer "integer" Decimal,
    NonPositive "nonPositiveInteger" Integer,
    Negative "negativeInteger" NonPositive,
    Long "long" Integer,
    Int "int" Long,
    Short "short" Int,
    Byte "byte" Short,
    NonNegative "nonNegativeInteger" Integer,
    Positive "positiveInteger" NonNegative,
    UnsignedLong "unsignedLong" NonNegative,
    UnsignedInt "unsignedInt" UnsignedLong,
    UnsignedShort "unsignedShort" UnsignedInt,
    UnsignedByte "unsignedByte" UnsignedShort,
    String "string" Any,
    Normalized "normalizedString" String,
    Token "token" Normalized,
    Language "language" Token,
    NameToken "NMTOKEN" Token,
    Name "Name" Token,
    LocalName "NCName" Name,
    Id "ID" LocalName,
    IdReference "IDREF" LocalName,
    Entity "ENTITY" LocalName,
    Uri "anyURI" Any,
    QName "QName" Any,
    Notation "NOTATION" Any,
    Hex "hexBinary" Any,
    Base64 "base64Binary" Any,
    Duration "duration" Any,
    Months "yearMonthDuration" Duration,
    Seconds "dayTimeDuration" Duration,
    DateTime "dateTime" Any,
    Stamp "dateTimeStamp" DateTime,
    Date "date" Any,
    Time "time" Any,
    YearMonth "gYearMonth" Any,
    Year "gYear" Any,
    MonthDay "gMonthDay" Any,
    Month "gMonth" Any,
    Day "gDay" Any,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", TYPES[*self as usize].1)
    }
}

impl Type {
    pub fn named(local: &str) -> Option<Self> {
        TYPES.iter().find(|entry| entry.1 == local).map(|entry| entry.0)
    }

    fn parent(self) -> Option<Self> {
        (self != Self::Any).then_some(TYPES[self as usize].2)
    }

    pub fn includes(self, other: Self) -> bool {
        std::iter::successors(Some(other), |kind| kind.parent()).any(|kind| kind == self)
    }

    /// The type whose values it has, if it only restricts those.
    pub fn base(self) -> Self {
        let bases = [Self::Integer, Self::String, Self::DateTime];
        bases.into_iter().find(|base| base.includes(self)).unwrap_or(self)
    }

    /// Converts a function's argument or result.
    pub fn convert(self, atom: Atom) -> Result<Atom> {
        match (atom.kind(), self) {
            (kind, _) if self.includes(kind) => Ok(atom),
            (Self::Untyped, Self::QName | Self::Notation) => {
                Err(fail("XPTY0117", format!("untyped text cannot stand for an {self}")))
            }
            (Self::Untyped, _) | (Self::Float, Self::Double) | (Self::Uri, Self::String) => {
                atom.cast(self)
            }
            (kind, Self::Double | Self::Float) if Self::Decimal.includes(kind) => atom.cast(self),
            _ => Err(atom.is_not(format!("an {self}"))),
        }
    }
}
