//! Takes digits, fractions and zones off the front of a time.

use super::spelling::Zone;

/// The text that is still to be read.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a>(pub &'a [u8]);

impl Scanner<'_> {
    pub fn eat(&mut self, any_of: &[u8]) -> bool {
        let found = self.0.first().is_some_and(|byte| any_of.contains(byte));
        self.0 = &self.0[usize::from(found)..];
        found
    }

    pub fn digits_ahead(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    pub fn number(&mut self, least: usize, most: usize) -> Option<u32> {
        let (digits, rest) = self.0.split_at(self.digits_ahead().min(most));
        if digits.len() < least.max(1) || digits.len() > 9 {
            return None;
        }
        self.0 = rest;
        Some(digits.iter().fold(0, |number, digit| number * 10 + u32::from(digit - b'0')))
    }

    /// The nanoseconds and the number of places.
    pub fn fraction(&mut self) -> Option<(u32, usize)> {
        if self.eat(b".,") { self.decimals() } else { Some((0, 0)) }
    }

    /// Like `fraction`, after the point.
    pub fn decimals(&mut self) -> Option<(u32, usize)> {
        let places = self.digits_ahead().min(9);
        let nanos = self.number(1, 9)? * 10_u32.pow(9 - places as u32);
        self.0 = &self.0[self.digits_ahead()..];
        Some((nanos, places))
    }

    /// A zone that ends the text. After a date it needs its colon, or `1997-2001` would pass.
    pub fn zone(mut self, after_clock: bool) -> Option<(Zone, i32)> {
        self.eat(b" ");
        if matches!(self.0, b"Z" | b"z" | b"UTC" | b"GMT") {
            return Some((Zone::Utc, 0));
        }
        let sign = if self.eat(b"-") { -1 } else { self.eat(b"+").then_some(1)? };
        let hours = self.number(2, 2)?;
        let colon = self.eat(b":");
        let minutes = if self.0.is_empty() && !colon { 0 } else { self.number(2, 2)? };
        let valid = self.0.is_empty() && hours < 24 && minutes < 60 && (colon || after_clock);
        let zone = if colon { Zone::WithColon } else { Zone::WithoutColon };
        valid.then_some((zone, sign * (hours * 60 + minutes) as i32))
    }
}
