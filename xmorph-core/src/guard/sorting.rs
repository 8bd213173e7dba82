//! The order that ORDER BY gives.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use xmorph_meta::{DateSurvey, Instant, Period};

use super::ast::Order;
use super::comparison::{Number, collapse};

/// Numbers come before other text.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SortValue<'a> {
    Time(Instant, Instant),
    /// An empty value comes first, as among other text, and a year before its first day.
    Date(Option<(Instant, Reverse<Instant>)>),
    Number(Number),
    Text(Cow<'a, str>),
}

impl<'a> SortValue<'a> {
    pub fn of_period(period: Period) -> Self {
        Self::Time(period.start(), period.end())
    }

    /// A text that is yet to be `settled`.
    pub fn of_text(text: Cow<'a, str>) -> Self {
        Self::Text(collapse(text))
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Reads text as a date or a number, once it is known what all the values of the key are.
    pub fn settled(self, are_dates: bool) -> Self {
        match self.text() {
            Some(text) if are_dates => {
                Self::Date(DateSurvey::span(text).map(|span| (span.start(), Reverse(span.end()))))
            }
            text => text.and_then(Number::parse).map_or(self, Self::Number),
        }
    }
}

/// Compares two nodes by their values for each of the `orders`. One without a value comes last in
/// either direction.
pub(crate) fn compare(
    orders: &[Order],
    these: &[Option<SortValue<'_>>],
    those: &[Option<SortValue<'_>>],
) -> Ordering {
    let by_key = orders.iter().zip(these.iter().zip(those)).map(|(order, values)| match values {
        (Some(one), Some(other)) if order.is_descending => other.cmp(one),
        (Some(one), Some(other)) => one.cmp(other),
        (one, other) => one.is_none().cmp(&other.is_none()),
    });
    by_key.fold(Ordering::Equal, Ordering::then)
}
