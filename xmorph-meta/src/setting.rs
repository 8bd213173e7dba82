//! Options by name: how an error mentions one, and how a context says which it was made with.

use std::fmt::Display;

use serde::Serialize;

/// How an error's text names an option, perhaps with a value after a blank. A front end finds the
/// name again, and spells it as a flag or a keyword.
///
/// ```
/// assert_eq!(xmorph_meta::option("ends exclusive"), "option `ends exclusive`");
/// ```
pub fn option(name_and_value: impl Display) -> String {
    format!("option `{name_and_value}`")
}

/// The value of an option that a context was made with.
#[doc(hidden)]
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Setting {
    Switch(bool),
    Number(f64),
    One(String),
    Many(Vec<String>),
}

/// What is known of a whole document while only a part of it is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Whole {
    has_dates: [bool; 2],
}

impl Whole {
    /// Says whether its valid time, and its transaction time, are dates.
    pub fn with_dates(valid: bool, transaction: bool) -> Self {
        Self { has_dates: [valid, transaction] }
    }

    pub(crate) fn has_dates(self, is_transaction: bool) -> bool {
        self.has_dates[usize::from(is_transaction)]
    }
}
