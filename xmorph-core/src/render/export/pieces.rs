//! One unit's share of a table or of JSON, for a run in parts.

use xmorph_meta::Snapshot;

use super::{Export, Written};
use crate::document::Document;
use crate::error::Result;
use crate::plan::Plan;
use crate::render::layout::Spacing;
use crate::render::pieces::{
    END, Edge, Foreman, Kind, LAST, Level, Pieces, START, Shares, slot_key,
};
use crate::render::{Format, Layout, Merged, Siblings, WriteOptions};
use crate::support::ids::TargetId;

impl<'a, M: Snapshot> Export<'a, M> {
    /// With only the top nodes that a unit writes. `is_first` says whether it answers for the top.
    pub fn of_unit(
        (document, plan): (&'a Document<M>, &'a Plan),
        (foreman, is_first): (&mut Foreman<'_, M>, bool),
    ) -> (Self, Shares) {
        let (top, mut siblings, mut shares) =
            (Merged::top().members, Siblings::default(), Vec::new());
        let chunk = foreman.groups.as_ref().and_then(|groups| groups.chunk).unwrap_or(0);
        let export = Self::with_top(document, plan, |reader| {
            let mut children = Default::default();
            for slot in 0..plan[TargetId::TOP].slots.len() {
                for lot in foreman.lots(
                    &mut reader.joiner,
                    (&top, slot, is_first),
                    &slot_key(slot),
                    &mut siblings,
                ) {
                    let elements =
                        reader.add_nodes(lot.nodes.map(|at| siblings.get(at)), &mut children);
                    shares.push((
                        [&slot_key(slot)[..], &lot.key, &chunk.to_be_bytes()].concat(),
                        elements,
                    ));
                }
            }
            children
        });
        (export, shares)
    }

    /// Each piece is a [`Table`](super::Table). The first has no rows, and is there for its columns.
    pub fn table_in_pieces(&self, (shares, is_first): (Shares, bool)) -> Result<(Pieces, Written)> {
        self.check_table()?;
        let (mut pieces, mut all) = (Pieces::default(), Written::default());
        for (key, nodes) in is_first.then(|| (vec![START], 0..0)).into_iter().chain(shares) {
            let (table, written) = self.table_of(nodes, None)?;
            pieces.add(&key, Kind::Raw, &table.to_bytes());
            all.add(written);
        }
        Ok((pieces, self.completed(all, Format::Csv)))
    }

    pub fn write_pieces(
        &self,
        (shares, is_first): (Shares, bool),
        (format, options): (Format, &WriteOptions),
    ) -> Result<(Pieces, Written)> {
        self.check(format)?;
        let (mut pieces, mut empty, mut text) = (Pieces::default(), Vec::new(), Vec::new());
        let mut written = self.write_some(0..0, (format, options), &mut empty)?;
        for (key, nodes) in shares.into_iter().filter(|share| !share.1.is_empty()) {
            text.clear();
            written.add(self.write_some(nodes, (format, options), &mut text)?);
            match format {
                Format::Json => pieces.add(
                    &key,
                    Kind::Items,
                    text[1..text.len() - "]\n".len()].trim_ascii_end(),
                ),
                _ => pieces.add(&key, Kind::Raw, &text[empty.len()..]),
            }
        }
        if is_first && format == Format::Json {
            let spacing =
                if options.layout == Layout::Compact { Spacing::None } else { Spacing::Everywhere };
            pieces.add(&[START], Kind::Raw, b"[");
            pieces.add(&[END], Kind::End([Level { depth: 1, spacing }; 2], Edge::PLACED), b"");
            pieces.add(&[LAST], Kind::Raw, b"]\n");
        } else if is_first {
            pieces.add(&[START], Kind::Raw, &empty);
        }
        Ok((pieces, self.completed(written, format)))
    }
}
