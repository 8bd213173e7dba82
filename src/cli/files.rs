//! Writes files. Each is written under another name and then renamed, so it is never half there.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::compression::Compression;
use super::ending;
use super::syncing::Syncing;
use super::watch::{self, Checked};
use crate::store::file_draft::FileDraft;
use crate::{Error, ErrorKind, Interrupt, Note, Result, Split};

/// Lends a file to `write`, which should write in large pieces. It is compressed if its name asks
/// for that. Returns notes too.
pub fn write_file<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<(T, Vec<Note>)> {
    let (asked, failed) = (Compression::of_name(path), failure_of(path));
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|special| path.starts_with(special));
    if is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        let device = File::options().append(true).open(path).map_err(failed)?;
        return Ok((compressed((path, &mut Checked(device)), asked, write)?, Vec::new()));
    }
    let start = first_bytes(path);
    refuse_containers(path, &start)?;
    // Some formats are compressed under a name that does not say so.
    let kept = Compression::of_start(&start).filter(|_| watch::is_input(path));
    let draft = ending::with_draft(|| FileDraft::named(path), FileDraft::path).map_err(failed)?;
    let mut file = Syncing::new(draft.file());
    let outcome = compressed((path, &mut file), asked.or(kept), write)?;
    file.finish().map_err(failed)?;
    Interrupt::check();
    Ok((outcome, draft.replace().map_err(failed)?.into_iter().map(Note::from).collect()))
}

/// Writes all the files of a split, and makes their folders. They are not synced, since there may be
/// millions. Returns their names, and notes.
pub fn write_split(mut split: Split<'_>) -> Result<(Vec<PathBuf>, Vec<Note>)> {
    let paths = split.paths().to_vec();
    paths.iter().try_for_each(|path| refuse_to_replace(path))?;
    let Some(first) = paths.first() else {
        let note = Note::from("the output has no node, so no file was written".to_owned());
        return Ok((paths, [note].into_iter().chain(split.into_notes()).collect()));
    };
    // One name serves all the drafts, so that an abrupt end knows what to remove.
    let new_draft = || {
        fs::create_dir_all(folder_of(first))?;
        let draft =
            tempfile::Builder::new().prefix(".xmorph-").make_in(folder_of(first), |_| Ok(()));
        draft.map(|draft| draft.into_temp_path())
    };
    let draft = ending::with_draft(new_draft, |path| Some(path)).map_err(failure_of(first))?;
    for (index, path) in paths.iter().enumerate() {
        Interrupt::check();
        let failed = failure_of(path);
        let turn = ending::postpone();
        let mut file = File::create_new(&draft).map_err(failed)?;
        drop(turn);
        compressed((path, &mut file), Compression::of_name(path), |out| split.write(index, out))?;
        drop(file);
        watch::check();
        fs::create_dir_all(folder_of(path))
            .and_then(|()| fs::rename(&draft, path))
            .map_err(failed)?;
    }
    watch::finish();
    Ok((paths, split.into_notes()))
}

/// The data has chosen this name, so it must not cost the user what they cannot have meant to lose.
fn refuse_to_replace(path: &Path) -> Result<()> {
    let what = match () {
        () if path.is_dir() => "a folder",
        () if watch::is_input(path) => "the input",
        () => return refuse_containers(path, &first_bytes(path)),
    };
    let cause = format!("one node's file would be {}, which is {what}", path.display());
    Err(Error::new(ErrorKind::Usage, cause, "split into a folder of its own"))
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

fn failure_of(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |error| Error::io(format!("write {}", path.display()), &error)
}

fn compressed<T>(
    (path, out): (&Path, &mut dyn Write),
    compression: Option<Compression>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let Some(compression) = compression else { return write(out) };
    let mut encoder = compression.encoder(out).map_err(failure_of(path))?;
    let outcome = write(&mut encoder)?;
    encoder.finish().map(|()| outcome).map_err(failure_of(path))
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
