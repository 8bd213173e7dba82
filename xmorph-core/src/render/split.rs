//! Finds the members of each part, for a node that is written once for each part of its annotation.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io;

use xmorph_meta::{Meta, Period};

use super::{Member, audience, intersect};
use crate::document::Document;
use crate::plan::Plan;

type WritePart<'w, M> = &'w mut dyn FnMut(&[Member<M>], &M) -> io::Result<()>;

impl<M: Meta> Document<M> {
    /// Hands `write` each part of a node's annotation, with the members that hold in it.
    #[inline(never)]
    pub(super) fn each_part(
        &self,
        plan: &Plan,
        members: &[Member<M>],
        (whole, parts): (&M, &[M]),
        write: WritePart<'_, M>,
    ) -> io::Result<()> {
        let (context, can_hide) = (&*self.context, M::can_hide(&self.context));
        if can_hide && !whole.can_be_written(context) {
            return Err(io::Error::other(audience::refusal(self, plan, members)));
        }
        // The first member gives the tag and the text, and the others give only children.
        let is_leaf = !can_hide && members.iter().all(|one| plan[one.target()].shortcuts.is_leaf);
        if !is_leaf {
            let name = plan[members[0].target()].local(&self.tree.types);
            let pairs = pairs(&extents(members), &Vec::from_iter(parts.iter().map(M::extent)));
            self.check_shared(pairs, name).map_err(io::Error::other)?;
        }
        let (mut shares, most) = (PartMembers::new(members), if is_leaf { 1 } else { usize::MAX });
        parts.iter().try_for_each(|part| match &shares.of(part, most, context)[..] {
            [] => Ok(()),
            members => write(members, part),
        })
    }
}

/// Finds the members of one part after another, by their extents.
pub(crate) struct PartMembers<'m, M> {
    members: &'m [Member<M>],
    extents: Vec<Period>,
    /// The members that start after all the parts so far, latest first.
    waiting: Vec<usize>,
    /// The members that have started, and had not ended when they were last looked at.
    current: BTreeSet<usize>,
}

impl<'m, M: Meta> PartMembers<'m, M> {
    pub fn new(members: &'m [Member<M>]) -> Self {
        Self::over(members, extents(members))
    }

    /// With other extents than the kind's own, such as those of valid time.
    pub fn over(members: &'m [Member<M>], extents: Vec<Period>) -> Self {
        let mut waiting: Vec<_> = (0..members.len()).collect();
        waiting.sort_unstable_by_key(|&index| Reverse(extents[index].start()));
        Self { members, extents, waiting, current: BTreeSet::new() }
    }

    /// The first `most` members that hold in a part, cut to it. Parts must come in the order of
    /// their starts.
    pub fn of(&mut self, part: &M, most: usize, context: &M::Context) -> Vec<Member<M>> {
        self.within((part, part.extent()), most, context)
    }

    /// Like `of`, for a part with its extent.
    pub fn within(
        &mut self,
        (part, extent): (&M, Period),
        most: usize,
        context: &M::Context,
    ) -> Vec<Member<M>> {
        while let Some(index) =
            self.waiting.pop_if(|next| self.extents[*next].start() < extent.end())
        {
            self.current.insert(index);
        }
        let (mut share, mut ended) = (Vec::new(), Vec::new());
        for &index in &self.current {
            if self.extents[index].end() <= extent.start() {
                ended.push(index);
                continue;
            }
            share.extend(intersect(self.members[index].borrowed(), part, context));
            if share.len() == most {
                break;
            }
        }
        ended.iter().for_each(|index| _ = self.current.remove(index));
        share
    }
}

fn extents<M: Meta>(members: &[Member<M>]) -> Vec<Period> {
    members.iter().map(|member| member.meta.extent()).collect()
}

/// How many pairs of a member and a part overlap, given their extents.
pub(super) fn pairs(members: &[Period], parts: &[Period]) -> u64 {
    let mut ends: Vec<_> = parts.iter().map(Period::end).collect();
    ends.sort_unstable();
    let overlapping = |extent: &Period| {
        let begun = parts.partition_point(|part| part.start() < extent.end());
        begun.saturating_sub(ends.partition_point(|&end| end <= extent.start())) as u64
    };
    members.iter().map(overlapping).sum()
}
