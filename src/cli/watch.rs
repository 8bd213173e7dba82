//! Maps the input, and ends the run if another program changes it.
//!
//! A mapped file that changes can make the engine misread, panic, loop or fault. So [`check`] comes
//! before all that the user could take for a result: each write that cannot be taken back, and each
//! error, panic and fault. A thread also calls it now and then. It looks at the file that was opened
//! and not at its name, so a file that is renamed, removed or replaced by a rename has not changed.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, SystemTime};

use crate::cli::ending;
use crate::{ReadOptions, Result, Source};

/// Each one holds a descriptor and adds to the cost of a check. Further files are read into memory.
const MOST_FILES: usize = 32;
const INTERVAL: Duration = Duration::from_millis(100);

/// Its size, and when it was last written.
type State = (u64, Option<SystemTime>);

struct Watched {
    file: File,
    state: State,
    /// Made in advance, since a signal handler may not allocate.
    message: String,
}

static FILES: [OnceLock<Watched>; MOST_FILES] = [const { OnceLock::new() }; MOST_FILES];
static COUNT: AtomicUsize = AtomicUsize::new(0);
static IS_WATCHING: AtomicBool = AtomicBool::new(false);

/// Has input files mapped and watched from now on. That can end the process, so only the command asks
/// for it.
pub fn begin() {
    IS_WATCHING.store(true, SeqCst);
}

fn state(file: &File) -> Option<State> {
    let metadata = file.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.len(), metadata.modified().ok()))
}

/// Opens an input file. It is mapped if it can be watched, and read otherwise.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Source> {
    match watched(path) {
        // SAFETY: no program can keep others from writing to a file. If one does, this module ends
        // the process before anything that came of the changed bytes is shown or kept. Reading
        // instead would cost a copy of the input, in time and in memory.
        Some(file) => unsafe { Source::map(file, path, options) },
        None => Source::open(path, options),
    }
}

/// Watches a file that is read in some other way.
pub fn file(path: &Path) {
    watched(path);
}

fn watched(path: &Path) -> Option<&'static File> {
    let may_watch = IS_WATCHING.load(SeqCst) && path.is_file() && COUNT.load(SeqCst) < MOST_FILES;
    add(may_watch.then(|| File::open(path))?.ok()?, &path.display().to_string())
}

/// Watches standard input, if it is a file.
pub fn standard_input() {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned() {
        add(descriptor.into(), "standard input");
    }
}

fn add(file: File, name: &str) -> Option<&'static File> {
    let state = state(&file).filter(|_| IS_WATCHING.load(SeqCst))?;
    let message = format!(
        "error: {name} changed while it was being read\n  = help: run again when nothing writes to it, or work on a copy\n"
    );
    let index = COUNT.fetch_add(1, SeqCst);
    if index == 0 {
        start();
    }
    Some(&FILES.get(index)?.get_or_init(|| Watched { file, state, message }).file)
}

fn start() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        check();
        show(panic);
    }));
    #[cfg(unix)]
    faults::catch();
    // Without the thread, a change is only found later.
    let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(|| {
        loop {
            std::thread::sleep(INTERVAL);
            let _turn = ending::postpone();
            if IS_WATCHING.load(SeqCst) {
                check();
            }
        }
    });
}

/// Ends the run with status 1 if an input has changed.
pub fn check() {
    for watched in FILES.iter().map_while(OnceLock::get) {
        if state(&watched.file) != Some(watched.state) {
            ending::fail(&watched.message);
        }
    }
}

/// Checks once more and then no longer, so that a result that is kept is not reported as a failure.
/// Files that are opened afterwards are read into memory.
pub fn finish() {
    let _turn = ending::postpone();
    check();
    IS_WATCHING.store(false, SeqCst);
}

/// Whether `path` names one of the watched files.
pub fn is_input(path: &Path) -> bool {
    #[cfg(unix)]
    if let Ok(named) = path.metadata() {
        use std::os::unix::fs::MetadataExt;
        let inputs = FILES.iter().filter_map(|watched| watched.get()?.file.metadata().ok());
        return inputs
            .map(|input| (input.dev(), input.ino()))
            .any(|id| id == (named.dev(), named.ino()));
    }
    false
}

/// A writer that passes on only what was made from unchanged input.
pub struct Checked<W>(pub W);

impl<W: Write> Write for Checked<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(unix)]
mod faults {
    use std::ffi::c_int;
    use std::sync::OnceLock;

    use libc::{SIGBUS, SIGSEGV};

    use crate::cli::ending::{self, signals};

    /// The handler of the standard library, which reports a stack overflow.
    static FORMER: OnceLock<libc::sigaction> = OnceLock::new();

    pub fn catch() {
        let mut action = *FORMER.get_or_init(|| signals::action(SIGSEGV));
        action.sa_sigaction = handle as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK;
        for signal in [SIGBUS, SIGSEGV] {
            // SAFETY: the handler makes only system calls, and neither locks nor allocates.
            unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) };
        }
    }

    extern "C" fn handle(signal: c_int) {
        super::check();
        match FORMER.get() {
            // SAFETY: that action was in force before. The fault repeats on return, and meets it.
            Some(former) if signal == SIGSEGV => unsafe {
                libc::sigaction(signal, former, std::ptr::null_mut());
            },
            _ => ending::fail(
                "error: a file that was being read is no longer readable\n  = help: check the disk, and that nothing writes to the input\n",
            ),
        }
    }
}
