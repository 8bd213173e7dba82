//! Bounds the heap of a job that cannot run in parts. Past the limit, large blocks go to temporary
//! files.
//!
//! Columns, groups and spooled input are all plain vectors, so one allocator makes them all spill,
//! and the engine has no second path to keep right. A block on a shared file mapping is page cache,
//! which the kernel writes out when memory is short and does not count as the process's data. Each
//! file is unlinked as soon as it is made, so no exit can leave one behind.
//!
//! The largest blocks in memory ask for huge pages, since grouping reads the columns at random.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{CString, c_int, c_void};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::spares::Spares;
use crate::cli::{ending, report};

/// Smaller blocks are left to the system's allocator, and get a share of the limit.
const LARGE: usize = 1 << 20;
/// Keeps a block's data aligned for any type, after the note of where it lives.
const HEADER: usize = 4096;
const GRAIN: usize = 2 << 20;
const IN_MEMORY: c_int = -1;

static BUDGET: AtomicUsize = AtomicUsize::new(usize::MAX);
/// A huge page that is partly used wastes little of a block of this size.
static HUGE_FROM: AtomicUsize = AtomicUsize::new(16 << 20);
static USED: AtomicUsize = AtomicUsize::new(0);
/// They are mappings of memory, and still count as used.
static SPARES: Spares = Spares::new();
static SPILL: OnceLock<Spill> = OnceLock::new();

/// What spilling needs, made in advance since the allocator may not allocate.
struct Spill {
    /// The pattern of the temporary files' names.
    pattern: CString,
    /// The error for when no such file can be had.
    failure: String,
    /// The note for when the files turn out to be in memory too, unless notes are hidden.
    note: Option<String>,
}

/// Sets the limit, and the folder for what goes past it.
pub fn limit(limit: u64, folder: &Path) {
    let failure = format!(
        "error: the memory limit is reached, and no temporary file can be made in {}\n  = help: free space there, set TMPDIR to another folder, or raise --memory-limit\n",
        folder.display()
    );
    let note = (!report::is_quiet()).then(|| format!(
        "note: the memory limit is reached, and temporary files in {} take memory too; set TMPDIR to a folder on a disk\n",
        folder.display()
    ));
    if let Some(pattern) = c_path(&folder.join("xmorph-XXXXXX")) {
        SPILL.get_or_init(|| Spill { pattern, failure, note });
        BUDGET.store(usize::try_from(limit / 4 * 3).unwrap_or(usize::MAX), Relaxed);
    }
}

fn c_path(path: &Path) -> Option<CString> {
    CString::new(path.to_owned().into_os_string().into_vec()).ok()
}

pub fn is_writable(folder: &Path) -> bool {
    // SAFETY: the path is a C string that outlives the call.
    c_path(folder).is_some_and(|path| unsafe { libc::access(path.as_ptr(), libc::W_OK) } == 0)
}

/// The allocator. It has no limit until the command sets one.
#[derive(Debug)]
pub struct Spilling;

fn is_large(size: usize, align: usize) -> bool {
    size >= LARGE && align <= HEADER
}

fn mapped_length(size: usize) -> usize {
    (size + HEADER).next_multiple_of(GRAIN)
}

fn reserve(bytes: usize) -> bool {
    USED.fetch_update(Relaxed, Relaxed, |used| {
        used.checked_add(bytes).filter(|&sum| sum <= BUDGET.load(Relaxed))
    })
    .is_ok()
}

fn release(bytes: usize) {
    USED.fetch_sub(bytes, Relaxed);
}

fn advise(start: *mut c_void, length: usize) {
    if length >= HUGE_FROM.load(Relaxed) {
        // SAFETY: this advice changes no content, whatever is mapped there.
        unsafe { libc::madvise(start, length, libc::MADV_HUGEPAGE) };
    }
}

/// A zeroed mapping of `file`, or of memory.
fn map(length: usize, file: c_int) -> Option<*mut c_void> {
    let flags =
        if file == IN_MEMORY { libc::MAP_PRIVATE | libc::MAP_ANONYMOUS } else { libc::MAP_SHARED };
    // SAFETY: a new mapping at an address of the kernel's choice touches nothing that exists.
    let start = unsafe {
        libc::mmap(std::ptr::null_mut(), length, libc::PROT_READ | libc::PROT_WRITE, flags, file, 0)
    };
    (start != libc::MAP_FAILED).then_some(start)
}

fn in_memory(length: usize) -> Option<*mut c_void> {
    let start = reserve(length).then(|| map(length, IN_MEMORY))?;
    match start {
        Some(start) => advise(start, length),
        None => release(length),
    }
    start
}

/// Takes the disk space now. A full disk would otherwise be a bus error at some later write.
fn grow_file(file: c_int, length: usize) -> bool {
    // SAFETY: the call takes no pointer.
    libc::off_t::try_from(length)
        .is_ok_and(|length| unsafe { libc::posix_fallocate(file, 0, length) } == 0)
}

fn on_disk(length: usize) -> Option<(*mut c_void, c_int)> {
    let (pattern, mut name) =
        (SPILL.get()?.pattern.as_bytes_with_nul(), [0_u8; libc::PATH_MAX as usize]);
    name.get_mut(..pattern.len())?.copy_from_slice(pattern);
    // SAFETY: `name` is a writable C string.
    let file = unsafe { libc::mkstemp(name.as_mut_ptr().cast()) };
    // SAFETY: `name` is still a C string.
    if file < 0 || unsafe { libc::unlink(name.as_ptr().cast()) } != 0 {
        return None;
    }
    note_if_in_memory(file);
    Some((grow_file(file, length).then(|| map(length, file))??, file))
}

/// A run in parts makes and frees its blocks again and again. A fault for each small page would take a
/// fifth of its time, and clearing fresh pages an eighth.
pub fn begin_parts(folder: &Path) {
    SPARES.allow(BUDGET.load(Relaxed) / 3);
    HUGE_FROM.store(2 * GRAIN, Relaxed);
    std::fs::File::open(folder).iter().for_each(|folder| note_if_in_memory(folder.as_raw_fd()));
}

/// Notes, once, that a temporary file is on tmpfs or ramfs, where spilling frees nothing.
fn note_if_in_memory(file: c_int) {
    const FILE_SYSTEMS: [u32; 2] = [0x0102_1994, 0x8584_58f6];
    static HAS_LOOKED: AtomicBool = AtomicBool::new(false);
    let note = SPILL.get().and_then(|spill| spill.note.as_ref());
    let Some(note) = note.filter(|_| !HAS_LOOKED.swap(true, Relaxed)) else { return };
    // SAFETY: all zeros is a valid `statfs`, and the call only overwrites it.
    let file_system = unsafe {
        let mut facts: libc::statfs = std::mem::zeroed();
        libc::fstatfs(file, &mut facts);
        facts.f_type
    };
    if FILE_SYSTEMS.contains(&(file_system as u32)) {
        ending::say(note);
    }
}

fn give_up() -> ! {
    ending::fail(SPILL.get().map_or("error: out of memory\n", |spill| &spill.failure))
}

// SAFETY: a block is large or small by its layout alone, so it is always freed the way that it was
// made. A large block is a mapping of its own of `mapped_length(size)` bytes, which starts with its
// file descriptor and has the data `HEADER` bytes on.
unsafe impl GlobalAlloc for Spilling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees are passed on.
        unsafe {
            if is_large(layout.size(), layout.align()) {
                let spare = reuse(mapped_length(layout.size()));
                spare.map_or_else(
                    || self.alloc_zeroed(layout),
                    |start| start.cast::<u8>().add(HEADER),
                )
            } else {
                System.alloc(layout)
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !is_large(layout.size(), layout.align()) {
            // SAFETY: the caller's guarantees are passed on.
            return unsafe { System.alloc_zeroed(layout) };
        }
        let length = mapped_length(layout.size());
        let block = in_memory(length).map(|start| (start, IN_MEMORY)).or_else(|| on_disk(length));
        let (start, file) = block.unwrap_or_else(|| give_up());
        // SAFETY: the mapping is writable, page-aligned and longer than the header.
        unsafe {
            start.cast::<c_int>().write(file);
            start.cast::<u8>().add(HEADER)
        }
    }

    #[inline]
    unsafe fn dealloc(&self, data: *mut u8, layout: Layout) {
        // SAFETY: the block came from this allocator with this layout, and is not used again.
        unsafe {
            if !is_large(layout.size(), layout.align()) {
                return System.dealloc(data, layout);
            }
            let (start, length) = (data.sub(HEADER), mapped_length(layout.size()));
            let file = start.cast::<c_int>().read();
            if file == IN_MEMORY {
                SPARES.add((start.expose_provenance(), length), |spare| unmap(spare));
            } else {
                libc::munmap(start.cast(), length);
                libc::close(file);
            }
        }
    }

    unsafe fn realloc(&self, data: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let [was_large, is_large] =
            [layout.size(), size].map(|size| is_large(size, layout.align()));
        // SAFETY: the block came from this allocator with this layout, and the new size is valid
        // for its alignment. A copy goes between two live blocks and fits both.
        unsafe {
            if !was_large && !is_large {
                return System.realloc(data, layout, size);
            }
            if was_large
                && size > layout.size()
                && let Some(start) = extend(
                    data.sub(HEADER).cast(),
                    mapped_length(layout.size()),
                    mapped_length(size),
                )
            {
                return start.cast::<u8>().add(HEADER);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(data, size.min(layout.size()));
                self.dealloc(data, layout);
            }
            moved
        }
    }
}

/// # Safety
///
/// The address and length must be those of a mapping of memory that is not used again.
unsafe fn unmap((address, length): (usize, usize)) {
    // SAFETY: by the contract.
    unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(address), length) };
    release(length);
}

/// A spare block of memory, brought to this length. It still has its header.
fn reuse(length: usize) -> Option<*mut c_void> {
    let (address, old) = SPARES.take_near(length)?;
    let start = std::ptr::with_exposed_provenance_mut(address);
    // SAFETY: a spare is the mapping of a large block that nothing else refers to, and both lengths
    // are whole pages.
    unsafe {
        if old < length {
            return extend(start, old, length).or_else(|| {
                unmap((address, old));
                None
            });
        }
        if old > length {
            unmap((address + length, old - length));
        }
    }
    Some(start)
}

/// Grows a large block without copying it, unless it has to move from memory to disk.
///
/// # Safety
///
/// `start` must be the mapping of a live large block, and `old` its length.
unsafe fn extend(start: *mut c_void, old: usize, new: usize) -> Option<*mut c_void> {
    // SAFETY: by the contract the header is readable, and the whole mapping is ours to move.
    unsafe {
        let file = start.cast::<c_int>().read();
        let has_room = if file == IN_MEMORY { reserve(new - old) } else { grow_file(file, new) };
        let moved = has_room.then(|| libc::mremap(start, old, new, libc::MREMAP_MAYMOVE))?;
        match (file, moved) {
            (IN_MEMORY, libc::MAP_FAILED) => release(new - old),
            (IN_MEMORY, _) => advise(moved, new),
            _ => {}
        }
        (moved != libc::MAP_FAILED).then_some(moved)
    }
}
