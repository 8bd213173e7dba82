//! XML's syntax: characters, tags, text, the prolog and the DTD. Nothing here knows of documents.

pub(crate) mod chars;
mod cursor;
mod declarations;
pub(crate) mod dtd;
pub(crate) mod escape;
pub(crate) mod expand;
pub(crate) mod prolog;
pub(crate) mod scan;
pub(crate) mod scanned;
pub(crate) mod tag;
pub(crate) mod text;
pub(crate) mod tokens;

use crate::error::{Error, ErrorKind};

/// The namespace of `xml:lang` and its kin.
pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// An error at a byte offset, whose file, line and column are not yet worked out.
#[derive(Debug)]
pub(crate) struct Fault {
    pub at: usize,
    pub error: Error,
}

impl Fault {
    #[cold]
    pub fn new(at: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { at, error: Error::new(ErrorKind::Input, cause, remedy) }
    }

    #[cold]
    pub fn limit(at: usize, cause: String, option: &str) -> Self {
        let remedy = format!("if the input is sound, raise the limit with option `{option}`");
        Self { at, error: Error::new(ErrorKind::Limit, cause, remedy) }
    }

    pub fn cut_short(at: usize, what: &str) -> Self {
        let cause = format!("the file ends inside {what}");
        Self::new(at, cause, "close it, or fetch the file again if it was cut short")
    }

    /// The same fault, blamed on another place.
    pub fn moved(self, at: usize) -> Self {
        Self { at, ..self }
    }

    /// The fault in a text that has `by` more bytes in front.
    pub fn shifted(self, by: usize) -> Self {
        Self { at: self.at + by, ..self }
    }
}
