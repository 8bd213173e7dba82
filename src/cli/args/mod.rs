//! The flags that several commands share.

mod annotations;
mod guard;
mod input;
mod layout;
pub mod size;
mod slice;
pub mod source;

pub use guard::{GuardArgs, GuardOptions, read_rules, text_or_file};
pub use input::{InputArgs, ReadingArgs};
pub use layout::LayoutArgs;
pub use slice::SliceArgs;

/// Hands the values of a flag to a builder, however many there are.
pub trait WithEach: Sized {
    fn with_each<T>(self, values: impl IntoIterator<Item = T>, set: fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl<Builder> WithEach for Builder {}
