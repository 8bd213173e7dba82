//! Applies a guard to some nodes of a view.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use xmorph_meta::Snapshot;

use super::frame::Frame;
use super::item::{SiblingOrder, What};
use super::{Axis, NodeKind, Selector, ViewNode, element};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::guard::Guard;
use crate::plan::Role;
use crate::render::{Joiner, Member, Merged, Siblings};
use crate::support::ids::{ElementId, TargetId};
use crate::transform::Transformation;

/// A guard's output, whatever its kind of annotation.
pub(super) trait Reshaped {
    /// A new document of the outermost elements that these source elements alone make. The ranges
    /// must not overlap.
    fn excerpt(&self, sources: &[Range<ElementId>]) -> ViewNode;
}

/// By the guard's text.
pub(super) type Reshapings = HashMap<String, Rc<dyn Reshaped>>;

pub(super) struct Output<M: Snapshot> {
    document: Document<M>,
    frame: Rc<Frame>,
    /// The outermost elements, by slot.
    slots: Vec<Siblings<M>>,
    /// In the order of their source elements.
    contributions: Vec<Contribution>,
    excerpts: Cell<usize>,
}

/// What one source element gives to an outermost element: a member, and its keys.
struct Contribution {
    source: ElementId,
    /// The slot, and the index in it.
    element: (usize, usize),
    members: Range<usize>,
}

impl<M: Snapshot> Output<M> {
    pub fn new(Transformation { input: document, plan, .. }: Transformation<M>) -> Self {
        let (mut slots, mut contributions) = (Vec::new(), Vec::new());
        for slot in 0..plan[TargetId::TOP].slots.len() {
            let mut elements = Siblings::default();
            Joiner::new(&document, &plan).fill(&Merged::top().members, slot, &mut elements);
            for (index, all) in elements.iter().enumerate() {
                let mut members = 0..0;
                for own in all.chunk_by(|_, next| plan[next.target()].role == Role::Key) {
                    members = members.end..members.end + own.len();
                    let members = members.clone();
                    contributions.push(Contribution {
                        source: own[0].node(),
                        element: (slot, index),
                        members,
                    });
                }
            }
            slots.push(elements);
        }
        contributions.sort_by_key(|one| one.source);
        let frame = Rc::new(Frame::new(Arc::clone(&document.tree), plan, None));
        Self { document, frame, slots, contributions, excerpts: Cell::new(0) }
    }

    fn members(
        &self,
        Contribution { element: (slot, index), members, .. }: &Contribution,
    ) -> &[Member<M>] {
        &self.slots[*slot].get(*index)[members.clone()]
    }
}

impl<M: Snapshot> Reshaped for Output<M> {
    fn excerpt(&self, sources: &[Range<ElementId>]) -> ViewNode {
        let first = |source| self.contributions.partition_point(|one| one.source < source);
        let within = |range: &Range<_>| &self.contributions[first(range.start)..first(range.end)];
        let mut contributions: Vec<_> = sources.iter().flat_map(within).collect();
        contributions.sort_by_key(|one| (one.element, one.members.start));
        let mut elements: Vec<_> =
            contributions.chunk_by(|one, next| one.element == next.element).collect();
        if !self.frame.plan.rearranges {
            // A group stands where the first of its remaining members would.
            elements
                .sort_by_key(|contributions| (contributions[0].element.0, contributions[0].source));
        }
        let members = |contributions: &[&Contribution]| {
            contributions.iter().flat_map(|one| self.members(one)).cloned().collect()
        };
        self.excerpts.set(self.excerpts.get() + 1);
        let (frame, children) =
            (Rc::clone(&self.frame), elements.into_iter().map(members).collect());
        element::excerpt(self.document.clone(), frame, self.excerpts.get(), children)
    }
}

impl ViewNode {
    /// The outermost elements of a guard's output that are made of `roots` or of elements within
    /// them, as new nodes. A group has only such members. Closeness is that of the whole document,
    /// so their children may come from outside. The guard of a signature leaves out the names that
    /// the document lacks.
    ///
    /// The roots' views must be those of [`Document::identity`](crate::Document::identity). Each
    /// remembers the output by the guard's text.
    pub fn reshape(roots: &[Self], guard: &Guard) -> Result<Vec<Self>> {
        let (mut roots, mut found) = (roots.to_vec(), Vec::new());
        roots.sort();
        for roots in roots.chunk_by(|one, next| one.common().frame.id == next.common().frame.id) {
            let mut sources = roots.iter().map(Self::subtree).collect::<Result<Vec<_>>>()?;
            sources.dedup_by(|inner, outer| inner.end <= outer.end);
            let excerpt = roots[0].reshaped(guard)?.excerpt(&sources);
            found.extend(excerpt.axis(Axis::Child, &Selector::kind(NodeKind::Element)));
        }
        Ok(found)
    }

    /// Whether this is the document node above what `reshape` gave.
    pub(super) fn is_excerpt(&self) -> bool {
        self.kind() == NodeKind::Document && self.common().place != SiblingOrder::default()
    }

    fn subtree(&self) -> Result<Range<ElementId>> {
        let Frame { tree, plan, .. } = &*self.common().frame;
        match self.common().what {
            _ if !plan.is_identity => Err(cannot_reshape()),
            What::Leaf(_) => Err(cannot_reshape()),
            What::Element { node, .. } => Ok(node..tree.end(node)),
            What::Document | What::Wrapper => Ok(ElementId::TOP..ElementId(tree.len() as u32)),
        }
    }

    fn reshaped(&self, guard: &Guard) -> Result<Rc<dyn Reshaped>> {
        let mut known = self.common().frame.reshapings.borrow_mut();
        if !known.contains_key(guard.as_str()) {
            let output = self.0.transformed(guard).ok_or_else(cannot_reshape)??;
            known.insert(guard.as_str().to_owned(), output);
        }
        Ok(Rc::clone(&known[guard.as_str()]))
    }
}

fn cannot_reshape() -> Error {
    let cause = "only a document or its elements can be reshaped, and only without a guard";
    Error::usage(cause, "add the shape to the guard as another stage")
}
