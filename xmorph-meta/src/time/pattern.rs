//! Strftime patterns. They mean what they do in C and Python, also where chrono differs.

use chrono::format::{Fixed, Item, Numeric, Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, FixedOffset};

use super::Instant;
use super::calendar::Civil;
use super::scanner::Scanner;
use super::spelling::{self, Form, Spelling, Zone};

/// The years that two digits can stand for.
const SHORT_YEARS: std::ops::RangeInclusive<i32> = 1969..=2068;

/// What a pattern found in a text.
pub(super) struct Match {
    /// A time of day is on the first day of 1970.
    pub date: Civil,
    pub nanos: u32,
    pub zone: Option<(Zone, i32)>,
    pub spelling: Spelling,
}

/// Why a text that fits a pattern still cannot be read.
pub(super) enum Doubt {
    /// `%Y` took fewer than three digits.
    Century,
    /// `%Z` took a name such as `CST`, which several zones have.
    Zone,
}

/// The pattern without C's modifiers `E` and `O`, which change nothing in its default locale.
pub(super) fn checked(pattern: &str) -> Option<String> {
    let parts = pattern.split("%%").map(|part| part.replace("%E", "%").replace("%O", "%"));
    let plain = parts.collect::<Vec<_>>().join("%%");
    let is_pattern = StrftimeItems::new(&plain).all(|item| item != Item::Error);
    (is_pattern && plain.contains('%')).then_some(plain)
}

/// Whether the pattern can read what it writes. A day without a year cannot, nor whole weeks.
pub(super) fn names_an_instant(pattern: &str) -> bool {
    // In the middle of a year, a quarter, a month and a week, so that no default is right by chance.
    const SAMPLE: i64 = 1_597_851_045;
    let mut text = String::new();
    !format(Instant::from(SAMPLE), pattern, &mut text) || parse(&text, pattern).is_some()
}

pub(super) fn parse(text: &str, pattern: &str) -> Option<Result<Match, Doubt>> {
    let (mut found, mut rest, mut doubt) = (Parsed::new(), text, None);
    let (mut places, mut notation) = (0, Zone::WithColon);
    for item in StrftimeItems::new(pattern) {
        let had_fraction = found.nanosecond().is_some();
        let after = take(&item, rest, &mut found)?;
        let taken = std::mem::replace(&mut rest, after).strip_suffix(after)?.trim();
        if !had_fraction && found.nanosecond().is_some() {
            places = taken.trim_start_matches('.').len();
        }
        let zone = || Scanner(taken.as_bytes()).zone(true);
        match item {
            Item::Numeric(Numeric::Year | Numeric::IsoYear, _) if taken.len() < 3 => {
                doubt = Some(Doubt::Century)
            }
            Item::Fixed(Fixed::TimezoneOffset) => notation = zone().map_or(notation, |z| z.0),
            // chrono skips a zone's name.
            Item::Fixed(Fixed::TimezoneName) => match zone() {
                Some((named, minutes)) => {
                    notation = if found.offset().is_none() { named } else { notation };
                    found.set_offset(i64::from(minutes) * 60).ok()?;
                }
                None => doubt = doubt.or(found.offset().is_none().then_some(Doubt::Zone)),
            },
            _ => {}
        }
    }
    let found = complete(found, places, notation).filter(|_| rest.is_empty())?;
    Some(doubt.map_or(Ok(found), Err))
}

/// Reads one item from the start of `text`, and returns the rest.
fn take<'t>(item: &Item<'_>, text: &'t str, found: &mut Parsed) -> Option<&'t str> {
    let item = match item {
        // To chrono, `%f` is a count of nanoseconds.
        Item::Numeric(Numeric::Nanosecond, _) => {
            let mut rest = Scanner(text.as_bytes());
            found.set_nanosecond(rest.decimals()?.0.into()).ok()?;
            return text.get(text.len() - rest.0.len()..);
        }
        // The long names take the short ones too.
        Item::Fixed(Fixed::ShortMonthName) => Item::Fixed(Fixed::LongMonthName),
        Item::Fixed(Fixed::ShortWeekdayName) => Item::Fixed(Fixed::LongWeekdayName),
        // This one also takes `Z` and `+02`.
        Item::Fixed(Fixed::TimezoneOffset | Fixed::TimezoneOffsetColon) => {
            StrftimeItems::new("%#z").next()?
        }
        other => other.clone(),
    };
    chrono::format::parse_and_remainder(found, text, [item].into_iter()).ok()
}

/// Gives the units that the text lacks their first value.
fn complete(mut found: Parsed, places: usize, notation: Zone) -> Option<Match> {
    let form = finest_unit(&found);
    let is_of_day = form >= Form::Hour && !has_date(&found);
    if is_of_day {
        found.set_year(1970).ok()?;
    }
    for (unit, fill, first) in [
        (Form::Month, Parsed::set_month as fn(&mut Parsed, i64) -> _, 1),
        (Form::Day, Parsed::set_day, 1),
        (Form::Hour, Parsed::set_hour, 0),
        (Form::Minute, Parsed::set_minute, 0),
    ] {
        if form < unit || (is_of_day && unit <= Form::Day) {
            fill(&mut found, first).ok()?;
        }
    }
    if found.hour_mod_12().is_some() && found.hour_div_12().is_none() {
        found.set_ampm(false).ok()?;
    }
    let century = |year| if SHORT_YEARS.contains(&(1900 + year)) { 19 } else { 20 };
    if let (Some(year), None, None) = (found.year_mod_100(), found.year_div_100(), found.year()) {
        found.set_year_div_100(century(year)).ok()?;
    }
    if let (Some(year), None) = (found.isoyear_mod_100(), found.isoyear()) {
        found.set_isoyear_div_100(century(year)).ok()?;
    }
    let offset = found.offset().or(found.timestamp().map(|_| 0));
    let local = found.to_naive_datetime_with_offset(offset.unwrap_or(0)).ok()?;
    // chrono counts a leap second as part of the second before it.
    let leap = i64::from(found.second() == Some(60));
    let flags = Spelling::PATTERN | if is_of_day { Spelling::OF_DAY } else { 0 };
    Some(Match {
        date: Civil::at(local.and_utc().timestamp() + leap),
        nanos: found.nanosecond().unwrap_or(0),
        zone: offset.map(|seconds| (notation, seconds / 60)),
        spelling: Spelling::new(form).with(flags).with_places(places),
    })
}

fn finest_unit(found: &Parsed) -> Form {
    if found.second().is_some() || found.timestamp().is_some() {
        Form::Second
    } else if found.minute().is_some() {
        Form::Minute
    } else if found.hour_mod_12().is_some() {
        Form::Hour
    } else if found.day().is_some() || found.ordinal().is_some() || found.weekday().is_some() {
        Form::Day
    } else if found.month().is_some() {
        Form::Month
    } else {
        Form::Year
    }
}

fn has_date(found: &Parsed) -> bool {
    let years = [found.year(), found.year_div_100(), found.year_mod_100()];
    let weeks = [found.isoweek(), found.week_from_mon(), found.week_from_sun()];
    let days = [found.quarter(), found.month(), found.day(), found.ordinal()];
    years.iter().chain(&[found.isoyear(), found.isoyear_mod_100()]).any(Option::is_some)
        || weeks.iter().chain(&days).any(Option::is_some)
        || found.weekday().is_some()
        || found.timestamp().is_some()
}

/// Appends `instant` as `pattern` spells it. If the pattern can only be read, or would be read back
/// as another instant, nothing is appended and the answer is false.
pub(super) fn format(instant: Instant, pattern: &str, out: &mut String) -> bool {
    let before = out.len();
    let is_written = write_items(instant, pattern, out).is_some();
    if !is_written {
        out.truncate(before);
    }
    is_written
}

fn write_items(instant: Instant, pattern: &str, out: &mut String) -> Option<()> {
    let (spelling, places) = (instant.spelling, instant.spelling.places());
    let unit = 10_u32.pow(9 - places as u32);
    let utc = DateTime::from_timestamp(instant.whole, instant.nanos / unit * unit)?;
    let local = utc.with_timezone(&FixedOffset::east_opt(spelling.offset() * 60)?);
    if spelling.has(Spelling::OF_DAY) && local.date_naive().to_epoch_days() != 0 {
        return None;
    }
    let mut has_century = false;
    for item in StrftimeItems::new(pattern) {
        has_century |= matches!(item, Item::Numeric(Numeric::YearDiv100, _));
        match item {
            Item::Numeric(Numeric::YearMod100 | Numeric::IsoYearMod100, _)
                if !has_century && !SHORT_YEARS.contains(&local.year()) =>
            {
                return None;
            }
            Item::Numeric(Numeric::Nanosecond, _) => {
                spelling::push_decimals(instant.nanos, places.max(1), out)
            }
            Item::Fixed(Fixed::Nanosecond) => spelling::push_fraction(instant, out),
            Item::Fixed(Fixed::TimezoneName) if spelling.zone() == Zone::Utc => out.push_str("UTC"),
            Item::Fixed(Fixed::TimezoneOffset) if spelling.zone() != Zone::Absent => {
                spelling::write_zone(spelling, out)
            }
            item => local.format_with_items([item].into_iter()).write_to(out).ok()?,
        }
    }
    Some(())
}
