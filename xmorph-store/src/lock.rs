//! Opens the database, and waits for its lock.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use redb::Database;

use crate::failure::{Failure, Outcome};
use crate::format;

/// A shorter wait is not worth a word.
const LONG: Duration = Duration::from_millis(250);
/// redb can only try for a lock, and not wait for one.
const PAUSE: Duration = Duration::from_millis(10);

/// How long to wait for a store that another process is using. The default is not at all.
///
/// ```
/// use std::time::Duration;
/// use xmorph_store::{Store, Wait, Writer};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("list.store");
/// let wait = Wait::up_to(Duration::from_secs(60))
///     .on_long_wait(|store| eprintln!("waiting for {}", store.display()));
/// Writer::create_waiting(&path, &wait)?.commit()?;
/// assert!(Store::open_waiting(&path, &wait)?.documents().is_empty());
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Wait {
    limit: Duration,
    report: Option<Arc<Report>>,
}

type Report = dyn Fn(&Path) + Send + Sync + std::panic::RefUnwindSafe;

impl std::fmt::Debug for Wait {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Wait").field("limit", &self.limit).finish_non_exhaustive()
    }
}

impl Wait {
    /// Gives up with an error after `limit`.
    pub fn up_to(limit: Duration) -> Self {
        Self { limit, report: None }
    }

    /// Has `report` called with the store's path, once, if the store is not free within a moment.
    pub fn on_long_wait(
        self,
        report: impl Fn(&Path) + Send + Sync + std::panic::RefUnwindSafe + 'static,
    ) -> Self {
        Self { report: Some(Arc::new(report)), ..self }
    }

    /// Calls `open` until it finds the store free, or the time is up.
    pub(crate) fn retry<T>(&self, path: &Path, mut open: impl FnMut() -> Outcome<T>) -> Outcome<T> {
        let (start, mut report) = (Instant::now(), self.report.as_ref());
        loop {
            match open() {
                Err(Failure::InUse) if start.elapsed() < self.limit => {}
                outcome => return outcome,
            }
            if let Some(report) = report.take_if(|_| start.elapsed() >= LONG) {
                report(path);
            }
            std::thread::sleep(PAUSE);
        }
    }
}

/// Opens a store to write. redb trusts its pages as it writes, so they are checked first.
pub(crate) fn open_to_write(path: &Path, wait: &Wait) -> Outcome<Database> {
    let mut is_checked = false;
    wait.retry(path, || {
        // The check holds a reader's lock, so writers that repeated it would keep each other out.
        if !is_checked {
            let _reader = format::open(path)?;
            format::check_pages(path)?;
            is_checked = true;
        }
        let file = File::open(path)?;
        let database = format::builder().open(path)?;
        // A compaction may have replaced the file just before we locked it.
        if is_still_at(&file, path)? { Ok(database) } else { Err(Failure::InUse) }
    })
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let (opened, named) = (file.metadata()?, path.metadata()?);
    Ok((opened.dev(), opened.ino()) == (named.dev(), named.ino()))
}

#[cfg(not(unix))]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    Ok(file.metadata()?.len() == path.metadata()?.len())
}
