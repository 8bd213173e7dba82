//! Writes constructed nodes as XML.

use xmorph_core::{NodeKind, Result, ViewNode};

use crate::built::{Content, Made};
use crate::error::deeper;
use crate::node::{Name, Node};

pub(crate) fn escape(text: &str, in_attribute: bool) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '\r' => out += "&#13;",
            '"' if in_attribute => out += "&quot;",
            '\n' if in_attribute => out += "&#10;",
            '\t' if in_attribute => out += "&#9;",
            c => out.push(c),
        }
    }
    out
}

pub(crate) fn write_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\"", &escape(value, true), "\""]);
}

pub(crate) fn content(content: &Content) -> Result<String> {
    let mut writer = Writer::default();
    writer.write(content)?;
    Ok(writer.out)
}

#[derive(Default)]
struct Writer {
    out: String,
    /// The prefixes that the open elements bind, innermost last.
    scope: Vec<(String, String)>,
    /// The attributes that say the annotation of the innermost open element.
    annotation: Vec<[String; 3]>,
}

impl Writer {
    fn write(&mut self, content: &Content) -> Result<()> {
        let name = content.name();
        match (content.kind(), content) {
            (NodeKind::Text, _) => self.out += &escape(&content.value(), false),
            (NodeKind::Comment, _) => self.out.extend(["<!--", &content.value(), "-->"]),
            (NodeKind::Instruction, _) => {
                let value = content.value();
                let gap = if value.is_empty() { "" } else { " " };
                self.out.extend(["<?", name.local, gap, &value, "?>"]);
            }
            (NodeKind::Attribute, _) => {
                self.out.extend([&name.qualified(), "=\"", &escape(&content.value(), true), "\""]);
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
        if prefix != "xml" && self.bound(prefix) != uri {
            let name = if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
            write_attribute(&name, uri, &mut self.out);
            self.scope.push((prefix.to_owned(), uri.to_owned()));
        }
    }

    fn attribute(&mut self, name: Name<'_>, value: &str) {
        let mut prefix = name.prefix.to_owned();
        if !prefix.is_empty() {
            while !["", name.namespace].contains(&self.bound(&prefix)) {
                prefix.push('_');
            }
            self.declare(&prefix, name.namespace);
        }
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
        let (outer, tag) = (self.scope.len(), name.qualified());
        self.out.extend(["<", &tag]);
        self.declare(name.prefix, name.namespace);
        made.declarations.iter().for_each(|(prefix, uri)| self.declare(prefix, uri));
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
        if children.is_empty() {
            self.out += "/>";
        } else {
            self.out += ">";
            children.iter().try_for_each(|child| self.write(child))?;
            self.out.extend(["</", &tag, ">"]);
        }
        self.scope.truncate(outer);
        self.annotation = outer_annotation;
        Ok(())
    }
}
