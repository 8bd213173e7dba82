//! Turns a stretch of text into tags, and makes every check that needs no context.
//!
//! Names, nesting and namespaces are checked when the tags are built into a tree, so a stretch can
//! be read without knowing what came before it.
//!
//! quick-xml finds comments, CDATA sections and processing instructions. Tags and text are scanned
//! here: their every byte has to be checked anyway, and finding them first took a third of the reading.

use quick_xml::events::Event;

use super::Fault;
use super::chars::is_blank;
use super::scan::{agreeing, find, is_same, marks, skip_spaces};
use super::tag::{Attribute, Attributes, RawAttribute, name_end, skip_blanks};
use super::text::{character, check_misc};

/// Flags for what has been seen in a gap, the stretch between two tags.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Gap(u8);

impl Gap {
    pub const NON_BLANK: Self = Self(1);
    pub const BLANK: Self = Self(2);
    pub const LINE_BREAK: Self = Self(4);
    /// Text from a reference or a CDATA section.
    pub const ESCAPED: Self = Self(8);
    /// We would write it differently.
    pub const DIRTY: Self = Self(16);
    pub const MISC: Self = Self(32);
    /// A CDATA section, even an empty one.
    pub const CDATA: Self = Self(64);

    #[inline]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }

    #[inline]
    fn of(text: &[u8]) -> Self {
        const BY_BYTE: [Gap; 256] = {
            let mut gaps = [Gap::NON_BLANK; 256];
            gaps[b' ' as usize] = Gap::BLANK;
            gaps[b'\t' as usize] = Gap::BLANK;
            gaps[b'\n' as usize] = Gap::BLANK.and(Gap::LINE_BREAK);
            gaps[b'\r' as usize] = Gap::BLANK.and(Gap::LINE_BREAK).and(Gap::DIRTY);
            gaps[b'>' as usize] = Gap::NON_BLANK.and(Gap::DIRTY);
            gaps
        };
        if text.len() > 32 && !text.iter().all(|&byte| is_blank(byte)) {
            let dirty = memchr::memchr2(b'\r', b'>', text).is_some();
            return if dirty { Self::NON_BLANK.and(Self::DIRTY) } else { Self::NON_BLANK };
        }
        text.iter().fold(Self(0), |gap, &byte| gap.and(BY_BYTE[usize::from(byte)]))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TagKind {
    Start,
    Empty,
    /// A start tag, what stands after it, and the end tag that matches it.
    Leaf(Gap),
    End,
}

pub(crate) struct Tag<'a> {
    pub name: &'a [u8],
    pub start: usize,
    pub end: usize,
    /// How many of the batch's next attributes are this tag's.
    pub attributes: u32,
    pub kind: TagKind,
    /// What stands before the tag.
    pub gap: Gap,
    /// It is written exactly as we would write it.
    pub is_clean: bool,
}

/// The tags of one stretch of text.
#[derive(Default)]
pub(crate) struct Batch<'a> {
    pub tags: Vec<Tag<'a>>,
    pub attributes: Vec<RawAttribute<'a>>,
    /// What stands after the last tag.
    pub gap: Gap,
    /// Where reading stopped: at a `<` or at the end of the text.
    pub end: usize,
    /// What is wrong with the text after the last tag.
    pub fault: Option<Fault>,
}

impl<'a> Batch<'a> {
    /// Reads from the `<` at `start` up to the first markup that starts at or after `until`.
    pub fn read(&mut self, text: &'a str, start: usize, until: usize) {
        self.tags.clear();
        self.attributes.clear();
        (self.gap, self.end) = (Gap::default(), start);
        self.fault = self.read_events(text, until).err();
    }

    fn read_events(&mut self, text: &'a str, until: usize) -> Result<(), Fault> {
        let (bytes, mut at) = (text.as_bytes(), self.end);
        while let Some(&first) = bytes.get(at) {
            at = match (first, bytes.get(at + 1)) {
                (b'<', _) if at >= until => break,
                (b'<', Some(b'/')) => self.end_tag(bytes, at)?,
                (b'<', Some(b'!' | b'?')) => self.misc_or_cdata(text, at)?,
                (b'<', _) => match short_leaf(&bytes[at..]) {
                    Some((name, length)) => {
                        self.push(name, at..at + length, TagKind::Leaf(Gap::NON_BLANK), 0, true);
                        at + length
                    }
                    None => self.start_tag(text, at)?,
                },
                (b'&', _) => self.reference(text, at)?,
                _ => self.text(text, at)?,
            };
            self.end = at;
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str, at: usize) -> Result<usize, Fault> {
        let bytes = text.as_bytes();
        if bytes[at] == b'\n'
            && let stop = skip_spaces(bytes, at + 1)
            && bytes.get(stop) == Some(&b'<')
        {
            self.gap = self.gap.and(Gap::BLANK).and(Gap::LINE_BREAK);
            return Ok(stop);
        }
        let stop = find(bytes, at, 0, *b"<&>\r");
        if !is_blank(bytes[at]) && matches!(bytes.get(stop), Some(b'<' | b'&')) {
            self.gap = self.gap.and(Gap::NON_BLANK);
            return Ok(stop);
        }
        self.any_text(text, at, stop)
    }

    /// `stop` is the first byte that may be special.
    #[inline(never)]
    fn any_text(&mut self, text: &str, at: usize, stop: usize) -> Result<usize, Fault> {
        let bytes = text.as_bytes();
        let end = find(bytes, stop, 0, *b"<&");
        self.gap = self.gap.and(Gap::of(&bytes[at..end]));
        match (stop < end).then(|| text[at..end].find("]]>")).flatten() {
            Some(found) => Err(Fault::new(at + found, "text holds `]]>`", "write it as ]]&gt;")),
            None => Ok(end),
        }
    }

    #[inline(never)]
    fn reference(&mut self, text: &str, at: usize) -> Result<usize, Fault> {
        let (c, end) = character(text, at)?;
        let is_blank = u8::try_from(c).is_ok_and(is_blank);
        let is_clean = matches!(&text[at..end], "&amp;" | "&lt;" | "&gt;");
        self.gap = (self.gap.and(Gap::ESCAPED))
            .and(if is_blank { Gap::BLANK } else { Gap::NON_BLANK })
            .and(if is_clean { Gap(0) } else { Gap::DIRTY });
        Ok(end)
    }

    #[inline(never)]
    fn misc_or_cdata(&mut self, text: &str, at: usize) -> Result<usize, Fault> {
        let mut reader = quick_xml::Reader::from_str(&text[at..]);
        let event = reader.read_event();
        let end = at + reader.buffer_position() as usize;
        let gap = match event {
            Ok(Event::CData(data)) if data.is_empty() => Gap::CDATA,
            Ok(Event::CData(data)) => Gap::of(data.as_bytes()).and(Gap::ESCAPED),
            Ok(Event::Comment(_) | Event::PI(_) | Event::Decl(_)) => {
                check_misc(&text[at..end], at).map(|()| Gap::MISC)?
            }
            _ => return Err(unclosed_or_unknown(&text[at..], at)),
        };
        self.gap = self.gap.and(gap).and(Gap::DIRTY);
        Ok(end)
    }

    /// Also takes the text and the end tag that follow, if they are plain.
    #[inline(always)]
    fn start_tag(&mut self, text: &'a str, start: usize) -> Result<usize, Fault> {
        let (before, bytes) = (self.attributes.len(), text.as_bytes());
        let mut at = name_end(bytes, start + 1);
        let name = &bytes[start + 1..at];
        while bytes.get(at) == Some(&b' ')
            && let Some(raw) = RawAttribute::clean(bytes, at)
        {
            self.attributes.push(raw);
            at = raw.end;
        }
        let (mut kind, mut end, is_clean) = match bytes.get(at) {
            Some(b'>') => (TagKind::Start, at + 1, true),
            Some(b'/') if bytes.get(at + 1) == Some(&b'>') => (TagKind::Empty, at + 2, true),
            _ => self.rest_of_tag(text, at)?,
        };
        if kind == TagKind::Start
            && let Some(after) = plain_leaf_end(bytes, end, name)
        {
            (kind, end) = (TagKind::Leaf(Gap::NON_BLANK), after);
        }
        self.push(name, start..end, kind, self.attributes.len() - before, is_clean);
        Ok(end)
    }

    /// Reads attributes in any spelling. Returns the tag's kind and end, and whether these were clean.
    #[inline(never)]
    fn rest_of_tag(&mut self, text: &'a str, at: usize) -> Result<(TagKind, usize, bool), Fault> {
        let (mut attributes, mut are_clean) = (Attributes::after(text, at), true);
        while let Some(attribute) = attributes.try_next()? {
            let Attribute { name, raw, start, end, is_clean } = attribute;
            for ampersand in memchr::memchr_iter(b'&', raw.as_bytes()) {
                character(&text[..end], attribute.value_start() + ampersand)?;
            }
            are_clean &= is_clean;
            self.attributes.push(RawAttribute { name: name.as_bytes(), start, end, is_clean });
        }
        let close = skip_blanks(text.as_bytes(), attributes.offset());
        are_clean &= close == attributes.offset();
        Ok(match text.as_bytes()[close] {
            b'/' => (TagKind::Empty, close + 2, are_clean),
            _ => (TagKind::Start, close + 1, are_clean),
        })
    }

    #[inline(always)]
    fn end_tag(&mut self, bytes: &'a [u8], at: usize) -> Result<usize, Fault> {
        let name = &bytes[at + 2..name_end(bytes, at + 2)];
        let close = skip_blanks(bytes, at + 2 + name.len());
        match bytes.get(close) {
            Some(b'>') => {}
            Some(_) => {
                return Err(Fault::new(
                    close,
                    "an end tag holds more than a name",
                    "close it with `>`",
                ));
            }
            None => return Err(Fault::cut_short(at, "this end tag")),
        }
        let is_clean = close == at + 2 + name.len();
        match self.tags.last_mut() {
            Some(start)
                if is_clean && start.kind == TagKind::Start && is_same(start.name, name) =>
            {
                (start.kind, start.end) = (TagKind::Leaf(std::mem::take(&mut self.gap)), close + 1);
            }
            _ => self.push(name, at..close + 1, TagKind::End, 0, is_clean),
        }
        Ok(close + 1)
    }

    #[inline(always)]
    fn push(
        &mut self,
        name: &'a [u8],
        span: std::ops::Range<usize>,
        kind: TagKind,
        attributes: usize,
        is_clean: bool,
    ) {
        let (gap, attributes) = (std::mem::take(&mut self.gap), attributes as u32);
        self.tags.push(Tag {
            name,
            start: span.start,
            end: span.end,
            attributes,
            kind,
            gap,
            is_clean,
        });
    }
}

/// The name and length of a leaf without attributes, whose name and plain text are short. Within a
/// window of fixed size, no offset has to be checked.
#[inline(always)]
fn short_leaf(text: &[u8]) -> Option<(&[u8], usize)> {
    let window = &text.first_chunk::<96>()?[..];
    let first = |marks: u32| (marks != 0).then_some(marks.trailing_zeros() as usize);
    let name = first(marks(window, 1, b'\'', *b"=/>")? & 0xffff)?;
    if window[name + 1] != b'>' || window[name + 2] <= b' ' || window[name + 2] == b'<' {
        return None;
    }
    let specials = |at| marks(window, name + 2 + at, 0, *b"<&>\r");
    let stop = name + 2 + first(specials(0)? | specials(16)? << 16)?;
    let is_closed = window[stop..stop + 2] == *b"</" && agreeing(window, 1, stop + 2)? > name;
    is_closed.then_some((&window[1..=name], stop + name + 3))
}

/// The end of an element whose content starts at `at`, if that is text which can be copied.
#[inline(always)]
fn plain_leaf_end(text: &[u8], at: usize, name: &[u8]) -> Option<usize> {
    text.get(at).filter(|&&first| first > b' ' && first != b'<')?;
    let stop = find(text, at, 0, *b"<&>\r");
    let end = stop + name.len() + 3;
    matches!(text.get(stop..end)?, [b'<', b'/', closed @ .., b'>'] if is_same(closed, name))
        .then_some(end)
}

/// Says in our words why quick-xml found no comment, CDATA section or instruction in `rest`.
#[cold]
fn unclosed_or_unknown(rest: &str, at: usize) -> Fault {
    let kinds = [
        ("<!--", "this comment"),
        ("<![CDATA[", "this CDATA section"),
        ("<?", "this processing instruction"),
    ];
    kinds.into_iter().find(|kind| rest.starts_with(kind.0)).map_or_else(
        || {
            let cause = "`<!` starts neither a comment nor a CDATA section";
            Fault::new(
                at,
                cause,
                "write <!-- … --> or <![CDATA[ … ]]>; a DOCTYPE goes before the root",
            )
        },
        |kind| Fault::cut_short(at, kind.1),
    )
}
