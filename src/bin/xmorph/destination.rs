//! Where output goes. A file is written beside its target and renamed, so it is never half there.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use xmorph::store::file_draft::FileDraft;
use xmorph::{Error, ErrorKind, Result};

use crate::compression::Compression;
use crate::syncing::Syncing;
use crate::watch::{self, Checked};
use crate::{ending, report};

/// Standard output, or the file after `-o`.
#[derive(Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file, which is replaced only when all has gone well. It may be the input.
    /// A name that ends in .gz, .bz2, .xz or .zst is compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    /// The file that a flag other than `--output` names.
    pub fn file(path: &Path) -> Self {
        Self { output: Some(path.to_owned()) }
    }

    fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.path().is_none() && io::stdout().is_terminal()
    }

    /// Lends the destination to `write`, which should write in large pieces.
    pub fn write<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let write = |out: &mut dyn Write| write(out).inspect(|_| watch::finish());
        let Some(path) = self.path() else { return write(&mut Checked(standard_output())) };
        let failed = |error: io::Error| Error::io(format!("write {}", path.display()), &error);
        let write = |out: &mut dyn Write, compression: Option<Compression>| {
            let Some(compression) = compression else { return write(out) };
            let mut encoder = compression.encoder(out).map_err(failed)?;
            let outcome = write(&mut encoder)?;
            encoder.finish().map(|()| outcome).map_err(failed)
        };
        let asked = Compression::of_name(path);
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|special| path.starts_with(special));
        if is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            let device = File::options().append(true).open(path).map_err(failed)?;
            return write(&mut Checked(device), asked);
        }
        let start = first_bytes(path);
        refuse_containers(path, &start)?;
        // Some formats are compressed under a name that does not say so.
        let kept = Compression::of_start(&start).filter(|_| watch::is_input(path));
        let draft = start_draft(path).map_err(failed)?;
        let mut file = Syncing::new(draft.file());
        let outcome = write(&mut file, asked.or(kept))?;
        file.finish().map_err(failed)?;
        report::notes(draft.replace().map_err(failed)?);
        Ok(outcome)
    }

    pub fn write_text(&self, text: &str) -> Result<()> {
        self.write(|out| {
            out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(write_failed)
        })
    }

    pub fn write_json(&self, value: &impl serde::Serialize) -> Result<()> {
        let json =
            serde_json::to_string_pretty(value).map_err(|error| write_failed(error.into()))?;
        self.write_text(&(json + "\n"))
    }
}

/// Enough to know a file's format by, or nothing if it cannot be read.
fn first_bytes(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(6).read_to_end(&mut start));
    start
}

/// A store or a zip archive holds more than one document, so no output may take its place.
fn refuse_containers(path: &Path, start: &[u8]) -> Result<()> {
    let has_ending = |ending| path.extension().is_some_and(|has| has.eq_ignore_ascii_case(ending));
    let (what, remedy) = if start == b"redb\x1a\n" {
        (
            "is a store, and the output would replace it",
            "give -o another file, or remove the store first",
        )
    } else if start.starts_with(b"PK\x03\x04") || has_ending("zip") || has_ending("kmz") {
        (
            "names a zip archive, and those are not written",
            "give -o another file; one that ends in .gz, .bz2, .xz or .zst is compressed",
        )
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Usage, format!("{} {what}", path.display()), remedy))
}

pub fn write_failed(error: io::Error) -> Error {
    Error::io("write the output", &error)
}

/// Standard output without its line buffer, where the platform allows.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout().lock())
}

/// A draft that is removed even if the run ends abruptly.
fn start_draft(target: &Path) -> io::Result<FileDraft> {
    let _turn = ending::postpone();
    #[cfg(unix)]
    ending::signals::remove_draft_first()?;
    let draft = FileDraft::named(target)?;
    draft.path().into_iter().for_each(ending::set_draft);
    Ok(draft)
}
