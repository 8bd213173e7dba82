//! Changes a store in one transaction.

use std::path::{Path, PathBuf};

use redb::{Database, ReadableTable, WriteTransaction};
use xmorph_core::{Dln, Document, Error, ErrorKind, ReadOptions, Result, Source};
use xmorph_meta::Snapshot;

use crate::chunk::Draft;
use crate::failure::{Outcome, guarded};
use crate::file_draft::FileDraft;
use crate::format::{self, CHUNKS, DOCUMENTS, Entry, FILTERS, HEADER, VERSION};
use crate::lock::{self, Wait};
use crate::merge::Edit;
use crate::store::{Store, assemble};
use crate::{bloom, dewey};

/// With its last record and its key, a chunk then usually fits a page of 64 KiB.
const CHUNK_BYTES: usize = 62 << 10;

/// The one writer of a store. Nothing changes unless it commits, and after an error it must not.
pub struct Writer {
    path: PathBuf,
    transaction: WriteTransaction,
    database: Database,
    entries: Vec<Entry>,
    /// The documents as they were, to tell afterwards whether a failed commit took effect.
    old_entries: Vec<Entry>,
    chunk_bytes: usize,
    /// The file of a new store, which gets its name at the commit.
    new_file: Option<FileDraft>,
    wait: Wait,
}

impl std::fmt::Debug for Writer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Writer").field("path", &self.path).finish_non_exhaustive()
    }
}

impl Writer {
    /// Opens a store that exists. It reads every page first, and refuses a damaged file. It fails if
    /// the store is in use.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_waiting(path, &Wait::default())
    }

    /// Like [`open`](Self::open), but waits for readers and other writers to finish.
    pub fn open_waiting(path: impl AsRef<Path>, wait: &Wait) -> Result<Self> {
        let path = path.as_ref();
        guarded(path, || Self::begin(path, lock::open_to_write(path, wait)?, None, wait))
    }

    /// Opens a store, or starts one if there is no such file. A new store appears only at the commit,
    /// which fails with the I/O error `AlreadyExists` if another writer has made it first.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::create_waiting(path, &Wait::default())
    }

    /// Like [`create`](Self::create), but waits for readers and other writers to finish.
    pub fn create_waiting(path: impl AsRef<Path>, wait: &Wait) -> Result<Self> {
        let path = path.as_ref();
        if path.exists() {
            return Self::open_waiting(path, wait);
        }
        guarded(path, || {
            let draft = FileDraft::unnamed(path)?;
            Self::begin(path, format::create(draft.file())?, Some(draft), wait)
        })
    }

    fn begin(
        path: &Path,
        database: Database,
        new_file: Option<FileDraft>,
        wait: &Wait,
    ) -> Outcome<Self> {
        let mut transaction = database.begin_write()?;
        transaction.set_quick_repair(true);
        let entries = format::entries(&transaction.open_table(DOCUMENTS)?)?;
        let (path, old_entries, wait) = (path.to_owned(), entries.clone(), wait.clone());
        let chunk_bytes = CHUNK_BYTES;
        Ok(Self { path, transaction, database, entries, old_entries, chunk_bytes, new_file, wait })
    }

    /// Ends each chunk at about this size. Smaller ones make lookups read less, and the store larger.
    pub fn chunk_bytes(self, chunk_bytes: usize) -> Self {
        Self { chunk_bytes, ..self }
    }

    /// The documents, with the changes so far.
    pub fn documents(&self) -> &[Entry] {
        &self.entries
    }

    /// The document with this number.
    pub fn document(&self, number: u32) -> Result<&Entry> {
        format::find(&self.entries, number)
    }

    /// Adds a document, and returns its number. The store records how its annotations were read, and
    /// keeps `options` besides, for whoever reads it again.
    ///
    /// A snapshot or a transformation's result is stored as it would be written.
    pub fn add<M: Snapshot>(
        &mut self,
        name: &str,
        document: &Document<M>,
        options: serde_json::Value,
    ) -> Result<u32> {
        let number = self.entries.last().map_or(1, |last| last.number + 1);
        let settings = document
            .settings()
            .into_iter()
            .map(|(name, value)| (name.to_owned(), serde_json::json!(value)));
        let (settings, outline) = (Some(settings.collect()), Default::default());
        self.write(Entry { number, name: name.to_owned(), options, settings, outline }, document)?;
        Ok(number)
    }

    /// Removes a document. The others keep their numbers.
    pub fn remove(&mut self, number: u32) -> Result<()> {
        self.document(number)?;
        self.entries.retain(|entry| entry.number != number);
        let [start, end] = [number, number + 1].map(u32::to_be_bytes);
        guarded(&self.path, || {
            for table in [DOCUMENTS, CHUNKS, FILTERS] {
                let mut table = self.transaction.open_table(table)?;
                let rows = table.range(&start[..]..&end[..])?;
                let keys = rows.map(|row| Ok(row?.0.value().to_vec()));
                for key in keys.collect::<Outcome<Vec<_>>>()? {
                    table.remove(&key[..])?;
                }
            }
            Ok(())
        })
    }

    /// A document as it would be after an edit, and the number of the element inserted or deleted.
    /// Read it, which checks its annotations and finds its shape, and [`replace`](Self::replace) it.
    pub fn edited(&self, edit: Edit<'_>, options: &ReadOptions) -> Result<(Source, Dln)> {
        let entry = self.document(edit.document())?;
        if edit.dln().depth() == 1 {
            let cause = format!("{} is a document's root", edit.dln());
            let remedy = "`xmorph store add` and `remove` work on whole documents";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        guarded(&self.path, || {
            let (assembly, dln) =
                assemble(&self.transaction.open_table(CHUNKS)?, entry, Some(edit))?;
            Ok((
                assembly.into_whole(&entry.applied_to(options)),
                dln.unwrap_or_else(|| edit.dln().clone()),
            ))
        })
    }

    /// Puts a document in the place of another, under the same number, name and options.
    pub fn replace<M: Snapshot>(&mut self, number: u32, document: &Document<M>) -> Result<()> {
        let entry = self.document(number)?.clone();
        self.remove(number)?;
        self.write(entry, document)
    }

    /// Makes all the changes at once, and durably. An error says whether they are in the store.
    pub fn commit(self) -> Result<()> {
        let Self { path, transaction, database, entries, old_entries, new_file, wait, .. } = self;
        let committed = guarded(&path, || Ok(transaction.commit()?));
        let closed = guarded(&path, || Ok(database.close()?));
        let Some(new_file) = new_file else {
            let look = || holds_change(&path, &wait, &old_entries, &entries);
            committed.map_err(|error| with_verdict(&error, look()))?;
            return closed.map_err(|error| with_verdict(&error, Some(true)));
        };
        committed.and(closed).map_err(|error| with_verdict(&error, Some(false)))?;
        let action = format!("make the store {}, so the change is not in it", path.display());
        match new_file.create().map_err(|error| Error::io(action, &error))?.pop() {
            Some(note) => Err(with_verdict(&Error::new(ErrorKind::Io, note, ""), Some(true))),
            None => Ok(()),
        }
    }

    fn write<M: Snapshot>(&mut self, mut entry: Entry, document: &Document<M>) -> Result<()> {
        let document = document.serialised()?;
        if document.roots().count() != 1 {
            let cause = "a stored document has one root";
            return Err(Error::new(ErrorKind::Usage, cause, "add each file on its own"));
        }
        guarded(&self.path, || {
            // Older documents stay as they are, but an older program could not read this one.
            self.transaction.open_table(HEADER)?.insert("format", VERSION)?;
            let mut chunks = self.transaction.open_table(CHUNKS)?;
            let mut filters = self.transaction.open_table(FILTERS)?;
            let number = entry.number;
            let mut flush = |ty: u32, mut draft: Draft| -> Outcome<()> {
                let key = &format::key(number, ty, &draft.first)[..];
                filters.insert(key, &format::seal(key, bloom::build(&mut draft.keys))[..])?;
                chunks.insert(key, &format::seal(key, draft.bytes)[..])?;
                Ok(())
            };
            let (mut drafts, mut dewey, mut lengths) = (Vec::<Draft>::new(), Vec::new(), vec![0]);
            let root = [number];
            entry.outline = document.shred(|record| {
                lengths.truncate(record.depth);
                dewey.truncate(lengths[record.depth - 1]);
                dewey::push_level(if record.depth == 1 { &root } else { record.level }, &mut dewey);
                lengths.push(dewey.len());
                drafts.resize_with(drafts.len().max(record.ty as usize + 1), Draft::default);
                let draft = &mut drafts[record.ty as usize];
                draft.push(&dewey, record);
                if draft.bytes.len() < self.chunk_bytes {
                    return Ok(());
                }
                guarded(&self.path, || flush(record.ty, std::mem::take(draft)))
            })?;
            let mut unfinished = (0..).zip(drafts).filter(|(_, draft)| !draft.bytes.is_empty());
            unfinished.try_for_each(|(ty, draft)| flush(ty, draft))?;
            let json = serde_json::to_vec(&entry).map_err(std::io::Error::other)?;
            let key = &number.to_be_bytes()[..];
            self.transaction.open_table(DOCUMENTS)?.insert(key, &format::seal(key, json)[..])?;
            Ok(())
        })?;
        self.entries.insert(self.entries.partition_point(|old| old.number < entry.number), entry);
        Ok(())
    }
}

/// Looks whether a commit that failed has taken effect even so, as it can after a failed sync.
fn holds_change(path: &Path, wait: &Wait, old: &[Entry], new: &[Entry]) -> Option<bool> {
    let store = Store::open_waiting(path, wait).ok()?;
    let [found, old, new] = [store.documents(), old, new].map(|all| serde_json::to_vec(all).ok());
    ((found == old) != (found == new)).then_some(found == new)
}

/// Adds to the error of a commit whether its change is in the store, if that is known.
fn with_verdict(error: &Error, is_in: Option<bool>) -> Error {
    let (verdict, remedy) = match is_in {
        Some(true) => (
            "the change is in the store, though it may not have reached the disk",
            "do not repeat it; see to the disk, and run `xmorph store check`",
        ),
        Some(false) => ("the change is not in the store", "see to the disk, and repeat it"),
        None => (
            "whether the change is in the store could not be found out",
            "it is in whole or not at all; look with `xmorph store list` before you repeat it",
        ),
    };
    Error::new(error.kind(), format!("{}; {verdict}", error.cause()), remedy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_look_at_the_store_tells_whether_a_change_is_in() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s");
        Writer::create(&path).unwrap().commit().unwrap();
        let look = |old: &[Entry], new: &[Entry]| holds_change(&path, &Wait::default(), old, new);
        for commits in [false, true] {
            let mut writer = Writer::open(&path).unwrap();
            writer.add("a.xml", &"<a/>".parse::<Document>().unwrap(), ().into()).unwrap();
            let new = writer.documents().to_vec();
            assert_eq!(look(&[], &new), None, "the store is in use");
            if commits {
                writer.commit().unwrap()
            } else {
                drop(writer)
            }
            assert_eq!(look(&[], &new), Some(commits));
            assert_eq!(look(&new, &new), None, "the two states look alike");
        }
    }
}
