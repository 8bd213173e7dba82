//! Dates, times and durations, and arithmetic on them. A value with no zone is in UTC, as it is in
//! annotations.

mod calendar;
mod duration;
mod moment;

use rust_decimal::Decimal;
use xmorph_core::Result;

pub(crate) use self::calendar::Day;
pub(crate) use self::duration::Duration;
pub(crate) use self::moment::Moment;
use crate::atom::Atom;
use crate::number::Operator;
use crate::types::Type;

const DAY: i64 = 86_400;

impl From<Moment> for Atom {
    fn from(moment: Moment) -> Self {
        Self::Moment(moment.into())
    }
}

impl From<Duration> for Atom {
    fn from(duration: Duration) -> Self {
        Self::Duration(duration.into())
    }
}

/// An operation on a date, a time or a duration. It is `None` if there is none for these types.
pub(crate) fn operate(operator: Operator, a: &Atom, b: &Atom) -> Option<Result<Atom>> {
    use Operator::{Add, Divide, Multiply, Subtract};
    let can_take_part = |atom: &Atom| {
        matches!(
            atom.kind(),
            Type::DateTime | Type::Date | Type::Time | Type::Months | Type::Seconds
        ) || atom.double().is_some()
    };
    let signed =
        |duration: &Duration| if operator == Subtract { duration.negated() } else { *duration };
    Some(match (a, operator, b) {
        _ if !can_take_part(a) || !can_take_part(b) => return None,
        (Atom::Moment(a), Subtract, Atom::Moment(b)) if a.kind == b.kind => {
            Duration::of_seconds(a.instant() - b.instant()).map(Atom::from)
        }
        (Atom::Moment(moment), Add | Subtract, Atom::Duration(by))
        | (Atom::Duration(by), Add, Atom::Moment(moment))
            if (moment.kind, by.kind) != (Type::Time, Type::Months) =>
        {
            moment.plus(&signed(by)).map(Atom::from)
        }
        (Atom::Duration(a), Add | Subtract, Atom::Duration(b)) if a.kind == b.kind => {
            a.with_amount(a.amount().checked_add(signed(b).amount())).map(Atom::from)
        }
        (Atom::Duration(a), Divide, Atom::Duration(b)) if a.kind == b.kind => {
            Divide.apply(&Atom::Decimal(a.amount()), &Atom::Decimal(b.amount()))
        }
        (Atom::Duration(duration), Multiply | Divide, number)
        | (number, Multiply, Atom::Duration(duration)) => {
            duration.scaled(operator, number.double()?).map(Atom::from)
        }
        _ => return None,
    })
}

/// Digits with an optional fraction, which is cut after 12 places.
fn parse_seconds(text: &str) -> Option<Decimal> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let are_digits =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    (are_digits(whole) && are_digits(fraction)).then_some(())?;
    // A number that is too long to be read is too large for any use as well.
    Some(format!("{whole}.{fraction:.12}").parse().unwrap_or(Decimal::MAX))
}
