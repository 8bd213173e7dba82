//! Writes numbers and dates as a *picture* such as `#,##0.00` or `[D] [MNn]` says, in English.

mod dates;
mod decimals;
mod digits;
mod integers;

pub(crate) use dates::format_moment;
pub(crate) use decimals::DecimalFormat;
pub(crate) use integers::format_integer;
