//! What a store needs of the engine: to take a document apart, to know which parts a guard reads,
//! and to put those together as a [`Source`](crate::Source) that has the shape of the whole.
//!
//! ```
//! use xmorph_core::shred::Assembly;
//! use xmorph_core::{Document, ReadOptions};
//!
//! let document: Document<()> = "<r><a>x</a><b/></r>".parse()?;
//! let outline = document.shred(|_record| Ok(()))?;
//! let source = Assembly::default().into_part(outline, &ReadOptions::default());
//! let empty = Document::<()>::read(source, ())?;
//! assert_eq!((empty.elements().len(), empty.shape().types.len()), (0, 3));
//!
//! let needs = empty.needs(Some(&"MORPH b".parse()?), None)?;
//! assert!(needs.has(3) && !needs.has(2));
//! # Ok::<(), xmorph_core::Error>(())
//! ```

mod assembly;
mod estimate;
mod needs;
mod outline;
mod records;

pub use needs::{Lookup, Needs};
// For xmorph-store alone, and not part of the API that is kept.
#[doc(hidden)]
pub use {
    assembly::{Assembly, has_text},
    needs::Selection,
    outline::Outline,
    records::{Record, value_keys},
};
