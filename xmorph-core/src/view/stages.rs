//! Views of what passes through a pipe.

use std::sync::Arc;

use xmorph_meta::Snapshot;

use super::{ViewNode, element};
use crate::document::Document;
use crate::error::Result;
use crate::guard::Guard;
use crate::plan;

impl<M: Snapshot> Document<M> {
    /// A view of each document that one stage of a guard hands to the next, in order. The
    /// [`sources`](ViewNode::sources) of a stage's node have their Dewey numbers in the view before.
    // For the explorer alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn piped_views(&self, guard: &Guard) -> Result<Vec<ViewNode>> {
        let (fitted, mut views) = (guard.fitted_to(&self.tree.types)?, Vec::<ViewNode>::new());
        self.plan(guard, |planned| {
            let input = &planned.so_far.input;
            // A TRANSLATE shares the input of the stage before it, and moves nothing.
            if !views.last().is_some_and(|view| Arc::ptr_eq(&view.common().frame.tree, &input.tree))
            {
                let plan = plan::build(&input.tree, &fitted, planned.stage)?;
                views.push(element::document(input.clone(), plan, None, false));
            }
            Ok(())
        })?;
        views.pop();
        Ok(views)
    }
}
