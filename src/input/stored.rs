//! A store as the input. It is open only while something is being loaded from it.

use std::path::{Path, PathBuf};

use xmorph_core::{Error, ErrorKind, Explanation, Guard, Result};
use xmorph_store::{Store, Wait};

use super::{Input, Origin, Part};
use crate::{AnyDocument, Options};

/// From this much XML on, loading all of a store takes long enough to be worth an estimate.
const LARGE_STORE: u64 = 20_000_000;

impl Input {
    /// All the documents of a store, under the options that it has recorded. `options` may add
    /// limits and the like, and must not say otherwise.
    pub fn store(path: impl Into<PathBuf>, options: &Options) -> Self {
        Self::new(Origin::Store(path.into()), options)
    }

    /// Says how long to wait for a store that a writer has.
    pub fn wait(self, wait: Wait) -> Self {
        Self { wait, ..self }
    }

    /// For a large store, what a guard would do as far as the shape can tell. `None` means that the
    /// data is small or is needed, so ask [`AnyDocument::explain`].
    pub fn estimate(&self, guard: &Guard) -> Result<Option<Explanation>> {
        let bytes = |store: Store| store.documents().iter().map(|one| one.outline().bytes()).sum();
        match self.open_store()?.map_or(0, bytes) {
            ..=LARGE_STORE => Ok(None),
            _ if !self.slice.is_empty() => Ok(None),
            _ => self.load_shape()?.estimate(guard),
        }
    }

    pub(crate) fn open_store(&self) -> Result<Option<Store>> {
        let Origin::Store(path) = &self.origin else { return Ok(None) };
        Store::open_waiting(path, &self.wait).map(Some)
    }

    pub(super) fn load_stored(&self, path: &Path, part: Part<'_>) -> Result<AnyDocument> {
        let store = Store::open_waiting(path, &self.wait)?;
        if store.documents().is_empty() {
            let cause = format!("the store {} has no documents", path.display());
            return Err(Error::new(ErrorKind::Input, cause, "add one with `xmorph store add`"));
        }
        let options = self.options.for_store(store.documents())?;
        let document = AnyDocument::load(store, part, (&options, &self.read_options(&options)))?;
        Ok(self.announce(document))
    }

    /// The whole of one document of the store, by its number.
    pub fn load_document(&self, number: u32) -> Result<AnyDocument> {
        let Some(store) = self.open_store()? else {
            let cause = "only the documents of a store have numbers";
            return Err(Error::new(ErrorKind::Usage, cause, "load the input whole"));
        };
        let options = self.options.for_store(store.documents())?;
        let source = store.load_document(number, &self.read_options(&options))?;
        self.sliced(self.announce(AnyDocument::read(source, &options)?))
    }
}
