//! Errors and notes, as data with positions.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Who has to change what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The input is not well-formed, or has an invalid annotation.
    Input,
    /// The input or the output is past one of the [`Limits`](crate::Limits).
    Limit,
    /// A guard, a query or an option is wrong.
    Usage,
    /// The guard may lose data or add relationships, and has no cast.
    Loss,
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    /// Some of the line before the place, and some from it on.
    pub excerpt: [String; 2],
}

impl Location {
    /// The place of a byte offset in a file's text.
    pub fn new(file: &str, text: &str, offset: usize) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_start = memchr::memrchr2(b'\n', b'\r', before.as_bytes()).map_or(0, |at| at + 1);
        let line = 1 + line_breaks(before.as_bytes());
        let (before, after) = (&before[line_start..], &text[before.len()..]);
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let start = before.char_indices().nth_back(49).map_or(0, |found| found.0);
        let after = after.chars().take(40).take_while(|c| !matches!(c, '\n' | '\r'));
        let excerpt = [before[start..].chars().map(shown).collect(), after.map(shown).collect()];
        Self { file: file.to_owned(), line, column: 1 + before.chars().count(), excerpt }
    }
}

/// Counts LF, CR LF and lone CR.
pub(crate) fn line_breaks(text: &[u8]) -> usize {
    let lone = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', text).count() + lone.count()
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A stretch of a guard or query to underline.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mark {
    /// Byte offsets in [`Error::text`].
    pub span: Range<usize>,
    /// What to say of it. It may be empty.
    pub label: String,
}

/// An option that an [`Error`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedOption<'a> {
    /// Its name, with hyphens, such as `max-depth`.
    pub name: &'a str,
    /// The value that is suggested for it, or a word in capitals that stands for one.
    pub value: Option<&'a str>,
}

/// Finds what [`xmorph_meta::option`] has written.
fn named_options(text: &str) -> impl Iterator<Item = (Range<usize>, NamedOption<'_>)> {
    text.match_indices("option `").filter_map(|(start, opening)| {
        let (words, _) = text[start + opening.len()..].split_once('`')?;
        let (name, value) =
            words.split_once(' ').map_or((words, None), |(name, value)| (name, Some(value)));
        let is_name = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
        let end = start + opening.len() + words.len() + 1;
        (is_name && !words.contains("option ")).then_some((start..end, NamedOption { name, value }))
    })
}

/// Why something failed, where, and what would mend it.
///
/// ```
/// use xmorph_core::{ErrorKind, Guard};
///
/// let error = "MORPH author [ name".parse::<Guard>().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Usage);
/// assert_eq!(error.marks()[0].span, 13..14);
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    cause: String,
    remedy: String,
    location: Option<Location>,
    text: Option<String>,
    marks: Vec<Mark>,
    #[serde(skip)]
    io: Option<std::io::ErrorKind>,
}

impl Error {
    /// An error with no place.
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (cause, remedy) = (cause.into(), remedy.into());
        let marks = Vec::new();
        Self(Box::new(Details { kind, cause, remedy, location: None, text: None, marks, io: None }))
    }

    /// A failure of `action`, such as "read data.xml".
    pub fn io(action: impl fmt::Display, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::{IsADirectory, NotFound, PermissionDenied, StorageFull};
        let remedy = match error.kind() {
            NotFound => "check the path",
            IsADirectory => "name a file",
            PermissionDenied => "check the permissions",
            StorageFull => "free some space, or write elsewhere",
            _ => "",
        };
        let mut this = Self::new(ErrorKind::Io, format!("cannot {action}: {error}"), remedy);
        this.0.io = Some(error.kind());
        this
    }

    /// What stopped a writer: one of our own errors that it passed on, or a failure of its sink.
    pub(crate) fn of_output(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::io("write the output", &error))
    }

    pub(crate) fn usage(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, cause, remedy)
    }

    pub(crate) fn with_remedy(mut self, remedy: String) -> Self {
        self.0.remedy = remedy;
        self
    }

    /// Gives the error a place in a file.
    pub fn at(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    /// Underlines a stretch of the text that [`within`](Self::within) gives.
    pub fn mark(mut self, span: Range<usize>, label: impl Into<String>) -> Self {
        self.0.marks.push(Mark { span, label: label.into() });
        self
    }

    /// Gives the guard or query that the marks refer to, unless the error has one.
    pub fn within(mut self, text: &str) -> Self {
        if !self.0.marks.is_empty() {
            self.0.text.get_or_insert_with(|| text.to_owned());
        }
        self
    }

    /// Puts some words before the cause, such as when it arose.
    pub fn prefixed(mut self, words: &str) -> Self {
        self.0.cause.insert_str(0, words);
        self
    }

    /// The options that the error names, in its cause, its marks or its remedy.
    ///
    /// ```
    /// let error = "<a/><b/>".parse::<xmorph_core::Document>().unwrap_err();
    /// assert_eq!(error.options().map(|option| option.name).collect::<Vec<_>>(), ["fragments"]);
    ///
    /// let error = error.spell_options(|option| format!("{}=True", option.name));
    /// assert!(error.remedy().ends_with("read them with fragments=True"));
    /// ```
    pub fn options(&self) -> impl Iterator<Item = NamedOption<'_>> {
        let labels = self.marks().iter().map(|mark| mark.label.as_str());
        let texts = std::iter::once(self.cause()).chain(labels).chain([self.remedy()]);
        texts.flat_map(named_options).map(|found| found.1)
    }

    /// Names each option in a front end's own way, as a flag or a keyword argument.
    pub fn spell_options(mut self, spell: impl Fn(NamedOption<'_>) -> String) -> Self {
        let Details { cause, remedy, marks, .. } = &mut *self.0;
        for text in [cause, remedy].into_iter().chain(marks.iter_mut().map(|mark| &mut mark.label))
        {
            let found: Vec<_> =
                named_options(text).map(|(span, option)| (span, spell(option))).collect();
            found.into_iter().rev().for_each(|(span, spelled)| text.replace_range(span, &spelled));
        }
        self
    }

    /// Who has to change what.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What would mend it. It is empty when nothing is known to.
    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }

    /// The place in a file, for an error in the input.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The guard or query at fault.
    pub fn text(&self) -> Option<&str> {
        self.0.text.as_deref()
    }

    /// The stretches of [`text`](Self::text) that are at fault.
    pub fn marks(&self) -> &[Mark] {
        &self.0.marks
    }

    /// The kind of the I/O error behind this one.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.cause())?;
        for Mark { span, label } in self.marks().iter().filter(|mark| !mark.label.is_empty()) {
            match self.text().and_then(|text| text.get(span.clone())) {
                Some(marked) if !marked.is_empty() => write!(f, "; at `{marked}`: {label}")?,
                _ => write!(f, "; {label}")?,
            }
        }
        if self.remedy().is_empty() { Ok(()) } else { write!(f, "; {}", self.remedy()) }
    }
}

// `main` prints the error that it returns with `Debug`, and that should read well too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<xmorph_meta::Invalid> for Error {
    fn from(invalid: xmorph_meta::Invalid) -> Self {
        Self::usage(invalid.cause(), invalid.remedy())
    }
}

/// Something that the user should know of a run that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Note(String);

impl Note {
    pub(crate) fn new(message: String) -> Self {
        Self(message)
    }
}

impl From<String> for Note {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
