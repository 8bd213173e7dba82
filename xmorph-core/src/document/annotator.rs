//! Fills the annotation columns from attributes.

use xmorph_meta::{Field, Invalid, MAX_FIELDS, Meta, Origin, Reading};

use super::Annotations;
use super::carriers::name_of;
use super::columns::Columns;
use super::findings::Findings;
use super::namespaces::repeated;
use super::position::ElementBeingRead;
use super::tree::mask_of;
use crate::source::{OnInvalid, Source};
use crate::support::ids::ElementId;
use crate::types::Types;
use crate::xml::Fault;
use crate::xml::chars::split_name;
use crate::xml::scan::is_same;
use crate::xml::tag::{self, Attribute, RawAttribute};
use crate::xml::tokens::{Batch, TagKind};

/// Which annotation fields a start tag has, as masks with a bit for each field.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct TagFields {
    pub stated: u16,
    /// The fields whose values were invalid, and were dropped or ignored.
    pub invalid: u16,
}

/// The annotations of one batch, which can be read without knowing what came before it.
pub(super) struct Stated<M> {
    /// How many start tags were read.
    count: usize,
    /// Those that have any field, each with its index among the start tags.
    stating: Vec<(usize, TagFields)>,
    /// The value that each of those states. It is filled in place, which is quicker than moving it,
    /// so there may be a spare one at the end.
    values: Vec<M>,
    pub is_annotation: Vec<bool>,
    /// The invalid annotation at which reading stopped.
    pub fault: Option<Fault>,
}

impl<M> Default for Stated<M> {
    fn default() -> Self {
        let (stating, values, is_annotation) = Default::default();
        Self { count: 0, stating, values, is_annotation, fault: None }
    }
}

impl<M: Meta> Stated<M> {
    /// Starts anew, with so many elements. `read` fills in the value of each in turn, and may stop
    /// at a fault.
    #[inline]
    pub fn fill(
        &mut self,
        count: usize,
        mut read: impl FnMut(usize, &mut M) -> Result<TagFields, Fault>,
    ) {
        self.clear();
        let read = |index| read(index, self.next_value()).map(|own| self.add(own));
        self.fault = (0..count).try_for_each(read).err();
    }

    fn clear(&mut self) {
        self.count = 0;
        self.stating.clear();
        self.values.clear();
    }

    /// The place for the next tag's value. It is `always`.
    #[inline(always)]
    fn next_value(&mut self) -> &mut M {
        self.values.truncate(self.stating.len());
        self.values.push(M::always());
        &mut self.values[self.stating.len()]
    }

    #[inline(always)]
    fn add(&mut self, own: TagFields) {
        if own != TagFields::default() {
            self.stating.push((self.count, own));
        }
        self.count += 1;
    }
}

pub(super) struct Annotator<'a, M: Meta> {
    pub fields: &'a [Field],
    pub context: &'a M::Context,
    pub source: &'a Source,
    /// The text is a transformation's output, so a kind's rules for siblings are not checked.
    pub is_output: bool,
}

impl<M: Meta> Clone for Annotator<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Meta> Copy for Annotator<'_, M> {}

impl<M: Meta> Annotator<'_, M> {
    /// Reads what each start tag of the batch states.
    pub fn read(&self, batch: &Batch<'_>, into: &mut Stated<M>) {
        into.clear();
        into.is_annotation.clear();
        into.is_annotation.resize(batch.attributes.len(), false);
        into.fault = self.read_tags(batch, into).err();
    }

    /// Only tells the annotations among the batch's attributes from its data.
    pub fn mark(&self, batch: &Batch<'_>, into: &mut Stated<M>) {
        into.is_annotation.clear();
        into.fault = None;
        let mut attributes = batch.attributes.iter();
        for tag in batch.tags.iter().filter(|tag| tag.attributes > 0) {
            let mut stated = 0;
            for raw in attributes.by_ref().take(tag.attributes as usize) {
                let named = mask_of(self.fields, |field| {
                    is_same(field.attribute().as_bytes(), raw.name)
                        && field.applies_to(self.local_name(tag.start))
                });
                if stated & named != 0 && into.fault.is_none() {
                    into.fault = Some(repeated(&raw.attribute(self.source.text())));
                }
                stated |= named;
                into.is_annotation.push(named != 0);
            }
        }
        into.is_annotation.resize(batch.attributes.len(), false);
    }

    fn read_tags(&self, batch: &Batch<'_>, into: &mut Stated<M>) -> Result<(), Fault> {
        let (text, mut first) = (self.source.text(), 0);
        let names: Vec<_> = (self.fields.iter())
            .map(|field| (field.attribute().as_bytes(), field.applies_to("")))
            .collect();
        let mut texts = vec![None; names.len()];
        let start_tags = batch.tags.iter().filter(|tag| !matches!(tag.kind, TagKind::End));
        for tag in start_tags {
            let range = first..first + tag.attributes as usize;
            first = range.end;
            let (attributes, flags) =
                (&batch.attributes[range.clone()], &mut into.is_annotation[range]);
            let (mut stated, mut are_clean) = (0_u16, true);
            for (raw, flag) in attributes.iter().zip(flags) {
                for (index, &(name, is_everywhere)) in names.iter().enumerate() {
                    if is_same(name, raw.name) && (is_everywhere || self.applies(index, tag.start))
                    {
                        if stated >> index & 1 == 1 {
                            return Err(repeated(&raw.attribute(text)));
                        }
                        texts[index] = raw.clean_value(text);
                        are_clean &= texts[index].is_some();
                        (*flag, stated) = (true, stated | 1 << index);
                    }
                }
            }
            let mut invalid = 0;
            if stated != 0 {
                let value = into.next_value();
                if !are_clean || value.read_in_place(Reading::new(&texts), self.context).is_err() {
                    (*value, stated, invalid) =
                        self.read_normalised(stated, attributes, tag.start)?;
                }
                texts.fill(None);
            }
            into.add(TagFields { stated, invalid });
        }
        Ok(())
    }

    fn applies(&self, field: usize, tag_start: usize) -> bool {
        self.fields[field].applies_to(self.local_name(tag_start))
    }

    fn local_name(&self, tag_start: usize) -> &str {
        split_name(tag::name(&self.source.text()[tag_start..])).1
    }

    /// The attribute that has the name of a field.
    fn find<'t>(&'t self, field: usize, attributes: &[RawAttribute<'t>]) -> Option<Attribute<'t>> {
        let name = self.fields.get(field)?.attribute().as_bytes();
        Some(attributes.iter().find(|raw| raw.name == name)?.attribute(self.source.text()))
    }

    /// The slow way to read a tag, for values that have to be normalised, or are invalid.
    #[inline(never)]
    fn read_normalised(
        &self,
        stated: u16,
        attributes: &[RawAttribute<'_>],
        start: usize,
    ) -> Result<(M, u16, u16), Fault> {
        let values: [_; MAX_FIELDS] = std::array::from_fn(|field| {
            (stated >> field & 1 == 1).then(|| Some(self.find(field, attributes)?.value()))?
        });
        self.read_texts(values.each_ref().map(Option::as_deref)).map_err(|invalid| {
            let found = self.find(invalid.field(), attributes);
            self.fault(&invalid, found.map_or(start, |attribute| attribute.value_start()))
        })
    }

    /// The value of some fields' texts, the fields that are valid, and those that were set aside.
    #[inline]
    pub fn read_texts(
        &self,
        mut texts: [Option<&str>; MAX_FIELDS],
    ) -> Result<(M, u16, u16), Invalid> {
        let texts = &mut texts[..self.fields.len()];
        let mask = |texts: &[Option<&str>]| {
            texts.iter().rev().fold(0, |mask, text| mask << 1 | u16::from(text.is_some()))
        };
        let all = mask(texts);
        while mask(texts) != 0 {
            let mut value = M::always();
            let invalid = match value.read_in_place(Reading::new(texts), self.context) {
                Err(invalid) if self.source.options.on_invalid != OnInvalid::Error => invalid,
                outcome => return outcome.map(|()| (value, mask(texts), all & !mask(texts))),
            };
            let count = texts.len();
            invalid
                .kind_fields()
                .take_while(|&index| index < count)
                .for_each(|index| texts[index] = None);
        }
        Ok((M::always(), 0, all))
    }

    #[cold]
    pub fn fault(&self, invalid: &Invalid, at: usize) -> Fault {
        let name = self.fields.get(invalid.field()).map(name_of).unwrap_or_default();
        let remedy = format!(
            "{}; option `on-invalid drop` or option `on-invalid ignore` carries on",
            invalid.remedy()
        );
        Fault::new(at, format!("in `{name}`, {}", invalid.cause()), remedy)
    }

    /// Refuses input whose inherited annotations take too much memory. A child holds its own copy
    /// of those of its parent's periods that it spans, so many children under a long list of
    /// periods are quadratic in memory and in output.
    #[cold]
    fn check_copied(&self, bytes: u64, at: usize) -> Result<(), Fault> {
        let limit = self.source.options.limits.output_size_for(self.source.text().len());
        if bytes <= limit {
            return Ok(());
        }
        let cause = format!(
            "up to here, elements that span many periods of their parent's time need more than the limit of {} for their own lists",
            crate::support::words::bytes(limit)
        );
        Err(Fault::limit(at, cause, "max-output"))
    }

    /// Works out the effective values of the elements that were built from `first` on.
    pub fn inherit(
        &self,
        (stated, first): (&mut Stated<M>, ElementId),
        (columns, types): (&Columns, &Types),
        (annotations, findings): (&mut Annotations<M>, &mut Findings),
    ) -> Result<(), Fault> {
        let built = (first.0..columns.elements.len() as u32).map(ElementId);
        let mut stating = stated.stating.iter().zip(&mut stated.values).peekable();
        let passes_down =
            M::passes_down(self.context) && self.source.options.on_invalid != OnInvalid::Drop;
        for (index, id) in built.take(stated.count).enumerate() {
            let (parent, mut unstated) = (columns.parent(id), None);
            let (own, value) = match stating.next_if(|next| next.0.0 == index) {
                Some((&(_, own), value)) => (own, value),
                None if passes_down => {
                    annotations.set_inherited(id, parent);
                    continue;
                }
                None => (TagFields::default(), unstated.insert(M::always())),
            };
            let start = columns.start(id);
            let place = ElementBeingRead {
                id,
                start,
                source: self.source,
                columns,
                types,
                counts: &findings.counts,
            };
            let mut origin = Origin::new(id.0, parent.0, own.stated, &place);
            let above = annotations.get(parent);
            match value.inherit(above, &mut origin, self.context) {
                Ok(()) => {}
                Err(_) if self.is_output => value.clone_from(above),
                Err(invalid) => {
                    return Err(Fault::new(start, invalid.cause(), invalid.remedy()));
                }
            }
            let is_parents = own.stated == 0 && *value == *above;
            if origin.was_cut() && !above.is_empty() {
                findings.cut.add(id);
                annotations.has_cut = true;
            }
            if origin.copied_bytes() > 0 {
                findings.copied_bytes += origin.copied_bytes() as u64;
                self.check_copied(findings.copied_bytes, start)?;
            }
            if own.invalid != 0 {
                findings.invalid.add(id);
                annotations.found |= own.invalid;
                annotations.has_invalid = true;
            }
            if self.source.options.on_invalid == OnInvalid::Drop
                && (own.invalid != 0 || annotations.is_dropped(parent))
            {
                annotations.leave_out(id);
            }
            if is_parents {
                annotations.set_inherited(id, parent);
            } else {
                annotations.is_inherited &= own.stated != 0;
                annotations.set(id, std::mem::replace(value, M::always()), own.stated);
            }
        }
        stated.fault.take().map_or(Ok(()), Err)
    }
}
