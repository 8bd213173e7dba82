//! A handle to one element or attribute.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::Dln;
use super::columns::Flags;
use super::scope::LANG;
use super::tree::{SCAN_BELOW, Tree};
use crate::error::Location;
use crate::support::ids::{ElementId, TypeId};
use crate::xml::chars::split_name;
use crate::xml::tag::Attribute;
use crate::xml::text::{Piece, is_layout, normalise_line_ends, pieces};

/// An element or an attribute of a [`Document`](crate::Document). It is cheap to copy.
///
/// ```
/// let document: xmorph_core::Document<()> = r#"<r><a k="1">x &amp; y</a></r>"#.parse()?;
/// let a = document.roots().flat_map(|root| root.children()).next().unwrap();
/// assert_eq!((a.name(), a.text().as_ref()), ("a", "x & y"));
/// assert_eq!(a.attributes().next().unwrap().dln().to_string(), "1.1.0/1");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) tree: &'a Tree,
    /// For an attribute, its element.
    pub(crate) id: ElementId,
    pub(crate) ty: TypeId,
    /// The elements that a snapshot leaves out, which are no node's children.
    pub(crate) left_out: &'a [bool],
}

/// The elements of a document that are not left out.
pub(super) struct Elements<'a> {
    pub top: Node<'a>,
    pub ids: Range<u32>,
    pub count: usize,
}

impl<'a> Iterator for Elements<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        self.ids.find_map(|id| self.top.kept(ElementId(id))).inspect(|_| self.count -= 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.count, Some(self.count))
    }
}

impl DoubleEndedIterator for Elements<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        let mut ids = self.ids.by_ref().rev();
        ids.find_map(|id| self.top.kept(ElementId(id))).inspect(|_| self.count -= 1)
    }
}

impl ExactSizeIterator for Elements<'_> {}

/// A part of an element's content.
#[derive(Clone, Debug, PartialEq)]
pub enum Content<'a, N = Node<'a>> {
    /// A child element.
    Element(N),
    /// Text, with references replaced. Layout is left out.
    Text(Cow<'a, str>),
    /// What stands between `<!--` and `-->`.
    Comment(Cow<'a, str>),
    /// What stands between `<?` and `?>`.
    Instruction(Cow<'a, str>),
}

impl Tree {
    pub fn node(&self, id: ElementId, ty: TypeId) -> Node<'_> {
        Node { tree: self, id, ty, left_out: &[] }
    }

    pub fn element(&self, id: ElementId) -> Node<'_> {
        self.node(id, self.type_of(id))
    }

    /// The own text of the node with this index in its type's list.
    #[inline]
    pub fn text_in_list(&self, ty: TypeId, index: usize) -> Cow<'_, str> {
        let (list, id) = (&self.columns.lists.attributes[ty], self.list(ty)[index]);
        let attribute = list
            .offsets
            .get(index)
            .and_then(|&offset| Attribute::at(self.text(), self.start(id) + offset as usize));
        attribute.map_or_else(|| self.node(id, ty).text(), |found| found.value())
    }

    /// The nodes of type `to` that are closest to a node of type `from`, with their own texts.
    /// `index` is that node's in its list, where its own attribute is often found too.
    pub fn closest_texts(
        &self,
        (id, index): (ElementId, usize),
        from: TypeId,
        to: TypeId,
    ) -> impl Iterator<Item = (ElementId, Cow<'_, str>)> {
        let ancestor = self.ancestor_at(id, self.types.meet(from, to));
        // A few elements are quicker to scan than to search for.
        let (scanned, listed) = match self.types.is_attribute(to) {
            false if self.size(ancestor) <= SCAN_BELOW => (self.subtree(ancestor), 0..0),
            true if self.list(to).get(index) == Some(&id) => (0..0, index..index + 1),
            _ => (0..0, self.indexes_within(ancestor, to)),
        };
        let scanned = scanned.map(ElementId).filter(move |&id| self.type_of(id) == to);
        let listed = listed.map(move |index| (self.list(to)[index], self.text_in_list(to, index)));
        scanned.map(move |id| (id, self.node(id, to).text())).chain(listed)
    }

    /// The text of an element that has nothing else, if it stands in the source as it is.
    #[inline]
    pub fn plain_text(&self, id: ElementId) -> Option<&str> {
        let is_plain = self.size(id) == 1 && self.flags(id).has(Flags::CLEAN_TEXT);
        is_plain
            .then(|| &self.text()[self.content(id)])
            .filter(|text| !text.as_bytes().contains(&b'&'))
    }

    /// Whether one gap of the element `id` has text, and not just layout or comments.
    pub fn has_text_in(&self, id: ElementId, gap: std::ops::Range<usize>) -> bool {
        let is_text = |content: Content<'_, ()>| matches!(content, Content::Text(_));
        self.flags(id).has(Flags::TEXT.and(Flags::BLANK))
            && self.gap_contents(id, &self.text()[gap]).any(is_text)
    }

    /// The text, comments and instructions of one gap of the element `id`.
    pub fn gap_contents<'a, N>(
        &self,
        id: ElementId,
        gap: &'a str,
    ) -> impl Iterator<Item = Content<'a, N>> + use<'a, N> {
        let is_layout = self.flags(id).has(Flags::LAYOUT) && is_layout(gap);
        let mut pieces = pieces(gap)
            .filter(|piece| !matches!(piece, Piece::Carrier(_)))
            .filter(move |piece| piece.text().is_none_or(|text| !is_layout && !text.is_empty()))
            .peekable();
        std::iter::from_fn(move || {
            let mut text = match pieces.next()? {
                Piece::Literal(text) => text.into(),
                Piece::Escaped(text) => text,
                Piece::Misc(misc) if misc.starts_with("<?") => {
                    return Some(Content::Instruction(normalise_line_ends(
                        &misc[2..misc.len() - 2],
                    )));
                }
                Piece::Misc(misc) | Piece::Carrier(misc) => {
                    return Some(Content::Comment(normalise_line_ends(&misc[4..misc.len() - 3])));
                }
            };
            while let Some(more) = pieces.next_if(|piece| piece.text().is_some()) {
                text.to_mut().extend(more.text());
            }
            Some(Content::Text(text))
        })
    }
}

impl<'a> Node<'a> {
    /// Another element of the same document.
    fn other(self, id: ElementId) -> Self {
        Self { id, ty: self.tree.type_of(id), ..self }
    }

    fn kept(self, id: ElementId) -> Option<Self> {
        (self.left_out.get(id.0 as usize) != Some(&true)).then(|| self.other(id))
    }

    /// Whether it is an attribute and not an element.
    pub fn is_attribute(self) -> bool {
        self.tree.types.is_attribute(self.ty)
    }

    /// The local name.
    pub fn name(self) -> &'a str {
        self.tree.types.local(self.ty)
    }

    /// The namespace, or the empty string.
    pub fn namespace(self) -> &'a str {
        self.tree.types.namespace(self.ty)
    }

    /// The prefix that the source gave it, or the empty string.
    pub fn prefix(self) -> &'a str {
        let attribute = self.tree.attribute(self.id, self.ty);
        split_name(attribute.map_or_else(|| self.tree.spelled_name(self.id), |found| found.name)).0
    }

    /// The `xml:lang` in force, or the empty string.
    pub fn lang(self) -> &'a str {
        &self.tree.types.symbols[self.tree.scope(self.id).inherited[LANG]]
    }

    /// The names from the root down to it, as a label.
    pub fn path(self) -> String {
        self.tree.types.path(self.ty)
    }

    /// The parent element, or an attribute's element.
    pub fn parent(self) -> Option<Self> {
        let parent = if self.is_attribute() { self.id } else { self.tree.parent(self.id) };
        (parent != ElementId::TOP).then(|| self.other(parent))
    }

    /// The child elements.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let children = self.tree.children(self.id).take_while(move |_| !self.is_attribute());
        children.filter_map(move |child| self.kept(child))
    }

    /// The attributes, without namespace declarations and annotations.
    pub fn attributes(self) -> impl Iterator<Item = Self> {
        let attributes = self.tree.attributes(self.id).take_while(move |_| !self.is_attribute());
        attributes.filter_map(move |found| {
            Some(Self { ty: self.tree.attribute_type(self.id, found.name)?, ..self })
        })
    }

    /// An element's children, text, comments and processing instructions, in order.
    pub fn contents(self) -> impl Iterator<Item = Content<'a>> {
        let mut children = self.tree.children(self.id);
        self.tree.gaps(self.id).take_while(move |_| !self.is_attribute()).flat_map(move |gap| {
            let own = self.tree.gap_contents(self.id, &self.tree.text()[gap]);
            own.chain(children.next().and_then(|child| self.kept(child)).map(Content::Element))
        })
    }

    /// An attribute's value, or an element's own text without its descendants'.
    pub fn text(self) -> Cow<'a, str> {
        if self.is_attribute() {
            return self
                .tree
                .attribute(self.id, self.ty)
                .map(|found| found.value())
                .unwrap_or_default();
        }
        if let Some(text) = self.tree.plain_text(self.id) {
            return text.into();
        }
        let mut all = Cow::Borrowed("");
        if self.tree.flags(self.id).has(Flags::TEXT.and(Flags::BLANK)) {
            for content in self.contents() {
                if let Content::Text(text) = content {
                    all += text;
                }
            }
        }
        all
    }

    /// Like `text`, for a message: in running text, an ellipsis stands for each child element.
    pub(crate) fn shown_text(self) -> Cow<'a, str> {
        if self.is_attribute() || !self.tree.flags(self.id).has(Flags::TEXT) {
            return self.text();
        }
        let part = |content| match content {
            Content::Text(text) => text,
            Content::Element(_) => "…".into(),
            _ => Cow::Borrowed(""),
        };
        self.contents().map(part).reduce(|all, part| all + part).unwrap_or_default()
    }

    /// The Dewey number.
    pub fn dln(self) -> Dln {
        let mut dln = self.tree.dln(self.id);
        let siblings = self.parent().filter(|_| self.is_attribute()).map(Self::attributes);
        let index = siblings.and_then(|mut siblings| siblings.position(|sibling| sibling == self));
        dln.0.extend(index.map(|index| vec![0, index as u32 + 1]));
        dln
    }

    /// Where it starts in its file. This counts lines from the start of the file.
    pub fn location(self) -> Location {
        let offset = self.tree.attribute_offset(self.id, self.ty).unwrap_or(0);
        self.tree.source.locate(self.tree.start(self.id) + offset as usize)
    }

    /// The line of its start tag. The first call indexes all lines, and later ones are quick.
    pub fn line(self) -> usize {
        self.tree.line(self.id)
    }
}

// For the Python package alone, which cannot hold a borrowed node. Not part of the API that is kept.
#[doc(hidden)]
impl Node<'_> {
    /// Its element's number in document order, from 1.
    pub fn index(self) -> u32 {
        self.id.0
    }

    /// The number after those of its descendants.
    pub fn end_index(self) -> u32 {
        self.tree.end(self.id).0
    }

    pub fn tree_address(self) -> usize {
        std::ptr::from_ref(self.tree).addr()
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && (self.id, self.ty) == (other.id, other.ty)
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.id, self.ty).hash(state);
    }
}

impl Ord for Node<'_> {
    /// Document order. The nodes of two documents are in an order that is stable while both exist.
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |node: &Self| {
            (std::ptr::from_ref(node.tree), node.id, node.tree.attribute_offset(node.id, node.ty))
        };
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Node<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.path(), self.dln())
    }
}
