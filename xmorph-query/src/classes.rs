//! Numbers tuples of values from 0, so that equal ones get the same number.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;

use crate::atom::Atom;

/// All its tuples have one length.
#[derive(Default)]
pub(crate) struct Classes {
    /// The first class with each hash.
    by_hash: HashMap<u64, usize>,
    /// For each class, the next with its hash.
    next: Vec<Option<usize>>,
    members: Vec<Option<Atom>>,
    has_floats: bool,
}

impl Classes {
    pub fn number(&mut self, tuple: &[Option<Atom>]) -> usize {
        if !self.has_floats && tuple.iter().any(|atom| matches!(atom, Some(Atom::Float(_)))) {
            let earlier = std::mem::replace(self, Self { has_floats: true, ..Self::default() });
            earlier.members.chunks(tuple.len()).for_each(|old| _ = self.add(self.hash(old), old));
        }
        let hash = self.hash(tuple);
        let is_same = |class: &usize| {
            self.members[class * tuple.len()..].iter().zip(tuple).all(|pair| match pair {
                (Some(a), Some(b)) => a.is_same(b),
                (a, b) => a.is_none() && b.is_none(),
            })
        };
        let known = self.near(hash).find(is_same);
        known.unwrap_or_else(|| self.add(hash, tuple))
    }

    pub fn len(&self) -> usize {
        self.next.len()
    }

    /// The first tuple of each class, one after another.
    pub fn firsts(&self) -> &[Option<Atom>] {
        &self.members
    }

    fn hash(&self, tuple: &[Option<Atom>]) -> u64 {
        let mut hasher = self.by_hash.hasher().build_hasher();
        for key in tuple.iter().map(|atom| atom.as_ref().map(Atom::key)) {
            key.map(|key| if self.has_floats { key.among_floats() } else { key }).hash(&mut hasher);
        }
        hasher.finish()
    }

    fn near(&self, hash: u64) -> impl Iterator<Item = usize> {
        let mut next = self.by_hash.get(&hash).copied();
        std::iter::from_fn(move || next.inspect(|&class| next = self.next[class]))
    }

    fn add(&mut self, hash: u64, tuple: &[Option<Atom>]) -> usize {
        let class = self.next.len();
        match self.near(hash).last() {
            Some(last) => self.next[last] = Some(class),
            None => _ = self.by_hash.insert(hash, class),
        }
        self.next.push(None);
        self.members.extend_from_slice(tuple);
        class
    }
}
