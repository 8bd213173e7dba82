//! Sums up the periods of each type: by themselves, after each other, and within their ancestors'.

use std::collections::{BTreeMap, HashMap};
use std::iter::successors;

use xmorph_meta::{Instant, TimeStyle};

use super::forms::Bounds;
use super::survey::Survey;
use crate::twin::clock::{Clock, Form, Nesting, Piece};
use crate::twin::spread::{Quantiles, share};

/// Periods are a chain if at least this share follow the one before. By chance, half would at most.
const CHAINED: f64 = 0.7;

/// One period, with the bounds that it states.
#[derive(Clone, Copy, Default)]
struct Sighting {
    /// The numbers of the element that has it, and of the one that it is written in.
    owner: usize,
    carrier: usize,
    start: Option<f64>,
    end: Option<f64>,
    length: Option<f64>,
    /// It is one value that names no end, so that the next period is placed by its start.
    is_point: bool,
}

impl Sighting {
    fn end(&self) -> Option<f64> {
        self.end.or_else(|| Some(self.start? + self.length?))
    }
}

/// The periods of one type of element in one context, in document order.
pub(super) struct Sightings {
    kind: usize,
    pub context: usize,
    all: Vec<Sighting>,
    styles: BTreeMap<TimeStyle, u64>,
}

impl Sightings {
    pub fn new(kind: usize, context: usize) -> Self {
        Self { kind, context, all: Vec::new(), styles: BTreeMap::new() }
    }

    pub fn add(&mut self, (owner, carrier): (usize, usize), form: &Form, bounds: Bounds) {
        for piece in form {
            if let Piece::Start(style)
            | Piece::End(style)
            | Piece::Before(style)
            | Piece::After(style) = piece
            {
                *self.styles.entry(style.clone()).or_default() += 1;
            }
        }
        let closed = |instant: Instant| (!instant.is_open()).then(|| instant.as_f64());
        let new = Sighting { owner, carrier, ..Sighting::default() };
        let own = self.all.pop_if(|last| last.carrier == carrier).unwrap_or(new);
        match bounds {
            Bounds::Start(start) => self.all.push(Sighting { start: closed(start), ..own }),
            Bounds::End(end) => self.all.push(Sighting { end: closed(end), ..own }),
            Bounds::Length(length) => self.all.push(Sighting { length: Some(length), ..own }),
            Bounds::Whole(time) => self.all.extend(time.periods().iter().map(|period| {
                let is_point = matches!(form[..], [Piece::Start(_)]);
                Sighting {
                    start: closed(period.start()),
                    end: closed(period.end()),
                    is_point,
                    ..new
                }
            })),
        }
    }

    fn horizon(&self) -> f64 {
        let bounds = self.all.iter().flat_map(|one| [one.start, one.end()]).flatten();
        bounds.reduce(f64::max).unwrap_or(0.0)
    }
}

pub(super) fn clocks(survey: &Survey<'_>) -> Vec<Clock> {
    // As in a twin, children go by the last period of an ancestor that has several.
    let mut periods = HashMap::new();
    for sightings in &survey.clocks {
        let horizon = sightings.horizon();
        periods.extend(sightings.all.iter().filter_map(|one| {
            Some(((sightings.context, one.owner), (one.start?, one.end().unwrap_or(horizon))))
        }));
    }
    survey.clocks.iter().map(|sightings| clock(survey, sightings, &periods)).collect()
}

fn clock(
    survey: &Survey<'_>,
    sightings: &Sightings,
    periods: &HashMap<(usize, usize), (f64, f64)>,
) -> Clock {
    let Sightings { kind, context, all, styles } = sightings;
    let parent = |number: usize| survey.places[number].parent;
    let kinds = successors(survey.kinds[*kind].parent, |&kind| survey.kinds[kind].parent);
    let ancestors = kinds.flat_map(|kind| &survey.kinds[kind].element.clocks);

    let siblings = all.windows(2).filter(|pair| parent(pair[0].owner) == parent(pair[1].owner));
    let stop = |one: &Sighting| one.end().filter(|_| !one.is_point).or(one.start);
    let gaps: Vec<_> = siblings.filter_map(|pair| Some(pair[1].start? - stop(&pair[0])?)).collect();
    let is_chain = share(&gaps, |&gap| gap >= 0.0) >= CHAINED;

    let nested = all.iter().filter_map(|one| {
        let mut ancestors = successors(parent(one.owner), |&number| parent(number));
        let &(first, end) = ancestors.find_map(|number| periods.get(&(*context, number)))?;
        let part = |bound: f64| (bound - first) / (end - first);
        (end > first).then_some((
            part(one.start?),
            one.end().map(part),
            survey.places[one.owner].is_last,
        ))
    });
    Clock {
        style: styles.iter().max_by_key(|style| style.1).map(|style| style.0.clone()),
        ancestors: ancestors
            .copied()
            .filter(|&other| survey.clocks[other].context == *context)
            .collect(),
        starts: Quantiles::of(all.iter().filter_map(|one| one.start.or(one.end)).collect()),
        lengths: Quantiles::of(
            all.iter().filter_map(|one| Some(one.end()? - one.start?)).collect(),
        ),
        horizon: sightings.horizon(),
        handovers: share(&gaps, |&gap| gap == 0.0),
        followers: if is_chain { share(&gaps, |&gap| gap > 0.0) } else { 0.0 },
        gaps: Quantiles::of(gaps.into_iter().filter(|&gap| is_chain && gap > 0.0).collect()),
        nesting: nesting(nested.collect()),
    }
}

/// From each period's bounds as parts of its ancestor's length, and whether it is a last sibling's.
fn nesting(mut all: Vec<(f64, Option<f64>, bool)>) -> Nesting {
    let count = all.len().max(1);
    all.retain(|one| (0.0..1.0).contains(&one.0) && one.1.is_none_or(|end| end <= 1.0));
    let same_end = [false, true].map(|is_last| {
        let ends: Vec<_> =
            all.iter().filter(|one| one.2 == is_last).filter_map(|one| one.1).collect();
        share(&ends, |&end| end == 1.0)
    });
    let lengths = all.iter().filter_map(|one| Some(one.1.filter(|&end| end < 1.0)? - one.0));
    Nesting {
        inside: all.len() as f64 / count as f64,
        offsets: Quantiles::of(all.iter().map(|one| one.0).collect()),
        lengths: Quantiles::of(lengths.collect()),
        same_end,
    }
}
