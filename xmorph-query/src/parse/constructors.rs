//! Direct and computed constructors.

use std::collections::HashSet;
use std::rc::Rc;

use xmorph_core::{NodeKind, Result, is_local_name};

use super::{Parser, binding, xml_char};
use crate::atom::{Atom, BLANKS};
use crate::built::OwnedName;
use crate::error::{Span, fail};
use crate::expr::{Constructor, Expr, Kind, NameSource};

fn fixed(name: OwnedName) -> NameSource {
    NameSource::Fixed(Rc::new(name))
}

fn node(kind: NodeKind, name: NameSource, content: Vec<Expr>) -> Kind {
    Kind::Construct(Box::new(Constructor { kind, name, declarations: Vec::new(), content }))
}

/// What a start tag holds besides its name.
#[derive(Default)]
struct Tag {
    declarations: Vec<(String, String)>,
    attributes: Vec<(Span, Vec<Expr>)>,
}

fn literal_value(parts: &[Expr]) -> Option<String> {
    let texts = parts.iter().map(|part| match &part.kind {
        Kind::Literal(atom) => Some(atom.string().to_string()),
        _ => None,
    });
    texts.collect()
}

impl<'t> Parser<'t> {
    pub(super) fn computed(&mut self) -> Result<Option<Expr>> {
        let start = self.at;
        let forms = [
            ("element {", NodeKind::Element),
            ("element NAME {", NodeKind::Element),
            ("attribute {", NodeKind::Attribute),
            ("attribute NAME {", NodeKind::Attribute),
            ("text {", NodeKind::Text),
            ("comment {", NodeKind::Comment),
            ("document {", NodeKind::Document),
            ("processing-instruction {", NodeKind::Instruction),
            ("processing-instruction NAME {", NodeKind::Instruction),
        ];
        let Some((_, kind)) = forms.into_iter().find(|form| self.sees(form.0)) else {
            return Ok(None);
        };
        self.expect("NAME")?;
        let name = match kind {
            NodeKind::Text | NodeKind::Comment | NodeKind::Document => fixed(OwnedName::default()),
            _ if self.eat("{") => {
                let name = self.expr()?;
                self.expect("}").map(|()| NameSource::Computed(name, self.prefixes.clone()))?
            }
            NodeKind::Instruction if !is_local_name(&self.text[self.token()]) => {
                return Err(self.expected("a name without a prefix"));
            }
            _ => fixed(self.name(kind == NodeKind::Element)?),
        };
        let content = vec![self.enclosed("{", "}")?];
        let declarations = if kind == NodeKind::Element { self.declarations() } else { Vec::new() };
        Ok(Some(self.finish(
            Kind::Construct(Constructor { kind, name, declarations, content }.into()),
            start,
        )))
    }

    /// The namespaces that the direct constructors around this place declare.
    fn declarations(&self) -> Vec<(String, String)> {
        let all = &self.prefixes[self.prolog_prefixes..];
        let is_last = |&index: &usize| all[index + 1..].iter().all(|later| later.0 != all[index].0);
        (0..all.len()).filter(is_last).map(|index| all[index].clone()).collect()
    }

    /// A direct constructor. What follows it is not skipped, since it may be text.
    pub(super) fn direct(&mut self) -> Result<Expr> {
        let start = self.at;
        let (kind, local, text) = if self.eat_raw("<!--") {
            let text = self.until("--")?;
            self.expect_raw(">").map(|()| (NodeKind::Comment, "", text))?
        } else if self.eat_raw("<?") {
            (NodeKind::Instruction, self.target()?, self.until("?>")?.trim_start_matches(BLANKS))
        } else {
            return self.nested(Self::element);
        };
        let name = fixed(OwnedName { local: local.into(), ..OwnedName::default() });
        Ok(self.finish(node(kind, name, vec![self.literal(text)]), start))
    }

    /// The name of a processing instruction.
    fn target(&mut self) -> Result<&'t str> {
        let (start, name) = (self.at, self.raw_name()?);
        if name.contains(':') || name.eq_ignore_ascii_case("xml") {
            let cause = format!("a processing instruction cannot be named `{name}`");
            return Err(fail("XPST0003", cause).mark(start..self.at, ""));
        }
        let is_apart = self.rest().starts_with(BLANKS) || self.rest().starts_with("?>");
        if is_apart { Ok(name) } else { Err(self.expected("a blank or `?>`")) }
    }

    fn literal(&self, text: &str) -> Expr {
        self.finish(Kind::Literal(Atom::String(text.into())), self.at)
    }

    fn until(&mut self, close: &str) -> Result<&'t str> {
        let text = self.rest().split(close).next().unwrap_or_default();
        if let Some((offset, c)) =
            text.char_indices().find(|(_, c)| xml_char((*c).into()).is_none())
        {
            let (cause, at) =
                (format!("U+{:04X} is no character of XML", u32::from(c)), self.at + offset);
            return Err(fail("XPST0003", cause).mark(at..at + c.len_utf8(), ""));
        }
        self.at += text.len();
        self.expect_raw(close).map(|()| text)
    }

    fn expect_raw(&mut self, text: &str) -> Result<()> {
        if self.eat_raw(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn skip_spaces(&mut self) {
        self.at = self.text.len() - self.rest().trim_start_matches(BLANKS).len();
    }

    fn element(&mut self) -> Result<Expr> {
        let (start, outer) = (self.at, self.prefixes.len());
        self.expect_raw("<")?;
        let written = self.raw_name()?;
        let name_span = start + 1..self.at;
        self.declare_ahead()?;
        let (attributes, declarations) = (self.tag()?.attributes, self.declarations());
        let (name, mut content) = (fixed(self.resolve_at(name_span, true)?), Vec::new());
        let mut names = HashSet::new();
        for (span, value) in attributes {
            let name = self.resolve_at(span.clone(), false)?;
            if !names.insert((name.namespace.clone(), name.local.clone())) {
                let cause = format!("the element has the attribute `{}` twice", name.local);
                return Err(fail("XQST0040", cause).mark(span, ""));
            }
            content.push(Expr::new(node(NodeKind::Attribute, fixed(name), value), span));
        }
        if !self.eat_raw("/>") {
            self.expect_raw(">")?;
            let close = format!("`</{written}>`");
            self.children(&close, &mut content)?;
            if self.text[self.token()] != *written {
                return Err(self.expected(&close));
            }
            self.at += written.len();
            self.skip_spaces();
            self.expect_raw(">")?;
        }
        self.prefixes.truncate(outer);
        let element = Constructor { kind: NodeKind::Element, name, declarations, content };
        Ok(self.finish(Kind::Construct(Box::new(element)), start))
    }

    /// A tag's namespaces hold in all its attributes, also in those before them.
    fn declare_ahead(&mut self) -> Result<()> {
        if self.is_looking_ahead || !self.rest().contains("xmlns") {
            return Ok(());
        }
        let (at, slots, declared) = (self.at, self.slots, self.declared.len());
        self.is_looking_ahead = true;
        self.tag()?;
        self.declared.truncate(declared);
        (self.at, self.slots, self.is_looking_ahead) = (at, slots, false);
        Ok(())
    }

    fn tag(&mut self) -> Result<Tag> {
        let mut tag = Tag::default();
        loop {
            let is_apart = self.rest().starts_with(BLANKS);
            self.skip_spaces();
            if self.rest().starts_with(['/', '>']) {
                return Ok(tag);
            } else if !is_apart {
                return Err(self.expected("a blank, `>` or `/>`"));
            }
            let (start, name) = (self.at, self.raw_name()?);
            let (span, value) = (start..self.at, self.attribute_value()?);
            let Some(prefix) = name.strip_prefix("xmlns:").or((name == "xmlns").then_some(""))
            else {
                tag.attributes.push((span, value));
                continue;
            };
            let uri = literal_value(&value).filter(|_| value.len() == 1);
            let bound = match uri {
                _ if tag.declarations.iter().any(|other| other.0 == prefix) => {
                    Err(fail("XQST0071", format!("the element has `{name}` twice")))
                }
                None => Err(fail("XQST0022", "a namespace must be literal text")),
                Some(uri) if !prefix.is_empty() && uri.trim_matches(BLANKS).is_empty() => {
                    Err(fail("XQST0085", "a prefix cannot be bound to no namespace"))
                }
                Some(uri) => binding(prefix, &uri),
            };
            let binding = bound.map_err(|error| error.mark(span, ""))?;
            self.prefixes.push(binding.clone());
            tag.declarations.push(binding);
        }
    }

    fn attribute_value(&mut self) -> Result<Vec<Expr>> {
        self.skip_spaces();
        self.expect_raw("=")?;
        self.skip_spaces();
        let quote = if self.rest().starts_with('\'') { "'" } else { "\"" };
        self.expect_raw(quote)?;
        let (mut parts, mut text) = (Vec::new(), String::new());
        while !self.eat_raw(quote) || self.rest().starts_with(quote) {
            if let Some(expr) = self.embedded()? {
                parts.extend([self.literal(&std::mem::take(&mut text)), expr]);
            } else if self.eat_raw("\n") || self.eat_raw("\t") {
                text.push(' ');
            } else {
                text.push(self.content_character("the closing quote")?);
            }
        }
        parts.push(self.literal(&text));
        Ok(parts)
    }

    /// Reads up to the name in the end tag.
    fn children(&mut self, close: &str, content: &mut Vec<Expr>) -> Result<()> {
        let (mut text, mut start) = (String::new(), self.at);
        loop {
            let is_boundary =
                |this: &Self, end| this.text[start..end].trim_start_matches(BLANKS).is_empty();
            let end = self.at;
            let part = if self.eat_raw("<![CDATA[") {
                text += self.until("]]>")?;
                continue;
            } else if self.eat_raw("</") {
                None
            } else if self.rest().starts_with('<') {
                Some(self.direct()?)
            } else if let Some(expr) = self.embedded()? {
                Some(expr)
            } else {
                text.push(self.content_character(close)?);
                continue;
            };
            if !text.is_empty() && (self.keeps_boundary_space || !is_boundary(self, end)) {
                content.push(self.literal(&text));
            }
            let Some(part) = part else { return Ok(()) };
            content.push(part);
            (text, start) = (String::new(), self.at);
        }
    }

    /// An expression in braces, if one comes next.
    fn embedded(&mut self) -> Result<Option<Expr>> {
        if self.rest().starts_with("{{") || !self.eat_raw("{") {
            return Ok(None);
        }
        self.advance(0);
        let expr = self.expr_before("}")?;
        self.expect_raw("}").map(|()| Some(expr))
    }

    fn content_character(&mut self, close: &str) -> Result<char> {
        if self.rest().starts_with("{{") || self.rest().starts_with("}}") {
            self.at += 1;
        } else if self.rest().starts_with(['}', '<']) {
            return Err(self.expected(close));
        }
        self.character(close)
    }
}
