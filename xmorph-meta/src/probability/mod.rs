//! Probability, combined by minimum and maximum.

mod context;

use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::str::FromStr;

pub use context::ProbabilityContext;
use serde::{Deserialize, Serialize};

use crate::fields::quoted;
use crate::{Field, Invalid, Meta, Point, Reading, Sample, Setting, Snapshot, Writing};

const BILLION: u64 = 1_000_000_000;
/// The billionths in the last place of a number with so many places.
const UNITS: [u64; 10] =
    [BILLION, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
/// The sign bit, which no probability uses as a float.
const DECIMAL: u64 = 1 << 63;

/// How sure a node is, from 0 to 1. Intersection is the minimum and union the maximum.
///
/// ```
/// use xmorph_meta::Probability;
///
/// let likely: Probability = "85%".parse()?;
/// assert_eq!(likely.value(), 0.85);
/// assert!("1.4".parse::<Probability>().is_err());
/// # Ok::<(), xmorph_meta::Invalid>(())
/// ```
// Up to nine decimal places are kept as billionths with the number of places, so that "0.40"
// compares as an integer and is written as it came. Other values are the bits of a float.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Probability(u64);

impl Probability {
    /// The probability `value`, if that is from 0 to 1.
    pub fn new(value: f64) -> Option<Self> {
        (0.0..=1.0).contains(&value).then(|| Self(value.abs().to_bits()))
    }

    /// The probability as a number.
    pub fn value(self) -> f64 {
        match self.decimal() {
            Some((billionths, _)) => billionths as f64 / BILLION as f64,
            None => f64::from_bits(self.0),
        }
    }

    const fn from_decimal(billionths: u64, places: usize) -> Self {
        Self(DECIMAL | billionths << 4 | places as u64)
    }

    #[inline]
    fn decimal(self) -> Option<(u64, usize)> {
        (self.0 & DECIMAL != 0).then_some(((self.0 & !DECIMAL) >> 4, (self.0 & 15) as usize))
    }

    #[inline]
    fn parse_plain(text: &[u8]) -> Option<Self> {
        let (whole, places) = match text {
            [whole @ (b'0' | b'1')] => (whole, &[][..]),
            [whole @ (b'0' | b'1'), b'.', places @ ..] if places.len() <= 9 => (whole, places),
            _ => return None,
        };
        let mut digits = u64::from(whole - b'0');
        for digit in places {
            digits = digits * 10 + u64::from(digit.checked_sub(b'0').filter(|&value| value < 10)?);
        }
        let billionths = digits * UNITS[places.len()];
        (billionths <= BILLION).then(|| Self::from_decimal(billionths, places.len()))
    }

    #[inline(never)]
    fn parse_any(text: &str) -> Result<Self, Invalid> {
        let number = text.trim().replacen(',', ".", 1);
        // Moving the point in the text rounds once, where dividing by 100 would round twice.
        let value = match number.strip_suffix('%').map(str::trim_end) {
            Some(percent) => format!("{percent}e-2").parse::<f64>(),
            None => number.parse(),
        };
        let Some(value) = value.ok().filter(|value| value.is_finite()) else {
            let cause = format!("{} is not a probability", quoted(text));
            return Err(Invalid::new(cause, "write it as 0.85 or 85%"));
        };
        Self::parse_plain(number.as_bytes()).or(Self::new(value)).ok_or_else(|| {
            let cause = format!("the probability {} is outside 0 to 1", quoted(text));
            Invalid::new(cause, "correct it (a percentage needs its % sign)")
        })
    }

    #[inline]
    fn push_to(self, out: &mut String) {
        let Some((billionths, places)) = self.decimal() else {
            let value = self.value();
            let tiny = value != 0.0 && value < 1e-9;
            let _ = if tiny { write!(out, "{value:e}") } else { write!(out, "{value}") };
            return;
        };
        out.push(if billionths == BILLION { '1' } else { '0' });
        if places > 0 {
            out.push('.');
        }
        let mut rest = billionths % BILLION;
        for _ in 0..places {
            out.push(char::from(b'0' + (rest * 10 / BILLION) as u8));
            rest = rest * 10 % BILLION;
        }
    }
}

impl Ord for Probability {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.decimal(), other.decimal()) {
            (Some(this), Some(that)) => this.0.cmp(&that.0),
            _ => self.value().total_cmp(&other.value()),
        }
    }
}

impl PartialOrd for Probability {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Probability {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Probability {}

impl FromStr for Probability {
    type Err = Invalid;

    /// Reads `0.85`, `.85`, `8.5e-1`, `85%` or `0,85`.
    #[inline]
    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse_plain(text.as_bytes()).map_or_else(|| Self::parse_any(text), Ok)
    }
}

impl TryFrom<String> for Probability {
    type Error = Invalid;

    fn try_from(text: String) -> Result<Self, Invalid> {
        text.parse()
    }
}

impl From<Probability> for String {
    fn from(probability: Probability) -> Self {
        let mut text = Self::new();
        probability.push_to(&mut text);
        text
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from(*self))
    }
}

impl fmt::Debug for Probability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Meta for Probability {
    type Context = ProbabilityContext;

    fn passes_down(_: &ProbabilityContext) -> bool {
        true
    }

    #[inline]
    fn always() -> Self {
        Self::from_decimal(BILLION, 0)
    }

    #[inline]
    fn is_empty(&self) -> bool {
        *self == Self::from_decimal(0, 0)
    }

    #[inline]
    fn union(&self, other: &Self, _: &ProbabilityContext) -> Self {
        if other > self { *other } else { *self }
    }

    #[inline]
    fn intersect(&self, other: &Self, _: &ProbabilityContext) -> Self {
        if other < self { *other } else { *self }
    }

    fn fields(context: &ProbabilityContext) -> Vec<Field> {
        context.fields()
    }

    #[inline]
    fn field_count(context: &ProbabilityContext) -> usize {
        context.field_count()
    }

    #[inline]
    fn read(fields: Reading<'_>, context: &ProbabilityContext) -> Result<Self, Invalid> {
        context.read(fields)
    }

    #[inline]
    fn write(&self, fields: &mut Writing<'_>, context: &ProbabilityContext) {
        context.write(fields, |out| self.push_to(out));
    }
}

impl Snapshot for Probability {
    #[inline]
    fn at(&self, point: &Point, _: &ProbabilityContext) -> Option<Self> {
        match point {
            Point::Probability(least) => (self >= least && !self.is_empty()).then(Self::always),
            _ => Some(*self),
        }
    }

    fn points(values: &[&Self], sample: &mut Sample, _: &ProbabilityContext) -> Vec<Point> {
        let levels: std::collections::BTreeSet<_> = values.iter().map(|&&level| level).collect();
        let levels: Vec<_> =
            levels.into_iter().filter(|level| !level.is_empty()).map(Point::Probability).collect();
        sample.choose(&levels)
    }

    fn settings(context: &ProbabilityContext) -> Vec<(&'static str, Setting)> {
        context.settings()
    }

    fn fields_at(point: &Point, context: &ProbabilityContext) -> u16 {
        let all = ((1_u32 << context.field_count().min(16)) - 1) as u16;
        if matches!(point, Point::Probability(_)) { all } else { 0 }
    }

    fn probability(&self, _: &ProbabilityContext) -> Option<f64> {
        Some(self.value())
    }
}
