//! Describes a document to its user: its types with sample values, and the values that look like
//! annotations.
//!
//! `proposals` picks places by their `names` and first values, `times` and `confidence` judge them on
//! a larger sample, and `hints` turns what is left into `flags`.

mod candidates;
mod confidence;
mod cut;
mod flags;
mod handovers;
mod hints;
mod names;
mod places;
mod proposals;
mod readings;
mod report;
mod series;
mod times;

pub(crate) use candidates::{Candidates, Look, ends_of};
pub(crate) use handovers::handing_over;
pub use hints::Hint;
pub(crate) use hints::{Hints, hints};
pub(crate) use names::nearest;
pub(crate) use report::{SAMPLED, sample_values};
pub use report::{Shape, TypeSummary};
