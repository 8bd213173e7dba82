//! `try` and `catch`.

use xmorph_core::{Error, ErrorKind, NodeKind, Result};

use super::{Evaluator, Focus};
use crate::atom::Atom;
use crate::error::Raised;
use crate::expr::{Catch, Expr};
use crate::item::Sequence;

impl Evaluator<'_> {
    pub(super) fn attempt(
        &mut self,
        body: &Expr,
        catches: &[Catch],
        focus: Focus,
    ) -> Result<Sequence> {
        let error = match self.value(body, focus) {
            Err(error) if !self.has_failed_global => error,
            outcome => return outcome,
        };
        let Some(Raised { code, description, value }) = self.raised(&error) else {
            return Err(error);
        };
        let takes = |catch: &&Catch| {
            catch.codes.iter().any(|test| test.accepts(NodeKind::Element, code.borrowed()))
        };
        let Some(catch) = catches.iter().find(takes) else { return Err(error) };
        let values = [Atom::Name(code).into(), Atom::String(description).into(), value];
        self.frame[catch.slots.start..][..values.len()].clone_from_slice(&values);
        self.value(&catch.result, focus)
    }

    /// What a query can know of an error. A limit, or a feature that we lack, is not for it to catch.
    fn raised(&self, error: &Error) -> Option<Raised> {
        if let Some((_, raised)) =
            self.state.raised.borrow().as_ref().filter(|it| it.0 == error.cause())
        {
            return Some(raised.clone());
        }
        let (description, code) = match error.kind() {
            ErrorKind::Io | ErrorKind::Input => (error.cause(), "FODC0002"),
            _ => error.cause().strip_suffix(')')?.rsplit_once(" (")?,
        };
        let is_code = code.len() == 8 && code.starts_with(['F', 'X']) && code != "XPDY0130";
        is_code.then(|| Raised {
            code: Raised::standard_code(code),
            description: description.into(),
            value: Sequence::Empty,
        })
    }
}
