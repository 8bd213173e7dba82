//! Atomic values as Rust has them.

use crate::atom::Atom;

/// An atomic value that a query gives, or is given as a variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// As a variable it is untyped, like a document's text, and is cast to any type that is declared.
    Text(String),
    /// An `xs:boolean`.
    Boolean(bool),
    /// An `xs:integer`.
    Integer(i64),
    /// An `xs:double`.
    Double(f64),
}

impl Value {
    pub(crate) fn atom(self) -> Atom {
        match self {
            Self::Text(text) => Atom::Untyped(text.into()),
            Self::Boolean(truth) => Atom::Boolean(truth),
            Self::Integer(number) => Atom::Integer(number),
            Self::Double(number) => Atom::Double(number),
        }
    }
}

macro_rules! into_value {
    ($($variant:ident: $($type:ty),+;)+) => {
        $($(impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        })+)+
    };
}

into_value! {
    Text: &str, &String, String;
    Boolean: bool;
    Integer: i32, u32, i64;
    Double: f64;
}
