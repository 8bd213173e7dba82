//! Maps a file in place of reading it, for a caller who vouches that it will not change.
#![allow(unsafe_code)]

use std::fs::File;
use std::path::Path;

use super::text::Bytes;
use super::{ReadOptions, Source, unreadable};
use crate::error::Result;

/// Below this size a read is as fast as a mapping.
const MAP_FROM: u64 = 1 << 20;

impl Source {
    /// Like [`open`](Self::open), but maps a large file into memory. That spares a copy, and lets the
    /// file be larger than memory. `file` is `path`, newly opened for reading.
    ///
    /// # Safety
    ///
    /// No program may write to the file or truncate it while the source, or anything made from it,
    /// is alive. Removing the file, or renaming another over it, does no harm.
    ///
    /// ```
    /// use xmorph_core::{Document, ReadOptions, Source};
    ///
    /// # let path = std::env::temp_dir().join(format!("xmorph-map-{}.xml", std::process::id()));
    /// # std::fs::write(&path, "<r><a/></r>")?;
    /// let file = std::fs::File::open(&path)?;
    /// // SAFETY: nothing writes to this file.
    /// let source = unsafe { Source::map(&file, &path, &ReadOptions::default())? };
    /// assert_eq!(Document::<()>::read(source, ())?.elements().len(), 2);
    /// # std::fs::remove_file(&path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub unsafe fn map(file: &File, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let is_large = file.metadata().is_ok_and(|data| data.is_file() && data.len() >= MAP_FROM);
        // SAFETY: the mapping is only read, and the caller sees to it that the file stays as it is.
        let bytes = match is_large.then(|| unsafe { memmap2::Mmap::map(file) }) {
            Some(Ok(map)) => Bytes::Mapped(map),
            _ => Bytes::of_file(file, options.thread_count())
                .map_err(|error| unreadable(path, &error))?,
        };
        Self::new(path.display().to_string(), bytes, path.parent(), options)
    }
}
