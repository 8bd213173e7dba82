//! The child elements of a view's element, one at a time.

use std::ops::Range;
use std::rc::Rc;

use xmorph_meta::Snapshot;

use super::ViewNode;
use super::element::{Element, Members};
use super::item::SiblingOrder;
use super::selector::Wanted;
use crate::document::SCAN_BELOW;
use crate::plan::{Slot, Step};
use crate::render::{self, CompactDln, Joiner, Member, Siblings};
use crate::support::ids::{ElementId, TargetId};

/// A slot's nodes are cached if finding them took about this many copies or more.
const KEPT_FROM: usize = 256;

/// What is left of one slot.
enum Rest<M> {
    Nothing,
    /// Source children, from this one on. They need no join.
    Walk(ElementId),
    /// Source children of one type: a stretch of a hint's candidates, or else of the type's list.
    Listed(TargetId, Option<Rc<[ElementId]>>, Range<usize>),
    Run(Rc<Siblings<M>>, usize),
}

pub(super) struct Children<M: Snapshot> {
    parent: Rc<Element<M>>,
    wanted: Wanted,
    after: SiblingOrder,
    /// The number of slots begun, which is also the `SiblingOrder::slot` of the current one.
    slots: usize,
    rest: Rest<M>,
    /// The remaining parts of an element that was split, last first.
    parts: Vec<ViewNode>,
}

impl<M: Snapshot> Children<M> {
    pub fn new(parent: Rc<Element<M>>, wanted: Wanted, after: SiblingOrder) -> Self {
        Self {
            parent,
            wanted,
            after,
            slots: after.slot.saturating_sub(1) as usize,
            rest: Rest::Nothing,
            parts: Vec::new(),
        }
    }

    fn slot(&self, member: &Member<M>) -> Option<&Slot> {
        self.parent.common.frame.plan[member.target()].slots.get(self.slots - 1)
    }

    /// `None` after the last slot.
    fn begin_slot(&mut self) -> Option<Rest<M>> {
        self.slots += 1;
        let (tree, members) = (&*self.parent.common.frame.tree, self.parent.members.get());
        let (slot, node) = (self.slot(&members[0])?, members[0].node());
        let resumed = (self.slots == self.after.slot as usize).then_some(self.after.index);
        if let ([_], Some(_)) = (members, &slot.by_rank) {
            let first = ElementId(resumed.unwrap_or(0).max(node.0 + 1));
            return Some(if tree.size(node) <= SCAN_BELOW * slot.targets.len() {
                Rest::Walk(first)
            } else {
                self.among_many(slot, node, first)
            });
        }
        let mut variants = members
            .chunk_by(|one, next| one.target() == next.target())
            .filter_map(|run| self.slot(&run[0]));
        let is_wanted =
            variants.any(|slot| slot.targets.iter().any(|&target| self.wanted.includes(target)));
        Some(if is_wanted {
            Rest::Run(self.run(), resumed.unwrap_or(0) as usize)
        } else {
            Rest::Nothing
        })
    }

    /// Where only one type is wanted, its list skips the other children.
    fn among_many(&self, slot: &Slot, parent: ElementId, first: ElementId) -> Rest<M> {
        let frame = &self.parent.common.frame;
        let mut wanted =
            slot.targets.iter().copied().filter(|&target| self.wanted.includes(target));
        match (wanted.next(), wanted.next()) {
            (None, _) => Rest::Nothing,
            (Some(target), None) => {
                let candidates = self.wanted.candidates(target).cloned();
                let list =
                    candidates.as_deref().unwrap_or(frame.tree.list(frame.plan[target].source));
                let [start, end] = [first, frame.tree.end(parent)]
                    .map(|bound| list.partition_point(|&id| id < bound));
                Rest::Listed(target, candidates, start..end)
            }
            _ => Rest::Walk(first),
        }
    }

    fn run(&self) -> Rc<Siblings<M>> {
        let Element { common, engine, members, .. } = &*self.parent;
        let (members, index) = (members.get(), self.slots - 1);
        let fill = || {
            let mut siblings = Siblings::default();
            Joiner::new(&engine.document, &common.frame.plan).fill(members, index, &mut siblings);
            Rc::new(siblings)
        };
        let searched = |step: &Step| {
            common.frame.tree.size(common.frame.tree.ancestor(members[0].node(), step.up))
        };
        let steps = self.slot(&members[0]).into_iter().flat_map(|slot| &slot.steps);
        if members.len() + steps.map(searched).sum::<usize>() < KEPT_FROM {
            return fill();
        }
        let key = (common.places().collect(), index);
        let known = engine.runs.borrow().get(&key).cloned();
        known.unwrap_or_else(|| {
            let run = fill();
            // Only long runs are cached. A short one is quick to find again, and there may be many.
            engine
                .runs
                .borrow_mut()
                .extend((run.copies() >= KEPT_FROM).then(|| (key, Rc::clone(&run))));
            run
        })
    }

    /// The next wanted node of the current slot: where it stands in the text, its index and members.
    #[inline]
    fn next_in_slot(&mut self) -> Option<(ElementId, u32, Members<M>)> {
        let Element { common, engine, members, .. } = &*self.parent;
        let (tree, plan, parent) = (&*common.frame.tree, &common.frame.plan, &members.get()[0]);
        loop {
            let found = match &mut self.rest {
                Rest::Nothing => return None,
                Rest::Run(run, next) => {
                    let is_wanted = |member: &Member<M>| {
                        self.wanted.includes_node(member.target(), member.node())
                    };
                    let index =
                        (*next..run.len()).find(|&index| run.get(index).iter().any(is_wanted))?;
                    *next = index + 1;
                    return Some((
                        run.position(index),
                        index as u32,
                        Members::Of(Rc::clone(run), index),
                    ));
                }
                Rest::Listed(target, candidates, indexes) => {
                    let list = candidates.as_deref().unwrap_or(tree.list(plan[*target].source));
                    CompactDln { target: *target, node: list[indexes.next()?] }
                }
                Rest::Walk(next) => {
                    let node = Some(*next).filter(|&node| node < tree.end(parent.node()))?;
                    *next = tree.end(node);
                    let by_rank = plan[parent.target()].slots[self.slots - 1].by_rank.as_ref()?;
                    match render::source_child(tree, by_rank, node) {
                        Some(found) if self.wanted.includes_node(found.target, node) => found,
                        _ => continue,
                    }
                }
            };
            if let Some(copy) = render::child(&engine.document, found, &parent.meta) {
                return Some((found.node, found.node.0, Members::One(copy)));
            }
        }
    }
}

impl<M: Snapshot> Iterator for Children<M> {
    type Item = ViewNode;

    fn next(&mut self) -> Option<ViewNode> {
        loop {
            let child = if let Some(part) = self.parts.pop() {
                Some(part)
            } else if let Some((position, index, members)) = self.next_in_slot() {
                let has_text = self.slot(&self.parent.members.get()[0])?.has_text;
                let offset =
                    if has_text { self.parent.common.frame.tree.start(position) } else { 0 };
                self.parent.child(
                    SiblingOrder {
                        slot: self.slots as u32,
                        offset,
                        index,
                        ..SiblingOrder::default()
                    },
                    members,
                    &mut self.parts,
                )
            } else {
                self.rest = Rest::Nothing;
                self.rest = self.begin_slot()?;
                None
            };
            if let Some(child) = child.filter(|child| child.common().place > self.after) {
                return Some(child);
            }
        }
    }
}
