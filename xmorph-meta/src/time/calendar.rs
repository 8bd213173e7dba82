//! The Gregorian calendar. Only this file and `pattern` use chrono.

use chrono::{DateTime, Datelike, NaiveDate, Timelike};

/// A date and a time of day, in no zone.
#[derive(Clone, Copy, Default)]
pub(super) struct Civil {
    pub year: i32,
    pub month: u32,
    pub day: u32,
    pub hour: u32,
    pub minute: u32,
    pub second: u32,
}

impl Civil {
    /// The date so many seconds after the start of 1970.
    #[inline]
    pub fn at(seconds: i64) -> Self {
        let date = DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc();
        let (year, month, day) = (date.year(), date.month(), date.day());
        Self { year, month, day, hour: date.hour(), minute: date.minute(), second: date.second() }
    }

    /// Seconds since the start of 1970, if there is such a date. `24:00` is the next midnight,
    /// and a leap second the next minute.
    #[inline(always)]
    pub fn seconds(self) -> Option<i64> {
        let midnight = NaiveDate::from_ymd_opt(self.year, self.month, self.day)?;
        let of_day = (self.hour * 60 + self.minute) * 60 + self.second;
        let valid = self.minute < 60 && self.second <= 60 && of_day <= 86_400;
        valid.then(|| i64::from(midnight.to_epoch_days()) * 86_400 + i64::from(of_day))
    }
}
