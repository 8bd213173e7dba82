//! Writes constructed nodes as XML.

use xmorph_core::{NodeKind, Result, ViewNode};

use crate::built::{Content, Made};
use crate::error::deeper;
use crate::node::{Name, Node};

pub(crate) fn escape(text: &str, in_attribute: bool) -> String {
    let mut out = String::with_capacity(text.len());
    write_escaped(text, in_attribute, &mut out);
    out
}

fn write_escaped(text: &str, in_attribute: bool, out: &mut String) {
    let mut done = 0;
    for (at, byte) in text.bytes().enumerate() {
        let reference = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'\r' => "&#13;",
            b'"' if in_attribute => "&quot;",
            b'\n' if in_attribute => "&#10;",
            b'\t' if in_attribute => "&#9;",
            _ => continue,
        };
        out.extend([&text[done..at], reference]);
        done = at + 1;
    }
    *out += &text[done..];
}

pub(crate) fn write_attribute(name: &str, value: &str, out: &mut String) {
    out.push(' ');
    *out += name;
    *out += "=\"";
    write_escaped(value, true, out);
    out.push('"');
}

pub(crate) fn content(content: &Content) -> Result<String> {
    let mut writer = Writer::default();
    writer.write(content)?;
    Ok(writer.out)
}

#[derive(Default)]
pub(crate) struct Writer {
    pub out: String,
    /// The prefixes that the open elements bind, innermost last.
    scope: Vec<(String, String)>,
    /// The attributes that say the annotation of the innermost open element.
    annotation: Vec<[String; 3]>,
}

impl Writer {
    pub fn text(&mut self, text: &str) {
        write_escaped(text, false, &mut self.out);
    }

    pub fn write(&mut self, content: &Content) -> Result<()> {
        let name = content.name();
        match (content.kind(), content) {
            (NodeKind::Text, _) => self.text(&content.value()),
            (NodeKind::Comment, _) => self.out.extend(["<!--", &content.value(), "-->"]),
            (NodeKind::Instruction, _) => {
                let value = content.value();
                let gap = if value.is_empty() { "" } else { " " };
                self.out.extend(["<?", name.local, gap, &value, "?>"]);
            }
            (NodeKind::Attribute, _) => {
                self.out.extend([&name.qualified(), "=\"", &escape(&content.value(), true), "\""]);
            }
            (NodeKind::Document, Content::Made(made)) => {
                made.parts.iter().try_for_each(|part| self.write(part))?
            }
            (_, Content::Made(made)) => deeper(|| self.annotated(name, made))?,
            (_, Content::Copied(node)) => {
                let parts = node.view().map(ViewNode::parts).unwrap_or_default();
                parts.into_iter().try_for_each(|part| self.copy(part))?;
            }
        }
        Ok(())
    }

    fn copy(&mut self, view: ViewNode) -> Result<()> {
        // The copy is written to stand alone, so our default namespace must not reach it.
        let has_default = |(prefix, uri): &(String, String)| prefix.is_empty() && !uri.is_empty();
        let needs_reset = !self.bound("").is_empty() && !view.namespaces().iter().any(has_default);
        let mut xml = Node::View(view).xml()?;
        if needs_reset && let Some(end) = xml.find([' ', '/', '>']) {
            xml.insert_str(end, " xmlns=\"\"");
        }
        self.out += &xml;
        Ok(())
    }

    fn bound(&self, prefix: &str) -> &str {
        self.scope.iter().rfind(|binding| binding.0 == prefix).map_or("", |binding| &binding.1)
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        let is_usual = self.scope.is_empty() && uri.is_empty();
        if !is_usual && prefix != "xml" && self.bound(prefix) != uri {
            let name = if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
            write_attribute(&name, uri, &mut self.out);
            self.scope.push((prefix.to_owned(), uri.to_owned()));
        }
    }

    pub fn attribute(&mut self, name: Name<'_>, value: &str) {
        if name.prefix.is_empty() {
            return write_attribute(name.local, value, &mut self.out);
        }
        let mut prefix = name.prefix.to_owned();
        while !["", name.namespace].contains(&self.bound(&prefix)) {
            prefix.push('_');
        }
        self.declare(&prefix, name.namespace);
        write_attribute(&Name { prefix: &prefix, ..name }.qualified(), value, &mut self.out);
    }

    /// An element is written once for each part of its annotation.
    fn annotated(&mut self, name: Name<'_>, made: &Made) -> Result<()> {
        let Some(annotation) = &made.annotation else {
            return self.element(name, made, &made.parts, Vec::new());
        };
        let attributes = made.parts.iter().take_while(|part| part.kind() == NodeKind::Attribute);
        let taken: Vec<_> = attributes.map(|attribute| attribute.name().qualified()).collect();
        for (period, annotation) in annotation.lend_annotation(name.local, &taken) {
            let cut = |part: &Content| period.iter().try_fold(part.clone(), |p, to| p.cut_to(to));
            let parts: Vec<_> = made.parts.iter().filter_map(cut).collect();
            self.element(name, made, &parts, annotation)?;
        }
        Ok(())
    }

    fn element(
        &mut self,
        name: Name<'_>,
        made: &Made,
        parts: &[Content],
        annotation: Vec<[String; 3]>,
    ) -> Result<()> {
        let outer = self.open(name, &made.declarations);
        let split = parts.partition_point(|part| part.kind() == NodeKind::Attribute);
        let (attributes, children) = parts.split_at(split);
        attributes
            .iter()
            .for_each(|attribute| self.attribute(attribute.name(), &attribute.value()));
        if annotation != self.annotation {
            for [name, namespace, value] in &annotation {
                let (prefix, local) = name.split_once(':').unwrap_or(("", name));
                // A kind may insist on a name that the constructor has used itself.
                let is_same =
                    |other: Name<'_>| other.local == local && other.namespace == namespace;
                if !attributes.iter().map(Content::name).any(is_same) {
                    self.attribute(Name { prefix, namespace, local }, value);
                }
            }
        }
        let outer_annotation = std::mem::replace(&mut self.annotation, annotation);
        if !children.is_empty() {
            self.out.push('>');
        }
        children.iter().try_for_each(|child| self.write(child))?;
        self.close(name, !children.is_empty(), outer);
        self.annotation = outer_annotation;
        Ok(())
    }

    /// Writes a start tag up to its attributes. It returns the scope outside, for `close`.
    pub fn open(&mut self, name: Name<'_>, declarations: &[(String, String)]) -> usize {
        let outer = self.scope.len();
        self.out.push('<');
        self.name(name);
        self.declare(name.prefix, name.namespace);
        let others = declarations.iter().filter(|binding| binding.0 != name.prefix);
        others.for_each(|(prefix, uri)| self.declare(prefix, uri));
        outer
    }

    /// Without children, the start tag is still unfinished.
    pub fn close(&mut self, name: Name<'_>, has_children: bool, outer: usize) {
        if has_children {
            self.out += "</";
            self.name(name);
        } else {
            self.out.push('/');
        }
        self.out.push('>');
        self.scope.truncate(outer);
    }

    fn name(&mut self, name: Name<'_>) {
        if !name.prefix.is_empty() {
            self.out.extend([name.prefix, ":"]);
        }
        self.out += name.local;
    }
}
