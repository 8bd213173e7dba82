//! A subset of XQuery 3.1, on documents as they are or in the shape of a guard.
//!
//! ```
//! use xmorph::query::{Query, QueryOptions};
//! use xmorph::{AnyDocument, Options, Slice};
//!
//! let staff = AnyDocument::open("examples/staff.xml", &Options::default())?;
//! let query: Query = "//department[text() = $name]/employee/string(@name)".parse()?;
//! let options = QueryOptions::default()
//!     .guard("MUTATE (GROUP department) [ employee ]")
//!     .variable("name", "Research")
//!     .slice(Slice::default().at("2016"));
//! assert_eq!(staff.query(&query, &options)?.items[0].text()?, "Ada");
//! # Ok::<(), xmorph::Error>(())
//! ```

mod addresses;
mod documents;
mod guards;
mod options;
mod rerun;

use documents::Documents;
pub use options::QueryOptions;
use xmorph_core::{Guard, Note, Result};
pub use xmorph_query::*;

use crate::{AnyDocument, Input};

/// What a query gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results<T = Answer> {
    /// The items of the answer, or the lines of its history.
    pub items: Vec<T>,
    /// What the user should know about the guards, rules and bindings.
    pub notes: Vec<Note>,
}

impl AnyDocument {
    /// Runs a query with this document as its context item.
    pub fn query(&self, query: &Query, options: &QueryOptions) -> Result<Results> {
        Input::from(self.clone()).query(query, options)
    }

    /// The history of a query's answer, as [`Input::query_history`] gives it.
    pub fn query_history(&self, query: &Query, options: &QueryOptions) -> Result<Results<String>> {
        Input::from(self.clone()).query_history(query, options)
    }
}

impl Input {
    /// Runs a query with the input as its context item. A store loads only what the query can reach.
    pub fn query(&self, query: &Query, options: &QueryOptions) -> Result<Results> {
        let documents = Documents::new(self, query, options)?;
        let items = query.run(&documents)?;
        Ok(Results { items, notes: documents.finish()? })
    }

    /// What [`Query::run_to_text`] gives. Notes go to [`on_note`](Self::on_note).
    pub fn query_to_text(&self, query: &Query, options: &QueryOptions) -> Result<String> {
        let documents = Documents::new(self, query, options)?;
        let text = query.run_to_text(&documents)?;
        documents.finish().map(|_| text)
    }

    /// Each result of a query with its longest periods, as `<result from="…" to="…">`, by its start.
    /// A query that treats each record on its own, and then at most groups and aggregates, takes one
    /// sweep over the input. Any other is run once for each change in what it has read.
    pub fn query_history(&self, query: &Query, options: &QueryOptions) -> Result<Results<String>> {
        let mut documents = Documents::new(self, query, options)?;
        let history =
            documents.swept_history().map_or_else(|| rerun::history(&mut documents), Ok)?;
        let items = documents.with_time(|time| history.lines(time).collect())?;
        Ok(Results { items, notes: documents.finish()? })
    }

    /// The guard that a query's paths ask for, on this input. Notes go to [`on_note`](Self::on_note).
    pub fn infer_guard(&self, query: &Query, options: &QueryOptions) -> Result<Guard> {
        let options = options.clone().infer_guard(true);
        Documents::new(self, query, &options)?.inferred_guard()
    }
}
