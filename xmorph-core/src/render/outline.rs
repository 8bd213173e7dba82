//! Joins and groups a long run of siblings on several threads.
//!
//! The result holds no annotations, which could take as much memory as a sixth of the input. The
//! writer intersects them again, one output node at a time.

use std::convert::Infallible;

use xmorph_meta::Meta;

use super::merge::place;
use super::{Joiner, Member, Siblings};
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
    copies: Vec<Member<()>>,
    /// The group keys, end to end. A copy that is not grouped has an empty one.
    keys: Vec<u8>,
    ends_and_hashes: Vec<(usize, u32)>,
    dropped: u64,
}

impl<M: Meta> Joiner<'_, M> {
    /// Like `fill`, if the slot is long and plain enough. Returns whether it was.
    #[inline]
    pub(super) fn outline(
        &mut self,
        parents: &[Member<M>],
        slot: usize,
        threads: usize,
        into: &mut Siblings<M>,
    ) -> bool {
        let [parent] = parents else { return false };
        let slot = &self.plan[parent.target].slots[slot];
        let Some(step) = slot.steps.first().filter(|_| slot.is_plain) else { return false };
        let (ancestor, types) = (self.tree.ancestor(parent.node, step.up), &self.tree.types);
        let (size, job_size) = (
            self.tree.size(ancestor),
            self.tree.source.options.stretch_bytes().div_ceil(BYTES_PER_ELEMENT),
        );
        let wanted =
            || step.elements.iter().map(|&(ty, _)| types[ty].count as usize).sum::<usize>();
        let applies = size > job_size
            && size <= SPARSEST * wanted() / types[self.tree.type_of(ancestor)].count as usize;
        if applies {
            self.scan(parent, (ancestor, slot), (job_size, threads), into);
        }
        applies
    }

    fn scan(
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
        let hasher = keys.clone();
        let find = |job: usize, found: &mut Found| {
            let nodes = (ancestor.0..tree.end(ancestor).0)
                .skip(job * job_size)
                .take(job_size)
                .map(ElementId);
            for node in nodes {
                let ty = tree.type_of(node);
                let Some(target) = slot.steps[0].target_of(ty) else { continue };
                if document.reach(node, &parent.value).is_none() {
                    found.dropped += 1;
                    continue;
                }
                found.copies.push(Member { target, node, value: () });
                let start = found.keys.len();
                if matches!(plan[target].grouping, Grouping::Value) {
                    found.keys.extend_from_slice(&plan[target].rank_in_slot().to_le_bytes());
                    tree.push_value(node, ty, &mut found.keys);
                    tree.push_present(
                        node,
                        &plan[target].shortcuts.telling_attributes,
                        &mut found.keys,
                    );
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
                into.outline.append(&mut found.copies);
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
                place(&mut group_of, groups as usize, &mut into.nodes);
                scatter(&mut into.outline, &group_of, |copy| &mut copy.node);
                if slot.steps[0].elements.len() > 1 {
                    scatter(&mut into.outline, &group_of, |copy| &mut copy.target);
                }
            }
            false => {
                into.nodes.extend((0..into.outline.len() as u32).map(|index| index..index + 1))
            }
        }
    }

    /// The members of one node of an outline, with their annotations.
    #[inline]
    pub(super) fn members_of(
        &self,
        parent: &M,
        outlined: &[Member<()>],
        into: &mut Vec<Member<M>>,
    ) {
        into.clear();
        for copy in outlined {
            self.tree.prefetch(copy.node);
            self.document.annotations.prefetch(copy.node);
        }
        into.extend(outlined.iter().filter_map(|&Member { target, node, .. }| {
            Some(Member { target, node, value: self.document.reach(node, parent)? })
        }));
    }
}

/// Moves one field of each copy to its place. A field at a time takes half the memory.
fn scatter<T: Copy + Default>(
    copies: &mut [Member<()>],
    places: &[u32],
    field: impl Fn(&mut Member<()>) -> &mut T,
) {
    let mut moved = vec![T::default(); copies.len()];
    copies.iter_mut().zip(places).for_each(|(copy, &place)| moved[place as usize] = *field(copy));
    copies.iter_mut().zip(moved).for_each(|(copy, value)| *field(copy) = value);
}
