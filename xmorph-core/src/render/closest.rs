//! Finds the closest source nodes without the lists of types, where that is quicker: by scanning a
//! range of elements, or by walking an element's children.

use std::ops::Range;

use super::CompactDln;
use crate::document::Tree;
use crate::plan::Step;
use crate::support::ids::{ElementId, TargetId, TypeId};

/// The elements in a range that a step goes down to, in document order, once for each target.
#[inline(always)]
pub(super) fn scan<'a>(
    tree: &'a Tree,
    step: &'a Step,
    mut nodes: Range<u32>,
) -> impl Iterator<Item = CompactDln> + use<'a> {
    let (mut node, mut ty, mut rest) = (ElementId::TOP, TypeId::TOP, &step.elements[..0]);
    std::iter::from_fn(move || {
        loop {
            if let [(wanted, target), later @ ..] = rest
                && *wanted == ty
            {
                rest = later;
                return Some(CompactDln { target: *target, node });
            }
            node = ElementId(nodes.next()?);
            ty = tree.type_of(node);
            rest = from_type(&step.elements, ty);
        }
    })
}

/// Like `scan`, for the attributes of the elements.
#[inline]
pub(super) fn scan_attributes<'a>(
    tree: &'a Tree,
    step: &'a Step,
    nodes: Range<u32>,
) -> impl Iterator<Item = CompactDln> + use<'a> {
    nodes.map(ElementId).flat_map(move |node| {
        let types =
            tree.attributes(node).filter_map(move |found| tree.attribute_type(node, found.name));
        let entries = types.flat_map(|ty| {
            from_type(&step.attributes, ty).iter().take_while(move |entry| entry.0 == ty)
        });
        entries.map(move |&(_, target)| CompactDln { target, node })
    })
}

/// The end of a sorted list, from the first entry that could be for the type `ty`.
#[inline(always)]
fn from_type(sorted: &[(TypeId, TargetId)], ty: TypeId) -> &[(TypeId, TargetId)] {
    &sorted[sorted.partition_point(|entry| entry.0 < ty)..]
}

/// What a source child is copied as, in a slot that has [`by_rank`](crate::plan::Slot::by_rank).
#[inline(always)]
pub(crate) fn source_child(
    tree: &Tree,
    by_rank: &[Option<TargetId>],
    node: ElementId,
) -> Option<CompactDln> {
    Some(CompactDln { target: by_rank[tree.types[tree.type_of(node)].rank as usize]?, node })
}
