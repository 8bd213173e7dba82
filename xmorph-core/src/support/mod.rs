//! Small helpers that know nothing of XML, guards or annotations.

pub(crate) mod ids;
pub(crate) mod interner;
pub(crate) mod interrupt;
pub(crate) mod parallel;
pub(crate) mod prefetch;
pub(crate) mod stack;
pub(crate) mod words;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A thread's panic is passed on where the thread is joined, so its poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
