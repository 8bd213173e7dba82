//! Puts the text of a unit together from the frame and some records.

use std::ops::Range;

use super::input::Loaded;
use super::whole::{Segment, Whole};
use crate::document::Standing;
use crate::document::unit::{Position, Stretches};
use crate::source::Ending;

/// The text of a unit.
pub(super) struct Composed {
    pub text: String,
    pub stretches: Stretches,
    pub given: Vec<(usize, Standing)>,
    pub endings: Vec<(usize, Ending)>,
    /// The part whose gaps it has.
    pub part: Option<usize>,
    pub own: Range<Position>,
}

impl Whole {
    /// The frame with some records, which are in order. It answers for no position.
    pub(super) fn with_records(&self, records: &[Segment<&str>]) -> Composed {
        let mut frame = self.frame.iter().map(Segment::borrowed).peekable();
        let bytes =
            frame.clone().chain(records.iter().cloned()).map(|segment| segment.text.len()).sum();
        let mut unit = Composed::with_capacity(bytes);
        for record in records {
            std::iter::from_fn(|| frame.next_if(|next| next.position < record.position))
                .for_each(|next| unit.push(&next));
            unit.push(record);
        }
        frame.for_each(|next| unit.push(&next));
        unit
    }

    /// The frame with one part.
    pub(super) fn with_part(&self, part: usize, loaded: &Loaded) -> Composed {
        let own = Position::new(part, 0)..Position::new(part + 1, 0);
        let [first, end] = [own.start, own.end]
            .map(|at| self.frame.partition_point(|segment| segment.position < at));
        let frame_bytes: usize = self.frame.iter().map(|segment| segment.text.len()).sum();
        let mut unit = Composed::with_capacity(frame_bytes + loaded.source.text().len());
        self.frame[..first].iter().for_each(|segment| unit.push(&segment.borrowed()));
        for range in loaded.before_root.iter().chain([&loaded.body]) {
            let (position, text) =
                (Position::new(part, range.start), &loaded.source.text()[range.clone()]);
            unit.push(&Segment { position, standing: None, endings: Vec::new(), text });
        }
        // Only the whole knows what follows an element that starts here and spans a cut.
        let placed = self.frame[first..end]
            .iter()
            .map(|segment| (unit.offset_of(segment.position), segment.standing));
        let placed: Vec<_> =
            placed.filter_map(|(offset, standing)| Some((offset, standing?))).collect();
        unit.given.extend(placed);
        let endings = self.rounds.endings_in(part).iter();
        unit.endings = endings.map(|(at, ending)| (unit.offset_of(*at), ending.clone())).collect();
        self.frame[end..].iter().for_each(|segment| unit.push(&segment.borrowed()));
        Composed { part: Some(part), own, ..unit }
    }
}

impl Segment {
    pub fn borrowed(&self) -> Segment<&str> {
        let Self { position, standing, endings, text } = self;
        Segment { position: *position, standing: *standing, endings: endings.clone(), text }
    }
}

impl Composed {
    fn with_capacity(bytes: usize) -> Self {
        let (stretches, given, endings, part, own) = Default::default();
        Self { text: String::with_capacity(bytes), stretches, given, endings, part, own }
    }

    fn push(&mut self, segment: &Segment<&str>) {
        self.stretches.0.push((self.text.len(), segment.position));
        self.given.extend(segment.standing.map(|standing| (self.text.len(), standing)));
        self.endings.extend(segment.endings.iter().map(|ending| (self.text.len(), ending.clone())));
        self.text.push_str(segment.text);
    }

    pub fn offset_of(&self, position: Position) -> usize {
        let before =
            &self.stretches.0[..self.stretches.0.partition_point(|stretch| stretch.1 <= position)];
        before.last().map_or(0, |(offset, start)| offset + (position.0 - start.0) as usize)
    }

    /// Has it answer for all that it holds.
    pub fn owning_all(self) -> Self {
        Self { own: Position(0)..Position(u64::MAX), ..self }
    }
}
