//! Checks the law on a document: the snapshot of the output equals the output for the snapshot.

mod compare;
mod plain;
mod program;
mod reference;

use std::collections::BTreeSet;
use std::fmt;

use compare::{Output, first_difference, first_difference_in_probability};
use plain::Mismatch;
pub use program::{Counterexample, TestCase, TestOptions, TestReport};
use serde::Serialize;
use xmorph_meta::{Field, Instant, Meta, Point, Sample, Snapshot, TimeContext, TimeElement};

use crate::document::Document;
use crate::error::{Note, Result};
use crate::guard::Guard;
use crate::plan::{Role, Target};
use crate::render::{Layout, WriteOptions};
use crate::source::Source;
use crate::support::ids::{ElementId, TargetId};
use crate::transform::Transformation;
use crate::xml::chars::split_name;

/// By default, about this many elements are looked at for each kind, over all its points.
const BUDGET: usize = 10_000_000;

/// How many points to check.
#[derive(Clone, Debug, Default)]
pub struct VerifyOptions {
    most_points: Option<usize>,
    seed: u64,
}

impl VerifyOptions {
    /// Checks a sample if a kind has more points than this. The default is ten million divided by
    /// the number of elements, and at least four.
    pub fn most_points(self, most: usize) -> Self {
        Self { most_points: Some(most), ..self }
    }

    /// Chooses another sample.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}

/// The outcome of checking the law.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// How many snapshots were compared for the last stage.
    pub points: usize,
    /// Whether those were only a sample.
    pub is_sample: bool,
    /// The first place where the law does not hold, if there is any.
    pub difference: Option<Difference>,
    /// How many more snapshots written output does not allow to be taken.
    pub unchecked: usize,
    /// What was checked in another way, or not at all.
    pub notes: Vec<Note>,
}

/// A place where the snapshot of the output is not the output for the snapshot.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The instant or level, in words.
    pub point: String,
    /// The names from the top of the output down to the element.
    pub path: String,
    /// The element that the output for the snapshot has there.
    pub expected: Option<String>,
    /// The element that the snapshot of the output has there.
    pub found: Option<String>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [expected, found] =
            [&self.expected, &self.found].map(|side| side.as_deref().unwrap_or("no such element"));
        write!(
            f,
            "difference at {}, in {}\n  expected: {expected}\n  found:    {found}",
            self.point, self.path
        )
    }
}

impl<M: Snapshot> Document<M> {
    /// Checks the renderer against a plain evaluator, wherever an annotation changes: each stage's
    /// values, and then the text that is written.
    ///
    /// ```
    /// let document: xmorph_core::Document = r#"<r><a TimeElement="[1, 5]"><b/></a></r>"#.parse()?;
    /// let verification = document.verify(&"MUTATE b [ a ]".parse()?, &Default::default())?;
    /// assert!(verification.difference.is_none() && verification.points > 2);
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn verify(&self, guard: &Guard, options: &VerifyOptions) -> Result<Verification> {
        let mut verification = Verification::default();
        let last = self.checked_plan(guard, |stage| {
            if verification.difference.is_none() {
                stage.check_size(self)?;
                let document = &stage.to_document()?;
                let output = Output { document, top: ElementId::TOP };
                let (points, choice) = stage.points(&output, options);
                verification = stage.compare(&output, &points, choice);
            }
            Ok(())
        })?;
        if verification.difference.is_none() {
            verification.difference = last.compare_text(None, options)?.difference;
        }
        Ok(verification)
    }

    /// The annotation of each element that holds.
    fn values(&self) -> Vec<&M> {
        (1..self.tree.len() as u32).filter_map(|id| self.holding(ElementId(id))).collect()
    }

    /// Checks another tool's output instead. Its annotations are read like this document's.
    pub fn verify_against(
        &self,
        guard: &Guard,
        output: Source,
        options: &VerifyOptions,
    ) -> Result<Verification> {
        self.transform(guard)?.compare_text(Some(output), options)
    }
}

impl<M: Snapshot> Transformation<M> {
    /// The fields to read the written output with. A field that the input has only on some elements
    /// is written on others too, unless they have an ordinary attribute of that name.
    fn written_fields(&self) -> Vec<Field> {
        let (plan, types) = (&self.plan, &self.input.tree.types);
        let name = |id: TargetId| plan[id].local(types);
        let (attributes, elements): (Vec<_>, Vec<_>) =
            plan.subtree(TargetId::TOP).skip(1).partition(|&id| plan[id].role == Role::Attribute);
        let names: BTreeSet<_> = elements.into_iter().map(name).collect();
        let widen = |field: Field| {
            if field.spec().is_some() || names.iter().all(|name| field.applies_to(name)) {
                return field;
            }
            let as_data =
                attributes.iter().filter(|&&id| name(id) == split_name(field.attribute()).1);
            let owners: BTreeSet<_> = as_data.map(|&id| name(plan[id].parent)).collect();
            let wider =
                names.iter().filter(|name| field.applies_to(name) || !owners.contains(*name));
            field.clone().on(wider.map(|&name| name.to_owned()))
        };
        // A start that stays data is still there when a snapshot has done away with time.
        let unless_forgotten = |(index, field): (usize, Field)| {
            let is_forgotten = self.input.annotations.forgotten >> index & 1 == 1;
            if is_forgotten && field.spec().is_some() { Field::new("") } else { widen(field) }
        };
        M::fields(&self.input.context).into_iter().enumerate().map(unless_forgotten).collect()
    }

    /// Compares written output: another tool's, or else our own.
    fn compare_text(
        &self,
        theirs: Option<Source>,
        options: &VerifyOptions,
    ) -> Result<Verification> {
        let mut xml = Vec::new();
        self.write(&mut xml, &WriteOptions::default().layout(Layout::Compact))?;
        let read = |source| self.input.read_alike(source, self.written_fields());
        let ours = read(self.input.internal_source(xml)?)?;
        let is_wrapped = self.is_wrapped();
        let is_split = ours.tree.len() > self.to_document()?.tree.len() + usize::from(is_wrapped);
        let theirs = theirs.map(read).transpose()?;
        let output = self.unwrapped(theirs.as_ref().unwrap_or(&ours), is_wrapped);

        let (all, choice) = self.points(&output, options);
        // An element that is written once for each period is one element only at an instant.
        let (points, skipped): (Vec<_>, Vec<_>) = (all.iter().cloned())
            .partition(|point| shows_in_text(point) && (!is_split || is_instant(point)));
        let mut verification = self.compare(&output, &points, choice);
        if theirs.is_none() || skipped.is_empty() || verification.difference.is_some() {
            return Ok(verification);
        }
        let instants = instants_of(&all);
        let ours = self.unwrapped(&ours, is_wrapped);
        let found = first_difference_in_probability(self, [&ours, &output], &instants);
        verification.difference = found.map(|found| self.difference(found));
        verification.points = verification.points.max(instants.len());
        let (of_probability, others): (Vec<_>, Vec<_>) =
            skipped.into_iter().partition(is_of_probability);
        verification.unchecked = others.len();
        // A kind that the document does not use still has one point.
        if of_probability.len() > 1 {
            let note = "this written output has no snapshots by probability, so each element's was compared with our own output's, to six places";
            verification.notes.push(Note::new(note.to_owned()));
        }
        Ok(verification)
    }

    fn unwrapped<'a>(&self, document: &'a Document<M>, is_wrapped: bool) -> Output<'a, M> {
        let is_top_name = |name| {
            self.plan[TargetId::TOP]
                .elements()
                .any(|id| self.plan[id].local(&self.input.tree.types) == name)
        };
        let wrapper = document
            .roots()
            .next()
            .filter(|root| is_wrapped && (root.name() == "result" || !is_top_name(root.name())));
        Output { document, top: wrapper.map_or(ElementId::TOP, |root| root.id) }
    }

    /// The points to check, and what there is to say of their choice.
    fn points(
        &self,
        output: &Output<'_, M>,
        options: &VerifyOptions,
    ) -> (Vec<Point>, Verification) {
        let values = [self.input.values(), output.document.values()].concat();
        let most = options.most_points.unwrap_or((2 * BUDGET / values.len().max(1)).max(4));
        let mut sample = Sample::new(most, options.seed);
        let mut points = M::points(&values, &mut sample, &self.input.context);
        // A count that changes over time is several elements, and one only at an instant.
        let all = points.len();
        let has_time = |value: &&M| {
            value.valid_time(&self.input.context).is_some_and(|time| time != TimeElement::always())
        };
        if self.plan.targets.iter().any(Target::sweeps) && values.iter().any(has_time) {
            points.retain(is_of_valid_time);
        }
        // A kind that the document does not use still has one point.
        let note = "this guard's output changes with time in more than its annotations, so only instants were checked; to check a level of probability, slice the input with --min-prob";
        let notes = Vec::from_iter((all > points.len() + 1).then(|| Note::new(note.to_owned())));
        let verification =
            Verification { is_sample: sample.is_partial(), notes, ..Verification::default() };
        (if points.is_empty() { vec![Point::AnyTime] } else { points }, verification)
    }

    fn compare(
        &self,
        output: &Output<'_, M>,
        points: &[Point],
        choice: Verification,
    ) -> Verification {
        let difference = first_difference(self, output, points).map(|found| self.difference(found));
        Verification { points: points.len(), difference, ..choice }
    }

    fn difference(&self, (point, mismatch): (&Point, Mismatch)) -> Difference {
        let [expected, found] = mismatch.sides;
        let point = describe(point, &M::time_contexts(&self.input.context));
        Difference { point, path: mismatch.path, expected, found }
    }
}

/// The times among the points, each once if its points stand together.
fn instants_of(points: &[Point]) -> Vec<Point> {
    fn instant(point: &Point) -> Option<Point> {
        match point {
            Point::Instant(_) | Point::AsOf(_) => Some(point.clone()),
            Point::Both(both) => Some(match both.each_ref().map(instant) {
                [Some(one), Some(other)] => Point::Both(Box::new([one, other])),
                [one, other] => one.or(other)?,
            }),
            _ => None,
        }
    }
    let mut instants: Vec<_> = points.iter().filter_map(instant).collect();
    instants.dedup();
    if instants.is_empty() { vec![Point::AnyTime] } else { instants }
}

fn is_instant(point: &Point) -> bool {
    match point {
        Point::Both(points) => points.iter().any(is_instant),
        _ => matches!(point, Point::Instant(_) | Point::AsOf(_)),
    }
}

fn is_of_valid_time(point: &Point) -> bool {
    match point {
        Point::Both(points) => points.iter().any(is_of_valid_time),
        _ => matches!(point, Point::Instant(_)),
    }
}

fn is_of_probability(point: &Point) -> bool {
    match point {
        Point::Both(points) => points.iter().any(is_of_probability),
        _ => matches!(point, Point::Probability(_) | Point::World(_)),
    }
}

/// Whether a point can be checked on written output. A lineage is written as its probability or its
/// sources, from which its possible worlds cannot be read back.
fn shows_in_text(point: &Point) -> bool {
    match point {
        Point::World(_) | Point::Part(_) => false,
        Point::Both(points) => points.iter().all(shows_in_text),
        _ => true,
    }
}

fn describe(point: &Point, contexts: &[&TimeContext]) -> String {
    let show = |instant: &Instant, is_transaction| {
        let context = contexts.iter().find(|context| context.is_transaction() == is_transaction);
        let start = context.and_then(|context| context.spell(*instant));
        start.unwrap_or_else(|| "before all others".to_owned())
    };
    match point {
        Point::Instant(instant) => format!("instant {}", show(instant, false)),
        Point::AsOf(instant) => format!("transaction time {}", show(instant, true)),
        Point::Probability(level) => format!("probability {level}"),
        Point::Role(role) => format!("role \"{role}\""),
        Point::World(seed) => format!("possible world {seed}"),
        Point::Part(seed) => format!("random part {seed} of the input"),
        Point::Both(points) => {
            points.each_ref().map(|point| describe(point, contexts)).join(" and ")
        }
        Point::Named(name) => name.clone(),
        _ => "any time".to_owned(),
    }
}
