//! Reads parts and units with one kind of annotation.

use std::sync::Arc;

use xmorph_meta::{Finish, Snapshot};

use super::compose::Composed;
use super::input::{Input, Loaded};
use super::survey::{Marks, Survey, Surveyed};
use super::whole::{Rounds, Segment, Whole};
use crate::document::unit::{Answers, Locate, Unit};
use crate::document::{Document, check_fields, read_once, unfound_notes};
use crate::error::{Note, Result};
use crate::source::{Locator, Source};
use crate::support::ids::{ElementId, TargetId};
use crate::types::Types;

/// Surveys parts, whatever their kind of annotation.
pub trait Surveyor: Sync {
    /// The files.
    fn input(&self) -> &Arc<Input>;

    /// Surveys one part, with what the earlier rounds have taught.
    fn survey(&self, rounds: &Rounds, part: usize) -> Survey;

    /// Whether the last of some rounds taught something that calls for another.
    fn must_read_again(&self, rounds: &Rounds) -> bool;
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
        for round in &rounds.0 {
            M::time_contexts(&context)
                .iter()
                .zip(round)
                .for_each(|(time, lessons)| time.learn(lessons));
            finish = M::finish(&mut context);
        }
        (context, finish)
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

    fn survey(&self, rounds: &Rounds, part: usize) -> Survey {
        let (input, context) = (&self.input, self.taught(rounds).0);
        let read = |source, context: &_| {
            read_once::<M>((source, Types::default()), M::fields(context), context, false)
        };
        let mut found = input.load(part).and_then(|Loaded { source, body, .. }| {
            let (tree, outcome) = read(source, &context);
            let (annotations, findings) = outcome?;
            let marks = Marks {
                fields: annotations.found,
                has_cut: annotations.has_cut,
                has_invalid: annotations.has_invalid,
                repeated_steps: tree
                    .carriers
                    .rules
                    .iter()
                    .map(|rule| (rule.first, rule.repeated_step))
                    .collect(),
                tallies: findings.tallies(&tree, &annotations),
            };
            let (cut, stated) = (&input.cuts.parts[part], &|id| annotations.stated(id));
            let surveyed = Surveyed {
                tree: &tree,
                stated,
                body,
                is_first: part == 0,
                sizes: input.cuts.sizes,
            };
            Ok(surveyed.found([cut.opened.len(), cut.closing.len()], marks))
        });
        let mut lessons =
            Vec::from_iter(M::time_contexts(&context).iter().map(|time| time.lessons()));
        // The elements that are open at the start have been counted in the part where they began.
        if let Ok(found) = &mut found
            && !input.cuts.parts[part].opened.is_empty()
            && (!found.marks.tallies.is_empty() || lessons.iter().any(|one| one.without_length > 0))
        {
            let context = self.taught(rounds).0;
            let again = input.load_opened(part).and_then(|loaded| read(loaded.source, &context).1);
            again.iter().for_each(|again| found.marks.tallies.take_off(&again.1));
            for (all, again) in lessons.iter_mut().zip(M::time_contexts(&context)) {
                all.without_length =
                    all.without_length.saturating_sub(again.lessons().without_length);
            }
        }
        Survey { lessons, found }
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
        let Composed { text, stretches, given, part, own } = composed;
        let (stretches, locate): (_, Locate) =
            (Arc::new(stretches), Arc::new(move |at| input.locate(at)));
        let spreads = Vec::from_iter(whole.entries.iter().map(|entry| entry.spread)).into();
        let mut unit = Unit::new(Arc::clone(&stretches), Arc::clone(&locate), spreads);
        (unit.given, unit.own, unit.assumed, unit.deferred) = (given, own, assumed, deferred);

        let locate = Box::new(move |offset| locate(stretches.position(offset)));
        let locator = Locator { locate, has_several_files: self.input.cuts.files.len() > 1 };
        let source = Source::assembled(text, &self.input.options, locator);
        let (mut tree, outcome) =
            read_once::<M>((source, self.types.clone()), M::fields(&context), &context, false);
        let (mut annotations, marks) = (outcome?.0, &whole.marks);
        (annotations.found, annotations.has_cut, annotations.has_invalid) =
            (marks.fields, marks.has_cut, marks.has_invalid);
        whole.restore_counts(&mut tree.types);
        for rule in &mut tree.carriers.rules {
            rule.repeated_step = marks.repeated_steps.get(&rule.first).copied().flatten();
        }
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
