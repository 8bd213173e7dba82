//! Where documents come from: files, a store, or a document that has been read.

#[cfg(feature = "store")]
mod stored;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use xmorph_core::shred::Lookup;
use xmorph_core::{Guard, Note, ReadOptions, Result, Source};

use crate::{AnyDocument, Options, Slice};

type Opener = dyn Fn(&[PathBuf], &ReadOptions) -> Result<Source> + Send + Sync;
type Listener = dyn Fn(&Note) + Send + Sync;
type Progress = dyn Fn(u64, u64) + Send + Sync;

/// Documents that are read when they are needed, and from a store only as far as they are needed.
/// Several documents become siblings.
///
/// ```
/// use xmorph::{Guard, Input, Options};
///
/// let input = Input::files(["examples/staff.xml"], &Options::default());
/// let guard: Guard = "MORPH GROUP department".parse()?;
/// let output = input.load_for(&guard)?.transform(&guard)?.to_string();
/// assert!(output.contains(r#"<department TimeElement="[2015, 2024]">"#));
/// # Ok::<(), xmorph::Error>(())
/// ```
#[derive(Clone)]
pub struct Input {
    pub(crate) origin: Origin,
    options: Options,
    pub(crate) slice: Slice,
    /// Standard input can be read only once, so what came from files is kept.
    whole: OnceLock<AnyDocument>,
    opener: Arc<Opener>,
    listener: Arc<Listener>,
    progress: Arc<Progress>,
    reruns: Arc<Progress>,
    #[cfg(feature = "store")]
    wait: xmorph_store::Wait,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Files(Vec<PathBuf>),
    #[cfg(feature = "store")]
    Store(PathBuf),
    /// The document is in `whole` from the start.
    Memory,
}

/// What a job reads.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "store"), expect(dead_code, reason = "only a store can load a part"))]
pub(crate) enum Part<'a> {
    All,
    Shape,
    /// The output of a guard, or the input as it is, and of that only what a lookup finds.
    Output(Option<&'a Guard>, Option<&'a Lookup>),
}

fn open_all(files: &[PathBuf], options: &ReadOptions) -> Result<Source> {
    let sources = files.iter().map(|file| Source::open(file, options));
    sources.collect::<Result<Vec<_>>>().map(Source::join)
}

impl Input {
    fn new(origin: Origin, options: &Options) -> Self {
        Self {
            origin,
            options: options.clone(),
            slice: Slice::default(),
            whole: OnceLock::new(),
            opener: Arc::new(open_all),
            listener: Arc::new(|_| {}),
            progress: Arc::new(|_, _| {}),
            reruns: Arc::new(|_, _| {}),
            #[cfg(feature = "store")]
            wait: xmorph_store::Wait::default(),
        }
    }

    /// Some XML files.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>, options: &Options) -> Self {
        Self::new(Origin::Files(paths.into_iter().map(Into::into).collect()), options)
    }

    /// Has each document sliced as it is loaded, as [`AnyDocument::slice`] does. A store is then
    /// loaded whole.
    ///
    /// ```
    /// use xmorph::{Input, Options, Slice};
    ///
    /// let input = Input::files(["examples/staff.xml"], &Options::default());
    /// let then = input.slice(Slice::default().at("2016")).load()?;
    /// assert!(!then.to_xml()?.contains("TimeElement"));
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn slice(self, slice: Slice) -> Self {
        Self { slice, ..self }
    }

    /// Has files opened by `open`, which may map them or stand in for some names.
    pub fn open_with(
        self,
        open: impl Fn(&[PathBuf], &ReadOptions) -> Result<Source> + Send + Sync + 'static,
    ) -> Self {
        Self { opener: Arc::new(open), ..self }
    }

    /// Has `show` called with each note on what is loaded or queried, as soon as it is known.
    pub fn on_note(self, show: impl Fn(&Note) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(show), ..self }
    }

    /// Has `report` called now and then with the bytes that have been read, and the total.
    pub fn on_progress(self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(report), ..self }
    }

    // The same for the runs that a long history of a query has made. For the command alone.
    #[doc(hidden)]
    pub fn on_reruns(self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { reruns: Arc::new(report), ..self }
    }

    #[cfg(feature = "query")]
    pub(crate) fn report_reruns(&self, done: u64, all: u64) {
        (self.reruns)(done, all);
    }

    /// The whole input.
    pub fn load(&self) -> Result<AnyDocument> {
        self.load_part(Part::All)
    }

    /// At least what a guard reads. The result is right for that guard, and for no other.
    pub fn load_for(&self, guard: &Guard) -> Result<AnyDocument> {
        self.load_part(Part::Output(Some(guard), None))
    }

    /// At least the shape. The result may have no nodes. Under a slice it is the shape of the
    /// elements that the slice keeps, whereas a guard is planned on that of the whole.
    pub fn load_shape(&self) -> Result<AnyDocument> {
        let document = self.load_part(Part::Shape)?;
        if self.slice.is_empty() { Ok(document) } else { document.read_selection() }
    }

    /// Opens other files as the input's own would be, such as an output to verify.
    pub fn open_alike(&self, files: &[PathBuf]) -> Result<Source> {
        (self.opener)(files, &self.read_options(&self.options_in_force()?))
    }

    pub(crate) fn load_part(&self, part: Part<'_>) -> Result<AnyDocument> {
        // What there is to say of a slice, such as that no element names a role, takes the whole.
        self.sliced(self.load_unsliced(if self.slice.is_empty() { part } else { Part::All })?)
    }

    pub(crate) fn sliced(&self, document: AnyDocument) -> Result<AnyDocument> {
        if self.slice.is_empty() {
            return Ok(document);
        }
        Ok(self.announce(document.slice(&self.slice)?))
    }

    #[cfg_attr(not(feature = "store"), expect(unused_variables))]
    pub(crate) fn load_unsliced(&self, part: Part<'_>) -> Result<AnyDocument> {
        match (self.whole.get(), &self.origin) {
            (Some(whole), _) => Ok(whole.clone()),
            #[cfg(feature = "store")]
            (None, Origin::Store(path)) => self.load_stored(path, part),
            (None, origin) => {
                let files = if let Origin::Files(files) = origin { &files[..] } else { &[] };
                let document = self.load_files(files)?;
                Ok(self.whole.get_or_init(|| document).clone())
            }
        }
    }

    pub(crate) fn load_files(&self, files: &[PathBuf]) -> Result<AnyDocument> {
        let options = self.options_in_force()?;
        let source = (self.opener)(files, &self.read_options(&options))?;
        Ok(self.announce(AnyDocument::read(source, &options)?))
    }

    pub(crate) fn options_in_force(&self) -> Result<Options> {
        #[cfg(feature = "store")]
        if let Some(store) = self.open_store()? {
            return self.options.for_store(store.documents());
        }
        Ok(self.options.clone())
    }

    /// The options as they were given, before a store has added its own.
    pub fn options(&self) -> &Options {
        &self.options
    }

    fn read_options(&self, options: &Options) -> ReadOptions {
        let progress = Arc::clone(&self.progress);
        options.read_options().progress(move |done, total| progress(done, total))
    }

    fn announce(&self, document: AnyDocument) -> AnyDocument {
        document.notes().iter().for_each(|note| self.show(note));
        document
    }

    pub(crate) fn show(&self, note: &Note) {
        (self.listener)(note);
    }
}

impl From<AnyDocument> for Input {
    fn from(document: AnyDocument) -> Self {
        let input = Self::new(Origin::Memory, document.options());
        Self { whole: document.into(), ..input }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Input");
        fields.field("origin", &self.origin).field("options", &self.options).finish_non_exhaustive()
    }
}
