//! A selection: the input's own text, without the elements that do not hold.

use std::io::Write;
use std::ops::Range;

use xmorph_meta::{Meta, Point, Snapshot, option};

use crate::document::{Document, Flags, Tree};
use crate::error::{Error, Note, Result};
use crate::render::WriteOptions;
use crate::support::ids::ElementId;

impl<M: Snapshot> Document<M> {
    /// Copies the file without the elements that do not hold when seen from each of some points in
    /// turn, and returns notes. Nothing else changes: not annotations, layout, references, the
    /// DOCTYPE or the encoding. An element that stood alone on its lines takes them along.
    ///
    /// A document from a store or a guard has no text of its own, and gets the default layout.
    ///
    /// ```
    /// use xmorph_core::Document;
    /// use xmorph_meta::Point;
    ///
    /// let document: Document = "<r>\n <a TimeElement='[1,2]'/>\n <b TimeElement='[2,3]'/>\n</r>".parse()?;
    /// let mut xml = Vec::new();
    /// document.write_selection(&[Point::Instant(3.into())], &mut xml)?;
    /// assert_eq!(xml, b"<r>\n <b TimeElement='[2,3]'/>\n</r>");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the result would not be one document, because there are several or the root does not
    /// hold. Nothing has then been written.
    pub fn write_selection(&self, points: &[Point], mut out: impl Write) -> Result<Vec<Note>> {
        let sliced = points.iter().fold(self.clone(), |document, point| document.snapshot(point));
        sliced.check_one_document()?;
        let (source, cuts) = (&self.tree.source, sliced.cuts());
        let mut notes = Vec::from_iter(self.note_on_lost_ends(&sliced, &cuts)?);
        if source.is_internal() {
            let as_data = Document::<()>::read(source.without(&cuts), ())?;
            as_data.identity()?.write(out, &WriteOptions::default())?;
            return Ok(notes.into_iter().map(Note::new).collect());
        }
        let rest = source.file_without(&cuts);
        notes.extend(rest.opened_entity.map(|offset| {
            let at = source.locate(offset);
            format!(
                "{at}: an entity that loses an element is written out in place of its reference"
            )
        }));
        notes.extend(rest.has_new_references.then(|| {
            "characters that cannot be written in the file's encoding became references".to_owned()
        }));
        let written = out.write_all(&rest.bytes).and_then(|()| out.flush());
        written.map_err(|error| Error::io("write the output", &error))?;
        Ok(notes.into_iter().map(Note::new).collect())
    }

    /// The elements that hold, read again as they are written, so that the shape is theirs alone.
    // For the facade alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn read_selection(&self) -> Result<Self> {
        self.read_alike(self.tree.source.without(&self.cuts()), self.tree.fields.clone())
    }

    /// The document read again with no annotations, so that those are attributes and elements like
    /// any other.
    // For the generators alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn as_data(&self) -> Result<Document<()>> {
        match self.annotations.is_as_read {
            true => self.data_from(self.tree.source.without(&[]).text()),
            false => self.data_from(&self.identity()?.to_xml(&WriteOptions::default().fragment())?),
        }
    }

    pub(crate) fn data_from(&self, xml: &str) -> Result<Document<()>> {
        Document::read(self.internal_source(xml.into())?, ())
    }

    fn check_one_document(&self) -> Result<()> {
        let (tree, select) = (&*self.tree, option("select"));
        let is_fragment = tree.source.options.allows_fragments;
        let mut roots = tree.children(ElementId::TOP);
        let root = roots.next().filter(|_| !is_fragment);
        if tree.source.files.len() > 1 || (root.is_some() && roots.next().is_some()) {
            let cause = format!("{select} copies one document, and the input has several");
            let remedy = "select from each by itself; `xmorph store export` takes one from a store";
            return Err(Error::usage(cause, remedy));
        }
        root.filter(|&root| self.holding(root).is_none()).map_or(Ok(()), |root| {
            let name = tree.spelled_name(root);
            let cause = format!("the root `{name}` does not hold there, so no document is left");
            let remedy = format!("choose another slice, or leave out {select} for an empty result");
            Err(Error::usage(cause, remedy).at(tree.element(root).location()))
        })
    }

    /// The stretches of the source to leave out, in order.
    fn cuts(&self) -> Vec<Range<usize>> {
        let (tree, text) = (&*self.tree, self.tree.text());
        let is_removed = |id: ElementId| id.0 < tree.len() as u32 && self.holding(id).is_none();
        let (mut cuts, mut id) = (Vec::new(), ElementId(1));
        while id.0 < tree.len() as u32 {
            if !is_removed(id) {
                id.0 += 1;
                continue;
            }
            // Neighbours on one line may leave it empty only together.
            let (parent, first) = (tree.parent(id), cuts.len());
            let is_beside = |cuts: &[Range<usize>], id| {
                let gap = |last: &Range<usize>| &text[last.end..tree.start(id)];
                cuts[first..].last().is_none_or(|last| gap(last).bytes().all(is_indentation))
            };
            while is_removed(id) && is_beside(&cuts, id) {
                cuts.push(tree.span(id));
                id = tree.end(id);
            }
            let run = cuts[first].start..cuts[cuts.len() - 1].end;
            if let Some(lines) = lines_of(tree, parent, run) {
                cuts.splice(first.., [lines]);
            }
        }
        cuts
    }

    /// An end that `next()` gave is written nowhere but in the sibling that starts then.
    fn note_on_lost_ends(&self, sliced: &Self, cuts: &[Range<usize>]) -> Result<Option<String>> {
        let tree = &*self.tree;
        if cuts.is_empty() || !tree.carriers.rules.iter().any(|rule| rule.spec.has_next()) {
            return Ok(None);
        }
        let again = self.read_alike(tree.source.without(cuts), tree.fields.clone())?;
        let times = |document: &Self, id| {
            let value = document.annotations.get(id);
            (Meta::valid_time(value, &self.context), value.extent())
        };
        let ids = |document: &Self| (1..document.tree.len() as u32).map(ElementId);
        let kept = ids(self).filter(|&id| sliced.holding(id).is_some());
        let mut pairs = kept.zip(ids(&again));
        Ok(pairs.find(|&(old, new)| times(self, old) != times(&again, new)).map(|(id, _)| {
            format!(
                "{}: this `{}` ends when the next starts, and that one is removed, so in the selection it seems to last longer; --during without --select writes the ends",
                tree.element(id).location(),
                tree.spelled_name(id),
            )
        }))
    }
}

fn is_indentation(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The whole lines that some children of `parent` stand on, if the rest of those is layout.
fn lines_of(tree: &Tree, parent: ElementId, run: Range<usize>) -> Option<Range<usize>> {
    (parent == ElementId::TOP || tree.flags(parent).has(Flags::LAYOUT)).then_some(())?;
    let bytes = tree.text().as_bytes();
    let blanks = |bytes: &mut dyn Iterator<Item = &u8>| {
        bytes.take_while(|&&byte| is_indentation(byte)).count()
    };
    let start = run.start - blanks(&mut bytes[..run.start].iter().rev());
    let end = run.end + blanks(&mut bytes[run.end..].iter());
    matches!(bytes[..start], [] | [.., b'\n' | b'\r']).then_some(())?;
    match bytes[end..] {
        [b'\r', b'\n', ..] => Some(start..end + 2),
        [b'\r' | b'\n', ..] => Some(start..end + 1),
        _ => None,
    }
}
