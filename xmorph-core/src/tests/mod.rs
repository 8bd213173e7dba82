//! Tests that need the inside of the crate and span its modules.

mod layers;
mod seams;
