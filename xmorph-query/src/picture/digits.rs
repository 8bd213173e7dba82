//! Patterns of decimal digits in any script, such as `#,##0`.

use std::sync::LazyLock;

use regex_syntax::hir::ClassUnicode;

/// The zero of the script that a digit belongs to, if it is a digit.
pub(super) fn zero_of(digit: char) -> Option<char> {
    static DIGITS: LazyLock<Option<ClassUnicode>> =
        LazyLock::new(|| crate::pattern::category("Nd"));
    if digit.is_ascii() {
        return digit.is_ascii_digit().then_some('0');
    }
    // Unicode has each script's ten digits in a row.
    let run = DIGITS.as_ref()?.iter().find(|run| (run.start()..=run.end()).contains(&digit))?;
    char::from_u32(u32::from(digit) - (u32::from(digit) - u32::from(run.start())) % 10)
}

/// Digits that must be written, digits that may be, and separators among them.
#[derive(Clone)]
pub(super) struct Digits {
    pub zero: char,
    pub least: usize,
    pub most: usize,
    /// Each with the number of digits to its right, from right to left.
    pub separators: Vec<(usize, char)>,
}

impl Digits {
    pub fn plain(least: usize) -> Self {
        Self { zero: '0', least, most: least, separators: Vec::new() }
    }

    /// Reads a pattern from its right end, in which `optional` stands for a digit that may be left
    /// out. It is `None` if the pattern is not well formed. One separator may stand at the left end.
    pub fn parse(
        backwards: impl Iterator<Item = char>,
        (zero, optional): (char, char),
    ) -> Option<Self> {
        let mut digits = Self { zero, ..Self::plain(0) };
        for sign in backwards {
            if sign == optional {
                digits.most += 1;
            } else if zero_of(sign) == Some(zero) {
                (digits.least == digits.most).then_some(())?;
                (digits.least, digits.most) = (digits.least + 1, digits.most + 1);
            } else {
                let after = digits.separators.last().map_or(0, |last| last.0);
                (digits.most > after).then_some(())?;
                digits.separators.push((digits.most, sign));
            }
        }
        Some(digits)
    }

    /// Separators that are all alike and evenly spaced go on for as long as the digits do.
    fn separator_at(&self, place: usize, may_repeat: bool) -> Option<char> {
        let &(step, first) = self.separators.first()?;
        let mut steps = self.separators.iter().zip(1..);
        let is_regular = may_repeat
            && steps.all(|(&separator, count)| separator == (step * count, first))
            && step * (self.separators.len() + 1) >= self.most;
        match is_regular {
            true => (place > 0 && place.is_multiple_of(step)).then_some(first),
            false => self.separators.iter().find(|it| it.0 == place).map(|it| it.1),
        }
    }

    /// The signs for some ASCII digits, from the right end on.
    fn signs(&self, backwards: impl Iterator<Item = u8>, may_repeat: bool) -> Vec<char> {
        let mut digits = Vec::from_iter(backwards);
        digits.resize(digits.len().max(self.least), b'0');
        let spelled = |digit: u8| char::from_u32(u32::from(self.zero) + u32::from(digit - b'0'));
        let both = |(place, digit)| [self.separator_at(place, may_repeat), spelled(digit)];
        digits.into_iter().enumerate().flat_map(both).flatten().collect()
    }

    /// Writes the digits of a whole number.
    pub fn whole(&self, digits: &str) -> String {
        self.signs(digits.bytes().rev(), true).into_iter().rev().collect()
    }

    /// Writes those after the point, by a pattern that was read from its left end.
    pub fn fraction(&self, digits: &str) -> String {
        self.signs(digits.trim_end_matches('0').bytes(), false).into_iter().collect()
    }
}
