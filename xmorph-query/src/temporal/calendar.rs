//! The Gregorian calendar, with a year 0. Only this file uses chrono.

use chrono::{Datelike, Months, NaiveDate, Weekday};

#[derive(Clone, Copy)]
pub(crate) struct Day(NaiveDate);

impl Day {
    pub const EPOCH: Self = Self(NaiveDate::from_epoch_days(0).unwrap());

    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).map(Self)
    }

    /// The day so many after the first of 1970.
    pub fn numbered(number: i64) -> Option<Self> {
        NaiveDate::from_epoch_days(number.try_into().ok()?).map(Self)
    }

    pub fn number(self) -> i64 {
        self.0.to_epoch_days().into()
    }

    /// A day that the later month lacks becomes its last.
    pub fn plus_months(self, count: i64) -> Option<Self> {
        let months = Months::new(count.unsigned_abs().try_into().ok()?);
        if count < 0 {
            self.0.checked_sub_months(months)
        } else {
            self.0.checked_add_months(months)
        }
        .map(Self)
    }

    pub fn year(self) -> i32 {
        self.0.year()
    }

    pub fn month(self) -> u32 {
        self.0.month()
    }

    pub fn of_month(self) -> u32 {
        self.0.day()
    }

    pub fn of_year(self) -> u32 {
        self.0.ordinal()
    }

    /// Monday is 1.
    pub fn of_week(self) -> u32 {
        self.0.weekday().number_from_monday()
    }

    pub fn week_of_year(self) -> u32 {
        self.0.iso_week().week()
    }

    /// A week belongs to the month of its Thursday.
    pub fn week_of_month(self) -> u32 {
        let week = self.0.iso_week();
        let thursday = NaiveDate::from_isoywd_opt(week.year(), week.week(), Weekday::Thu);
        thursday.unwrap_or(self.0).day().div_ceil(7)
    }
}
