//! The bytes of a chunk: a run of records of one type, in document order.

use xmorph_core::shred::Record;

use crate::dewey;

fn push_number(mut number: usize, out: &mut Vec<u8>) {
    while number >= 128 {
        out.push(number as u8 | 128);
        number >>= 7;
    }
    out.push(number as u8);
}

fn push_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    push_number(bytes.len(), out);
    out.extend_from_slice(bytes);
}

/// A chunk that is being filled.
#[derive(Default)]
pub(crate) struct Draft {
    pub first: Vec<u8>,
    last: Vec<u8>,
    pub bytes: Vec<u8>,
    pub keys: Vec<u64>,
    texts: Vec<u8>,
}

impl Draft {
    pub fn push(&mut self, dewey: &[u8], record: &Record<'_>) {
        if self.bytes.is_empty() {
            dewey.clone_into(&mut self.first);
        }
        let shared = self.last.iter().zip(dewey).take_while(|(old, new)| old == new).count();
        dewey.clone_into(&mut self.last);
        self.texts.clear();
        for (after, text) in record.texts {
            let mut level = Vec::new();
            dewey::push_level(after, &mut level);
            push_bytes(&level, &mut self.texts);
            push_bytes(text.as_bytes(), &mut self.texts);
        }
        let out = &mut self.bytes;
        push_number(shared, out);
        push_bytes(&dewey[shared..], out);
        record.position.iter().for_each(|&number| push_number(number as usize, out));
        let tag = [record.layout[0], record.tag, record.layout[1]];
        push_number(tag.iter().map(|part| part.len()).sum(), out);
        tag.iter().for_each(|part| out.extend_from_slice(part.as_bytes()));
        push_bytes(&self.texts, out);
        self.keys.extend_from_slice(record.keys);
    }
}

/// The bytes that are still to be read. Every method gives `None` for bytes that make no sense.
pub(crate) struct Unread<'a>(pub &'a [u8]);

/// A record without its Dewey number.
pub(crate) struct Body<'a> {
    pub position: [u32; 2],
    pub tag: &'a str,
    /// As in [`Record::layout`].
    pub layout: [&'a str; 2],
    pub texts: &'a [u8],
}

impl<'a> Unread<'a> {
    fn number(&mut self) -> Option<usize> {
        let mut number = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= usize::from(byte & 127) << shift;
            if byte < 128 {
                return Some(number);
            }
        }
        None
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.0.split_off(..length)
    }

    /// Turns the number of the record before into this one's.
    pub fn dewey(&mut self, dewey: &mut Vec<u8>) -> Option<()> {
        dewey.truncate(self.number()?);
        dewey.extend_from_slice(self.bytes()?);
        Some(())
    }

    pub fn body(&mut self) -> Option<Body<'a>> {
        let position = [self.number()? as u32, self.number()? as u32];
        let marked = str::from_utf8(self.bytes()?).ok()?;
        let (before, rest) = marked.split_at(marked.len() - marked.trim_ascii_start().len());
        let (tag, after) = rest.split_at(rest.trim_ascii_end().len());
        Some(Body { position, tag, layout: [before, after], texts: self.bytes()? })
    }

    /// One stretch of a record's own content, after the level of the child before it.
    pub fn text(&mut self) -> Option<(&'a [u8], &'a str)> {
        Some((self.bytes()?, str::from_utf8(self.bytes()?).ok()?))
    }
}
