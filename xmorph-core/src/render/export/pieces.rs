//! One unit's share of a table or of JSON, for a run in parts.

use xmorph_meta::Snapshot;

use super::batch::{Batch, Delimited};
use super::shared::{self, Share};
use super::{Coverage, Export, Table, Written};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::render::layout::Spacing;
use crate::render::pieces::{END, Edge, Foreman, Kind, LAST, Level, Pieces, START};
use crate::render::{Format, Layout, Merged, WriteOptions};

/// The top nodes that a unit writes.
pub(crate) struct UnitExport<'a, M: Snapshot> {
    export: Export<'a, M>,
    shares: Vec<Share<'a, M>>,
    /// It answers for the top.
    is_first: bool,
}

impl<'a, M: Snapshot> UnitExport<'a, M> {
    pub fn new(
        (document, plan): (&'a Document<M>, &'a Plan),
        (foreman, is_first): (&mut Foreman<'_, M>, bool),
    ) -> Self {
        let mut shares = Vec::new();
        let export = Export::with_top(document, plan, |reader| {
            let top;
            (top, shares) = reader
                .open_shared(foreman, (&Merged::top().members, is_first, &[]), None)
                .into_top();
            top
        });
        Self { export, shares, is_first }
    }

    /// The rows as text in a format, or else with each piece a [`Table`]. Given the coverage `of_all`
    /// units, it makes only the rows that they have left.
    pub fn rows(
        &self,
        format: Option<(Format, &WriteOptions)>,
        of_all: Option<&Coverage>,
    ) -> Result<(Pieces, Written, Coverage)> {
        let (export, mut pieces, mut formulas) = (&self.export, Pieces::default(), 0);
        export.check_table()?;
        let (mut header, empty) = (Vec::new(), format.map(Delimited::of));
        let empty = empty.map_or_else(|| Batch::Columns(Table::new(&export.columns)), Batch::Text);
        match format {
            Some(format) => drop(export.write_some(0..0, format, &mut header)?),
            None => header = Table::new(&export.columns).to_bytes(),
        }
        if self.is_first {
            pieces.add(&[START], Kind::Raw, &header);
        }
        let made =
            shared::expand(export, (&self.shares, of_all), empty, &mut |key, batch| match batch {
                Batch::Text(text) if !text.bytes.is_empty() => {
                    formulas += text.formulas;
                    pieces.add(key, Kind::Raw, &text.bytes);
                }
                Batch::Columns(table) if !table.is_empty() => {
                    pieces.add(key, Kind::Raw, &table.to_bytes())
                }
                _ => {}
            });
        let (written, coverage) = made.map_err(Error::of_output)?;
        Ok((pieces, export.completed(Written { formulas, ..written }, Format::Csv), coverage))
    }

    pub fn json(&self, (format, options): (Format, &WriteOptions)) -> Result<(Pieces, Written)> {
        let (mut pieces, mut written, mut text) =
            (Pieces::default(), Written::default(), Vec::new());
        for Share { key, elements, .. } in self.shares.iter().filter(|it| !it.elements.is_empty()) {
            text.clear();
            written.add(self.export.write_some(elements.clone(), (format, options), &mut text)?);
            match format {
                Format::Json => {
                    pieces.add(key, Kind::Items, text[1..text.len() - "]\n".len()].trim_ascii_end())
                }
                _ => pieces.add(key, Kind::Raw, &text),
            }
        }
        if self.is_first && format == Format::Json {
            let spacing =
                if options.layout == Layout::Compact { Spacing::None } else { Spacing::Everywhere };
            let level = Level { depth: 1, spacing, is_internal: false };
            pieces.add(&[START], Kind::Raw, b"[");
            pieces.add(&[END], Kind::End([level; 2], Edge::PLACED), b"");
            pieces.add(&[LAST], Kind::Raw, b"]\n");
        }
        Ok((pieces, self.export.completed(written, format)))
    }
}
