//! The input as one stretch of plain UTF-8 XML, and the way back to file, line and column.

#[cfg(feature = "archives")]
mod archive;
mod decode;
mod encode;
mod excerpt;
mod excise;
mod labels;
mod map;
mod options;
mod part;
mod text;
mod unpack;

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(crate) use decode::{Plainness, plainness, transcode_stream};
use encode::Stored;
pub(crate) use excerpt::{Ending, Locator};
pub use options::{OnInvalid, ReadOptions};
pub(crate) use part::{Origins, WholeShape};
use text::{Bytes, Text};
pub(crate) use unpack::{is_packed, unpack_stream};

use crate::error::{Error, Location, Result};
use crate::support::parallel;
use crate::xml::Fault;
use crate::xml::dtd::Dtd;
use crate::xml::expand::{self, Edit};
use crate::xml::prolog::Prolog;

/// The text of one file or several: unpacked, decoded, and with entities expanded.
///
/// ```
/// use xmorph_core::{Document, ReadOptions, Source};
///
/// let options = ReadOptions::default().encoding("ISO-8859-1");
/// let source = Source::from_reader("list.xml", &b"<name>Zo\xeb</name>"[..], &options)?;
/// let document = Document::<()>::read(source, ())?;
/// assert_eq!(document.roots().next().unwrap().text(), "Zoë");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub struct Source {
    text: Text,
    pub(crate) files: Vec<File>,
    pub(crate) options: ReadOptions,
    /// Where the elements originally stood, if that is not where they stand in the text.
    pub(crate) origins: Option<Box<Origins>>,
    /// The shape of the whole, if the text is only a part of a document.
    pub(crate) whole: Option<Box<dyn WholeShape>>,
    /// The way back to the user's files, if the text is an excerpt of them.
    locator: Option<Locator>,
    /// For an excerpt, the offsets of the elements whose ends only the whole shows.
    pub(crate) endings: Vec<(usize, Ending)>,
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names: Vec<_> = self.files.iter().map(|file| &file.name).collect();
        f.debug_struct("Source").field("files", &names).field("bytes", &self.text.len()).finish()
    }
}

/// One file's share of the text.
pub(crate) struct File {
    name: String,
    pub range: Range<usize>,
    /// The offset of the root's start tag.
    pub body: usize,
    /// The comments and processing instructions before the root.
    pub misc: Vec<Range<usize>>,
    /// It may have any number of roots: it is the output of an earlier stage.
    pub is_forest: bool,
    /// The text before entities were expanded, if any were.
    original: Option<(Text, Vec<Edit>)>,
    stored: Stored,
}

impl Source {
    /// Reads a file into memory. [`map`](Self::map) is the faster way for a large one.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::new(
            path.display().to_string(),
            read_file(path, options.thread_count())?,
            path.parent(),
            options,
        )
    }

    /// Reads a stream to its end. Errors call it `name`.
    pub fn from_reader(name: &str, reader: impl Read, options: &ReadOptions) -> Result<Self> {
        let bytes =
            Bytes::of_reader(reader).map_err(|error| Error::io(format!("read {name}"), &error))?;
        Self::new(name.to_owned(), bytes, None, options)
    }

    /// Makes the roots of several sources siblings, under the first one's options.
    pub fn join(sources: impl IntoIterator<Item = Self>) -> Self {
        let mut sources = sources.into_iter().peekable();
        let first =
            sources.next().unwrap_or_else(|| Self::forest(String::new(), ReadOptions::default()));
        if sources.peek().is_none() {
            return first;
        }
        let (mut text, mut files, options) = (String::new(), Vec::new(), first.options.clone());
        for source in std::iter::once(first).chain(sources) {
            let shift = |range: Range<usize>| range.start + text.len()..range.end + text.len();
            files.extend(source.files.into_iter().map(|file| File {
                range: shift(file.range),
                body: file.body + text.len(),
                misc: file.misc.into_iter().map(shift).collect(),
                ..file
            }));
            text.push_str(&source.text);
        }
        Self::of_files(text.into(), files, options)
    }

    /// Whether `word` occurs anywhere. If an attribute's name does not, no element has it.
    pub fn mentions(&self, word: &str) -> bool {
        if let Some(whole) = self.whole() {
            return whole.is_annotated_with(word);
        }
        let (text, finder) = (self.text.as_bytes(), memchr::memmem::Finder::new(word));
        let find = |range: Range<usize>| {
            finder.find(&text[range.start..text.len().min(range.end + word.len())])
        };
        parallel::find_first((text.len(), self.options.thread_count()), find).is_some()
    }

    /// Wraps XML that the engine wrote itself, which may have any number of roots.
    pub(crate) fn of_output(xml: Vec<u8>, options: ReadOptions) -> Result<Self> {
        let text = String::from_utf8(xml)
            .map_err(|error| Error::io("read our own output", &std::io::Error::other(error)))?;
        Ok(Self::forest(text, options))
    }

    /// Like `of_output`, for text.
    pub(crate) fn forest(text: String, options: ReadOptions) -> Self {
        let (name, range) = ("<earlier stage>".to_owned(), 0..text.len());
        let file = File {
            name,
            range,
            body: 0,
            misc: Vec::new(),
            is_forest: true,
            original: None,
            stored: Stored::UTF_8,
        };
        Self::of_files(text.into(), vec![file], options)
    }

    fn of_files(text: Text, files: Vec<File>, options: ReadOptions) -> Self {
        Self {
            text,
            files,
            options,
            origins: None,
            whole: None,
            locator: None,
            endings: Vec::new(),
        }
    }

    fn new(
        name: String,
        bytes: Bytes,
        folder: Option<&Path>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let decoded = decode::decode(&name, bytes, options)?;
        Self::expanded(&name, decoded, folder, options, &|fault, text| located(fault, &name, text))
    }

    /// Reads the prolog of one file's text, and expands its entities.
    fn expanded(
        name: &str,
        (mut text, stored): (Text, Stored),
        folder: Option<&Path>,
        options: &ReadOptions,
        blame: &dyn Fn(Fault, &str) -> Error,
    ) -> Result<Self> {
        let mut dtd = Dtd::new(options.limits.entity_growth_for(text.len()));
        let Prolog { misc, system_id, body } =
            Prolog::read(&text, &mut dtd, options.allows_fragments)
                .map_err(|fault| blame(fault, &text))?;
        dtd.check_order(system_id.is_some() || options.dtd.is_some())
            .map_err(|fault| blame(fault, &text))?;
        let has_dtd = options.dtd.is_some() || text[..body].contains("<!DOCTYPE");
        let mut original = None;
        if has_dtd && (dtd.changes_attributes() || expand::has_entities(&text[body..])) {
            let mut external = |dtd: &mut Dtd| {
                let path =
                    options.dtd.clone().or_else(|| dtd_beside(folder?, system_id.as_deref()?));
                let loaded = path.map_or(Ok(()), |path| read_dtd(&path, dtd));
                loaded.map_err(|error| Fault { at: 0, error })
            };
            let (expanded, edits) = expand::expand(&text, body, dtd, &mut external)
                .map_err(|fault| blame(fault, &text))?;
            original = Some((std::mem::replace(&mut text, expanded.into()), edits));
        }
        let (name, range) = (name.to_owned(), 0..text.len());
        let file = File { name, range, body, misc, is_forest: false, original, stored };
        Ok(Self::of_files(text, vec![file], options.clone()))
    }

    #[inline]
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether we wrote the text ourselves: it is a stage's output, or was put together from
    /// elements.
    pub(crate) fn is_internal(&self) -> bool {
        self.files.first().is_some_and(|file| file.is_forest)
    }

    /// The name and text of the file that holds `offset`, as the user has it, and the offset there.
    pub(crate) fn origin(&self, offset: usize) -> (&str, &str, usize) {
        let index = self.files.partition_point(|file| file.range.start <= offset);
        self.files[index.saturating_sub(1)].origin(self, offset)
    }

    pub(crate) fn whole(&self) -> Option<&dyn WholeShape> {
        self.whole.as_deref()
    }

    pub(crate) fn locate(&self, offset: usize) -> Location {
        if let Some(origins) = &self.origins {
            return origins.locate(&self.text, offset);
        }
        let (name, text, offset) = self.origin(offset);
        match &self.locator {
            Some(locator) => (locator.locate)(offset),
            None => Location::new(name, text, offset),
        }
    }
}

impl File {
    fn origin<'a>(&'a self, source: &'a Source, offset: usize) -> (&'a str, &'a str, usize) {
        let offset = offset - self.range.start;
        let Some((text, edits)) = &self.original else {
            return (&self.name, &source.text[self.range.clone()], offset);
        };
        let offset = match edits[..edits.partition_point(|edit| edit.new.start <= offset)].last() {
            Some(edit) if offset < edit.new.end => edit.old.start,
            Some(edit) => offset - edit.new.end + edit.old.end,
            None => offset,
        };
        (&self.name, text, offset)
    }

    /// Gives a fault in this file its line and column.
    pub fn error(&self, source: &Source, fault: Fault) -> Error {
        let is_from_elsewhere = source.origins.is_some() || source.locator.is_some();
        if is_from_elsewhere && fault.error.location().is_none() {
            return fault.error.at(source.locate(fault.at));
        }
        let (name, text, offset) = self.origin(source, fault.at);
        located(fault.moved(offset), name, text)
    }
}

fn located(fault: Fault, name: &str, text: &str) -> Error {
    match fault.error.location() {
        Some(_) => fault.error,
        None => fault.error.at(Location::new(name, text, fault.at)),
    }
}

fn read_file(path: &Path, threads: usize) -> Result<Bytes> {
    let bytes = std::fs::File::open(path).and_then(|file| Bytes::of_file(&file, threads));
    bytes.map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &std::io::Error) -> Error {
    Error::io(format!("read {}", path.display()), error)
}

/// The file in the document's own folder that has the DTD's name. Only the last step of the
/// system identifier counts, and links are not followed out, so a document can reach nothing else.
fn dtd_beside(folder: &Path, system_id: &str) -> Option<PathBuf> {
    let folder = Path::new(".").join(folder);
    let path = folder.join(system_id.rsplit(['/', '\\']).next()?);
    let real = path.canonicalize().ok()?;
    (real.is_file() && real.parent()? == folder.canonicalize().ok()?).then_some(path)
}

fn read_dtd(path: &Path, dtd: &mut Dtd) -> Result<()> {
    let name = path.display().to_string();
    let (text, _) = decode::decode(&name, read_file(path, 1)?, &ReadOptions::default())?;
    dtd.read_external(&text).map_err(|fault| located(fault, &name, &text))
}
