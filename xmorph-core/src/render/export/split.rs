//! One file for each top node.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use xmorph_meta::Snapshot;

use super::pattern::{self, Piece, Source};
use super::reader::{Children, Element, Reader};
use super::{Export, Written};
use crate::error::{Error, ErrorKind, Note, Result};
use crate::render::{Format, WriteOptions};
use crate::support::ids::{ElementId, TypeId};
use crate::support::stack::deeper;
use crate::support::words::excerpt;

/// What most file systems allow for one name, in bytes.
const LONGEST_NAME: usize = 255;

type Notes<'a> = dyn Fn(Written) -> Vec<Note> + 'a;

/// A guard's output, cut into one file for each top node. All the names have been checked, and
/// nothing has been written.
///
/// ```
/// use xmorph_core::{Document, Format, WriteOptions};
///
/// let memos: Document = r#"<memos><memo id="a">x</memo><memo id="../b">y</memo></memos>"#.parse()?;
/// let output = memos.transform(&"MORPH memo".parse()?)?;
/// let mut split = output.split("out/{@id}.csv", Format::Csv, &WriteOptions::default())?;
/// assert_eq!(split.paths()[1].to_str(), Some("out/%2E.%2Fb.csv"));
///
/// let mut first = Vec::new();
/// split.write(0, &mut first)?;
/// assert_eq!(first, b"memo,id\nx,a\n");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub struct Split<'a> {
    paths: Vec<PathBuf>,
    write: Box<WriteFile<'a>>,
    written: Written,
    notes: Box<Notes<'a>>,
}

type WriteFile<'a> = dyn Fn(usize, &mut dyn Write) -> Result<Written> + 'a;

impl Split<'_> {
    /// The name of each file, in the order of the nodes.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Streams the content of the file that has an index in [`paths`](Self::paths).
    ///
    /// # Panics
    ///
    /// If there is no such file.
    pub fn write(&mut self, index: usize, mut out: impl Write) -> Result<()> {
        self.written.add((self.write)(index, &mut out)?);
        Ok(())
    }

    /// What the user should know about the files that have been written.
    pub fn into_notes(self) -> Vec<Note> {
        (self.notes)(self.written)
    }
}

impl fmt::Debug for Split<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Split").field("paths", &self.paths).finish_non_exhaustive()
    }
}

impl<'a, M: Snapshot> Export<'a, M> {
    pub fn split(
        self,
        pattern: &str,
        (format, options): (Format, WriteOptions),
        notes: Box<Notes<'a>>,
    ) -> Result<Split<'a>> {
        let files = self.files(pattern).map_err(|error| error.within(pattern))?;
        self.check(format)?;
        let (paths, nodes): (_, Vec<_>) = files.into_iter().unzip();
        let written = Written { dropped: self.dropped, ..Written::default() };
        let write = move |index: usize, out: &mut dyn Write| {
            self.write_some(nodes[index].clone(), (format, &options), out)
        };
        Ok(Split { paths, write: Box::new(write), written, notes })
    }

    /// Each file with its top elements. The variants of one node share a file if they share a name.
    fn files(&self, pattern: &str) -> Result<Vec<(PathBuf, Range<usize>)>> {
        let (pieces, mut reader) = (pattern::parse(pattern, &self.schema.types)?, self.reader(1));
        let mut files: Vec<(PathBuf, Range<usize>)> = Vec::new();
        let mut owners = HashMap::default();
        for (index, element) in self.top.elements.iter().enumerate() {
            let name = self.file_name(&mut reader, element, &pieces)?;
            // These systems take two names that differ only in case for one.
            let folds_case = cfg!(any(target_os = "macos", windows));
            let key = if folds_case { name.to_lowercase() } else { name.clone() };
            match (owners.insert(key, element), files.last_mut()) {
                (None, _) => files.push((name.into(), index..index + 1)),
                (Some(owner), Some(last)) if owner.node == element.node && last.0 == name => {
                    last.1.end += 1;
                }
                (Some(owner), _) => {
                    let [first, second] = [owner, element].map(|one| self.describe(one));
                    let cause = format!("{first} and {second} would both be written to {name}");
                    let remedy =
                        "add a label that tells them apart to the pattern, or {position()}";
                    return Err(Error::new(ErrorKind::Input, cause, remedy));
                }
            }
        }
        Ok(files)
    }

    fn file_name(
        &self,
        reader: &mut Reader<'a, '_, M>,
        element: &Element,
        pieces: &[Piece],
    ) -> Result<String> {
        let mut name = String::new();
        for piece in pieces {
            let (source, span) = match piece {
                Piece::Literal(text) => {
                    name.push_str(text);
                    continue;
                }
                Piece::Value(source, span) => (source, span),
            };
            let mut values = BTreeSet::new();
            let mut look_for = |wanted| collect(reader, &self.top, element, wanted, &mut values);
            match source {
                Source::Types(wanted) => look_for(wanted),
                Source::Text => look_for(std::slice::from_ref(&element.ty)),
                Source::Name => _ = values.insert(self.schema.types.local(element.ty).to_owned()),
                Source::Position => _ = values.insert((element.node + 1).to_string()),
            }
            let (has, remedy) = match &Vec::from_iter(values.iter().take(2))[..] {
                [only] => {
                    pattern::push_value(only, &mut name);
                    continue;
                }
                [one, other] => (
                    format!("both `{}` and `{}`", excerpt(one, 40), excerpt(other, 40)),
                    "keep one of them with FIRST in the guard, or use {position()}",
                ),
                _ => ("no value".to_owned(), "leave it out with WHERE, or use {position()}"),
            };
            let cause = format!("{} has {has} for its file name", self.describe(element));
            return Err(Error::new(ErrorKind::Input, cause, remedy).mark(span.clone(), ""));
        }
        if Path::new(&name).iter().any(|part| part.len() > LONGEST_NAME) {
            let cause = format!(
                "the file name of {} is longer than {LONGEST_NAME} bytes",
                self.describe(element)
            );
            return Err(Error::new(
                ErrorKind::Input,
                cause,
                "use a shorter value, or {position()}",
            ));
        }
        Ok(name)
    }

    fn describe(&self, element: &Element) -> String {
        let (name, tree) = (self.schema.types.local(element.ty), &self.document.tree);
        let first = self.top.members(element)[0].node();
        // An earlier stage's output is in no file of the user's.
        match tree.source.is_internal() || first == ElementId::TOP {
            true => format!("`{name}` number {}", element.node + 1),
            false => format!("the `{name}` at {}", tree.element(first).location()),
        }
    }
}

/// Adds the texts, unless they are blank, that an element and its descendants have of some types.
fn collect<'a, M: Snapshot>(
    reader: &mut Reader<'a, '_, M>,
    siblings: &Children<'a, M>,
    element: &Element,
    wanted: &[TypeId],
    values: &mut BTreeSet<String>,
) {
    let (types, members) = (&reader.schema.types, siblings.members(element));
    let mut add = |ty, text: Cow<'_, str>| {
        if wanted.contains(&ty) && !text.trim().is_empty() {
            values.insert(text.trim().to_owned());
        }
    };
    reader.attributes(members[0].dln, element.made.as_deref(), &mut add);
    if wanted.contains(&element.ty) {
        add(element.ty, reader.text(members, element.made.as_deref()));
    }
    let leads = |from: TypeId| wanted.iter().any(|&ty| types.contains(from, ty));
    if types[element.ty].elements.iter().any(|&child| leads(child)) {
        let children = reader.open(members, element.made.as_deref());
        for child in children.elements.iter().filter(|child| leads(child.ty)) {
            deeper(|| collect(reader, &children, child, wanted, values));
        }
        reader.close(children);
    }
}
