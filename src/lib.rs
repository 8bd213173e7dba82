//! Reshapes XML from a one-line description of the shape wanted, a *guard*, and keeps the data's
//! annotations true: every period and probability in the result holds exactly when it held in the
//! source.
//!
//! ```
//! use xmorph::{Document, Guard, WriteOptions};
//!
//! let guard: Guard = "MUTATE (GROUP department) [ employee ]".parse()?;
//! let company: Document = Document::open("examples/company.xml")?;
//! company.transform(&guard)?.write(std::io::stdout(), &WriteOptions::default())?;
//! # Ok::<(), xmorph::Error>(())
//! ```
//!
//! - [`AnyDocument`] does all that the command does. Its kinds of annotation are chosen at run time
//!   from [`Options`], and [`Input`] loads one from several files or from a store.
//! - [`Document`] is generic over its kind of annotation, which it gives as values. By default that
//!   is valid time and probability; [`meta`] has the kinds, and the trait for your own.
//! - [`Source`] and [`ReadOptions`] read other encodings and streams.

mod any;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod input;
mod options;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod parts;
mod profile;
#[cfg(feature = "generators")]
mod program;
#[cfg(feature = "query")]
pub mod query;

pub use any::{AnyDocument, AnyTransformation, Slice};
pub use input::Input;
pub use options::{Options, ProbModel};
pub use profile::Profile;
#[cfg(feature = "generators")]
pub use program::Program;
#[doc(hidden)]
pub use xmorph_core::Interrupt;
pub use xmorph_core::{
    AddedPairs, Axis, Column, Content, Difference, Dln, Document, Error, ErrorKind, Explanation,
    Format, Guard, Hint, InParts, LabelUse, Layout, Limits, Location, Mark, MetaDln, NamedOption,
    Node, NodeKind, Note, OnInvalid, OutputNode, ReadOptions, Result, Risk, RiskKind, Selector,
    Shape, Signature, Source, Split, StageExplanation, StartTag, Surprise, SurpriseKind, Table,
    TargetSummary, Transformation, TypeSummary, Verification, VerifyOptions, ViewNode,
    VirtualNumber, WriteOptions, quote,
};
#[cfg(feature = "generators")]
pub use xmorph_core::{Counterexample, TestOptions, TestReport};
#[cfg(feature = "generators")]
pub use xmorph_generators as generators;
#[cfg(feature = "testing")]
pub use xmorph_generators::testing;
pub use xmorph_meta as meta;
#[cfg(feature = "store")]
pub use xmorph_store as store;

/// Which parts of a stored document a job reads.
#[cfg(feature = "store")]
pub mod shred {
    pub use xmorph_core::shred::{Lookup, Needs};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;

#[cfg(doctest)]
#[doc = include_str!("../docs/verifying.md")]
struct VerifyingExamples;

#[cfg(doctest)]
#[doc = include_str!("../docs/views.md")]
struct ViewExamples;

#[cfg(all(doctest, feature = "query", feature = "store"))]
#[doc = include_str!("../docs/library.md")]
struct LibraryExamples;
