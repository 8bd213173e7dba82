//! What every node of a view has, and the traits that hide its kind of annotation.

use std::any::Any;
use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use xmorph_meta::{Period, Point, TimeContext, TimeElement};

use super::frame::Frame;
use super::reshape::Reshaped;
use super::selector::Wanted;
use super::{NodeKind, ViewNode};
use crate::document::scope::Scope;
use crate::document::{Node, Tree};
use crate::error::Result;
use crate::guard::Guard;
use crate::render::{Layout, Made, MovingComments};
use crate::support::ids::{ElementId, TargetId};

pub(super) type Nodes = Box<dyn Iterator<Item = ViewNode>>;

/// Where a node stands among its siblings. These compare in document order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SiblingOrder {
    /// 0 for attributes, and then the parent's slots.
    pub slot: u32,
    /// In the slot that has the text, a byte offset in the source.
    pub offset: usize,
    pub index: u32,
    /// Which part of an element that is written once for each period.
    pub part: u32,
    /// Below zero for the comments that moved with an ordered element, and stand before it.
    pub lead: i32,
}

pub(super) struct Common {
    pub frame: Rc<Frame>,
    pub parent: Option<ViewNode>,
    pub depth: u32,
    pub place: SiblingOrder,
    pub what: What,
}

pub(super) enum What {
    Document,
    Wrapper,
    Element {
        /// Of the first member.
        target: TargetId,
        node: ElementId,
        scope: Scope,
        /// No member can have a child element.
        is_leaf: bool,
        made: Option<Rc<Made>>,
    },
    Leaf(Leaf),
}

pub(super) struct Leaf {
    pub kind: NodeKind,
    /// With its prefix.
    pub name: Text,
    pub namespace: Text,
    pub value: Text,
}

/// Text that stays in the source if it can.
pub(super) enum Text {
    Source(Range<usize>),
    Owned(Box<str>),
}

impl Text {
    pub const EMPTY: Self = Self::Source(0..0);

    #[inline]
    pub fn new(tree: &Tree, text: Cow<'_, str>) -> Self {
        let start = text.as_ptr().addr().wrapping_sub(tree.text().as_ptr().addr());
        if start < tree.text().len() && !text.is_empty() {
            Self::Source(start..start + text.len())
        } else {
            Self::Owned(text.into())
        }
    }

    #[inline]
    pub fn get<'a>(&'a self, tree: &'a Tree) -> &'a str {
        match self {
            Self::Source(range) => &tree.text()[range.clone()],
            Self::Owned(text) => text,
        }
    }
}

impl Common {
    #[inline]
    pub fn child_of(parent: &ViewNode, place: SiblingOrder, what: What) -> Self {
        let Self { frame, depth, .. } = parent.common();
        Self {
            frame: Rc::clone(frame),
            parent: Some(parent.clone()),
            depth: depth + 1,
            place,
            what,
        }
    }

    #[inline]
    pub fn scope(&self) -> Scope {
        if let What::Element { scope, .. } = self.what { scope } else { Scope::default() }
    }

    /// An element's computed text and made attributes.
    #[inline]
    pub fn made(&self) -> Option<&Made> {
        if let What::Element { made, .. } = &self.what { made.as_deref() } else { None }
    }

    /// Its own place, then its ancestors'.
    pub fn places(&self) -> impl Iterator<Item = SiblingOrder> {
        std::iter::successors(Some(self), |common| Some(common.parent.as_ref()?.common()))
            .map(|common| common.place)
    }
}

impl Drop for Common {
    /// A chain of parents is as long as the document is deep, so it must not be dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut node) = next {
            next = Rc::get_mut(&mut node.0).and_then(|item| item.common_mut().parent.take());
        }
    }
}

/// The provided methods are those of a node without children.
pub(super) trait Item {
    fn common(&self) -> &Common;

    fn common_mut(&mut self) -> &mut Common;

    /// The child elements that stand after a place, or at least those that are wanted.
    fn elements(self: Rc<Self>, _wanted: Wanted, _after: SiblingOrder) -> Nodes {
        Box::new(std::iter::empty())
    }

    /// Whether any member's target passes a test.
    fn any_target(&self, _test: &dyn Fn(TargetId) -> bool) -> bool {
        false
    }

    fn annotation(&self) -> Option<&dyn Annotation> {
        None
    }

    /// The source through another guard.
    fn transformed(&self, _guard: &Guard) -> Option<Result<Rc<dyn Reshaped>>> {
        None
    }

    fn sources(&self) -> Vec<Node<'_>> {
        Vec::new()
    }

    /// The gaps of its parent whose comments moved with it.
    fn comment_gaps(&self, _moving: MovingComments<'_>) -> Vec<Range<usize>> {
        Vec::new()
    }

    fn write(&self, _out: &mut dyn Write, _layout: Layout) -> io::Result<()> {
        Ok(())
    }
}

/// One part of an annotation, or `None` for all of it, with the name, namespace and value of each
/// attribute that states it.
pub(super) type Lent = (Option<ViewNode>, Vec<[String; 3]>);

/// The typed side of the methods of these names on [`ViewNode`].
pub(super) trait Cut {
    fn cut_to(&self, others: &[ViewNode]) -> Option<ViewNode>;
    /// `None` if it is written whole.
    fn parts(&self) -> Option<Vec<ViewNode>>;
    fn lend(&self, local: &str, attributes: &[String]) -> Vec<Lent>;
}

pub(super) trait Annotation: Cut {
    fn value(&self) -> &dyn Any;
    /// The `Element<M>` itself, for a caller that knows `M`.
    fn element(&self) -> &dyn Any;
    fn valid_time(&self) -> Option<TimeElement>;
    fn time_context(&self) -> Option<&TimeContext>;
    fn probability(&self) -> Option<f64>;
    fn holds_at(&self, points: &[Point]) -> bool;
    /// Keeps those of `nodes` that ever hold together with one of `others`. All are of this view.
    fn keep_concurrent(
        &self,
        others: &mut dyn Iterator<Item = &ViewNode>,
        nodes: &mut Vec<ViewNode>,
    );
    /// The first member is hidden from some who see the element, so its comments are left out.
    fn is_secret(&self) -> bool;
    fn each_stretch(&self, each: &mut dyn FnMut(Period, ViewNode) -> Option<()>) -> Option<()>;
}

impl Item for Common {
    fn common(&self) -> &Common {
        self
    }

    fn common_mut(&mut self) -> &mut Common {
        self
    }
}

impl ViewNode {
    #[inline]
    pub(super) fn leaf(&self, place: SiblingOrder, leaf: Leaf) -> Self {
        Self(Rc::new(Common::child_of(self, place, What::Leaf(leaf))))
    }
}
