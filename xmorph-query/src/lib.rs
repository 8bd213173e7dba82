//! A subset of XQuery 3.1 over xmorph's virtual hierarchies, with the closest axis.
//!
//! ```
//! use xmorph_core::{Document, WriteOptions};
//! use xmorph_query::Query;
//!
//! let document: Document = "<r><n>1</n><n>2</n></r>".parse()?;
//! let view = document.identity()?.view(&WriteOptions::default());
//! let query: Query = "<total>{ sum(//n) }</total>".parse()?;
//! assert_eq!(query.run(&view)?[0].text()?, "<total>3</total>");
//! # Ok::<(), xmorph_core::Error>(())
//! ```
//!
//! A query reads nothing by itself: a [`Host`] gives it its documents and variables. A view's node
//! is a host, and so is [`Variables`].

mod answer;
mod atom;
mod built;
mod cast;
mod classes;
mod error;
mod eval;
mod expr;
mod external;
mod functions;
mod history;
mod host;
mod infer;
mod item;
mod joins;
mod lookup;
mod node;
mod number;
mod optimize;
mod parse;
mod parsed;
mod pattern;
mod picture;
mod poly;
mod query;
mod rules;
mod sequence_type;
mod serialize;
mod sweep;
mod temporal;
mod types;
mod value;

pub use answer::Answer;
pub use history::History;
pub use host::{Binding, Host, Variables};
pub use query::Query;
pub use rules::Rules;
pub use value::Value;
