//! Describes a document to its user: its types with sample values, and the attributes that look
//! like annotations.

mod candidates;
mod handovers;
mod hints;
mod report;

pub(crate) use candidates::{Candidates, Look, ends_of};
pub(crate) use handovers::handing_over;
pub use hints::Hint;
pub(crate) use hints::hints;
pub(crate) use report::{SAMPLED, sample_values};
pub use report::{Shape, TypeSummary};
