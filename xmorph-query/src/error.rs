//! The errors and limits of queries.

use std::fmt::Display;
use std::ops::Range;
use std::rc::Rc;

use xmorph_core::{Error, ErrorKind};

use crate::built::OwnedName;
use crate::item::Sequence;

pub(crate) type Span = Range<usize>;

pub(crate) const MAX_NESTING: usize = 500;
pub(crate) const MAX_CALLS: usize = 10_000;
pub(crate) const MAX_BUILT_DEPTH: usize = 2_000;
pub(crate) const MAX_ITEMS: usize = 50_000_000;

/// The namespace of the standard errors.
pub(crate) const ERRORS: &str = "http://www.w3.org/2005/xqt-errors";

/// An error as a `catch` sees it.
#[derive(Clone)]
pub(crate) struct Raised {
    pub code: Rc<OwnedName>,
    pub description: Rc<str>,
    pub value: Sequence,
}

impl Raised {
    pub fn standard_code(local: &str) -> Rc<OwnedName> {
        OwnedName { prefix: "err".into(), namespace: ERRORS.into(), local: local.into() }.into()
    }
}

/// An error that XQuery has a code for.
pub(crate) fn fail(code: &str, cause: impl Display) -> Error {
    fail_with(code, cause, "")
}

pub(crate) fn fail_with(code: &str, cause: impl Display, remedy: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, format!("{cause} ({code})"), remedy)
}

pub(crate) fn unsupported(feature: impl Display) -> Error {
    let cause = format!("{feature} is not supported");
    Error::new(ErrorKind::Usage, cause, "docs/queries.md lists the subset of XQuery that is")
}

pub(crate) fn past_limit(what: &str, limit: usize) -> Error {
    fail("XPDY0130", format!("{what} past the limit of {limit}"))
}

/// Underlines `span`, unless the error has its place already.
pub(crate) fn placed(error: Error, span: &Span) -> Error {
    let has_place = !error.marks().is_empty() || error.text().is_some();
    if has_place || error.location().is_some() { error } else { error.mark(span.clone(), "") }
}

/// Runs one level of a recursion on a stack that grows.
#[inline]
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    xmorph_core::Interrupt::check();
    stacker::maybe_grow(512 << 10, 8 << 20, level)
}
