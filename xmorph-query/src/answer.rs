//! The items of a query's answer, as XML and as Rust values.

use std::fmt;

use xmorph_core::{Error, NodeKind, Result, ViewNode};

use crate::Value;
use crate::atom::Atom;
use crate::item::Item;
use crate::types::Type;

/// A double has every integer up to this size, and beyond it may have been rounded.
const EXACT_DOUBLES: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// One item of a query's answer: a node or an atomic value.
///
/// It converts to `i64`, `f64`, `bool` and `String`. A node's text is read as the type that is asked
/// for. Nothing is rounded to an integer, and a value of another type is an error.
///
/// ```
/// use xmorph_core::{Document, WriteOptions};
/// use xmorph_query::{Query, Value};
///
/// let document: Document = "<r><n>1</n><n>2</n></r>".parse()?;
/// let query: Query = "count(//n), avg(//n), //n[2]".parse()?;
/// let answer = query.run(&document.identity()?.view(&WriteOptions::default()))?;
/// assert_eq!(answer[0].value(), Value::Integer(2));
/// assert_eq!((f64::try_from(&answer[1])?, i64::try_from(&answer[2])?), (1.5, 2));
/// assert!(i64::try_from(&answer[1]).is_err());
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Answer(pub(crate) Item);

impl Answer {
    /// Compact XML for markup, `name="value"` for an attribute, and otherwise the plain value. For a
    /// node's text without markup, convert the answer to a `String`.
    pub fn text(&self) -> Result<String> {
        match &self.0 {
            Item::Node(node) if node.kind() != NodeKind::Text => node.xml(),
            item => Ok(item.string().to_string()),
        }
    }

    /// Whether [`text`](Self::text) is XML that can stand inside an element.
    pub fn is_markup(&self) -> bool {
        matches!(&self.0, Item::Node(node)
            if !matches!(node.kind(), NodeKind::Text | NodeKind::Attribute))
    }

    /// The node, if the item is one of a document's and was not constructed.
    pub fn node(&self) -> Option<ViewNode> {
        self.0.node().ok()?.view().cloned()
    }

    /// The value in its own type. A node or a date gives its text, and a decimal the nearest double.
    pub fn value(&self) -> Value {
        match self.0.atom().plain() {
            Atom::Boolean(truth) => Value::Boolean(*truth),
            Atom::Integer(number) => Value::Integer(*number),
            other => other
                .double()
                .map_or_else(|| Value::Text(other.string().to_string()), Value::Double),
        }
    }

    /// The value, with text from a document cast to the `wanted` type.
    fn read_as(&self, wanted: Type) -> Result<Atom> {
        match self.0.atom() {
            text @ Atom::Untyped(_) => text.cast(wanted),
            typed => Ok(typed.plain().clone()),
        }
    }
}

impl TryFrom<&Answer> for i64 {
    type Error = Error;

    /// A whole double counts too, since `sum` and `max` of a document's integers are doubles.
    fn try_from(answer: &Answer) -> Result<Self> {
        let atom = answer.read_as(Type::Integer)?;
        let integer = match atom {
            Atom::Integer(number) => Some(number),
            Atom::Decimal(number) if number.is_integer() => number.try_into().ok(),
            Atom::Double(_) | Atom::Float(_) => {
                let is_exact = |number: &f64| number.fract() == 0.0 && number.abs() < EXACT_DOUBLES;
                atom.double().filter(is_exact).map(|number| number as Self)
            }
            _ => None,
        };
        integer.ok_or_else(|| atom.is_not("an exact integer"))
    }
}

impl TryFrom<&Answer> for f64 {
    type Error = Error;

    fn try_from(answer: &Answer) -> Result<Self> {
        let atom = answer.read_as(Type::Double)?;
        atom.double().ok_or_else(|| atom.is_not("a number"))
    }
}

impl TryFrom<&Answer> for bool {
    type Error = Error;

    fn try_from(answer: &Answer) -> Result<Self> {
        match answer.read_as(Type::Boolean)? {
            Atom::Boolean(truth) => Ok(truth),
            other => Err(other.is_not("a boolean")),
        }
    }
}

impl From<&Answer> for String {
    /// What XQuery's `string()` gives: a node's text without markup, or the value as it is written.
    fn from(answer: &Answer) -> Self {
        answer.0.string().to_string()
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Answer").field(&self.text()).finish()
    }
}
