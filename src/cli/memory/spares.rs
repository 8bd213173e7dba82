//! Freed blocks that wait to be used again. The allocator calls this, so nothing here allocates.

use std::sync::{Mutex, PoisonError};

const PLACES: usize = 16;

/// An address and a length.
type Block = (usize, usize);

struct Kept {
    /// The latest first. An empty place has no length.
    blocks: [Block; PLACES],
    most_bytes: usize,
}

pub(super) struct Spares(Mutex<Kept>);

impl Spares {
    /// It keeps nothing until that is allowed.
    pub const fn new() -> Self {
        Self(Mutex::new(Kept { blocks: [(0, 0); PLACES], most_bytes: 0 }))
    }

    fn with<T>(&self, change: impl FnOnce(&mut Kept) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn allow(&self, bytes: usize) {
        self.with(|kept| kept.most_bytes = bytes);
    }

    /// Keeps a block, and hands `free` the oldest ones that then have no room.
    pub fn add(&self, block: Block, free: impl FnMut(Block)) {
        let mut freed = [(0, 0); PLACES + 1];
        self.with(|Kept { blocks, most_bytes }| {
            blocks.rotate_right(1);
            freed[PLACES] = std::mem::replace(&mut blocks[0], block);
            let mut bytes = 0;
            for (block, freed) in blocks.iter_mut().zip(&mut freed) {
                bytes += block.1;
                if bytes > *most_bytes {
                    *freed = std::mem::take(block);
                }
            }
        });
        freed.into_iter().filter(|block| block.1 > 0).for_each(free);
    }

    /// Takes out the block whose length is nearest. One of over twice that is better kept.
    pub fn take_near(&self, length: usize) -> Option<Block> {
        self.with(|Kept { blocks, .. }| {
            let fitting = (0..PLACES).filter(|&place| (1..=2 * length).contains(&blocks[place].1));
            let place = fitting.min_by_key(|&place| blocks[place].1.abs_diff(length))?;
            blocks[place..].rotate_left(1);
            Some(std::mem::take(&mut blocks[PLACES - 1]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Spares;

    #[test]
    fn each_block_is_freed_or_taken_once() {
        let (spares, mut freed) = (Spares::new(), Vec::new());
        spares.add((1, 4), |block| freed.push(block));
        spares.allow(20);
        [(2, 4), (3, 10), (4, 2), (5, 6)]
            .into_iter()
            .for_each(|it| spares.add(it, |it| freed.push(it)));
        assert_eq!(freed, [(1, 4), (2, 4)]);
        let taken = [5, 4, 4, 12].map(|length| spares.take_near(length));
        assert_eq!(taken, [Some((5, 6)), Some((4, 2)), None, Some((3, 10))]);
    }
}
