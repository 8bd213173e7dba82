//! The idea of the whole engine, in three steps on [`MetaDln`] nodes.
//!
//! For each output node and each child type, take the closest source nodes. Then:
//!
//! 1. **Clone** each, with its effective annotation.
//! 2. **Intersect** that with the annotation of the parent copy through which it was reached. A
//!    copy whose annotation is empty is dropped, with its subtree.
//! 3. Copies of one source node, or with one group key, merge into one output node, which gets the
//!    **union** of their annotations.
//!
//! The rest of `render` finds the nodes, decides which merge, and writes them. Its fast paths skip
//! work, but come here for the work that they do.

use std::borrow::Cow;

use xmorph_meta::Meta;

use crate::document::{Document, MetaDln};
use crate::support::ids::{ElementId, TargetId};

/// Which source node a copy is of, and as what it is copied. It stands for a Dewey number, in eight
/// bytes and without an allocation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CompactDln {
    /// The copy's type in the target shape, which also gives the source type.
    pub target: TargetId,
    /// The source element's number in document order. For an attribute it is its element's.
    pub node: ElementId,
}

/// One copy of a source node. An output node is a list of members, in document order.
pub(crate) type Member<M> = MetaDln<M, CompactDln>;

/// Step 1: a source node with its effective annotation, unless the document leaves it out. The
/// annotation is only borrowed, since step 2 makes a new one.
#[inline(always)]
fn clone<M: Meta>(document: &Document<M>, dln: CompactDln) -> Option<Member<&M>> {
    let annotations = &document.annotations;
    (!annotations.is_dropped(dln.node)).then(|| MetaDln { dln, meta: annotations.get(dln.node) })
}

/// Step 2: a copy as far as it holds together with `other`, unless it never does. WHERE, `GROUP BY`
/// and the splitting of a node into parts narrow a copy in the same way.
#[inline(always)]
pub(crate) fn intersect<M: Meta>(
    copy: Member<&M>,
    other: &M,
    context: &M::Context,
) -> Option<Member<M>> {
    Some(MetaDln { dln: copy.dln, meta: overlap(copy.meta, other, context)? })
}

/// Step 2 on annotations alone.
#[inline(always)]
pub(crate) fn overlap<M: Meta>(one: &M, other: &M, context: &M::Context) -> Option<M> {
    let both = one.intersect(other, context);
    (!both.is_empty()).then_some(both)
}

/// Steps 1 and 2: the copy of a source node under a parent copy. `parent` is that copy's own
/// annotation, and not the union of the group that it is a member of.
#[inline(always)]
pub(crate) fn child<M: Meta>(
    document: &Document<M>,
    dln: CompactDln,
    parent: &M,
) -> Option<Member<M>> {
    intersect(clone(document, dln)?, parent, &document.context)
}

/// Step 3: the annotation of the output node that has these members. There is at least one.
#[inline]
pub(crate) fn union<'m, M: Meta>(members: &'m [Member<M>], context: &M::Context) -> Cow<'m, M> {
    let (first, others) = (&members[0].meta, members[1..].iter().map(|member| &member.meta));
    match members {
        [_] => Cow::Borrowed(first),
        _ => Cow::Owned(M::union_all(first, others, context)),
    }
}
