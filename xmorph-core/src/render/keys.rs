//! Group keys: bytes that are equal exactly when two copies in one slot merge.

use foldhash::HashMap;

use super::CompactDln;
use crate::document::Tree;
use crate::plan::{Grouping, Join, Plan};
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;

/// A node of at least this many bytes has its value remembered, since many copies may ask for it.
const LARGE_NODE: usize = 1024;
/// A value of at least this many bytes stands in a key as a number.
const LONG_VALUE: usize = 256;

// No value starts with one of these bytes, so keys that are built in different ways never match.
const NUMBERED_VALUE: u8 = 0;
const RUN: u8 = 0xfd;
const SOURCE_NODE: u8 = 0xfe;
const PAIRED_NODE: u8 = 0xff;

/// How much of a node must be equal for it to merge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Compared {
    WholeValue,
    NameAndOwnText,
}

/// Appends a copy's key, up to the values of its BY keys. It starts with the guard's item, since
/// only the nodes of one item merge. `push_value` is [`spell_value`], or a shorter form of that.
#[inline(always)]
pub(super) fn push_key(
    (tree, plan): (&Tree, &Plan),
    CompactDln { target, node }: CompactDln,
    key: &mut Vec<u8>,
    push_value: impl FnOnce(&Tree, (ElementId, TypeId, Compared), &mut Vec<u8>),
) {
    let target = &plan[target];
    push_numbers([target.rank_in_slot()], key);
    match target.grouping {
        Grouping::None => {
            key.push(SOURCE_NODE);
            push_numbers([node.0, target.source.0], key);
        }
        Grouping::Paired(anchor) => {
            let offset = node.0 - tree.ancestor_at(node, anchor.ty).0;
            let name = tree.types[target.source].name;
            let [kind, namespace] = [name.is_attribute.into(), name.namespace.0];
            key.push(PAIRED_NODE);
            push_numbers([anchor.item, offset, kind, namespace, name.local.0], key);
        }
        Grouping::Run(ref runs, anchor) => {
            let origin = anchor.map_or(0, |anchor| tree.ancestor_at(node, anchor.ty).0);
            key.push(RUN);
            push_numbers([runs.first(node).0 - origin], key);
        }
        Grouping::Value | Grouping::By(_) => {
            let is_whole = matches!(target.grouping, Grouping::Value);
            let compared = if is_whole { Compared::WholeValue } else { Compared::NameAndOwnText };
            push_value(tree, (node, target.source, compared), key);
        }
    }
    // An attribute has no annotation of its own, so all members must agree on having it.
    tree.push_present(node, &target.shortcuts.attributes_in_key, key);
}

/// Appends a node's value in full.
#[inline(always)]
pub(super) fn spell_value(
    tree: &Tree,
    (node, ty, compared): (ElementId, TypeId, Compared),
    key: &mut Vec<u8>,
) {
    match compared {
        Compared::WholeValue => tree.push_value(node, ty, key),
        Compared::NameAndOwnText => tree.push_own_value(node, ty, key),
    }
}

#[inline]
fn push_numbers<const N: usize>(numbers: [u32; N], key: &mut Vec<u8>) {
    key.extend_from_slice(numbers.map(u32::to_le_bytes).as_flattened());
}

/// Keeps the keys of large nodes short and quick to build. Its numbers hold for one thread only.
#[derive(Default)]
struct ShortValues {
    long_values: Interner,
    large_nodes: HashMap<(ElementId, TypeId, Compared), Box<[u8]>>,
}

impl ShortValues {
    #[inline]
    fn push(&mut self, tree: &Tree, of: (ElementId, TypeId, Compared), key: &mut Vec<u8>) {
        let is_large = tree.span(of.0).len() >= LARGE_NODE;
        if is_large && let Some(value) = self.large_nodes.get(&of) {
            return key.extend_from_slice(value);
        }
        let start = key.len();
        spell_value(tree, of, key);
        if key.len() - start >= LONG_VALUE {
            let number = self.long_values.intern(&key[start..]);
            key.truncate(start);
            key.push(NUMBERED_VALUE);
            push_numbers([number], key);
        }
        if is_large {
            self.large_nodes.insert(of, key[start..].into());
        }
    }
}

/// Numbers the group keys of one slot, in the order in which they appear.
#[derive(Default)]
pub(super) struct Keys {
    /// The key that is being built.
    pub key: Vec<u8>,
    pub groups: Interner,
    /// The group of each member.
    pub group_of: Vec<u32>,
    values: ShortValues,
}

impl Keys {
    /// Starts the key of a copy.
    #[inline]
    pub fn start(&mut self, (tree, plan): (&Tree, &Plan), copy: CompactDln) {
        self.key.clear();
        push_key((tree, plan), copy, &mut self.key, |tree, of, key| {
            self.values.push(tree, of, key)
        });
    }

    /// Adds the whole value of another node, such as a BY key.
    #[inline]
    pub fn add_value(&mut self, tree: &Tree, node: ElementId, ty: TypeId) {
        self.values.push(tree, (node, ty, Compared::WholeValue), &mut self.key);
    }

    /// Builds the key of an output node that was made under a hidden parent, from its first member
    /// and that member's BY keys. `index` is its position among its siblings.
    pub fn start_unhidden(
        &mut self,
        (tree, plan): (&Tree, &Plan),
        first: CompactDln,
        by_keys: impl Iterator<Item = CompactDln>,
        index: usize,
    ) {
        let target = &plan[first.target];
        self.start((tree, plan), first);
        push_numbers([target.item], &mut self.key);
        by_keys.for_each(|key| self.add_value(tree, key.node, plan[key.target].source));
        // The hidden parents may be different groups, whose descendants do not pair off.
        if let Grouping::Paired(anchor) | Grouping::Run(_, Some(anchor)) = target.grouping {
            self.add_value(tree, tree.ancestor_at(first.node, anchor.ty), anchor.ty);
        }
        if target.join == Join::Same {
            push_numbers([index as u32], &mut self.key);
        }
    }

    /// Puts the next `members` members into the group of the key that has been built.
    #[inline]
    pub fn finish(&mut self, members: usize) {
        let group = self.groups.intern(&self.key);
        self.group_of.extend(std::iter::repeat_n(group, members));
    }
}
