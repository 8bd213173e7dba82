//! Reads parts and units with one kind of annotation.

use std::sync::Arc;

use xmorph_meta::{Finish, Lessons, Snapshot};

use super::compose::Composed;
use super::facts::Facts;
use super::input::{Input, Loaded};
use super::marks::Marks;
use super::runs::Run;
use super::survey::{Found, Survey, Surveyed};
use super::whole::{Rounds, Segment, Whole};
use crate::document::carriers::successions;
use crate::document::unit::{Answers, Locate, Position, Unit};
use crate::document::{
    Annotations, Document, Findings, Tree, check_fields, read_once, unfound_notes,
};
use crate::error::{Note, Result};
use crate::source::{Locator, Source};
use crate::support::ids::{ElementId, TargetId};
use crate::types::Types;

/// Surveys parts, whatever their kind of annotation.
pub trait Surveyor: Sync {
    /// The files.
    fn input(&self) -> &Arc<Input>;

    /// Surveys one part, with what the earlier rounds have taught. Also gives its facts.
    fn survey(&self, rounds: &Rounds, part: usize) -> (Survey, Run);

    /// Whether the last of some rounds taught something that calls for another.
    fn must_read_again(&self, rounds: &Rounds) -> bool;
}

type Read<M> = (Tree, Annotations<M>, Findings);

/// Reads some of the user's input, or of an earlier stage's output.
fn read<M: Snapshot>(
    input: &Input,
    text: (Source, Types),
    context: &M::Context,
) -> Result<Read<M>> {
    match &input.cuts.handover {
        Some(handover) => {
            handover.read(text, context).map(|read| (read.0, read.1, Findings::default()))
        }
        None => {
            let (tree, outcome) = read_once(text, M::fields(context), context, false);
            outcome.map(|(annotations, findings)| (tree, annotations, findings))
        }
    }
}

/// Some files, and how to read their annotations.
#[derive(Debug)]
pub struct Reader<M: Snapshot> {
    input: Arc<Input>,
    context: M::Context,
}

impl<M: Snapshot<Context: Clone>> Reader<M> {
    /// The context has read nothing yet.
    pub fn new(input: Arc<Input>, mut context: M::Context) -> Result<Self> {
        M::prepare(&mut context, &xmorph_meta::Whole::default());
        check_fields(&M::fields(&context))?;
        Ok(Self { input, context })
    }

    /// The context as it would be after reading the whole input once for each round.
    fn taught(&self, rounds: &Rounds) -> (M::Context, Finish) {
        let (mut context, mut finish) = (self.context.clone(), Finish::default());
        for round in &rounds.lessons {
            M::time_contexts(&context)
                .iter()
                .zip(round)
                .for_each(|(time, lessons)| time.learn(lessons));
            finish = M::finish(&mut context);
        }
        (context, finish)
    }

    fn read_part(&self, source: Source, context: &M::Context) -> Result<Read<M>> {
        let types = self.input.cuts.handover.as_ref().map(|handover| handover.seed.empty_types());
        read(&self.input, (source, types.unwrap_or_default()), context)
    }

    /// A part that has a fault still gives its `lessons`.
    fn found(
        &self,
        (rounds, part): (&Rounds, usize),
        context: &M::Context,
        (facts, lessons): (&mut Facts, &mut Vec<Lessons>),
    ) -> Result<Found> {
        let (cuts, Loaded { mut source, body, .. }) = (&self.input.cuts, self.input.load(part)?);
        let endings = rounds.endings_in(part).iter();
        source.endings = endings.map(|(at, ending)| (at.offset(), ending.clone())).collect();
        let read = self.read_part(source, context);
        lessons.extend(M::time_contexts(context).iter().map(|time| time.lessons()));
        let (tree, annotations, findings) = read?;
        let (tree, stated) = (&tree, &|id| annotations.stated(id));
        let surveyed = Surveyed { tree, stated, body, is_first: part == 0, sizes: cuts.sizes };
        if rounds.endings.is_none() && cuts.count() > 1 {
            let parent = |id| surveyed.identity(tree.parent(id), (cuts, part));
            successions::<M>(
                (tree, context),
                |id| parent(id).is_some(),
                |record| {
                    let (ty, position) =
                        (tree.type_of(record.id), Position::new(part, tree.start(record.id)));
                    let siblings =
                        (parent(record.id), tree.types.namespace(ty), tree.types.local(ty));
                    facts.add_start(siblings, position, record);
                },
            );
        }
        let marks = Marks::of((tree, &annotations), context, findings.tallies(tree, &annotations));
        Ok(surveyed.found([cuts.parts[part].opened.len(), cuts.parts[part].closing.len()], marks))
    }

    /// Goes on to read units.
    pub fn knowing(self, whole: Arc<Whole>) -> Reading<M> {
        let (context, finish) = self.taught(&whole.rounds);
        let remarks = finish.remarks.into_iter().chain(finish.unused.unwrap_or_default()).collect();
        Reading { input: self.input, types: whole.empty_types(), whole, context, remarks }
    }
}

impl<M: Snapshot<Context: Clone>> Surveyor for Reader<M> {
    fn input(&self) -> &Arc<Input> {
        &self.input
    }

    fn survey(&self, rounds: &Rounds, part: usize) -> (Survey, Run) {
        let (input, context) = (&self.input, self.taught(rounds).0);
        let (mut facts, mut lessons) = (Facts::new(&input.cuts), Vec::new());
        let mut found = self.found((rounds, part), &context, (&mut facts, &mut lessons));
        // The elements that are open at the start have been counted in the part where they began.
        if let Ok(found) = &mut found
            && !input.cuts.parts[part].opened.is_empty()
            && (!found.marks.tallies.is_empty() || lessons.iter().any(|one| one.without_length > 0))
        {
            let context = self.taught(rounds).0;
            let again =
                input.load_opened(part).and_then(|loaded| self.read_part(loaded.source, &context));
            again.iter().for_each(|again| found.marks.tallies.take_off(&again.2));
            for (all, again) in lessons.iter_mut().zip(M::time_contexts(&context)) {
                all.without_length =
                    all.without_length.saturating_sub(again.lessons().without_length);
            }
        }
        let facts = facts.into_run();
        found.iter_mut().for_each(|found| found.has_facts = !facts.0.is_empty());
        (Survey { lessons, found }, facts)
    }

    fn must_read_again(&self, rounds: &Rounds) -> bool {
        self.taught(rounds).1.read_again
    }
}

/// An input that has been surveyed.
pub struct Reading<M: Snapshot> {
    pub(super) input: Arc<Input>,
    pub(super) whole: Arc<Whole>,
    context: M::Context,
    remarks: Vec<String>,
    types: Types,
}

impl<M: Snapshot> std::fmt::Debug for Reading<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reading").field("input", &self.input).finish_non_exhaustive()
    }
}

impl<M: Snapshot<Context: Clone>> Reading<M> {
    /// A document with the shape of the whole, and its first nodes of each type. Its notes are those
    /// on reading the whole.
    pub fn specimen(&self) -> Result<Document<M>> {
        let mut specimen = self.read(self.specimen_text(), Answers::new(), Vec::new())?;
        if self.input.cuts.handover.is_some() {
            return Ok(specimen);
        }
        specimen.tree.check_field_prefixes()?;
        let on_values = self
            .whole
            .marks
            .tallies
            .notes(self.input.options.on_invalid, M::can_hide(&self.context));
        let notes =
            [unfound_notes(&specimen.tree, &specimen.annotations), self.remarks.clone(), on_values];
        specimen.notes = notes.concat().into_iter().map(Note::new).collect();
        Ok(specimen)
    }

    pub(super) fn specimen_text(&self) -> Composed {
        self.whole.with_records(&Vec::from_iter(self.whole.specimen.iter().map(Segment::borrowed)))
    }

    pub(super) fn read(
        &self,
        composed: Composed,
        assumed: Answers,
        deferred: Vec<TargetId>,
    ) -> Result<Document<M>> {
        let (whole, context, input) = (&*self.whole, self.context.clone(), Arc::clone(&self.input));
        let spanning: Vec<_> =
            whole.spanning.iter().map(|spanning| composed.offset_of(spanning.0)).collect();
        let Composed { text, stretches, given, endings, part, own } = composed;
        let (stretches, locate): (_, Locate) =
            (Arc::new(stretches), Arc::new(move |at| input.locate(at)));
        let mut unit = Unit::new(Arc::clone(&stretches), Arc::clone(&locate), whole.spreads());
        (unit.given, unit.own, unit.assumed, unit.deferred) = (given, own, assumed, deferred);
        unit.roles = Arc::clone(&whole.marks.roles);

        let locate = Box::new(move |offset| locate(stretches.position(offset)));
        let locator = Locator { locate, has_several_files: self.input.cuts.files.len() > 1 };
        let mut source = match self.input.cuts.handover {
            Some(_) => Source::forest(text, self.input.options.clone()),
            None => Source::assembled(text, &self.input.options, locator),
        };
        source.endings = endings;
        let (mut tree, mut annotations, _) =
            read::<M>(&self.input, (source, self.types.clone()), &context)?;
        whole.marks.restore(&mut annotations);
        whole.marks.restore_rules(&mut tree.carriers);
        whole.restore_counts(&mut tree.types);
        let opened = part.map_or(&[][..], |part| &whole.opened[part]);
        unit.spanning.push((ElementId::TOP, Default::default()));
        for (offset, &(position, flags)) in spanning.into_iter().zip(&whole.spanning) {
            let Some(id) = tree.element_at(offset) else { continue };
            let earlier = opened.iter().find(|open| open.0 == position).map(|open| open.1);
            tree.set_flags(id, flags);
            unit.spanning.push((id, earlier.unwrap_or_default()));
        }
        tree.unit = Some(Box::new(unit));
        Ok(Document {
            tree: tree.into(),
            annotations: annotations.into(),
            context: context.into(),
            notes: Vec::new(),
        })
    }
}
