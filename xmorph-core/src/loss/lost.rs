//! Counts the nodes that a loss leaves out: in one tree, or in all the units of a run in parts.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use xmorph_meta::Meta;

use super::losing::{Loss, losses};
use crate::document::unit::Position;
use crate::document::{Node, Tree};
use crate::plan::Plan;
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::trail::Trail;

pub(super) struct Lost {
    pub nodes: u64,
    /// How many nodes lack what those would need. For ON, they are the lost nodes themselves.
    pub holders: u64,
    /// Where the first holder is, unless it is the top.
    pub first: Option<String>,
}

/// Each node of a loss's type, and if it is left out, its holder if it has one.
fn fates<'t>(
    (tree, plan): (&'t Tree, &'t Plan),
    loss: &Loss,
) -> impl Iterator<Item = (ElementId, Option<Option<Node<'t>>>)> + use<'t> {
    let (source, lack) = (plan[loss.target].source, loss.holder_and_missing(plan));
    let mut is_kept = vec![false; tree.list(source).len()];
    for &place in &loss.places {
        is_kept
            .iter_mut()
            .zip(plan.reached(tree, place))
            .for_each(|(kept, reached)| *kept |= reached);
    }
    let holder = move |node: ElementId| {
        let Some((holder, missing)) = lack else { return Some(tree.node(node, source)) };
        let lacks = missing.is_none_or(|ty| tree.closest(node, source, ty).is_empty());
        (lacks && holder != TypeId::TOP).then(|| tree.element(tree.ancestor_at(node, holder)))
    };
    tree.list(source)
        .iter()
        .zip(is_kept)
        .map(move |(&node, is_kept)| (node, (!is_kept).then(|| holder(node))))
}

impl Lost {
    pub fn of<M: Meta>((tree, plan, trail): (&Tree, &Plan, &Trail<M>), loss: &Loss) -> Self {
        let lost: Vec<_> = fates((tree, plan), loss).filter_map(|fate| fate.1).collect();
        let mut holders: Vec<_> = lost.iter().flatten().collect();
        holders.dedup_by_key(|holder| holder.id);
        let first = holders.first().map(|&&first| trail.place(first));
        Self { nodes: lost.len() as u64, holders: holders.len() as u64, first }
    }
}

/// What some units have found of each loss, by the number of its target.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tally(BTreeMap<u32, Count>);

#[derive(Default, Serialize, Deserialize)]
struct Count {
    /// The nodes and the holders that lie in records, and the first of those holders.
    nodes: u64,
    holders: u64,
    first: Option<Position>,
    /// Every unit has the frame, so what lies there goes by its position. A node there is lost only
    /// if no unit keeps it, and then may have a holder.
    frame_nodes: BTreeMap<Position, Option<Option<Position>>>,
    frame_holders: BTreeSet<Position>,
    /// The nodes of records that some of their buckets have left out, with their holders.
    doubtful: BTreeMap<Position, (Votes, Option<Position>)>,
}

/// How many of the buckets that could keep a node have been heard, and how many there are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Votes {
    pub cast: usize,
    pub all: usize,
}

impl Tally {
    /// It counts the nodes of each target on which this unit has `votes`.
    pub fn of(tree: &Tree, plan: &Plan, votes: &dyn Fn(TargetId, ElementId) -> Votes) -> Self {
        let place = |node: Node<'_>| {
            let offset = tree.attribute_offset(node.id, node.ty).unwrap_or(0);
            tree.position(tree.start(node.id) + offset as usize)
        };
        let count = |loss: Loss| {
            let (mut count, mut latest) = (Count::default(), None);
            for (node, fate) in fates((tree, plan), &loss) {
                let votes = votes(loss.target, node);
                if votes.cast == 0 {
                    continue;
                }
                if tree.record_of(node).is_none() {
                    count
                        .frame_nodes
                        .insert(place(tree.element(node)), fate.map(|holder| holder.map(place)));
                    continue;
                }
                if votes.cast < votes.all {
                    let doubt = |holder: Option<Node<'_>>| (votes, holder.map(place));
                    let at = place(tree.node(node, plan[loss.target].source));
                    count.doubtful.extend(fate.map(|holder| (at, doubt(holder))));
                    continue;
                }
                count.nodes += u64::from(fate.is_some());
                match fate.flatten() {
                    Some(holder) if tree.record_of(holder.id).is_none() => {
                        count.frame_holders.insert(place(holder));
                    }
                    Some(holder) if latest.replace(holder.id) != Some(holder.id) => {
                        count.holders += 1;
                        count.first.get_or_insert_with(|| place(holder));
                    }
                    _ => {}
                }
            }
            (loss.target.0, count)
        };
        Self(losses(plan, tree).into_iter().map(count).collect())
    }

    /// Adds what the next unit has found.
    pub fn add(&mut self, later: Self) {
        for (target, later) in later.0 {
            let all = self.0.entry(target).or_default();
            (all.nodes, all.holders) = (all.nodes + later.nodes, all.holders + later.holders);
            all.first = all.first.into_iter().chain(later.first).min();
            all.frame_holders.extend(later.frame_holders);
            for (node, (votes, holder)) in later.doubtful {
                all.doubtful.entry(node).or_insert((Votes { cast: 0, ..votes }, holder)).0.cast +=
                    votes.cast;
            }
            for (node, fate) in later.frame_nodes {
                let known = all.frame_nodes.entry(node).or_insert(fate);
                *known = known.zip(fate).map(|(one, other)| one.and(other));
            }
        }
    }

    /// `tree` is any unit's.
    pub(super) fn total<M: Meta>(&self, (tree, trail): (&Tree, &Trail<M>), loss: &Loss) -> Lost {
        let none = Count::default();
        let count = self.0.get(&loss.target.0).unwrap_or(&none);
        let settled = count.doubtful.values().filter(|(votes, _)| votes.cast == votes.all);
        let by_place = count.frame_nodes.values().flatten().chain(settled.map(|lost| &lost.1));
        let holders: BTreeSet<_> = by_place.clone().flatten().chain(&count.frame_holders).collect();
        let first = holders.first().copied().into_iter().chain(&count.first).min();
        Lost {
            nodes: count.nodes + by_place.count() as u64,
            holders: count.holders + holders.len() as u64,
            first: first
                .zip(tree.unit.as_ref())
                .map(|(&at, unit)| trail.place_of(|| (unit.locate)(at))),
        }
    }
}
