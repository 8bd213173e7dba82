//! A file's bytes, mapped or read, and the same once known to be UTF-8.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};

use crate::support::parallel;

/// How much of a file one thread reads at a time.
const LARGE_SHARE: usize = 8 << 20;

pub(super) enum Bytes {
    Mapped(memmap2::Mmap),
    Owned(Vec<u8>),
}

impl Bytes {
    /// Fails if the file changes meanwhile, since the bytes might then be a mix of two states.
    pub fn of_file(mut file: &File, threads: usize) -> io::Result<Self> {
        let state = |file: &File| {
            let metadata = file.metadata()?;
            io::Result::Ok(metadata.is_file().then(|| (metadata.len(), metadata.modified().ok())))
        };
        let before = state(file)?;
        let mut bytes = read_in_parallel(file, before.map_or(0, |state| state.0), threads)?;
        file.read_to_end(&mut bytes)?;
        if state(file)? != before {
            return Err(io::Error::other("it changed while it was being read"));
        }
        Ok(Self::Owned(bytes))
    }

    pub fn of_reader(mut reader: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes)?;
        Ok(Self::Owned(bytes))
    }
}

/// The first `length` bytes of a large file that is newly opened, or else none. Most of the time goes
/// into the first touch of each page, which threads can share.
fn read_in_parallel(mut file: &File, length: u64, threads: usize) -> io::Result<Vec<u8>> {
    #[cfg(unix)]
    if let Some(length) = usize::try_from(length).ok().filter(|&length| length > LARGE_SHARE) {
        use std::io::Seek;
        use std::os::unix::fs::FileExt;
        let mut bytes = vec![0; length];
        let shares: Vec<_> = bytes.chunks_mut(LARGE_SHARE).map(std::sync::Mutex::new).collect();
        let read = |job: usize, error: &mut Option<io::Error>| {
            let mut share = shares[job].lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            *error = file.read_exact_at(&mut share, (job * LARGE_SHARE) as u64).err();
        };
        parallel::in_order(
            (shares.len(), threads),
            || read,
            |_, error| error.take().map_or(Ok(()), Err),
        )?;
        file.seek(io::SeekFrom::Start(length as u64))?;
        return Ok(bytes);
    }
    #[cfg(not(unix))]
    let _ = (&mut file, length, threads, LARGE_SHARE);
    Ok(Vec::new())
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Owned(bytes) => bytes,
        }
    }
}

/// Bytes that are UTF-8 from `skip` on.
pub(super) struct Text {
    bytes: Bytes,
    skip: usize,
}

impl Text {
    /// On failure, returns the text before the first invalid byte.
    pub fn checked(bytes: Bytes, skip: usize, threads: usize) -> Result<Self, String> {
        let data = &bytes[skip..];
        // A stretch begins and ends where a character does: after three continuation bytes at most.
        let edge = |at: usize| {
            at + data[at..]
                .iter()
                .take(if at == 0 { 0 } else { 3 })
                .take_while(|&&byte| byte & 0xc0 == 0x80)
                .count()
        };
        let invalid_at = |range: Range<usize>| {
            let start = edge(range.start);
            Some(
                start
                    + simdutf8::compat::from_utf8(&data[start..edge(range.end)])
                        .err()?
                        .valid_up_to(),
            )
        };
        match parallel::find_first((data.len(), threads), invalid_at) {
            Some(at) => Err(String::from_utf8_lossy(&data[..at]).into()),
            None => Ok(Self { bytes, skip }),
        }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self { bytes: Bytes::Owned(text.into_bytes()), skip: 0 }
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        // SAFETY: both constructors ensure UTF-8, and the bytes never change. Checking again
        // would cost a pass over the whole input for every node that is read.
        unsafe { std::str::from_utf8_unchecked(&self.bytes[self.skip..]) }
    }
}
