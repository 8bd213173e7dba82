//! Takes a document apart into one record for each element.

use std::borrow::Cow;

use xmorph_meta::{DateSurvey, Setting, Snapshot};

use super::Outline;
use crate::document::{Break, Document, Flags, Tree};
use crate::error::{Error, Result, line_breaks};
use crate::guard::comparison::collapse;
use crate::render;
use crate::source::OnInvalid;
use crate::support::ids::{ElementId, Id, TypeId};
use crate::xml::escape;
use crate::xml::tag::Attributes;
use crate::xml::text::{Piece, is_layout, pieces};

/// One element without its descendants.
#[derive(Debug)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The number of its type in the [`Outline`].
    pub ty: u32,
    /// 1 for a root.
    pub depth: usize,
    /// The last level of its Dewey number.
    pub level: &'a [u32],
    /// The line and column of its start tag.
    pub position: [u32; 2],
    /// Its start tag, as the source has it.
    pub tag: &'a str,
    /// The layout before the element and after it: a line feed for the source's, a carriage return
    /// for a guard's, or nothing.
    pub layout: [&'a str; 2],
    /// Its own content as XML without layout, each stretch with the level of the child before it.
    pub texts: &'a [(Vec<u32>, Cow<'a, str>)],
    /// The keys of its own text and of its attributes' values. See [`value_keys`].
    pub keys: &'a [u64],
}

impl<M: Snapshot> Document<M> {
    /// The document with each annotation in its start tag, where [`shred`](Self::shred) takes it
    /// from. One that was computed is put there by [`Meta::write`](xmorph_meta::Meta::write).
    #[doc(hidden)]
    pub fn serialised(&self) -> Result<Self> {
        if self.annotations.is_as_read {
            return Ok(self.clone());
        }
        let mut xml = Vec::new();
        render::write_for_store(self, &self.identity()?.plan, &mut xml)
            .map_err(Error::of_output)?;
        self.read_alike(self.internal_source(xml)?, self.tree.fields.clone())
    }

    /// The options with which the command would read the document's text in the same way.
    #[doc(hidden)]
    pub fn settings(&self) -> Vec<(&'static str, Setting)> {
        let (mut settings, options) = (M::settings(&self.context), &self.tree.source.options);
        let on_invalid = Some(options.on_invalid).filter(|&action| action != OnInvalid::Error);
        let on_invalid =
            on_invalid.map(|action| Setting::One(format!("{action:?}").to_lowercase()));
        settings.extend(on_invalid.map(|action| ("on-invalid", action)));
        settings.extend(options.keeps_blanks.then_some(("keep-blanks", Setting::Switch(true))));
        settings
    }

    /// Shows each element to `keep` in document order, and returns all that the records leave out.
    #[doc(hidden)]
    pub fn shred(&self, mut keep: impl FnMut(&Record<'_>) -> Result<()>) -> Result<Outline> {
        let (tree, mut outline) = (&*self.tree, Outline::of(self));
        let origins = tree.source.origins.as_deref();
        let (mut texts, mut keys, mut ordinals) = (Vec::new(), Vec::new(), Vec::<u32>::new());
        let mut counter = Counter::default();
        for node in (1..tree.len() as u32).map(|id| tree.element(ElementId(id))) {
            let (id, depth) = (node.id, tree.types[node.ty].depth as usize);
            ordinals.resize(depth, 0);
            ordinals[depth - 1] += 1;
            keys.clear();
            let mut add_value = |ty: TypeId, value: Cow<'_, str>| {
                let entry = &mut outline.types[ty.index() - 1];
                entry.lacks_dates =
                    entry.lacks_dates && !DateSurvey::of(value.trim_ascii()).are_dates();
                let (key, is_number) = key_of(value);
                entry.is_numeric &= is_number;
                keys.push(key);
            };
            add_value(node.ty, node.text());
            for attribute in tree.attributes(id) {
                let ty = tree.attribute_type(id, attribute.name);
                ty.into_iter().for_each(|ty| add_value(ty, attribute.value()));
            }
            texts.clear();
            if tree.flags(id).has(Flags::OWN_CONTENT) {
                let levels = tree.children(id).zip(1..).map(|(child, ordinal)| {
                    origins.map_or_else(
                        || vec![ordinal],
                        |origins| origins.level(tree.start(child)).to_vec(),
                    )
                });
                let gaps = tree.gaps(id).map(|gap| without_layout(tree, id, &tree.text()[gap]));
                let placed = std::iter::once(Vec::new()).chain(levels).zip(gaps);
                texts.extend(placed.filter(|(_, text)| !text.is_empty()));
            }
            keep(&Record {
                ty: node.ty.0,
                depth,
                level: origins
                    .map_or(&ordinals[depth - 1..], |origins| origins.level(tree.start(id))),
                position: origins.map_or_else(
                    || {
                        let (_, text, offset) = tree.source.origin(tree.start(id));
                        counter.advance(text, offset)
                    },
                    |origins| origins.position(tree.start(id)),
                ),
                tag: &tree.text()[tree.start(id)..tree.content(id).start],
                layout: [tree.layout_before(id), tree.layout_after(id)].map(Break::mark),
                texts: &texts,
                keys: &keys,
            })?;
        }
        Ok(outline)
    }
}

/// Counts lines and columns forwards through one text.
#[derive(Default)]
pub(super) struct Counter {
    offset: usize,
    breaks: usize,
    characters: usize,
}

impl Counter {
    pub fn advance(&mut self, text: &str, offset: usize) -> [u32; 2] {
        let mut passed = text.get(self.offset..offset).unwrap_or("");
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', passed.as_bytes()) {
            self.breaks += line_breaks(passed.as_bytes());
            (passed, self.characters) = (&passed[last + 1..], 0);
        }
        self.characters += passed.chars().count();
        self.offset = offset;
        [self.breaks, self.characters].map(|count| u32::try_from(count + 1).unwrap_or(u32::MAX))
    }
}

/// A gap without its layout, and escaped so that it reads the same when the children around it are
/// left out and it runs into the next gap.
fn without_layout<'a>(tree: &Tree, id: ElementId, gap: &'a str) -> Cow<'a, str> {
    let flags = tree.flags(id);
    let is_layout = flags.has(Flags::LAYOUT) && is_layout(gap);
    let could_fuse = gap.starts_with('>') || gap.starts_with("]>") || gap.ends_with('\r');
    if !is_layout && !could_fuse {
        return gap.into();
    }
    let escape = if flags.has(Flags::TEXT) { escape::text } else { escape::blank };
    let mut xml = Vec::new();
    for piece in pieces(gap) {
        match piece {
            Piece::Misc(misc) | Piece::Carrier(misc) => xml.extend_from_slice(misc.as_bytes()),
            _ if is_layout => {}
            text => escape(text.text().unwrap_or(""), &mut xml),
        }
    }
    String::from_utf8_lossy(&xml).into_owned().into()
}

/// The keys of a record's values, from its start tag and its own content. Values that are equal as
/// numbers, or as text with its blanks collapsed, have one key. Keys never change between releases.
pub fn value_keys(tag: &str, content: &str) -> Vec<u64> {
    let mut text = String::new();
    pieces(content).for_each(|piece| text.extend(piece.text()));
    let values = Attributes::of(tag, 0).map(|attribute| attribute.value());
    values.chain([text.into()]).map(|value| key_of(value).0).collect()
}

/// The key, and whether the value is a number.
pub(super) fn key_of(value: Cow<'_, str>) -> (u64, bool) {
    let fnv = |bytes: &[u8]| {
        let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        bytes.iter().fold(0xcbf2_9ce4_8422_2325, step)
    };
    let value = collapse(value);
    match value.parse::<f64>().ok().filter(|number| number.is_finite()) {
        // Adding zero turns -0 into 0.
        Some(number) => (fnv(&(number + 0.0).to_be_bytes()), true),
        None => (fnv(value.as_bytes()), false),
    }
}
