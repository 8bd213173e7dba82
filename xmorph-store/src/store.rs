//! A store that is open for reading.

use std::path::{Path, PathBuf};

use redb::{ReadOnlyDatabase, ReadableDatabase, ReadableTable, ReadableTableMetadata};
use xmorph_core::shred::{Assembly, Needs, Outline, Selection};
use xmorph_core::{Dln, Document, ReadOptions, Result, Source};

use crate::column::{Column, search};
use crate::dewey;
use crate::failure::{Failure, Outcome, guarded};
use crate::format::{self, Bytes, CHUNKS, DOCUMENTS, Entry, FILTERS};
use crate::lock::Wait;
use crate::merge::{Edit, Merger};

/// A store that is open for reading. Any number of readers can have it, while no writer does.
pub struct Store {
    path: PathBuf,
    database: ReadOnlyDatabase,
    entries: Vec<Entry>,
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Store").field("path", &self.path).finish_non_exhaustive()
    }
}

impl Store {
    /// Opens a store that exists, and reads the shapes of its documents. It fails if a writer has it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_waiting(path, &Wait::default())
    }

    /// Like [`open`](Self::open), but waits for a writer to finish.
    pub fn open_waiting(path: impl AsRef<Path>, wait: &Wait) -> Result<Self> {
        let path = path.as_ref();
        guarded(path, || {
            let database = wait.retry(path, || format::open(path))?;
            let entries = format::entries(&database.begin_read()?.open_table(DOCUMENTS)?)?;
            Ok(Self { path: path.to_owned(), database, entries })
        })
    }

    /// The documents, in the order of their numbers.
    pub fn documents(&self) -> &[Entry] {
        &self.entries
    }

    /// The needed elements of all documents, which become siblings. It must be read with the
    /// annotations that the documents were added with.
    pub fn load(&self, needs: &Needs, options: &ReadOptions) -> Result<Source> {
        guarded(&self.path, || {
            let transaction = self.database.begin_read()?;
            let tables = [&transaction.open_table(CHUNKS)?, &transaction.open_table(FILTERS)?];
            let (mut assembly, mut whole) = (Assembly::default(), Outline::default());
            for entry in &self.entries {
                let numbers = whole.append(&entry.outline);
                let types = || {
                    entry
                        .outline
                        .element_types()
                        .map(|(ty, count)| (ty, numbers[ty as usize], count))
                };
                let mut roots = Vec::new();
                if let Some(Selection { depth, probes, key, .. }) = needs.selection() {
                    for (ty, ..) in types().filter(|(_, merged, _)| probes.contains(merged)) {
                        let found = |at: &[u8]| roots.push(dewey::ancestor(at, *depth).to_vec());
                        search(tables, &format::key(entry.number, ty, &[]), *key, found)?;
                    }
                    roots.sort_unstable();
                    roots.dedup();
                }
                let (mut columns, mut fewest) = (Vec::new(), 0);
                for (ty, merged, count) in types().filter(|(_, merged, _)| needs.has(*merged)) {
                    let inside =
                        needs.selection().and_then(|only| only.inside.get(merged as usize));
                    let wanted = (inside == Some(&true)).then_some(&roots[..]);
                    fewest += wanted.map_or(count, |_| 0);
                    columns.push(Column::new(
                        tables[0],
                        format::key(entry.number, ty, &[]),
                        wanted,
                    ));
                }
                if Merger::new(&mut assembly, None).run(entry, columns)?.0 < fewest {
                    return Err(MISSING);
                }
            }
            let options = &self
                .entries
                .first()
                .map_or_else(|| options.clone(), |first| first.applied_to(options));
            Ok(match needs.is_everything() {
                true => assembly.into_whole(options),
                false => assembly.into_part(whole, options),
            })
        })
    }

    /// The whole of one document.
    pub fn load_document(&self, number: u32, options: &ReadOptions) -> Result<Source> {
        let entry = format::find(&self.entries, number)?;
        guarded(&self.path, || {
            let chunks = self.database.begin_read()?.open_table(CHUNKS)?;
            Ok(assemble(&chunks, entry, None)?.0.into_whole(&entry.applied_to(options)))
        })
    }

    /// Checks every checksum, and that each document is well-formed and has all its elements.
    pub fn check(&self, options: &ReadOptions) -> Result<()> {
        guarded(&self.path, || {
            format::check_pages(&self.path)?;
            let transaction = self.database.begin_read()?;
            let [chunks, filters] =
                [transaction.open_table(CHUNKS)?, transaction.open_table(FILTERS)?];
            for row in filters.iter()? {
                let (key, filter) = row?;
                format::unseal(key.value(), filter.value())?;
                chunks.get(key.value())?.ok_or(MISSING)?;
            }
            if chunks.len()? != filters.len()? {
                return Err(Failure::Damaged("a filter is missing"));
            }
            for entry in &self.entries {
                Document::<()>::read(assemble(&chunks, entry, None)?.0.into_whole(options), ())?;
            }
            Ok(())
        })
    }
}

const MISSING: Failure = Failure::Damaged("its elements do not match its shape");

/// A whole document, and the number of the element that the edit concerned.
pub(crate) fn assemble(
    chunks: &impl ReadableTable<Bytes, Bytes>,
    entry: &Entry,
    edit: Option<Edit<'_>>,
) -> Outcome<(Assembly, Option<Dln>)> {
    let column = |(ty, _)| Column::new(chunks, format::key(entry.number, ty, &[]), None);
    let (mut assembly, columns) = (Assembly::default(), entry.outline.element_types().map(column));
    let (records, edited) = Merger::new(&mut assembly, edit).run(entry, columns.collect())?;
    if records == entry.elements() { Ok((assembly, edited)) } else { Err(MISSING) }
}
