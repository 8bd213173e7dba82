//! Examples that pin each function, with no document. One binary, so that they link once.

mod algebra;
mod context;
mod fields;
mod kinds;
mod probability;
mod snapshot;
mod spelling;
mod support;
mod tuple;
mod values;
