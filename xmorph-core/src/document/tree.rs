//! A document without its annotations, and the ways to get about in it.

use std::ops::Range;
use std::sync::OnceLock;

use xmorph_meta::Field;

use super::carriers::Carriers;
use super::columns::{Columns, Flags, LONG};
use super::scope::{Scope, Scopes};
use crate::source::Source;
use crate::support::ids::{ElementId, Id, Symbol, TypeId};
use crate::support::prefetch::prefetch;
use crate::types::{Name, Types};
use crate::xml::chars::split_name;
use crate::xml::scan::{find, is_same};
use crate::xml::tag::{self, Attribute, Attributes};

/// A range of at most this many elements for each type wanted is scanned, not searched for.
pub(crate) const SCAN_BELOW: usize = 16;

pub(crate) struct Tree {
    pub source: Source,
    pub types: Types,
    pub scopes: Scopes,
    /// The attributes that are annotations, and so no nodes.
    pub fields: Vec<Field>,
    /// The rules of those fields that are more than a plain attribute.
    pub carriers: Carriers,
    /// It has one if it is only some of an input that is run in parts.
    pub unit: Option<Box<super::unit::Unit>>,
    pub(super) columns: Columns,
    pub(super) positions: OnceLock<super::dln::Positions>,
}

impl Tree {
    #[inline]
    pub fn text(&self) -> &str {
        self.source.text()
    }

    #[inline]
    pub fn prefetch(&self, id: ElementId) {
        prefetch(self.columns.elements.get(id.index()));
    }

    /// The number of elements, the top among them.
    pub fn len(&self) -> usize {
        self.columns.elements.len()
    }

    #[inline]
    pub fn type_of(&self, id: ElementId) -> TypeId {
        self.columns.type_of(id)
    }

    #[inline]
    pub fn flags(&self, id: ElementId) -> Flags {
        self.columns.flags(id)
    }

    pub fn set_flags(&mut self, id: ElementId, flags: Flags) {
        self.columns.set_flags(id, flags);
    }

    #[inline]
    pub fn parent(&self, id: ElementId) -> ElementId {
        self.columns.parent(id)
    }

    #[inline]
    pub fn ancestor(&self, id: ElementId, levels: u32) -> ElementId {
        (0..levels).fold(id, |id, _| self.parent(id))
    }

    /// The ancestor-or-self that has the type `ty`, or that type's element type.
    pub fn ancestor_at(&self, id: ElementId, ty: TypeId) -> ElementId {
        let depth = |ty| self.types[self.types.element_of(ty)].depth;
        self.ancestor(id, depth(self.type_of(id)) - depth(ty))
    }

    /// The first element after `id` and its descendants.
    #[inline]
    pub fn end(&self, id: ElementId) -> ElementId {
        self.columns.end(id)
    }

    /// The numbers of `id` and its descendants.
    #[inline]
    pub fn subtree(&self, id: ElementId) -> Range<u32> {
        id.0..self.end(id).0
    }

    /// The number of elements in the subtree.
    #[inline]
    pub fn size(&self, id: ElementId) -> usize {
        self.columns.length_and_size(id).1 as usize
    }

    #[inline]
    pub fn children(&self, id: ElementId) -> impl Iterator<Item = ElementId> + use<'_> {
        let (mut next, end) = (ElementId(id.0 + 1), self.end(id));
        std::iter::from_fn(move || {
            let child = Some(next).filter(|&child| child < end)?;
            next = self.end(child);
            Some(child)
        })
    }

    #[inline]
    pub fn start(&self, id: ElementId) -> usize {
        self.columns.start(id)
    }

    /// The element whose start tag begins at an offset.
    pub fn element_at(&self, offset: usize) -> Option<ElementId> {
        let elements = self.columns.elements.get(1..)?;
        let index = elements.binary_search_by_key(&offset, |element| element.start()).ok()?;
        Some(ElementId(index as u32 + 1))
    }

    #[inline]
    pub fn span(&self, id: ElementId) -> Range<usize> {
        self.start(id)..self.start(id) + self.columns.length_and_size(id).0
    }

    /// The bytes between the start tag and the end tag.
    #[inline]
    pub fn content(&self, id: ElementId) -> Range<usize> {
        let (span, text) = (self.span(id), self.text());
        let scan = || Attributes::of(text, span.start).tag_end();
        let start = match self.flags(id).has(Flags::CLEAN_TAG) {
            _ if span.len() >= LONG => self.columns.long_content_start(id, scan),
            true => find(text.as_bytes(), span.start, 0, *b">") + 1,
            false => scan(),
        };
        let after = &text.as_bytes()[start..span.end];
        start..start + after.iter().rposition(|&byte| byte == b'<').unwrap_or(0)
    }

    /// The stretches between an element's tags and its children's, some of them empty.
    pub fn gaps(&self, id: ElementId) -> impl Iterator<Item = Range<usize>> + use<'_> {
        let content = self.content(id);
        let children = self.children(id).map(|child| self.span(child));
        children
            .chain(std::iter::once(content.end..content.end))
            .scan(content.start, |start, next| Some(std::mem::replace(start, next.end)..next.start))
    }

    #[inline]
    pub fn scope(&self, id: ElementId) -> &Scope {
        &self.scopes.all[self.columns.scopes.get(id.index()).copied().unwrap_or_default()]
    }

    /// The name as the start tag spells it.
    #[inline]
    pub fn spelled_name(&self, id: ElementId) -> &str {
        tag::name(&self.text()[self.start(id)..])
    }

    /// The nodes of type `ty` in the subtree of `ancestor`. A closest join goes up to an ancestor,
    /// and then calls this.
    #[inline]
    pub fn within(&self, ancestor: ElementId, ty: TypeId) -> &[ElementId] {
        &self.list(ty)[self.indexes_within(ancestor, ty)]
    }

    #[inline]
    pub(super) fn indexes_within(&self, ancestor: ElementId, ty: TypeId) -> Range<usize> {
        let (list, end) = (self.list(ty), self.end(ancestor));
        let first = list.partition_point(|&id| id < ancestor);
        let candidates = &list[first..list.len().min(first + self.size(ancestor))];
        first..first + candidates.partition_point(|&id| id < end)
    }

    /// The nodes of type `to` that are closest to the node of type `from` at `id`.
    pub fn closest(&self, id: ElementId, from: TypeId, to: TypeId) -> &[ElementId] {
        self.within(self.ancestor_at(id, self.types.meet(from, to)), to)
    }

    /// The attribute of type `ty` that the element `id` has.
    #[inline]
    pub fn attribute(&self, id: ElementId, ty: TypeId) -> Option<Attribute<'_>> {
        Attribute::at(self.text(), self.start(id) + self.attribute_offset(id, ty)? as usize)
    }

    #[inline]
    pub fn attribute_offset(&self, id: ElementId, ty: TypeId) -> Option<u32> {
        let list = &self.columns.lists.attributes[ty];
        list.offsets.get(list.elements.binary_search(&id).ok()?).copied()
    }

    /// An element's attributes, without namespace declarations and annotations.
    #[inline]
    pub fn attributes(&self, id: ElementId) -> impl Iterator<Item = Attribute<'_>> + use<'_> {
        let has_any = !self.types[self.type_of(id)].attributes.is_empty();
        let mut all = has_any.then(|| Attributes::of(self.text(), self.start(id)));
        std::iter::from_fn(move || {
            all.as_mut()?.find(|attribute| {
                attribute.declares().is_none() && !self.is_annotation(id, attribute.name.as_bytes())
            })
        })
    }

    /// How much of an element's start tag is annotations.
    pub fn annotation_bytes(&self, id: ElementId) -> usize {
        let all =
            Attributes::of(self.text(), self.start(id)).take_while(|_| !self.fields.is_empty());
        let annotations = all.filter(|found| self.is_annotation(id, found.name.as_bytes()));
        annotations.map(|found| found.end - found.start + 1).sum()
    }

    /// The fields that have this attribute name.
    #[inline]
    pub fn field_mask(&self, name: &[u8]) -> u16 {
        mask_of(&self.fields, |field| is_same(field.attribute().as_bytes(), name))
    }

    /// Whether an attribute of this name is an annotation of the element or of an ancestor.
    #[inline]
    pub fn is_annotation(&self, id: ElementId, name: &[u8]) -> bool {
        let named = self.field_mask(name);
        let is_held = || {
            let ty = self.type_of(id);
            self.carriers.is_held(&self.types, (self.types[ty].parent, self.types.local(ty)), name)
        };
        (named != 0 && named & self.types[self.type_of(id)].fields != 0)
            || (self.carriers.has_steps() && is_held())
    }

    /// The type of the element's attribute that is spelled `name`.
    pub fn attribute_type(&self, id: ElementId, name: &str) -> Option<TypeId> {
        let (prefix, local) = split_name(name);
        let namespace =
            if prefix.is_empty() { Symbol::EMPTY } else { self.namespace_of(id, prefix)? };
        let name = Name { namespace, local: self.types.symbols.find(local)?, is_attribute: true };
        self.types.child(self.type_of(id), name)
    }

    /// The namespace that a prefix has on an element.
    pub fn namespace_of(&self, id: ElementId, prefix: &str) -> Option<Symbol> {
        match prefix {
            "xml" => self.types.symbols.find(crate::xml::XML_NAMESPACE),
            _ => self.scopes.lookup(self.scope(id).prefixes, self.types.symbols.find(prefix)?),
        }
    }
}

#[inline]
pub(crate) fn mask_of(fields: &[Field], test: impl Fn(&Field) -> bool) -> u16 {
    fields.iter().enumerate().fold(0, |mask, (index, field)| mask | u16::from(test(field)) << index)
}
