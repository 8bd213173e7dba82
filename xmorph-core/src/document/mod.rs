//! A document as columns over its source text.

mod annotations;
mod annotator;
pub(crate) mod base;
mod build;
pub(crate) mod carriers;
mod census;
mod columns;
mod dates;
mod dln;
mod findings;
mod layout;
mod lists;
mod namespaces;
mod node;
pub(crate) mod packed;
mod position;
mod prefetch;
mod read;
pub(crate) mod scope;
pub(crate) mod shape;
mod splice;
mod standing;
mod tree;
mod unfound;
pub(crate) mod unit;
mod value;
mod value_runs;

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

pub(crate) use annotations::Annotations;
pub(crate) use census::too_many_types;
pub(crate) use columns::{Flags, LONG};
pub use dln::{Dln, MetaDln};
pub(crate) use findings::{Findings, Tallies};
pub(crate) use layout::Break;
use node::Elements;
pub use node::{Content, Node};
pub(crate) use read::{check_fields, read_once, read_stage};
pub use shape::{Hint, Shape, TypeSummary};
pub use splice::StartTag;
pub(crate) use standing::{Earlier, Standing};
pub(crate) use tree::{SCAN_BELOW, Tree, mask_of};
pub(crate) use unfound::{advice, notes as unfound_notes};
use xmorph_meta::{Field, Meta};

use crate::error::{Error, Note, Result};
use crate::source::{ReadOptions, Source};
use crate::support::ids::ElementId;

/// XML whose elements carry annotations of the kind `M`. Cloning it shares the data.
///
/// ```
/// use xmorph_core::{Document, ReadOptions, Source};
/// use xmorph_meta::{TimeContext, TimeElement};
///
/// let xml = r#"<term from="2019" to="2023"><post from="2021-06"/></term>"#;
/// let source = Source::from_reader("term.xml", xml.as_bytes(), &ReadOptions::default())?;
/// let context = TimeContext::default().attributes("from,to".parse()?);
/// let document = Document::<TimeElement>::read(source, context)?;
///
/// let post = document.elements().last().unwrap();
/// assert_eq!(document.annotation(post).to_string(), "[2021-06, 2023]");
/// assert_eq!(document.meta_dln(post).dln().to_string(), "1.1");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub struct Document<M: Meta = xmorph_meta::Annotations> {
    pub(crate) tree: Arc<Tree>,
    pub(crate) annotations: Arc<Annotations<M>>,
    pub(crate) context: Arc<M::Context>,
    pub(crate) notes: Vec<Note>,
}

impl<M: Meta> Clone for Document<M> {
    fn clone(&self) -> Self {
        Self {
            tree: Arc::clone(&self.tree),
            annotations: Arc::clone(&self.annotations),
            context: Arc::clone(&self.context),
            notes: self.notes.clone(),
        }
    }
}

impl<M: Meta> fmt::Debug for Document<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Document");
        fields.field("source", &self.tree.source).field("elements", &self.elements().len());
        fields.finish_non_exhaustive()
    }
}

impl<M: Meta> Document<M> {
    /// Reads a file with the default options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self>
    where
        M::Context: Default,
    {
        Self::read(Source::open(path, &ReadOptions::default())?, M::Context::default())
    }

    /// Reads a source, with the annotations that `context` describes.
    pub fn read(source: Source, mut context: M::Context) -> Result<Self> {
        let (tree, annotations, notes) = read::read(source, &mut context)?;
        Ok(Self {
            tree: tree.into(),
            annotations: annotations.into(),
            context: context.into(),
            notes,
        })
    }

    pub(crate) fn read_alike(&self, source: Source, fields: Vec<Field>) -> Result<Self> {
        let (tree, annotations) = read::read_alike(source, fields, &*self.context)?;
        Ok(Self {
            tree: tree.into(),
            annotations: annotations.into(),
            notes: Vec::new(),
            ..self.clone()
        })
    }

    /// What the user should know about the input.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// What the annotations share.
    pub fn context(&self) -> &M::Context {
        &self.context
    }

    /// The types, with their counts and cardinalities.
    pub fn shape(&self) -> Shape {
        Shape::of(&self.tree)
    }

    /// The root element of each input file, unless a snapshot leaves it out.
    pub fn roots(&self) -> impl Iterator<Item = Node<'_>> {
        self.node(ElementId::TOP).children()
    }

    /// The elements in document order, without those that a snapshot leaves out.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator {
        let ids = 1..self.tree.len() as u32;
        let left_out = self.annotations.left_out().iter().filter(|&&is_out| is_out).count();
        Elements { top: self.node(ElementId::TOP), count: ids.len() - left_out, ids }
    }

    fn node(&self, id: ElementId) -> Node<'_> {
        Node { left_out: self.annotations.left_out(), ..self.tree.element(id) }
    }

    // The way back from `Node::index`.
    #[doc(hidden)]
    pub fn element_at(&self, index: u32) -> Node<'_> {
        self.node(ElementId(index))
    }

    /// Whether a node is one of this document's, or of a snapshot that shares its elements.
    pub fn contains(&self, node: Node<'_>) -> bool {
        std::ptr::eq(node.tree, &*self.tree)
    }

    /// The effective annotation of one of this document's nodes: its own, cut to its ancestors'.
    ///
    /// # Panics
    ///
    /// If the node is of another document, or a snapshot has left it out. [`holds`](Self::holds)
    /// is false for both.
    #[track_caller]
    pub fn annotation(&self, node: Node<'_>) -> &M {
        assert!(self.contains(node), "the node {node:?} belongs to another document");
        let is_sliced_off = self.annotations.is_sliced_off(node.id);
        assert!(!is_sliced_off, "the node {node:?} is not in this snapshot");
        self.annotations.get(node.id)
    }

    /// The identity of one of this document's nodes. It panics where [`annotation`](Self::annotation) does.
    #[track_caller]
    pub fn meta_dln(&self, node: Node<'_>) -> MetaDln<M> {
        MetaDln::new(node.dln(), self.annotation(node).clone())
    }

    /// Whether a node is one of this document's, holds at all, and is not left out by a snapshot.
    pub fn holds(&self, node: Node<'_>) -> bool {
        self.contains(node) && self.holding(node.id).is_some()
    }

    /// An element's annotation, if the element holds at all.
    #[inline]
    pub(crate) fn holding(&self, id: ElementId) -> Option<&M> {
        Some(self.annotations.get(id))
            .filter(|value| !value.is_empty() && !self.annotations.is_dropped(id))
    }

    /// The same tree with other values, and as if no element had stated the `forgotten` fields.
    pub(crate) fn mapped(&self, forgotten: u16, map: impl Fn(&M) -> Option<M>) -> Self {
        let mut annotations = Annotations::default();
        annotations.is_inherited = self.annotations.is_inherited;
        annotations.found_in_whole = self.annotations.found_in_whole | self.annotations.found;
        annotations.forgotten = self.annotations.forgotten | forgotten;
        for id in (1..self.tree.len() as u32).map(ElementId) {
            match self.holding(id).and_then(&map) {
                Some(value) => annotations.set(id, value, self.annotations.stated(id) & !forgotten),
                None => annotations.leave_out(id),
            }
        }
        Self { annotations: Arc::new(annotations), notes: Vec::new(), ..self.clone() }
    }
}

impl<M: Meta<Context: Default>> FromStr for Document<M> {
    type Err = Error;

    /// Reads XML text with the default options. Its declared encoding is ignored.
    fn from_str(xml: &str) -> Result<Self> {
        let options = ReadOptions::default().encoding("UTF-8");
        Self::read(Source::from_reader("<text>", xml.as_bytes(), &options)?, M::Context::default())
    }
}
