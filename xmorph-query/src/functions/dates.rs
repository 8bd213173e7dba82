//! Functions on dates, times and durations.

use rust_decimal::Decimal;
use xmorph_core::Result;

use super::{Call, Function};
use crate::atom::Atom;
use crate::error::fail;
use crate::item::Sequence;
use crate::temporal::{Duration, Moment};
use crate::types::Type::{self, Date, DateTime, Time};

pub(super) const TABLE: &[Function] = &[
    Function::single("years-from-duration", 1..=1, |call| of_duration(call, 0)),
    Function::single("months-from-duration", 1..=1, |call| of_duration(call, 1)),
    Function::single("days-from-duration", 1..=1, |call| of_duration(call, 2)),
    Function::single("hours-from-duration", 1..=1, |call| of_duration(call, 3)),
    Function::single("minutes-from-duration", 1..=1, |call| of_duration(call, 4)),
    Function::single("seconds-from-duration", 1..=1, |call| of_duration(call, SECONDS)),
    Function::single("year-from-dateTime", 1..=1, |call| of_moment(call, DateTime, 0)),
    Function::single("month-from-dateTime", 1..=1, |call| of_moment(call, DateTime, 1)),
    Function::single("day-from-dateTime", 1..=1, |call| of_moment(call, DateTime, 2)),
    Function::single("hours-from-dateTime", 1..=1, |call| of_moment(call, DateTime, 3)),
    Function::single("minutes-from-dateTime", 1..=1, |call| of_moment(call, DateTime, 4)),
    Function::single("seconds-from-dateTime", 1..=1, |call| of_moment(call, DateTime, SECONDS)),
    Function::single("year-from-date", 1..=1, |call| of_moment(call, Date, 0)),
    Function::single("month-from-date", 1..=1, |call| of_moment(call, Date, 1)),
    Function::single("day-from-date", 1..=1, |call| of_moment(call, Date, 2)),
    Function::single("hours-from-time", 1..=1, |call| of_moment(call, Time, 3)),
    Function::single("minutes-from-time", 1..=1, |call| of_moment(call, Time, 4)),
    Function::single("seconds-from-time", 1..=1, |call| of_moment(call, Time, SECONDS)),
    Function::single("timezone-from-dateTime", 1..=1, |call| zone_of(call, DateTime)),
    Function::single("timezone-from-date", 1..=1, |call| zone_of(call, Date)),
    Function::single("timezone-from-time", 1..=1, |call| zone_of(call, Time)),
    Function::single("adjust-dateTime-to-timezone", 1..=2, |call| adjust(call, DateTime)),
    Function::single("adjust-date-to-timezone", 1..=2, |call| adjust(call, Date)),
    Function::single("adjust-time-to-timezone", 1..=2, |call| adjust(call, Time)),
    Function::single("current-dateTime", 0..=0, |call| now(call, Type::Stamp)),
    Function::single("current-date", 0..=0, |call| now(call, Date)),
    Function::single("current-time", 0..=0, |call| now(call, Time)),
    Function::single("implicit-timezone", 0..=0, |_| Ok(offset(0)?.into())),
    Function::single("dateTime", 2..=2, joined),
];

/// The last of the six parts that go from years down, and the only one with a fraction.
const SECONDS: usize = 5;

impl Call<'_> {
    pub(super) fn moment(&self, place: usize, kind: Type) -> Result<Option<Moment>> {
        Ok(if let Some(Atom::Moment(moment)) = self.optional(place, kind)? {
            Some(*moment)
        } else {
            None
        })
    }

    fn duration(&self, place: usize, kind: Type) -> Result<Option<Duration>> {
        Ok(if let Some(Atom::Duration(found)) = self.optional(place, kind)? {
            Some(*found)
        } else {
            None
        })
    }
}

fn part(all: Option<[Decimal; 6]>, index: usize) -> Result<Sequence> {
    let kind = if index == SECONDS { Type::Decimal } else { Type::Integer };
    all.iter().map(|all| Atom::Decimal(all[index]).cast(kind)).collect()
}

fn of_duration(call: &Call, index: usize) -> Result<Sequence> {
    part(call.duration(0, Type::Duration)?.map(|duration| duration.parts()), index)
}

fn of_moment(call: &Call, kind: Type, index: usize) -> Result<Sequence> {
    let parts = |moment: Moment| {
        let (day, (hour, minute, seconds)) = (moment.day, moment.clock());
        [
            day.year().into(),
            day.month().into(),
            day.of_month().into(),
            hour.into(),
            minute.into(),
            seconds,
        ]
    };
    part(call.moment(0, kind)?.map(parts), index)
}

fn offset(minutes: i16) -> Result<Atom> {
    Duration::of_seconds((i32::from(minutes) * 60).into()).map(Atom::from)
}

fn zone_of(call: &Call, kind: Type) -> Result<Sequence> {
    call.moment(0, kind)?.and_then(|moment| moment.zone).into_iter().map(offset).collect()
}

fn adjust(call: &Call, kind: Type) -> Result<Sequence> {
    let minutes = |offset: Duration| {
        let whole = Some(offset.seconds / Decimal::from(60)).filter(Decimal::is_integer);
        let near = whole.filter(|minutes| minutes.abs() <= Moment::FARTHEST_ZONE.into());
        let invalid = || fail("FODT0003", format!("{offset} is no time zone"));
        near.and_then(|minutes| minutes.try_into().ok()).ok_or_else(invalid)
    };
    let zone = if call.has(1) {
        call.duration(1, Type::Seconds)?.map(minutes).transpose()?
    } else {
        Some(0)
    };
    call.moment(0, kind)?.iter().map(|moment| moment.in_zone(zone).map(Atom::from)).collect()
}

fn now(call: &Call, kind: Type) -> Result<Sequence> {
    let now = call.state.now.get().map_or_else(Moment::now, Ok)?;
    call.state.now.set(Some(now));
    Ok(Atom::from(now).cast(kind)?.into())
}

fn joined(call: &Call) -> Result<Sequence> {
    let Some((date, time)) = call.moment(0, Date)?.zip(call.moment(1, Time)?) else {
        return Ok(Sequence::Empty);
    };
    if date.zone.zip(time.zone).is_some_and(|(one, other)| one != other) {
        return Err(fail("FORG0008", format!("{date} and {time} are in different zones")));
    }
    Ok(Atom::from(Moment {
        kind: DateTime,
        day: date.day,
        time: time.time,
        zone: date.zone.or(time.zone),
    })
    .into())
}
