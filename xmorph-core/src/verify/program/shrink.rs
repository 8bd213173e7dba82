//! Makes a failing input as small as it can be while it still fails.

use xmorph_meta::Snapshot;

use super::trial::{Failure, Trial};
use super::{Counterexample, each_in_order, simpler};
use crate::document::Document;
use crate::error::Result;
use crate::render::WriteOptions;
use crate::support::ids::ElementId;

/// The most inputs that are tried. A program may be slow, and a large input may not shrink.
const MOST_TRIES: usize = 600;

struct Shrinker<'a, M: Snapshot> {
    trial: &'a Trial<'a, M>,
    failure: Failure,
    /// The failing input, in which annotations are elements and attributes like any other.
    data: Document<()>,
    tries: usize,
}

impl<M: Snapshot> Trial<'_, M> {
    pub(super) fn shrink(&self, failure: Failure) -> Result<Counterexample> {
        let data = self.document.data_from(&failure.example.input)?;
        let mut shrinker = Shrinker { trial: self, failure, data, tries: 0 };
        while shrinker.remove_elements()? {}
        shrinker.simplify(|shrinker| simpler::without_attributes(&shrinker.data))?;
        let time = M::time_context(&self.document.context);
        let has_moved = shrinker.simplify(|shrinker| {
            let both = time.zip(shrinker.failure.spot.instant);
            both.map_or(Vec::new(), |(time, at)| {
                simpler::with_nearer_times(&shrinker.data, time, at)
            })
        })?;
        while has_moved && shrinker.remove_elements()? {}

        let input = shrinker.data.identity()?.to_xml(&WriteOptions::default().fragment())?;
        let laid_out = self.failure_at(&input, shrinker.failure.spot);
        Ok(laid_out.unwrap_or(shrinker.failure).example)
    }
}

impl<M: Snapshot> Shrinker<'_, M> {
    /// Takes the first of some numbered inputs that still fails, and gives its number.
    fn take_first(
        &mut self,
        count: usize,
        input: impl Fn(&Document<()>, usize) -> String + Sync,
    ) -> Result<Option<usize>> {
        let (count, spot) = (count.min(MOST_TRIES - self.tries), self.failure.spot);
        let trial = Trial { threads: 1, ..*self.trial };
        let (mut passed, mut found) = (0, None);
        // In batches, since a run cannot be called back once an earlier one has succeeded.
        while passed < count && found.is_none() {
            let (first, threads) = (passed, self.trial.threads);
            let attempt = |index| trial.failure_at(&input(&self.data, first + index), spot);
            let batch = each_in_order((threads.min(count - first), threads), attempt, |failure| {
                failure.map_or(Ok(()), |failure| Err(Box::new(failure))).map(|()| passed += 1)
            });
            found = batch.err();
        }
        self.tries += passed + usize::from(found.is_some());
        let Some(failure) = found else { return Ok(None) };
        self.data = self.trial.document.data_from(&failure.example.input)?;
        self.failure = *failure;
        Ok(Some(passed))
    }

    /// Goes down level by level, and removes ever shorter runs of elements. Says whether any went.
    fn remove_elements(&mut self) -> Result<bool> {
        let before = self.data.tree.len();
        for depth in 1.. {
            let mut run = self.level(depth).len();
            if run == 0 {
                break;
            }
            let mut next = 0;
            loop {
                let level = self.level(depth);
                let runs: Vec<_> = level[next.min(level.len())..].chunks(run).collect();
                let without = |data: &Document<()>, index: usize| {
                    let cuts: Vec<_> = runs[index].iter().map(|&id| data.tree.span(id)).collect();
                    data.tree.source.without(&cuts).text().to_owned()
                };
                match self.take_first(runs.len(), without)? {
                    Some(index) => next += index * run,
                    None if run == 1 || level.len() <= 1 => break,
                    None => (run, next) = (run.min(level.len()).div_ceil(2), 0),
                }
            }
        }
        Ok(self.data.tree.len() < before)
    }

    /// The elements that have so many ancestors.
    fn level(&self, depth: usize) -> Vec<ElementId> {
        let tree = &self.data.tree;
        (0..=depth).fold(vec![ElementId::TOP], |parents, _| {
            parents.into_iter().flat_map(|parent| tree.children(parent)).collect()
        })
    }

    /// Takes simpler inputs for as long as one fails. Says whether any did.
    fn simplify(&mut self, simpler: impl Fn(&Self) -> Vec<simpler::Edits>) -> Result<bool> {
        let mut next = None;
        loop {
            let all = simpler(self);
            // Those that were passed over are not tried again.
            let rest = &all[next.unwrap_or(0).min(all.len())..];
            match self.take_first(rest.len(), |data, index| simpler::apply(data, &rest[index]))? {
                Some(index) => next = Some(next.unwrap_or(0) + index),
                None => return Ok(next.is_some()),
            }
        }
    }
}
