//! Plans one stage of a task for the whole input, and says what each unit has to do for it.

use std::ops::Range;
use std::sync::Arc;

use xmorph_meta::Snapshot;

use super::job::{Assumed, Channels, Job, Outcome, Report, Task};
use super::share::Role;
use super::shuffle::partitions;
use super::{Bucket, Handover, Input, Obstacle, Reading, Shelf, Sifted, Told, Whole};
use crate::document::Document;
use crate::error::{Note, Result};
use crate::guard::Guard;
use crate::loss::{self, Purpose};
use crate::plan::{Duty, Wholes};
use crate::render::pieces::{LargeGroups, Slots};
use crate::render::{Format, has_root_on_top};
use crate::support::ids::{Table, TargetId};
use crate::support::parallel;
use crate::surprise::{self, Ids};
use crate::transform::{Planned, Transformation};

/// One chunk of a large bucket is read while another is written.
const CHUNKS_AT_ONCE: usize = 2;

pub(super) struct Worker<M: Snapshot> {
    pub reading: Reading<M>,
    pub task: Task,
    /// One stage, and each TRANSLATE that is fused into it.
    stages: Range<usize>,
    specimen: Document<M>,
    pub duties: Table<TargetId, Duty>,
    pub keyed_items: Vec<Range<usize>>,
    /// They are there if the user's output has any.
    pub ids: Option<Ids>,
    can_split_groups: bool,
    has_root_on_top: bool,
}

impl<M: Snapshot<Context: Clone>> Reading<M> {
    /// Plans the stage of a task that reads this input, unless it cannot run in parts.
    pub fn job(self, mut task: Task) -> Result<Result<Box<dyn Job + Send>, Obstacle>> {
        let first = self.input.cuts.handover.as_ref().map_or(0, |handover| handover.stage);
        let stages = first..task.guard.next_unfused(first);
        let is_last = stages.end == task.guard.stages.len();
        task.points.retain(|_| first == 0);
        task.format = if is_last { task.format } else { Format::Xml };
        let specimen = task.slice(self.specimen()?);
        let plan = specimen.plan_stages((&task.guard, stages.clone()), |_| Ok(()))?.plan;
        let (types, spreads) = (&specimen.tree.types, self.whole.spreads());
        let wholes = match task.format {
            _ if task.is_versions => Wholes::Versions,
            Format::Xml => Wholes::None,
            format if format.is_table() => Wholes::Rows,
            _ => Wholes::Objects,
        };
        let duties = match plan.divide((types, &spreads), wholes) {
            Ok(duties) => duties,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let ids = Ids::of(types, &plan).filter(|_| is_last);
        let is_writable = task.format == Format::Xml || (task.format.is_table() && ids.is_none());
        let can_split_groups = task.may_split_groups
            && is_writable
            && !M::can_hide(&specimen.context)
            && plan.can_split_groups(&duties, (types, &spreads), task.format.is_table());
        Ok(Ok(Box::new(Worker {
            keyed_items: plan.keyed_items(&duties),
            has_root_on_top: has_root_on_top(&plan, types),
            reading: self,
            task,
            stages,
            specimen,
            duties,
            ids,
            can_split_groups,
        })))
    }
}

impl Task {
    pub(super) fn slice<M: Snapshot>(&self, document: Document<M>) -> Document<M> {
        self.points.iter().fold(document, |document, point| document.snapshot(point))
    }
}

impl<M: Snapshot<Context: Clone>> Worker<M> {
    pub fn stages(&self) -> (&Guard, Range<usize>) {
        (&self.task.guard, self.stages.clone())
    }

    /// Whether its output is the user's.
    pub fn is_last(&self) -> bool {
        self.stages.end == self.task.guard.stages.len()
    }

    fn role(&self, part: Option<usize>, own: Range<u32>) -> Role {
        let slots = Slots { count: self.input().cuts.slot_count(), own };
        Role { part, is_first: part == Some(0), slots, coverage: None }
    }

    /// The report of a unit that answers for all of the specimen.
    fn try_specimen(&self, part: Option<usize>, assumed: &Assumed) -> Report {
        let role = Role { is_first: true, ..self.role(part, 0..u32::MAX) };
        let unit = self.read(self.reading.specimen_text().owning_all(), &role, assumed);
        self.run(unit, (&role, None), assumed).report
    }

    /// Reads the chunks of a bucket, and hands each to `take` in turn until that gives an answer.
    fn each_chunk<T>(
        &self,
        bucket: &Bucket,
        (role, assumed): (&Role, &Assumed),
        mut take: impl FnMut(usize, Result<Document<M>>) -> Option<T>,
    ) -> Option<T> {
        let read = |chunk: usize, unit: &mut Option<_>| {
            let text = bucket.text(self.whole(), chunk..chunk + 1);
            *unit = Some(text.and_then(|text| self.read(text, role, assumed)));
        };
        let take = |chunk, unit: &mut Option<_>| {
            unit.take().and_then(|unit| take(chunk, unit)).map_or(Ok(()), Err)
        };
        parallel::in_order_within(2, (bucket.chunk_count(), CHUNKS_AT_ONCE), || read, take).err()
    }

    fn handover(&self, output: &Transformation<M>, dropped: u64) -> Handover {
        let (tree, annotations) = (&self.specimen.tree, &self.specimen.annotations);
        Handover {
            stage: self.stages.end,
            seed: self.whole().seed(&output.plan.output_types(&tree.types).0),
            found: annotations.found_in_whole | annotations.found,
            forgotten: annotations.forgotten,
            output_limit: self.input().options.limits.output_size_for(0),
            dropped: output.dropped + dropped,
        }
    }
}

impl<M: Snapshot<Context: Clone>> Job for Worker<M> {
    fn input(&self) -> &Arc<Input> {
        &self.reading.input
    }

    fn whole(&self) -> &Whole {
        &self.reading.whole
    }

    fn keyed_items(&self) -> &[Range<usize>] {
        &self.keyed_items
    }

    fn guess(&self) -> Assumed {
        let Report { answers, tops, .. } = self.try_specimen(None, &Assumed::default());
        let is_refused = self.check(&Report::default()).is_err();
        Assumed { answers, is_wrapped: self.is_wrapped(tops), is_refused }
    }

    fn is_wrapped(&self, tops: u64) -> bool {
        let Task { format, is_versions, options, .. } = &self.task;
        let matters =
            *format == Format::Xml && !is_versions && options.wrapper.is_some() && self.is_last();
        !(matters && self.has_root_on_top && tops == 1)
    }

    fn part(&self, part: usize, assumed: &Assumed) -> Outcome {
        let role = self.role(Some(part), 0..0);
        let text = self.input().load(part).map(|loaded| self.whole().with_part(part, &loaded));
        self.run(text.and_then(|text| self.read(text, &role, assumed)), (&role, None), assumed)
    }

    fn can_split_groups(&self) -> bool {
        self.can_split_groups
    }

    fn bucket(&self, bucket: Bucket, assumed: &Assumed, keep: &Channels<Shelf>) -> Result<Report> {
        let role = &self.role(None, bucket.slots.clone());
        let (mut groups, count) =
            (LargeGroups::new(self.task.format.is_table()), bucket.chunk_count());
        let is_split = count > 1 && self.can_split_groups;
        let learn = |_, unit| {
            Some(self.run(unit, (role, Some(&mut groups)), assumed).report)
                .filter(|it| it.error.is_some())
        };
        if let Some(fault) =
            is_split.then(|| self.each_chunk(&bucket, (role, assumed), learn)).flatten()
        {
            return Ok(fault);
        }
        if !is_split || groups.is_uneven {
            let text = bucket.text(self.whole(), 0..count);
            drop(bucket);
            let unit = text.and_then(|text| self.read(text, role, assumed));
            let Outcome { report, runs } = self.run(unit, (role, None), assumed);
            return keep.add(runs).map(|()| report);
        }
        let mut all = Report::default();
        let stop = self.each_chunk(&bucket, (role, assumed), |chunk, unit| {
            groups.chunk = Some(chunk as u32);
            let Outcome { report, runs } = self.run(unit, (role, Some(&mut groups)), assumed);
            if all.add(report) { keep.add(runs).err().map(Err) } else { Some(Ok(())) }
        });
        stop.unwrap_or(Ok(())).map(|()| all)
    }

    fn blank_rows(&self, assumed: &Assumed, report: &mut Report) -> Option<Outcome> {
        let coverage = Some(std::mem::take(&mut report.coverage)).filter(|it| !it.is_empty())?;
        let role = &Role { coverage: Some(coverage), ..self.role(None, 0..0) };
        Some(self.run(
            self.read(self.whole().with_records(&[]), role, assumed),
            (role, None),
            assumed,
        ))
    }

    fn check(&self, report: &Report) -> Result<()> {
        let check = |Planned { stage, so_far, renamed, trail, .. }: Planned<'_, M>| match renamed {
            None => loss::check_casts(
                (&self.specimen, &so_far.plan, trail),
                stage.casts,
                Purpose::RefusalOfWhole(&report.lost),
            ),
            Some(_) => Ok(()),
        };
        self.specimen.plan_stages(self.stages(), check).map(drop)
    }

    fn notes(&self, mut report: Report, sifted: Sifted) -> Result<Told> {
        let mut first_stage = None;
        let mut output = self.specimen.plan_stages(self.stages(), |planned| {
            first_stage.get_or_insert(planned.so_far.stage_notes.len());
            Ok(())
        })?;
        output.dropped = self.input().cuts.handover.as_ref().map_or(0, |earlier| earlier.dropped);
        let partitions = partitions(report.key_samples, self.input().cuts.sizes.part);
        let repeated_id = sifted.repeated_id.map(|found| found.1);
        if self.task.is_versions {
            let on_output =
                Vec::from_iter(repeated_id.as_deref().map(surprise::repeat_in_versions));
            return Ok(Told { partitions, on_guard: Vec::new(), on_output, handover: None });
        }
        // Siblings that no part has together may still stand in the wrong order.
        let unwritten = Assumed { is_refused: true, ..Assumed::default() };
        for (place, found) in self.try_specimen(Some(0), &unwritten).surprises {
            if place.0 == surprise::ORDER_RANK {
                report.surprises.entry(place).or_insert(found);
            }
        }
        let mut surprises = Vec::from_iter(report.surprises);
        surprises.sort_by_key(|((kind, _), (target, _))| (*kind, *target));
        let (earlier, later) = output.stage_notes.split_at(first_stage.unwrap_or(0));
        let surprises = surprises.into_iter().map(|found| found.1.1);
        let causes = (report.id_risks, sifted.has_repeat_in_input);
        let repeat = repeated_id
            .map(|id| surprise::repeat::<M>(Some(&id), causes, &self.specimen.context).note());
        let on_guard = earlier.iter().cloned().chain(surprises).chain(later.iter().cloned());
        let mut on_output = output.notes_on(&report.written);
        on_output.extend(report.remarks.into_iter().map(Note::new));
        let handover = (!self.is_last()).then(|| self.handover(&output, report.written.dropped));
        Ok(Told { partitions, on_guard: on_guard.chain(repeat).collect(), on_output, handover })
    }
}
