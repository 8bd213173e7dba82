//! A temporary file that several threads append to and read. It has no name, so however a run ends,
//! nothing is left behind.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::Storage;
use super::runs::unreadable;
use crate::error::Error;
use crate::support::lock;

/// The file is made when something is first written.
#[derive(Debug)]
pub(super) struct Scratch {
    folder: PathBuf,
    file: Mutex<Option<File>>,
}

impl Scratch {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), file: Mutex::new(None) }
    }

    fn failure(&self, error: &io::Error) -> Error {
        let remedy =
            "free space there, set TMPDIR to another folder, or raise option `memory-limit`";
        Error::io(format!("use a temporary file in {}", self.folder.display()), error)
            .with_remedy(remedy.to_owned())
    }

    /// Returns where the bytes are.
    pub(super) fn append(&self, bytes: &[u8]) -> Result<Range<u64>, Error> {
        let append = |slot: &mut Option<File>| {
            let file = match slot {
                Some(file) => file,
                None => slot.insert(tempfile::tempfile_in(&self.folder)?),
            };
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes).map(|()| start..start + bytes.len() as u64)
        };
        append(&mut lock(&self.file)).map_err(|error| self.failure(&error))
    }

    pub fn length(&self) -> Result<u64, Error> {
        self.append(&[]).map(|end| end.end)
    }

    pub(super) fn reader(&self, range: Range<u64>) -> Stretch<'_> {
        Stretch { scratch: self, at: range.start, range }
    }
}

/// It fails with errors of ours.
impl Write for &Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes).map(|_| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// It is one file.
impl Storage for Scratch {
    fn read(&self, _: usize, range: Range<u64>, into: &mut Vec<u8>) -> Result<(), Error> {
        let start = into.len();
        into.resize(start + (range.end - range.start) as usize, 0);
        self.reader(range).read_exact(&mut into[start..]).map_err(unreadable)
    }
}

/// Reads a stretch of a scratch file. It fails with errors of ours.
#[derive(Debug)]
pub(super) struct Stretch<'a> {
    scratch: &'a Scratch,
    range: Range<u64>,
    at: u64,
}

impl Read for Stretch<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.range.end.saturating_sub(self.at).min(buffer.len() as u64) as usize;
        if let Some(file) = lock(&self.scratch.file).as_mut().filter(|_| count > 0) {
            let read = file
                .seek(SeekFrom::Start(self.at))
                .and_then(|_| file.read_exact(&mut buffer[..count]));
            read.map_err(|error| io::Error::other(self.scratch.failure(&error)))?;
        }
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for Stretch<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(offset) => self.range.start.checked_add(offset),
            SeekFrom::End(offset) => self.range.end.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.at.checked_add_signed(offset),
        };
        self.at = at.filter(|&at| at >= self.range.start).ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at - self.range.start)
    }
}
