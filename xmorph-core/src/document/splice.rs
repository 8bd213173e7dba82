//! Copies a document's own text, with changes to the attributes of its start tags.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use xmorph_meta::Meta;

use super::{Document, Node};
use crate::error::{Error, Result};
use crate::support::ids::ElementId;
use crate::xml::chars::is_local_name;
use crate::xml::escape;
use crate::xml::tag::Attributes;

/// A start tag that [`Document::splice`] is about to copy.
pub struct StartTag<'a> {
    element: Node<'a>,
    depth: usize,
    edits: &'a mut Edits,
}

#[derive(Default)]
struct Edits {
    text: Vec<u8>,
    /// For each edit, the ranges of `text` that hold the attribute's name and what is written for
    /// it.
    all: Vec<(Range<usize>, Range<usize>)>,
}

impl Edits {
    fn find(&self, name: &str) -> Option<usize> {
        self.all.iter().position(|edit| self.text[edit.0.clone()] == *name.as_bytes())
    }
}

impl<'a> StartTag<'a> {
    /// The element that the tag opens.
    pub fn element(&self) -> Node<'a> {
        self.element
    }

    /// The number of the element's ancestors.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Gives the tag this attribute in place of any of that name, or removes it if the value is
    /// `None`. It fails unless `name` is an attribute name without a prefix.
    pub fn set(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        if !is_local_name(name) || name == "xmlns" {
            let cause = format!("`{name}` cannot be the name of a new attribute");
            return Err(Error::usage(cause, "use an XML name without a prefix"));
        }
        if let Some(earlier) = self.edits.find(name) {
            self.edits.all.remove(earlier);
        }
        let Edits { text, all } = self.edits;
        let start = text.len();
        text.extend_from_slice(name.as_bytes());
        let middle = text.len();
        if let Some(value) = value {
            escape::attribute(name, value, text);
        }
        all.push((start..middle, middle..text.len()));
        Ok(())
    }
}

impl<M: Meta> Document<M> {
    /// Copies the source text, and lets `edit` change each start tag, in document order.
    ///
    /// The copy is UTF-8 with entities expanded, so it has no XML declaration or DOCTYPE.
    ///
    /// ```
    /// let document: xmorph_core::Document<()> = "<a n='x'><!-- kept --><b /></a>".parse()?;
    /// let mut xml = Vec::new();
    /// document.splice(&mut xml, |tag| tag.set("n", Some(tag.element().name())))?;
    /// assert_eq!(xml, br#"<a n="a"><!-- kept --><b n="b" /></a>"#);
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn splice(
        &self,
        out: impl Write,
        mut edit: impl FnMut(&mut StartTag<'_>) -> Result<()>,
    ) -> Result<()> {
        let (tree, text) = (&self.tree, self.tree.text());
        let failed = |error: io::Error| Error::io("write the output", &error);
        let mut out = BufWriter::with_capacity(1 << 17, out);
        let mut put = |bytes: &[u8]| out.write_all(bytes).map_err(failed);
        let (bytes, mut edits, mut open) = (text.as_bytes(), Edits::default(), Vec::new());
        let mut ids = (1..tree.len() as u32).map(ElementId).peekable();
        for file in &tree.source.files {
            for misc in &file.misc {
                put(&bytes[misc.clone()])?;
                put(b"\n")?;
            }
            let mut copied = file.body;
            while let Some(id) = ids.next_if(|&id| tree.start(id) < file.range.end) {
                while open.pop_if(|end| *end <= id).is_some() {}
                edits.text.clear();
                edits.all.clear();
                let (element, depth) = (tree.element(id), open.len());
                edit(&mut StartTag { element, depth, edits: &mut edits })?;
                open.push(tree.end(id));

                let mut attributes = Attributes::of(text, tree.start(id));
                let mut end = attributes.offset();
                for attribute in &mut attributes {
                    if edits.find(attribute.name).is_some() {
                        put(&bytes[copied..end])?;
                        copied = attribute.end;
                    }
                    end = attribute.end;
                }
                put(&bytes[copied..end])?;
                copied = end;
                edits.all.iter().try_for_each(|edit| put(&edits.text[edit.1.clone()]))?;
            }
            put(&bytes[copied..file.range.end])?;
        }
        out.flush().map_err(failed)
    }
}

impl std::fmt::Debug for StartTag<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StartTag").field("element", &self.element()).finish_non_exhaustive()
    }
}
