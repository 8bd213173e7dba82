//! Valid time: sets of periods, and time as people write it.

mod attributes;
mod bounds;
mod calendar;
mod context;
mod dates;
mod element;
mod instant;
mod integers;
mod length;
mod lessons;
mod notation;
mod parse;
mod pattern;
mod plain;
mod rules;
mod scale;
mod scanner;
mod slicing;
mod spelling;
mod style;
mod values;

pub use context::{Ends, TimeAttributes, TimeContext};
pub use dates::DateSurvey;
pub use element::{Period, TimeElement};
pub use instant::Instant;
#[doc(hidden)]
pub use lessons::Lessons;
pub use style::TimeStyle;
pub use values::CalendarTime;
