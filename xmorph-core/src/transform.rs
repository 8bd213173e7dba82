//! Runs a guard's stages over a document.

use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use xmorph_meta::{Meta, Snapshot};

use crate::document::{Document, Node, read_stage};
use crate::error::{Error, Note, Result};
use crate::guard::Guard;
use crate::guard::ast::{Action, Stage};
use crate::loss;
use crate::plan::{self, Plan, PlannedItem};
use crate::render::{self, Export, Format, Layout, Member, Split, Table, WriteOptions, Written};
use crate::source::Source;
use crate::support::words;
use crate::surprise::{self, Surprise};
use crate::trail::Trail;
use crate::types::Types;

/// A guard that has been checked against a document, and whose output is ready to stream.
///
/// ```
/// use xmorph_core::{Document, Layout, WriteOptions};
///
/// let document: Document = r#"<r><a TimeElement="[1, 5]"><b TimeElement="[4, 5]"/></a></r>"#.parse()?;
/// let mut xml = Vec::new();
/// let options = WriteOptions::default().layout(Layout::Compact);
/// document.transform(&"MUTATE b [ a ]".parse()?)?.write(&mut xml, &options)?;
/// assert_eq!(xml, b"<r><b TimeElement=\"[4, 5]\"><a TimeElement=\"[4, 5]\"/></b></r>\n");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Transformation<M: Meta = xmorph_meta::Annotations> {
    /// The input of the last plan: the output of the stages before it.
    pub(crate) input: Document<M>,
    pub(crate) plan: Plan,
    /// The notes on each stage.
    pub(crate) stage_notes: Vec<Note>,
    /// The stages' notes, and those on the whole output. The latter can take a pass over the
    /// output, so they are made on first use.
    notes: OnceLock<Vec<Note>>,
    /// How many copies the earlier stages dropped.
    pub(crate) dropped: u64,
}

/// A stage that has been planned.
pub(crate) struct Planned<'a, M: Meta> {
    pub stage: &'a Stage,
    pub so_far: &'a Transformation<M>,
    /// For a TRANSLATE, the shape that its labels were resolved against, and what they took.
    pub renamed: Option<(Types, Vec<PlannedItem>)>,
    pub trail: &'a Trail<M>,
    pub surprises: &'a [Surprise],
}

impl<M: Meta> Document<M> {
    /// Plans a guard and runs the loss check. Everything that can be wrong with the guard shows
    /// here, so writing the result can only fail on I/O, or at the limit on an element that is
    /// written in very many parts.
    pub fn transform(&self, guard: &Guard) -> Result<Transformation<M>> {
        let transformation = self.checked_plan(guard, |_| Ok(()))?;
        transformation.check_size(self)?;
        transformation.input.check_audiences(&transformation.plan)?;
        Ok(transformation)
    }

    /// The document as XML, with the default options.
    pub fn to_xml(&self) -> Result<String> {
        self.identity()?.to_xml(&WriteOptions::default())
    }

    /// The transformation that changes nothing, as a way to write the document.
    pub fn identity(&self) -> Result<Transformation<M>> {
        let mut identity = self.transform(&"MUTATE **".parse()?)?;
        identity.plan.is_identity = true;
        Ok(identity)
    }

    /// Like `plan`, with the loss check before `inspect`.
    pub(crate) fn checked_plan(
        &self,
        guard: &Guard,
        mut inspect: impl FnMut(&Transformation<M>) -> Result<()>,
    ) -> Result<Transformation<M>> {
        self.plan(guard, |Planned { stage, so_far, renamed, trail, .. }| {
            if renamed.is_none() {
                loss::check_stage(&so_far.input, &so_far.plan, trail, stage.casts)?;
            }
            inspect(so_far)
        })
    }

    /// Wraps XML that was written from this document.
    pub(crate) fn internal_source(&self, xml: Vec<u8>) -> Result<Source> {
        // The plan has been held to the limits, and its output has one level and one type more at most.
        let mut options = self.tree.source.options.clone();
        options.limits = options.limits.depth(usize::MAX).types(usize::MAX);
        Source::of_output(xml, options)
    }

    /// Plans each stage on the output of those before it, and shows it to `inspect`.
    pub(crate) fn plan(
        &self,
        guard: &Guard,
        inspect: impl FnMut(Planned<'_, M>) -> Result<()>,
    ) -> Result<Transformation<M>> {
        self.plan_stages((guard, 0..guard.stages.len()), inspect)
    }

    /// Like `plan`, for some of the stages. This document is the output of those before them.
    pub(crate) fn plan_stages(
        &self,
        (guard, stages): (&Guard, Range<usize>),
        mut inspect: impl FnMut(Planned<'_, M>) -> Result<()>,
    ) -> Result<Transformation<M>> {
        let guard = &*guard.fitted_to(&self.tree.types)?;
        let mut trail = Trail::after(stages.start);
        let mut step = |before: Option<Transformation<M>>,
                        (index, stage): (usize, &Stage)|
         -> Result<_> {
            let renames =
                if let Action::Translate(renames) = &stage.action { Some(renames) } else { None };
            let mut this = match before {
                Some(before) if renames.is_some() => before,
                Some(before) => {
                    before.check_size(self)?;
                    let (input, dropped) = before.run()?;
                    trail.push(before.input, before.plan, index);
                    Transformation::new(input, guard, stage, before.stage_notes, dropped)?
                }
                None => Transformation::new(self.clone(), guard, stage, guard.fitting_notes(), 0)?,
            };
            let renamed = renames
                .map(|renames| this.plan.translate(&this.input.tree, (guard, stage), renames));
            let renamed = renamed.transpose()?;
            let mut surprises: Vec<_> =
                this.plan.idle.drain(..).map(surprise::idle_label).collect();
            if renamed.is_none() {
                surprises.extend(surprise::of_plan(&this.input, &this.plan, &trail));
            }
            this.stage_notes.extend(surprises.iter().map(Surprise::note));
            inspect(Planned {
                stage,
                renamed,
                so_far: &this,
                trail: &trail,
                surprises: &surprises,
            })?;
            Ok(Some(this))
        };
        let last = guard
            .stages
            .iter()
            .enumerate()
            .take(stages.end)
            .skip(stages.start)
            .try_fold(None, &mut step)
            .map_err(|error| guard.blame(error))?;
        last.ok_or_else(|| Error::usage("the guard is empty", "write at least one stage"))
    }
}

impl<M: Snapshot> Document<M> {
    /// Writes, for each root, one `<version from to>` for each longest period in which its subtree
    /// does not change. For the versions of other elements, make them roots with a guard first.
    ///
    /// ```
    /// use xmorph_core::{Document, Layout, WriteOptions};
    ///
    /// let document: Document = r#"<r TimeElement="[1, 9]"><a TimeElement="[5, 9]"/></r>"#.parse()?;
    /// let mut xml = Vec::new();
    /// document.write_versions(&mut xml, &WriteOptions::default().layout(Layout::Compact).fragment())?;
    /// let expected = r#"<version from="1" to="4"><r/></version><version from="5" to="9"><r><a/></r></version>"#;
    /// assert_eq!(xml.trim_ascii(), expected.as_bytes());
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn write_versions(&self, out: impl Write, options: &WriteOptions) -> Result<()> {
        self.render_versions(&self.identity()?.plan, out, options)
    }

    /// What the user should know about the output of [`write_versions`](Self::write_versions).
    pub fn version_notes(&self) -> Vec<Note> {
        Vec::from_iter(surprise::repeated_id_in_versions(self, || Some(self.identity().ok()?.plan)))
    }
}

impl<M: Meta> Transformation<M> {
    fn new(
        input: Document<M>,
        guard: &Guard,
        stage: &Stage,
        mut notes: Vec<Note>,
        dropped: u64,
    ) -> Result<Self> {
        let mut plan = plan::build(&input.tree, guard, stage)?;
        notes.append(&mut plan.notes);
        Ok(Self { input, plan, stage_notes: notes, notes: OnceLock::new(), dropped })
    }

    /// What the user should know about the guard: types that a label left out, and each
    /// [`Surprise`]. Where an `xml:id` could be written twice, the first call looks whether it is.
    pub fn notes(&self) -> &[Note] {
        self.notes.get_or_init(|| {
            let repeated = surprise::repeated_id(&self.input, &self.plan);
            self.stage_notes.iter().cloned().chain(repeated.map(|found| found.note())).collect()
        })
    }

    /// Streams the output as UTF-8, and returns notes on what was dropped. It needs no buffering.
    pub fn write(&self, mut out: impl Write, options: &WriteOptions) -> Result<Vec<Note>> {
        let written = render::write_final(&self.input, &self.plan, options, &mut out);
        let dropped = written.and_then(|dropped| out.flush().map(|()| dropped));
        let dropped = dropped.map_err(Error::of_output)?;
        Ok(dropped_note(self.dropped + dropped).into_iter().chain(self.remarks()).collect())
    }

    fn remarks(&self) -> impl Iterator<Item = Note> {
        M::remarks(&self.input.context).into_iter().map(Note::new)
    }

    /// The output as text.
    pub fn to_xml(&self, options: &WriteOptions) -> Result<String> {
        let mut xml = Vec::new();
        self.write(&mut xml, options)?;
        String::from_utf8(xml).map_err(|error| Error::of_output(std::io::Error::other(error)))
    }

    /// Fills a value from the output, through [`quick_xml::de`]. `T` stands for the root element, or
    /// for the wrapper where there is one. A field is a child element, `@name` an attribute or an
    /// annotation, and `$text` the text.
    ///
    /// One guard can feed one struct from several shapes of input:
    ///
    /// ```
    /// use serde::Deserialize;
    /// use xmorph_core::{Document, Guard};
    ///
    /// #[derive(Deserialize)]
    /// struct Authors {
    ///     author: Vec<Author>,
    /// }
    ///
    /// #[derive(Deserialize)]
    /// struct Author {
    ///     name: String,
    ///     title: Vec<String>,
    /// }
    ///
    /// let guard: Guard = "MORPH author [ name title ]".parse()?;
    /// for xml in [
    ///     "<r><author><name>Ito</name><book><title>Tides</title></book></author></r>",
    ///     "<r><book><title>Tides</title><author><name>Ito</name></author></book></r>",
    ///     "<r><press><item><author><name>Ito</name></author><info><title>Tides</title></info></item></press></r>",
    /// ] {
    ///     let authors: Authors = xml.parse::<Document>()?.transform(&guard)?.deserialize()?;
    ///     assert_eq!((&*authors.author[0].name, &*authors.author[0].title[0]), ("Ito", "Tides"));
    /// }
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn deserialize<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        let xml = self.to_xml(&WriteOptions::default().layout(Layout::Compact))?;
        quick_xml::de::from_str(&xml).map_err(|error| {
            let cause =
                format!("the output does not fit `{}`: {error}", std::any::type_name::<T>());
            Error::usage(
                cause,
                "give each field the name of a child element, or `@name` for an attribute",
            )
        })
    }

    /// The output as a document of its own, with no wrapper and nothing split at gaps.
    pub fn to_document(&self) -> Result<Document<M>> {
        let (document, dropped) = self.run()?;
        Ok(Document { notes: dropped_note(dropped), ..document })
    }

    // One element of the input of an identity, as a root. For the Python package alone.
    #[doc(hidden)]
    pub fn xml_of(&self, node: Node<'_>, options: &WriteOptions) -> Result<String> {
        let (plan, ty, mut xml) = (&self.plan, self.input.tree.type_of(node.id), Vec::new());
        if let Some(target) = plan.targets.ids().find(|&id| plan[id].source == ty) {
            let member = [Member::of(target, node.id, self.input.annotation(node).clone())];
            render::write_roots((&self.input, plan), &[(&member, None)], options, &mut xml)
                .map_err(Error::of_output)?;
        }
        Ok(String::from_utf8_lossy(xml.trim_ascii_end()).into_owned())
    }

    fn run(&self) -> Result<(Document<M>, u64)> {
        let (tree, mut xml) = (&self.input.tree, Vec::new());
        let (annotations, dropped) =
            render::write_stage(&self.input, &self.plan, &mut xml).map_err(Error::of_output)?;
        let source = self.input.internal_source(xml)?;
        let types = self.plan.output_types(&tree.types).0;
        let tree = read_stage(source, types, (tree.fields.clone(), tree.carriers.clone()))?.into();
        let context = Arc::clone(&self.input.context);
        Ok((
            Document { tree, annotations: annotations.into(), context, notes: Vec::new() },
            self.dropped + dropped,
        ))
    }

    /// Refuses an output that is too large for the limits of the document that the guard began with.
    pub(crate) fn check_size(&self, original: &Document<M>) -> Result<()> {
        self.input.check_size(&self.plan, original)
    }

    pub(crate) fn is_wrapped(&self) -> bool {
        render::is_wrapped(&self.input, &self.plan)
    }
}

impl<M: Snapshot> Transformation<M> {
    /// Like [`write`](Self::write), in any format.
    ///
    /// ```
    /// use xmorph_core::{Document, Format, WriteOptions};
    ///
    /// let shop: Document = "<shirt><sku>A</sku><size>S</size><size>M</size></shirt>".parse()?;
    /// let (output, mut csv, mut json) = (shop.identity()?, Vec::new(), Vec::new());
    /// output.write_as(Format::Csv, &mut csv, &WriteOptions::default())?;
    /// assert_eq!(csv, b"sku,size\nA,S\nA,M\n");
    /// output.write_as(Format::JsonLines, &mut json, &WriteOptions::default())?;
    /// assert_eq!(json.trim_ascii(), br#"{"sku":"A","size":["S","M"]}"#);
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Also if a table would have no column, or would be past the output limit.
    pub fn write_as(
        &self,
        format: Format,
        mut out: impl Write,
        options: &WriteOptions,
    ) -> Result<Vec<Note>> {
        if format == Format::Xml {
            return self.write(out, options);
        }
        Ok(self.notes_on(&self.export().write((format, options), &mut out)?))
    }

    /// The output as a table in memory.
    pub fn to_table(&self) -> Result<Table> {
        self.table(None)
    }

    /// Like [`to_table`](Self::to_table), but it stops after so many rows.
    pub fn first_rows(&self, count: usize) -> Result<Table> {
        self.table(Some(count))
    }

    fn table(&self, most_rows: Option<usize>) -> Result<Table> {
        let (mut table, written) = self.export().table(most_rows)?;
        table.notes = self.notes_on(&written);
        Ok(table)
    }

    /// Cuts the output into one file for each top node. In `pattern`, a label in braces stands for
    /// the node's value of that label, as in `out/{@id}.xml`. So do `{text()}`, `{name()}` and
    /// `{position()}`.
    ///
    /// # Errors
    ///
    /// If a node has no such value or several, or if two nodes would have one file.
    pub fn split(
        &self,
        pattern: &str,
        format: Format,
        options: &WriteOptions,
    ) -> Result<Split<'_>> {
        let notes = Box::new(|written: Written| self.notes_on(&written));
        self.export().split(pattern, (format, options.clone()), notes)
    }

    // Whether valid time is in dates, and not in numbers. For the Python package alone.
    #[doc(hidden)]
    pub fn has_dates(&self) -> bool {
        M::time_context(&self.input.context).is_some_and(|time| time.has_dates())
    }

    fn export(&self) -> Export<'_, M> {
        Export::new(&self.input, &self.plan)
    }

    pub(crate) fn notes_on(&self, written: &Written) -> Vec<Note> {
        let dropped = match written.counts_again && written.dropped > 0 {
            true => {
                vec![Note::new("nodes were dropped, because their annotation became empty".into())]
            }
            false => dropped_note(self.dropped + written.dropped),
        };
        dropped.into_iter().chain(written.notes()).chain(self.remarks()).collect()
    }
}

fn dropped_note(dropped: u64) -> Vec<Note> {
    let subject =
        words::count(dropped, "node was dropped, because its", "nodes were dropped, because their");
    Vec::from_iter((dropped > 0).then(|| Note::new(format!("{subject} annotation became empty"))))
}

impl<M: Meta> fmt::Display for Transformation<M> {
    /// The output with the default options.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_xml(&WriteOptions::default()).map_err(|_| fmt::Error)?)
    }
}

impl<M: Meta> fmt::Debug for Transformation<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Transformation");
        fields.field("input", &self.input).field("notes", &self.stage_notes).finish_non_exhaustive()
    }
}
