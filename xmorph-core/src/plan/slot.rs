//! The runs of a target's children that are found and merged together.

use crate::support::ids::{TargetId, TypeId};

/// Which of a target's slots.
#[derive(Clone, Copy)]
pub(crate) enum SlotId {
    Content(usize),
    Operand(usize),
    /// That of the made attributes of the item with this number.
    Attribute(u32),
}

/// A run of children that are written together, in document order.
#[derive(Clone, Default)]
pub(crate) struct Slot {
    pub targets: Vec<TargetId>,
    /// The element's own text stands here, between children that are its source descendants.
    pub has_text: bool,
    /// The closest joins, one for each type at which the children meet the parent.
    pub steps: Vec<Step>,
    /// It has one step, to elements of different types, and no key, filter, order or HIDE.
    pub is_plain: bool,
    /// Some of its targets are grouped by value.
    pub has_groups: bool,
    /// Under HIDE, hidden nodes that share the ancestor of its one step can be joined as one.
    pub joins_hidden_parents_at_once: bool,
    /// The targets that show the parent's key.
    pub key_targets: Vec<TargetId>,
    /// The targets with `Join::Same`, `Join::Members` or `Join::Linked`.
    pub otherwise_joined: Vec<TargetId>,
    /// If the slot has only source children that cannot merge, the target of each child type, by
    /// `Type::rank`. The children can then be walked, with no join.
    pub by_rank: Option<Vec<Option<TargetId>>>,
}

/// Goes up from a node, and then down to some types.
#[derive(Clone, Default)]
pub(crate) struct Step {
    pub up: u32,
    /// The source types to go down to, each with its target. Both lists are sorted.
    pub elements: Vec<(TypeId, TargetId)>,
    pub attributes: Vec<(TypeId, TargetId)>,
}

pub(super) static NO_SLOT: Slot = Slot {
    targets: Vec::new(),
    has_text: false,
    steps: Vec::new(),
    is_plain: false,
    has_groups: false,
    joins_hidden_parents_at_once: false,
    key_targets: Vec::new(),
    otherwise_joined: Vec::new(),
    by_rank: None,
};
