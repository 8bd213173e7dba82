//! Holds tables and JSON to the output limit. A table repeats each node once for every combination
//! of its relatives, so it can be far larger than the XML.

use std::io::{self, Write};

use xmorph_meta::Snapshot;

use super::Export;
use super::batch::Delimited;
use super::reader::{Children, Element, Reader};
use crate::error::{Error, ErrorKind, Result};
use crate::support::ids::{Table, TypeId};
use crate::support::stack::deeper;
use crate::support::words;

const ADVICE: &str = "a table pairs each node of one type with each of its siblings of another, so leave one of the types out, or write JSON";

/// Some rows, and the length of all their texts.
#[derive(Clone, Copy, Default)]
struct Size {
    rows: f64,
    bytes: f64,
}

impl<M: Snapshot> Export<'_, M> {
    /// Refuses a table that has no column, or whose cross products are past the limit.
    pub(super) fn check_table(&self) -> Result<()> {
        self.columns.require_any()?;
        if !self.has_products() {
            return Ok(());
        }
        let Size { rows, bytes } = sum(&mut self.reader(1), &self.top, &self.top.elements);
        let bytes = bytes + rows * self.columns.names.len() as f64;
        if bytes <= self.document.output_limit() || !self.columns.has_time {
            return self.document.check_output_size(bytes, ADVICE);
        }
        // Nodes that never hold together make no row, which only making the rows shows.
        let mut nowhere = io::sink();
        let mut nowhere = Limited::new(&mut nowhere, self.document.output_limit());
        match self.write_rows(self.all(), Delimited::new(b',', true), &mut nowhere) {
            Ok(_) => Ok(()),
            Err(_) => self.document.check_output_size(bytes, ADVICE),
        }
    }

    /// Whether two children of one type can each stand for several rows.
    fn has_products(&self) -> bool {
        let types = &self.schema.types;
        let mut plural_children: Table<TypeId, u32> = vec![0; types.all.len()].into();
        for ty in types.all.ids().rev().filter(|&ty| ty != TypeId::TOP && !types.is_attribute(ty)) {
            plural_children[types[ty].parent] +=
                u32::from(self.schema.facts[ty].repeats || plural_children[ty] > 0);
        }
        plural_children.iter().skip(1).any(|&count| count > 1)
    }
}

/// The rows of some siblings, each by itself, as if all nodes held together.
fn sum<'a, M: Snapshot>(
    reader: &mut Reader<'a, '_, M>,
    siblings: &Children<'a, M>,
    elements: &[Element],
) -> Size {
    let mut all = Size::default();
    for element in elements {
        let (members, made) = (siblings.members(element), element.made.as_deref());
        let mut children = reader.open(members, made);
        let mut own = Size { rows: 1.0, bytes: children.take_text().len() as f64 };
        reader.attributes(members[0].dln, made, |_, value| own.bytes += value.len() as f64);
        children.sort_by_type();
        for run in children.elements.chunk_by(|one, next| one.ty == next.ty) {
            let Size { rows, bytes } = deeper(|| sum(reader, &children, run));
            // The bound keeps the figures finite.
            own.bytes = (own.bytes * rows + bytes * own.rows).min(1e100);
            own.rows = (own.rows * rows).min(1e100);
        }
        reader.close(children);
        (all.rows, all.bytes) = (all.rows + own.rows, all.bytes + own.bytes);
    }
    all
}

/// Stops an output that has grown past the limit in a way that was not foreseen.
pub(crate) fn check_written(bytes: f64, limit: f64) -> io::Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let cause = format!("the output has grown past the limit of {}", words::bytes(limit as u64));
    let remedy = "leave out a long text that is repeated; if you mean it, raise the limit with option `max-output`";
    Err(io::Error::other(Error::new(ErrorKind::Limit, cause, remedy)))
}

/// A writer that fails at the limit.
pub(super) struct Limited<'o> {
    out: &'o mut dyn Write,
    written: f64,
    limit: f64,
}

impl<'o> Limited<'o> {
    pub fn new(out: &'o mut dyn Write, limit: f64) -> Self {
        Self { out, written: 0.0, limit }
    }

    /// For XML, which has been held to the limit before.
    pub fn unlimited(&mut self) -> &mut dyn Write {
        self.out
    }
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.written += bytes.len() as f64;
        check_written(self.written, self.limit)?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
