//! Tells what kind of value a text is, and how it is spelled.

use std::sync::LazyLock;

use xmorph_meta::{TimeContext, TimeStyle};

use super::tally::Tally;
use crate::twin::mask;

/// So many of a slot's values decide how it writes dates.
const SAMPLE: usize = 50;

/// The ways in which dates that are no annotations are recognised.
static DATES: LazyLock<Vec<TimeContext>> = LazyLock::new(|| {
    let patterns = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d"];
    let others =
        patterns.into_iter().filter_map(|pattern| TimeContext::default().format(pattern).ok());
    [TimeContext::default()].into_iter().chain(others).collect()
});

/// What the values of one group have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Spelling {
    Literal(String),
    Number {
        places: usize,
        width: usize,
    },
    Time(TimeStyle),
    /// After its length, so that like lengths stand together.
    Mask(usize, String),
    Reference {
        slot: usize,
        has_hash: bool,
    },
}

/// Reads the values of one slot.
pub(super) struct Reader {
    dates: &'static TimeContext,
    /// Some integer has a leading zero, so all keep their width.
    has_zeros: bool,
}

impl Reader {
    pub fn of(tally: &Tally<'_>) -> Self {
        let sample = || tally.values().take(SAMPLE).map(|value| value.0);
        let fitting = |dates: &&TimeContext| sample().filter_map(|text| time(dates, text)).count();
        // Eight digits are a date only if all the numbers are.
        let takes_all_numbers = |dates: &&TimeContext| {
            sample().all(|text| number(text).is_none() || time(dates, text).is_some())
        };
        let dates = DATES.iter().rev().max_by_key(fitting).filter(takes_all_numbers);
        let is_padded = |text: &str| {
            text.len() > 1 && text.starts_with('0') && matches!(number(text), Some((_, 0)))
        };
        let has_zeros = tally.values().any(|value| is_padded(value.0));
        Self { dates: dates.unwrap_or(&DATES[0]), has_zeros }
    }

    /// A value's spelling, and its number or time if it has one.
    pub fn read(&self, text: &str) -> (Spelling, i64) {
        if let Some((style, unit)) = time(self.dates, text) {
            (Spelling::Time(style), unit)
        } else if let Some((units, places)) = number(text) {
            let is_padded = self.has_zeros && places == 0;
            let width = if is_padded { text.trim_start_matches('-').len() } else { 0 };
            (Spelling::Number { places, width }, units)
        } else if ["true", "false"].contains(&text) {
            (Spelling::Literal(text.to_owned()), 0)
        } else {
            let mask = mask::of(text);
            (Spelling::Mask(mask.len(), mask), 0)
        }
    }
}

/// A number in its last decimal place, and how many places it has.
fn number(text: &str) -> Option<(i64, usize)> {
    let (whole, decimals) =
        text.split_once('.').filter(|parts| !parts.1.is_empty()).unwrap_or((text, ""));
    let digits = whole.strip_prefix('-').unwrap_or(whole);
    let is_plain = !digits.is_empty()
        && digits.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
    (is_plain && digits.len() + decimals.len() <= 18).then_some(())?;
    Some(([whole, decimals].concat().parse().ok()?, decimals.len()))
}

/// A date or a time of day as its style and unit, if that writes it back as it is.
fn time(dates: &TimeContext, text: &str) -> Option<(TimeStyle, i64)> {
    let is_stamp = text.len() == 8 && (text.starts_with("19") || text.starts_with("20"));
    let may_be = text.starts_with(|c: char| c.is_ascii_digit()) && (5..40).contains(&text.len());
    (may_be && (is_stamp || number(text).is_none())).then_some(())?;
    let instant = dates.instant(text).ok()?;
    let (style, mut written) =
        (dates.style(instant).filter(TimeStyle::is_calendar)?, String::new());
    let unit = style.unit_of(instant);
    style.write_start(unit, &mut written);
    (written == text).then_some((style, unit))
}
