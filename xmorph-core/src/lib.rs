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
mod ids;
mod interner;
mod limits;
mod loss;
mod output_limit;
mod parallel;
mod plan;
mod prefetch;
mod render;
mod shape;
pub mod shred;
mod signature;
mod slice;
mod source;
mod surprise;
mod trail;
mod transform;
mod verify;
mod view;
mod words;
mod xml;

pub use document::{Content, Dln, Document, MetaDln, Node, StartTag};
pub use error::{Error, ErrorKind, Location, Mark, NamedOption, Note, Result};
pub use explain::{Explanation, LabelUse, StageExplanation, TargetSummary};
pub use guard::{Guard, quote};
pub use limits::Limits;
pub use loss::{Risk, RiskKind};
pub use render::{Layout, WriteOptions};
pub use shape::{Hint, Shape, TypeSummary};
pub use signature::Signature;
pub use source::{OnInvalid, ReadOptions, Source};
pub use surprise::{Surprise, SurpriseKind};
pub use transform::Transformation;
pub use verify::{Difference, Verification, VerifyOptions};
pub use view::{Axis, NodeKind, Selector, ViewNode, VirtualNumber};
pub use xml::chars::is_local_name;
