//! Tumbling and sliding windows.

use xmorph_core::Result;

use super::flwor::Next;
use super::{Evaluator, Focus, More};
use crate::error::placed;
use crate::expr::{Edge, Window};
use crate::item::{Item, Sequence};

impl<'a> Evaluator<'a> {
    /// Binds the variables of each window in turn.
    pub(super) fn windows(&mut self, window: &Window, focus: Focus, next: Next<'_, 'a>) -> More {
        let (items, mut first) = (self.value(&window.source, focus)?, 0);
        while let Some(start) = self.first_edge(&window.start, (&items, first), focus)? {
            let last = match &window.end {
                Some(end) => self.first_edge(end, (&items, start), focus)?,
                None => {
                    self.first_edge(&window.start, (&items, start + 1), focus)?.map(|next| next - 1)
                }
            };
            first = 1 + if window.is_sliding { start } else { last.unwrap_or(items.len()) };
            let Some(last) = last.or((!window.needs_end).then_some(items.len() - 1)) else {
                continue;
            };
            self.bind_edge(&window.start, &items, start);
            window.end.iter().for_each(|end| self.bind_edge(end, &items, last));
            let within: Sequence = items[start..=last].iter().cloned().collect();
            let checked =
                window.wanted.iter().try_fold(within, |all, wanted| wanted.check(all, "XPTY0004"));
            self.frame[window.slot] =
                checked.map_err(|error| placed(error, &window.source.span))?;
            if !next(self)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first place from `first` on at which a window starts, or at which it ends.
    fn first_edge(
        &mut self,
        edge: &Edge,
        (items, first): (&[Item], usize),
        focus: Focus,
    ) -> Result<Option<usize>> {
        for place in first..items.len() {
            self.bind_edge(edge, items, place);
            if self.truth(&edge.condition, focus)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    fn bind_edge(&mut self, edge: &Edge, items: &[Item], place: usize) {
        let item = |place: Option<usize>| place.and_then(|place| items.get(place)).cloned();
        let values = [
            item(Some(place)),
            Some((place + 1).into()),
            item(place.checked_sub(1)),
            item(Some(place + 1)),
        ];
        for (slot, value) in edge.slots.iter().zip(values) {
            slot.iter().for_each(|&slot| self.frame[slot] = value.iter().cloned().collect());
        }
    }
}
