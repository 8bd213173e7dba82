//! Gives equal byte strings equal numbers, with one allocation for them all.

use std::hash::BuildHasher;

use hashbrown::HashTable;

#[derive(Clone, Default)]
pub(crate) struct Interner {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// A number, and enough of its hash that growing and probing need not read the bytes.
    table: HashTable<(u32, u32)>,
    hasher: foldhash::fast::RandomState,
}

impl Interner {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.bytes[start..self.ends[number as usize]]
    }

    /// Numbers start at 0 and follow the order of first appearance.
    #[inline]
    pub fn intern(&mut self, key: &[u8]) -> u32 {
        self.intern_hashed(key, self.hash(key))
    }

    /// An empty interner with the same hashes, for other threads to compute them with.
    pub fn hasher(&self) -> Self {
        Self { hasher: self.hasher.clone(), ..Self::default() }
    }

    /// `hash` must come from this interner or its `hasher`.
    #[inline]
    pub fn intern_hashed(&mut self, key: &[u8], hash: u32) -> u32 {
        self.find_hashed(key, hash).unwrap_or_else(|| {
            let number = self.ends.len() as u32;
            self.bytes.extend_from_slice(key);
            self.ends.push(self.bytes.len());
            self.table.insert_unique(widen(hash), (number, hash), |entry| widen(entry.1));
            number
        })
    }

    pub fn clear(&mut self) {
        // Clearing takes time in proportion to capacity, and the next use may be a small one.
        if self.table.capacity() > 1024 {
            *self = Self::default();
        }
        self.bytes.clear();
        self.ends.clear();
        self.table.clear();
    }

    #[inline]
    pub fn hash(&self, key: &[u8]) -> u32 {
        self.hasher.hash_one(key) as u32
    }

    #[inline]
    fn find_hashed(&self, key: &[u8], hash: u32) -> Option<u32> {
        let found =
            self.table.find(widen(hash), |entry| entry.1 == hash && self.get(entry.0) == key);
        found.map(|entry| entry.0)
    }
}

/// The table reads both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
