//! Hints at the values that look like time or probability, one by one and all together.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use xmorph_meta::{Field, MAX_FIELDS};

use super::flags::{Finding, Settings, flags};
use super::places::Places;
use super::{confidence, times};
use crate::document::Tree;

/// Values that look like an annotation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Hint {
    /// `time` or `probability`.
    pub kind: &'static str,
    /// Where the one or two values are: the name of an attribute, or a path with a `/`.
    pub attributes: Vec<String>,
    /// The elements that they are about.
    pub elements: Vec<String>,
    /// The command's flags that read them so, quoted for a shell.
    pub flag: String,
    /// Whether each end is the next start, so that the flags have `--ends exclusive`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hands_over: bool,
    /// What the flags assume, for the user to check.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
}

/// All that was found in a document, in the order of the paths.
pub(crate) struct Hints(Vec<Finding>);

pub(crate) fn hints(tree: &Tree) -> Vec<Hint> {
    Hints::of(tree).each()
}

impl Hints {
    pub fn of(tree: &Tree) -> Self {
        let mut all = times::findings(Places(tree));
        all.extend(confidence::findings(Places(tree)));
        // A start that `next()` ends is still data when it is read as a time.
        let is_read = |found: &Finding| {
            tree.fields.iter().filter_map(Field::spec).any(|(spec, _)| {
                spec.holders()[0].to_string() == found.paths[0]
                    && spec.elements().is_none_or(|names| names.contains(&found.owner))
            })
        };
        all.retain(|found| !is_read(found));
        all.sort_by(|a, b| (&a.paths, &a.names, &a.owner).cmp(&(&b.paths, &b.names, &b.owner)));
        Self(all)
    }

    pub fn each(&self) -> Vec<Hint> {
        let agree = |one: &Finding, next: &Finding| {
            one.names == next.names && one.settings.go_with(&next.settings)
        };
        self.0.chunk_by(agree).map(hint).collect()
    }

    /// The flags of all the findings, or of those of one kind, that one reading can follow. Of two
    /// that exclude each other, the more convincing is taken, or else the more frequent.
    pub fn together(&self, kind: Option<&str>) -> Option<String> {
        let mut order: Vec<_> = (0..self.0.len()).collect();
        order.retain(|&at| kind.is_none_or(|kind| self.0[at].kind == kind));
        order.sort_by_key(|&at| {
            let found = &self.0[at];
            (Reverse(found.settings.scale), found.rank, Reverse(found.covered))
        });
        let (mut settings, mut covered) = (BTreeMap::<_, Settings>::new(), BTreeMap::new());
        // The default attributes have a field each.
        let (mut specs, mut fields) = (BTreeSet::new(), 2);
        let mut cutting = BTreeMap::<&str, &str>::new();
        order.retain(|&at| {
            let found = &self.0[at];
            let has = covered.entry((found.kind, &found.owner)).or_insert(0);
            let is_rival = *has > 0 && *has + found.covered > found.total;
            let would_cut = found.kind != "time"
                && cutting.get(found.owner.as_str()).is_some_and(|names| *names != found.names);
            let width = found.names.split([',', '|']).count();
            let more = if specs.contains(&found.names) { 0 } else { width };
            let agrees = settings.get(found.kind).is_none_or(|all| all.go_with(&found.settings));
            let is_taken = agrees && !is_rival && !would_cut && fields + more <= MAX_FIELDS;
            if is_taken {
                (*has, fields) = (*has + found.covered, fields + more);
                specs.insert(&found.names);
                settings.entry(found.kind).or_default().add(&found.settings);
                cutting.extend(found.above.iter().map(|name| (name.as_str(), &*found.names)));
            }
            is_taken
        });
        order.sort_by_key(|&at| (self.0[at].kind != "time", at));
        let taken: Vec<_> = order.iter().map(|&at| &self.0[at]).collect();
        (!taken.is_empty()).then(|| flags(&taken))
    }
}

fn hint(alike: &[Finding]) -> Hint {
    let (first, mut all) = (&alike[0], Settings::default());
    alike.iter().for_each(|one| all.add(&one.settings));
    let remarks = [
        (all.hands_over, "each end is the next start"),
        (first.names.contains(",next("), "each seems to last until the next"),
        (first.names.contains("|next("), "one with no end seems to last until the next"),
        (all.has_invalid, "a few are unreadable or reversed"),
        (!all.words.is_empty(), "the numbers for its words are a guess"),
    ];
    Hint {
        kind: first.kind,
        attributes: first.paths.clone(),
        elements: alike.iter().map(|one| one.owner.clone()).collect(),
        flag: flags(&Vec::from_iter(alike)),
        hands_over: all.hands_over,
        remarks: remarks.iter().filter(|one| one.0).map(|one| one.1.to_owned()).collect(),
    }
}
