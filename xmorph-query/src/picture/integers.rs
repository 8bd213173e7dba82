//! Whole numbers as digits, letters, Roman numerals or words.

use xmorph_core::Result;

use super::digits::{Digits, zero_of};
use crate::error::fail;

const SMALL: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen \
    fourteen fifteen sixteen seventeen eighteen nineteen";
const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
const POWERS: [(u32, &str); 7] = [
    (18, "quintillion"),
    (15, "quadrillion"),
    (12, "trillion"),
    (9, "billion"),
    (6, "million"),
    (3, "thousand"),
    (2, "hundred"),
];
const ROMAN: [(u64, &str); 13] = [
    (1000, "m"),
    (900, "cm"),
    (500, "d"),
    (400, "cd"),
    (100, "c"),
    (90, "xc"),
    (50, "l"),
    (40, "xl"),
    (10, "x"),
    (9, "ix"),
    (5, "v"),
    (4, "iv"),
    (1, "i"),
];

/// One way of numbering.
#[derive(Clone)]
pub(super) enum Numbering {
    Digits(Digits),
    /// A token such as `a`, `I` or `Ww`. One that is unknown stands for plain digits.
    Token(String),
}

impl Numbering {
    /// It is `None` if the token has a digit, and is no pattern of digits.
    pub fn parse(token: impl DoubleEndedIterator<Item = char> + Clone) -> Option<Self> {
        let Some(zero) = token.clone().find_map(zero_of) else {
            return Some(Self::Token(token.collect()));
        };
        let digits = Digits::parse(token.rev(), (zero, '#'))?;
        let fits = |&(place, sign): &(usize, char)| place < digits.most && !sign.is_alphanumeric();
        digits.separators.iter().all(fits).then_some(Self::Digits(digits))
    }

    pub fn show(&self, number: u64, is_ordinal: bool) -> String {
        let suffix = match (number % 100 / 10, number % 10) {
            _ if !is_ordinal => "",
            (1, _) | (_, 0 | 4..) => "th",
            (_, last) => ["st", "nd", "rd"][last as usize - 1],
        };
        let token = match self {
            Self::Digits(digits) => return digits.whole(&number.to_string()) + suffix,
            Self::Token(token) => token.as_str(),
        };
        let text = match token {
            "a" | "A" if number > 0 => letters(number),
            "i" | "I" if (1..4000).contains(&number) => roman(number),
            "w" | "W" | "Ww" if is_ordinal => ordinal(&words(number)),
            "w" | "W" | "Ww" => words(number),
            _ => return format!("{number}{suffix}"),
        };
        in_case_of(token, &text)
    }
}

/// Lower-case text in the case of a token: `n`, `N` or `Nn`.
pub(super) fn in_case_of(token: &str, text: &str) -> String {
    let capitalised = |word: &str| match word {
        "and " => word.to_owned(),
        _ => word[..1].to_uppercase() + &word[1..],
    };
    match token.len() {
        2 => text.split_inclusive([' ', '-']).map(capitalised).collect(),
        _ if token.starts_with(char::is_uppercase) => text.to_uppercase(),
        _ => text.to_owned(),
    }
}

fn letters(number: u64) -> String {
    let earlier = if number > 26 { letters((number - 1) / 26) } else { String::new() };
    format!("{earlier}{}", char::from(b'a' + ((number - 1) % 26) as u8))
}

fn roman(mut number: u64) -> String {
    let take = |(value, numeral): (u64, &str)| {
        let count = number / value;
        number %= value;
        numeral.repeat(count as usize)
    };
    ROMAN.into_iter().map(take).collect()
}

fn words(number: u64) -> String {
    let word =
        |all: &'static str, index: u64| all.split(' ').nth(index as usize).unwrap_or_default();
    let power = POWERS
        .into_iter()
        .map(|(digits, name)| (10_u64.pow(digits), name))
        .find(|it| it.0 <= number);
    let (start, joint, rest) = match power {
        Some((unit, name)) => {
            let rest = number % unit;
            (
                format!("{} {name}", words(number / unit)),
                if rest < 100 { " and " } else { " " },
                rest,
            )
        }
        None if number < 20 => return word(SMALL, number).to_owned(),
        None => (word(TENS, number / 10 - 2).to_owned(), "-", number % 10),
    };
    if rest == 0 { start } else { start + joint + &words(rest) }
}

fn ordinal(cardinal: &str) -> String {
    let endings = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("ve", "fth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("y", "ieth"),
        ("", "th"),
    ];
    let changed = |(old, new): (&str, &str)| Some(cardinal.strip_suffix(old)?.to_owned() + new);
    endings.into_iter().find_map(changed).unwrap_or_default()
}

pub(crate) fn format_integer(number: i64, picture: &str) -> Result<String> {
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    // The modifier is `c` or `o`, perhaps with a variant in parentheses, and then `a` or `t`.
    let kind = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
    let is_variant = |rest: &str| {
        rest.is_empty() || (rest.len() > 2 && rest.starts_with('(') && rest.ends_with(')'))
    };
    let is_valid = !token.is_empty()
        && (kind.is_empty() || kind.strip_prefix(['c', 'o']).is_some_and(is_variant));
    let numbering = Numbering::parse(token.chars()).filter(|_| is_valid);
    let numbering = numbering
        .ok_or_else(|| fail("FODF1310", format!("{picture:?} is no picture of an integer")))?;
    let sign = if number < 0 { "-" } else { "" };
    Ok(sign.to_owned() + &numbering.show(number.unsigned_abs(), kind.starts_with('o')))
}
