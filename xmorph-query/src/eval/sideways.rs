//! The axes on which many nodes reach the same ones: siblings, following, preceding and closest.

use std::collections::HashSet;
use std::iter::successors;

use xmorph_core::{Axis, NodeKind, Result};

use super::path::sorted_nodes;
use super::{Evaluator, Focus, More, Sink};
use crate::error::placed;
use crate::expr::{Expr, Kind, Step};
use crate::item::{Item, Sequence};
use crate::node::Node;

/// The last step of a path, if it is best taken from all its starts at once.
pub(super) fn shared_step([left, right]: &[Expr; 2]) -> Option<&Step> {
    use Axis::{Closest, Following, FollowingSibling, Preceding, PrecedingSibling};
    let Kind::Step(step) = &right.kind else { return None };
    let overlaps =
        matches!(step.axis, FollowingSibling | PrecedingSibling | Following | Preceding | Closest);
    (overlaps && step.is_plain() && !left.is_single()).then_some(step)
}

fn is_within(node: &Node, outer: &Node) -> bool {
    successors(node.parent(), Node::parent).any(|above| above == *outer)
}

/// Drops each start whose axis adds nothing to that of another. The starts are in document order.
fn farthest_reaching(mut starts: Vec<Node>, axis: Axis) -> Vec<Node> {
    if matches!(axis, Axis::Preceding | Axis::PrecedingSibling) {
        starts.reverse();
    }
    if axis == Axis::Following {
        // The node that ends first is the innermost of the first.
        starts.dedup_by(|next, kept| {
            if is_within(next, kept) {
                std::mem::swap(next, kept);
            }
            next.root() == kept.root()
        });
    } else if axis == Axis::Preceding {
        starts.dedup_by_key(|node| node.root());
    } else {
        #[expect(clippy::mutable_key_type, reason = "the identity of a node never changes")]
        let mut parents = HashSet::new();
        starts.retain(|node| node.kind() != NodeKind::Attribute && parents.insert(node.parent()));
    }
    starts
}

impl<'a> Evaluator<'a> {
    /// `left/step` for a [`shared_step`], in any order.
    pub(super) fn step_from_all(
        &mut self,
        left: &Expr,
        step: &Step,
        focus: Focus,
        sink: Sink<'_, 'a>,
    ) -> More {
        let starts =
            sorted_nodes(&self.value(left, focus)?).map_err(|error| placed(error, &left.span))?;
        if step.axis != Axis::Closest {
            let starts = farthest_reaching(starts, step.axis);
            return self.all(&starts, |this, node| this.along(step, node, sink));
        }
        let found = Node::closest_to_any(&starts, &step.test)?;
        let items = || found.iter().cloned().map(Item::Node);
        self.filter(&mut |this, sink| this.all(items(), sink), &step.predicates, sink)
    }

    /// A step's nodes, taken from a cached list that all the siblings share, where walking the axis
    /// would pass every sibling to find the nearest. `None` if there is no such list, or none yet.
    pub(super) fn beside(
        &mut self,
        step: &Step,
        node: &Node,
    ) -> Result<Option<impl Iterator<Item = Item> + use<>>> {
        let is_forward = matches!(step.axis, Axis::FollowingSibling | Axis::Following);
        let is_lazy = is_forward
            && matches!(node, Node::View(_))
            && step.test.kind == Some(NodeKind::Element);
        let (anchor, down) = match step.axis {
            Axis::FollowingSibling | Axis::PrecedingSibling if !is_lazy => {
                (node.parent(), Axis::Child)
            }
            Axis::Following | Axis::Preceding if !is_lazy => (Some(node.root()), Axis::Descendant),
            _ => return Ok(None),
        };
        let Some(anchor) = anchor.filter(|_| node.kind() != NodeKind::Attribute) else {
            return Ok(None);
        };
        let list =
            |_: &mut Self| Ok((anchor.axis(down, &step.test).collect::<Result<Sequence>>()?, None));
        let Some(kept) = self.kept(step, Some(&anchor), Vec::new(), list)? else { return Ok(None) };
        let (all, node) = (kept.0.clone(), node.clone());
        let before = all.partition_point(|other| other.node().is_ok_and(|other| *other < node));
        let count = if is_forward { all.len() - before } else { before };
        let is_apart = move |other: &Node| {
            *other != node
                && (down == Axis::Child || !(is_within(other, &node) || is_within(&node, other)))
        };
        let nearest_first = (0..count)
            .map(move |nth| all[if is_forward { before + nth } else { before - 1 - nth }].clone());
        Ok(Some(nearest_first.filter(move |other| other.node().is_ok_and(&is_apart))))
    }
}
