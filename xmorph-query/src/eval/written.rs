//! Writes an answer as it is found. An element that nothing will look at again is never built.

use xmorph_core::{NodeKind, Result};

use super::construct::attribute_error;
use super::{Evaluator, Focus, More};
use crate::Answer;
use crate::built::Content;
use crate::error::{deeper, placed};
use crate::expr::{Constructor, Expr, Kind};
use crate::item::Item;
use crate::serialize::Writer;

#[derive(Default)]
struct Lines {
    writer: Writer,
    /// While the start tag of the innermost open element is unfinished, the attributes that it has.
    attributes: Option<Vec<Content>>,
    follows_atom: bool,
    /// The items so far of the answer, and of each open element, which have the limit of a sequence.
    counts: Vec<usize>,
}

impl Lines {
    fn count(&mut self) -> Result<()> {
        self.counts.last_mut().map_or(Ok(()), |count| {
            *count += 1;
            super::check_length(*count)
        })
    }

    fn end_start_tag(&mut self) {
        if self.attributes.take().is_some() {
            self.writer.out.push('>');
        }
    }

    fn add(&mut self, item: Item) -> Result<()> {
        self.count()?;
        let followed_atom =
            std::mem::replace(&mut self.follows_atom, matches!(item, Item::Atom(_)));
        match item {
            _ if self.counts.len() == 1 => self.writer.out.extend([&Answer(item).text()?, "\n"]),
            Item::Atom(atom) => {
                self.text(if followed_atom { " " } else { "" });
                self.text(&atom.string());
            }
            Item::Node(node) => self.content((&node).into())?,
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.end_start_tag();
            self.writer.text(text);
        }
    }

    fn content(&mut self, part: Content) -> Result<()> {
        match part.kind() {
            NodeKind::Text => self.text(&part.value()),
            NodeKind::Document => part.parts().into_iter().try_for_each(|it| self.content(it))?,
            NodeKind::Attribute => {
                attribute_error(&part, self.attributes.as_deref()).map_or(Ok(()), Err)?;
                self.writer.attribute(part.name(), &part.value());
                self.attributes.get_or_insert_default().push(part);
            }
            _ => {
                self.end_start_tag();
                self.writer.write(&part)?;
            }
        }
        Ok(())
    }
}

impl Evaluator<'_> {
    /// The text of each item of the answer, and a line break after it.
    pub fn run_to_text(mut self) -> Result<String> {
        self.begin()?;
        let (body, mut lines) = (&self.module.main, Lines { counts: vec![0], ..Lines::default() });
        self.write(&body.expr, Focus::on(self.input_for(body)?.as_ref()), &mut lines)?;
        Ok(lines.writer.out)
    }

    fn write(&mut self, expr: &Expr, focus: Focus, lines: &mut Lines) -> More {
        let written = deeper(|| match &expr.kind {
            Kind::Sequence(parts) => self.all(parts, |this, part| this.write(part, focus, lines)),
            Kind::Flwor(clauses, result) => {
                self.tuples(clauses, focus, &mut |this| this.write(result, focus, lines))
            }
            Kind::If(parts) => {
                let branch = if self.truth(&parts[0], focus)? { &parts[1] } else { &parts[2] };
                self.write(branch, focus, lines)
            }
            Kind::Construct(constructor) if constructor.kind == NodeKind::Element => {
                self.write_element(constructor, focus, lines)
            }
            _ => self.stream(expr, focus, &mut |_, item| lines.add(item).map(|()| true)),
        });
        written.map_err(|error| placed(error, &expr.span))
    }

    fn write_element(&mut self, element: &Constructor, focus: Focus, lines: &mut Lines) -> More {
        let name = self.name_of(element, focus)?;
        lines.count()?;
        lines.end_start_tag();
        let outer = lines.writer.open(name.borrowed(), &element.declarations);
        lines.attributes = Some(Vec::new());
        lines.counts.push(0);
        for part in &element.content {
            lines.follows_atom = false;
            self.write(part, focus, lines)?;
        }
        lines.writer.close(name.borrowed(), lines.attributes.take().is_none(), outer);
        lines.follows_atom = false;
        lines.counts.pop();
        if lines.counts.len() == 1 {
            lines.writer.out.push('\n');
        }
        Ok(true)
    }
}
