//! Merges columns by Dewey number into XML, and makes an edit on the way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use redb::ReadableTable;
use xmorph_core::shred::{Assembly, has_text};
use xmorph_core::{Dln, Error, ErrorKind, Source};

use crate::chunk::{Body, Unread};
use crate::column::{Column, UNREADABLE};
use crate::dewey;
use crate::failure::{Failure, Outcome};
use crate::format::{Bytes, Entry};

/// A change to one stored document.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Edit<'a> {
    /// Makes the one element of the source the next sibling of this element.
    InsertAfter(&'a Dln, &'a Source),
    /// Removes this element and its descendants.
    Delete(&'a Dln),
}

impl Edit<'_> {
    pub(crate) fn dln(&self) -> &Dln {
        let (Self::InsertAfter(dln, _) | Self::Delete(dln)) = self;
        dln
    }

    /// The number of the document that it changes.
    pub fn document(&self) -> u32 {
        self.dln().levels().flatten().next().copied().unwrap_or(0)
    }
}

/// The mark of layout that the source is not known to have had.
const GUESSED: &str = "\r";

/// Whether line breaks between an element's children would be read as layout.
fn allows_layout(body: &Body<'_>) -> bool {
    let mut unread = Unread(body.texts);
    let mut texts = std::iter::from_fn(|| unread.text());
    !body.tag.contains("xml:space") && !texts.any(|(_, text)| has_text(text))
}

/// An element whose end tag is still to come.
#[derive(Default)]
struct Open {
    /// The length of its Dewey number.
    length: usize,
    end_tag: String,
    layout_after: String,
    /// Its children get a line each, since the store does not know the source's layout.
    guesses_layout: bool,
    texts: Vec<u8>,
    written: usize,
}

pub(crate) struct Merger<'a> {
    assembly: &'a mut Assembly,
    /// The edit, and the number of its element.
    edit: Option<(Edit<'a>, Vec<u8>)>,
    /// The number of the element that the edit inserted or deleted.
    edited: Option<Dln>,
    /// The first `depth` are open. The rest are kept for their buffers.
    stack: Vec<Open>,
    depth: usize,
    last: Vec<u8>,
    level: Vec<u32>,
}

impl<'a> Merger<'a> {
    pub fn new(assembly: &'a mut Assembly, edit: Option<Edit<'a>>) -> Self {
        let edit = edit.map(|edit| (edit, dewey::of(edit.dln())));
        let (stack, last, level) = Default::default();
        Self { assembly, edit, edited: None, stack, depth: 0, last, level }
    }

    /// Appends one document. Returns how many records it read, and the edited element's number.
    pub fn run<T: ReadableTable<Bytes, Bytes>>(
        mut self,
        entry: &Entry,
        mut columns: Vec<Column<'_, T>>,
    ) -> Outcome<(u64, Option<Dln>)> {
        let (mut heap, mut records) = (BinaryHeap::new(), 0);
        for (index, column) in columns.iter_mut().enumerate() {
            if column.advance()? {
                heap.push(Reverse((column.dewey.clone(), index)));
            }
        }
        let [before, after] = entry.outline.around_root();
        self.assembly.name(&entry.name);
        self.assembly.push(before);
        while let Some(mut first) = heap.peek_mut() {
            let column = &mut columns[first.0.1];
            let (dewey, body) = column.take()?;
            self.add(dewey, &body, entry.outline.has_layout())?;
            records += 1;
            if column.advance()? {
                first.0.0.clone_from(&column.dewey);
            } else {
                PeekMut::pop(first);
            }
        }
        self.close_until(&[])?;
        self.assembly.push(after);
        if let (Some((edit, _)), None) = (&self.edit, &self.edited) {
            let cause = format!("the store has no element {}", edit.dln());
            let remedy = "option `provenance` shows each element's number";
            return Err(Error::new(ErrorKind::Usage, cause, remedy).into());
        }
        Ok((records, self.edited))
    }

    fn add(&mut self, dewey: &[u8], body: &Body<'_>, has_layout: bool) -> Outcome<()> {
        if let Some((Edit::Delete(dln), root)) = &self.edit
            && dewey::contains(root, dewey)
        {
            self.edited.get_or_insert_with(|| (*dln).clone());
            return Ok(());
        }
        self.close_until(dewey)?;
        let level = &dewey[self.parent_length()..];
        if dewey::ancestor(level, 1) != level || !body.tag.starts_with('<') {
            return Err(Failure::Damaged("an element's parent is missing"));
        }
        self.write_texts(Some(level))?;
        dewey::read_level(level, &mut self.level);
        let is_guessed = self.stack[..self.depth].last().map(|parent| parent.guesses_layout);
        let [before, after] = if is_guessed == Some(true) { [GUESSED; 2] } else { body.layout };
        self.assembly.start((before, body.tag), &self.level, body.position);
        dewey.clone_into(&mut self.last);
        if self.depth == self.stack.len() {
            self.stack.push(Open::default());
        }
        let open = &mut self.stack[self.depth];
        self.depth += 1;
        (open.length, open.written) = (dewey.len(), 0);
        body.texts.clone_into(&mut open.texts);
        after.clone_into(&mut open.layout_after);
        open.guesses_layout = is_guessed.unwrap_or(!has_layout) && allows_layout(body);
        open.end_tag.clear();
        if !body.tag.ends_with("/>") {
            let end = body.tag.bytes().position(|byte| byte <= b' ' || byte == b'>');
            open.end_tag.extend(["</", &body.tag[1..end.ok_or(UNREADABLE)?], ">"]);
        }
        Ok(())
    }

    fn parent_length(&self) -> usize {
        self.stack[..self.depth].last().map_or(0, |open| open.length)
    }

    /// Writes the innermost open element's own content up to a child, or all that is left.
    fn write_texts(&mut self, child: Option<&[u8]>) -> Outcome<()> {
        let Some(open) = self.stack[..self.depth].last_mut() else { return Ok(()) };
        while open.written < open.texts.len() {
            let mut unread = Unread(&open.texts[open.written..]);
            let (after, text) = unread.text().ok_or(UNREADABLE)?;
            if child.is_some_and(|child| after >= child) {
                break;
            }
            self.assembly.push(text);
            open.written = open.texts.len() - unread.0.len();
        }
        Ok(())
    }

    /// Closes the elements that are no ancestors of `next`.
    fn close_until(&mut self, next: &[u8]) -> Outcome<()> {
        while self.depth > 0 && !dewey::contains(&self.last[..self.parent_length()], next) {
            self.write_texts(None)?;
            let closed = &self.last[..self.parent_length()];
            self.depth -= 1;
            let Open { end_tag, layout_after, .. } = &self.stack[self.depth];
            self.assembly.end(end_tag, layout_after);
            if let Some((Edit::InsertAfter(dln, fragment), root)) = &self.edit
                && root == closed
            {
                let (parent, own) = closed.split_at(self.parent_length());
                let sibling = dewey::contains(parent, next).then(|| {
                    let mut level = Vec::new();
                    dewey::read_level(&next[parent.len()..], &mut level);
                    level
                });
                dewey::read_level(own, &mut self.level);
                let level = dewey::between(&self.level, sibling.as_deref());
                self.assembly.insert(fragment, &level)?;
                self.edited = dln.parent().map(|parent| parent.child(level));
            }
        }
        Ok(())
    }
}
