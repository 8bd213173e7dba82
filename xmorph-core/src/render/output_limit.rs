//! Refuses a run whose output would be past the limit, before anything is written.

use std::io::Write;

use xmorph_meta::Meta;

use super::{Layout, Member, WriteOptions, write_final};
use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::BYTES_PER_COPY;
use crate::plan::Plan;
use crate::support::words;

impl<M: Meta> Document<M> {
    pub(super) fn output_limit(&self) -> f64 {
        self.tree.source.options.limits.output_size_for(self.tree.text().len()) as f64
    }

    /// Refuses an output that is predicted to be past the limit.
    pub(crate) fn check_output_size(&self, predicted: f64, advice: &str) -> Result<()> {
        if predicted <= self.output_limit() {
            return Ok(());
        }
        let [predicted, limit] =
            [predicted, self.output_limit()].map(|bytes| words::bytes(bytes as u64));
        let cause =
            format!("the output could reach {predicted}, which is past the limit of {limit}");
        Err(Error::new(
            ErrorKind::Limit,
            cause,
            format!("{advice}; if you mean it, raise the limit with option `max-output`"),
        ))
    }

    /// Refuses work that is no part of the output, and so is not bounded by it.
    fn check_copies(
        &self,
        copies: f64,
        what: impl Fn(String) -> String,
        advice: &str,
    ) -> Result<()> {
        if copies * BYTES_PER_COPY as f64 <= self.output_limit() {
            return Ok(());
        }
        let cause = format!("{}, which is past the limit", what(words::number(copies as u64)));
        let remedy = format!("{advice}; if you mean it, raise the limit with option `max-output`");
        Err(Error::new(ErrorKind::Limit, cause, remedy))
    }

    /// Refuses to unite values whose union would hold too many terms.
    #[cold]
    pub(crate) fn check_union(&self, members: &[Member<M>], name: &str) -> Result<()> {
        let values: Vec<_> = members.iter().map(|member| &member.meta).collect();
        self.check_copies(
            M::union_size(&values, &self.context) as f64,
            |terms| format!("the exact probabilities of one `{name}` over time need {terms} terms"),
            "group by a finer key, or do without option `joint`",
        )
    }

    /// Refuses to find an element's children anew for too many pairs of a member and a part.
    pub(crate) fn check_shared(&self, pairs: u64, name: &str) -> Result<()> {
        self.check_copies(
            pairs as f64,
            |pairs| format!("one `{name}` is written once for each value that it has over time, and its members would be copied {pairs} times for that"),
            "leave out its children, round its values, or do without option `joint`",
        )
    }

    /// Refuses a plan for this document that is too large for the limits of `original`, the
    /// document that the first stage read.
    pub(crate) fn check_size(&self, plan: &Plan, original: &Self) -> Result<()> {
        // Each node takes at least five bytes, so this also bounds the copies that wait to merge.
        let copy_weight =
            if plan.rearranges || plan.computes { BYTES_PER_COPY as f64 / 5.0 } else { 1.0 };
        if plan.size_bound(&self.tree) * copy_weight <= original.output_limit() {
            return Ok(());
        }
        let advice = "the guard may pair every node of one type with every node of another, as `xmorph explain` shows";
        let prediction = self.predict(plan);
        original.check_copies(
            prediction.keyed,
            |pairs| format!("GROUP … BY would pair nodes with keys {pairs} times"),
            "choose a key that is close to few of the nodes",
        )?;
        original.check_copies(
            prediction.unhidden,
            |copies| format!("HIDE would make {copies} copies of nodes, only to merge them again"),
            "hide a type that is close to few of its children",
        )?;
        original.check_copies(
            prediction.read,
            |nodes| format!("aggregates, attributes, FIRST or tests would read {nodes} nodes or pairs"),
            "some label is close to every node of a type; to pair records by value, write p [ c ON (a = b) ]",
        )?;
        // A long list of periods is often cut to a short one, which only writing it shows.
        let limit = original.output_limit();
        let is_in_doubt =
            (prediction.bytes - prediction.annotation_bytes..prediction.bytes).contains(&limit);
        if is_in_doubt && self.fits_in(plan, limit as u64) {
            return Ok(());
        }
        original.check_output_size(prediction.bytes, advice)
    }

    fn fits_in(&self, plan: &Plan, bytes: u64) -> bool {
        let options = WriteOptions::default().layout(Layout::Compact);
        write_final(self, plan, &options, &mut Allowance(bytes)).is_ok()
    }
}

/// Discards what is written, and fails after so many bytes.
struct Allowance(u64);

impl Write for Allowance {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len() as u64).ok_or(std::io::ErrorKind::FileTooLarge)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
