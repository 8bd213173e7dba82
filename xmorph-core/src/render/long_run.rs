//! Joins and groups a long run of siblings on several threads.
//!
//! The result holds no annotations, which could take as much memory as a sixth of the input. The
//! writer intersects them again, one output node at a time.

use std::convert::Infallible;

use xmorph_meta::Meta;

use super::keys::{push_key, spell_value};
use super::merge::assign_positions;
use super::{CompactDln, Joiner, Member, Siblings, closest, steps};
use crate::plan::{Grouping, Slot};
use crate::support::ids::ElementId;
use crate::support::interner::Interner;
use crate::support::parallel;

/// A job takes on one element for this many bytes of a stretch.
const BYTES_PER_ELEMENT: usize = 4;
/// A subtree is scanned if about one element in this many is wanted.
const SPARSEST: usize = 64;

/// The copies in one range of elements.
#[derive(Default)]
struct Found {
    copies: Vec<CompactDln>,
    /// The group keys, end to end. A copy that is not grouped has an empty one.
    keys: Vec<u8>,
    ends_and_hashes: Vec<(usize, u32)>,
    dropped: u64,
}

impl<M: Meta> Joiner<'_, M> {
    /// Like `fill`, if the slot is plain and has many nodes close together. Returns whether it had.
    #[inline]
    pub(super) fn fill_long_run(
        &mut self,
        parents: &[Member<M>],
        slot: usize,
        threads: usize,
        into: &mut Siblings<M>,
    ) -> bool {
        let [parent] = parents else { return false };
        let slot = &self.plan[parent.target()].slots[slot];
        let Some(step) = slot.steps.first().filter(|_| slot.is_plain) else { return false };
        let (ancestor, types) = (self.tree.ancestor(parent.node(), step.up), &self.tree.types);
        let (size, job_size) = (
            self.tree.size(ancestor),
            self.tree.source.options.stretch_bytes().div_ceil(BYTES_PER_ELEMENT),
        );
        let wanted =
            || step.elements.iter().map(|&(ty, _)| types[ty].count as usize).sum::<usize>();
        let applies = size > job_size
            && size <= SPARSEST * wanted() / types[self.tree.type_of(ancestor)].count as usize;
        if applies {
            self.scan_in_parallel(parent, (ancestor, slot), (job_size, threads), into);
        }
        applies
    }

    fn scan_in_parallel(
        &mut self,
        parent: &Member<M>,
        (ancestor, slot): (ElementId, &Slot),
        (job_size, threads): (usize, usize),
        into: &mut Siblings<M>,
    ) {
        let (document, plan, tree) = (self.document, self.plan, self.tree);
        let is_grouped = slot.has_groups;
        let (mut keys, mut group_of_key, mut group_of) =
            (Interner::default(), Vec::new(), Vec::new());
        let hasher = keys.hasher();
        let find = |job: usize, found: &mut Found| {
            let (start, end) = (ancestor.0 as usize + job * job_size, tree.end(ancestor).0);
            let nodes = start as u32..(start + job_size).min(end as usize) as u32;
            for copy in closest::scan(tree, &slot.steps[0], nodes) {
                if steps::child(document, copy, &parent.meta).is_none() {
                    found.dropped += u64::from(!document.annotations.is_sliced_off(copy.node));
                    continue;
                }
                found.copies.push(copy);
                let start = found.keys.len();
                if matches!(plan[copy.target].grouping, Grouping::Value) {
                    push_key((tree, plan), copy, &mut found.keys, spell_value);
                }
                found.ends_and_hashes.extend(
                    is_grouped.then(|| (found.keys.len(), hasher.hash(&found.keys[start..]))),
                );
            }
        };
        into.clear();
        let mut groups = 0;
        let Ok(()) = parallel::in_order(
            (tree.size(ancestor).div_ceil(job_size), threads),
            || find,
            |_, found| {
                into.long_run.append(&mut found.copies);
                self.dropped += std::mem::take(&mut found.dropped);
                let mut start = 0;
                for (end, hash) in found.ends_and_hashes.drain(..) {
                    let key = &found.keys[std::mem::replace(&mut start, end)..end];
                    let number = (!key.is_empty()).then(|| keys.intern_hashed(key, hash) as usize);
                    let known = number.and_then(|number| group_of_key.get(number).copied());
                    group_of.push(known.unwrap_or(groups));
                    if known.is_none() {
                        group_of_key.extend(number.map(|_| groups));
                        groups += 1;
                    }
                }
                found.keys.clear();
                Ok::<_, Infallible>(())
            },
        );
        drop((keys, group_of_key));
        match is_grouped {
            true => {
                assign_positions(&mut group_of, groups as usize, &mut into.nodes);
                scatter(&mut into.long_run, &group_of, |copy| &mut copy.node);
                if slot.steps[0].elements.len() > 1 {
                    scatter(&mut into.long_run, &group_of, |copy| &mut copy.target);
                }
            }
            false => {
                into.nodes.extend((0..into.long_run.len() as u32).map(|index| index..index + 1))
            }
        }
    }

    /// The members of one node of a long run, with their annotations.
    #[inline]
    pub(super) fn members_of(&self, parent: &M, copies: &[CompactDln], into: &mut Vec<Member<M>>) {
        into.clear();
        for copy in copies {
            self.tree.prefetch(copy.node);
            self.document.annotations.prefetch(copy.node);
        }
        into.extend(copies.iter().filter_map(|&copy| steps::child(self.document, copy, parent)));
    }
}

/// Moves one field of each copy to its place. A field at a time takes half the memory.
fn scatter<T: Copy + Default>(
    copies: &mut [CompactDln],
    places: &[u32],
    field: impl Fn(&mut CompactDln) -> &mut T,
) {
    let mut moved = vec![T::default(); copies.len()];
    copies.iter_mut().zip(places).for_each(|(copy, &place)| moved[place as usize] = *field(copy));
    copies.iter_mut().zip(moved).for_each(|(copy, value)| *field(copy) = value);
}
