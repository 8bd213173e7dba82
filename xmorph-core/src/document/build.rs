//! Builds the columns from tags, and makes the checks that need context.

mod carriers;

use std::ops::Range;

use super::carriers::{Carriers, Sightings, Spot};
use super::census::{Census, Neighbours};
use super::columns::{Columns, Element, Flags};
use super::namespaces::{Namespaces, affects_scope, is_declaration, repeated};
use crate::limits::Limits;
use crate::source::{File, Source};
use crate::support::ids::{ElementId, ScopeId, TypeId};
use crate::support::words::{self, excerpt};
use crate::types::Types;
use crate::xml::Fault;
use crate::xml::scan::is_same;
use crate::xml::tag::{self, RawAttribute};
use crate::xml::text::{Piece, pieces};
use crate::xml::tokens::{Batch, Gap, Tag, TagKind};

/// An element whose end tag is still to come.
#[derive(Default)]
struct Open<'a> {
    id: ElementId,
    ty: TypeId,
    name: &'a [u8],
    start: usize,
    scope: ScopeId,
    last_child: TypeId,
    /// What has been seen in any of its gaps so far.
    gaps: Gap,
    has_layout: bool,
    has_blank: bool,
    has_carriers: bool,
    has_clean_tag: bool,
    is_verbatim: bool,
}

impl Open<'_> {
    #[inline]
    fn add(&mut self, gap: Gap) {
        let is_layout = gap.has(Gap::LINE_BREAK) && !gap.has(Gap::ESCAPED);
        self.gaps = self.gaps.and(gap);
        self.has_layout |= is_layout;
        self.has_blank |= gap.has(Gap::BLANK) && !is_layout;
    }
}

pub(super) struct Builder<'a> {
    pub columns: Columns,
    pub census: Census<'a>,
    pub namespaces: Namespaces<'a>,
    source: &'a Source,
    current: Open<'a>,
    outer: Vec<Open<'a>>,
    /// What stood after the last tag of the batch before.
    pending: Gap,
    /// The end of the last root of this file, if it has had one.
    root_end: Option<usize>,
    limits: Limits,
    pub carriers: &'a Carriers,
    /// Where the latest carrier that is no node stands. Its tags are skipped.
    carrier: Range<usize>,
    /// Before this offset, any tag may start a carrier without having been sighted.
    unsighted_end: usize,
    /// For a second pass, where the annotations stand. An element without an entry has none in its
    /// tag or its gaps.
    pub spots: Vec<Spot>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Source, types: Types, carriers: &'a Carriers) -> Self {
        let mut columns = Columns::default();
        columns.elements.add(Element::open(TypeId::TOP, ElementId::TOP, 0));
        let limits = source.options.limits;
        Self {
            columns,
            census: Census::new(source.text(), types, limits.types),
            namespaces: Namespaces::default(),
            source,
            current: Open::default(),
            outer: Vec::new(),
            pending: Gap::default(),
            root_end: None,
            limits,
            carriers,
            carrier: 0..0,
            unsighted_end: 0,
            spots: Vec::new(),
        }
    }

    /// Adds a batch of tags. `is_annotation` has an entry for each attribute in it, or is empty if
    /// none is an annotation.
    pub fn feed(
        &mut self,
        file: &File,
        batch: &mut Batch<'a>,
        is_annotation: &mut [bool],
        sightings: &Sightings,
    ) -> Result<(), Fault> {
        if let Some(tag) = batch.tags.first_mut() {
            tag.gap = std::mem::take(&mut self.pending).and(tag.gap);
        }
        let (mut first, has_second_pass) = (0, self.carriers.needs_tree());
        let mut sighted = sightings.all.iter().peekable();
        for tag in &batch.tags {
            if has_second_pass {
                let range = first..first + tag.attributes as usize;
                let sighting = sighted.next_if(|next| next.start == tag.start);
                let own = (&batch.attributes[range.clone()], &mut is_annotation[range.clone()]);
                if tag.start < self.carrier.end
                    || ((sighting.is_some() || tag.start < self.unsighted_end)
                        && self.absorbs((file, tag), (sighting, &sightings.spots), own))
                {
                    if tag.kind != TagKind::End && tag::has_prefix(self.source.text(), tag.start) {
                        self.check_carrier_prefix(tag)?;
                    }
                    first = range.end;
                    continue;
                }
                if !range.is_empty() && is_annotation[range].contains(&true) {
                    self.spots.push(Spot::unknown(self.columns.elements.next_id()));
                }
            }
            if self.outer.is_empty() {
                self.check_outside(file, tag.gap, tag.start)?;
                self.check_root(file, tag)?;
            }
            if tag.gap != Gap::default() {
                self.current.add(tag.gap);
            }
            let has_plain_text = match tag.kind {
                TagKind::End => {
                    self.end_tag(tag)?;
                    continue;
                }
                TagKind::Leaf(content) => content == Gap::NON_BLANK,
                _ => false,
            };
            if has_plain_text && tag.attributes == 0 {
                self.plain_leaf(tag)?;
                continue;
            }
            let range = first..first + tag.attributes as usize;
            first = range.end;
            let attributes = &batch.attributes[range.clone()];
            let is_annotation = is_annotation.get(range).unwrap_or(&[]);
            let has_only_annotations = || {
                attributes.len() == is_annotation.len()
                    && !is_annotation.contains(&false)
                    && !attributes.iter().any(affects_scope)
            };
            if has_plain_text && has_only_annotations() {
                self.plain_leaf(tag)?;
                continue;
            }
            let mut open = self.open(tag, attributes, is_annotation)?;
            match tag.kind {
                TagKind::Start => self.outer.push(std::mem::replace(&mut self.current, open)),
                TagKind::Leaf(content) => {
                    open.add(content);
                    self.close(&open, tag);
                }
                _ => self.close(&open, tag),
            }
        }
        self.pending = self.pending.and(batch.gap);
        if self.outer.is_empty() {
            self.check_outside(file, self.pending, batch.end)
        } else {
            Ok(())
        }
    }

    pub fn end_file(&mut self, file: &File) -> Result<(), Fault> {
        if !self.outer.is_empty() {
            let (name, line) = self.innermost();
            return Err(Fault::cut_short(
                file.range.end,
                &format!("<{name}>, which starts on line {line}"),
            ));
        }
        (self.pending, self.root_end) = Default::default();
        Ok(())
    }

    /// Only blanks, comments and processing instructions may follow a root, up to offset `until`.
    #[inline(never)]
    fn check_outside(&self, file: &File, gap: Gap, until: usize) -> Result<(), Fault> {
        if !gap.has(Gap::NON_BLANK.and(Gap::ESCAPED).and(Gap::CDATA)) {
            return Ok(());
        }
        let (text, mut at) = (self.source.text(), self.root_end.unwrap_or(file.body));
        at = until - text[at..until].trim_ascii_start().len();
        while let Some(Piece::Misc(misc)) = pieces(&text[at..until]).next() {
            at = until - text[at + misc.len()..until].trim_ascii_start().len();
        }
        let cause =
            format!("text stands outside the root element: `{}`", excerpt(&text[at..until], 30));
        Err(Fault::new(at, cause, "remove it, or move it inside the root"))
    }

    #[inline(never)]
    fn check_root(&self, file: &File, tag: &Tag<'_>) -> Result<(), Fault> {
        let name = || shown(tag);
        if tag.kind == TagKind::End {
            return Err(Fault::new(
                tag.start,
                format!("</{}> closes no element", name()),
                "remove it",
            ));
        }
        if self.root_end.is_some() && !file.is_forest && !self.source.options.allows_fragments {
            let cause = format!("<{}> is a second root element", name());
            let remedy = "wrap all the elements in one root, or read them with option `fragments`";
            return Err(Fault::new(tag.start, cause, remedy));
        }
        Ok(())
    }

    /// Adds a leaf that has plain text and no attribute but annotations, as most elements do.
    #[inline(always)]
    fn plain_leaf(&mut self, tag: &Tag<'a>) -> Result<(), Fault> {
        let is_verbatim = tag.is_clean && tag.attributes == 0;
        let flags = (Flags::TEXT.and(Flags::CLEAN_TEXT))
            .and(Flags::CLEAN_TAG.when(tag.is_clean))
            .and(Flags::VERBATIM.when(is_verbatim));
        let length = tag.end - tag.start;
        let ty = self.count(tag, self.current.scope, length)?;
        self.columns.add_leaf(Element::open(ty, self.current.id, tag.start), length, flags);
        self.current.is_verbatim &= is_verbatim;
        if self.outer.is_empty() {
            self.root_end = Some(tag.end);
        }
        Ok(())
    }

    /// Finds the type of the next element, and records all but its columns.
    #[inline(always)]
    fn count(&mut self, tag: &Tag<'a>, scope: ScopeId, bytes: usize) -> Result<TypeId, Fault> {
        if self.outer.len() >= self.limits.depth || self.columns.elements.len() >= u32::MAX as usize
        {
            return Err(self.past_limit(tag));
        }
        let parent = &mut self.current;
        let neighbours = Neighbours {
            parent: parent.ty,
            previous: parent.last_child,
            scope,
            is_attribute: false,
        };
        let ty = self.census.type_of((tag.name, tag.start + 1), neighbours, &self.namespaces)?;
        parent.last_child = ty;
        self.census.count(ty, parent.id, bytes);
        if scope != ScopeId::default() {
            self.columns.scopes.resize(self.columns.elements.len(), ScopeId::default());
            self.columns.scopes.push(scope);
        }
        Ok(ty)
    }

    #[inline(always)]
    fn open(
        &mut self,
        tag: &Tag<'a>,
        attributes: &[RawAttribute<'a>],
        is_annotation: &[bool],
    ) -> Result<Open<'a>, Fault> {
        let changes_scope = attributes.iter().any(affects_scope);
        let mut scope = self.current.scope;
        if changes_scope {
            let whole = attributes.iter().map(|raw| raw.attribute(self.source.text()));
            let id = self.columns.elements.next_id();
            scope = self.namespaces.enter((id, scope), whole, &mut self.census.types)?;
        }
        let ty = self.count(tag, scope, 0)?;
        let id = self.columns.elements.add(Element::open(ty, self.current.id, tag.start));
        let has_clean_tag = tag.is_clean && !changes_scope;
        let is_verbatim = has_clean_tag && !is_annotation.contains(&true);
        let (name, start) = (tag.name, tag.start);
        let open =
            Open { id, ty, name, start, scope, has_clean_tag, is_verbatim, ..Open::default() };
        if !attributes.is_empty() {
            self.add_attributes(&open, attributes, is_annotation)?;
        }
        Ok(open)
    }

    #[inline]
    fn add_attributes(
        &mut self,
        open: &Open<'a>,
        attributes: &[RawAttribute<'a>],
        is_annotation: &[bool],
    ) -> Result<(), Fault> {
        let Open { id, ty: parent, start, scope, .. } = *open;
        let mut neighbours =
            Neighbours { parent, previous: TypeId::TOP, scope, is_attribute: true };
        for (index, attribute) in attributes.iter().enumerate() {
            if is_annotation.get(index) == Some(&true) || is_declaration(attribute) {
                continue;
            }
            let ty = self.census.type_of(
                (attribute.name, attribute.start),
                neighbours,
                &self.namespaces,
            )?;
            if self.census.count(ty, id, attribute.end - attribute.start + 1) > 1 {
                return Err(repeated(&attribute.attribute(self.source.text())));
            }
            let too_long = |_| Fault::new(start, "this start tag is over 4 GB long", "shorten it");
            let offset = u32::try_from(attribute.start - start).map_err(too_long)?;
            self.columns.lists.add_attribute(ty, id, offset);
            neighbours.previous = ty;
        }
        Ok(())
    }

    #[inline]
    fn end_tag(&mut self, tag: &Tag<'a>) -> Result<(), Fault> {
        if !is_same(tag.name, self.current.name) {
            return Err(self.mismatch(tag));
        }
        let open = std::mem::replace(&mut self.current, self.outer.pop().unwrap_or_default());
        self.close(&open, tag);
        Ok(())
    }

    #[inline(always)]
    fn close(&mut self, open: &Open<'a>, tag: &Tag<'a>) {
        let (has_text, has_children) =
            (open.gaps.has(Gap::NON_BLANK), open.last_child != TypeId::TOP || open.has_carriers);
        let has_layout = open.has_layout
            && has_children
            && !has_text
            && !self.source.options.keeps_blanks
            && !self.namespaces.scopes.all[open.scope].preserves_space();
        let has_blank = !has_text && (open.has_blank || (open.has_layout && !has_layout));
        let is_clean = !open.gaps.has(Gap::DIRTY);
        // We write `<a></a>` as `<a/>`.
        let has_end_tag_for_nothing =
            tag.kind != TagKind::Empty && !has_children && open.gaps == Gap::default();
        let is_verbatim =
            open.is_verbatim && is_clean && tag.is_clean && !has_layout && !has_end_tag_for_nothing;
        let flags = (Flags::CLEAN_TAG.when(open.has_clean_tag))
            .and(Flags::CLEAN_TEXT.when(is_clean))
            .and(Flags::VERBATIM.when(is_verbatim))
            .and(Flags::TEXT.when(has_text))
            .and(Flags::BLANK.when(has_blank))
            .and(Flags::LAYOUT.when(has_layout))
            .and(Flags::MISC.when(open.gaps.has(Gap::MISC)))
            .and(Flags::CARRIERS.when(open.has_carriers));
        self.columns.close(open.id, tag.end - open.start, flags);
        self.census.add_bytes(open.ty, tag.end - open.start);
        if has_text && open.last_child != TypeId::TOP {
            self.census.types.all[open.ty].is_mixed = true;
        }
        self.current.is_verbatim &= is_verbatim;
        self.namespaces.leave(open.id);
        if self.outer.is_empty() {
            self.root_end = Some(tag.end);
        }
    }

    /// The name and line of the element that is open.
    fn innermost(&self) -> (&'a str, usize) {
        let start = self.current.start;
        (tag::name(&self.source.text()[start..]), self.source.locate(start).line)
    }

    #[cold]
    fn mismatch(&self, tag: &Tag<'_>) -> Fault {
        let (open, line) = self.innermost();
        let cause =
            format!("</{}> does not close <{open}>, which starts on line {line}", shown(tag));
        Fault::new(tag.start, cause, format!("write </{open}> first, or correct the name"))
    }

    #[cold]
    fn past_limit(&self, tag: &Tag<'_>) -> Fault {
        if self.outer.len() < self.limits.depth {
            return Fault::new(tag.start, "the input has over 4 billion elements", "split it");
        }
        let limit = words::number(self.limits.depth as u64);
        Fault::limit(
            tag.start,
            format!("elements nest deeper than the limit of {limit}"),
            "max-depth",
        )
    }
}

fn shown(tag: &Tag<'_>) -> String {
    excerpt(&String::from_utf8_lossy(tag.name), 40)
}
