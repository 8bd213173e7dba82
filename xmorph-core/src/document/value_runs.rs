//! A column of values in which neighbours can share one. Most elements say nothing of themselves,
//! and follow an element whose value they have.

use crate::support::ids::{ElementId, Id};

const BLOCK: usize = u32::BITS as usize;

/// Where runs start among `BLOCK` elements.
#[derive(Clone, Copy)]
struct Block {
    /// A bit for each element that starts a run, lowest first.
    starts: u32,
    /// The run that is under way before the first of them.
    run_before: u32,
}

pub(super) struct ValueRuns<T> {
    /// One for each run. The first is the default, which elements have until they are given another.
    values: Vec<T>,
    blocks: Vec<Block>,
    /// How many elements the blocks cover. All later ones have the default.
    length: usize,
}

impl<T: Clone> ValueRuns<T> {
    pub fn new(default: T) -> Self {
        Self { values: vec![default], blocks: Vec::new(), length: 0 }
    }

    #[inline(always)]
    fn run_of(&self, id: ElementId) -> usize {
        if id.index() >= self.length {
            return 0;
        }
        let Block { starts, run_before } = self.blocks[id.index() / BLOCK];
        (run_before + (starts << (BLOCK - 1 - id.index() % BLOCK)).count_ones()) as usize
    }

    #[inline(always)]
    pub fn get(&self, id: ElementId) -> &T {
        &self.values[self.run_of(id)]
    }

    #[inline]
    pub fn default_value(&self) -> &T {
        &self.values[0]
    }

    /// Elements must be given their values in document order.
    #[inline(always)]
    pub fn set(&mut self, id: ElementId, value: T) {
        if self.length < id.index() && self.values.len() > 1 {
            self.start_run(self.length, self.values[0].clone());
        }
        self.start_run(id.index(), value);
    }

    /// Gives an element the value of an `earlier` one.
    #[inline(always)]
    pub fn set_like(&mut self, id: ElementId, earlier: ElementId) {
        match self.run_of(earlier) {
            0 => {}
            run if run + 1 == self.values.len() && self.length == id.index() => {
                self.cover(id.index());
            }
            run => self.set(id, self.values[run].clone()),
        }
    }

    #[inline(always)]
    fn start_run(&mut self, index: usize, value: T) {
        self.cover(index);
        self.blocks[index / BLOCK].starts |= 1 << (index % BLOCK);
        self.values.push(value);
    }

    /// Lets the last run reach as far as an element.
    #[inline(always)]
    fn cover(&mut self, index: usize) {
        if self.blocks.len() <= index / BLOCK {
            let run_before = self.values.len() as u32 - 1;
            self.blocks.resize(index / BLOCK + 1, Block { starts: 0, run_before });
        }
        self.length = index + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::{ElementId, ValueRuns};

    #[test]
    fn it_gives_back_what_a_plain_list_would() {
        for stride in [1, 2, 3, 7, 31, 32, 33, 100] {
            let (mut runs, mut plain) = (ValueRuns::new(0), vec![0; 1000]);
            for index in 1..900_usize {
                let (id, earlier) = (ElementId(index as u32), index - 1 - index % 3 % index);
                match index / stride % 4 {
                    0 => {}
                    1 => {
                        runs.set(id, index);
                        plain[index] = index;
                    }
                    _ => {
                        runs.set_like(id, ElementId(earlier as u32));
                        plain[index] = plain[earlier];
                    }
                }
            }
            let found: Vec<_> = (0..1000).map(|id| *runs.get(ElementId(id))).collect();
            assert_eq!(found, plain, "with a stride of {stride}");
        }
    }

    #[test]
    fn the_children_of_an_element_share_its_value() {
        let mut runs = ValueRuns::new(0);
        runs.set(ElementId(1), 7);
        (2..100).for_each(|id| runs.set_like(ElementId(id), ElementId(1)));
        assert_eq!(runs.values, [0, 7]);
    }
}
