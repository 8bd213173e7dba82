//! How to write the output.

use crate::error::{Error, Result};
use crate::xml::chars::is_local_name;

/// What blanks the output gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// None.
    Compact,
    /// Line breaks and indentation where the source had layout, and around the children that the
    /// guard names, moves or makes. No text changes, and inline markup gains no blanks.
    #[default]
    Indented,
    /// For reading: also around all children of an element that has no text, and between an
    /// element's text and the children that the guard gave it. This adds blanks to text.
    Pretty,
}

/// Options for writing a [`Transformation`](crate::Transformation).
#[derive(Clone, Debug)]
pub struct WriteOptions {
    pub(crate) layout: Layout,
    pub(crate) wrapper: Option<String>,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { layout: Layout::default(), wrapper: Some("result".to_owned()) }
    }
}

impl WriteOptions {
    /// Sets the layout.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Renames the element that wraps an output which has no single root. The default is `result`.
    pub fn root(self, name: &str) -> Result<Self> {
        if !is_local_name(name) {
            return Err(Error::usage(
                format!("`{name}` cannot name the root"),
                "give an XML name without a prefix",
            ));
        }
        Ok(Self { wrapper: Some(name.to_owned()), ..self })
    }

    /// Leaves the wrapper out, so that the output may have any number of roots.
    pub fn fragment(self) -> Self {
        Self { wrapper: None, ..self }
    }
}
