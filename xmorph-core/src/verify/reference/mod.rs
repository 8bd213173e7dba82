//! A plain evaluator to check the renderer against.
//!
//! It reads the same target shape, and shares nothing else: it walks the tree for its joins and
//! compares spelled-out values for its groups. It knows no annotations. A `World` says which nodes
//! there are.

mod computed;
mod joins;
mod keys;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use keys::Likeness;
use xmorph_meta::Period;

use super::plain::{Forest, Head, Leeway, Numbering};
use crate::document::{Content, Node, Tree};
use crate::plan::{Plan, Role, SlotId};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::stack::deeper;

/// One snapshot of the input.
pub(super) trait World {
    /// What the world remembers of the nodes passed on the way down the output.
    type Route: Clone;

    fn start(&self) -> Self::Route;

    /// `None` if the node is not there for this route.
    fn enter(&self, route: &Self::Route, node: Node<'_>) -> Option<Self::Route>;

    /// From a node's first instant in the whole document to its last, for `ORDER BY time()`.
    fn lifetime(&self, node: Node<'_>) -> Period;
}

#[derive(Clone)]
struct Visit<'a, R> {
    target: TargetId,
    node: Node<'a>,
    route: R,
    /// The nodes by which it joined a `GROUP BY`.
    keys: Vec<Node<'a>>,
}

type Groups<'a, R> = BTreeMap<Likeness, Vec<Visit<'a, R>>>;

type Keyed<'a> = (Node<'a>, Vec<Node<'a>>);

/// What some slots hold.
struct Found<'a, R> {
    groups: Groups<'a, R>,
    /// The text of unwrapped nodes, and whether they have any text or comment.
    text: String,
    has_gap: bool,
}

pub(super) struct Reference<'a> {
    tree: &'a Tree,
    plan: &'a Plan,
    leeway: &'a dyn Fn(TargetId) -> Leeway,
    children: HashMap<(ElementId, TypeId), Vec<Node<'a>>>,
    /// The nodes of an ON by their values, each with its key nodes.
    by_values: HashMap<(TargetId, Vec<String>), Vec<Keyed<'a>>>,
    /// For each item with ADJACENT and each of its nodes, the first of its run.
    firsts: HashMap<(u32, ElementId), Node<'a>>,
    values: Numbering<String>,
    value_of: HashMap<(ElementId, TypeId), usize>,
}

impl<'a> Reference<'a> {
    pub fn new(tree: &'a Tree, plan: &'a Plan, leeway: &'a dyn Fn(TargetId) -> Leeway) -> Self {
        let mut children = HashMap::<_, Vec<_>>::default();
        for element in (1..tree.len() as u32).map(|id| tree.element(ElementId(id))) {
            children.entry((tree.parent(element.id), element.ty)).or_default().push(element);
            for attribute in element.attributes() {
                children.insert((element.id, attribute.ty), vec![attribute]);
            }
        }
        let (by_values, firsts, values, value_of) = Default::default();
        let mut this = Self { tree, plan, leeway, children, by_values, firsts, values, value_of };
        this.file_by_values();
        this
    }

    /// The roots of the output in one world.
    pub fn run<W: World>(&mut self, world: &W, forest: &mut Forest) -> Vec<usize> {
        let top = Visit {
            target: TargetId::TOP,
            node: self.tree.element(ElementId::TOP),
            route: world.start(),
            keys: Vec::new(),
        };
        self.children(&[top], world, forest).0
    }

    /// The elements that are written in a node, and the text that is unwrapped into it.
    fn children<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        world: &W,
        forest: &mut Forest,
    ) -> (Vec<usize>, String) {
        let found = self.nodes(members, &self.content_slots(members), world);
        let mut trees = Vec::new();
        for group in found.groups.into_values() {
            for (text, group) in self.texts(group, world) {
                let (children, unwrapped) = deeper(|| self.children(&group, world, forest));
                let head = self.head(&group, text + &unwrapped, world);
                let head = forest.heads.number(head.tidy((self.leeway)(group[0].target)));
                trees.push(forest.tree(head, children));
            }
        }
        (trees, found.text)
    }

    fn content_slots<R>(&self, members: &[Visit<'a, R>]) -> Vec<SlotId> {
        (0..self.plan[members[0].target].slots.len()).map(SlotId::Content).collect()
    }

    /// The output nodes in some of the slots of the node that has these members.
    fn nodes<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        slots: &[SlotId],
        world: &W,
    ) -> Found<'a, W::Route> {
        let (plan, mut found) =
            (self.plan, Found { groups: Groups::new(), text: String::new(), has_gap: false });
        self.gather(members, (slots, None), world, &mut found);
        found.groups.retain(|_, group| {
            !plan[group[0].target].is_wrap || deeper(|| self.has_content(group, world))
        });
        found
    }

    fn has_content<W: World>(&mut self, wrap: &[Visit<'a, W::Route>], world: &W) -> bool {
        let slots: Vec<_> = self.plan[wrap[0].target].written_slots().collect();
        let found = self.nodes(wrap, &slots, world);
        found.has_gap
            || found.groups.into_values().any(|group| !self.texts(group, world).is_empty())
    }

    /// Adds the members' children to what has been `found`, and in place of a hidden child, its own.
    fn gather<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        (slots, outer_slot): (&[SlotId], Option<usize>),
        world: &W,
        found: &mut Found<'a, W::Route>,
    ) {
        let (plan, mut groups, parent) = (self.plan, Groups::new(), found.groups.len());
        let hides = |member: &Visit<'a, W::Route>| {
            let targets = slots.iter().flat_map(|&slot| &plan[member.target].slot(slot).targets);
            targets.into_iter().any(|&id| plan[id].role == Role::Hidden)
        };
        let has_hidden = members.iter().any(hides);
        for member in members {
            for (index, &slot) in slots.iter().enumerate() {
                for &target in &plan[member.target].slot(slot).targets {
                    for visit in self.visits(member, target, world) {
                        let likeness = Likeness {
                            slot: outer_slot.or(has_hidden.then_some(index)),
                            ..self.likeness(&visit, parent)
                        };
                        groups.entry(likeness).or_default().push(visit);
                    }
                }
            }
        }
        self.choose(&mut groups, world);
        let is_hidden =
            |group: &(_, Vec<Visit<'a, W::Route>>)| plan[group.1[0].target].role == Role::Hidden;
        let (hidden, written): (Vec<_>, Vec<_>) = groups.into_iter().partition(is_hidden);
        for (likeness, group) in written {
            found.groups.entry(likeness).or_default().extend(group);
        }
        for (likeness, group) in hidden {
            let (target, node) = (&plan[group[0].target], group[0].node);
            if target.gaps.is_some() {
                found.has_gap |=
                    node.contents().any(|content| !matches!(content, Content::Element(_)));
                found.text += if target.has_moved_text { "".into() } else { node.text() }.as_ref();
            }
            deeper(|| {
                self.gather(&group, (&self.content_slots(&group), likeness.slot), world, found)
            });
        }
    }

    fn head<W: World>(&mut self, members: &[Visit<'a, W::Route>], text: String, world: &W) -> Head {
        let (plan, types, first) = (self.plan, &self.tree.types, &members[0]);
        let name =
            |id: TargetId| (plan[id].namespace(types).to_owned(), plan[id].local(types).to_owned());
        let kept = plan[first.target].attributes.iter().filter(|&&id| !plan[id].is_made_attribute);
        let kept = kept.filter_map(|&id| {
            Some((name(id), self.closest(first.node, plan[id].source).first()?.text().into_owned()))
        });
        let mut attributes: Vec<_> = kept.collect();
        let made = members.iter().flat_map(|member| &plan[member.target].made_attributes);
        for item in made.map(|made| made.0).collect::<BTreeSet<_>>() {
            let values = self.values(members, SlotId::Attribute(item), world);
            attributes.extend(values.into_iter().map(|(id, value)| (name(id), value)));
        }
        Head { name: name(first.target), attributes, text }
    }
}
