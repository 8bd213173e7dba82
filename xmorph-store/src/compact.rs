//! Rewrites a store with only what it still holds.

use std::path::Path;

use redb::{CompactionMode, ReadableDatabase, ReadableTable};
use xmorph_core::Result;

use crate::failure::guarded;
use crate::file_draft::FileDraft;
use crate::format::{self, CHUNKS, DOCUMENTS, FILTERS};
use crate::lock::{self, Wait};

/// What [`compact`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compaction {
    /// The size of the old file.
    pub bytes_before: u64,
    /// The size of the new file.
    pub bytes_after: u64,
    /// What the new file could not keep of the old one, such as its owner.
    pub notes: Vec<String>,
}

/// Gives back the space of what was removed or edited, and leaves none of its text in the file.
///
/// The documents keep their numbers. They are copied to a new file, which replaces the old one only
/// when it is whole, so the folder needs room for both.
///
/// ```
/// use xmorph_core::Document;
/// use xmorph_store::{Wait, Writer, compact};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("list.store");
/// let mut writer = Writer::create(&path)?;
/// let number = writer.add("a.xml", &"<a>secret</a>".parse::<Document>()?, ().into())?;
/// writer.remove(number)?;
/// writer.commit()?;
///
/// compact(&path, &Wait::default())?;
/// assert!(!String::from_utf8_lossy(&std::fs::read(&path).unwrap()).contains("secret"));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub fn compact(path: impl AsRef<Path>, wait: &Wait) -> Result<Compaction> {
    let path = path.as_ref();
    guarded(path, || {
        let old = lock::open_to_write(path, wait)?;
        let bytes_before = path.metadata()?.len();
        // redb's own compaction moves pages, but makes no promise to wipe those that it frees.
        let draft = FileDraft::unnamed(path)?;
        let mut new = format::create(draft.file())?;
        let (from, to) = (old.begin_read()?, new.begin_write()?);
        for table in [DOCUMENTS, CHUNKS, FILTERS] {
            let (rows, mut copy) = (from.open_table(table)?, to.open_table(table)?);
            for row in rows.iter()? {
                let (key, value) = row?;
                format::unseal(key.value(), value.value())?;
                copy.insert(key.value(), value.value())?;
            }
        }
        to.commit()?;
        new.compact(CompactionMode::Maximum)?;
        new.close()?;
        let bytes_after = draft.file().metadata()?.len();
        // The old file is still locked, so no writer can change it after it was copied.
        Ok(Compaction { bytes_before, bytes_after, notes: draft.replace()? })
    })
}
