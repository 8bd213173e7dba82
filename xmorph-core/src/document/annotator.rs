//! Fills the annotation columns from attributes.

use xmorph_meta::{Field, Invalid, MAX_FIELDS, Meta, Origin, Reading};

use super::Annotations;
use super::columns::Columns;
use super::findings::Findings;
use super::namespaces::repeated;
use super::position::ElementBeingRead;
use crate::source::{OnInvalid, Source};
use crate::support::ids::ElementId;
use crate::types::Types;
use crate::xml::Fault;
use crate::xml::chars::split_name;
use crate::xml::scan::is_same;
use crate::xml::tag::{self, Attribute, Spot};
use crate::xml::tokens::{Batch, TagKind};

/// What a start tag says of itself, besides its value.
#[derive(Clone, Copy)]
struct Own {
    start: usize,
    stated: u16,
    /// The fields that it had, and that were set aside.
    invalid: u16,
}

/// The annotations of one batch, which can be read without knowing what came before it.
pub(super) struct Stated<M> {
    owns: Vec<Own>,
    /// One for each of `owns`, and perhaps more. They are changed in place, since moves are slow.
    values: Vec<M>,
    pub is_annotation: Vec<bool>,
    /// The invalid annotation at which reading stopped.
    fault: Option<Fault>,
}

impl<M> Default for Stated<M> {
    fn default() -> Self {
        Self { owns: Vec::new(), values: Vec::new(), is_annotation: Vec::new(), fault: None }
    }
}

pub(super) struct Annotator<'a, M: Meta> {
    pub fields: &'a [Field],
    pub context: &'a M::Context,
    pub source: &'a Source,
    /// The text is an output, in which a kind's rules for siblings need not hold.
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
        into.owns.clear();
        into.values.clear();
        into.values.resize_with(batch.tags.len(), M::always);
        into.is_annotation.clear();
        into.is_annotation.resize(batch.attributes.len(), false);
        into.fault = self.read_tags(batch, into).err();
    }

    fn read_tags(&self, batch: &Batch<'_>, into: &mut Stated<M>) -> Result<(), Fault> {
        let (text, mut first) = (self.source.text(), 0);
        let names: Vec<_> = (self.fields.iter())
            .map(|field| (field.attribute().as_bytes(), field.applies_to("")))
            .collect();
        let mut texts = vec![None; names.len()];
        let start_tags = batch.tags.iter().filter(|tag| !matches!(tag.kind, TagKind::End));
        for (tag, value) in start_tags.zip(&mut into.values) {
            let range = first..first + tag.attributes as usize;
            first = range.end;
            let (spots, flags) = (&batch.attributes[range.clone()], &mut into.is_annotation[range]);
            let (mut stated, mut are_clean) = (0_u16, true);
            for (spot, flag) in spots.iter().zip(flags) {
                for (index, &(name, is_everywhere)) in names.iter().enumerate() {
                    if is_same(name, spot.name) && (is_everywhere || self.applies(index, tag.start))
                    {
                        if stated >> index & 1 == 1 {
                            return Err(repeated(&spot.attribute(text)));
                        }
                        texts[index] = spot.clean_value(text);
                        are_clean &= texts[index].is_some();
                        (*flag, stated) = (true, stated | 1 << index);
                    }
                }
            }
            let mut invalid = 0;
            if stated != 0 {
                if !are_clean || value.read_in_place(Reading::new(&texts), self.context).is_err() {
                    let read = self.read_with_care(stated, spots);
                    let (careful, valid) =
                        read.map_err(|invalid| self.fault(&invalid, spots, tag.start))?;
                    (*value, invalid, stated) = (careful, stated & !valid, valid);
                }
                texts.fill(None);
            }
            into.owns.push(Own { start: tag.start, stated, invalid });
        }
        Ok(())
    }

    fn applies(&self, field: usize, tag_start: usize) -> bool {
        self.fields[field].applies_to(split_name(tag::name(&self.source.text()[tag_start..])).1)
    }

    /// The attribute that has the name of a field.
    fn find<'t>(&'t self, field: usize, spots: &[Spot<'t>]) -> Option<Attribute<'t>> {
        let name = self.fields.get(field)?.attribute().as_bytes();
        Some(spots.iter().find(|spot| spot.name == name)?.attribute(self.source.text()))
    }

    /// For values that have to be normalised, or are invalid. Also returns the fields that are valid.
    #[inline(never)]
    fn read_with_care(&self, mut stated: u16, spots: &[Spot<'_>]) -> Result<(M, u16), Invalid> {
        let values: [_; MAX_FIELDS] = std::array::from_fn(|field| {
            (stated >> field & 1 == 1).then(|| Some(self.find(field, spots)?.value()))?
        });
        let texts = &mut values.each_ref().map(Option::as_deref)[..self.fields.len()];
        while stated != 0 {
            let invalid = match M::read(Reading::new(texts), self.context) {
                Err(invalid) if self.source.options.on_invalid != OnInvalid::Error => invalid,
                outcome => return Ok((outcome?, stated)),
            };
            for index in invalid.kind_fields().take_while(|&index| index < self.fields.len()) {
                texts[index] = None;
                stated &= !(1 << index);
            }
        }
        Ok((M::always(), 0))
    }

    #[cold]
    fn fault(&self, invalid: &Invalid, spots: &[Spot<'_>], start: usize) -> Fault {
        let name = self.fields.get(invalid.field()).map_or("", Field::attribute);
        let at = self.find(invalid.field(), spots).map(|attribute| attribute.value_start());
        let remedy = format!(
            "{}; option `on-invalid drop` or option `on-invalid ignore` carries on",
            invalid.remedy()
        );
        Fault::new(at.unwrap_or(start), format!("in `{name}`, {}", invalid.cause()), remedy)
    }

    /// A child that outlives the gaps in its parent's time holds its own copy of the periods that it
    /// spans, so many children under a long list are quadratic in memory and in output.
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
        for ((id, own), value) in built.zip(&stated.owns).zip(&mut stated.values) {
            let parent = columns.parent(id);
            let place = ElementBeingRead {
                id,
                start: own.start,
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
                    return Err(Fault::new(own.start, invalid.cause(), invalid.remedy()));
                }
            }
            let is_inherited = own.stated != 0 || *value == *above;
            if origin.was_cut() && !above.is_empty() {
                findings.cut.add(id);
            }
            if origin.copied_bytes() > 0 {
                findings.copied_bytes += origin.copied_bytes() as u64;
                self.check_copied(findings.copied_bytes, own.start)?;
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
            annotations.is_inherited &= is_inherited;
            annotations.set(id, std::mem::replace(value, M::always()), own.stated);
        }
        stated.fault.take().map_or(Ok(()), Err)
    }
}
