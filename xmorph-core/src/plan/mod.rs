//! The target shape of one stage, as data that the renderer, the loss check and `explain` share.

mod aliases;
mod attributes;
mod build;
mod carriers;
mod children;
mod compile;
mod computed;
mod division;
pub(crate) mod flow;
mod grouping;
mod in_parts;
pub(crate) mod labels;
pub(crate) mod link;
pub(crate) mod nearest;
mod output;
mod placement;
mod related;
mod resolve;
mod runs;
mod selection;
mod signature;
mod slot;
mod target;

pub(crate) use build::build;
pub(crate) use compile::Shortcuts;
pub use division::Obstacle;
pub(crate) use division::{Duty, Wholes};
pub(crate) use flow::Prediction;
pub use in_parts::InParts;
pub(crate) use placement::inherited_index;
pub(crate) use related::KeyTypes;
pub(crate) use slot::{Slot, SlotId, Step};
pub(crate) use target::{Anchor, Binding, Choice, Computed, Grouping, Join, Role, Target};

use crate::error::{Error, ErrorKind, Note};
use crate::guard::ast::Span;
use crate::support::ids::{Table, TargetId, TypeId};
use crate::support::words;

#[derive(Clone)]
pub(crate) struct Plan {
    /// It comes from `Document::identity`.
    pub is_identity: bool,
    /// A parent's id is below its children's.
    pub targets: Table<TargetId, Target>,
    pub items: Vec<PlannedItem>,
    /// The comments and processing instructions around the roots are kept.
    pub keeps_prolog: bool,
    /// Some item is hidden, ordered, chosen or wrapped.
    pub rearranges: bool,
    /// Some text or attribute is not simply that of the node that it is written on.
    pub computes: bool,
    /// Some target's nodes are not found by the closest join.
    pub has_other_joins: bool,
    /// For each source type, a bit for each inherited `xml:` attribute that the guard took away.
    pub removed_inherited: Table<TypeId, u8>,
    pub notes: Vec<Note>,
    pub idle: Vec<Idle>,
}

/// A label that has no effect.
#[derive(Clone)]
pub(crate) struct Idle {
    pub label: String,
    pub span: Span,
    pub why: Idleness,
}

#[derive(Clone)]
pub(crate) enum Idleness {
    /// It has no target under the type `outer` of the item around it, because it is nearer to the
    /// type `nearer`. Both are paths.
    Stranded { outer: String, nearer: String },
    /// In a TRANSLATE under TYPE-FILL, it matches nothing.
    Unmatched,
    /// In a TRANSLATE, longer labels rename all its types.
    Overruled,
    /// In a TRANSLATE, its types have the new name already.
    SameName,
}

/// An item of the guard. Item 0 is not in the guard: it stands for all that a MUTATE keeps without
/// naming it.
#[derive(Clone, Default)]
pub(crate) struct PlannedItem {
    pub span: Span,
    /// For messages: its label, star or NEW as the guard spells it, and the labels of its keys and
    /// of its leader's probes.
    pub label: String,
    pub keys: Vec<String>,
    pub probes: Vec<String>,
    /// The items in its brackets, in order, without the DROP items.
    pub inner: Vec<u32>,
    /// It is a label and not a star. The types of one label are alternatives, so the loss check
    /// does not count them as related to each other.
    pub is_label: bool,
    /// It copies its nodes, and leaves the originals where they are.
    pub is_clone: bool,
    /// For a label, the types that it took and those that it left out.
    pub taken: Vec<TypeId>,
    pub left_out: Vec<TypeId>,
}

impl std::ops::Index<TargetId> for Plan {
    type Output = Target;

    #[inline]
    fn index(&self, id: TargetId) -> &Target {
        &self.targets[id]
    }
}

impl Plan {
    /// The item that a target comes from.
    pub fn item(&self, id: TargetId) -> &PlannedItem {
        &self.items[self[id].item as usize]
    }

    /// The target itself, then its ancestors up to the top.
    pub fn lineage(&self, id: TargetId) -> impl Iterator<Item = TargetId> {
        std::iter::successors(Some(id), |&id| (id != TargetId::TOP).then(|| self[id].parent))
    }

    /// A target, then the hidden ones between it and the parent that it is written in.
    pub fn with_hidden_ancestors(&self, id: TargetId) -> impl Iterator<Item = TargetId> {
        std::iter::once(id)
            .chain(self.lineage(id).skip(1).take_while(|&above| self[above].role == Role::Hidden))
    }

    /// The target that it is written in.
    pub fn visible_parent(&self, id: TargetId) -> TargetId {
        self[self.with_hidden_ancestors(id).last().unwrap_or(id)].parent
    }

    /// The targets that are written directly in it.
    pub fn visible_children(&self, id: TargetId) -> impl Iterator<Item = TargetId> {
        let mut pending: Vec<_> = self[id].children().rev().collect();
        std::iter::from_fn(move || {
            while let Some(hidden) = pending.pop_if(|child| self[*child].role == Role::Hidden) {
                pending.extend(self[hidden].children().rev());
            }
            pending.pop()
        })
    }

    /// Whether the values or positions of nodes decide how they are related, or whether the guard
    /// is accepted. The shape alone then says too little, and no subtree can be read by itself.
    pub fn depends_on_nodes(&self) -> bool {
        let depends = |target: &Target| {
            target.link.is_some() || target.sweeps() || matches!(target.grouping, Grouping::Run(..))
        };
        self.computes || self.targets.iter().any(depends)
    }

    /// For each target, that of the ON or FOLLOWING that it is at or below, or else the top.
    pub fn linked_ancestors(&self) -> Table<TargetId, TargetId> {
        let mut found: Table<_, _> = vec![TargetId::TOP; self.targets.len()].into();
        for id in self.targets.ids() {
            found[id] = if self[id].join == Join::Linked { id } else { found[self[id].parent] };
        }
        found
    }

    /// A target and all that is written below it, each before its descendants.
    pub fn subtree(&self, id: TargetId) -> impl Iterator<Item = TargetId> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            pending.pop().inspect(|&id| pending.extend(self[id].children().rev()))
        })
    }
}

fn too_many_types(limit: usize) -> Error {
    let cause =
        format!("the target shape is past the limit of {} types", words::number(limit as u64));
    Error::new(
        ErrorKind::Limit,
        cause,
        "use longer labels, or raise the limit with option `max-types`",
    )
}
