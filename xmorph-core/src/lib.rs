//! The engine of xmorph, generic over the kind of annotation.
//!
//! A [`Source`] is read into a [`Document`]: columns of numbers over the input's own bytes. A
//! [`Guard`] is planned against the document's [`Shape`], checked for loss, and streamed as a
//! [`Transformation`]. The whole input is indexed before anything is written, which costs about one
//! more input's worth of memory; in return a guard can move anything anywhere, and a run that is
//! going to fail has written nothing.
//!
//! ```
//! use xmorph_core::Document;
//!
//! let document: Document = "<r><a><b>x</b></a><a><b>x</b></a></r>".parse()?;
//! let output = document.transform(&"MORPH r [ GROUP b ]".parse()?)?;
//! assert_eq!(output.to_string(), "<r>\n  <b>x</b>\n</r>\n");
//! # Ok::<(), xmorph_core::Error>(())
//! ```

mod document;
mod error;
mod explain;
mod guard;
mod limits;
mod loss;
// For the command and the Python package alone, and not part of the API that is kept.
#[doc(hidden)]
pub mod parts;
mod plan;
mod render;
pub mod shred;
mod slice;
mod source;
mod support;
mod surprise;
#[cfg(test)]
mod tests;
mod trail;
mod transform;
mod types;
mod verify;
mod view;
mod xml;

pub use document::{Content, Dln, Document, Hint, MetaDln, Node, Shape, StartTag, TypeSummary};
pub use error::{Error, ErrorKind, Location, Mark, NamedOption, Note, Result};
pub use explain::{Explanation, LabelUse, StageExplanation, TargetSummary};
pub use guard::{Guard, Signature, quote};
pub use limits::Limits;
pub use loss::{AddedPairs, Risk, RiskKind};
pub use plan::InParts;
pub use render::{Column, Format, Layout, Split, Table, WriteOptions};
pub use source::{OnInvalid, ReadOptions, Source};
// For the front ends alone, and not part of the API that is kept.
#[doc(hidden)]
pub use support::interrupt::Interrupt;
pub use surprise::{Surprise, SurpriseKind};
pub use transform::Transformation;
#[doc(hidden)]
pub use verify::TestCase;
pub use verify::{
    Counterexample, Difference, TestOptions, TestReport, Verification, VerifyOptions,
};
pub use view::{Axis, NodeKind, OutputNode, Selector, ViewNode, VirtualNumber};
pub use xml::chars::is_local_name;
// For the benchmark alone, and not part of the API that is kept.
#[doc(hidden)]
pub use xml::scanned::{Scanned, scan_tags};
