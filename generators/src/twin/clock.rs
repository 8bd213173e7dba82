//! The periods of one type of element, and the forms in which they are written. Times are numbers
//! from [`Instant::as_f64`](xmorph_meta::Instant::as_f64).

use serde::{Deserialize, Serialize};
use xmorph_meta::TimeStyle;

use super::spread::Quantiles;
use crate::Random;

/// The start of the year 9000, past which a chain of dates starts again.
const LAST_DATE: f64 = 2.2e11;

/// How many units of time the periods of an awkward twin start in.
const CROWDED_UNITS: u64 = 6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Clock {
    /// The commonest spelling. Periods are whole units of it.
    pub style: Option<TimeStyle>,
    /// The clocks of the element's ancestors, nearest first.
    pub ancestors: Vec<usize>,
    pub starts: Quantiles,
    pub lengths: Quantiles,
    /// The latest bound. It stands in for the end of an ancestor that has none.
    pub horizon: f64,
    /// The share of periods that start just when the one before them ends.
    pub handovers: f64,
    /// If periods mostly follow each other, the share that do so after one of these gaps.
    pub followers: f64,
    pub gaps: Quantiles,
    pub nesting: Nesting,
}

/// How periods lie in their nearest ancestor's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Nesting {
    /// The share that lie inside it. The rest is about those, in parts of the ancestor's length.
    pub inside: f64,
    pub offsets: Quantiles,
    pub lengths: Quantiles,
    /// The shares that end with the ancestor: of those before the last sibling, and of the last.
    pub same_end: [f64; 2],
}

/// How a slot spells a period, or its part of one.
pub(super) type Form = Vec<Piece>;

#[derive(Clone, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Piece {
    Literal(String),
    Start(TimeStyle),
    End(TimeStyle),
    /// The unit before the start, and the unit after the end.
    Before(TimeStyle),
    After(TimeStyle),
    /// A length as the source spelled it, and how long that is.
    Length(String, f64),
    /// The pieces after this are of a further period.
    Next,
}

/// A clock's latest period.
#[derive(Clone, Copy, Default)]
pub(super) struct Hands {
    pub start: f64,
    pub end: f64,
    /// Whether the element has written any of it, and whether its end.
    pub is_written: bool,
    pub has_end: bool,
    /// The element's parent, by a number that differs for each.
    pub parent: Option<u64>,
    pub is_last: bool,
}

/// What a new period is placed by.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// Where the period before it stops: at its end, or at its start if no end was written.
    pub previous: Option<f64>,
    pub ancestor: Option<(f64, f64)>,
    pub is_last: bool,
}

impl Clock {
    /// A period like the source's.
    pub fn draw(&self, setting: Setting, random: &mut Random) -> (f64, f64) {
        let Nesting { inside, offsets, lengths, same_end } = &self.nesting;
        let outer = setting.ancestor.filter(|_| random.chance(*inside));
        let is_date = self.style.as_ref().is_some_and(TimeStyle::is_calendar);
        let limit = outer.map_or(if is_date { LAST_DATE } else { f64::MAX }, |outer| outer.1);
        let chained = setting.previous.and_then(|previous| match random.fraction() {
            chance if chance < self.handovers => Some(previous),
            chance if chance < self.handovers + self.followers => {
                Some(previous + self.gaps.draw(random)?)
            }
            _ => None,
        });
        let start = chained.filter(|&start| start < limit).or_else(|| match outer {
            Some((start, end)) => Some(start + (end - start) * offsets.draw(random)?),
            None => self.starts.draw(random),
        });
        let start = start.unwrap_or(self.horizon);
        let end = match outer {
            Some((_, end)) if random.chance(same_end[usize::from(setting.is_last)]) => end,
            Some((first, end)) => {
                end.min(start + (end - first) * lengths.draw(random).unwrap_or(1.0))
            }
            None => start + self.lengths.draw(random).unwrap_or(0.0),
        };
        let Some(style) = &self.style else { return (start, end) };
        let first = style.unit_at(start);
        // Half a unit more, so that a length is rounded and not cut.
        let half = (position(style, first.saturating_add(1)) - position(style, first)) / 2.0;
        whole_units(style, first, style.unit_at(end + half))
    }

    /// A period among a few units from `origin` on, so that periods touch, nest and outlive their
    /// ancestors'. A root's holds all the others.
    pub fn draw_awkward(
        &self,
        (origin, is_root): (f64, bool),
        setting: Setting,
        random: &mut Random,
    ) -> (f64, f64) {
        let Some(style) = &self.style else { return (origin, origin) };
        let (first, span) = (style.unit_at(origin), CROWDED_UNITS as i64);
        if is_root {
            return whole_units(style, first, first.saturating_add(4 * span));
        }
        let start = match (setting.previous, setting.ancestor, random.below(6)) {
            (Some(previous), _, gap @ 0..=1) => style.unit_at(previous).saturating_add(gap as i64),
            (_, Some((start, _)), inset @ 2..=3) => {
                style.unit_at(start).saturating_add(inset as i64 - 2)
            }
            _ => first.saturating_add(random.below(CROWDED_UNITS) as i64),
        };
        whole_units(style, start, start.saturating_add(*random.pick(&[1, 1, 2, 3, 4, span])))
    }
}

fn position(style: &TimeStyle, unit: i64) -> f64 {
    style.start_of(unit).as_f64()
}

fn whole_units(style: &TimeStyle, first: i64, end: i64) -> (f64, f64) {
    (position(style, first), position(style, end.max(first.saturating_add(1))))
}

impl Hands {
    /// Adds one piece. A bound is rounded outwards to its own style, so no period is reversed.
    #[inline]
    pub fn write(&mut self, piece: &Piece, out: &mut String) {
        let end = |style: &TimeStyle| {
            let unit = style.unit_at(self.end);
            let unit = unit.saturating_add((position(style, unit) < self.end).into());
            unit.max(style.unit_at(self.start).saturating_add(1))
        };
        match piece {
            Piece::Literal(text) | Piece::Length(text, _) => out.push_str(text),
            Piece::Start(style) => style.write_start(style.unit_at(self.start), out),
            Piece::Before(style) => {
                style.write_start(style.unit_at(self.start).saturating_sub(1), out)
            }
            Piece::End(style) => style.write_end(end(style), out),
            Piece::After(style) => style.write_start(end(style), out),
            Piece::Next => {}
        }
        if let Piece::Length(_, length) = piece {
            self.end = self.start + length;
        }
        self.has_end |= matches!(piece, Piece::End(_) | Piece::After(_) | Piece::Length(..));
        self.is_written = true;
    }

    pub fn stop(&self) -> f64 {
        if self.has_end { self.end } else { self.start }
    }
}
