//! The closest axis: up to where two types meet, and down again.

use std::collections::BTreeMap;
use std::iter::successors;
use std::rc::Rc;

use super::frame::Frame;
use super::item::What;
use super::selector::Ways;
use super::{Axis, NodeKind, Selector, ViewNode};
use crate::plan::nearest::Nearest;
use crate::support::ids::TypeId;

/// A node, with the ancestor that it reaches on one of the routes to the nearest wanted types.
struct Ascent {
    /// The ancestor reached, the node's type, and which of the `ways` it took.
    turn: (ViewNode, TypeId, usize),
    ways: Ways,
    start: ViewNode,
}

impl ViewNode {
    /// What is on the [closest axis](Axis::Closest) of any of `nodes`, in document order. Nodes
    /// that share an ancestor go down from it once.
    pub fn closest_to_any(nodes: &[Self], selector: &Selector) -> Vec<Self> {
        let (mut ascents, mut found) = (Vec::new(), Vec::new());
        nodes.iter().for_each(|node| node.ascend(selector, &mut ascents));
        ascents.sort_by(|one, other| one.turn.cmp(&other.turn));
        for run in ascents.chunk_by(|one, next| one.turn == next.turn) {
            let Ascent { turn: (ancestor, _, way), ways, .. } = &run[0];
            let mut ends = ways[*way].1.iter().rev().fold(vec![ancestor.clone()], |nodes, step| {
                let axis =
                    if step.allows(NodeKind::Attribute) { Axis::Attribute } else { Axis::Child };
                nodes.iter().flat_map(|node| node.axis(axis, step)).collect()
            });
            if let Some(annotation) = ancestor.0.annotation() {
                annotation.keep_concurrent(&mut run.iter().map(|ascent| &ascent.start), &mut ends);
            }
            found.append(&mut ends);
        }
        found.sort();
        found.dedup();
        found
    }

    fn ascend(&self, selector: &Selector, ascents: &mut Vec<Ascent>) {
        let frame = &self.common().frame;
        let type_at = |node: &Self| match node.common().what {
            What::Element { target, .. } => Some(frame.output_types().1[target]),
            What::Wrapper => Some(TypeId::TOP),
            What::Document => frame.wrapper.is_none().then_some(TypeId::TOP),
            What::Leaf(_) => None,
        };
        let above: Vec<_> = successors(Some(self.clone()), Self::parent)
            .filter_map(|node| Some((type_at(&node)?, node)))
            .collect();
        let Some((from, start)) = above.first() else {
            let wrappers = self.axis(Axis::Child, &Selector::any());
            return wrappers.for_each(|wrapper| wrapper.ascend(selector, ascents));
        };
        let ways = selector.ways(frame.id, *from, || find_ways(frame, *from, selector));
        for (way, (meet, _)) in ways.iter().enumerate() {
            ascents.extend(above.iter().find(|above| above.0 == *meet).map(|above| Ascent {
                turn: (above.1.clone(), *from, way),
                ways: Rc::clone(&ways),
                start: start.clone(),
            }));
        }
    }
}

fn find_ways(frame: &Frame, start: TypeId, selector: &Selector) -> Ways {
    let types = &frame.output_types().0;
    let kind = |ty| if types.is_attribute(ty) { NodeKind::Attribute } else { NodeKind::Element };
    let wanted = |&ty: &TypeId| selector.accepts(kind(ty), types.namespace(ty), types.local(ty));
    // A wildcard stands for each name in turn, or a near name would hide all the others.
    let (mut namesakes, mut ends) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for ty in types.all.ids().skip(1).filter(wanted) {
        let namespace = (!selector.has_local_name()).then(|| types.namespace(ty));
        namesakes.entry((types.is_attribute(ty), namespace, types.local(ty))).or_default().push(ty);
    }
    for candidates in namesakes.values() {
        let nearest = Nearest::new(types, candidates);
        nearest.routes(start).1.iter().for_each(|route| nearest.follow(route, &mut ends));
    }
    let step = |ty| Selector::named(kind(ty), Some(types.namespace(ty)), Some(types.local(ty)));
    let way = |end| {
        let meet = types.meet(start, end);
        (meet, types.below(meet, end).map(step).collect())
    };
    ends.into_iter().map(way).collect()
}
