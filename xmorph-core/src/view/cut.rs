//! What the rules of a query need: to narrow a node to the annotations of others, and to write a
//! node's annotation on an element that a rule makes.

use std::rc::Rc;

use xmorph_meta::{Site, Snapshot, Writing};

use super::ViewNode;
use super::element::Element;
use super::item::{Cut, Item, Lent};
use crate::render;
use crate::xml::chars::split_name;

#[doc(hidden)]
impl ViewNode {
    /// Whether the document's kind of annotation can say anything.
    pub fn has_annotations(&self) -> bool {
        !self.common().frame.tree.fields.is_empty()
    }

    /// This element, or a leaf's, with all that is in it, as far as it holds together with any of
    /// `others`. They must be of the same document. `None` if it never does.
    pub fn cut_to(&self, others: &[Self]) -> Option<Self> {
        self.annotated().annotation()?.cut_to(others)
    }

    /// The element as it has to be written on its own: whole, or once for each period.
    pub fn parts(&self) -> Vec<Self> {
        self.0
            .annotation()
            .and_then(|annotation| annotation.parts())
            .unwrap_or_else(|| vec![self.clone()])
    }

    /// How an element with this local name and these attributes would be written if it had this
    /// node's annotation: for each part, the name, namespace and value of the attributes to add.
    pub fn lend_annotation(&self, local: &str, attributes: &[String]) -> Vec<Lent> {
        let annotation = self.annotated().annotation();
        annotation.map(|annotation| annotation.lend(local, attributes)).unwrap_or_default()
    }
}

impl<M: Snapshot> Element<M> {
    fn narrowed(&self, value: M) -> Option<Rc<Self>> {
        let context = &self.engine.document.context;
        let members = render::PartMembers::new(self.members.get()).of(&value, usize::MAX, context);
        (!members.is_empty()).then(|| Rc::new(self.with_members(members, value)))
    }

    fn split(&self, site: Site) -> Option<Vec<Rc<Self>>> {
        let values = self.value().split(&M::always(), site, &self.engine.document.context)?;
        Some(values.into_iter().filter_map(|value| self.narrowed(value)).collect())
    }

    fn attributes_at(&self, site: Site) -> Vec<[String; 3]> {
        let (tree, context) = (&self.common().frame.tree, &self.engine.document.context);
        let (mut texts, mut written) = (vec![String::new(); tree.fields.len()], 0);
        let mut writing = Writing::new(site, &mut texts, &mut written);
        self.value().write_under(&M::always(), &mut writing, context);
        let (symbols, prefixes) = (&tree.types.symbols, &tree.types.prefixes);
        let attribute = |(index, text): (usize, String)| {
            let name = tree.fields[index].attribute();
            let prefix = Some(split_name(name).0).filter(|prefix| !prefix.is_empty());
            let binding = prefixes.iter().find(|binding| Some(&symbols[binding.0]) == prefix);
            [name.to_owned(), binding.map_or("", |binding| &symbols[binding.1]).to_owned(), text]
        };
        let fields = texts.into_iter().enumerate();
        fields.filter(|(index, _)| written >> index & 1 == 1).map(attribute).collect()
    }
}

impl<M: Snapshot> Cut for Element<M> {
    fn cut_to(&self, others: &[ViewNode]) -> Option<ViewNode> {
        let context = &self.engine.document.context;
        let mut values = others.iter().filter_map(ViewNode::annotation::<M>);
        let any = M::union_all(values.next()?, values, context);
        Some(ViewNode(self.narrowed(render::overlap(self.value(), &any, context)?)?))
    }

    fn parts(&self) -> Option<Vec<ViewNode>> {
        let (document, plan) = (&self.engine.document, &self.common.frame.plan);
        let parts = self.split(render::site(document, plan, self.members.get()).0)?;
        Some(parts.into_iter().map(|part| ViewNode(part)).collect())
    }

    fn lend(&self, local: &str, attributes: &[String]) -> Vec<Lent> {
        let (mut applicable, mut free) = (0, 0);
        for (index, field) in self.common.frame.tree.fields.iter().enumerate() {
            applicable |= u16::from(field.applies_to(local)) << index;
            free |= u16::from(attributes.iter().all(|name| name != field.attribute())) << index;
        }
        let site = Site::new(0, applicable, free);
        let lent = |part: Rc<Self>| {
            let attributes = part.attributes_at(site);
            (Some(ViewNode(part)), attributes)
        };
        match self.split(site) {
            Some(parts) => parts.into_iter().map(lent).collect(),
            None => vec![(None, self.attributes_at(site))],
        }
    }
}
