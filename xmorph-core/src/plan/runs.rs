//! The runs that ADJACENT finds: siblings with no other element or text between them.

use crate::document::Tree;
use crate::support::ids::{ElementId, TypeId};

#[derive(Debug)]
pub(crate) struct Runs {
    pub types: Vec<TypeId>,
    /// The nodes in document order, each with the first of its run.
    nodes: Vec<(ElementId, ElementId)>,
    pub count: usize,
}

impl Runs {
    pub(super) fn of(tree: &Tree, types: &[TypeId]) -> Self {
        let all = types.iter().flat_map(|&ty| tree.list(ty));
        let mut nodes: Vec<_> = all.map(|&node| (node, node)).collect();
        nodes.sort_unstable();
        let mut count = nodes.len();
        for index in 0..nodes.len() {
            let (node, first) = nodes[index];
            let (next, parent) = (tree.end(node), tree.parent(node));
            if let Ok(found) = nodes.binary_search_by_key(&next, |entry| entry.0)
                && tree.parent(next) == parent
                && !tree.has_text_in(parent, tree.span(node).end..tree.start(next))
            {
                (nodes[found].1, count) = (first, count - 1);
            }
        }
        Self { types: types.to_vec(), nodes, count }
    }

    /// The first node of the run that `node` is in.
    pub fn first(&self, node: ElementId) -> ElementId {
        self.nodes.binary_search_by_key(&node, |entry| entry.0).map_or(node, |at| self.nodes[at].1)
    }
}
