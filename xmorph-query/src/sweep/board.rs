//! The results that hold now, as some come and others go, and the history that this makes.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_meta::Instant;

use super::totals::Origin;
use crate::History;
use crate::atom::Atom;
use crate::eval::order;
use crate::expr::OrderKey;

/// Where a result stands in the answer.
#[derive(Clone)]
pub(super) struct Place<'e> {
    /// The number of the part of the query.
    pub part: usize,
    pub order: (&'e [OrderKey], Rc<[Option<Atom>]>),
    pub origin: Origin,
    pub index: usize,
}

impl Ord for Place<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let pairs = self.order.0.iter().zip(self.order.1.iter().zip(&*other.order.1));
        let by_keys =
            || pairs.fold(Ordering::Equal, |all, (key, (a, b))| all.then_with(|| order(key, a, b)));
        self.part
            .cmp(&other.part)
            .then_with(by_keys)
            .then((self.origin, self.index).cmp(&(other.origin, other.index)))
    }
}

ordered_by_cmp!(Place<'_>);

/// A result as it is written, and its place.
pub(super) type Line<'e> = (Rc<str>, Place<'e>);

/// The results that are written alike.
#[derive(Default)]
struct Alike<'e> {
    places: BTreeSet<Place<'e>>,
    /// Their numbers in the history, the oldest first.
    running: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Board<'e> {
    all: HashMap<Rc<str>, Alike<'e>>,
    changed: Vec<Rc<str>>,
    pub history: History,
}

impl<'e> Board<'e> {
    #[expect(
        clippy::mutable_key_type,
        reason = "a key's expression has caches, but is not compared"
    )]
    pub fn change(&mut self, lines: &[Line<'e>], are_added: bool) {
        for (text, place) in lines {
            let places = &mut self.all.entry(Rc::clone(text)).or_default().places;
            _ = if are_added { places.insert(place.clone()) } else { places.remove(place) };
            self.changed.push(Rc::clone(text));
        }
    }

    /// Takes all the changes since the last call to have happened at one instant.
    pub fn settle(&mut self, now: Instant) {
        let mut new = Vec::new();
        self.changed.sort_unstable();
        self.changed.dedup();
        for text in self.changed.drain(..) {
            let Some(Alike { places, running }) = self.all.get_mut(&text) else { continue };
            let kept = places.len().min(running.len());
            running.drain(kept..).for_each(|number| self.history.end(number, now));
            new.extend(
                places
                    .iter()
                    .rev()
                    .take(places.len() - kept)
                    .map(|place| (place.clone(), Rc::clone(&text))),
            );
            if places.is_empty() {
                self.all.remove(&text);
            }
        }
        new.sort_unstable();
        for (_, text) in new {
            let number = self.history.begin(text.to_string(), now);
            self.all.entry(text).or_default().running.push(number);
        }
    }
}
