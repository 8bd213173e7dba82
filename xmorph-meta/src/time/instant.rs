//! A point on the time line.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::spelling::{Form, Spelling};

pub(super) const BILLION: u32 = 1_000_000_000;

/// A point in time, which remembers how it was spelled. Comparisons ignore the spelling.
///
/// Numbers are kept to nine decimal places, and dates to the nanosecond. To read one from text,
/// use [`TimeContext::instant`](crate::TimeContext::instant).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Instant {
    /// A number's floor, or a date's seconds since 1970 in UTC.
    pub(super) whole: i64,
    pub(super) nanos: u32,
    pub(super) spelling: Spelling,
}

impl Instant {
    /// Before every other instant: the start of a period that has none.
    pub const BEGINNING: Self = Self { whole: i64::MIN, nanos: 0, spelling: Spelling::OPEN };

    /// After every other instant: the end of a period that has none.
    pub const FOREVER: Self = Self { whole: i64::MAX, nanos: u32::MAX, spelling: Spelling::OPEN };

    /// Whether this stands for a missing start or end.
    #[inline]
    pub fn is_open(self) -> bool {
        self.spelling.form() == Form::Open
    }

    // Bytes that compare as the instants do.
    #[doc(hidden)]
    pub fn to_ordered_bytes(self) -> [u8; 12] {
        let whole = (self.whole ^ i64::MIN).cast_unsigned();
        let [_, _, _, _, bytes @ ..] =
            (u128::from(whole) << 32 | u128::from(self.nanos)).to_be_bytes();
        bytes
    }

    /// The instant as a number, for drawing: a date's is its seconds since 1970.
    pub fn as_f64(self) -> f64 {
        match self.is_open() {
            true => f64::INFINITY.copysign(self.whole as f64),
            false => self.whole as f64 + f64::from(self.nanos) / f64::from(BILLION),
        }
    }

    /// The instant so many nanoseconds later, or earlier if they are negative.
    pub(super) fn plus(self, nanos: i64) -> Self {
        let billion = i64::from(BILLION);
        let fraction = i64::from(self.nanos) + nanos.rem_euclid(billion);
        let carry = nanos.div_euclid(billion) + fraction / billion;
        match self.whole.checked_add(carry) {
            Some(whole) => Self { whole, nanos: (fraction % billion) as u32, ..self },
            // The greatest integer has an end too: it is kept as a billion nanoseconds past it.
            None if carry > 0 => Self { whole: i64::MAX, nanos: BILLION, ..self },
            None => Self { whole: i64::MIN, nanos: 0, ..self },
        }
    }

    /// The start of the next integer or second.
    #[inline]
    pub(super) fn next_whole(self) -> Self {
        match self.whole.checked_add(1) {
            Some(whole) => Self { whole, ..self },
            None => Self { nanos: BILLION, ..self },
        }
    }

    #[inline]
    fn key(self) -> i128 {
        i128::from(self.whole) << 64 | i128::from(self.nanos)
    }
}

impl From<i64> for Instant {
    /// The first instant of an integer. In a snapshot of dated data, and for
    /// [`TimeElement::contains`](crate::TimeElement::contains), it means what its digits do there:
    /// `2016` is a year and `20160315` a day. One that can be no date is seconds since 1970.
    ///
    /// `<` and `==` know of no document, so to compare with a date, get the instant from
    /// [`TimeContext::instant`](crate::TimeContext::instant).
    fn from(whole: i64) -> Self {
        Self { whole, nanos: 0, spelling: Spelling::new(Form::Integer).inclusive(true) }
    }
}

impl Ord for Instant {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Instant {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Instant {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Instant {}

impl Hash for Instant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::{BILLION, Instant};

    #[test]
    fn a_sum_stops_at_the_ends_of_the_scale() {
        let parts = |instant: Instant| (instant.whole, instant.nanos);
        let seconds = |count: i64| count * i64::from(BILLION);
        assert_eq!(parts(Instant::from(5).plus(-1)), (4, BILLION - 1));
        assert_eq!(parts(Instant::from(i64::MAX - 1).plus(seconds(2))), (i64::MAX, BILLION));
        assert_eq!(parts(Instant::from(i64::MIN + 1).plus(5).plus(seconds(-2))), (i64::MIN, 0));
    }
}
