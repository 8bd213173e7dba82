//! Variables whose value the host gives.

use xmorph_core::{Error, ErrorKind, Result};

use crate::atom::Atom;
use crate::error::{Span, fail, placed};
use crate::item::Sequence;
use crate::parse::xml_char;
use crate::rules::Applied;
use crate::sequence_type::SequenceType;
use crate::{Binding, Host, Value};

pub(crate) struct External {
    /// As it is written, without the `$`.
    pub name: String,
    pub span: Span,
    pub wanted: Option<SequenceType>,
    /// One that is not declared must be bound even if the query never comes to it.
    pub is_declared: bool,
    pub has_default: bool,
}

impl External {
    /// The undeclared variable that is written at `span`.
    pub fn at(text: &str, span: Span) -> Self {
        // Blanks and comments may follow the `$`.
        let name =
            text[span.clone()].rsplit(['$', ')', ' ', '\t', '\n']).next().unwrap_or_default();
        Self { name: name.to_owned(), span, wanted: None, is_declared: false, has_default: false }
    }

    pub fn value(
        &self,
        host: &dyn Host,
        rules: &Applied,
        default: impl FnOnce() -> Result<Sequence>,
    ) -> Result<Sequence> {
        let name = &self.name;
        let value = match host.variable(name)? {
            Some(Binding::Text(text) | Binding::Value(Value::Text(text)))
                if text.chars().any(|c| xml_char(c.into()).is_none()) =>
            {
                let cause = format!("the value of ${name} has a character that XML does not allow");
                return Err(placed(fail("FOCH0001", cause), &self.span));
            }
            Some(Binding::Text(text)) => Atom::Untyped(text.into()).into(),
            Some(Binding::Value(value)) => value.atom().into(),
            Some(Binding::Node(node)) => rules.node(node).into(),
            None if self.has_default => default()?,
            None => {
                return Err(self.unbound(&format!(
                    "bind it with option `var {name}=VALUE` or option `doc {name}=FILE`"
                )));
            }
        };
        let converted = self.wanted.iter().try_fold(value, |value, wanted| wanted.convert(value));
        converted.map_err(|error| placed(error, &self.span))
    }

    pub fn unbound(&self, remedy: &str) -> Error {
        let cause = match self.is_declared {
            true => format!("the external variable ${} has no value (XPDY0002)", self.name),
            false => format!("the variable ${} is not declared (XPST0008)", self.name),
        };
        Error::new(ErrorKind::Usage, cause, remedy).mark(self.span.clone(), "")
    }
}
