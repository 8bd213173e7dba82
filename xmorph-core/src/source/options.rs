//! How to read the input.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use crate::limits::Limits;

/// What to do with an annotation that is reversed or unreadable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OnInvalid {
    /// Stop, with the annotation's position.
    #[default]
    Error,
    /// Drop the element, and count it in a note.
    Drop,
    /// Ignore the annotation, and count it in a note.
    Ignore,
}

#[derive(Clone)]
struct Progress(Arc<dyn Fn(u64, u64) + Send + Sync>);

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}

/// Options for reading a [`Source`](crate::Source).
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    progress: Option<Progress>,
    pub(crate) encoding: Option<String>,
    pub(crate) dtd: Option<PathBuf>,
    pub(crate) on_invalid: OnInvalid,
    pub(crate) keeps_blanks: bool,
    pub(crate) allows_fragments: bool,
    pub(crate) limits: Limits,
    threads: Option<usize>,
    /// How many bytes one job reads. Tests make it tiny, so that the input is cut everywhere.
    pub(crate) stretch_bytes: Option<usize>,
}

impl ReadOptions {
    /// Overrules the encoding that the file declares. A byte-order mark still wins.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Takes entities that the document does not declare from this DTD file.
    pub fn dtd(self, path: impl Into<PathBuf>) -> Self {
        Self { dtd: Some(path.into()), ..self }
    }

    /// Says what to do with an invalid annotation.
    pub fn on_invalid(self, on_invalid: OnInvalid) -> Self {
        Self { on_invalid, ..self }
    }

    /// Takes all blank text for data, also the line breaks and indentation between tags.
    pub fn keep_blanks(self, keeps_blanks: bool) -> Self {
        Self { keeps_blanks, ..self }
    }

    /// Lets an input hold any number of top elements, as
    /// [`WriteOptions::fragment`](crate::WriteOptions::fragment) writes them.
    pub fn fragments(self, allows_fragments: bool) -> Self {
        Self { allows_fragments, ..self }
    }

    /// Sets the limits, which also hold for transformations of the document.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// How many threads read and transform the document. The default is one for each core. Output
    /// and errors are the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.clamp(1, 256)), ..self }
    }

    /// Has `report` called now and then with the bytes that have been read, and the total.
    pub fn progress(self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Progress(Arc::new(report))), ..self }
    }

    pub(crate) fn report_progress(&self, done: usize, total: usize) {
        self.progress.iter().for_each(|report| report.0(done as u64, total as u64));
    }

    // For the command alone.
    #[doc(hidden)]
    pub fn thread_count(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.threads.unwrap_or_else(|| *CORES)
    }

    /// How much one job takes on: little enough that its results are still in the cache when used.
    pub(crate) fn stretch_bytes(&self) -> usize {
        self.stretch_bytes.unwrap_or(64 << 10)
    }
}
