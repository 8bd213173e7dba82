//! What has been found on the elements of one name, and the flags that read it.

use std::collections::BTreeSet;

use super::readings::Scale;
use crate::support::words::for_shell;

/// The options that some values need. Each holds for a whole document.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub scale: Option<Scale>,
    pub pattern: Option<&'static str>,
    pub open: BTreeSet<String>,
    pub hands_over: bool,
    pub has_invalid: bool,
    pub is_percent: bool,
    /// Each `word=number`, after its place in their order.
    pub words: BTreeSet<(usize, String)>,
}

pub(super) struct Finding {
    pub kind: &'static str,
    /// The spec without its element, and the paths in it.
    pub names: String,
    pub paths: Vec<String>,
    pub owner: String,
    /// Lower for a more convincing one.
    pub rank: u8,
    /// How many owners have it, and how many there are.
    pub covered: u64,
    pub total: u64,
    /// For each path, how many names of elements have it, and whether the owner does.
    pub reach: Vec<usize>,
    pub has: Vec<bool>,
    /// The names of the ancestors whose own annotation would cut this one.
    pub above: BTreeSet<String>,
    pub settings: Settings,
}

impl Settings {
    /// Whether one set of options can read the values of both, which are of one kind.
    pub fn go_with(&self, other: &Self) -> bool {
        self.scale.zip(other.scale).is_none_or(|(one, other)| one.goes_with(other))
            && self.pattern.zip(other.pattern).is_none_or(|(one, other)| one == other)
            && self.is_percent == other.is_percent
    }

    pub fn add(&mut self, other: &Self) {
        self.scale =
            self.scale.filter(|&scale| scale != Scale::Years).or(other.scale).or(self.scale);
        self.pattern = self.pattern.or(other.pattern);
        self.open.extend(other.open.iter().cloned());
        self.words.extend(other.words.iter().cloned());
        self.hands_over |= other.hands_over;
        self.has_invalid |= other.has_invalid;
        self.is_percent |= other.is_percent;
    }
}

/// The flags for some findings. A spec names its elements, unless they are all that it would fit.
pub(super) fn flags(findings: &[&Finding]) -> String {
    let (mut flags, mut all) = (Vec::new(), Settings::default());
    let mut add = |flag: &str, value: &str| flags.push(format!("{flag} {}", for_shell(value)));
    for alike in findings.chunk_by(|one, next| one.names == next.names) {
        let (names, reach) = (&alike[0].names, &alike[0].reach);
        let flag = if alike[0].kind == "time" { "--time" } else { "--prob" };
        let having = |at: usize| alike.iter().filter(|one| one.has[at]).count();
        match reach.iter().enumerate().all(|(at, &reach)| having(at) == reach) {
            true => add(flag, names),
            false => alike.iter().for_each(|one| add(flag, &format!("{}@{names}", one.owner))),
        }
        alike.iter().for_each(|one| all.add(&one.settings));
    }
    let words: Vec<_> = all.words.iter().map(|word| word.1.as_str()).collect();
    let words = words.join(",");
    let options = [
        ("--time-format", all.pattern),
        ("--ends", all.hands_over.then_some("exclusive")),
        ("--prob-scale", all.is_percent.then_some("100")),
        ("--prob-words", Some(&*words).filter(|words| !words.is_empty())),
        ("--on-invalid", all.has_invalid.then_some("ignore")),
    ];
    all.open.iter().for_each(|word| add("--open", word));
    options.into_iter().for_each(|(flag, value)| value.into_iter().for_each(|v| add(flag, v)));
    flags.join(" ")
}
