//! A plain evaluator to check the renderer against.
//!
//! It reads the same target shape, and shares nothing else: it walks the tree for its joins and
//! compares spelled-out values for its groups. It knows no annotations. A `World` says which nodes
//! there are.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::plain::{Forest, Head, Name, Numbering, name_of};
use crate::document::{Content, Node, Tree};
use crate::guard::ast::{self, Condition};
use crate::guard::comparison::collapse;
use crate::plan::{Grouping, Join, Plan, Role};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::stack::deeper;

/// One snapshot of the input.
pub(super) trait World {
    /// What the world remembers of the nodes passed on the way down the output.
    type Route: Clone;

    fn start(&self) -> Self::Route;

    /// `None` if the node is not there for this route.
    fn enter(&self, route: &Self::Route, node: Node<'_>) -> Option<Self::Route>;
}

#[derive(Clone)]
struct Visit<'a, R> {
    target: TargetId,
    node: Node<'a>,
    route: R,
    /// The nodes by which it joined a `GROUP BY`.
    keys: Vec<Node<'a>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// One node for each parent, which is known by this number.
    Same(usize),
    Node(ElementId, TypeId),
    /// The group's item and value, and the way down from its member.
    Paired(u32, usize, Vec<Vec<u32>>, Option<Name>),
    Values(Vec<usize>),
}

/// What visits must share to merge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// Where there is HIDE, the run of children that it stands in.
    slot: Option<usize>,
    item: u32,
    is_star: bool,
    key: Key,
    attributes: Vec<Name>,
}

type Groups<'a, R> = BTreeMap<Likeness, Vec<Visit<'a, R>>>;

pub(super) struct Reference<'a> {
    tree: &'a Tree,
    plan: &'a Plan,
    /// Whether the blanks in each target's text count.
    is_grouped: &'a dyn Fn(TargetId) -> bool,
    children: HashMap<(ElementId, TypeId), Vec<Node<'a>>>,
    values: Numbering<String>,
    value_of: HashMap<(ElementId, TypeId), usize>,
    heads: HashMap<(TargetId, ElementId), usize>,
}

impl<'a> Reference<'a> {
    pub fn new(tree: &'a Tree, plan: &'a Plan, is_grouped: &'a dyn Fn(TargetId) -> bool) -> Self {
        let mut children = HashMap::<_, Vec<_>>::default();
        for element in (1..tree.len() as u32).map(|id| tree.element(ElementId(id))) {
            children.entry((tree.parent(element.id), element.ty)).or_default().push(element);
            for attribute in element.attributes() {
                children.insert((element.id, attribute.ty), vec![attribute]);
            }
        }
        let (values, value_of, heads) = Default::default();
        Self { tree, plan, is_grouped, children, values, value_of, heads }
    }

    /// The roots of the output in one world.
    pub fn run<W: World>(&mut self, world: &W, forest: &mut Forest) -> Vec<usize> {
        let top = Visit {
            target: TargetId::TOP,
            node: self.tree.element(ElementId::TOP),
            route: world.start(),
            keys: Vec::new(),
        };
        self.children(&[top], world, forest)
    }

    fn children<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        world: &W,
        forest: &mut Forest,
    ) -> Vec<usize> {
        let mut groups = BTreeMap::new();
        self.gather(members, None, world, &mut groups);
        let element = |group: Vec<Visit<'a, W::Route>>| {
            let (head, children) =
                (self.head(&group[0], forest), deeper(|| self.children(&group, world, forest)));
            forest.tree(head, children)
        };
        groups.into_values().map(element).collect()
    }

    /// Adds the members' children to `groups`, and in place of a hidden child, its own.
    fn gather<W: World>(
        &mut self,
        members: &[Visit<'a, W::Route>],
        outer_slot: Option<usize>,
        world: &W,
        groups: &mut Groups<'a, W::Route>,
    ) {
        let (mut hidden, parent) = (Groups::new(), groups.len());
        let plan = self.plan;
        let hides = |member: &Visit<'a, W::Route>| {
            plan[member.target].elements().any(|id| plan[id].role == Role::Hidden)
        };
        let has_hidden = members.iter().any(hides);
        for member in members {
            let slots = plan[member.target].slots.iter().enumerate();
            for (slot, &target) in
                slots.flat_map(|(index, slot)| std::iter::repeat(index).zip(&slot.targets))
            {
                for visit in self.visits(member, target, world) {
                    let key = Likeness {
                        slot: outer_slot.or(has_hidden.then_some(slot)),
                        item: plan[target].item,
                        is_star: plan[target].is_implicit,
                        key: self.key(&visit, parent),
                        attributes: self.own_attributes(target, visit.node),
                    };
                    let groups = if self.plan[target].role == Role::Hidden {
                        &mut hidden
                    } else {
                        &mut *groups
                    };
                    groups.entry(key).or_default().push(visit);
                }
            }
        }
        for (likeness, group) in hidden {
            deeper(|| self.gather(&group, likeness.slot, world, groups));
        }
    }

    /// The names of the node's own attributes that are written on it, `xml:lang` aside.
    fn own_attributes(&self, target: TargetId, node: Node<'a>) -> Vec<Name> {
        let plan = self.plan;
        if plan[target].role == Role::Wrapper
            && let Some(first) = plan[target]
                .elements()
                .find(|&id| plan[id].join == Join::Same && plan[id].role != Role::Container)
        {
            return self.own_attributes(first, node);
        }
        let written = plan[target].attributes.iter().filter(|&&id| !plan[id].is_made_attribute);
        let own = written.filter_map(|&id| self.children.get(&(node.id, plan[id].source))?.first());
        let mut names: Vec<_> =
            own.filter(|found| !is_lang(found)).map(|&found| name_of(found)).collect();
        names.sort();
        names
    }

    /// One route for each way in which the condition holds.
    fn ways<W: World>(
        &self,
        condition: &Condition,
        visit: &Visit<'a, W::Route>,
        route: W::Route,
        world: &W,
    ) -> Vec<W::Route> {
        match condition {
            Condition::All(parts) => parts.iter().fold(vec![route], |routes, part| {
                routes.into_iter().flat_map(|route| self.ways(part, visit, route, world)).collect()
            }),
            Condition::Any(parts) => {
                parts.iter().flat_map(|part| self.ways(part, visit, route.clone(), world)).collect()
            }
            Condition::Test(ast::Key::Text, comparison) => {
                let passes = comparison.accepts(visit.node.text(), || visit.node.peers());
                Vec::from_iter(passes.then_some(route))
            }
            Condition::Test(ast::Key::Probe(probe), comparison) => {
                let nodes = self.plan[visit.target].probes[*probe]
                    .iter()
                    .flat_map(|&ty| self.closest(visit.node, ty));
                nodes
                    .filter(|node| comparison.accepts(node.text(), || node.peers()))
                    .filter_map(|node| world.enter(&route, node))
                    .collect()
            }
        }
    }

    /// The visits that one member makes to one child type.
    fn visits<W: World>(
        &self,
        from: &Visit<'a, W::Route>,
        target: TargetId,
        world: &W,
    ) -> Vec<Visit<'a, W::Route>> {
        let ty = self.plan[target].source;
        let nodes = match self.plan[target].join {
            Join::Same => return vec![Visit { target, ..from.clone() }],
            Join::Key => from.keys.iter().copied().filter(|key| key.ty == ty).collect(),
            Join::Closest => self.closest(from.node, ty),
        };
        let visit = |node| {
            Some(Visit { target, node, route: world.enter(&from.route, node)?, keys: Vec::new() })
        };
        let mut visits: Vec<_> = nodes.into_iter().filter_map(visit).collect();
        if let Some(condition) = &self.plan[target].condition {
            let ways = |visit: &Visit<'a, W::Route>| {
                let routes = self.ways(condition, visit, visit.route.clone(), world);
                routes.into_iter().map(|route| Visit { route, ..visit.clone() }).collect::<Vec<_>>()
            };
            visits = visits.iter().flat_map(ways).collect();
        }
        for types in self.plan[target].keys() {
            let with_each_key = |visit: Visit<'a, W::Route>| {
                let keys = types
                    .iter()
                    .flat_map(move |&key| self.closest(visit.node, self.plan[key].source));
                keys.filter_map(move |key| {
                    let keys = [&visit.keys[..], &[key]].concat();
                    Some(Visit { route: world.enter(&visit.route, key)?, keys, ..visit })
                })
            };
            visits = visits.into_iter().flat_map(with_each_key).collect();
        }
        visits
    }

    /// Climbs to the first ancestor-or-self whose type is on the way to `ty`, and walks down.
    fn closest(&self, from: Node<'a>, ty: TypeId) -> Vec<Node<'a>> {
        let way: Vec<_> = self.tree.types.lineage(ty).collect();
        let mut climb = std::iter::successors(Some(from), |node| {
            node.parent().filter(|_| node.id != ElementId::TOP)
        });
        let top = (self.tree.element(ElementId::TOP), way.len() - 1);
        let (ancestor, steps) = climb
            .find_map(|node| Some((node, way.iter().position(|&step| step == node.ty)?)))
            .unwrap_or(top);
        way[..steps].iter().rev().fold(vec![ancestor], |nodes, &step| {
            nodes
                .iter()
                .filter_map(|node| self.children.get(&(node.id, step)))
                .flatten()
                .copied()
                .collect()
        })
    }

    fn key<R>(&mut self, visit: &Visit<'a, R>, parent: usize) -> Key {
        let (target, node) = (&self.plan[visit.target], visit.node);
        match target.grouping {
            _ if target.join == Join::Same => Key::Same(parent),
            Grouping::None => Key::Node(node.id, node.ty),
            Grouping::Paired(anchor) => {
                let below = self
                    .tree
                    .dln(node.id)
                    .0
                    .into_iter()
                    .skip(self.tree.types[anchor.ty].depth as usize);
                let group = self.value(self.closest(node, anchor.ty)[0]);
                Key::Paired(
                    anchor.item,
                    group,
                    below.collect(),
                    node.is_attribute().then(|| name_of(node)),
                )
            }
            Grouping::Value => Key::Values(vec![self.value(node)]),
            Grouping::By(_) => {
                let own = self.values.number(format!(
                    "{:?}",
                    (name_of(node), node.is_attribute(), self.binding(node), collapse(node.text()))
                ));
                Key::Values(
                    std::iter::once(own)
                        .chain(visit.keys.iter().map(|&key| self.value(key)))
                        .collect(),
                )
            }
        }
    }

    fn binding(&self, node: Node<'a>) -> Option<u32> {
        self.tree.type_namespace(node.id, node.ty).map(|namespace| namespace.0)
    }

    /// Numbers the value that the node has in the whole document.
    fn value(&mut self, node: Node<'a>) -> usize {
        if let Some(&known) = self.value_of.get(&(node.id, node.ty)) {
            return known;
        }
        let attributes: BTreeMap<_, _> = node
            .attributes()
            .filter(|found| !is_lang(found))
            .map(|found| (name_of(found), (found.text(), self.binding(found))))
            .collect();
        let (mut letters, mut children) = (0, Vec::new());
        for content in node.contents() {
            match content {
                Content::Text(text) => {
                    letters += text.bytes().filter(|byte| !byte.is_ascii_whitespace()).count()
                }
                Content::Element(child) => children.push((letters, deeper(|| self.value(child)))),
                _ => {}
            }
        }
        let value = (
            name_of(node),
            node.is_attribute(),
            (node.lang(), self.binding(node)),
            attributes,
            collapse(node.text()),
            children,
        );
        let number = self.values.number(format!("{value:?}"));
        self.value_of.insert((node.id, node.ty), number);
        number
    }

    fn head<R>(&mut self, visit: &Visit<'a, R>, forest: &mut Forest) -> usize {
        if let Some(&known) = self.heads.get(&(visit.target, visit.node.id)) {
            return known;
        }
        let (plan, types, target) = (self.plan, &self.tree.types, &self.plan[visit.target]);
        let name = |id: TargetId| {
            (types.symbols[plan[id].namespace(types)].to_owned(), plan[id].local(types).to_owned())
        };
        let attribute = |&id: &TargetId| {
            Some((name(id), self.closest(visit.node, plan[id].source).first()?.text().into_owned()))
        };
        let head = Head {
            name: name(visit.target),
            attributes: target.attributes.iter().filter_map(attribute).collect(),
            text: if target.role == Role::Element {
                visit.node.text().into_owned()
            } else {
                String::new()
            },
        };
        let number = forest.heads.number(head.tidy((self.is_grouped)(visit.target)));
        self.heads.insert((visit.target, visit.node.id), number);
        number
    }
}

fn is_lang(attribute: &Node<'_>) -> bool {
    attribute.name() == "lang" && attribute.namespace() == crate::xml::XML_NAMESPACE
}
