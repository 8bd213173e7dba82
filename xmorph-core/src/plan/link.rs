//! The index behind ON and FOLLOWING. Each gives its nodes numbered *values*, and a parent is paired
//! with the children that share one with it. For FOLLOWING a value stands for one parent node.

use foldhash::HashMap;

use super::related::{CHILD, KeyTypes, MatchTypes, PARENT};
use crate::document::Tree;
use crate::error::{Error, ErrorKind, Result};
use crate::guard::comparison::collapse;
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;
use crate::support::stack::deeper;
use crate::support::words;

/// A node with one of its values.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub node: ElementId,
    pub value: u32,
    /// The node's index in its type's list.
    index: u32,
    /// Where its key nodes start in the side's `key_nodes`.
    keys: u32,
}

/// The nodes of one type, as parents or as children.
#[derive(Default)]
pub(crate) struct Side {
    /// For each match, the types of this side's label that are nearest to it.
    pub keys: Vec<KeyTypes>,
    /// A parent's are in document order, and a child's by value first.
    entries: Vec<Entry>,
    key_nodes: Vec<ElementId>,
}

/// The pairs of one item.
pub(crate) struct Link {
    pub is_following: bool,
    sides: [HashMap<TypeId, Side>; 2],
    values: usize,
}

impl Side {
    /// A parent's entries.
    #[inline]
    pub fn of_node(&self, node: ElementId) -> impl Iterator<Item = &Entry> {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.node < node)..];
        rest.iter().take_while(move |entry| entry.node == node)
    }

    /// The entries of the children that have a value.
    #[inline]
    pub fn with_value(&self, value: u32) -> impl Iterator<Item = &Entry> {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.value < value)..];
        rest.iter().take_while(move |entry| entry.value == value)
    }

    /// The nodes that gave an entry its value, one for each match.
    #[inline]
    pub fn key_nodes(&self, entry: &Entry) -> &[ElementId] {
        &self.key_nodes[entry.keys as usize..][..self.keys.len()]
    }
}

impl Link {
    /// `types` has those of the child and those of the parent.
    pub(super) fn by_value(
        tree: &Tree,
        matches: &[MatchTypes],
        types: [&[TypeId]; 2],
    ) -> Result<Self> {
        let limit = most_entries(tree);
        let (values, value, chosen) = Default::default();
        let mut indexer = Indexer { tree, values, value, chosen, room: limit };
        let mut sides = [HashMap::default(), HashMap::default()];
        for side in [PARENT, CHILD] {
            for &ty in types[side] {
                let nearest = |keys: &MatchTypes| KeyTypes {
                    types: keys[side].nearest(&tree.types, &[ty]).swap_remove(0).1,
                    is_list: keys[side].is_list,
                };
                let found = indexer.side(ty, matches.iter().map(nearest).collect());
                sides[side].insert(ty, found.ok_or_else(|| too_many("ON would pair nodes with keys", tree))?);
            }
        }
        Ok(Self::new(false, sides, indexer.values.len()))
    }

    pub(super) fn following(tree: &Tree, [children, parents]: [&[TypeId]; 2]) -> Result<Self> {
        let mut room = most_entries(tree);
        let (mut sides, mut values) = ([HashMap::<_, Side>::default(), HashMap::default()], 0);
        let entry = |node, index, value| Entry { node, value, index, keys: 0 };
        for &parent in parents {
            let leaders = tree.list(parent);
            let own = (0..).zip(leaders).map(|(index, &node)| entry(node, index, values + index));
            sides[PARENT].entry(parent).or_default().entries.extend(own);
            let is_sibling = |&&ty: &&TypeId| tree.types[ty].parent == tree.types[parent].parent;
            for &child in children.iter().filter(is_sibling) {
                let left = room.checked_sub(tree.list(child).len() as u64);
                room = left.ok_or_else(|| too_many("FOLLOWING would pair nodes with types", tree))?;
                let followers = (0..).zip(tree.list(child)).filter_map(|(index, &node)| {
                    let before = leaders.partition_point(|&leader| leader < node).checked_sub(1)?;
                    (tree.parent(leaders[before]) == tree.parent(node))
                        .then(|| entry(node, index, values + before as u32))
                });
                sides[CHILD].entry(child).or_default().entries.extend(followers);
            }
            values += leaders.len() as u32;
        }
        Ok(Self::new(true, sides, values as usize))
    }

    fn new(is_following: bool, mut sides: [HashMap<TypeId, Side>; 2], values: usize) -> Self {
        for side in sides[CHILD].values_mut() {
            side.entries.sort_by_key(|entry| entry.value);
        }
        Self { is_following, sides, values }
    }

    #[inline]
    pub fn parents(&self, ty: TypeId) -> &Side {
        &self.sides[PARENT][&ty]
    }

    #[inline]
    pub fn children(&self, ty: TypeId) -> &Side {
        &self.sides[CHILD][&ty]
    }

    /// The types of all the key nodes.
    pub fn key_types(&self) -> impl Iterator<Item = TypeId> {
        let keys = self.sides.iter().flat_map(HashMap::values).flat_map(|side| &side.keys);
        keys.flat_map(|key| &key.types).copied()
    }

    /// For each node of the type `child`, the sum of the weights of the nodes of the type `parent`
    /// that it is paired with. `weight` takes a node's index in its list.
    pub fn spread(
        &self,
        tree: &Tree,
        [parent, child]: [TypeId; 2],
        weight: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let (mut by_value, mut sums) = (vec![0.0; self.values], vec![0.0; tree.list(child).len()]);
        for entry in &self.parents(parent).entries {
            by_value[entry.value as usize] += weight(entry.index as usize);
        }
        for entry in &self.children(child).entries {
            sums[entry.index as usize] += by_value[entry.value as usize];
        }
        sums
    }
}

/// The values that a key node with this text has, once its blanks have been collapsed.
pub(crate) fn values_in(text: &str, is_list: bool) -> impl Iterator<Item = &str> {
    let values = text.splitn(if is_list { usize::MAX } else { 1 }, ' ');
    let values = values.filter(move |value| !is_list || !value.is_empty());
    values.map(|value| value.strip_prefix('#').unwrap_or(value))
}

struct Indexer<'a> {
    tree: &'a Tree,
    values: Interner,
    /// The value that is being built: one for each match, with a zero byte after each.
    value: Vec<u8>,
    /// The key nodes that it is from.
    chosen: Vec<ElementId>,
    /// How many more key nodes may be listed.
    room: u64,
}

impl Indexer<'_> {
    /// `None` if there is no room for it.
    fn side(&mut self, ty: TypeId, keys: Vec<KeyTypes>) -> Option<Side> {
        let mut side = Side::default();
        for (index, &node) in (0..).zip(self.tree.list(ty)) {
            self.combine((ty, Entry { node, value: 0, index, keys: 0 }), &keys, &mut side)?;
        }
        Some(Side { keys, ..side })
    }

    /// Tries each value of the first of the remaining `keys`, after those that have been chosen.
    fn combine(
        &mut self,
        (ty, entry): (TypeId, Entry),
        keys: &[KeyTypes],
        side: &mut Side,
    ) -> Option<()> {
        let Some((key, later_keys)) = keys.split_first() else {
            self.room = self.room.checked_sub(self.chosen.len() as u64)?;
            let (value, keys) = (self.values.intern(&self.value), side.key_nodes.len() as u32);
            side.entries.push(Entry { value, keys, ..entry });
            side.key_nodes.extend(&self.chosen);
            return Some(());
        };
        let (tree, length) = (self.tree, self.value.len());
        for &key_type in &key.types {
            for (node, text) in tree.closest_texts((entry.node, entry.index as usize), ty, key_type)
            {
                self.chosen.push(node);
                for value in values_in(&collapse(text), key.is_list) {
                    self.value.extend_from_slice(value.as_bytes());
                    self.value.push(0);
                    deeper(|| self.combine((ty, entry), later_keys, side))?;
                    self.value.truncate(length);
                }
                self.chosen.pop();
            }
        }
        Some(())
    }
}

fn most_entries(tree: &Tree) -> u64 {
    tree.source.options.limits.copies_for(tree.text().len()).min(u32::MAX.into())
}

fn too_many(what: &str, tree: &Tree) -> Error {
    let cause = format!("{what} more than the limit of {} times", words::number(most_entries(tree)));
    let remedy = "choose labels that are close to few of the nodes; if you mean it, raise the limit with option `max-output`";
    Error::new(ErrorKind::Limit, cause, remedy)
}
