//! Runs a program on one input and on its cuts, and compares the outputs.

use xmorph_meta::{Instant, Period, Point, Probability, Sample, Snapshot};

use super::{Counterexample, Program, Stop, each_in_order};
use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::render::WriteOptions;
use crate::source::{OnInvalid, ReadOptions, Source};
use crate::support::ids::ElementId;
use crate::support::stack::deeper;
use crate::verify::plain::{Forest, Head, Leeway};
use crate::verify::{Difference, describe};

/// An input up to this size is quoted when the program fails on it.
const QUOTED_BYTES: usize = 2000;

pub(super) struct Trial<'a, M: Snapshot> {
    /// Inputs and outputs are read as this was.
    pub document: &'a Document<M>,
    pub program: Program<'a>,
    pub threads: usize,
}

/// Where to compare. A level is checked within an instant, since a group's time and its probability
/// may come from different members.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub instant: Option<Instant>,
    pub level: Option<Probability>,
}

pub(super) struct Failure {
    pub spot: Spot,
    pub example: Counterexample,
}

/// One run of the program.
struct Run<M: Snapshot> {
    input: Document<M>,
    output: Document<M>,
    /// What a message calls the input.
    name: String,
}

impl<M: Snapshot> Trial<'_, M> {
    /// Checks an input wherever it or its output changes, or at the `most` of those instants that a
    /// `seed` chooses. Gives the number of snapshots compared, and whether they were a sample.
    pub fn check(
        &self,
        xml: &str,
        name: &str,
        (most, seed): (usize, u64),
    ) -> Result<(usize, bool), Stop> {
        let whole = self.run(xml, name.to_owned())?;
        let mut sample = Sample::new(most, seed);
        let instants = sample.choose(&whole.instants());
        let check_instant = |index: usize| {
            let spot = Spot { instant: instants[index], level: None };
            let cut = self.check_cut(xml, &whole, spot)?;
            let Some(cut) = spot.instant.map_or(Some(&whole), |_| cut.as_ref()) else {
                return Ok((1, false));
            };
            // Each instant gets one level, and other instants get others.
            let most = spot.instant.map_or(most, |_| 1);
            let mut sample = Sample::new(most, seed.wrapping_add(index as u64));
            let levels = sample.choose(&cut.levels());
            for &level in &levels {
                self.check_cut(xml, cut, Spot { level: Some(level), ..spot })?;
            }
            Ok((usize::from(spot.instant.is_some()) + levels.len(), sample.is_partial()))
        };
        let (mut points, mut is_sample) = (0, sample.is_partial());
        each_in_order(
            (instants.len(), self.threads),
            check_instant,
            |checked: Result<_, Stop>| {
                checked.map(|(more, is_partial)| {
                    (points, is_sample) = (points + more, is_sample || is_partial)
                })
            },
        )?;
        // An annotation that cannot be read drops its element on both sides, and would hide a fault.
        if whole.output.annotations.has_invalid {
            let strict = self.read_output(&(self.program)(xml)?, name, OnInvalid::Error);
            strict.map(drop)?;
        }
        Ok((points, is_sample))
    }

    /// The failure of another input at the same spot, if the program runs on it and it has one.
    pub fn failure_at(&self, xml: &str, spot: Spot) -> Option<Failure> {
        let check = || {
            let whole = self.run(xml, String::new())?;
            let cut = self.check_cut(xml, &whole, Spot { level: None, ..spot })?;
            let cut = spot.instant.map_or(Some(&whole), |_| cut.as_ref());
            cut.filter(|_| spot.level.is_some())
                .map_or(Ok(None), |cut| self.check_cut(xml, cut, spot))
        };
        match check() {
            Err(Stop::Difference(failure)) => Some(*failure),
            _ => None,
        }
    }

    /// Cuts a run's input to the spot's level, or else to its instant, and compares the outputs.
    /// Gives the run on the cut, unless that left no document or had to be padded.
    fn check_cut(&self, xml: &str, whole: &Run<M>, spot: Spot) -> Result<Option<Run<M>>, Stop> {
        let points: Vec<_> = spot
            .instant
            .map(Point::Instant)
            .into_iter()
            .chain(spot.level.map(Point::Probability))
            .collect();
        let Some(point) = points.last().filter(|point| whole.input.root_holds_at(point)) else {
            return Ok(None);
        };
        let contexts = M::time_contexts(&self.document.context);
        let name = format!("{} cut to {}", whole.name, describe(point, &contexts));
        let (cut, is_exact) = match self.run(&whole.input.cut_to(point)?, name.clone()) {
            Ok(cut) => (cut, true),
            // The program may need elements that every input has, but that do not hold here.
            Err(error) => {
                let padded = whole.input.padded_cut_to(point);
                (padded.and_then(|padded| self.run(&padded, name).ok()).ok_or(error)?, false)
            }
        };

        let seen = [&cut, whole].map(|run| {
            points.iter().fold(run.output.clone(), |output, point| output.snapshot(point))
        });
        let mut forest = Forest::default();
        let sides = seen.each_ref().map(|seen| plain_children(seen, ElementId::TOP, &mut forest));
        let Some(mismatch) = forest.compare(sides) else { return Ok(is_exact.then_some(cut)) };
        let words: Vec<_> = points.iter().map(|point| describe(point, &contexts)).collect();
        let [expected, found] = mismatch.sides;
        let difference =
            Difference { point: words.join(" and "), path: mismatch.path, expected, found };
        let (from_cut, from_whole) = (shown(&seen[0])?, shown(&seen[1])?);
        let example = Counterexample { input: xml.to_owned(), difference, from_whole, from_cut };
        Err(Stop::Difference(Box::new(Failure { spot, example })))
    }

    fn run(&self, xml: &str, name: String) -> Result<Run<M>> {
        let source = self.document.internal_source(xml.into())?;
        let input = self.document.read_alike(source, self.document.tree.fields.clone())?;
        let output = (self.program)(xml).map_err(|error| {
            let quoted =
                (xml.len() <= QUOTED_BYTES).then(|| format!("\nits input was:\n{}", xml.trim()));
            let cause = format!("on {name}, {}{}", error.cause(), quoted.unwrap_or_default());
            Error::new(ErrorKind::Input, cause, error.remedy())
        })?;
        // A period that ends before it starts holds at no instant, which is a difference to show.
        Ok(Run { input, output: self.read_output(&output, &name, OnInvalid::Drop)?, name })
    }

    fn read_output(&self, xml: &[u8], name: &str, on_invalid: OnInvalid) -> Result<Document<M>> {
        if xml.trim_ascii().is_empty() {
            let cause = format!("on {name}, the program wrote nothing");
            return Err(Error::new(
                ErrorKind::Input,
                cause,
                "have it write XML to standard output",
            ));
        }
        let own = &self.document.tree.source.options;
        let options = ReadOptions::default().limits(own.limits).keep_blanks(own.keeps_blanks);
        let options = options.fragments(true).on_invalid(on_invalid).threads(self.threads);
        let source = Source::from_reader(&format!("<output for {name}>"), xml, &options)?;
        self.document.read_alike(source, self.document.tree.fields.clone())
    }
}

impl<M: Snapshot> Run<M> {
    /// An instant in each stretch in which nothing changes, or `None` if there is no time.
    fn instants(&self) -> Vec<Option<Instant>> {
        let mut periods = self.input.all_periods();
        if periods.iter().all(|period| *period == Period::ALWAYS) {
            return vec![None];
        }
        periods.extend(self.output.all_periods());
        let mut changes = Period::changes(&periods);
        // The first stretch has no first instant, so it is checked just before its end.
        let style = M::time_context(&self.input.context).and_then(|time| time.style(changes[1]));
        if let Some(style) = style {
            changes[0] = style.start_of(style.unit_of(changes[1]).saturating_sub(1));
        }
        changes.retain(|&instant| self.input.root_holds_at(&Point::Instant(instant)));
        changes.into_iter().map(Some).collect()
    }

    /// The levels at which something changes, if some element of the input is less than certain.
    fn levels(&self) -> Vec<Probability> {
        let mut values = self.input.values();
        let context = &self.input.context;
        if !values.iter().any(|value| value.probability(context).is_some_and(|chance| chance < 1.0))
        {
            return Vec::new();
        }
        values.extend(self.output.values());
        fn level(point: &Point) -> Option<Probability> {
            match point {
                Point::Probability(level) => Some(*level),
                Point::Both(both) => both.iter().find_map(level),
                _ => None,
            }
        }
        let points = M::points(&values, &mut Sample::new(1 << 12, 0), context);
        let mut levels: Vec<_> = points.iter().filter_map(level).collect();
        levels.sort_unstable();
        levels.dedup();
        levels.retain(|&level| self.input.root_holds_at(&Point::Probability(level)));
        levels
    }
}

/// The children that hold, as plain trees. A program's blanks are its own affair.
fn plain_children<M: Snapshot>(
    document: &Document<M>,
    parent: ElementId,
    forest: &mut Forest,
) -> Vec<usize> {
    let plain = |id| {
        let children = deeper(|| plain_children(document, id, forest));
        let mut head = Head::of(document.tree.element(id));
        head = head.tidy(Leeway { text_blanks: true, ..Leeway::default() });
        let head = forest.heads.number(head);
        forest.tree(head, children)
    };
    document.tree.children(parent).filter(|&id| document.holding(id).is_some()).map(plain).collect()
}

fn shown<M: Snapshot>(snapshot: &Document<M>) -> Result<String> {
    snapshot.identity()?.to_xml(&WriteOptions::default().fragment())
}
