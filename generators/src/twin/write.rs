//! Writes the elements of a twin, with their values and annotations.

use std::io::Write;

use xmorph_core::Result;

use super::census::Census;
use super::clock::{Form, Hands, Piece, Setting};
use super::model::{Fill, Model};
use super::values::{Growth, Speller, Values};
use super::walk::{Extent, Visit, Visitor, walk};
use crate::Random;
use crate::random::Stream;
use crate::writer::Writer;

const LINE: &str = "\n                                        ";

/// The line break and the blanks before a tag. Very deep ones are indented no further.
#[inline]
pub(super) fn indentation(is_laid_out: bool, depth: usize) -> &'static str {
    &LINE[..if is_laid_out { (1 + 2 * depth).min(LINE.len()) } else { 0 }]
}

struct Scribe<'a> {
    model: &'a Model,
    speller: Speller<'a>,
    writer: Writer<'a>,
    random: Random,
    /// Where an awkward twin's periods start.
    origin: Option<f64>,
    /// The share of ends that are left open, besides those that the model leaves open.
    open_ends: f64,
    /// How many values each slot has had.
    numbers: Vec<u64>,
    hands: Vec<Hands>,
    /// The probability in force at the top, and then on each open element.
    chances: Vec<Option<f64>>,
    value: String,
}

pub(super) fn write(
    model: &Model,
    census: &Census<'_>,
    seed: u64,
    open_ends: f64,
    out: &mut dyn Write,
) -> Result<()> {
    let first = model.clocks.iter().filter_map(|clock| clock.starts.least()).reduce(f64::min);
    let mut scribe = Scribe {
        model,
        speller: Speller { model, seed, counts: &census.counts },
        writer: Writer::new(out, None),
        random: Random::of(seed, Stream::Annotations, 0),
        origin: matches!(census.extent, Extent::Few).then(|| first.unwrap_or(0.0)),
        open_ends,
        numbers: vec![0; model.slots.len()],
        hands: vec![Hands::default(); model.clocks.len()],
        chances: vec![None],
        value: String::new(),
    };
    walk(model, census.extent, seed, &mut scribe)?;
    scribe.writer.put("\n");
    scribe.writer.flush()
}

impl Scribe<'_> {
    /// Gives a clock a new period, which may follow its latest.
    fn wind(&mut self, index: usize, follows: bool) {
        let (clock, hands) = (&self.model.clocks[index], self.hands[index]);
        let ancestor = clock.ancestors.iter().find(|&&other| self.hands[other].is_written);
        let ancestor = ancestor.map(|&other| {
            let Hands { start, end, has_end, .. } = self.hands[other];
            (start, if has_end { end } else { end.max(self.model.clocks[other].horizon) })
        });
        let previous = (follows && hands.is_written).then(|| hands.stop());
        let setting = Setting { previous, ancestor, is_last: hands.is_last };
        let (start, end) = match self.origin {
            Some(origin) => {
                clock.draw_awkward((origin, hands.parent == Some(0)), setting, &mut self.random)
            }
            None => clock.draw(setting, &mut self.random),
        };
        self.hands[index] = Hands { start, end, is_written: false, has_end: false, ..hands };
    }

    /// Makes the next `value` of a slot. False if it is an end that is left open.
    fn fill(&mut self, slot: usize) -> bool {
        self.value.clear();
        match &self.model.slots[slot].fill {
            Fill::Values(values) => self.fill_values(slot, values),
            Fill::Time { is_end: true, .. } if self.leaves_open() => {
                self.value.push('*');
                return false;
            }
            Fill::Time { clock, forms, .. } => {
                let form = forms.any(&mut self.random);
                self.fill_time(*clock, form);
            }
            Fill::Chances(chances) => {
                let depth = self.chances.len() - 1;
                // An awkward twin's may be above its ancestor's.
                let ancestor = self.chances[depth].filter(|_| self.origin.is_none());
                let (number, text) = chances.draw(ancestor, &mut self.random);
                self.chances[depth] = *number;
                self.value.push_str(text);
            }
        }
        true
    }

    fn leaves_open(&mut self) -> bool {
        self.open_ends > 0.0 && self.random.chance(self.open_ends)
    }

    fn fill_values(&mut self, slot: usize, values: &Values) {
        let count = values.list.as_ref().filter(|list| list.total() > 0);
        for index in 0..count.map_or(1, |list| *list.any(&mut self.random)) {
            self.value.extend((index > 0).then_some(' '));
            // With two values to choose from, an awkward twin has groups.
            let is_crowded = self.origin.is_some() && values.growth != Growth::Key;
            let number = if is_crowded { self.random.below(2) } else { self.numbers[slot] };
            self.numbers[slot] += 1;
            self.speller.write((slot, values), number, &mut self.value);
        }
    }

    fn fill_time(&mut self, clock: usize, form: &Form) {
        // Only a bracket's end can be a star, and only the last one.
        let is_list = matches!(form.first(), Some(Piece::Literal(text)) if text.starts_with('['));
        for (index, piece) in form.iter().enumerate() {
            match piece {
                Piece::End(_) if is_list && index + 2 == form.len() && self.leaves_open() => {
                    self.value.push('*')
                }
                Piece::Next => {
                    let first = self.hands[clock];
                    self.wind(clock, true);
                    // The periods of a list are in order and apart, whatever siblings do.
                    let (hands, gap) = (&mut self.hands[clock], first.end - first.start);
                    if hands.start <= first.end {
                        (hands.start, hands.end) =
                            (first.end + gap, first.end + gap + hands.end - hands.start);
                    }
                }
                _ => self.hands[clock].write(piece, &mut self.value),
            }
        }
    }
}

impl Visitor for Scribe<'_> {
    fn open(&mut self, visit: &Visit<'_>) {
        let (model, element) = (self.model, &self.model.elements[visit.element]);
        for &clock in &element.clocks {
            let hands = &mut self.hands[clock];
            let is_sibling = hands.parent.replace(visit.parent) == Some(visit.parent);
            hands.is_last = visit.is_last;
            self.wind(clock, is_sibling);
        }
        for &clock in &element.carries {
            if self.hands[clock].is_written {
                self.wind(clock, true);
            }
        }
        self.chances.push(self.chances[visit.depth]);

        self.writer.put(indentation(visit.is_laid_out && visit.depth > 0, visit.depth));
        self.writer.begin_tag(&element.name);
        if let Some(namespace) = &element.xmlns {
            self.writer.attribute("", "xmlns", namespace.as_bytes());
        }
        for (prefix, namespace) in model.namespaces.iter().filter(|_| visit.depth == 0) {
            self.writer.attribute("", &format!("xmlns:{prefix}"), namespace.as_bytes());
        }
        for &slot in &visit.template.attributes {
            if self.fill(slot) {
                self.writer.attribute("", &model.slots[slot].name, self.value.as_bytes());
            }
        }
        self.writer.put(if visit.template.content.is_empty() { "/>" } else { ">" });
    }

    fn text(&mut self, slot: usize) {
        self.fill(slot);
        self.writer.text(&self.value);
    }

    fn close(&mut self, visit: &Visit<'_>) -> Result<()> {
        let element = &self.model.elements[visit.element];
        if !visit.template.content.is_empty() {
            self.writer.put(indentation(visit.is_laid_out && !element.has_text, visit.depth));
            ["</", &element.name, ">"].into_iter().for_each(|part| self.writer.put(part));
        }
        self.chances.pop();
        self.writer.drain()
    }
}
