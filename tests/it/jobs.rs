//! Names, references, values over time, and positions.

mod aggregates;
mod choosing;
mod keywords;
mod names;
mod positions;
mod references;
