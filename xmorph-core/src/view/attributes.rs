//! The attributes of a view's element.

use super::item::{Common, Leaf, SiblingOrder, Text, What};
use super::{NodeKind, Selector, ViewNode};
use crate::render::Tags;
use crate::xml::XML_NAMESPACE;
use crate::xml::chars::split_name;
use crate::xml::tag::{Attribute, Attributes};

impl ViewNode {
    /// A start tag that changes is written and read again, so that it cannot differ from the output.
    pub(super) fn attributes(&self, selector: &Selector) -> Vec<Self> {
        let Common {
            frame,
            what: What::Element { target, node, scope, .. },
            parent: Some(parent),
            ..
        } = self.common()
        else {
            return Vec::new();
        };
        let (tree, target, outer) = (&*frame.tree, &frame.plan[*target], parent.common().scope());
        let in_scope = |prefix: &str| match prefix {
            "" => Some(""),
            "xml" => Some(XML_NAMESPACE),
            _ => Some(
                &tree.types.symbols
                    [tree.scopes.lookup(scope.prefixes, tree.types.symbols.find(prefix)?)?],
            ),
        };
        let select = |(index, attribute): (u32, Attribute<'_>), namespace: &str| {
            selector.accepts(NodeKind::Attribute, namespace, split_name(attribute.name).1).then(
                || {
                    let [name, namespace, value] =
                        [attribute.name.into(), namespace.into(), attribute.value()]
                            .map(|text| Text::new(tree, text));
                    self.leaf(
                        SiblingOrder { index, ..SiblingOrder::default() },
                        Leaf { kind: NodeKind::Attribute, name, namespace, value },
                    )
                },
            )
        };
        let mut tags = Tags::new(tree, &frame.plan);
        let made = self.common().made();
        if made.is_none() && tags.can_copy(target, *node, &outer) {
            let own = (1..).zip(tree.attributes(*node).take(target.attributes.len()));
            return own
                .filter_map(|found| select(found, in_scope(split_name(found.1.name).0)?))
                .collect();
        }
        let tag = tags.preview((target, *node, made), &outer).0;
        let declared = |prefix| {
            Attributes::of(&tag, 0)
                .find(|found| found.declares() == Some(prefix))
                .map(|found| found.value())
        };
        let written = (1..).zip(Attributes::of(&tag, 0).filter(|found| found.declares().is_none()));
        written
            .filter_map(|found| {
                let prefix = split_name(found.1.name).0;
                select(found, &in_scope(prefix).map(Into::into).or_else(|| declared(prefix))?)
            })
            .collect()
    }
}
