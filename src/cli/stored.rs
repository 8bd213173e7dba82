//! How the command waits for a store, and hides its database's panics.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use crate::Result;
use crate::cli::report;
use crate::store::{Store, Wait};

static WAIT_SECONDS: AtomicU64 = AtomicU64::new(0);

pub fn set_wait(seconds: u64) {
    WAIT_SECONDS.store(seconds, Ordering::Relaxed);
}

/// Waits for a store as long as `--store-wait` says, with a note.
pub fn wait() -> Wait {
    let seconds = WAIT_SECONDS.load(Ordering::Relaxed);
    Wait::up_to(Duration::from_secs(seconds)).on_long_wait(move |path| {
        let name = path.display();
        report::notes([format!("waiting up to {seconds} s for the store {name}, which is in use")]);
    })
}

pub fn open(path: impl AsRef<Path>) -> Result<Store> {
    Store::open_waiting(path, &wait())
}

/// The store turns a panic of its database into an error, so the panic itself need not be shown.
pub fn hide_database_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("redb-")) {
            show(panic);
        }
    }));
}
