//! Finds the slots that are keys, and those that refer to them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::survey::{Seen, Survey};
use super::tally::Tally;

/// The share of a slot's values that must be keys for it to count as references.
const RESOLVED: f64 = 0.8;

/// So many different values are taken to differ by design.
const MANY: u64 = 8;

#[derive(Default)]
pub(super) struct Links<'a> {
    /// The slots that have each unique value.
    owners: HashMap<&'a str, Vec<usize>>,
    keys: HashSet<usize>,
    /// For each slot of references, the keys that it names, best first.
    targets: HashMap<usize, Vec<usize>>,
}

/// The words of a value, without the `#` of a fragment.
fn tokens(value: &str) -> impl Iterator<Item = &str> + Clone {
    value.split_ascii_whitespace().map(|token| token.strip_prefix('#').unwrap_or(token))
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b'-')
}

impl Seen<'_> {
    fn is_called_key(&self) -> bool {
        let name = self.node.name();
        ["id", "key"].contains(&&*name.to_lowercase())
            || ["_id", "-id", "Id", "ID"].iter().any(|ending| name.ends_with(ending))
    }

    /// Whether its name says that it refers to something, or to this key's element.
    fn is_called_after(&self, key: &Self) -> bool {
        let name = self.node.name().to_lowercase();
        name.contains("ref")
            || key.node.parent().is_some_and(|owner| name.contains(&owner.name().to_lowercase()))
    }
}

impl<'a> Links<'a> {
    pub fn of(survey: &'a Survey<'_>) -> Self {
        let mut links = Self::default();
        let mut slots: Vec<_> = survey
            .slots
            .iter()
            .enumerate()
            .filter_map(|(slot, seen)| Some((slot, seen, seen.tally()?)))
            .collect();
        let is_candidate = |tally: &Tally<'_>| {
            tally.is_unique() && tally.values().all(|(value, _)| tokens(value).eq([value]))
        };
        // Of two slots with the same unique values, the key is the one that looks more like one.
        slots.sort_by_key(|&(_, seen, tally)| {
            let is_id = seen.node.name().eq_ignore_ascii_case("id");
            (
                !is_candidate(tally),
                !is_id,
                !seen.is_called_key(),
                seen.name.is_empty(),
                Reverse(seen.count),
            )
        });
        for (slot, seen, tally) in slots {
            let is_own_id = seen.node.name().eq_ignore_ascii_case("id") && is_candidate(tally);
            let mut targets = links.targets_of(seen, tally, survey);
            targets.retain(|_| !is_own_id || !tally.values().all(|value| is_number(value.0)));
            if !targets.is_empty() {
                links.keys.extend(&targets);
                links.targets.insert(slot, targets);
            } else if is_candidate(tally) {
                tally
                    .values()
                    .for_each(|(value, _)| links.owners.entry(value).or_default().push(slot));
                let is_code = |(value, _): (&str, u32)| {
                    value.contains(char::is_numeric) && value.contains(char::is_alphabetic)
                };
                if seen.is_called_key()
                    || (seen.count >= MANY && (tally.values().all(is_code) || is_dense(tally)))
                {
                    links.keys.insert(slot);
                }
            }
        }
        links
    }

    fn targets_of(&self, seen: &Seen<'_>, tally: &Tally<'_>, survey: &Survey<'_>) -> Vec<usize> {
        let (mut hits, mut all, mut resolved, mut are_numbers) =
            (BTreeMap::<_, usize>::new(), 0, 0, true);
        for token in tally.values().flat_map(|value| tokens(value.0)) {
            let owners = self.owners.get(token).map_or(&[][..], Vec::as_slice);
            owners.iter().for_each(|&owner| *hits.entry(owner).or_default() += 1);
            (all, resolved) = (all + 1, resolved + usize::from(!owners.is_empty()));
            are_numbers &= is_number(token);
        }
        let is_most = |count: usize| count as f64 >= RESOLVED * all as f64;
        let has_hashes = tally.values().any(|value| value.0.starts_with('#'));
        let mut targets: Vec<_> =
            hits.keys().copied().filter(|_| has_hashes || is_most(resolved)).collect();
        targets.sort_by_key(|&key| {
            let other = &survey.slots[key];
            (!seen.is_called_after(other), Reverse(hits[&key]), !other.is_called_key(), other.count)
        });
        // A few values that differ by chance, such as two headings' languages, make no key for their
        // namesakes elsewhere.
        targets.retain(|&key| {
            let other = &survey.slots[key];
            other.is_called_key() || other.count >= MANY || other.node.name() != seen.node.name()
        });
        if are_numbers && !has_hashes {
            // Small numbers are among any list of ids, so more must speak for a reference.
            let highest = |tally: &Tally<'_>| integers(tally).max().unwrap_or(0);
            targets.retain(|&key| {
                let other = &survey.slots[key];
                let reaches_far =
                    other.tally().is_some_and(|keys| highest(tally) >= highest(keys) / 2);
                is_most(hits[&key])
                    && other.is_called_key()
                    && (seen.is_called_after(other) || reaches_far)
            });
            targets.truncate(1);
        }
        targets
    }

    pub fn is_key(&self, slot: usize) -> bool {
        self.keys.contains(&slot)
    }

    pub fn refers(&self, slot: usize) -> bool {
        self.targets.contains_key(&slot)
    }

    pub fn is_linked(&self, slot: usize) -> bool {
        self.is_key(slot) || self.refers(slot)
    }

    /// The key that one word of a slot names.
    pub fn target(&self, slot: usize, word: &str) -> Option<usize> {
        let owners = self.owners.get(word.strip_prefix('#').unwrap_or(word))?;
        self.targets.get(&slot)?.iter().copied().find(|target| owners.contains(target))
    }
}

fn integers<'a>(tally: &'a Tally<'_>) -> impl Iterator<Item = i64> + Clone + 'a {
    tally.values().flat_map(|value| tokens(value.0)).filter_map(|token| token.parse().ok())
}

/// Whether the values are integers that fill at least half of their range, as serial numbers do.
fn is_dense(tally: &Tally<'_>) -> bool {
    let all = integers(tally);
    let span = all.clone().max().zip(all.clone().min()).map(|(high, low)| high.abs_diff(low));
    all.count() == tally.distinct() && span.is_some_and(|span| span < 2 * tally.distinct() as u64)
}
