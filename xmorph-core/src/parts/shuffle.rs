//! Divides runs among the machines of a cluster, by ranges of their keys.

use std::ops::Range;

use super::Run;
use crate::render::pieces::Kind;

/// Keys of a run's pieces, each with the size of the pieces from it up to the next.
pub(super) type KeySamples = Vec<(Vec<u8>, u64)>;

/// A run has about so many samples.
const SAMPLES: usize = 32;

impl Run {
    pub(super) fn sample(&self) -> KeySamples {
        let mut samples = KeySamples::new();
        // The keys of one byte are the top's own, and stay with their neighbours.
        for (key, _, range) in self.entries().filter(|entry| entry.0.len() > 1) {
            match samples.last_mut().filter(|last| last.1 < (self.0.len() / SAMPLES) as u64) {
                Some(last) => last.1 += range.len() as u64,
                None => samples.push((key.to_vec(), range.len() as u64)),
            }
        }
        samples
    }
}

/// The first key of each partition, so that each has about so many bytes.
pub(super) fn partitions(mut samples: KeySamples, most: u64) -> Vec<Vec<u8>> {
    samples.sort_unstable();
    let (mut firsts, mut bytes) = (vec![Vec::new()], 0);
    for (key, size) in samples {
        if bytes >= most {
            firsts.push(key);
            bytes = 0;
        }
        bytes += size;
    }
    firsts
}

/// Where the entries of a run are that go to each partition, given the first key of each. They are in
/// stretches of about `most` bytes at most, each a run of its own.
pub fn divide(run: &Run, firsts: &[Vec<u8>], most: usize) -> Vec<(usize, Range<usize>)> {
    let mut shares = Vec::<(usize, Range<usize>)>::new();
    for (key, _, range) in run.entries() {
        match (shares.last_mut(), firsts.partition_point(|first| &first[..] <= key) - 1) {
            (Some(last), partition) if last.0 == partition && last.1.len() < most => {
                last.1.end = range.end;
            }
            (_, partition) => shares.push((partition, range)),
        }
    }
    shares
}

/// For each partition, those of a run's earlier pieces that could decide the layout at its start.
/// They have only as much of their bytes as matters for that.
pub fn lead_ins(run: &Run, firsts: &[Vec<u8>]) -> Vec<(usize, Run)> {
    let (mut entries, mut latest, mut all) = (run.entries().peekable(), Run::default(), Vec::new());
    for (partition, first) in firsts.iter().enumerate() {
        while let Some((key, body, _)) = entries.next_if(|entry| entry.0 < &first[..]) {
            let Ok((kind, bytes)) = postcard::take_from_bytes::<Kind>(body) else { continue };
            if kind.is_fresh_start() {
                latest.0.clear();
            }
            let needless =
                if matches!(kind, Kind::Comment) { 0 } else { bytes.len().saturating_sub(1) };
            latest.push(key, &[&body[..body.len() - needless]]);
        }
        all.extend((!latest.0.is_empty()).then(|| (partition, Run(latest.0.clone()))));
    }
    all
}
