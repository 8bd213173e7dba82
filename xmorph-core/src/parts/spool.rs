//! Makes files fit to be cut. A stream is copied, a compressed file unpacked, and another encoding
//! turned into UTF-8: in memory while all the files together fit, and in a temporary file beyond.

use std::collections::HashSet;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::scan::Advance;
use super::{FileInfo, Scratch, Storage};
use crate::error::{Error, Location, Result};
use crate::source::{
    Plainness, ReadOptions, Source, is_packed, plainness, transcode_stream, unpack_stream,
};

const BUFFER: usize = 1 << 20;

/// One file of the input, with the name that messages call it by.
pub enum Given<'a> {
    /// A file, a pipe or a device.
    Path(&'a Path),
    /// Any other stream.
    Stream(&'a str, Box<dyn Read + 'a>),
}

impl std::fmt::Debug for Given<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Path(path) => path.fmt(f),
            Self::Stream(name, _) => name.fmt(f),
        }
    }
}

/// A file's size, and when it was last written.
type State = (u64, Option<SystemTime>);

fn state(metadata: &Metadata) -> State {
    (metadata.len(), metadata.modified().ok())
}

#[derive(Debug)]
enum Held {
    /// It is opened for each read, since there may be more files than descriptors.
    File(PathBuf, State),
    Memory(Vec<u8>),
    Spooled(Range<u64>),
}

trait Reader: BufRead + Seek {}
impl<T: BufRead + Seek> Reader for T {}

/// The files of an input, unpacked.
#[derive(Debug)]
pub struct Spool {
    files: Vec<(FileInfo, Held)>,
    in_place: HashSet<PathBuf>,
    scratch: Scratch,
    /// How many more bytes fit in memory, unless there have been too many.
    room: Option<u64>,
}

/// Keeps what is written in memory, until there is no room.
struct Copy<'a> {
    scratch: &'a Scratch,
    room: u64,
    buffer: Vec<u8>,
    spooled: Option<Range<u64>>,
}

impl Write for Copy<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        let most = if self.spooled.is_some() { BUFFER as u64 } else { self.room };
        if self.buffer.len() as u64 > most {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let added = self.scratch.append(&self.buffer).map_err(io::Error::other)?;
        self.spooled.get_or_insert(added.clone()).end = added.end;
        self.buffer.clear();
        self.buffer.shrink_to(2 * BUFFER);
        Ok(())
    }
}

impl Copy<'_> {
    fn finish(mut self) -> io::Result<Held> {
        if self.spooled.is_some() {
            self.flush()?;
        }
        Ok(self.spooled.map_or(Held::Memory(self.buffer), Held::Spooled))
    }
}

fn unreadable(name: &str) -> impl Fn(io::Error) -> Error + std::marker::Copy {
    move |error| error.downcast().unwrap_or_else(|error| Error::io(format!("read {name}"), &error))
}

impl Held {
    fn length(&self) -> u64 {
        match self {
            Self::File(_, state) => state.0,
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Spooled(range) => range.end - range.start,
        }
    }

    fn open<'a>(&'a self, scratch: &'a Scratch, buffer: usize) -> io::Result<Box<dyn Reader + 'a>> {
        Ok(match self {
            Self::File(path, _) => Box::new(BufReader::with_capacity(buffer, File::open(path)?)),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes)),
            Self::Spooled(range) => {
                Box::new(BufReader::with_capacity(buffer, scratch.reader(range.clone())))
            }
        })
    }

    fn read(&self, scratch: &Scratch, range: Range<u64>, into: &mut Vec<u8>) -> io::Result<()> {
        let (mut reader, start) = (self.open(scratch, 0)?, into.len());
        into.resize(start + (range.end - range.start) as usize, 0);
        let read = reader
            .seek(SeekFrom::Start(range.start))
            .and_then(|_| reader.read_exact(&mut into[start..]));
        match self {
            Self::File(path, before) if state(&path.metadata()?) != *before => {
                Err(io::Error::other("it changed while it was being read"))
            }
            _ => read,
        }
    }

    fn start(&self, scratch: &Scratch) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        self.read(scratch, 0..self.length().min(4096), &mut start).map(|()| start)
    }

    /// The place of its end.
    fn end(&self, name: &str, scratch: &Scratch) -> io::Result<Location> {
        let (mut advance, mut bytes, length) = (Advance::default(), Vec::new(), self.length());
        for start in (0..length).step_by(BUFFER) {
            bytes.clear();
            self.read(scratch, start..length.min(start + BUFFER as u64 + 1), &mut bytes)?;
            advance = advance.then(Advance::over(&bytes, bytes.len().min(BUFFER)));
        }
        let (text, line, column) = (
            String::from_utf8_lossy(&bytes),
            advance.lines as usize + 1,
            advance.columns as usize + 1,
        );
        Ok(Location { line, column, ..Location::new(name, &text, text.len()) })
    }
}

impl Spool {
    /// The input fits if it has `room` bytes at most, once it is unpacked.
    pub fn new(room: u64, folder: &Path) -> Self {
        Self {
            files: Vec::new(),
            in_place: HashSet::new(),
            scratch: Scratch::new(folder),
            room: Some(room),
        }
    }

    fn copy(&self) -> Copy<'_> {
        Copy {
            scratch: &self.scratch,
            room: self.room.unwrap_or(0),
            buffer: Vec::new(),
            spooled: None,
        }
    }

    fn copy_of(&self, mut stream: impl Read) -> io::Result<Held> {
        let mut copy = self.copy();
        io::copy(&mut BufReader::with_capacity(BUFFER, &mut stream), &mut copy)?;
        copy.finish()
    }

    /// Adds the next file.
    pub fn add(&mut self, given: Given<'_>) -> Result<()> {
        let (name, folder) = match given {
            Given::Path(path) => (path.display().to_string(), path.parent().map(Path::to_owned)),
            Given::Stream(name, _) => (name.to_owned(), None),
        };
        let held = match given {
            Given::Path(path) => File::open(path).and_then(|file| match file.metadata()? {
                // Some files of the system have no size until they are read.
                found if found.is_file() && found.len() > 0 => {
                    Ok(Held::File(path.to_owned(), state(&found)))
                }
                _ => self.copy_of(file),
            }),
            Given::Stream(_, stream) => self.copy_of(stream),
        };
        let held = held.and_then(|held| self.unpacked(&name, held)).map_err(unreadable(&name))?;
        if let Held::File(path, _) = &held {
            self.in_place.insert(path.clone());
        }
        self.room = self.room.and_then(|room| room.checked_sub(held.length()));
        self.files
            .push((FileInfo { name, folder, length: held.length(), decoded_from: None }, held));
        Ok(())
    }

    fn unpacked(&self, name: &str, held: Held) -> io::Result<Held> {
        if !is_packed(&held.start(&self.scratch)?) {
            return Ok(held);
        }
        let mut copy = self.copy();
        let outcome = unpack_stream(name, &mut held.open(&self.scratch, BUFFER)?, &mut copy);
        let plain = copy.finish()?;
        let end = || plain.end(name, &self.scratch).unwrap_or_else(|_| Location::new(name, "", 0));
        outcome.map_err(|damage| io::Error::other(damage.into_error(end))).map(|()| plain)
    }

    /// Whether the files fit in memory.
    pub fn fits(&self) -> bool {
        self.room.is_some()
    }

    /// Whether a file has not been copied.
    pub fn reads_in_place(&self, path: &Path) -> bool {
        self.in_place.contains(path)
    }

    /// The files as they are now.
    pub fn files(&self) -> Vec<FileInfo> {
        self.files.iter().map(|file| file.0.clone()).collect()
    }

    /// Takes the files out of memory, and turns those of over `part` bytes into UTF-8.
    pub fn prepare_to_cut(&mut self, part: u64, options: &ReadOptions) -> Result<()> {
        for index in 0..self.files.len() {
            let (info, held) = &self.files[index];
            let (name, failed, mut copy) = (&info.name, unreadable(&info.name), self.copy());
            let is_encoded = info.length > part
                && matches!(
                    plainness(name, &held.start(&self.scratch).map_err(failed)?, options)?,
                    Plainness::Encoded
                );
            let decoded_from = match held {
                _ if is_encoded => {
                    let mut file = held.open(&self.scratch, BUFFER).map_err(failed)?;
                    Some(
                        transcode_stream((name, &mut file), &mut copy, options)
                            .map_err(failed)?
                            .to_owned(),
                    )
                }
                Held::Memory(bytes) => copy.write_all(bytes).map(|()| None).map_err(failed)?,
                _ => continue,
            };
            let held = copy.finish().map_err(failed)?;
            self.files[index] =
                (FileInfo { length: held.length(), decoded_from, ..info.clone() }, held);
        }
        Ok(())
    }

    /// All the files as one source. `open` is given those that are still where the user has them.
    pub fn into_source(
        self,
        options: &ReadOptions,
        open: &dyn Fn(&Path) -> Result<Source>,
    ) -> Result<Source> {
        let source = |(info, held): (FileInfo, Held)| {
            let mut bytes = Vec::new();
            match held {
                Held::File(path, _) => return open(&path),
                Held::Memory(all) => bytes = all,
                Held::Spooled(_) => held
                    .read(&self.scratch, 0..info.length, &mut bytes)
                    .map_err(unreadable(&info.name))?,
            }
            let options = if info.decoded_from.is_some() {
                &options.clone().encoding("UTF-8")
            } else {
                options
            };
            Source::of_bytes(&info.name, bytes, info.folder.as_deref(), options)
        };
        self.files.into_iter().map(source).collect::<Result<Vec<_>>>().map(Source::join)
    }
}

impl Storage for Spool {
    fn read(&self, file: usize, range: Range<u64>, into: &mut Vec<u8>) -> Result<()> {
        let (info, held) = &self.files[file];
        held.read(&self.scratch, range, into).map_err(unreadable(&info.name))
    }
}
