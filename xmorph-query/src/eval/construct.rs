//! Node constructors.

use std::rc::Rc;

use xmorph_core::{NodeKind, Result};

use super::{Evaluator, Focus};
use crate::atom::BLANKS;
use crate::built::{Built, Content, Made, OwnedName};
use crate::error::{MAX_BUILT_DEPTH, fail, past_limit};
use crate::expr::{Constructor, NameSource};
use crate::functions::collapsed;
use crate::item::{Item, Sequence};
use crate::node::Node;
use crate::parse::resolve;

/// An element's attributes and children, with adjacent text joined.
#[derive(Default)]
struct Parts {
    done: Vec<Content>,
    text: String,
}

impl Parts {
    fn add_all(&mut self, items: &[Item]) -> Result<()> {
        for (place, item) in items.iter().enumerate() {
            match item {
                Item::Node(node) => self.add(node.into())?,
                Item::Atom(atom) => {
                    if place > 0 && matches!(items[place - 1], Item::Atom(_)) {
                        self.text.push(' ');
                    }
                    self.text += &atom.string();
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, part: Content) -> Result<()> {
        match part.kind() {
            NodeKind::Text => self.text += &part.value(),
            NodeKind::Document => part.parts().into_iter().try_for_each(|child| self.add(child))?,
            kind => {
                self.end_text();
                if kind == NodeKind::Attribute {
                    self.check_attribute(&part)?;
                }
                self.done.push(part);
            }
        }
        Ok(())
    }

    fn check_attribute(&self, attribute: &Content) -> Result<()> {
        let name = attribute.name();
        let is_same = |other: &Content| {
            (other.name().local, other.name().namespace) == (name.local, name.namespace)
        };
        if self.done.last().is_some_and(|last| last.kind() != NodeKind::Attribute) {
            Err(fail(
                "XQTY0024",
                format!("the attribute `{}` comes after other content", name.local),
            ))
        } else if self.done.iter().any(is_same) {
            Err(fail("XQDY0025", format!("the element gets the attribute `{}` twice", name.local)))
        } else {
            Ok(())
        }
    }

    fn end_text(&mut self) {
        if !self.text.is_empty() {
            self.done.push(Content::leaf(
                NodeKind::Text,
                Rc::default(),
                std::mem::take(&mut self.text),
            ));
        }
    }
}

fn element(name: Rc<OwnedName>, constructor: &Constructor, values: &[Sequence]) -> Result<Content> {
    let mut parts = Parts::default();
    values.iter().try_for_each(|items| parts.add_all(items))?;
    parts.end_text();
    let Parts { done: parts, text } = parts;
    let depth = 1 + parts.iter().map(Content::depth).max().unwrap_or(0);
    if depth > MAX_BUILT_DEPTH {
        return Err(past_limit("constructed elements nest", MAX_BUILT_DEPTH));
    }
    let (kind, declarations) = (constructor.kind, constructor.declarations.clone());
    Ok(Content::Made(Rc::new(Made {
        kind,
        name,
        text,
        declarations,
        parts,
        depth,
        annotation: None,
    })))
}

impl Evaluator<'_> {
    pub(super) fn construct(
        &mut self,
        constructor: &Constructor,
        focus: Focus,
    ) -> Result<Sequence> {
        let kind = constructor.kind;
        let name = match &constructor.name {
            NameSource::Fixed(name) => Rc::clone(name),
            NameSource::Computed(expr, prefixes) => {
                let text = self.value(expr, focus)?.atom()?.map(|atom| atom.string());
                Rc::new(resolve(
                    text.unwrap_or_default().trim_matches(BLANKS),
                    prefixes,
                    kind == NodeKind::Element,
                )?)
            }
        };
        let values = self.values(&constructor.content, focus)?;
        let content = if kind == NodeKind::Element {
            element(name, constructor, &values)?
        } else {
            let text: String = values.iter().map(|items| items.joined(" ")).collect();
            match kind {
                NodeKind::Text if values.iter().all(|items| items.is_empty()) => {
                    return Ok(Sequence::Empty);
                }
                NodeKind::Comment if text.contains("--") || text.ends_with('-') => {
                    return Err(fail("XQDY0072", "a comment cannot hold `--` or end in `-`"));
                }
                NodeKind::Attribute if name.prefix.is_empty() && name.local == "xmlns" => {
                    return Err(fail("XQDY0044", "an attribute cannot be named `xmlns`"));
                }
                NodeKind::Attribute if name.prefix == "xml" && name.local == "id" => {
                    Content::leaf(kind, name, collapsed(&text))
                }
                _ => Content::leaf(kind, name, text),
            }
        };
        Ok(Node::Built(Built::new(content)).into())
    }
}
