//! Finds the members of each part, for a node that is written once for each part of its annotation.

use std::collections::BTreeSet;

use xmorph_meta::{Instant, Meta};

use super::{Member, intersect};

/// Finds the members of one part after another, in a sweep over their extents.
pub(crate) struct PartMembers<'m, M> {
    members: &'m [Member<M>],
    /// The members that start after all the parts so far, with their starts, latest first.
    waiting: Vec<(Instant, usize)>,
    /// The members that have started, and had not ended when they were last looked at.
    current: BTreeSet<usize>,
}

impl<'m, M: Meta> PartMembers<'m, M> {
    pub fn new(members: &'m [Member<M>]) -> Self {
        let starts = members.iter().map(|member| member.meta.extent().start());
        let mut waiting: Vec<_> = starts.zip(0..).collect();
        waiting.sort_unstable_by(|one, other| other.cmp(one));
        Self { members, waiting, current: BTreeSet::new() }
    }

    /// The first `most` members that hold in a part, cut to it. Parts must come in the order of
    /// their starts.
    pub fn of(&mut self, part: &M, most: usize, context: &M::Context) -> Vec<Member<M>> {
        let extent = part.extent();
        while let Some((_, index)) = self.waiting.pop_if(|next| next.0 < extent.end()) {
            self.current.insert(index);
        }
        let (mut share, mut ended) = (Vec::new(), Vec::new());
        for &index in &self.current {
            let member = &self.members[index];
            if member.meta.extent().end() <= extent.start() {
                ended.push(index);
                continue;
            }
            share.extend(intersect(member.borrowed(), part, context));
            if share.len() == most {
                break;
            }
        }
        ended.iter().for_each(|index| _ = self.current.remove(index));
        share
    }
}

/// How many pairs of a member and a part overlap in their extents.
pub(super) fn pairs<M: Meta>(members: &[Member<M>], parts: &[M]) -> u64 {
    let mut ends: Vec<_> = parts.iter().map(|part| part.extent().end()).collect();
    ends.sort_unstable();
    let overlapping = |member: &Member<M>| {
        let extent = member.meta.extent();
        let begun = parts.partition_point(|part| part.extent().start() < extent.end());
        begun.saturating_sub(ends.partition_point(|&end| end <= extent.start())) as u64
    };
    members.iter().map(overlapping).sum()
}
