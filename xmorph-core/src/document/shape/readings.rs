//! Tries sample values as the reader would, to find the options with which they are times.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use xmorph_meta::{Instant, Meta, Reading, TimeContext, TimeElement};

use super::candidates::Look;
use super::places::Row;

const DAYS: [&str; 11] = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d %b %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%m/%Y",
];
const CLOCKS: [&str; 3] = ["", " %H:%M", " %H:%M:%S"];

static PATTERNS: LazyLock<Vec<(String, TimeContext)>> = LazyLock::new(|| {
    let all = DAYS.iter().flat_map(|day| CLOCKS.map(|clock| format!("{day}{clock}")));
    all.filter_map(|text| Some((text.clone(), TimeContext::default().format(&text).ok()?)))
        .collect()
});

/// The patterns that read a value, where it needs one.
fn patterns_of(value: &str) -> impl Iterator<Item = &'static str> {
    let has_year = || value.split(|c: char| !c.is_ascii_digit()).any(|run| run.len() == 4);
    let is_likely = (7..32).contains(&value.len()) && has_year();
    let fitting = PATTERNS.iter().filter(move |found| is_likely && found.1.instant(value).is_ok());
    fitting.map(|found| found.0.as_str())
}

/// What one value could be as a time, perhaps with a pattern.
pub(super) fn look_of(value: &str) -> Look {
    if value.len() > 40 || !value.contains(|c: char| c.is_ascii_digit()) {
        return Look::NoTime;
    }
    match Look::of([value.into()].into_iter()) {
        Look::NoTime if patterns_of(value.trim()).next().is_some() => Look::Dates,
        look => look,
    }
}

/// Whether a value is two years or dates with a slash between, or one and a length.
pub(super) fn is_interval(value: &str) -> bool {
    let is_date = |side: &str| {
        let year = side.get(..4).and_then(|year| year.parse::<u32>().ok());
        matches!(year, Some(1000..=2200 | 9999)) && look_of(side) >= Look::Years
    };
    value.trim().split_once('/').is_some_and(|(start, end)| {
        let is_rest = |side: &str| side.starts_with('P') || side == "..";
        (is_date(start) && (is_date(end) || is_rest(end))) || (is_rest(start) && is_date(end))
    })
}

/// The times of one document must all be of one of these. Years go with dates and with numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scale {
    Numbers,
    OfDay,
    Years,
    Dates,
}

impl Scale {
    pub fn goes_with(self, other: Self) -> bool {
        self == other || (self.min(other), self.max(other)) == (Self::Years, Self::Dates) || {
            (self.min(other), self.max(other)) == (Self::Numbers, Self::Years)
        }
    }
}

/// How some values are read as times.
pub(super) struct Trial {
    pub scale: Scale,
    pub pattern: Option<&'static str>,
    /// The words that stand for an open end.
    pub open: BTreeSet<String>,
    /// Whether a few values cannot be read, or a few periods are reversed.
    pub has_invalid: bool,
    pub context: TimeContext,
}

impl Trial {
    /// `spec` is `a`, `a,b` or `a,+b`, for the first values of each row. It fails if more than a
    /// fifth cannot be read, or if the values leave open whether the day or the month comes first.
    pub fn of(spec: &str, rows: &[Row<'_>]) -> Option<Self> {
        let (width, has_length) = (spec.split(',').count(), spec.contains('+'));
        let column =
            |at: usize| rows.iter().filter_map(move |row| Some(row.values.get(at)?.trim()));
        let has_digit = |value: &&str| value.contains(|c: char| c.is_ascii_digit());
        let times = (0..width - usize::from(has_length)).flat_map(column).filter(has_digit);
        let times: Vec<_> = times
            .flat_map(|value| value.splitn(1 + usize::from(width == 1 && is_interval(value)), '/'))
            .collect();
        let plain = TimeContext::default();
        let mut fitting: Option<Vec<_>> = None;
        for value in times.iter().filter(|value| plain.instant(value).is_err()) {
            let fits = |pattern: &&str| {
                PATTERNS.iter().any(|found| found.0 == *pattern && found.1.instant(value).is_ok())
            };
            let left: Vec<_> = match &fitting {
                Some(known) => known.iter().copied().filter(fits).collect(),
                None => patterns_of(value).collect(),
            };
            fitting = Some(left).filter(|left| !left.is_empty()).or(fitting);
        }
        let pattern = match fitting.as_deref() {
            None => None,
            Some(&[only]) => Some(only),
            Some(_) => return None,
        };
        let mut context = pattern.into_iter().try_fold(plain, TimeContext::format).ok()?;
        let scale = scale_of(&times, &context)?;
        let is_unread = |value: &&str| !has_digit(value) && context.period("", value).is_err();
        let words = column(1).filter(|_| spec == "a,b" && scale >= Scale::Years).filter(is_unread);
        let mut open: BTreeSet<_> = words.map(str::to_owned).collect();
        if open.len() > 2 || open.iter().any(|word| word.len() > 20) {
            open.clear();
        }
        context = open.iter().fold(context, |context, word| context.open(word));
        context = if scale == Scale::Dates { context.with_dates() } else { context };
        let reader = context.clone().attributes(spec.parse().ok()?);
        let (mut total, mut invalid) = (0, 0);
        for row in rows {
            let mut texts = [None; 3];
            for (text, value) in texts.iter_mut().zip(&row.values).take(width) {
                *text = Some(value.trim()).filter(|value| !value.is_empty());
            }
            total += usize::from(texts != [None; 3]);
            invalid += usize::from(TimeElement::read(Reading::new(&texts), &reader).is_err());
        }
        let has_invalid = invalid > 0;
        (invalid * 5 <= total).then_some(Self { scale, pattern, open, has_invalid, context })
    }

    pub fn instant(&self, value: &str) -> Option<Instant> {
        self.context.instant(value).ok().filter(|instant| !instant.is_open())
    }
}

/// The scale of the first values. One date makes years of the numbers beside it.
fn scale_of(times: &[&str], context: &TimeContext) -> Option<Scale> {
    let scale = |value: &&str| match look_of(value) {
        Look::Dates => match context.instant(value) {
            Ok(instant) if instant.calendar().is_none() && value.contains(':') => Scale::OfDay,
            _ => Scale::Dates,
        },
        Look::Years => Scale::Years,
        _ => Scale::Numbers,
    };
    let is_length = |value: &&&str| value.starts_with('P');
    let step = times.len().div_ceil(200).max(1);
    let all: Vec<_> = times.iter().step_by(step).filter(|v| !is_length(v)).map(scale).collect();
    let count = |scale| all.iter().filter(|&&found| found == scale).count();
    Some(match () {
        _ if times.is_empty() => return None,
        // Among many plain numbers, a few look like compact dates by chance.
        _ if count(Scale::Dates) > count(Scale::Numbers) => Scale::Dates,
        _ if count(Scale::OfDay) > 0 => Scale::OfDay,
        _ if count(Scale::Years) > 4 * count(Scale::Numbers) => Scale::Years,
        _ if times.iter().any(|value| xmorph_meta::DateSurvey::of(value).has_plain_date()) => {
            Scale::Dates
        }
        _ => Scale::Numbers,
    })
}
