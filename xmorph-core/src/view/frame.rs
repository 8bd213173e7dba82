//! What all the nodes of one view share, apart from annotations.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Selector;
use crate::document::Tree;
use crate::plan::Plan;
use crate::render::LargeGaps;
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::types::Types;

pub(super) struct Frame {
    /// Orders the nodes of different views.
    pub id: u64,
    pub tree: Arc<Tree>,
    pub plan: Plan,
    pub wrapper: Option<String>,
    pub any_node: Selector,
    pub large_gaps: RefCell<LargeGaps>,
    pub reshapings: RefCell<super::reshape::Reshapings>,
    output_types: OnceCell<(Types, Table<TargetId, TypeId>)>,
}

impl Frame {
    pub fn new(tree: Arc<Tree>, plan: Plan, wrapper: Option<String>) -> Self {
        static VIEWS: AtomicU64 = AtomicU64::new(0);
        let id = VIEWS.fetch_add(1, Ordering::Relaxed);
        Self {
            id,
            tree,
            plan,
            wrapper,
            any_node: Selector::any(),
            large_gaps: RefCell::default(),
            reshapings: RefCell::default(),
            output_types: OnceCell::new(),
        }
    }

    /// The view's own shape, and the type of each target in it.
    pub fn output_types(&self) -> &(Types, Table<TargetId, TypeId>) {
        self.output_types.get_or_init(|| self.plan.output_types(&self.tree.types))
    }

    #[inline]
    pub fn own_text(&self, target: TargetId, node: ElementId) -> Cow<'_, str> {
        let target = &self.plan[target];
        if target.has_own_text() { self.tree.node(node, target.source).text() } else { "".into() }
    }
}
