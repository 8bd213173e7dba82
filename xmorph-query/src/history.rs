//! Joins the answers at successive instants into results with their longest periods.

use std::collections::HashMap;

use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::{Instant, Period, TimeContext};

use crate::Answer;
use crate::item::Item;
use crate::serialize::{escape, write_attribute};

/// A result as it stands in a history.
pub(crate) fn written(item: &Item) -> Result<String> {
    let answer = Answer(item.clone());
    answer.text().map(|text| if answer.is_markup() { text } else { escape(&text, false) })
}

/// The history of a query's answer. Results are the same when they are written the same, and one
/// that an answer holds twice is there twice.
#[derive(Debug, Default)]
pub struct History {
    results: Vec<(String, Instant, Instant)>,
    /// The places in `results` of what the last answer held.
    current: HashMap<String, Vec<usize>>,
    latest: Option<Instant>,
}

impl History {
    /// Records the answer from `start` on. It fails if `start` is earlier than one before it.
    pub fn record(&mut self, start: Instant, answer: &[Answer]) -> Result<()> {
        if let Some(latest) = self.latest.filter(|&latest| start < latest) {
            let cause = format!("the answer at {start} comes after that at {latest}");
            return Err(Error::new(ErrorKind::Usage, cause, "record the earliest answer first"));
        }
        self.latest = Some(start);
        let mut ended = std::mem::take(&mut self.current);
        // The oldest of equal results is the one that goes on.
        ended.values_mut().for_each(|places| places.reverse());
        for item in answer {
            let text = written(&item.0)?;
            let place = ended.get_mut(&text).and_then(Vec::pop);
            let place = place.unwrap_or_else(|| self.begin(text.clone(), start));
            self.current.entry(text).or_default().push(place);
        }
        ended.into_values().flatten().for_each(|place| self.end(place, start));
        Ok(())
    }

    /// Adds a result that holds until it is ended, and returns its number.
    pub(crate) fn begin(&mut self, text: String, start: Instant) -> usize {
        self.results.push((text, start, Instant::FOREVER));
        self.results.len() - 1
    }

    pub(crate) fn end(&mut self, number: usize, end: Instant) {
        self.results[number].2 = end;
    }

    /// Each result as `<result from="…" to="…">`, by its start. An open bound is left out.
    pub fn lines<'a>(&'a self, time: &'a TimeContext) -> impl Iterator<Item = String> + 'a {
        self.results.iter().map(|(text, start, end)| {
            let mut line = "<result".to_owned();
            let bounds = time.bounds(&Period::new(*start, *end));
            for (name, bound) in ["from", "to"].into_iter().zip(bounds) {
                bound.inspect(|bound| write_attribute(name, bound, &mut line));
            }
            format!("{line}>{text}</result>")
        })
    }
}
