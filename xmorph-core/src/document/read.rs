//! Reads a source into a document, batch by batch.

use std::sync::OnceLock;

use xmorph_meta::{Field, MAX_FIELDS, Meta, Whole};

use super::annotator::{Annotator, Stated};
use super::build::Builder;
use super::columns::{Columns, Flags};
use super::findings::Findings;
use super::scope::Scopes;
use super::tree::{Tree, mask_of};
use super::{Annotations, unfound};
use crate::error::{Error, ErrorKind, Note, Result};
use crate::source::{File, Source, WholeShape};
use crate::support::ids::{ElementId, TypeId};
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
}

impl<M> Default for Stretch<'_, M> {
    fn default() -> Self {
        Self { start: None, batch: Batch::default(), stated: Stated::default() }
    }
}

impl<'a, M: Meta> Stretch<'a, M> {
    fn read(&mut self, text: &'a str, range: std::ops::Range<usize>, annotator: &Annotator<'_, M>) {
        self.batch.read(text, range.start, range.end);
        if !annotator.fields.is_empty() {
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
}

type Built = (Columns, Types, Scopes);

impl<'a, M: Meta> Pass<'a, M> {
    fn new(source: &'a Source, types: Types, fields: &'a [Field], context: &'a M::Context) -> Self {
        Self {
            source,
            builder: Builder::new(source, types),
            annotator: Annotator { fields, context, source, is_output: false },
            annotations: Annotations::as_read(),
            findings: Findings::default(),
        }
    }

    fn run(mut self, fields: &[Field]) -> Result<(Built, Annotations<M>, Findings)> {
        for file in &self.source.files {
            self.file(file).map_err(|fault| file.error(self.source, fault))?;
        }
        let Builder { mut columns, census, namespaces, .. } = self.builder;
        columns.close(ElementId::TOP, self.source.text().len(), Flags::default());
        let types = census.finish(fields);
        columns.lists.finish(types.all.len());
        Ok(((columns, types, namespaces.scopes), self.annotations, self.findings))
    }

    /// Each job guesses that the first `<` in its stretch starts markup. The guess is right if the
    /// stretch before it ended there; if not, the stretch is read again from where that one ended.
    fn file(&mut self, file: &File) -> Result<(), Fault> {
        let (text, annotator) = (&self.source.text()[..file.range.end], self.annotator);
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
                into.read(near, start..range.end, &annotator);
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
                    read.read(text, at..stretch(job).end, &annotator);
                }
                at = read.batch.end;
                self.source.options.report_progress(at, self.source.text().len());
                self.add(file, &mut read.batch, &mut read.stated)
            },
        )?;
        self.builder.end_file(file)
    }

    /// Of several faults, reports the one that stands first.
    fn add(
        &mut self,
        file: &File,
        batch: &mut Batch<'a>,
        stated: &mut Stated<M>,
    ) -> Result<(), Fault> {
        let first = self.builder.columns.elements.next_id();
        let built = self.builder.feed(file, batch, &stated.is_annotation);
        let inherited = self.annotator.inherit(
            (stated, first),
            (&self.builder.columns, &self.builder.census.types),
            (&mut self.annotations, &mut self.findings),
        );
        let faults = [built.err(), inherited.err(), batch.fault.take()].into_iter().flatten();
        faults.min_by_key(|fault| fault.at).map_or(Ok(()), Err)
    }
}

/// Reads the input and its annotations.
pub(super) fn read<M: Meta>(
    source: Source,
    context: &mut M::Context,
) -> Result<(Tree, Annotations<M>, Vec<Note>)> {
    let fields = M::fields(context);
    check_fields(&fields)?;
    if let Some([valid, transaction]) = source.whole().map(WholeShape::has_dates) {
        M::recall(context, &Whole::with_dates(valid, transaction));
    }
    let (outcome, remarks) = loop {
        let types = source.whole().map(WholeShape::empty_types).unwrap_or_default();
        let outcome = Pass::<M>::new(&source, types, &fields, context).run(&fields);
        let finish = M::finish(context);
        if !finish.read_again {
            break (outcome, finish.remarks.into_iter().chain(finish.unused.unwrap_or_default()));
        }
    };
    let ((columns, mut types, scopes), mut annotations, findings) = outcome?;
    source.whole().into_iter().for_each(|whole| whole.restore_counts(&mut types));
    for root in types[TypeId::TOP].elements.clone() {
        types.all[root].is_root = true;
    }
    let tree = Tree { source, types, scopes, fields, columns, positions: OnceLock::new() };
    check_field_prefixes(&tree)?;
    if let Some(whole) = tree.source.whole() {
        annotations.found =
            mask_of(&tree.fields, |field| whole.is_annotated_with(field.attribute()));
    }
    let mut notes = unfound::notes(&tree, &annotations);
    // What was counted in a part would not be true of the whole.
    if tree.source.whole().is_none() {
        notes.extend(remarks);
        notes.extend(findings.notes(&tree, &annotations, M::can_hide(context)));
    }
    Ok((tree, annotations, notes.into_iter().map(Note::new).collect()))
}

/// Reads another source with the context of a document that has been read already.
pub(super) fn read_alike<M: Meta>(
    source: Source,
    fields: Vec<Field>,
    context: &M::Context,
) -> Result<(Tree, Annotations<M>)> {
    let mut pass = Pass::<M>::new(&source, Types::default(), &fields, context);
    pass.annotator.is_output = true;
    let ((columns, types, scopes), annotations, _) = pass.run(&fields)?;
    Ok((Tree { source, types, scopes, fields, columns, positions: OnceLock::new() }, annotations))
}

/// Reads an earlier stage's output, which holds no annotations, into the shape that it was given.
pub(crate) fn read_stage(source: Source, types: Types, fields: Vec<Field>) -> Result<Tree> {
    let ((columns, types, scopes), ..) = Pass::<()>::new(&source, types, &[], &()).run(&fields)?;
    Ok(Tree { source, types, scopes, fields, columns, positions: OnceLock::new() })
}

fn check_fields(fields: &[Field]) -> Result<()> {
    if fields.len() > MAX_FIELDS {
        let cause = format!("annotations can have {MAX_FIELDS} attributes at most");
        return Err(Error::usage(cause, "name fewer"));
    }
    for name in fields.iter().map(Field::attribute) {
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

fn check_field_prefixes(tree: &Tree) -> Result<()> {
    let Types { symbols, prefixes, .. } = &tree.types;
    for name in tree.fields.iter().map(Field::attribute) {
        let prefix = split_name(name).0;
        if !prefix.is_empty() && !prefixes.iter().any(|binding| symbols[binding.0] == *prefix) {
            let cause = format!("the input does not declare the prefix of `{name}`");
            let error = Error::new(ErrorKind::Input, cause, "use the prefix that the input uses");
            return Err(error.at(tree.source.locate(tree.start(ElementId(1)))));
        }
    }
    Ok(())
}
