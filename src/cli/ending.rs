//! Ends a run from where no error can be returned: a signal, the allocator or another thread.
//!
//! No destructor runs then, so this module knows the draft of the output, and removes it.
#![allow(unsafe_code)]

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

#[cfg(unix)]
type Draft = std::ffi::CString;
#[cfg(not(unix))]
type Draft = std::path::PathBuf;

/// No command writes more than its output and one file beside it.
static DRAFTS: [OnceLock<Draft>; 2] = [const { OnceLock::new() }; 2];
static IS_IN_CHARGE: AtomicBool = AtomicBool::new(false);

/// Keeps the threads that watch signals and inputs from ending the run, until it is dropped.
pub fn postpone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has drafts removed when the run ends abruptly. A program that only borrows our way of writing
/// files keeps its own signals.
pub fn take_charge() {
    IS_IN_CHARGE.store(true, Ordering::Relaxed);
}

/// Makes a draft that is removed even if the run ends abruptly.
pub fn with_draft<T>(
    make: impl FnOnce() -> std::io::Result<T>,
    path: impl FnOnce(&T) -> Option<&Path>,
) -> std::io::Result<T> {
    if !IS_IN_CHARGE.load(Ordering::Relaxed) {
        return make();
    }
    let _turn = postpone();
    #[cfg(unix)]
    signals::remove_draft_first()?;
    make().inspect(|draft| path(draft).into_iter().for_each(set_draft))
}

fn set_draft(path: &Path) {
    #[cfg(unix)]
    let draft = Draft::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
    #[cfg(not(unix))]
    let draft = path.to_owned();
    let _ = DRAFTS.iter().find(|place| place.get().is_none()).map(|place| place.set(draft));
}

fn remove_draft() {
    for draft in DRAFTS.iter().filter_map(OnceLock::get) {
        #[cfg(unix)]
        // SAFETY: the path is a static C string.
        let _ = unsafe { libc::unlink(draft.as_ptr()) };
        #[cfg(not(unix))]
        let _ = std::fs::remove_file(draft);
    }
}

/// Writes to standard error. On Unix it neither locks nor allocates.
pub fn say(message: &str) {
    #[cfg(unix)]
    // SAFETY: the pointer and the length are those of a live string.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
    }
    #[cfg(not(unix))]
    eprint!("{message}");
}

/// Ends the run with status 1. A signal handler may call it.
pub fn fail(message: &str) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Several threads can meet the same fault, and the first speaks for all.
    while IS_ENDING.swap(true, Ordering::SeqCst) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    remove_draft();
    say(message);
    #[cfg(unix)]
    // SAFETY: the call takes no pointer.
    unsafe {
        libc::_exit(1)
    }
    #[cfg(not(unix))]
    std::process::exit(1)
}

#[cfg(unix)]
pub mod signals {
    use std::ffi::c_int;
    use std::{io, mem, ptr};

    use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    pub fn action(signal: c_int) -> libc::sigaction {
        // SAFETY: all zeros is a valid action, and the call only overwrites it with the current one.
        unsafe {
            let mut action = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            action
        }
    }

    /// Makes a write past `ulimit -f` fail, to be reported like a full disk.
    pub fn survive_file_size_limit() {
        // SAFETY: ignoring a signal installs no code.
        unsafe { libc::signal(SIGXFSZ, libc::SIG_IGN) };
    }

    /// Has the draft removed before a signal ends the run. One that is ignored, as under `nohup`,
    /// stays ignored.
    pub fn remove_draft_first() -> io::Result<()> {
        let is_fatal = |&signal: &c_int| action(signal).sa_sigaction != libc::SIG_IGN;
        let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(is_fatal);
        let mut signals = Signals::new(fatal)?;
        std::thread::Builder::new().spawn(move || {
            if let Some(signal) = signals.forever().next() {
                let _turn = super::postpone();
                super::remove_draft();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
        Ok(())
    }
}
