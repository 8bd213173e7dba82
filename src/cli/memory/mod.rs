//! The limit on memory, and where temporary files go.

mod available;
#[cfg(target_os = "linux")]
mod spares;
#[cfg(target_os = "linux")]
mod spilling;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[cfg(target_os = "linux")]
pub use spilling::{Spilling as Allocator, begin_parts};
#[cfg(not(target_os = "linux"))]
pub use std::alloc::System as Allocator;

/// What a machine is taken to have if it does not say.
const USUAL_MEMORY: u64 = 8 << 30;

static LIMIT: AtomicU64 = AtomicU64::new(u64::MAX);

/// The default is half of what the machine, its container or `ulimit -d` allows.
pub fn set_limit(bytes: Option<u64>) {
    let available = || available::bytes(Path::new("/")).or_else(available::physical);
    LIMIT.store(bytes.unwrap_or_else(|| available().unwrap_or(USUAL_MEMORY) / 2), Relaxed);
    #[cfg(target_os = "linux")]
    spilling::limit(limit(), &temporary_folder());
}

pub fn limit() -> u64 {
    LIMIT.load(Relaxed)
}

pub fn temporary_folder() -> PathBuf {
    // /tmp is often memory itself.
    #[cfg(target_os = "linux")]
    if std::env::var_os("TMPDIR").is_none() && spilling::is_writable(Path::new("/var/tmp")) {
        return "/var/tmp".into();
    }
    std::env::temp_dir()
}

#[cfg(not(target_os = "linux"))]
pub fn begin_parts(_folder: &Path) {}
