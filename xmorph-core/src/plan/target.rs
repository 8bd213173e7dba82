//! One type of the target shape: where its nodes come from, which merge, and what is written.

use std::sync::Arc;

use super::link::Link;
use super::runs::Runs;
use super::slot::NO_SLOT;
use super::{Shortcuts, Slot, SlotId};
use crate::document::Tree;
use crate::guard::aggregate::{Aggregate, Scale};
use crate::guard::ast::{self, Condition, Key, Order, Piece};
use crate::support::ids::{ElementId, Symbol, TargetId, TypeId};
use crate::types::Types;

/// What is written for a target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// A copy of the source node as an element, though the source may be an attribute.
    #[default]
    Element,
    Attribute,
    /// A NEW with the nodes of its first item.
    Wrapper,
    /// An element that stands for its parent's nodes: a NEW made once for each parent, a WRAP, a
    /// computed element, or the top.
    Container,
    /// Nothing but its children, which take its place.
    Hidden,
    /// Nothing. Such members follow each member of a `BY` group, and say by which key nodes it
    /// joined.
    Key,
    /// One gap of an unwrapped element. Its node is the child that the gap ends at, or for the last
    /// gap the element itself.
    Gap,
}

/// How a target's nodes are found from its parent's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Join {
    #[default]
    Closest,
    /// The parent's own members, as one node. This is how a NEW holds its first item.
    Same,
    /// The parent's own members, each for itself. This is how a NEW holds a run of ADJACENT nodes.
    Members,
    /// The nodes that gave the parent's members their key.
    Key,
    /// The nodes that ON or FOLLOWING pairs with the parent's, by the target's `link`.
    Linked,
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
    /// Those of one run of ADJACENT nodes. Below a value group, the members' runs pair off.
    Run(Arc<Runs>, Option<Anchor>),
}

/// A text that is not the source node's own.
#[derive(Clone)]
pub(crate) enum Computed {
    Aggregate { function: Aggregate, scale: Scale },
    Template(Vec<Piece>),
}

/// FIRST or LAST.
#[derive(Clone)]
pub(crate) struct Choice {
    pub rule: ast::Choice,
    /// For each key of the order, whether its values are dates. The whole document decides, so that
    /// every snapshot has the same order.
    pub are_dates: Vec<bool>,
}

/// A namespace that the guard gives to a name, and the prefix to write it with.
#[derive(Clone, PartialEq)]
pub(crate) struct Binding {
    pub prefix: String,
    pub namespace: String,
}

impl Binding {
    /// Where the document binds the prefix to another namespace, it takes a longer one.
    pub(super) fn new(prefix: &str, namespace: &str, types: &Types) -> Self {
        let (mut prefix, symbols) = (prefix.to_owned(), &types.symbols);
        while (types.prefixes.iter())
            .any(|known| symbols[known.0] == prefix && symbols[known.1] != *namespace)
        {
            prefix.push('_');
        }
        Self { prefix, namespace: namespace.to_owned() }
    }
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
    pub binding: Option<Binding>,
    /// Its child elements, in runs that are written one after another. Every target of one item has
    /// the same number of slots, so that an output node can have members of several targets.
    pub slots: Vec<Slot>,
    pub attributes: Vec<TargetId>,
    /// It is an attribute because of AS or ASATTRIBUTE. Its nodes are found as an element's would be.
    pub is_made_attribute: bool,
    /// Those of the `attributes` that are made, by their items.
    pub made_attributes: Vec<(u32, Slot)>,
    pub computed: Option<Computed>,
    /// The nodes that its text is computed from. They are not written.
    pub operands: Vec<Slot>,
    /// It is a WRAP, and so holds only while one of its children does.
    pub is_wrap: bool,
    /// `text() AS` has taken its own text.
    pub has_moved_text: bool,
    /// For UNWRAP, the `Role::Gap` target of its text.
    pub gaps: Option<TargetId>,
    pub link: Option<Arc<Link>>,
    pub choice: Option<Choice>,
    pub condition: Option<Arc<Condition>>,
    pub order: Vec<Order>,
    /// The types of each label that the condition, the order and the choice look at.
    pub probes: Vec<Vec<TypeId>>,
    pub shortcuts: Shortcuts,
}

impl Target {
    /// One of its slots, or an empty one if it has none of that kind.
    #[inline]
    pub fn slot(&self, id: SlotId) -> &Slot {
        let slot = match id {
            SlotId::Content(index) => self.slots.get(index),
            SlotId::Operand(index) => self.operands.get(index),
            SlotId::Attribute(item) => {
                self.made_attributes.iter().find(|made| made.0 == item).map(|made| &made.1)
            }
        };
        slot.unwrap_or(&NO_SLOT)
    }

    /// Its slots of content and of made attributes.
    pub fn written_slots(&self) -> impl Iterator<Item = SlotId> {
        let attributes = self.made_attributes.iter().map(|made| SlotId::Attribute(made.0));
        attributes.chain((0..self.slots.len()).map(SlotId::Content))
    }

    /// The targets of its operands.
    pub fn operand_targets(&self) -> impl Iterator<Item = TargetId> + Clone {
        self.operands.iter().flat_map(|slot| &slot.targets).copied()
    }

    /// It has a computed text or a made attribute.
    #[inline]
    pub fn computes(&self) -> bool {
        self.computed.is_some() || !self.made_attributes.is_empty()
    }

    /// What it writes can stop holding when a node is added, so it takes a sweep over time.
    pub fn sweeps(&self) -> bool {
        (self.is_made_attribute && !self.is_constant())
            || self.choice.is_some()
            || matches!(self.computed, Some(Computed::Aggregate { .. }))
            || self.tests().any(|test| matches!(test, Condition::Not(_)))
    }

    /// It has one text whenever its parent holds. Only the members of a run can differ in their names
    /// and own texts.
    #[inline]
    pub fn is_constant(&self) -> bool {
        matches!(self.computed, Some(Computed::Template(_)))
            && self.operands.is_empty()
            && !matches!(self.grouping, Grouping::Run(..))
    }

    /// All the parts of its condition.
    pub fn tests(&self) -> impl Iterator<Item = &Condition> {
        self.condition.iter().flat_map(|condition| condition.parts())
    }

    /// The types of the nodes that a key of one of its clauses looks at.
    pub fn types_of(&self, key: Key) -> &[TypeId] {
        match key {
            Key::Text => std::slice::from_ref(&self.source),
            Key::Probe(probe) => &self.probes[probe],
        }
    }

    /// It is written with the text of its source node.
    #[inline]
    pub fn has_own_text(&self) -> bool {
        matches!(self.role, Role::Element | Role::Attribute)
            && self.computed.is_none()
            && !self.has_moved_text
    }

    /// The child elements, in the guard's order.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = TargetId> {
        self.slots.iter().flat_map(|slot| &slot.targets).copied()
    }

    pub fn children(&self) -> impl DoubleEndedIterator<Item = TargetId> {
        self.attributes.iter().copied().chain(self.elements())
    }

    /// Its nodes are the closest ones, all of them and in document order, and it has no keys.
    pub(super) fn is_plain(&self) -> bool {
        self.join == Join::Closest
            && self.role != Role::Hidden
            && self.condition.is_none()
            && self.order.is_empty()
            && self.choice.is_none()
            && !matches!(self.grouping, Grouping::By(_) | Grouping::Run(..))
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
    #[inline]
    pub fn namespace<'a>(&'a self, types: &'a Types) -> &'a str {
        match &self.binding {
            Some(binding) => &binding.namespace,
            None if self.is_made_attribute => "",
            None => types.namespace(self.source),
        }
    }

    /// The prefix that an element is written with.
    #[inline]
    pub fn prefix<'a>(&'a self, tree: &'a Tree, node: ElementId) -> &'a str {
        match &self.binding {
            Some(binding) => &binding.prefix,
            None if tree.types[self.source].name.namespace == Symbol::EMPTY => "",
            None => tree.node(node, self.source).prefix(),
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
