//! The hash index of one side of an equality.

use std::borrow::Cow;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::atom::{Atom, Key};
use crate::number::parse_double;
use crate::types::Type;

/// A probe with more values than this is left to the condition, unless it is the most selective.
const MOST_LISTS: usize = 8;

/// Lists of positions in the indexed sequence. Each is sorted, and they may overlap.
pub(super) type Lists<'i> = Vec<&'i [usize]>;

#[derive(Default)]
pub(super) struct Index {
    places: HashMap<Key, SmallVec<[usize; 2]>>,
    has_numbers: bool,
    has_texts: bool,
    /// The types of the keys that are neither text nor numbers. A float is among them, as it may be
    /// equal to a number that has another key.
    others: Vec<Type>,
    /// Whether some key is a string, or untyped and no number.
    has_words: bool,
}

impl Index {
    /// Places must come in rising order.
    pub fn add(&mut self, atom: &Atom, place: usize) {
        self.insert(atom.key(), place);
        self.has_texts |= matches!(atom.plain(), Atom::Untyped(_) | Atom::String(_));
        match atom.plain() {
            Atom::Untyped(text) => match parse_double(text) {
                Some(number) => self.insert(Key::number(number), place),
                None => self.has_words = true,
            },
            Atom::String(_) => self.has_words = true,
            Atom::Integer(_) | Atom::Decimal(_) | Atom::Double(_) => self.has_numbers = true,
            other if !self.others.contains(&other.kind()) => self.others.push(other.kind()),
            _ => {}
        }
    }

    fn insert(&mut self, key: Key, place: usize) {
        let places = self.places.entry(key).or_default();
        if places.last() != Some(&place) {
            places.push(place);
        }
    }

    /// The places whose keys may equal a probe, or `None` if a comparison could be an error.
    pub fn find(&self, probes: &[Atom]) -> Option<Lists<'_>> {
        let mut keys = Vec::new();
        for probe in probes {
            match probe.plain() {
                other if self.others == [other.kind()] && !self.has_texts && !self.has_numbers => {}
                _ if !self.others.is_empty() => return None,
                Atom::Untyped(text) if self.has_numbers => {
                    keys.push(Key::number(parse_double(text)?))
                }
                Atom::Untyped(_) | Atom::String(_) if !self.has_numbers => {}
                Atom::Integer(_) | Atom::Decimal(_) | Atom::Double(_) if !self.has_words => {}
                _ => return None,
            }
            keys.push(probe.key());
        }
        let mut lists: Lists =
            keys.iter().filter_map(|key| Some(&self.places.get(key)?[..])).collect();
        lists.sort_unstable_by_key(|list| list.as_ptr());
        lists.dedup_by_key(|list| list.as_ptr());
        Some(lists)
    }
}

/// In order, the places that every join has found, and perhaps more. `None` if there is no join.
pub(super) fn common(mut found: Vec<Lists<'_>>) -> Option<impl Iterator<Item = usize>> {
    found
        .sort_by_key(|lists| std::cmp::Reverse(lists.iter().map(|list| list.len()).sum::<usize>()));
    let places = match &found.pop()?[..] {
        [only] => Cow::Borrowed(*only),
        lists => {
            let mut all = lists.concat();
            all.sort_unstable();
            all.dedup();
            Cow::Owned(all)
        }
    };
    found.retain(|lists| lists.len() <= MOST_LISTS);
    Some((0..places.len()).map(move |at| places[at]).filter(move |place| {
        found.iter().all(|lists| lists.iter().any(|list| list.binary_search(place).is_ok()))
    }))
}
