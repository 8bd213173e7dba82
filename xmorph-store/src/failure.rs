//! Turns whatever goes wrong in the database into an error that names the store.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use xmorph_core::{Error, ErrorKind, Result};

use crate::format::VERSION;

pub(crate) enum Failure {
    Database(redb::Error),
    Damaged(&'static str),
    Foreign,
    InUse,
    Newer(u32),
    Other(Error),
}

pub(crate) type Outcome<T> = Result<T, Failure>;

macro_rules! from_redb {
    ($($error:ident),*) => {$(
        impl From<redb::$error> for Failure {
            fn from(error: redb::$error) -> Self {
                match error.into() {
                    redb::Error::DatabaseAlreadyOpen => Self::InUse,
                    other => Self::Database(other),
                }
            }
        }
    )*};
}

from_redb!(DatabaseError, TransactionError, TableError, StorageError, CommitError, CompactionError);

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Database(redb::Error::Io(error))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Runs work on the store at `path`. redb can panic on a damaged page.
pub(crate) fn guarded<T>(path: &Path, work: impl FnOnce() -> Outcome<T>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    outcome.unwrap_or(Err(Failure::Damaged("a page is unreadable"))).map_err(|f| f.describe(path))
}

impl Failure {
    fn describe(self, path: &Path) -> Error {
        let name = path.display();
        let input = |cause: String, remedy| Error::new(ErrorKind::Input, cause, remedy);
        let damaged = |how: &dyn std::fmt::Display| {
            let remedy = "restore it from a copy, or add the documents to a new store";
            input(format!("the store {name} is damaged: {how}"), remedy)
        };
        match self {
            Self::Other(error) => error,
            Self::Damaged(how) => damaged(&how),
            Self::Foreign => input(
                format!("{name} is not an xmorph store, or its start is damaged"),
                "name a file that `xmorph store add` made",
            ),
            Self::Newer(version) => input(
                format!("the store {name} has format {version}, and this xmorph reads {VERSION}"),
                "use a newer xmorph",
            ),
            Self::InUse => Error::new(
                ErrorKind::Io,
                format!("the store {name} is in use by another process"),
                "a writer needs the store to itself; try again, or wait longer with option `store-wait`",
            ),
            Self::Database(redb::Error::Io(error)) => match error.kind() {
                io::ErrorKind::InvalidData => Self::Foreign.describe(path),
                io::ErrorKind::UnexpectedEof => damaged(&"it is cut short"),
                _ => Error::io(format!("use the store {name}"), &error),
            },
            Self::Database(redb::Error::PreviousIo) => Error::new(
                ErrorKind::Io,
                format!("an earlier write to the store {name} failed"),
                "",
            ),
            Self::Database(error) => damaged(&error),
        }
    }
}
