//! Node constructors.

use std::rc::Rc;

use xmorph_core::{Error, NodeKind, Result, is_local_name};

use super::{Evaluator, Focus};
use crate::atom::{Atom, BLANKS};
use crate::built::{Built, Content, Made, OwnedName};
use crate::error::{MAX_BUILT_DEPTH, fail, past_limit};
use crate::expr::{Constructor, NameSource};
use crate::functions::collapsed;
use crate::item::{Item, Sequence};
use crate::node::{Name, Node};
use crate::parse::{XML, XMLNS, resolve};
use crate::types::Type;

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
                    let is_early = self.done.last().is_none_or(|last| last.kind() == kind);
                    attribute_error(&part, is_early.then_some(&self.done)).map_or(Ok(()), Err)?;
                }
                self.done.push(part);
            }
        }
        Ok(())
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

/// Why an element cannot take an attribute after the `earlier` ones, which are `None` after a child.
pub(super) fn attribute_error(attribute: &Content, earlier: Option<&[Content]>) -> Option<Error> {
    let Name { namespace, local, .. } = attribute.name();
    let Some(earlier) = earlier else {
        return Some(fail(
            "XQTY0024",
            format!("the attribute `{local}` comes after other content"),
        ));
    };
    let is_same = |other: Name<'_>| other.local == local && other.namespace == namespace;
    let is_repeated = earlier.iter().map(Content::name).any(is_same);
    is_repeated.then(|| fail("XQDY0025", format!("the element gets the attribute `{local}` twice")))
}

fn element(name: Rc<OwnedName>, constructor: &Constructor, values: &[Sequence]) -> Result<Content> {
    let mut parts = Parts::default();
    values.iter().try_for_each(|items| parts.add_all(items))?;
    parts.end_text();
    if constructor.kind == NodeKind::Document
        && parts.done.iter().any(|it| it.kind() == NodeKind::Attribute)
    {
        return Err(fail("XPTY0004", "a document cannot have an attribute"));
    }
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

/// The name that an expression has given.
fn computed(
    atom: Option<Atom>,
    kind: NodeKind,
    prefixes: &[(String, String)],
) -> Result<Rc<OwnedName>> {
    let atom = atom.ok_or_else(|| fail("XPTY0004", "there is nothing to be the name"))?;
    match (atom.plain(), kind) {
        (Atom::Name(name), NodeKind::Element | NodeKind::Attribute) => Ok(Rc::clone(name)),
        (Atom::String(text) | Atom::Untyped(text), _) if atom.kind() != Type::Uri => {
            let text = text.trim_matches(BLANKS);
            if kind == NodeKind::Instruction && !is_local_name(text) {
                return Err(fail("XQDY0041", format!("{text:?} is not a name without a prefix")));
            }
            resolve(text, prefixes, kind == NodeKind::Element).map(Rc::new)
        }
        _ => Err(atom.is_not("a name")),
    }
}

/// Refuses a name that XML reserves, and gives an attribute in a namespace a prefix.
fn writable(name: Rc<OwnedName>, kind: NodeKind) -> Result<Rc<OwnedName>> {
    let Name { prefix, namespace, local } = name.borrowed();
    if kind == NodeKind::Attribute
        && prefix.is_empty()
        && !namespace.is_empty()
        && namespace != XMLNS
    {
        let prefix = if namespace == XML { "xml" } else { "ns" };
        return Ok(Rc::new(Name { prefix, namespace, local }.into()));
    }
    let is_reserved =
        prefix == "xmlns" || namespace == XMLNS || (prefix == "xml") != (namespace == XML);
    let (code, what) = match kind {
        NodeKind::Element if is_reserved => ("XQDY0096", "an element"),
        NodeKind::Attribute if is_reserved || (prefix, local) == ("", "xmlns") => {
            ("XQDY0044", "an attribute")
        }
        NodeKind::Instruction if local.eq_ignore_ascii_case("xml") => {
            ("XQDY0064", "a processing instruction")
        }
        _ => return Ok(name),
    };
    Err(fail(code, format!("{what} cannot be named `{}`", name.borrowed().qualified())))
}

impl Evaluator<'_> {
    pub(super) fn name_of(
        &mut self,
        constructor: &Constructor,
        focus: Focus,
    ) -> Result<Rc<OwnedName>> {
        let kind = constructor.kind;
        let name = match &constructor.name {
            NameSource::Fixed(name) => Rc::clone(name),
            NameSource::Computed(expr, prefixes) => {
                computed(self.value(expr, focus)?.atom()?, kind, prefixes)?
            }
        };
        writable(name, kind)
    }

    pub(super) fn construct(
        &mut self,
        constructor: &Constructor,
        focus: Focus,
    ) -> Result<Sequence> {
        let (kind, name) = (constructor.kind, self.name_of(constructor, focus)?);
        let values = self.values(&constructor.content, focus)?;
        let content = if matches!(kind, NodeKind::Element | NodeKind::Document) {
            element(name, constructor, &values)?
        } else {
            let mut text = String::new();
            values.iter().for_each(|items| items.join_onto(" ", &mut text));
            match kind {
                NodeKind::Text if values.iter().all(|items| items.is_empty()) => {
                    return Ok(Sequence::Empty);
                }
                NodeKind::Comment if text.contains("--") || text.ends_with('-') => {
                    return Err(fail("XQDY0072", "a comment cannot hold `--` or end in `-`"));
                }
                NodeKind::Instruction if text.contains("?>") => {
                    return Err(fail("XQDY0026", "a processing instruction cannot hold `?>`"));
                }
                NodeKind::Instruction => {
                    Content::leaf(kind, name, text.trim_start_matches(BLANKS).into())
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
