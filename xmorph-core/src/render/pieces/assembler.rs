//! Puts pieces together, with the line breaks that the writer would have put between them.

use std::io::{self, Write};

use super::{Edge, Kind, Level};
use crate::document::Break;
use crate::render::layout::{Lines, Spacing};
use crate::render::output::push_line_break;
use crate::xml::text::normalise_line_ends;

/// It keeps no stack, so a few pieces before any point are enough to go on from there.
#[derive(Default)]
pub(crate) struct Assembler {
    has_begun: bool,
    /// The last piece was a start tag, which may yet turn out to be empty.
    is_in_tag: bool,
    /// The element that ended last, and the spacing that it was written under.
    previous: Option<(Edge, Spacing)>,
    has_text: bool,
    is_internal: bool,
    comments: Vec<Vec<u8>>,
    joint: Vec<u8>,
}

impl Assembler {
    pub fn add(&mut self, kind: Kind, bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
        self.joint.clear();
        let mut bytes = bytes;
        match kind {
            Kind::Elements(level, [first, last]) => {
                self.before(Some(first), level);
                self.after(Some((last, level.spacing)));
            }
            Kind::Start(level, edge) => {
                self.before(Some(edge), level);
                self.after(None);
                self.is_in_tag = true;
            }
            Kind::End([outer, inner], edge) => {
                if self.is_in_tag && self.comments.is_empty() {
                    self.joint.extend_from_slice(b"/>");
                } else {
                    self.before(None, inner);
                    self.joint.extend(if bytes.is_empty() {
                        Vec::new()
                    } else {
                        [b"</", bytes, b">"].concat()
                    });
                }
                let has_begun = self.has_begun || !bytes.is_empty();
                self.after(Some((edge, outer.spacing)));
                (self.has_begun, bytes) = (has_begun, &[]);
            }
            Kind::Text => {
                self.flush_comments(Break::None, 0);
                (self.has_text, self.has_begun) = (true, true);
            }
            Kind::Comment => {
                let comment = normalise_line_ends(&String::from_utf8_lossy(bytes)).into_owned();
                self.comments.push(comment.into_bytes());
                bytes = &[];
            }
            Kind::Items => {
                self.joint.extend(self.previous.map(|_| b','));
                self.after(Some((Edge::PLACED, Spacing::Everywhere)));
            }
            Kind::Raw => self.has_begun = true,
            Kind::Last => self.line_break(Break::Added, 0),
        }
        out.write_all(&self.joint)?;
        out.write_all(bytes)
    }

    /// Makes the joint before an element, or before an end tag.
    fn before(&mut self, next: Option<Edge>, Level { depth, spacing, is_internal }: Level) {
        self.is_internal = is_internal;
        // The children that follow an element's text start anew.
        let previous =
            self.previous.filter(|previous| previous.1 == spacing).map(|previous| previous.0);
        let lines = Lines { has_text: self.has_text, ..Lines::new(depth, spacing) };
        let sides = [previous, next];
        let kind = lines
            .choose(sides.map(|side| Some(side?.is_placed)), is_internal, || source_layout(sides));
        self.flush_comments(kind, depth);
        if let Some(depth) = depth.checked_sub(next.is_none().into()) {
            self.line_break(kind, depth);
        }
    }

    fn after(&mut self, element: Option<(Edge, Spacing)>) {
        (self.previous, self.has_text, self.has_begun, self.is_in_tag) =
            (element, false, true, false);
    }

    fn flush_comments(&mut self, kind: Break, depth: usize) {
        self.joint.extend(std::mem::take(&mut self.is_in_tag).then_some(b'>'));
        for comment in std::mem::take(&mut self.comments) {
            self.line_break(kind, depth);
            self.joint.extend(comment);
            self.has_begun = true;
        }
    }

    fn line_break(&mut self, kind: Break, depth: usize) {
        match kind != Break::None && self.has_begun {
            true if self.is_internal => self.joint.extend(kind.mark().bytes()),
            true => push_line_break(depth, &mut self.joint),
            false => {}
        }
    }
}

/// As `layout::source_layout`.
fn source_layout(sides: [Option<Edge>; 2]) -> Break {
    if let [Some(one), Some(other)] = sides.map(|side| side?.standing)
        && one.parent == other.parent
    {
        return one.between(other);
    }
    let [previous, next] = sides.map(|side| side.filter(|side| !side.is_placed)?.standing);
    previous.map(|it| it.after).max(next.map(|it| it.before)).unwrap_or_default()
}
