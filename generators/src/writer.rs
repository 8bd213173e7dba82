//! Writes generated elements through one buffer, and annotates them on the way.

use std::io::Write;

use xmorph_core::{Error, Result};

use crate::Annotator;
use crate::annotator::Pass;

const BUFFER: usize = 1 << 17;

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    pass: Option<Pass<'a>>,
    /// Text that is put here must need no escaping.
    pub buffer: Vec<u8>,
    sent: u64,
    depth: usize,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, annotator: Option<&'a Annotator>) -> Self {
        let (pass, buffer) = (annotator.map(Annotator::start), Vec::with_capacity(2 * BUFFER));
        Self { out, pass, buffer, sent: 0, depth: 0 }
    }

    /// The number of bytes so far.
    pub fn position(&self) -> u64 {
        self.sent + self.buffer.len() as u64
    }

    #[inline]
    pub fn put(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Adds text that may need escaping.
    #[inline]
    pub fn text(&mut self, text: &str) {
        escape(
            text.as_bytes(),
            |byte| matches!(byte, b'\r' | b'&' | b'<' | b'>'),
            &mut self.buffer,
        );
    }

    #[inline]
    pub fn open(&mut self, name: &str) {
        self.begin_tag(name);
        self.end_tag(name);
    }

    #[inline]
    pub fn begin_tag(&mut self, name: &str) {
        self.put("<");
        self.put(name);
    }

    /// Adds an attribute to a begun tag, unless an annotation takes its name.
    #[inline]
    pub fn attribute(&mut self, element: &str, name: &str, value: &[u8]) {
        if !self.pass.as_ref().is_some_and(|pass| pass.owns(element, name)) {
            attribute(name, value, &mut self.buffer);
        }
    }

    #[inline]
    pub fn end_tag(&mut self, name: &str) {
        if let Some(pass) = &mut self.pass {
            for (name, value) in pass.enter(self.depth, name) {
                if let Some(value) = value {
                    attribute(name, value.as_bytes(), &mut self.buffer);
                }
            }
        }
        self.put(">");
        self.depth += 1;
    }

    #[inline]
    pub fn close(&mut self, name: &str) {
        self.put("</");
        self.put(name);
        self.put(">");
        self.depth -= 1;
    }

    /// Sends the buffer on if it is full.
    #[inline]
    pub fn drain(&mut self) -> Result<()> {
        if self.buffer.len() < BUFFER { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        let outcome = self.out.write_all(&self.buffer).and_then(|()| self.out.flush());
        self.sent = self.position();
        self.buffer.clear();
        outcome.map_err(|error| Error::io("write the output", &error))
    }
}

#[inline]
fn attribute(name: &str, value: &[u8], out: &mut Vec<u8>) {
    out.push(b' ');
    out.extend_from_slice(name.as_bytes());
    out.extend_from_slice(b"=\"");
    escape(value, |byte| byte < b' ' || matches!(byte, b'"' | b'&' | b'<'), out);
    out.push(b'"');
}

#[inline]
fn escape(mut text: &[u8], is_special: impl Fn(u8) -> bool, out: &mut Vec<u8>) {
    while let Some(at) = text.iter().position(|&byte| is_special(byte)) {
        out.extend_from_slice(&text[..at]);
        out.extend_from_slice(format!("&#{};", text[at]).as_bytes());
        text = &text[at + 1..];
    }
    out.extend_from_slice(text);
}
