//! Reads the values of an ON's keys, on several threads.

use super::{Entry, KeyTypes, Side};
use crate::document::Tree;
use crate::guard::comparison::collapse;
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;
use crate::support::parallel;
use crate::support::stack::deeper;

const NODES_PER_JOB: usize = 1 << 14;

/// The values that a key node with this text has, once its blanks have been collapsed.
pub(crate) fn values_in(text: &str, is_list: bool) -> impl Iterator<Item = &str> {
    let values = text.splitn(if is_list { usize::MAX } else { 1 }, ' ');
    let values = values.filter(move |value| !is_list || !value.is_empty());
    values.map(|value| value.strip_prefix('#').unwrap_or(value))
}

/// The entries of some nodes, before their values have numbers.
#[derive(Default)]
struct Found {
    /// Each with the end of its value in `values`. Its `value` is still a hash.
    entries: Vec<(Entry, usize)>,
    key_nodes: Vec<ElementId>,
    values: Vec<u8>,
    is_whole: bool,
}

/// The entries of all the nodes of a type, unless there is no `room` for their key nodes.
pub(super) fn side(
    tree: &Tree,
    (ty, keys): (TypeId, Vec<KeyTypes>),
    values: &mut Interner,
    room: &mut u64,
) -> Option<Side> {
    let (nodes, hasher, most) = (tree.list(ty), values.hasher(), *room);
    let new_worker = || {
        let mut reader =
            Reader { tree, ty, hasher: &hasher, most, value: Vec::new(), chosen: Vec::new() };
        let keys = &keys;
        move |job: usize, found: &mut Found| {
            let first = job * NODES_PER_JOB;
            let mut entries = (first as u32..).zip(&nodes[first..]).take(NODES_PER_JOB);
            found.is_whole = entries
                .all(|(index, &node)| reader.combine(Entry { node, value: 0, index }, keys, found));
        }
    };
    let mut side = Side::default();
    let jobs = (nodes.len().div_ceil(NODES_PER_JOB), tree.source.options.thread_count());
    let read = parallel::in_order(jobs, new_worker, |_, found| {
        *room =
            room.checked_sub(found.key_nodes.len() as u64).filter(|_| found.is_whole).ok_or(())?;
        let mut start = 0;
        side.entries.extend(found.entries.drain(..).map(|(entry, end)| {
            let value = &found.values[std::mem::replace(&mut start, end)..end];
            Entry { value: values.intern_hashed(value, entry.value), ..entry }
        }));
        side.key_nodes.append(&mut found.key_nodes);
        found.values.clear();
        Ok::<_, ()>(())
    });
    read.ok().map(|()| Side { keys, ..side })
}

struct Reader<'a> {
    tree: &'a Tree,
    ty: TypeId,
    hasher: &'a Interner,
    /// How many key nodes one job may list.
    most: u64,
    /// The value that is being built: one for each match, with a zero byte after each.
    value: Vec<u8>,
    /// The key nodes that it is from.
    chosen: Vec<ElementId>,
}

impl Reader<'_> {
    /// Tries each value of the first of the remaining `keys`, after those that have been chosen.
    /// Returns whether there was room for them all.
    fn combine(&mut self, entry: Entry, keys: &[KeyTypes], found: &mut Found) -> bool {
        let Some((key, later_keys)) = keys.split_first() else {
            found.values.extend_from_slice(&self.value);
            found.entries.push((
                Entry { value: self.hasher.hash(&self.value), ..entry },
                found.values.len(),
            ));
            found.key_nodes.extend(&self.chosen);
            return found.key_nodes.len() as u64 <= self.most;
        };
        let (tree, ty, length) = (self.tree, self.ty, self.value.len());
        let closest = |&to: &TypeId| tree.closest_texts((entry.node, entry.index as usize), ty, to);
        key.types.iter().flat_map(closest).all(|(node, text)| {
            self.chosen.push(node);
            let has_room = values_in(&collapse(text), key.is_list).all(|value| {
                self.value.extend_from_slice(value.as_bytes());
                self.value.push(0);
                let has_room = match later_keys {
                    [] => self.combine(entry, later_keys, found),
                    _ => deeper(|| self.combine(entry, later_keys, found)),
                };
                self.value.truncate(length);
                has_room
            });
            self.chosen.pop();
            has_room
        })
    }
}
