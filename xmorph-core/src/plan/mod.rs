//! The target shape of one stage, as data that the renderer, the loss check and `explain` share.

mod aliases;
mod attributes;
mod build;
mod carriers;
mod compile;
pub(crate) mod flow;
pub(crate) mod labels;
pub(crate) mod nearest;
mod output;
mod placement;
mod resolve;
mod signature;

use std::sync::Arc;

pub(crate) use build::build;
pub(crate) use flow::Prediction;
pub(crate) use placement::inherited_index;

use crate::error::{Error, ErrorKind, Note};
use crate::guard::ast::{Condition, Order, Span};
use crate::support::ids::{Symbol, Table, TargetId, TypeId};
use crate::support::words;
use crate::types::Types;

#[derive(Clone)]
pub(crate) struct Plan {
    /// It comes from `Document::identity`.
    pub is_identity: bool,
    /// A parent's id is below its children's.
    pub targets: Table<TargetId, Target>,
    pub items: Vec<PlannedItem>,
    /// The comments and processing instructions around the roots are kept.
    pub keeps_prolog: bool,
    /// Some item is hidden or ordered.
    pub rearranges: bool,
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
    /// For messages: its label, star or NEW as the guard spells it, and the labels of its keys.
    pub label: String,
    pub keys: Vec<String>,
    /// The items in its brackets, in order, without the DROP items.
    pub inner: Vec<u32>,
    /// It is a label and not a star. The types of one label are alternatives, so the loss check
    /// does not count them as related to each other.
    pub is_label: bool,
    /// For a label, the types that it took and those that it left out.
    pub taken: Vec<TypeId>,
    pub left_out: Vec<TypeId>,
}

/// What is written for a target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// A copy of the source node as an element, though the source may be an attribute.
    #[default]
    Element,
    Attribute,
    /// A NEW with the nodes of its first item.
    Wrapper,
    /// A NEW made once for each parent, or the top.
    Container,
    /// Nothing but its children, which take its place.
    Hidden,
    /// Nothing. Such members follow each member of a `BY` group, and say by which key nodes it
    /// joined.
    Key,
}

/// How a target's nodes are found from its parent's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Join {
    #[default]
    Closest,
    /// The parent's own members, as one node. This is how a NEW holds its first item.
    Same,
    /// The nodes that gave the parent's members their key.
    Key,
}

/// Which different source nodes merge.
#[derive(Clone, Debug, Default)]
pub(crate) enum Grouping {
    #[default]
    None,
    Value,
    /// Nodes that are at the same position below different members of a value group.
    Paired(Anchor),
    /// Those with equal own text and keys. For each key, a `Role::Key` target for each type.
    By(Arc<[Vec<TargetId>]>),
}

/// A value group whose members' descendants pair off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub ty: TypeId,
    pub item: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Target {
    pub parent: TargetId,
    pub source: TypeId,
    /// The lowest type that the source shares with the parent's source.
    pub meet: TypeId,
    pub item: u32,
    /// It comes from a star, or from MUTATE's keeping everything.
    pub is_implicit: bool,
    pub role: Role,
    pub join: Join,
    pub grouping: Grouping,
    /// A local name other than the source's.
    pub name: Option<Arc<str>>,
    /// Its child elements, in runs that are written one after another. Every target of one item has
    /// the same number of slots, so that an output node can have members of several targets.
    pub slots: Vec<Slot>,
    pub attributes: Vec<TargetId>,
    /// It is an attribute because of ASATTRIBUTE.
    pub is_made_attribute: bool,
    pub condition: Option<Arc<Condition>>,
    pub order: Vec<Order>,
    /// The types of each label that the condition and the order look at.
    pub probes: Vec<Vec<TypeId>>,
    pub shortcuts: Shortcuts,
}

/// What `compile` works out for the renderer.
#[derive(Clone, Default)]
pub(crate) struct Shortcuts {
    /// The start tag has the source's name and attributes.
    pub keeps_tag: bool,
    /// It has no child elements.
    pub is_leaf: bool,
    /// Nothing in the subtree changes.
    pub keeps_all: bool,
    /// The guard names, moves or makes it, so it gets a line of its own.
    pub is_placed: bool,
    /// Some target below it is placed.
    pub has_placed: bool,
    /// The types of its source children that it puts in order.
    pub ordered_children: Vec<TypeId>,
    /// For each attribute type of the source, by `Type::rank`, its target if it is written.
    pub own_attributes: Vec<Option<TargetId>>,
    /// The attributes whose presence is a part of the group key, sorted by name. Nodes of two types
    /// could otherwise merge though they get different start tags. For a value group they are the
    /// attributes that are left out, and for `BY` those that are written.
    pub attributes_in_key: Vec<TypeId>,
    /// Attributes of ancestors that are written on it.
    pub borrowed_attributes: Vec<TargetId>,
    /// Masks of the annotation fields: those that apply to its name, and (`free`) those whose names
    /// none of its attributes has.
    pub applicable: u16,
    pub free: u16,
    /// The fields that a reader would find in the data that the guard puts below it. It must state its
    /// annotation in the default attribute, which wins over them.
    pub captured: u16,
    /// The fields that hold any number of periods, and so are no reason to write it in parts.
    pub repeating: u16,
    /// The fields of valid time that only carriers in its own gaps can hold.
    pub in_own_gaps: u16,
    /// How much output one member makes on average, with all below it.
    pub typical_bytes: f64,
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

impl std::ops::Index<TargetId> for Plan {
    type Output = Target;

    #[inline]
    fn index(&self, id: TargetId) -> &Target {
        &self.targets[id]
    }
}

impl Target {
    /// The child elements, in the guard's order.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = TargetId> {
        self.slots.iter().flat_map(|slot| &slot.targets).copied()
    }

    pub fn children(&self) -> impl DoubleEndedIterator<Item = TargetId> {
        self.attributes.iter().copied().chain(self.elements())
    }

    /// Its nodes are the closest ones, all of them and in document order, and it has no keys.
    fn is_plain(&self) -> bool {
        self.join == Join::Closest
            && self.role != Role::Hidden
            && self.condition.is_none()
            && self.order.is_empty()
            && !matches!(self.grouping, Grouping::By(_))
    }

    pub fn is_grouped(&self) -> bool {
        !matches!(self.grouping, Grouping::None)
    }

    /// Its members have equal values, so one's descendants stand for another's.
    pub fn has_equal_members(&self) -> bool {
        matches!(self.grouping, Grouping::Value | Grouping::Paired(_))
    }

    /// The type whose whole value the members of a group share.
    pub fn value_type(&self) -> Option<TypeId> {
        match self.grouping {
            Grouping::Value => Some(self.source),
            Grouping::Paired(anchor) => Some(anchor.ty),
            _ => None,
        }
    }

    /// An element that becomes an attribute leaves its namespace, which may have no prefix.
    pub fn namespace(&self, types: &Types) -> Symbol {
        let name = types[self.source].name;
        if self.role == Role::Attribute && !name.is_attribute {
            Symbol::EMPTY
        } else {
            name.namespace
        }
    }

    pub fn keys(&self) -> &[Vec<TargetId>] {
        if let Grouping::By(keys) = &self.grouping { keys } else { &[] }
    }

    /// A number that differs between the items that share a slot, and orders them. Only nodes of
    /// one item merge.
    #[inline]
    pub fn rank_in_slot(&self) -> u32 {
        if self.is_implicit { 0 } else { self.item }
    }

    pub fn local<'a>(&'a self, types: &'a Types) -> &'a str {
        self.name.as_deref().unwrap_or_else(|| types.local(self.source))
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

    /// A target and all below it, each before its descendants.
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
