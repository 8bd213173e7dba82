//! The values of one slot. Each is a function of its number, so a reference can name a key that is
//! yet to be written.

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use xmorph_meta::TimeStyle;

use super::mask;
use super::model::{Fill, Model};
use super::spread::{Weighted, shuffled};
use crate::random::mix;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Values {
    pub growth: Growth,
    /// The source's values stood in rising order.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_sorted: bool,
    pub classes: Vec<Class>,
    /// A place for each value of the source.
    pub bands: Weighted<Band>,
    /// For a list of references, how many there are in one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub list: Option<Weighted<u16>>,
}

/// What becomes of the distinct values in a twin that is larger than the source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Growth {
    /// They stay the same.
    Fixed,
    /// There are more, until their shape has room for no others.
    Growing,
    /// They are all different, even if that takes larger numbers or longer codes.
    Key,
}

/// Some distinct values of one shape. Their ranks count from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Class {
    pub count: u32,
    pub shape: Shape,
}

/// The values of a class from the rank `first` on, that each occur equally often.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Band {
    pub class: usize,
    pub first: u32,
    pub frequency: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Shape {
    Literal(String),
    /// Counted in its last decimal place, and padded with zeros to a `width`.
    Number {
        range: Range,
        places: usize,
        width: usize,
    },
    Time {
        range: Range,
        style: TimeStyle,
    },
    /// The classes that share a mask number their values together: these from `first`, of `all`.
    Mask {
        mask: String,
        first: u64,
        all: u64,
    },
    /// A value of a key's slot. The classes that name one slot number their values together too.
    Reference {
        slot: usize,
        has_hash: bool,
        first: u64,
        all: u64,
    },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Range {
    pub low: i64,
    pub span: u64,
    /// The span of all the slot's classes of this spelling. Keys move on by it when they run out.
    pub stride: u64,
}

impl Range {
    /// Each of `count` ranks has its own part of the range, in which each generation has a place.
    #[inline]
    fn at(self, (rank, count): (u64, u64), generation: u64, is_key: bool, salt: u64) -> i64 {
        let edge = |rank| match self.span.checked_mul(rank) {
            Some(product) => product / count,
            None => (u128::from(self.span) * u128::from(rank) / u128::from(count)) as u64,
        };
        let (start, room) = (edge(rank), edge(rank + 1).saturating_sub(edge(rank)).max(1));
        let place = (mix(salt ^ rank) % room).wrapping_add(generation) % room;
        let laps = if is_key { generation / room } else { 0 };
        let offset = start.wrapping_add(place).wrapping_add(laps.wrapping_mul(self.stride));
        self.low.saturating_add_unsigned(offset)
    }
}

impl Values {
    pub fn refers(&self) -> bool {
        self.classes.iter().any(|class| matches!(class.shape, Shape::Reference { .. }))
    }
}

impl Model {
    pub(super) fn values(&self, slot: usize) -> Option<&Values> {
        match &self.slots.get(slot)?.fill {
            Fill::Values(values) => Some(values),
            _ => None,
        }
    }
}

/// All the values of one twin.
pub(super) struct Speller<'a> {
    pub model: &'a Model,
    pub seed: u64,
    /// How many values the twin has in each slot.
    pub counts: &'a [u64],
}

impl Speller<'_> {
    /// Adds the value of a slot that has this number.
    pub fn write(&self, (slot, values): (usize, &Values), number: u64, out: &mut String) {
        let (salt, total) = (mix(self.seed ^ mix(slot as u64)), values.bands.total());
        let (band, before) = match values.is_sorted {
            true => values.bands.at(number % total),
            false => values.bands.dealt(number, salt),
        };
        let Class { count, shape } = &values.classes[band.class];
        let rank = u64::from(band.first) + before / u64::from(band.frequency);
        // The values are dealt once for each time that the source fits into the twin.
        let generation = if values.growth == Growth::Fixed { 0 } else { number / total };
        let (is_key, place) = (values.growth == Growth::Key, (rank, u64::from(*count)));
        let among = |first: u64, all: u64| {
            generation.wrapping_mul(all).wrapping_add(first).wrapping_add(rank)
        };
        match shape {
            Shape::Literal(text) => out.push_str(text),
            Shape::Number { range, places, width } => {
                write_number(range.at(place, generation, is_key, salt), *places, *width, out);
            }
            Shape::Time { range, style } => {
                style.write_start(range.at(place, generation, is_key, salt), out);
            }
            Shape::Mask { mask, first, all } => {
                // Keys must differ from those of other slots too, as a DTD's IDs do.
                let salt = if is_key { self.seed } else { salt };
                let rest = mask::fill(mask, among(*first, *all), salt, &self.model.onsets, out);
                mask::extend(if is_key { rest } else { 0 }, out);
            }
            Shape::Reference { slot, has_hash, first, all } => {
                out.extend(has_hash.then_some('#'));
                let key = self.written_key(*slot, values);
                let count = self.counts[key].max(1);
                let number = shuffled(among(*first, *all) % count, count, salt);
                self.model
                    .values(key)
                    .into_iter()
                    .for_each(|keys| self.write((key, keys), number, out));
            }
        }
    }

    /// The slot of a key, or if a small twin has none there, another that these values refer to, or
    /// else any.
    fn written_key(&self, wanted: usize, values: &Values) -> usize {
        let others = values.classes.iter().filter_map(|class| match class.shape {
            Shape::Reference { slot, .. } => Some(slot),
            _ => None,
        });
        let is_key = |&slot: &usize| {
            self.model.values(slot).is_some_and(|key| key.growth == Growth::Key && !key.refers())
        };
        let mut all =
            [wanted].into_iter().chain(others).chain((0..self.counts.len()).filter(is_key));
        all.find(|&slot| self.counts[slot] > 0).unwrap_or(wanted)
    }
}

#[inline]
fn write_number(units: i64, places: usize, width: usize, out: &mut String) {
    if places == 0 && width == 0 {
        return out.push_str(itoa::Buffer::new().format(units));
    }
    out.extend((units < 0).then_some('-'));
    let _ = write!(out, "{:01$}", units.unsigned_abs(), width.max(1) + places);
    if places > 0 {
        out.insert(out.len() - places, '.');
    }
}
