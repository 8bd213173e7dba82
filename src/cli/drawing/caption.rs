//! What is shown of one element.

use std::borrow::Cow;

use serde::Serialize;

use super::Scale;
use crate::meta::{Period, TimeContext, TimeElement};
use crate::{AnyDocument, Content, Node};

const MOST_CHARACTERS: usize = 120;
const MOST_PARTS: usize = 16;
const MOST_ATTRIBUTES: usize = 8;
const MOST_PERIODS_SPELLED: usize = 8;

#[derive(Serialize)]
pub struct Caption {
    pub name: String,
    pub attributes: String,
    pub text: String,
    /// The periods as the document would spell them.
    pub time: String,
    /// The two ends of each bar, on a [`Scale`].
    pub bars: Vec<[f64; 2]>,
    pub probability: Option<f64>,
}

impl Caption {
    /// `parts` are the texts, with `None` for each child element.
    pub fn new<'a>(
        name: &str,
        attributes: impl Iterator<Item = (String, Cow<'a, str>)>,
        parts: impl Iterator<Item = Option<Cow<'a, str>>>,
    ) -> Self {
        let parts: Vec<_> = parts.take(MOST_PARTS).collect();
        let runs =
            parts.split(Option::is_none).map(|run| run.iter().flatten().map(Cow::as_ref).collect());
        let runs: Vec<String> = runs.filter(|run: &String| !run.trim().is_empty()).collect();
        let attributes = attributes.take(MOST_ATTRIBUTES);
        let attributes: Vec<_> =
            attributes.map(|(name, value)| format!("{name}=\"{}\"", shorten(&value))).collect();
        Self {
            name: shorten(name),
            attributes: shorten(&attributes.join(" ")),
            text: shorten(&runs.join("…")),
            time: String::new(),
            bars: Vec::new(),
            probability: None,
        }
    }

    pub fn of(node: Node<'_>, document: &AnyDocument, scale: &Scale) -> Self {
        let attributes =
            node.attributes().map(|found| (prefixed(found.prefix(), found.name()), found.text()));
        let parts = node.contents().filter_map(|content| match content {
            Content::Text(text) => Some(Some(text)),
            Content::Element(_) => Some(None),
            _ => None,
        });
        let time = document.valid_time(node).zip(document.time_context());
        Self::new(node.name(), attributes, parts).annotated(time, document.probability(node), scale)
    }

    pub fn annotated(
        mut self,
        time: Option<(TimeElement, &TimeContext)>,
        probability: Option<f64>,
        scale: &Scale,
    ) -> Self {
        self.probability = probability;
        let Some((valid, time)) = time else {
            return self;
        };
        let spell = |period: &Period| {
            let [start, end] = time.bounds(period).map(|bound| bound.unwrap_or_else(|| "*".into()));
            format!("[{start}, {end}]")
        };
        let periods = valid.periods();
        let spelled = periods.iter().take(MOST_PERIODS_SPELLED).map(spell);
        let rest = (periods.len() > MOST_PERIODS_SPELLED).then(|| "…".to_owned());
        self.time = spelled.chain(rest).collect::<Vec<_>>().join(" ");
        for period in periods {
            let [start, end] = [period.start(), period.end()].map(|bound| scale.place(bound));
            match self.bars.last_mut() {
                // A gap of less than a pixel cannot be seen, and there may be very many.
                Some([_, before]) if start - *before < 0.001 => *before = end,
                _ => self.bars.push([start, end]),
            }
        }
        self
    }
}

fn shorten(text: &str) -> String {
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    cut(words.skip(1), MOST_CHARACTERS)
}

pub(super) fn cut(mut characters: impl Iterator<Item = char>, most: usize) -> String {
    let mut start: String = characters.by_ref().take(most).collect();
    start.extend(characters.next().map(|_| '…'));
    start
}

pub fn prefixed(prefix: &str, name: &str) -> String {
    if prefix.is_empty() { name.to_owned() } else { format!("{prefix}:{name}") }
}
