//! The way back from a node of a later stage to its place in the user's file, for messages.

use xmorph_meta::Meta;

use crate::document::{Document, Node};
use crate::error::Location;
use crate::plan::Plan;
use crate::render::{Joiner, Member, Merged, Siblings};
use crate::support::ids::ElementId;

/// The most text of earlier stages that is kept for the sake of messages.
const MOST_KEPT: usize = 256 << 20;

/// The stages that made the input of the present one.
pub(crate) struct Trail<M: Meta> {
    /// The input and plan of each, in order. It is `None` once they have grown too large to keep.
    stages: Option<Vec<(Document<M>, Plan)>>,
    /// The input of the first, whose limits hold for them all.
    pub original: Option<Document<M>>,
    bytes: usize,
    /// How many stages of the guard came before.
    passed: usize,
}

impl<M: Meta> Trail<M> {
    /// One that starts after so many stages, which cannot be followed back.
    pub fn after(passed: usize) -> Self {
        Self { stages: (passed == 0).then(Vec::new), original: None, bytes: 0, passed }
    }

    /// Adds a plan that has been run, which ends the first `passed` stages of the guard.
    pub fn push(&mut self, input: Document<M>, plan: Plan, passed: usize) {
        // The first input is the caller's, so keeping it costs nothing.
        self.bytes += if self.passed == 0 { 0 } else { input.tree.text().len() };
        self.passed = passed;
        self.original.get_or_insert_with(|| input.clone());
        match &mut self.stages {
            Some(stages) if self.bytes <= MOST_KEPT => stages.push((input, plan)),
            _ => self.stages = None,
        }
    }

    /// Where the source of a node stands. What NEW made from nothing has no such place.
    pub fn locate(&self, node: Node<'_>) -> Option<Location> {
        let mut stages = self.stages.as_ref()?.iter().rev();
        let source = stages.try_fold(node, |node, (input, plan)| source_of(node, input, plan))?;
        (source.id != ElementId::TOP).then(|| source.location())
    }

    /// "at a.xml:3:5", or else "in the output of stage 1".
    pub fn place(&self, node: Node<'_>) -> String {
        self.words_for(self.locate(node))
    }

    /// Like `place`, for a location in the first input that this trail knows.
    pub fn place_of(&self, locate: impl FnOnce() -> Location) -> String {
        self.words_for((self.passed == 0).then(locate))
    }

    fn words_for(&self, location: Option<Location>) -> String {
        match location {
            Some(location) => format!("at {location}"),
            None => format!("in the output of stage {}", self.passed),
        }
    }
}

/// Runs the joins again, along the one path that leads to an element of their output.
fn source_of<'a, M: Meta>(node: Node<'_>, input: &'a Document<M>, plan: &Plan) -> Option<Node<'a>> {
    let output = node.tree;
    let lineage = std::iter::successors(Some(node.id), |&id| Some(output.parent(id)));
    let path: Vec<_> = lineage.take_while(|&id| id != ElementId::TOP).collect();
    let mut joiner = Joiner::new(input, plan);
    let members = path.iter().rev().try_fold(Merged::top().members, |parents, &id| {
        let position = output.children(output.parent(id)).position(|child| child == id)?;
        child_at(&mut joiner, &parents, position)
    })?;
    Some(input.tree.node(members[0].node(), plan[members[0].target()].source))
}

fn child_at<M: Meta>(
    joiner: &mut Joiner<'_, M>,
    parents: &[Member<M>],
    mut position: usize,
) -> Option<Vec<Member<M>>> {
    let mut children = Siblings::default();
    for slot in 0..joiner.plan[parents[0].target()].slots.len() {
        joiner.fill(parents, slot, &mut children);
        for node in children.iter() {
            let mut elements = joiner.elements(node);
            match position.checked_sub(elements.len()) {
                Some(rest) => position = rest,
                None => return Some(elements.swap_remove(position).into_owned()),
            }
        }
    }
    None
}
