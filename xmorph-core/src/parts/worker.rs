//! Plans a guard for each unit, checks it, and writes the unit's share of the output.

use std::ops::Range;
use std::sync::Arc;

use xmorph_meta::Snapshot;

use super::bucket::{self, Bucket};
use super::compose::Composed;
use super::job::{Assumed, Job, Outcome, Report, Task};
use super::shuffle::partitions;
use super::{Input, Obstacle, Reading, Run, Told};
use crate::document::Document;
use crate::error::{Error, Note, Result};
use crate::guard::ast::{Casts, Condition};
use crate::loss::{self, Purpose, Tally};
use crate::plan::{Duty, Plan};
use crate::render::pieces::{Foreman, LargeGroups, Pieces, Slots, write_pieces};
use crate::render::{Export, Format, Layout, Written, has_root_on_top};
use crate::support::ids::{Table, TargetId};
use crate::surprise;
use crate::transform::{Planned, Transformation};

struct Worker<M: Snapshot> {
    reading: Reading<M>,
    task: Task,
    specimen: Document<M>,
    duties: Table<TargetId, Duty>,
    keyed_items: Vec<Range<usize>>,
    can_split_groups: bool,
    has_root_on_top: bool,
}

/// What a unit is there for.
struct Role {
    part: Option<usize>,
    /// It answers for the top.
    is_first: bool,
    slots: Slots,
}

/// A role, and the large groups if the unit is a chunk of their bucket.
type Share<'a, M> = (&'a Role, Option<&'a mut LargeGroups<M>>);

impl<M: Snapshot<Context: Clone>> Reading<M> {
    /// Plans a task, unless it cannot run in parts.
    pub fn job(self, task: Task) -> Result<Result<Box<dyn Job + Send>, Obstacle>> {
        if let Some(obstacle) = Obstacle::in_pipe(&task.guard) {
            return Ok(Err(obstacle));
        }
        let specimen = task.slice(self.specimen()?);
        let (plan, tree) = (specimen.plan(&task.guard, |_| Ok(()))?.plan, &*specimen.tree);
        let spreads = Vec::from_iter(self.whole.entries.iter().map(|entry| entry.spread)).into();
        let duties = match plan.divide(&tree.types, &spreads) {
            Ok(duties) => duties,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let shared = plan[TargetId::TOP].elements().find(|&id| duties[id].is_shared);
        if let Some(id) = shared.filter(|_| task.is_versions || task.format != Format::Xml) {
            let name = plan[id].local(&tree.types);
            let what = if task.is_versions { "each version is" } else { "tables and JSON are" };
            let reason = format!(
                "{what} made from one top node at a time, and one {name} is larger than a part"
            );
            let span = if task.is_versions { 0..0 } else { plan.item(id).span.clone() };
            return Ok(Err(Obstacle { reason, span }));
        }
        let keyed_items = plan.keyed_items(&duties);
        let is_writable = task.format == Format::Xml || task.format.is_table();
        let can_split_groups = task.may_split_groups
            && is_writable
            && !M::can_hide(&specimen.context)
            && plan.can_split_groups(&duties, (&tree.types, &spreads), task.format.is_table());
        let has_root_on_top = has_root_on_top(&plan, &tree.types);
        Ok(Ok(Box::new(Worker {
            reading: self,
            task,
            specimen,
            duties,
            keyed_items,
            can_split_groups,
            has_root_on_top,
        })))
    }
}

impl Task {
    fn slice<M: Snapshot>(&self, document: Document<M>) -> Document<M> {
        self.points.iter().fold(document, |document, point| document.snapshot(point))
    }
}

impl<M: Snapshot<Context: Clone>> Worker<M> {
    fn slots(&self, own: Range<u32>) -> Slots {
        Slots { count: self.slot_count(), own }
    }

    fn run(&self, text: Result<Composed>, role: Share<'_, M>, assumed: &Assumed) -> Outcome {
        let mut outcome = Outcome::default();
        let is_deferred = |&id: &TargetId| role.0.part.is_some() && self.duties[id].is_keyed;
        let deferred = self.duties.ids().filter(is_deferred).collect();
        let read = text.and_then(|text| self.reading.read(text, assumed.answers.clone(), deferred));
        let done = read.map(|document| self.task.slice(document)).and_then(|document| {
            let done = self.write(&document, role, assumed, &mut outcome);
            outcome.report.answers =
                document.tree.unit.as_ref().map(|unit| unit.answers()).unwrap_or_default();
            done
        });
        outcome.report.error = done.err();
        outcome
    }

    /// Plans the guard on a unit, and reports what is to be said of the plan.
    fn plan(
        &self,
        document: &Document<M>,
        (role, assumed): (&Role, &Assumed),
        report: &mut Report,
    ) -> Result<Transformation<M>> {
        document.plan(&self.task.guard, |Planned { stage, so_far, renamed, trail, .. }| {
            let plan = &so_far.plan;
            ask_about_dates(document, plan);
            if renamed.is_some() {
                return Ok(());
            }
            // Only its bucket can tell that a node with a value has no partner.
            let judges = |id: TargetId, node| {
                let slot = self.duties[id]
                    .is_partner
                    .then(|| role.slots.of_partner((&document.tree, plan), id, node));
                slot.flatten().map_or(role.part.is_some(), |slot| role.slots.own.contains(&slot))
            };
            if !stage.casts.narrowing {
                report.lost = Tally::of(&document.tree, plan, &judges);
            }
            if role.part.is_some() {
                let place = |((kind, id), found): ((usize, TargetId), surprise::Surprise)| {
                    ((kind, plan[id].item), (id.0, found.note()))
                };
                report.surprises =
                    surprise::ranked(document, plan, trail).into_iter().map(place).collect();
            }
            // What casts allow is judged on the whole.
            let casts = Casts { narrowing: true, widening: true, ..stage.casts };
            if assumed.is_refused {
                Ok(())
            } else {
                loss::check_stage(document, plan, trail, casts)
            }
        })
    }

    fn write(
        &self,
        document: &Document<M>,
        (role, groups): Share<'_, M>,
        assumed: &Assumed,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (Task { format, options, .. }, report) = (&self.task, &mut outcome.report);
        let output = self.plan(document, (role, assumed), report)?;
        if assumed.is_refused {
            return Ok(());
        }
        let plan = &output.plan;
        output.check_size(document)?;
        let mut foreman = Foreman::new(self.duties.clone(), role.slots.clone(), groups);
        let pieces = if self.task.is_versions {
            self.versions(&output, (&mut foreman, role.is_first), report)?
        } else if *format == Format::Xml {
            let wrapper = options.wrapper.as_deref().filter(|_| assumed.is_wrapped);
            let written = write_pieces(
                (document, plan),
                (wrapper, options.layout),
                (&mut foreman, role.is_first),
            );
            let (pieces, [tops, dropped]) = written.map_err(Error::of_output)?;
            (report.tops, report.written) = (tops, Written::of_xml(dropped));
            pieces
        } else {
            if M::can_hide(&document.context) {
                // As `check_audiences` does, but only on the nodes that this unit has whole.
                let mut foreman = Foreman::new(self.duties.clone(), role.slots.clone(), None);
                write_pieces(
                    (document, plan),
                    (None, Layout::Compact),
                    (&mut foreman, role.is_first),
                )
                .map_err(Error::of_output)?;
            }
            let (export, shares) = Export::of_unit((document, plan), (&mut foreman, role.is_first));
            let pieces;
            (pieces, report.written) = match self.task.is_typed {
                true => export.table_in_pieces((shares, role.is_first))?,
                false => export.write_pieces((shares, role.is_first), (*format, options))?,
            };
            pieces
        };
        if !self.task.is_versions {
            report.repeated_id = surprise::repeated_id(document, plan).map(|found| found.note());
        }
        report.remarks = M::remarks(&document.context);
        report.output_bytes = pieces.bytes.len() as u64;
        outcome.pieces = Run::of_pieces(pieces);
        report.key_samples = outcome.pieces.sample();
        if let Some(part) = role.part {
            foreman.routes.extend(role.slots.partner_routes((&document.tree, plan), &self.duties));
            let has_layout = options.layout != Layout::Compact;
            (outcome.routed, report.slot_sizes) =
                bucket::send((&document.tree, part), foreman.routes, has_layout);
        }
        Ok(())
    }

    fn versions(
        &self,
        output: &Transformation<M>,
        (foreman, is_first): (&mut Foreman<'_, M>, bool),
        report: &mut Report,
    ) -> Result<Pieces> {
        let shares = foreman.top_shares((&output.input, &output.plan), is_first);
        let roots = output.to_document()?;
        report.repeated_id = roots.version_notes().pop();
        roots.versions_in_pieces((&roots.identity()?.plan, &self.task.options), (shares, is_first))
    }
}

/// A test asks only where the answer matters, but it takes every unit to give the answer.
fn ask_about_dates<M: Snapshot>(document: &Document<M>, plan: &Plan) {
    for target in plan.targets.iter() {
        let keys = target.tests().filter_map(|test| match *test {
            Condition::Test(key, ref comparison) => comparison.date().map(|_| key),
            Condition::Pair(key, ..) => Some(key),
            _ => None,
        });
        keys.flat_map(|key| target.types_of(key)).for_each(|&ty| _ = document.tree.dates(ty));
    }
}

impl<M: Snapshot<Context: Clone>> Job for Worker<M> {
    fn input(&self) -> &Arc<Input> {
        &self.reading.input
    }

    fn keyed_items(&self) -> &[Range<usize>] {
        &self.keyed_items
    }

    fn guess(&self) -> Assumed {
        let role = Role { part: None, is_first: true, slots: self.slots(0..self.slot_count()) };
        let text = self.reading.specimen_text().owning_all();
        let Report { answers, tops, .. } =
            self.run(Ok(text), (&role, None), &Assumed::default()).report;
        let is_refused = self.check(&Report::default()).is_err();
        Assumed { answers, is_wrapped: self.is_wrapped(tops), is_refused }
    }

    fn is_wrapped(&self, tops: u64) -> bool {
        let Task { format, is_versions, options, .. } = &self.task;
        let matters = *format == Format::Xml && !is_versions && options.wrapper.is_some();
        !(matters && self.has_root_on_top && tops == 1)
    }

    fn part(&self, part: usize, assumed: &Assumed) -> Outcome {
        let text =
            self.input().load(part).map(|loaded| self.reading.whole.with_part(part, &loaded));
        self.run(
            text,
            (&Role { part: Some(part), is_first: part == 0, slots: self.slots(0..0) }, None),
            assumed,
        )
    }

    fn can_split_groups(&self) -> bool {
        self.can_split_groups
    }

    fn bucket(
        &self,
        bucket: Bucket,
        assumed: &Assumed,
        keep: &mut dyn FnMut(Run) -> Result<()>,
    ) -> Result<Report> {
        let (whole, count) = (&self.reading.whole, bucket.chunk_count());
        let role = Role { part: None, is_first: false, slots: self.slots(bucket.slots.clone()) };
        let (mut groups, mut all) =
            (LargeGroups::new(self.task.format.is_table()), Report::default());
        let run_chunk = |chunk: usize, groups: &mut LargeGroups<M>| {
            self.run(bucket.text(whole, chunk..chunk + 1), (&role, Some(groups)), assumed)
        };
        let is_split = count > 1 && self.can_split_groups;
        for chunk in (0..count).filter(|_| is_split) {
            let report = run_chunk(chunk, &mut groups).report;
            if report.error.is_some() {
                return Ok(report);
            }
        }
        if !is_split || groups.is_uneven {
            let text = bucket.text(whole, 0..count);
            drop(bucket);
            let Outcome { report, pieces, .. } = self.run(text, (&role, None), assumed);
            return keep(pieces).map(|()| report);
        }
        for chunk in 0..count {
            groups.chunk = Some(chunk as u32);
            let Outcome { report, pieces, .. } = run_chunk(chunk, &mut groups);
            if !all.add(report) {
                break;
            }
            keep(pieces)?;
        }
        Ok(all)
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
        self.specimen.plan(&self.task.guard, check).map(drop)
    }

    fn notes(&self, report: Report) -> Result<Told> {
        let mut first_stage = None;
        let output = self.specimen.plan(&self.task.guard, |planned| {
            first_stage.get_or_insert(planned.so_far.stage_notes.len());
            Ok(())
        })?;
        let partitions = partitions(report.key_samples, self.input().cuts.sizes.part);
        if self.task.is_versions {
            return Ok(Told {
                partitions,
                on_guard: Vec::new(),
                on_output: Vec::from_iter(report.repeated_id),
            });
        }
        let mut surprises = Vec::from_iter(report.surprises);
        surprises.sort_by_key(|((kind, _), (target, _))| (*kind, *target));
        let (earlier, later) = output.stage_notes.split_at(first_stage.unwrap_or(0));
        let surprises = surprises.into_iter().map(|found| found.1.1);
        let on_guard = earlier.iter().cloned().chain(surprises).chain(later.iter().cloned());
        let mut on_output = output.notes_on(&report.written);
        on_output.extend(report.remarks.into_iter().map(Note::new));
        Ok(Told { partitions, on_guard: on_guard.chain(report.repeated_id).collect(), on_output })
    }
}
