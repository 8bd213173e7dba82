//! A guard's output as a table or as JSON, and in one file for each top node.
//!
//! `schema` says what is true of every element of an output type, and `reader` finds the elements
//! with the same joins as the XML writer. `rows` and `json` walk those.

mod batch;
mod columns;
mod json;
mod overlaps;
mod pattern;
mod pieces;
mod reader;
mod rows;
mod schema;
mod shared;
mod size;
mod split;
mod table;

use std::io::{self, Write};
use std::ops::Range;
use std::sync::OnceLock;

use batch::{Batch, Delimited};
use columns::Columns;
pub(crate) use pieces::UnitExport;
use reader::{Children, Reader};
use schema::Schema;
pub(crate) use shared::Coverage;
pub(crate) use size::check_written;
pub use split::Split;
pub use table::{Column, Table};
use xmorph_meta::Snapshot;

use super::{Format, WriteOptions, top};
use crate::document::Document;
use crate::error::{Error, Note, Result};
use crate::plan::Plan;
use crate::support::ids::{TargetId, TypeId};
use crate::support::words;

/// A buffer is passed on when it has reached this size.
const FLUSH_FROM: usize = 128 << 10;
/// One that a thread fills for another to pass on is given up at this size.
const MOST_UNFLUSHED: usize = 8 << 20;

/// The output of one plan, with its top nodes found.
pub(crate) struct Export<'a, M: Snapshot> {
    document: &'a Document<M>,
    plan: &'a Plan,
    schema: Schema,
    columns: Columns,
    keys: OnceLock<json::Keys>,
    top: Children<'a, M>,
    /// How many copies of top nodes were dropped.
    dropped: u64,
}

/// What there is to tell of an output that has been written.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Written {
    /// How many copies were dropped because their annotation was empty.
    pub dropped: u64,
    /// A table comes back to a node for each combination, so it counts some more than once.
    pub counts_again: bool,
    /// How many cells got a `'`.
    formulas: u64,
    /// How many rows have a period and nothing else.
    blank_rows: u64,
    /// The names of the top nodes, if there are several and JSON has lost them.
    nameless: Vec<String>,
}

impl Written {
    pub fn of_xml(dropped: u64) -> Self {
        Self { dropped, ..Self::default() }
    }

    pub fn add(&mut self, later: Self) {
        self.dropped += later.dropped;
        self.counts_again |= later.counts_again;
        self.formulas += later.formulas;
        self.blank_rows += later.blank_rows;
        self.nameless = later.nameless;
    }

    /// The notes on all but what was dropped.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let formulas = (self.formulas > 0).then(|| {
            let cells = words::count(self.formulas, "cell", "cells");
            format!("a ' was put before {cells} that a spreadsheet would run as a formula; --raw-cells leaves it out")
        });
        let names = (self.nameless.len() > 1).then(|| {
            let names = words::list(self.nameless.iter().map(|name| format!("`{name}`")), "and");
            format!("the top nodes are {names}, and JSON does not say which is which; to keep their names, give each [ name() AS @type ]")
        });
        let blanks = (self.blank_rows > 0).then(|| {
            let rows = words::count(self.blank_rows, "row has", "rows have");
            format!("{rows} no value, for a time in which a top node holds and nothing in it does; to leave such rows out, put the records at the top with MORPH")
        });
        formulas.into_iter().chain(blanks).chain(names).map(Note::new)
    }
}

impl<'a, M: Snapshot> Export<'a, M> {
    pub fn new(document: &'a Document<M>, plan: &'a Plan) -> Self {
        Self::with_top(document, plan, |reader| reader.top())
    }

    fn with_top(
        document: &'a Document<M>,
        plan: &'a Plan,
        top: impl FnOnce(&mut Reader<'a, '_, M>) -> Children<'a, M>,
    ) -> Self {
        let schema = Schema::new(document, plan);
        let columns = Columns::new(&schema, &document.tree.fields);
        let mut reader = Reader::new(document, plan, &schema, threads(document));
        let (top, dropped) = (top(&mut reader), reader.joiner.dropped);
        Self { document, plan, schema, columns, keys: OnceLock::new(), top, dropped }
    }

    fn all(&self) -> Range<usize> {
        0..self.top.elements.len()
    }

    fn reader(&self, threads: usize) -> Reader<'a, '_, M> {
        Reader::new(self.document, self.plan, &self.schema, threads)
    }

    /// Writes the whole output, unless it is too large.
    pub fn write(
        &self,
        (format, options): (Format, &WriteOptions),
        out: &mut dyn Write,
    ) -> Result<Written> {
        self.check(format)?;
        let written = self.write_some(self.all(), (format, options), out)?;
        Ok(self.completed(written, format))
    }

    /// Adds what there is to tell of the top nodes themselves.
    fn completed(&self, mut written: Written, format: Format) -> Written {
        written.dropped += self.dropped;
        let types = &self.schema.types;
        let is_made = |id: TargetId| self.plan[id].is_made_attribute;
        let tops = self.plan.visible_children(TargetId::TOP);
        if !format.is_table() && !tops.flat_map(|id| self.plan[id].children()).any(is_made) {
            let names = types[TypeId::TOP].elements.iter().map(|&ty| types.local(ty).to_owned());
            written.nameless = names.collect();
        }
        written
    }

    fn check(&self, format: Format) -> Result<()> {
        if format.is_table() { self.check_table() } else { Ok(()) }
    }

    /// Writes some of the top nodes.
    fn write_some(
        &self,
        nodes: Range<usize>,
        (format, options): (Format, &WriteOptions),
        out: &mut dyn Write,
    ) -> Result<Written> {
        let mut out = size::Limited::new(out, self.document.output_limit());
        let written = match format {
            Format::Xml => {
                let roots = self.top.elements[nodes].iter();
                let roots: Vec<_> =
                    roots.map(|root| (self.top.members(root), root.made.as_deref())).collect();
                top::write_roots((self.document, self.plan), &roots, options, out.unlimited())
                    .map(Written::of_xml)
            }
            Format::Json | Format::JsonLines => json::write(self, nodes, format, options, &mut out),
            Format::Csv | Format::Tsv => {
                self.write_rows(nodes, Delimited::of((format, options)), &mut out)
            }
        };
        written.and_then(|written| out.flush().map(|()| written)).map_err(Error::of_output)
    }

    fn write_rows(
        &self,
        nodes: Range<usize>,
        mut header: Delimited,
        out: &mut dyn Write,
    ) -> io::Result<Written> {
        let (empty, mut formulas) = (Batch::Text(header.clone()), 0);
        header.line(self.columns.names.iter().map(String::as_str));
        out.write_all(&header.bytes)?;
        let written = rows::expand(self, nodes, empty, &mut |batch| {
            let Batch::Text(text) = batch else { return Ok(()) };
            formulas += text.formulas;
            out.write_all(&text.bytes)
        })?;
        Ok(Written { formulas, ..written })
    }

    /// The table in memory, or its first rows.
    pub fn table(&self, most_rows: Option<usize>) -> Result<(Table, Written)> {
        match most_rows {
            Some(_) => self.columns.require_any()?,
            None => self.check_table()?,
        }
        let (table, mut written) = self.table_of(self.all(), most_rows)?;
        written.dropped += self.dropped;
        Ok((table, written))
    }

    /// The rows of some top nodes.
    fn table_of(&self, nodes: Range<usize>, most_rows: Option<usize>) -> Result<(Table, Written)> {
        let (mut table, most) = (Table::new(&self.columns), most_rows.unwrap_or(usize::MAX));
        let (empty, limit) = (Batch::Columns(table.clone()), self.document.output_limit());
        let expanded = rows::expand(self, nodes, empty, &mut |batch| {
            if let Batch::Columns(rows) = batch {
                table.append(rows);
            }
            match table.len() > most {
                true => Err(io::ErrorKind::Interrupted.into()),
                false => size::check_written(table.text_bytes() as f64, limit),
            }
        });
        let written = match expanded {
            Err(_) if table.len() > most => Written::default(),
            expanded => expanded.map_err(Error::of_output)?,
        };
        table.truncate(most);
        Ok((table, written))
    }
}

fn threads<M: Snapshot>(document: &Document<M>) -> usize {
    document.tree.source.options.thread_count()
}
