//! The nodes of a document of any kinds, and what their annotations say.

use xmorph_core::{Document, Node};
use xmorph_meta::{Instant, Period, Point, Snapshot, TimeContext, TimeElement};

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};

/// A method that gives a node's annotation panics where [`Document::annotation`] does.
impl AnyDocument {
    /// The root element of each input file.
    pub fn roots(&self) -> Box<dyn Iterator<Item = Node<'_>> + '_> {
        on_kinds!(&self.kinds, |document| Box::new(document.roots()))
    }

    /// The elements, in document order.
    pub fn elements(&self) -> Box<dyn Iterator<Item = Node<'_>> + '_> {
        on_kinds!(&self.kinds, |document| Box::new(document.elements()))
    }

    // For the Python package alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn element_at(&self, index: u32) -> Node<'_> {
        on_kinds!(&self.kinds, |document| document.element_at(index))
    }

    /// Whether a node holds at all, and is not left out by a slice.
    pub fn holds(&self, node: Node<'_>) -> bool {
        on_kinds!(&self.kinds, |document| document.holds(node))
    }

    /// Whether a node holds when it is seen from each of some points in turn.
    pub fn holds_at(&self, node: Node<'_>, points: &[Point]) -> bool {
        on_kinds!(&self.kinds, |document| {
            document.holds(node) && document.annotation(node).holds_at(points, document.context())
        })
    }

    /// When a node holds, if the document has valid time.
    pub fn valid_time(&self, node: Node<'_>) -> Option<TimeElement> {
        on_kinds!(&self.kinds, |document| {
            xmorph_meta::Meta::valid_time(document.annotation(node), document.context())
        })
    }

    /// How sure a node is, if the document has probability.
    pub fn probability(&self, node: Node<'_>) -> Option<f64> {
        on_kinds!(&self.kinds, |document| document.annotation(node).probability(document.context()))
    }

    /// How the document reads and spells valid time, if it has any.
    pub fn time_context(&self) -> Option<&TimeContext> {
        self.time_contexts().into_iter().find(|time| !time.is_transaction())
    }

    pub(super) fn time_contexts(&self) -> Vec<&TimeContext> {
        fn of<M: Snapshot>(document: &Document<M>) -> Vec<&TimeContext> {
            M::time_contexts(document.context())
        }
        on_kinds!(&self.kinds, |document| of(document))
    }

    /// The beginning of time, then each instant at which one of `nodes` starts, ends or changes its
    /// value.
    pub fn changes<'a>(&self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<Instant> {
        let periods = |node| {
            on_kinds!(&self.kinds, |document| {
                document.annotation(node).valid_periods(document.context())
            })
        };
        let mut periods: Vec<_> = nodes.flat_map(periods).collect();
        periods.dedup();
        Period::changes(&periods)
    }
}
