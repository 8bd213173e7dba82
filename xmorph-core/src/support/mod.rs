//! Small helpers that know nothing of XML, guards or annotations.

pub(crate) mod ids;
pub(crate) mod interner;
pub(crate) mod interrupt;
pub(crate) mod parallel;
pub(crate) mod prefetch;
pub(crate) mod stack;
pub(crate) mod words;
