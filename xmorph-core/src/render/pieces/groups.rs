//! Groups that are too large for one unit. Their bucket is read in chunks, twice: first for what each
//! group's tags must say, and then for its children.

use std::collections::{BTreeSet, HashMap};

use xmorph_meta::Meta;

use crate::document::{Document, Node};
use crate::plan::Plan;
use crate::render::{Member, site, union};

pub(crate) struct LargeGroups<M> {
    /// The number of the chunk that is being written. There is none in the first reading.
    pub chunk: Option<u32>,
    numbers: HashMap<Vec<u8>, usize>,
    pub all: Vec<LargeGroup<M>>,
    /// Rows repeat a group's texts, which each chunk takes from its own members.
    is_for_rows: bool,
    /// Those texts differ in their blanks, so the rows cannot be written in chunks.
    pub is_uneven: bool,
}

pub(crate) struct LargeGroup<M> {
    /// The key of its lot in the first chunk that has it.
    pub key: Vec<u8>,
    /// The union of all its members, and the fields that any of them stated.
    pub value: M,
    pub stated: u16,
    /// The parts of that value for which tags have been written.
    pub begun: BTreeSet<usize>,
    spelling: Option<Vec<String>>,
}

impl<M: Meta> LargeGroups<M> {
    pub fn new(is_for_rows: bool) -> Self {
        Self {
            chunk: None,
            numbers: HashMap::new(),
            all: Vec::new(),
            is_for_rows,
            is_uneven: false,
        }
    }

    /// The number of the group that some members belong to. In the first reading they are added to it.
    pub fn number(
        &mut self,
        (document, plan): (&Document<M>, &Plan),
        (identity, key): (Vec<u8>, &[u8]),
        members: &[Member<M>],
    ) -> usize {
        let number = *self.numbers.entry(identity).or_insert(self.all.len());
        if self.chunk.is_none() {
            let (value, stated) =
                (union(members, &document.context), site(document, plan, members).1);
            match self.all.get_mut(number) {
                Some(group) => {
                    group.value =
                        M::union_all(&group.value, [&*value].into_iter(), &document.context);
                    group.stated |= stated;
                }
                None => self.all.push(LargeGroup {
                    key: key.to_vec(),
                    value: value.into_owned(),
                    stated,
                    begun: BTreeSet::new(),
                    spelling: None,
                }),
            }
            for member in members.iter().filter(|_| self.is_for_rows) {
                let node = document.tree.node(member.node(), plan[member.target()].source);
                let texts = || std::iter::once(node).chain(node.attributes()).map(Node::text);
                let spelling = &mut self.all[number].spelling;
                let known = spelling.get_or_insert_with(|| texts().map(String::from).collect());
                self.is_uneven |= !texts().eq(known.iter().map(String::as_str));
            }
        }
        number
    }
}
