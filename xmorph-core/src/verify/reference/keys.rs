//! Which visits merge, by their spelled-out values.

use std::collections::BTreeMap;

use super::{Reference, Visit};
use crate::document::{Content, Node};
use crate::guard::comparison::collapse;
use crate::plan::{Anchor, Grouping, Join, Role};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::stack::deeper;
use crate::verify::plain::{Name, name_of};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    /// One node for each parent, which is known by this number.
    Same(usize),
    Node(ElementId, TypeId),
    /// The group's item and value, and the way down from its member.
    Paired(u32, usize, Vec<Vec<u32>>, Option<Name>),
    Values(Vec<usize>),
}

/// What visits must share to merge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Likeness {
    /// Where there is HIDE, the run of children that it stands in.
    pub slot: Option<usize>,
    pub item: u32,
    pub is_star: bool,
    pub key: Key,
    pub attributes: Vec<Name>,
}

impl<'a> Reference<'a> {
    /// `parent` is a number that differs between hidden parents.
    pub(super) fn likeness<R>(&mut self, visit: &Visit<'a, R>, parent: usize) -> Likeness {
        let target = &self.plan[visit.target];
        Likeness {
            slot: None,
            item: target.item,
            is_star: target.is_implicit,
            key: self.key(visit, parent),
            attributes: self.own_attributes(visit.target, visit.node),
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

    fn key<R>(&mut self, visit: &Visit<'a, R>, parent: usize) -> Key {
        let (target, node) = (&self.plan[visit.target], visit.node);
        match target.grouping {
            _ if target.join == Join::Same => Key::Same(parent),
            Grouping::None => Key::Node(node.id, node.ty),
            Grouping::Paired(anchor) => {
                self.paired(anchor, node, node.is_attribute().then(|| name_of(node)))
            }
            Grouping::Run(ref runs, anchor) => {
                let first = self.first_of_run(node, (target.item, &runs.types));
                anchor.map_or(Key::Node(first.id, first.ty), |anchor| {
                    self.paired(anchor, first, None)
                })
            }
            Grouping::Value => Key::Values(vec![self.value(node)]),
            Grouping::By(_) => {
                let own = self.own_value(node);
                Key::Values(
                    std::iter::once(own)
                        .chain(visit.keys.iter().map(|&key| self.value(key)))
                        .collect(),
                )
            }
        }
    }

    fn paired(&mut self, anchor: Anchor, node: Node<'a>, attribute: Option<Name>) -> Key {
        let below =
            self.tree.dln(node.id).0.into_iter().skip(self.tree.types[anchor.ty].depth as usize);
        let group = self.value(self.closest(node, anchor.ty)[0]);
        Key::Paired(anchor.item, group, below.collect(), attribute)
    }

    fn first_of_run(&mut self, node: Node<'a>, (item, types): (u32, &[TypeId])) -> Node<'a> {
        if !self.firsts.contains_key(&(item, node.id)) {
            let (parent, mut first) = (self.tree.element(self.tree.parent(node.id)), None);
            let siblings: Vec<_> = match parent.id {
                ElementId::TOP => parent.children().map(Content::Element).collect(),
                _ => parent.contents().collect(),
            };
            for content in siblings {
                match content {
                    Content::Element(sibling) if types.contains(&sibling.ty) => {
                        self.firsts.insert((item, sibling.id), *first.get_or_insert(sibling));
                    }
                    Content::Element(_) | Content::Text(_) => first = None,
                    _ => {}
                }
            }
        }
        self.firsts[&(item, node.id)]
    }

    /// Numbers a node's name and own text.
    pub(super) fn own_value(&mut self, node: Node<'a>) -> usize {
        let value = (name_of(node), node.is_attribute(), self.binding(node), collapse(node.text()));
        self.values.number(format!("{value:?}"))
    }

    fn binding(&self, node: Node<'a>) -> Option<u32> {
        self.tree.type_namespace(node.id, node.ty).map(|namespace| namespace.0)
    }

    /// Numbers the value that the node has in the whole document.
    pub(super) fn value(&mut self, node: Node<'a>) -> usize {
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
}

fn is_lang(attribute: &Node<'_>) -> bool {
    attribute.name() == "lang" && attribute.namespace() == crate::xml::XML_NAMESPACE
}
