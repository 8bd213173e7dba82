//! Sorted runs of keyed entries, as bytes, and their merge. Both the records on their way to buckets
//! and the pieces of the output travel so.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::{self, Read, Write};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::render::Table;
use crate::render::pieces::{Assembler, Kind, Pieces};
use crate::support::interrupt::Interrupt;

/// A value as the bytes in which it travels between workers.
pub fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("our own values have known lengths")
}

pub(super) fn push_value(value: &impl Serialize, out: &mut Vec<u8>) {
    postcard::to_io(value, out).expect("a vector always has room");
}

/// The value of some bytes from [`to_bytes`].
pub fn from_bytes<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(garbled)
}

pub(super) fn garbled(error: postcard::Error) -> Error {
    let remedy = "see that all the machines have the same version of xmorph, and sound disks";
    Error::new(ErrorKind::Io, format!("an intermediate result cannot be read: {error}"), remedy)
}

/// Entries in the order of their keys. Each is the lengths of its key and its body, and then those.
#[derive(Debug, Default)]
pub struct Run(pub Vec<u8>);

impl Run {
    pub(super) fn push(&mut self, key: &[u8], body: &[&[u8]]) {
        self.push_with(key, |out| body.iter().for_each(|bytes| out.extend_from_slice(bytes)));
    }

    /// Adds an entry whose body `write` appends. Returns the length of that.
    pub(super) fn push_with(&mut self, key: &[u8], write: impl FnOnce(&mut Vec<u8>)) -> u64 {
        self.0.extend([key.len() as u64, 0].map(u64::to_le_bytes).as_flattened());
        let lengths_end = self.0.len();
        self.0.extend_from_slice(key);
        write(&mut self.0);
        let length = (self.0.len() - lengths_end - key.len()) as u64;
        self.0[lengths_end - 8..lengths_end].copy_from_slice(&length.to_le_bytes());
        length
    }

    /// Each entry's key, its body, and where all of it is.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&[u8], &[u8], Range<usize>)> {
        let mut at = 0;
        std::iter::from_fn(move || {
            let (lengths, rest) = self.0.get(at..)?.split_at_checked(16)?;
            let [key, body] =
                [0, 1].map(|index| u64::from_le_bytes(lengths.as_chunks().0[index]) as usize);
            let (key, rest) = rest.split_at_checked(key)?;
            let end = at + 16 + key.len() + body;
            Some((key, rest.get(..body)?, std::mem::replace(&mut at, end)..end))
        })
    }

    pub(super) fn of_pieces(Pieces { bytes, mut all }: Pieces) -> Self {
        all.sort_by(|one, other| one.key.cmp(&other.key));
        let mut run = Self(Vec::with_capacity(bytes.len() + 128 * all.len()));
        for piece in all {
            run.push_with(&piece.key, |body| {
                push_value(&piece.kind, body);
                body.extend_from_slice(&bytes[piece.range]);
            });
        }
        run
    }
}

/// The entries of several runs, in the order of their keys.
pub struct Merge<'a> {
    runs: Vec<Box<dyn Read + Send + 'a>>,
    /// The next entry of each run that has one: its key, the run, and the length of its body.
    heads: BinaryHeap<Reverse<(Vec<u8>, usize, u64)>>,
}

impl std::fmt::Debug for Merge<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Merge").field("runs", &self.runs.len()).finish_non_exhaustive()
    }
}

/// Reads the key of a run's next entry. Returns the length of its body, if there is an entry.
fn read_head(run: &mut dyn Read, key: &mut Vec<u8>) -> io::Result<Option<u64>> {
    let mut lengths = [[0; 8]; 2];
    if run.read(&mut lengths[0][..1])? == 0 {
        return Ok(None);
    }
    run.read_exact(&mut lengths.as_flattened_mut()[1..])?;
    key.resize(u64::from_le_bytes(lengths[0]) as usize, 0);
    run.read_exact(key).map(|()| Some(u64::from_le_bytes(lengths[1])))
}

pub(super) fn unreadable(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|error| Error::io("read an intermediate result", &error))
}

impl<'a> Merge<'a> {
    /// Each run should be buffered.
    pub fn new(mut runs: Vec<Box<dyn Read + Send + 'a>>) -> Result<Self> {
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            let mut key = Vec::new();
            let length = read_head(run, &mut key).map_err(unreadable)?;
            heads.extend(length.map(|length| Reverse((key, index, length))));
        }
        Ok(Self { runs, heads })
    }

    /// The key of the next entry.
    pub fn next_key(&self) -> Option<&[u8]> {
        self.heads.peek().map(|head| &head.0.0[..])
    }

    /// Appends the body of the next entry, and moves on. Returns whether there was one.
    pub(super) fn take_body(&mut self, into: &mut Vec<u8>) -> Result<bool> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(false) };
        let Reverse((key, index, length)) = &mut *head;
        let (run, start) = (&mut self.runs[*index], into.len());
        into.resize(start + *length as usize, 0);
        match run
            .read_exact(&mut into[start..])
            .and_then(|()| read_head(run, key))
            .map_err(unreadable)?
        {
            Some(next) => *length = next,
            None => drop(PeekMut::pop(head)),
        }
        Ok(true)
    }

    /// Hands all the entries to `take` as runs of at least so many bytes.
    pub(super) fn drain(
        &mut self,
        bytes: usize,
        mut take: impl FnMut(&Run) -> Result<()>,
    ) -> Result<()> {
        let (mut run, mut body) = (Run::default(), Vec::new());
        while let Some(key) = self.next_key().map(<[u8]>::to_vec) {
            body.clear();
            self.take_body(&mut body)?;
            run.push(&key, &[&body]);
            if run.0.len() >= bytes || self.next_key().is_none() {
                take(&run)?;
                run.0.clear();
            }
        }
        Ok(())
    }
}

/// Writes the pieces that have keys from `first` on. Earlier ones only say where those go on from.
pub fn assemble(pieces: &mut Merge<'_>, first: &[u8], out: &mut dyn Write) -> Result<()> {
    let (mut assembler, mut body) = (Assembler::default(), Vec::new());
    let mut out = io::BufWriter::with_capacity(256 << 10, out);
    while let Some(is_written) = pieces.next_key().map(|key| key >= first) {
        Interrupt::check();
        body.clear();
        pieces.take_body(&mut body)?;
        let (kind, bytes) = postcard::take_from_bytes::<Kind>(&body).map_err(garbled)?;
        let sink: &mut dyn Write = if is_written { &mut out } else { &mut io::sink() };
        assembler.add(kind, bytes, sink).map_err(Error::of_output)?;
    }
    out.flush().map_err(Error::of_output)
}

/// Like [`assemble`], for the pieces of a typed table. It gives the next rows, about so many bytes
/// of them, in the form that [`table_of`] reads.
pub fn assemble_table(pieces: &mut Merge<'_>, most: usize) -> Result<Option<Vec<u8>>> {
    let (mut all, mut body, mut bytes) = (None::<Table>, Vec::new(), 0);
    while bytes < most && pieces.take_body(&mut body)? {
        let rows = table_of(postcard::take_from_bytes::<Kind>(&body).map_err(garbled)?.1)?;
        match &mut all {
            Some(all) => all.append(&rows),
            None => all = Some(rows),
        }
        bytes += body.len();
        body.clear();
    }
    Ok(all.map(|table| table.to_bytes()))
}

/// Reads some rows of a typed table.
pub fn table_of(bytes: &[u8]) -> Result<Table> {
    Table::from_bytes(bytes).map_err(garbled)
}
