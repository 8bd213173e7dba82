//! Time and probability where real formats hold them: in paths, points, lengths and siblings.

mod laws;
mod reading;
mod writing;
