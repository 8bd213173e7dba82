//! Annotations: what says when, or how surely, a node holds.
//!
//! Every kind implements [`Meta`], and that trait is all that the renderer knows of it. This
//! crate knows no XML. A kind names its [`Field`]s, and reads and writes their text.
//!
//! ```
//! use xmorph_meta::{Meta, TimeContext, TimeElement};
//!
//! let context = TimeContext::default();
//! let employed: TimeElement = "[1, 4] [8, 12]".parse()?;
//! let in_sales: TimeElement = "[3, 9]".parse()?;
//! assert_eq!(employed.intersect(&in_sales, &context).to_string(), "[3, 4] [8, 9]");
//! assert_eq!(employed.union(&in_sales, &context).to_string(), "[1, 12]");
//! # Ok::<(), xmorph_meta::Invalid>(())
//! ```

mod access;
mod by_role;
mod either;
mod exact;
mod fields;
mod lineage;
mod meta;
mod probability;
mod provenance;
mod setting;
mod snapshot;
mod spec;
mod time;
mod timeline;
mod tuple;

pub use access::{Access, AccessContext};
pub use by_role::ByRole;
pub use either::{Choice, Either};
pub use exact::{ExactContext, ExactProbability};
pub use fields::{Field, Invalid, MAX_FIELDS, Origin, Place, Reading, Site, Writing};
pub use meta::{Finish, Meta};
pub use probability::{Probability, ProbabilityContext};
pub use provenance::{Provenance, ProvenanceContext};
pub use setting::{Setting, Whole, option};
pub use snapshot::{Point, Sample, Snapshot};
pub use spec::{Holder, Part, Spec};
#[doc(hidden)]
#[doc(hidden)]
pub use time::Lessons;
pub use time::TimeStyle;
pub use time::{
    CalendarTime, DateSurvey, Ends, Instant, Period, TimeAttributes, TimeContext, TimeElement,
};
pub use timeline::Timeline;

/// Valid time and min/max probability, the two kinds that are recognised unasked.
pub type Annotations = (TimeElement, Probability);
