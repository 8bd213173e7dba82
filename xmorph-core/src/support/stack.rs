//! Recursion that cannot overflow the stack.

use super::interrupt::Interrupt;

/// Runs one level of a recursion on the depth of a document or guard, on a new stack segment if
/// the thread's is nearly full. So a raised limit cannot overflow the caller's stack. Most long work
/// passes through here often, so this is also where it can be interrupted.
#[inline]
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    Interrupt::check();
    stacker::maybe_grow(256 << 10, 8 << 20, level)
}
