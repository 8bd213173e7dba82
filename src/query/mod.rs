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

use documents::Documents;
pub use options::QueryOptions;
use xmorph_core::{Error, ErrorKind, Guard, Note, Result};
use xmorph_meta::{Instant, Period};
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

    /// Each result of a query with its longest periods, as `<result from="…" to="…">`, by its start.
    /// The query is run once for each stretch of time in which nothing that it has read changes.
    pub fn query_history(&self, query: &Query, options: &QueryOptions) -> Result<Results<String>> {
        let mut documents = Documents::new(self, query, options)?;
        let (mut history, mut next) = (History::default(), Some(Instant::BEGINNING));
        while let Some(instant) = next {
            documents.go_to(instant);
            let answer = query.run(&documents);
            next = documents.change_after(instant);
            let period = Period::new(instant, next.unwrap_or(Instant::FOREVER));
            history
                .record(instant, &answer.map_err(|error| during(error, &period, &documents))?)?;
        }
        let items = documents.with_time(|time| history.lines(time).collect())?;
        Ok(Results { items, notes: documents.finish()? })
    }

    /// The guard that a query's paths ask for, on this input. Notes go to [`on_note`](Self::on_note).
    pub fn infer_guard(&self, query: &Query, options: &QueryOptions) -> Result<Guard> {
        let options = options.clone().infer_guard(true);
        Documents::new(self, query, &options)?.inferred_guard()
    }
}

/// Says when an error arose.
fn during(error: Error, period: &Period, documents: &Documents<'_>) -> Error {
    match documents.with_time(|time| time.bounds(period)) {
        _ if !matches!(error.kind(), ErrorKind::Usage | ErrorKind::Limit) => error,
        Ok([Some(start), _]) => error.prefixed(&format!("at time {start}: ")),
        Ok([None, Some(end)]) => error.prefixed(&format!("up to time {end}: ")),
        _ => error,
    }
}
