//! The tables, their keys and their checksums, as `docs/store.md` describes them.

use std::fs::File;
use std::path::Path;

use redb::backends::FileBackend;
use redb::{Database, ReadOnlyDatabase, ReadableDatabase, ReadableTable, TableDefinition};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use xmorph_core::shred::Outline;
use xmorph_core::{Error, ErrorKind, OnInvalid, ReadOptions};

use crate::failure::{Failure, Outcome};

pub(crate) const VERSION: u32 = 2;

const OPTIONS_VERSION: u64 = 2;

pub(crate) type Bytes = &'static [u8];

pub(crate) const HEADER: TableDefinition<&str, u32> = TableDefinition::new("xmorph");
pub(crate) const DOCUMENTS: TableDefinition<Bytes, Bytes> = TableDefinition::new("documents");
pub(crate) const CHUNKS: TableDefinition<Bytes, Bytes> = TableDefinition::new("chunks");
pub(crate) const FILTERS: TableDefinition<Bytes, Bytes> = TableDefinition::new("filters");

/// One document of a store.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub(crate) number: u32,
    pub(crate) name: String,
    pub(crate) options: serde_json::Value,
    /// The options that the document's own contexts stood for. Format 1 does not have them.
    #[serde(default)]
    pub(crate) settings: Option<Map<String, Value>>,
    pub(crate) outline: Outline,
}

impl Entry {
    /// The first level of its Dewey numbers.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The name that it was added under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What its writer recorded about how to read its annotations.
    pub fn options(&self) -> &serde_json::Value {
        &self.options
    }

    /// The options that it was read with, by the names of their flags. It is `None` for a document of
    /// format 1 whose writer recorded none.
    pub fn reading(&self) -> Result<Option<&Map<String, Value>>, Error> {
        match (self.options["version"].as_u64(), self.options["flags"].as_object()) {
            (Some(1..=OPTIONS_VERSION), Some(flags)) => Ok(Some(flags)),
            (Some(_), Some(_)) if self.settings.is_none() => {
                let cause =
                    "the store's options were written by a newer xmorph, or another program";
                Err(Error::new(ErrorKind::Input, cause, "read it with the program that wrote it"))
            }
            _ => Ok(self.settings.as_ref()),
        }
    }

    /// The value for [`Writer::add`](crate::Writer::add) that [`reading`](Self::reading) gives back.
    #[doc(hidden)]
    pub fn record(flags: Map<String, Value>) -> Value {
        json!({ "version": OPTIONS_VERSION, "flags": flags })
    }

    /// Some options, with the recorded ones that decide how the text is read.
    pub(crate) fn applied_to(&self, options: &ReadOptions) -> ReadOptions {
        let Ok(Some(flags)) = self.reading() else { return options.clone() };
        let on_invalid =
            flags.get("on-invalid").and_then(|action| OnInvalid::deserialize(action).ok());
        let options = on_invalid.into_iter().fold(options.clone(), ReadOptions::on_invalid);
        options.keep_blanks(flags.contains_key("keep-blanks"))
    }

    /// Its shape.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// How many elements it has.
    pub fn elements(&self) -> u64 {
        self.outline.element_types().map(|(_, count)| count).sum()
    }
}

pub(crate) fn key(document: u32, ty: u32, dewey: &[u8]) -> Vec<u8> {
    [&document.to_be_bytes(), &ty.to_be_bytes(), dewey].concat()
}

fn checksum(key: &[u8], value: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(key);
    hasher.update(value);
    hasher.finalize().to_le_bytes()
}

pub(crate) fn seal(key: &[u8], mut value: Vec<u8>) -> Vec<u8> {
    value.extend(checksum(key, &value));
    value
}

pub(crate) fn unseal<'a>(key: &[u8], sealed: &'a [u8]) -> Outcome<&'a [u8]> {
    let parts = sealed.split_last_chunk().filter(|(value, sum)| checksum(key, value) == **sum);
    Ok(parts.ok_or(Failure::Damaged("a checksum is wrong"))?.0)
}

pub(crate) fn builder() -> redb::Builder {
    let mut builder = redb::Builder::new();
    // Chunks are read once, so a cache would only hold memory.
    builder.set_cache_size(16 << 20);
    builder
}

/// Makes an empty store in an empty file.
pub(crate) fn create(file: &File) -> Outcome<Database> {
    let database = builder().create_with_backend(FileBackend::new(file.try_clone()?))?;
    let transaction = database.begin_write()?;
    transaction.open_table(HEADER)?.insert("format", VERSION)?;
    for table in [DOCUMENTS, CHUNKS, FILTERS] {
        transaction.open_table(table)?;
    }
    transaction.commit()?;
    Ok(database)
}

/// Checks the database's own pages. The caller holds the store open, so no writer can change it.
///
/// The check is made on opening to read, since on opening to write it would try to repair the file.
pub(crate) fn check_pages(path: &Path) -> Outcome<()> {
    Ok(builder().set_check_integrity_on_open(true).open_read_only(path)?.close()?)
}

/// Opens a store of this version or an older one. Only after a writer was killed does it write, to
/// recover.
pub(crate) fn open(path: &Path) -> Outcome<ReadOnlyDatabase> {
    let database = match builder().open_read_only(path) {
        Err(redb::DatabaseError::RepairAborted) => {
            drop(builder().open(path)?);
            builder().open_read_only(path)?
        }
        other => other?,
    };
    let version = match database.begin_read()?.open_table(HEADER) {
        Err(redb::TableError::Storage(error)) => return Err(error.into()),
        Err(_) => None,
        Ok(header) => header.get("format")?.map(|version| version.value()),
    };
    match version {
        Some(1..=VERSION) => Ok(database),
        Some(newer) if newer > VERSION => Err(Failure::Newer(newer)),
        _ => Err(Failure::Foreign),
    }
}

pub(crate) fn entries(documents: &impl ReadableTable<Bytes, Bytes>) -> Outcome<Vec<Entry>> {
    let mut entries = Vec::new();
    for row in documents.iter()? {
        let (key, value) = row?;
        let entry = serde_json::from_slice(unseal(key.value(), value.value())?);
        entries.push(entry.map_err(|_| Failure::Damaged("a document's shape is unreadable"))?);
    }
    Ok(entries)
}

pub(crate) fn find(entries: &[Entry], number: u32) -> Result<&Entry, Error> {
    entries.iter().find(|entry| entry.number == number).ok_or_else(|| {
        let cause = format!("the store has no document {number}");
        Error::new(ErrorKind::Usage, cause, "`xmorph store list` shows the numbers")
    })
}
