//! Pictures of numbers, and the signs that they are written with.

use xmorph_core::Result;

use super::digits::{Digits, zero_of};
use crate::atom::Atom;
use crate::error::fail;

/// What `declare decimal-format` sets.
#[derive(Clone)]
pub(crate) struct DecimalFormat {
    point: char,
    grouping: char,
    exponent: char,
    percent: char,
    per_mille: char,
    zero: char,
    optional: char,
    between_pictures: char,
    minus: char,
    infinity: String,
    not_a_number: String,
}

impl Default for DecimalFormat {
    fn default() -> Self {
        Self {
            point: '.',
            grouping: ',',
            exponent: 'e',
            percent: '%',
            per_mille: '‰',
            zero: '0',
            optional: '#',
            between_pictures: ';',
            minus: '-',
            infinity: "Infinity".to_owned(),
            not_a_number: "NaN".to_owned(),
        }
    }
}

/// The picture for numbers of one sign.
struct Picture {
    prefix: String,
    suffix: String,
    whole: Digits,
    fraction: Digits,
    /// The pattern of the exponent, and how many digits that leaves before the point.
    exponent: Option<(Digits, i32)>,
    /// How many places a percent or per mille sign moves the point.
    shift: i32,
}

/// A number's significant digits, and how many of them stand before the point.
struct Figures {
    digits: Vec<u8>,
    point: i32,
}

impl Figures {
    /// The text has no sign and no exponent.
    fn of(text: &str) -> Self {
        let all = text.replace('.', "");
        let digits = all.trim_start_matches('0');
        let point = text.find('.').unwrap_or(text.len()) as i32 - (all.len() - digits.len()) as i32;
        Self { digits: digits.trim_end_matches('0').into(), point }
    }

    /// Halves go to the even neighbour.
    fn round(&mut self, places: usize) {
        let Ok(kept) = usize::try_from(self.point + places as i32) else {
            return self.digits.clear();
        };
        let rest = self.digits.split_off(kept.min(self.digits.len()));
        let is_odd = self.digits.last().is_some_and(|digit| digit % 2 == 1);
        if rest[..] > b"5"[..] || (rest == b"5" && is_odd) {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match self.digits.last_mut() {
                Some(digit) => *digit += 1,
                None => (self.digits, self.point) = (vec![b'1'], self.point + 1),
            }
        }
    }

    /// The digits before and after the point.
    fn sides(&self) -> [String; 2] {
        let digit = |at: i32| {
            usize::try_from(at)
                .ok()
                .and_then(|at| self.digits.get(at))
                .map_or('0', |&digit| digit.into())
        };
        let whole: String = (0..self.point).map(digit).collect();
        [
            whole.trim_start_matches('0').to_owned(),
            (self.point..self.digits.len() as i32).map(digit).collect(),
        ]
    }
}

impl DecimalFormat {
    /// It is `None` if there is no such property.
    pub fn set(&mut self, property: &str, value: &str) -> Option<Result<()>> {
        let sign = match property {
            "infinity" | "NaN" => {
                *if property == "NaN" { &mut self.not_a_number } else { &mut self.infinity } =
                    value.to_owned();
                return Some(Ok(()));
            }
            "decimal-separator" => &mut self.point,
            "grouping-separator" => &mut self.grouping,
            "exponent-separator" => &mut self.exponent,
            "percent" => &mut self.percent,
            "per-mille" => &mut self.per_mille,
            "zero-digit" => &mut self.zero,
            "digit" => &mut self.optional,
            "pattern-separator" => &mut self.between_pictures,
            "minus-sign" => &mut self.minus,
            _ => return None,
        };
        let given =
            value.parse().ok().filter(|&it| property != "zero-digit" || zero_of(it) == Some(it));
        let invalid = || fail("XQST0097", format!("{value:?} cannot be the {property}"));
        Some(given.map(|given| *sign = given).ok_or_else(invalid))
    }

    /// Refuses a sign that would have two meanings in a picture.
    pub fn check(&self) -> Result<()> {
        let Self {
            point, grouping, exponent, percent, per_mille, optional, between_pictures, ..
        } = *self;
        let signs = [point, grouping, exponent, percent, per_mille, optional, between_pictures];
        let is_taken =
            |&(index, sign): &(usize, char)| signs[..index].contains(&sign) || self.is_digit(sign);
        match signs.into_iter().enumerate().find(is_taken) {
            Some((_, sign)) => {
                Err(fail("XQST0098", format!("`{sign}` has two meanings in this format")))
            }
            None => Ok(()),
        }
    }

    fn is_digit(&self, sign: char) -> bool {
        zero_of(sign) == Some(self.zero)
    }

    fn picture(&self, text: &str) -> Option<Picture> {
        let is_active = |sign: char| {
            self.is_digit(sign) || [self.point, self.grouping, self.optional].contains(&sign)
        };
        let is_passive = |sign| !is_active(sign);
        let (prefix, rest) = text.split_at(text.find(is_active)?);
        let (middle, suffix) = rest.split_at(rest.trim_end_matches(is_passive).len());
        let (mantissa, exponent) =
            middle.split_once(self.exponent).map_or((middle, None), |it| (it.0, Some(it.1)));
        let (whole, fraction) = mantissa.split_once(self.point).unwrap_or((mantissa, ""));
        let signs = (self.zero, self.optional);
        let [mut whole, mut fraction] =
            [Digits::parse(whole.chars().rev(), signs)?, Digits::parse(fraction.chars(), signs)?];
        let shifts = text
            .chars()
            .filter_map(|sign| [self.percent, self.per_mille].iter().position(|&it| it == sign));
        let shift = match (&shifts.collect::<Vec<_>>()[..], exponent) {
            ([], _) => 0,
            ([index], None) => 2 + *index as i32,
            _ => return None,
        };
        let mut separators = whole.separators.iter().chain(&fraction.separators);
        let is_valid = whole.most + fraction.most > 0
            && separators.all(|separator| separator.1 == self.grouping)
            && exponent.is_none_or(|exponent| exponent.chars().all(|sign| self.is_digit(sign)));
        let pattern =
            |exponent: &str| Digits { zero: self.zero, ..Digits::plain(exponent.chars().count()) };
        let exponent = exponent.map(|exponent| (pattern(exponent), whole.least as i32));
        // Some digit is always written.
        match (whole.least, fraction.most) {
            (0, 0) if exponent.is_some() => (fraction.least, fraction.most) = (1, 1),
            (0, 0) => whole.least = 1,
            _ => {}
        }
        whole.least = whole.least.max((exponent.is_some() && whole.most > 0).into());
        fraction.least = fraction.least.max((whole.least == 0).into());
        is_valid.then(|| Picture {
            prefix: prefix.into(),
            suffix: suffix.into(),
            whole,
            fraction,
            exponent,
            shift,
        })
    }

    pub fn format(&self, number: &Atom, text: &str) -> Result<String> {
        let pictures: Option<Vec<_>> =
            text.split(self.between_pictures).map(|one| self.picture(one)).collect();
        let pictures = pictures.filter(|all| all.len() <= 2);
        let pictures = pictures
            .ok_or_else(|| fail("FODF1310", format!("{text:?} is no picture of a number")))?;
        let double = number.double().unwrap_or(f64::NAN);
        let (minus, picture) = match &pictures[..] {
            _ if double.is_nan() => return Ok(self.not_a_number.clone()),
            [_, negative] if double.is_sign_negative() => (String::new(), negative),
            all => (String::from_iter(double.is_sign_negative().then_some(self.minus)), &all[0]),
        };
        let plain = match number {
            Atom::Float(number) => number.to_string(),
            Atom::Double(number) => number.to_string(),
            exact => exact.string().to_string(),
        };
        let body = match (double * 10_f64.powi(picture.shift)).is_infinite() {
            true => self.infinity.clone(),
            false => self.body(Figures::of(plain.trim_start_matches('-')), picture),
        };
        Ok([minus.as_str(), &picture.prefix, &body, &picture.suffix].concat())
    }

    fn body(&self, mut figures: Figures, picture: &Picture) -> String {
        figures.point += picture.shift;
        let exponent = picture.exponent.as_ref().map(|(pattern, before)| {
            let power = std::mem::replace(&mut figures.point, *before) - before;
            let power = if figures.digits.is_empty() { 0 } else { power };
            let minus = String::from_iter((power < 0).then_some(self.minus));
            format!("{}{minus}{}", self.exponent, pattern.whole(&power.abs().to_string()))
        });
        figures.round(picture.fraction.most);
        let [whole, fraction] = figures.sides();
        let (whole, fraction) = (picture.whole.whole(&whole), picture.fraction.fraction(&fraction));
        let point = String::from_iter((!fraction.is_empty()).then_some(self.point));
        [whole, point, fraction, exponent.unwrap_or_default()].concat()
    }
}
