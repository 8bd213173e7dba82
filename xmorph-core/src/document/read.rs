//! Reads a source into a document, batch by batch.

use std::sync::OnceLock;

use xmorph_meta::{Field, MAX_FIELDS, Meta, Whole};

use super::annotator::{Annotator, Stated};
use super::build::Builder;
use super::carriers::{Carriers, Sightings, Spot, name_of, read_annotations};
use super::columns::{Columns, Flags};
use super::findings::Findings;
use super::scope::Scopes;
use super::tree::{Tree, mask_of};
use super::{Annotations, unfound};
use crate::error::{Error, ErrorKind, Note, Result};
use crate::source::{File, Source, WholeShape};
use crate::support::ids::ElementId;
use crate::support::parallel;
use crate::types::Types;
use crate::xml::Fault;
use crate::xml::chars::{check_name, split_name};
use crate::xml::tokens::Batch;

/// The tags and annotations of one stretch of the input.
struct Stretch<'a, M> {
    /// The offset at which reading began, or `None` if the stretch has to be read again.
    start: Option<usize>,
    batch: Batch<'a>,
    stated: Stated<M>,
    sightings: Sightings,
}

impl<M> Default for Stretch<'_, M> {
    fn default() -> Self {
        let (batch, stated, sightings) = Default::default();
        Self { start: None, batch, stated, sightings }
    }
}

impl<'a, M: Meta> Stretch<'a, M> {
    fn read(
        &mut self,
        text: &'a str,
        range: std::ops::Range<usize>,
        (annotator, carriers): (&Annotator<'_, M>, &Carriers),
    ) {
        self.batch.read(text, range.start, range.end);
        if carriers.needs_tree() {
            annotator.mark(&self.batch, &mut self.stated);
            self.sightings.find(carriers, text, &self.batch);
        } else if !annotator.fields.is_empty() {
            annotator.read(&self.batch, &mut self.stated);
        }
    }
}

struct Pass<'a, M: Meta> {
    source: &'a Source,
    builder: Builder<'a>,
    annotator: Annotator<'a, M>,
    annotations: Annotations<M>,
    findings: Findings,
    /// It only tells annotations from data, and their values come from elsewhere.
    only_marks: bool,
}

type Built = (Columns, Types, Scopes);

/// What a pass over the input gives.
type Passed<M> = (Built, Annotations<M>, Findings, Vec<Spot>);

impl<'a, M: Meta> Pass<'a, M> {
    fn new(
        source: &'a Source,
        types: Types,
        (fields, carriers): (&'a [Field], &'a Carriers),
        context: &'a M::Context,
    ) -> Self {
        Self {
            source,
            builder: Builder::new(source, types, carriers),
            annotator: Annotator { fields, context, source, is_output: false },
            annotations: Annotations::as_read(),
            findings: Findings::default(),
            only_marks: false,
        }
    }

    fn run(mut self, fields: &[Field]) -> Result<Passed<M>> {
        for file in &self.source.files {
            self.file(file).map_err(|fault| file.error(self.source, fault))?;
        }
        let Builder { mut columns, census, namespaces, spots, .. } = self.builder;
        columns.close(ElementId::TOP, self.source.text().len(), Flags::default());
        let types = census.finish(fields);
        columns.lists.finish(types.all.len());
        Ok(((columns, types, namespaces.scopes), self.annotations, self.findings, spots))
    }

    /// Each job guesses that the first `<` in its stretch starts markup. The guess is right if the
    /// stretch before it ended there; if not, the stretch is read again from where that one ended.
    fn file(&mut self, file: &File) -> Result<(), Fault> {
        let (text, annotator) = (&self.source.text()[..file.range.end], self.annotator);
        let readers = (&annotator, self.builder.carriers);
        let (size, threads) =
            (self.source.options.stretch_bytes(), self.source.options.thread_count());
        let stretch =
            |job: usize| file.body + job * size..(file.body + (job + 1) * size).min(text.len());
        let guess = |job, into: &mut Stretch<'a, M>| {
            let range = stretch(job);
            // A wrong guess may see a comment that never ends, so it must not read far.
            let near = &text[..text.floor_char_boundary(range.end + size)];
            into.start =
                memchr::memchr(b'<', &text.as_bytes()[range.clone()]).map(|at| range.start + at);
            if let Some(start) = into.start {
                into.read(near, start..range.end, readers);
                let is_cut = into.batch.end == near.len() && near.len() < text.len();
                into.start.take_if(|_| is_cut || into.batch.fault.is_some());
            }
        };
        let mut at = file.body;
        let jobs = (text.len() - at).div_ceil(size);
        parallel::in_order(
            (jobs, threads),
            || guess,
            |job, read| {
                if at >= stretch(job).end {
                    return Ok(());
                }
                if read.start != Some(at) {
                    read.read(text, at..stretch(job).end, readers);
                }
                at = read.batch.end;
                self.source.options.report_progress(at, self.source.text().len());
                self.add(file, read)
            },
        )?;
        self.builder.end_file(file)
    }

    /// Of several faults, reports the one that stands first.
    fn add(&mut self, file: &File, stretch: &mut Stretch<'a, M>) -> Result<(), Fault> {
        let Stretch { batch, stated, sightings, .. } = stretch;
        let first = self.builder.columns.elements.next_id();
        let built = self.builder.feed(file, batch, &mut stated.is_annotation, sightings);
        let inherited = match self.only_marks {
            true => stated.fault.take().map_or(Ok(()), Err),
            false => self.annotator.inherit(
                (stated, first),
                (&self.builder.columns, &self.builder.census.types),
                (&mut self.annotations, &mut self.findings),
            ),
        };
        let faults = [built.err(), inherited.err(), batch.fault.take()].into_iter().flatten();
        faults.min_by_key(|fault| fault.at).map_or(Ok(()), Err)
    }
}

/// Reads the input and its annotations.
pub(super) fn read<M: Meta>(
    mut source: Source,
    context: &mut M::Context,
) -> Result<(Tree, Annotations<M>, Vec<Note>)> {
    let [valid, transaction] = source.whole().map(WholeShape::has_dates).unwrap_or_default();
    M::prepare(context, &Whole::with_dates(valid, transaction));
    let (mut tree, (mut annotations, findings), remarks) = loop {
        let fields = M::fields(context);
        check_fields(&fields)?;
        let types = source.whole().map(WholeShape::empty_types).unwrap_or_default();
        let (tree, outcome) = read_once((source, types), fields, &*context, false);
        let finish = M::finish(context);
        if !finish.read_again {
            let remarks = finish.remarks.into_iter().chain(finish.unused.unwrap_or_default());
            break (tree, outcome?, remarks);
        }
        source = tree.source;
    };
    // The values that were read can show that a field has several spellings.
    tree.learn_fields(M::fields(context));
    if let Some(whole) = tree.source.whole() {
        whole.restore_counts(&mut tree.types);
    }
    tree.types.mark_roots();
    tree.check_field_prefixes()?;
    if let Some(whole) = tree.source.whole() {
        annotations.found = mask_of(&tree.fields, |field| whole.is_annotated_with(&name_of(field)));
    }
    let mut notes = unfound::notes(&tree, &annotations);
    // What was counted in a part would not be true of the whole.
    if tree.source.whole().is_none() {
        notes.extend(remarks);
        let on_invalid = tree.source.options.on_invalid;
        notes.extend(findings.tallies(&tree, &annotations).notes(on_invalid, M::can_hide(context)));
    }
    Ok((tree, annotations, notes.into_iter().map(Note::new).collect()))
}

/// Reads another source with the context of a document that has been read already.
pub(super) fn read_alike<M: Meta>(
    source: Source,
    fields: Vec<Field>,
    context: &M::Context,
) -> Result<(Tree, Annotations<M>)> {
    let (tree, outcome) = read_once((source, Types::default()), fields, context, true);
    Ok((tree, outcome?.0))
}

/// One pass over the input. The tree has no elements if the pass failed while it was being built.
pub(crate) fn read_once<M: Meta>(
    (source, types): (Source, Types),
    fields: Vec<Field>,
    context: &M::Context,
    is_output: bool,
) -> (Tree, Result<(Annotations<M>, Findings)>) {
    let carriers = Carriers::new(&fields);
    let needs_tree = carriers.needs_tree();
    let outcome = match needs_tree {
        true => mark_only(&source, types, (&fields, &carriers), &fields)
            .map(|(built, spots)| (built, None, spots)),
        false => {
            let mut pass = Pass::<M>::new(&source, types, (&fields, &carriers), context);
            pass.annotator.is_output = is_output;
            let passed = pass.run(&fields);
            passed.map(|(built, values, findings, spots)| (built, Some((values, findings)), spots))
        }
    };
    match outcome {
        Ok((built, read, spots)) => {
            let mut tree = Tree::new(source, built, fields, carriers);
            let read =
                read.map_or_else(|| read_annotations(&mut tree, spots, context, is_output), Ok);
            (tree, read)
        }
        Err(error) => (Tree::new(source, Built::default(), fields, carriers), Err(error)),
    }
}

/// Builds the columns, with the `marked` fields taken for annotations but not read.
fn mark_only(
    source: &Source,
    types: Types,
    marked: (&[Field], &Carriers),
    fields: &[Field],
) -> Result<(Built, Vec<Spot>)> {
    let pass = Pass { only_marks: true, ..Pass::<()>::new(source, types, marked, &()) };
    pass.run(fields).map(|(built, .., spots)| (built, spots))
}

/// Reads an earlier stage's output into the shape that it was given. Its annotations are kept
/// elsewhere, and it has their text only where that says how to write them.
pub(crate) fn read_stage(
    source: Source,
    types: Types,
    (fields, carriers): (Vec<Field>, Carriers),
) -> Result<Tree> {
    // The user has no such file, so a place in it would not help.
    let unplaced = |error: Error| {
        let cause = format!("in the output of an earlier stage, {}", error.cause());
        Error::new(error.kind(), cause, error.remedy())
    };
    let marked = if carriers.rules.is_empty() { &[][..] } else { &fields };
    let (built, _) = mark_only(&source, types, (marked, &carriers), &fields).map_err(unplaced)?;
    Ok(Tree::new(source, built, fields, carriers))
}

impl Tree {
    fn new(
        source: Source,
        (columns, types, scopes): Built,
        fields: Vec<Field>,
        carriers: Carriers,
    ) -> Self {
        let (unit, positions) = (None, OnceLock::new());
        Self { source, types, scopes, fields, carriers, unit, columns, positions }
    }

    /// Takes the same fields again, of which more may now have rules.
    fn learn_fields(&mut self, fields: Vec<Field>) {
        let mut carriers = Carriers::new(&fields);
        for rule in &mut carriers.rules {
            let known = self.carriers.rules.iter().find(|known| known.first == rule.first);
            rule.repeated_step = known.and_then(|known| known.repeated_step);
        }
        (self.fields, self.carriers) = (fields, carriers);
    }

    pub fn check_field_prefixes(&self) -> Result<()> {
        let Types { symbols, prefixes, .. } = &self.types;
        for name in self.fields.iter().map(Field::attribute) {
            let prefix = split_name(name).0;
            if !prefix.is_empty() && !prefixes.iter().any(|binding| symbols[binding.0] == *prefix) {
                let cause = format!("the input does not declare the prefix of `{name}`");
                let error =
                    Error::new(ErrorKind::Input, cause, "use the prefix that the input uses");
                return Err(error.at(self.source.locate(self.start(ElementId(1)))));
            }
        }
        Ok(())
    }
}

pub(crate) fn check_fields(fields: &[Field]) -> Result<()> {
    if fields.len() > MAX_FIELDS {
        let cause = format!("annotations can have {MAX_FIELDS} attributes at most");
        return Err(Error::usage(cause, "name fewer"));
    }
    if fields.iter().any(|field| field.attribute().is_empty() && field.spec().is_none()) {
        return Err(Error::usage("an annotation's attribute has no name", "give it one"));
    }
    for name in fields.iter().map(Field::attribute).filter(|name| !name.is_empty()) {
        if check_name(name, 0).is_err() || name.split(':').next() == Some("xmlns") {
            let cause = format!("`{name}` cannot be the name of an annotation's attribute");
            return Err(Error::usage(cause, "give the name alone, as the start tag spells it"));
        }
        let everywhere =
            fields.iter().filter(|field| field.attribute() == name && field.applies_to(""));
        if everywhere.count() > 1 {
            let cause = format!("the attribute `{name}` is named for two annotations");
            return Err(Error::usage(cause, "name each attribute once, or limit it with ELEMENT@"));
        }
    }
    Ok(())
}
