//! How WHERE and ORDER BY compare text.

use std::borrow::Cow;
use std::cmp::Ordering;

use xmorph_meta::{DateSurvey, Period};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    /// Whether it accepts less, equal and greater.
    Compare([bool; 3]),
    Contains,
}

impl Operator {
    pub const EQUALS: Self = Self::Compare([false, true, false]);
    const DIFFERS: Self = Self::Compare([true, false, true]);

    pub fn spelled(symbol: &str) -> Option<Self> {
        match symbol {
            "!=" => Some(Self::DIFFERS),
            "=" | "<" | "<=" | ">" | ">=" => {
                Some(Self::Compare(['<', '=', '>'].map(|sign| symbol.contains(sign))))
            }
            _ => None,
        }
    }
}

/// A finite number. The integer part tells apart identifiers that are too long for a float.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number(f64, i128);

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let float = text.parse::<f64>().ok().filter(|float| float.is_finite())?;
        // Adding zero turns -0 into 0.
        Some(Self(float + 0.0, text.parse().unwrap_or(float as i128)))
    }

    /// Bytes that compare as the numbers do.
    pub fn ordered_bytes(self) -> impl Iterator<Item = u8> {
        let bits = self.0.to_bits();
        let float = if self.0 < 0.0 { !bits } else { bits | 1 << 63 };
        float.to_be_bytes().into_iter().chain((self.1 ^ i128::MIN).to_be_bytes())
    }
}

impl Eq for Number {}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Trims a text, and collapses its inner blanks.
pub(crate) fn collapse(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_one_word = !text.is_empty() && text.bytes().all(|byte| byte > b' ');
    let is_tidy = is_one_word
        || text.split(' ').all(|word| !word.is_empty() && !word.contains(['\t', '\n', '\r']));
    if is_tidy { text } else { text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into() }
}

/// An operator with its right-hand side.
#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    operator: Operator,
    text: String,
    number: Option<Number>,
    /// What the right-hand side covers, if it can be a date, and how surely it is one.
    date: Option<(Period, DateSurvey)>,
}

impl Comparison {
    pub fn new(operator: Operator, text: String, is_quoted: bool) -> Self {
        let number = Number::parse(&text).filter(|_| !is_quoted);
        let text =
            if operator == Operator::Contains { text } else { collapse(text.into()).into_owned() };
        let span = DateSurvey::span(&text).filter(|_| operator != Operator::Contains);
        let date = span.map(|span| (span, DateSurvey::of(&text)));
        Self { operator, text, number, date }
    }

    /// Against another node's text, which is a number if it can be.
    pub fn with_value(operator: Operator, text: Cow<'_, str>) -> Self {
        Self::new(operator, collapse(text).into_owned(), false)
    }

    /// What the right-hand side says about dates, if it can be one.
    pub fn date(&self) -> Option<DateSurvey> {
        self.date.map(|date| date.1)
    }

    /// The right-hand side, if the operator is `=`.
    pub fn equal_to(&self) -> Option<&str> {
        (self.operator == Operator::EQUALS).then_some(&self.text)
    }

    /// Text that is no number differs from every number, and is neither less nor greater.
    ///
    /// Two times compare as such if one is plainly a date, or else if they are dates together with
    /// the value's `peers`. A value equals the year, month or day in which it starts.
    pub fn accepts(&self, text: Cow<'_, str>, peers: impl FnOnce() -> DateSurvey) -> bool {
        let text = collapse(text);
        let Operator::Compare(accepted) = self.operator else { return text.contains(&self.text) };
        let accepts = |order: Ordering| accepted[(order as i8 + 1) as usize];
        let order = match self.number {
            Some(number) => Number::parse(&text).map(|value| value.cmp(&number)),
            None => Some(text.as_ref().cmp(&self.text)),
        };
        let plainly = order.map_or(self.operator == Operator::DIFFERS, accepts);
        // Short numbers compare the same way as years do, so it does not matter whether they are
        // dates.
        let are_short = self.number.and(order).is_some() && text.len().max(self.text.len()) < 6;
        let Some((span, survey)) = self.date.filter(|_| !are_short) else { return plainly };
        let Some(start) = DateSurvey::span(&text).map(|value| value.start()) else {
            return plainly;
        };
        let by_time = accepts(match start < span.end() {
            true => start.cmp(&span.start()).min(Ordering::Equal),
            false => Ordering::Greater,
        });
        let are_dates = || {
            let both = survey.and(DateSurvey::of(&text));
            both.has_plain_date() || both.and(peers()).are_dates()
        };
        if by_time != plainly && are_dates() { by_time } else { plainly }
    }
}
