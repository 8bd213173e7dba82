//! A file that appears whole or not at all. Stores and the command's `-o` are written this way.

#[cfg(unix)]
mod attributes;

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// A file in the folder of its target, which vanishes unless it is put in the target's place.
#[derive(Debug)]
pub struct FileDraft {
    target: PathBuf,
    file: File,
    name: Option<TempPath>,
}

impl FileDraft {
    /// A draft with a hidden name, which stays behind if the process ends without dropping it.
    pub fn named(target: &Path) -> io::Result<Self> {
        let target = follow_links(target);
        let mut options = File::options();
        if fs::metadata(&target).is_ok() {
            // A rename would get round the file's own permissions.
            File::options().write(true).open(&target)?;
            // Nobody may read the draft who may not read the file.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        options.write(true).create_new(true);
        let (file, name) = hidden_beside(&target, |path| options.open(path))?.into_parts();
        Ok(Self { target, file, name: Some(name) })
    }

    /// A draft with no name, of which not even a killed process leaves anything.
    pub fn unnamed(target: &Path) -> io::Result<Self> {
        let target = follow_links(target);
        fs::metadata(folder_of(&target))?;
        Ok(Self { file: tempfile::tempfile_in(folder_of(&target))?, target, name: None })
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// The draft's own name, if it has one.
    pub fn path(&self) -> Option<&Path> {
        self.name.as_deref()
    }

    /// Takes the target's place, durably. Returns a note on whatever could not be kept or synced.
    pub fn replace(self) -> io::Result<Vec<String>> {
        self.finish(|name, target| name.persist(target))
    }

    /// Like [`replace`](Self::replace), but fails with `AlreadyExists` if the target is there.
    pub fn create(self) -> io::Result<Vec<String>> {
        self.file.sync_all()?;
        if self.name.is_none() && link(&self.file, &self.target).is_ok() {
            return Ok(sync_folder(&self.target).into_iter().collect());
        }
        self.finish(|name, target| name.persist_noclobber(target))
    }

    fn finish(
        mut self,
        rename: fn(TempPath, &Path) -> Result<(), tempfile::PathPersistError>,
    ) -> io::Result<Vec<String>> {
        let mut notes = self.settle()?;
        let name = match self.name.take() {
            Some(name) => name,
            None => match hidden_beside(&self.target, |path| link(&self.file, path)) {
                Ok(linked) => linked.into_temp_path(),
                Err(_) => return self.named_copy()?.finish(rename),
            },
        };
        rename(name, &self.target)?;
        notes.extend(sync_folder(&self.target));
        Ok(notes)
    }

    /// Gives the draft the target's attributes, and syncs it.
    fn settle(&self) -> io::Result<Vec<String>> {
        let notes = match fs::metadata(&self.target) {
            #[cfg(unix)]
            Ok(old) => attributes::copy(&self.target, &old, &self.file)?,
            _ => Vec::new(),
        };
        self.file.sync_all().map(|()| notes)
    }

    fn named_copy(mut self) -> io::Result<Self> {
        let mut copy = Self::named(&self.target)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut copy.file)?;
        Ok(copy)
    }
}

/// The file that a link leads to, whether or not it exists, so that the link itself stays.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40).last().unwrap_or_default()
}

fn folder_of(target: &Path) -> PathBuf {
    Path::new(".").join(target.parent().unwrap_or(Path::new("")))
}

fn hidden_beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    // This error does not mention the draft's name, which means nothing to the user.
    fs::metadata(folder_of(target))?;
    tempfile::Builder::new().prefix(".xmorph-").make_in(folder_of(target), make)
}

/// Gives a name to a file that has never had one.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let open = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, open, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Makes a new name durable, or returns a note. Some systems cannot open or sync a folder at all.
fn sync_folder(target: &Path) -> Option<String> {
    let error = File::open(folder_of(target)).ok()?.sync_all().err()?;
    let name = target.display();
    (!matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported))
        .then(|| format!("{name} is written, but its folder could not be synced: {error}"))
}
