//! What one stage of a pipe hands to the next, besides its output. That is the next stage's input,
//! and is cut and surveyed like any other.

use serde::{Deserialize, Serialize};
use xmorph_meta::Meta;

use super::Whole;
use super::runs::garbled;
use crate::document::carriers::Carriers;
use crate::document::packed::unpack;
use crate::document::{Annotations, Tree, read_stage};
use crate::error::Result;
use crate::source::{ReadOptions, Source};
use crate::types::Types;

/// What the stages so far have left for the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handover {
    /// The index of the next stage.
    pub(super) stage: usize,
    /// The types that the plan predicts, with no nodes, and what reading the user's input has taught.
    pub(super) seed: Whole,
    /// The fields that the user's input had, and those that a slice has left with nothing to say.
    pub(super) found: u16,
    pub(super) forgotten: u16,
    /// The limit on the output, which goes by the size of the user's input.
    pub(super) output_limit: u64,
    /// How many copies have been dropped.
    pub(super) dropped: u64,
}

impl Handover {
    /// The plan has been held to the user's limits, and its output has one level and one type more at
    /// most.
    pub(super) fn options(&self, users: &ReadOptions) -> ReadOptions {
        let mut options = users.clone().fragments(true);
        options.limits =
            options.limits.depth(usize::MAX).types(usize::MAX).output_size(self.output_limit);
        options
    }

    /// Reads some of the output, as a run in memory reads all of it.
    pub(super) fn read<M: Meta>(
        &self,
        (source, types): (Source, Types),
        context: &M::Context,
    ) -> Result<(Tree, Annotations<M>)> {
        let fields = M::fields(context);
        let mut carriers = Carriers::new(&fields);
        self.seed.marks.restore_rules(&mut carriers);
        let tree = read_stage(source, types, (fields, carriers))?;
        let mut annotations = unpack(&tree).map_err(garbled)?;
        annotations.is_inherited = tree.fields.is_empty();
        (annotations.found_in_whole, annotations.forgotten) = (self.found, self.forgotten);
        Ok((tree, annotations))
    }
}
