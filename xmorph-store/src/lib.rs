//! Documents in one file, shredded into a column for each type, so that a guard reads only the types
//! that it needs. What is loaded is an ordinary [`Source`](xmorph_core::Source).
//!
//! ```
//! use xmorph_core::shred::Needs;
//! use xmorph_core::{Document, Guard, ReadOptions};
//! use xmorph_store::{Store, Writer};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("list.store");
//! let document: Document<()> = "<r><a>x</a><b>y</b></r>".parse()?;
//! let mut writer = Writer::create(&path)?;
//! writer.add("list.xml", &document, serde_json::Value::Null)?;
//! writer.commit()?;
//!
//! let (store, guard): (_, Guard) = (Store::open(&path)?, "MORPH b".parse()?);
//! let load = |needs| Document::<()>::read(store.load(&needs, &ReadOptions::default())?, ());
//! let part = load(load(Needs::nothing())?.needs(Some(&guard), None)?)?;
//! assert_eq!(part.elements().len(), 2);
//! assert_eq!(part.transform(&guard)?.to_string(), document.transform(&guard)?.to_string());
//! # Ok::<(), xmorph_core::Error>(())
//! ```

mod bloom;
mod chunk;
mod column;
mod compact;
mod dewey;
mod failure;
#[doc(hidden)]
pub mod file_draft;
mod format;
mod lock;
mod merge;
mod store;
mod writer;

pub use compact::{Compaction, compact};
pub use format::Entry;
pub use lock::Wait;
pub use merge::Edit;
pub use store::Store;
pub use writer::Writer;
