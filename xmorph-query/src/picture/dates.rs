//! Pictures of dates and times.

use xmorph_core::{Error, Result};

use super::digits::{Digits, zero_of};
use super::integers::{Numbering, in_case_of};
use crate::atom::BLANKS;
use crate::error::fail;
use crate::temporal::Moment;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const DAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// The military letters of the zones from -12 to +12 hours.
const ZONE_LETTERS: &str = "YXWVUTSRQPONZABCDEFGHIKLM";
const WIDEST: usize = 1000;

/// What stands in one pair of brackets.
struct Marker<'p> {
    component: char,
    /// It is empty for the component's default.
    token: &'p str,
    /// Such as `o`, for an ordinal.
    modifier: Option<char>,
    least: Option<usize>,
    most: Option<usize>,
}

fn malformed(picture: &str) -> Error {
    fail("FOFD1340", format!("{picture:?} is no picture of a date or a time"))
}

pub(crate) fn format_moment(moment: &Moment, picture: &str, calendar: &str) -> Result<String> {
    let (mut out, mut rest) = (String::new(), picture);
    while let Some(at) = rest.find(['[', ']']) {
        let (text, bracket, after) = (&rest[..at], &rest[at..=at], &rest[at + 1..]);
        out += text;
        if let Some(after) = after.strip_prefix(bracket) {
            (out, rest) = (out + bracket, after);
            continue;
        }
        let (inside, after) =
            after.split_once(']').filter(|_| bracket == "[").ok_or_else(|| malformed(picture))?;
        let inside = inside.replace(BLANKS, "");
        let marker = Marker::parse(&inside).ok_or_else(|| malformed(picture))?;
        let needed = if "HhPmsf".contains(marker.component) { 't' } else { 'd' };
        if !moment.has(needed) && !"ZzC".contains(marker.component) {
            return Err(fail(
                "FOFD1350",
                format!("an {} has no [{}]", moment.kind, marker.component),
            ));
        }
        out += &marker.show(moment, calendar).ok_or_else(|| malformed(picture))?;
        rest = after;
    }
    Ok(out + rest)
}

impl<'p> Marker<'p> {
    fn parse(text: &'p str) -> Option<Self> {
        let component = text.chars().next().filter(|&first| "YMDdFWwHhPmsfZzCE".contains(first))?;
        let (modifiers, width) = text[1..].rsplit_once(',').unwrap_or((&text[1..], "*"));
        let bound = |text: &str| match text {
            "*" => Some(None),
            _ => text
                .parse()
                .ok()
                .filter(|width| (1..=WIDEST).contains(width) && !text.starts_with('+'))
                .map(Some),
        };
        let (least, most) = width.split_once('-').unwrap_or((width, "*"));
        let (least, most) = (bound(least)?, bound(most)?);
        let token = modifiers.strip_suffix(['a', 't', 'c', 'o']).filter(|token| !token.is_empty());
        let modifier = token.and(modifiers.chars().last());
        let marker = Self { component, token: token.unwrap_or(modifiers), modifier, least, most };
        least.zip(most).is_none_or(|(least, most)| least <= most).then_some(marker)
    }

    /// It is `None` if the token is not well formed.
    fn show(&self, moment: &Moment, calendar: &str) -> Option<String> {
        let (day, (hour, minute, seconds)) = (moment.day, moment.clock());
        let named = |all: &'static str, number: u32| all.split(' ').nth(number as usize - 1);
        let is_name = ["n", "N", "Nn"].contains(&self.token);
        let number = match self.component {
            'M' if is_name => return named(MONTHS, day.month()).map(|name| self.name(name)),
            'F' if is_name || self.token.is_empty() => {
                return named(DAYS, day.of_week()).map(|name| self.name(name));
            }
            'P' => return Some(self.name(if hour < 12 { "am" } else { "pm" })),
            'E' => return Some(self.name(if day.year() > 0 { "ad" } else { "bc" })),
            'C' => return Some(self.name(&calendar.to_lowercase())),
            'Z' | 'z' => return Some(self.zone(moment.zone)),
            'f' => return self.fraction(seconds.fract().to_string().get(2..).unwrap_or_default()),
            'Y' => day.year().unsigned_abs(),
            'M' => day.month(),
            'D' => day.of_month(),
            'd' => day.of_year(),
            'F' => day.of_week(),
            'W' => day.week_of_year(),
            'w' => day.week_of_month(),
            'H' => hour,
            'h' => (hour + 11) % 12 + 1,
            'm' => minute,
            _ => seconds.trunc().try_into().ok()?,
        };
        self.number(number.into(), is_name)
    }

    fn padded(&self, text: &str) -> String {
        format!("{text:0$}", self.least.unwrap_or(0))
    }

    /// A name that is too long is cut to three letters if it may be, as is the custom.
    fn name(&self, name: &str) -> String {
        let most = self.most.filter(|&most| most < name.len());
        let length = most.map_or(name.len(), |most| self.least.unwrap_or(0).max(3).min(most));
        let token = if ["N", "Nn"].contains(&self.token) { self.token } else { "n" };
        self.padded(&in_case_of(token, &name[..length]))
    }

    fn number(&self, mut number: u64, is_name: bool) -> Option<String> {
        let mut numbering = match self.token {
            _ if !self.token.is_empty() && !is_name => Numbering::parse(self.token.chars())?,
            _ if "ms".contains(self.component) && self.least.is_none() => {
                Numbering::Digits(Digits::plain(2))
            }
            _ => Numbering::Digits(Digits::plain(1)),
        };
        let mut most = self.most;
        if let Numbering::Digits(digits) = &mut numbering {
            let own = Some(digits.most).filter(|&most| most > 1);
            digits.least = digits.least.max(self.least.unwrap_or(0));
            most = most.or(own.map(|own| own.max(digits.least)));
        }
        // Only a year loses its first digits.
        if let Some(modulus) =
            most.filter(|_| self.component == 'Y').and_then(|most| 10_u64.checked_pow(most as u32))
        {
            number %= modulus;
        }
        Some(self.padded(&numbering.show(number, self.modifier == Some('o'))))
    }

    /// The digits are cut, and not rounded.
    fn fraction(&self, all: &str) -> Option<String> {
        let mut digits = match Numbering::parse(self.token.chars().rev())? {
            Numbering::Digits(digits) => digits,
            Numbering::Token(_) => Digits::plain(1),
        };
        let has_width = self.least.is_some() || self.most.is_some();
        digits.least = digits.least.max(self.least.unwrap_or(0));
        let most = match self.most {
            Some(most) => most.max(digits.most).max(digits.least),
            None if has_width || digits.most == 1 => usize::MAX,
            None => digits.most,
        };
        Some(digits.fraction(&all[..most.min(all.len())]))
    }

    fn zone(&self, zone: Option<i16>) -> String {
        let Some(zone) = zone else { return if self.token == "Z" { "J" } else { "" }.to_owned() };
        let letter =
            usize::try_from(zone / 60 + 12).ok().and_then(|index| ZONE_LETTERS.get(index..=index));
        if let Some(letter) = letter.filter(|_| self.token == "Z" && zone % 60 == 0) {
            return letter.to_owned();
        }
        if zone == 0 && self.modifier == Some('t') {
            return "Z".to_owned();
        }
        let is_digit = |sign: char| zero_of(sign).is_some() || sign == '#';
        let token =
            if self.token.contains(|sign| zero_of(sign).is_some()) { self.token } else { "01:01" };
        let count = token.chars().take_while(|&sign| is_digit(sign)).count();
        let (hours, minutes) = (zone.abs() / 60, zone.abs() % 60);
        let (hour_digits, separator) = match token.chars().nth(count) {
            None if count > 2 => (count - 2, Some(String::new())),
            None => (count, (minutes != 0).then(|| ":".to_owned())),
            Some(sign) => (count, Some(sign.into())),
        };
        let zero = token.chars().find_map(zero_of).unwrap_or('0');
        let show =
            |number: i16, least| Digits { zero, ..Digits::plain(least) }.whole(&number.to_string());
        let minutes = separator.map(|separator| separator + &show(minutes, 2)).unwrap_or_default();
        let (prefix, sign) =
            (if self.component == 'z' { "GMT" } else { "" }, if zone < 0 { '-' } else { '+' });
        format!("{prefix}{sign}{}{minutes}", show(hours, hour_digits))
    }
}
