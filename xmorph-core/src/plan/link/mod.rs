//! The index behind ON and FOLLOWING. Each gives its nodes numbered *values*, and a parent is paired
//! with the children that share one with it. For FOLLOWING a value stands for one parent node.

mod keys;

use std::ops::Range;

use foldhash::HashMap;
pub(crate) use keys::values_in;

use super::related::{CHILD, KeyTypes, MatchTypes, PARENT};
use crate::document::Tree;
use crate::error::{Error, ErrorKind, Result};
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;
use crate::support::words;

/// A node with one of its values.
#[derive(Clone, Copy, Default)]
struct Entry {
    node: ElementId,
    value: u32,
    /// The node's index in its type's list.
    index: u32,
}

/// The nodes of one type, as parents or as children.
#[derive(Default)]
pub(crate) struct Side {
    /// For each match, the types of this side's label that are nearest to it.
    pub keys: Vec<KeyTypes>,
    /// A parent's are in document order, and a child's by value first.
    entries: Vec<Entry>,
    /// For each entry, the nodes that gave it its value: one for each match.
    key_nodes: Vec<ElementId>,
}

/// The pairs of one item.
pub(crate) struct Link {
    pub is_following: bool,
    sides: [HashMap<TypeId, Side>; 2],
    values: usize,
}

impl Side {
    /// Where a parent's entries are.
    #[inline]
    pub fn of_node(&self, node: ElementId) -> Range<usize> {
        self.with(node, |entry| entry.node)
    }

    /// Where the entries of the children with a value are.
    #[inline]
    pub fn with_value(&self, value: u32) -> Range<usize> {
        self.with(value, |entry| entry.value)
    }

    #[inline]
    fn with<T: Ord>(&self, wanted: T, field: impl Fn(&Entry) -> T) -> Range<usize> {
        let first = self.entries.partition_point(|entry| field(entry) < wanted);
        first
            ..first
                + self.entries[first..].iter().take_while(|entry| field(entry) == wanted).count()
    }

    #[inline]
    pub fn node(&self, entry: usize) -> ElementId {
        self.entries[entry].node
    }

    #[inline]
    pub fn value(&self, entry: usize) -> u32 {
        self.entries[entry].value
    }

    #[inline]
    pub fn key_nodes(&self, entry: usize) -> &[ElementId] {
        &self.key_nodes[entry * self.keys.len()..][..self.keys.len()]
    }

    /// A stable counting sort.
    fn sort_by_value(&mut self, values: usize) {
        let mut next = vec![0_u32; values + 1];
        self.entries.iter().for_each(|entry| next[entry.value as usize + 1] += 1);
        (1..values).for_each(|value| next[value] += next[value - 1]);
        let (mut entries, mut key_nodes) = (self.entries.clone(), self.key_nodes.clone());
        for (from, &entry) in self.entries.iter().enumerate() {
            let (to, width) = (&mut next[entry.value as usize], self.keys.len());
            entries[*to as usize] = entry;
            (0..width).for_each(|key| {
                key_nodes[*to as usize * width + key] = self.key_nodes[from * width + key]
            });
            *to += 1;
        }
        (self.entries, self.key_nodes) = (entries, key_nodes);
    }
}

impl Link {
    /// `types` has those of the child and those of the parent.
    pub(super) fn by_value(
        tree: &Tree,
        matches: &[MatchTypes],
        types: [&[TypeId]; 2],
    ) -> Result<Self> {
        let (mut values, mut room) = (Interner::default(), most_entries(tree));
        let mut sides = [HashMap::default(), HashMap::default()];
        for side in [PARENT, CHILD] {
            for &ty in types[side] {
                let nearest = |keys: &MatchTypes| KeyTypes {
                    types: keys[side].nearest(&tree.types, &[ty]).swap_remove(0).1,
                    is_list: keys[side].is_list,
                };
                let found = keys::side(
                    tree,
                    (ty, matches.iter().map(nearest).collect()),
                    &mut values,
                    &mut room,
                );
                sides[side].insert(
                    ty,
                    found.ok_or_else(|| too_many("ON would pair nodes with keys", tree))?,
                );
            }
        }
        Ok(Self::new(false, sides, values.len()))
    }

    pub(super) fn following(tree: &Tree, [children, parents]: [&[TypeId]; 2]) -> Result<Self> {
        let mut room = most_entries(tree);
        let (mut sides, mut values) = ([HashMap::<_, Side>::default(), HashMap::default()], 0);
        let entry = |node, index, value| Entry { node, value, index };
        for &parent in parents {
            let leaders = tree.list(parent);
            let own = (0..).zip(leaders).map(|(index, &node)| entry(node, index, values + index));
            sides[PARENT].entry(parent).or_default().entries.extend(own);
            let is_sibling = |&&ty: &&TypeId| tree.types[ty].parent == tree.types[parent].parent;
            for &child in children.iter().filter(is_sibling) {
                let left = room.checked_sub(tree.list(child).len() as u64);
                room =
                    left.ok_or_else(|| too_many("FOLLOWING would pair nodes with types", tree))?;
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
        sides[CHILD].values_mut().for_each(|side| side.sort_by_value(values));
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

fn most_entries(tree: &Tree) -> u64 {
    tree.source.options.limits.copies_for(tree.text().len()).min(u32::MAX.into())
}

fn too_many(what: &str, tree: &Tree) -> Error {
    let cause =
        format!("{what} more than the limit of {} times", words::number(most_entries(tree)));
    let remedy = "choose labels that are close to few of the nodes; if you mean it, raise the limit with option `max-output`";
    Error::new(ErrorKind::Limit, cause, remedy)
}
