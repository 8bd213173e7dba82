//! Plans a stage on one unit, checks it, and writes the unit's share of the output.

use std::io::Write;

use xmorph_meta::Snapshot;

use super::bucket;
use super::compose::Composed;
use super::facts::Facts;
use super::job::{Assumed, Outcome, Report, Task};
use super::runs::Run;
use super::worker::Worker;
use crate::document::Document;
use crate::document::carriers::successions;
use crate::error::{Error, Result};
use crate::guard::ast::{Casts, Condition};
use crate::loss::{self, Tally, Votes};
use crate::plan::Plan;
use crate::render::pieces::{Foreman, Form, LargeGroups, Pieces, Slots, write_pieces};
use crate::render::{Coverage, Format, Layout, UnitExport, Written};
use crate::support::ids::TargetId;
use crate::surprise::{self, Ids, Watch};
use crate::transform::{Planned, Transformation};

/// What a unit is there for.
pub(super) struct Role {
    pub part: Option<usize>,
    /// It answers for the top.
    pub is_first: bool,
    pub slots: Slots,
    /// What all other units have covered, if this one makes the rows that they have left.
    pub coverage: Option<Coverage>,
}

/// A role, and the large groups if the unit is a chunk of their bucket.
type Share<'a, M> = (&'a Role, Option<&'a mut LargeGroups<M>>);

impl<M: Snapshot<Context: Clone>> Worker<M> {
    pub(super) fn read(
        &self,
        text: Composed,
        role: &Role,
        assumed: &Assumed,
    ) -> Result<Document<M>> {
        let is_deferred = |&id: &TargetId| role.part.is_some() && self.duties[id].is_keyed;
        let deferred = self.duties.ids().filter(is_deferred).collect();
        Ok(self.task.slice(self.reading.read(text, assumed.answers.clone(), deferred)?))
    }

    pub(super) fn run(
        &self,
        unit: Result<Document<M>>,
        role: Share<'_, M>,
        assumed: &Assumed,
    ) -> Outcome {
        let mut outcome = Outcome::default();
        let done = unit.and_then(|document| {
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
        document.plan_stages(self.stages(), |Planned { stage, so_far, renamed, trail, .. }| {
            let plan = &so_far.plan;
            ask_about_dates(document, plan);
            if renamed.is_some() {
                return Ok(());
            }
            // Only its buckets can tell that a node with values has no partner.
            let judges = |id: TargetId, node| {
                let slots = self.duties[id]
                    .is_partner
                    .then(|| role.slots.of_partner((&document.tree, plan), id, node));
                match slots.unwrap_or_default() {
                    slots if slots.is_empty() => Votes { cast: role.part.is_some().into(), all: 1 },
                    slots => {
                        let cast =
                            slots.iter().filter(|slot| role.slots.own.contains(slot)).count();
                        Votes { cast, all: slots.len() }
                    }
                }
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
        Outcome { report, runs }: &mut Outcome,
    ) -> Result<()> {
        let output = self.plan(document, (role, assumed), report)?;
        if assumed.is_refused {
            return Ok(());
        }
        let (tree, plan) = (&*document.tree, &output.plan);
        output.check_size(document)?;
        let mut foreman = Foreman::new(self.duties.clone(), role.slots.clone(), groups);
        let (pieces, xml) = self.pieces(&output, (&mut foreman, role), assumed, report)?;
        if let Some(ids) = &self.ids {
            report.id_risks = ids.risks(document, plan);
            runs.facts = self.facts_on(ids, document, xml.as_ref().unwrap_or(&pieces));
            report.has_facts = !runs.facts.0.is_empty();
        }
        report.remarks = M::remarks(&document.context);
        report.output_bytes = pieces.bytes.len() as u64;
        runs.pieces = Run::of_pieces(pieces);
        report.key_samples = runs.pieces.sample();
        let Some(part) = role.part.filter(|_| !self.keyed_items.is_empty()) else { return Ok(()) };
        foreman.routes.extend(role.slots.partner_routes((tree, plan), &self.duties));
        let mut endings = Vec::new();
        if !tree.source.is_internal() {
            let is_record = |id| tree.record_of(id) == Some(id);
            successions::<M>((tree, &document.context), is_record, |it| {
                endings.push((it.id, it.ending))
            });
            endings.sort_by_key(|ending| ending.0);
        }
        let has_layout = !self.is_last() || self.task.options.layout != Layout::Compact;
        (runs.records, report.slot_sizes) =
            bucket::send((tree, part), foreman.routes, (has_layout, &endings));
        Ok(())
    }

    /// The unit's pieces. If those are no XML, but some check needs that, it comes second.
    fn pieces(
        &self,
        output: &Transformation<M>,
        (foreman, role): (&mut Foreman<'_, M>, &Role),
        assumed: &Assumed,
        report: &mut Report,
    ) -> Result<(Pieces, Option<Pieces>)> {
        let (Task { format, options, .. }, unit) = (&self.task, (&output.input, &output.plan));
        if self.task.is_versions {
            let (shares, roots) = (foreman.top_shares(unit, role.is_first), output.to_document()?);
            let plan = roots.identity()?.plan;
            return Ok((
                roots.versions_in_pieces((&plan, options), (shares, role.is_first))?,
                None,
            ));
        }
        let xml = |form, foreman: &mut Foreman<'_, M>| {
            write_pieces(unit, form, (foreman, role.is_first)).map_err(Error::of_output)
        };
        if *format == Format::Xml {
            let wrapper = options.wrapper.as_deref().filter(|_| assumed.is_wrapped);
            let form = if self.is_last() {
                Form::Final(wrapper, options.layout)
            } else {
                Form::LaterStage
            };
            let (pieces, [tops, dropped]) = xml(form, foreman)?;
            (report.tops, report.written) = (tops, Written::of_xml(dropped));
            return Ok((pieces, None));
        }
        // Writing it does what `check_audiences` does, but only on the nodes that this unit has whole.
        let checked = (M::can_hide(&unit.0.context) || self.ids.is_some()).then(|| {
            let mut foreman = Foreman::new(self.duties.clone(), role.slots.clone(), None);
            xml(Form::Final(None, Layout::Compact), &mut foreman).map(|written| written.0)
        });
        let checked = checked.transpose()?;
        let export = UnitExport::new(unit, (foreman, role.is_first));
        let pieces;
        if format.is_table() {
            let as_text = (!self.task.is_typed).then_some((*format, options));
            (pieces, report.written, report.coverage) =
                export.rows(as_text, role.coverage.as_ref())?;
        } else {
            (pieces, report.written) = export.json((*format, options))?;
        }
        Ok((pieces, checked))
    }

    /// The ids that a unit has read, and those that it has written.
    fn facts_on(&self, ids: &Ids, document: &Document<M>, xml: &Pieces) -> Run {
        let (tree, mut facts) = (&*document.tree, Facts::new(&self.reading.input.cuts));
        for &ty in &ids.sources {
            let own = tree.list(ty).iter().enumerate().filter(|node| tree.is_own(*node.1));
            own.for_each(|(index, _)| facts.add_read_id(&tree.text_in_list(ty, index)));
        }
        for piece in &xml.all {
            let mut places = (0..).map(|index| (piece.key.to_vec(), index));
            let take =
                &mut |id: &[u8]| places.next().map(|at| facts.add_written_id(id, at)).is_some();
            // A piece that is a start tag lacks its end.
            let mut watch = Watch::new(take);
            _ = watch
                .write_all(&xml.bytes[piece.range.clone()])
                .and_then(|()| watch.write_all(b">"));
        }
        facts.into_run()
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
