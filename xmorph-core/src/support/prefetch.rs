//! Asks the processor for memory before it is needed.

/// Starts to load `_value` into the cache. On other processors than x86-64 it does nothing.
#[inline(always)]
pub(crate) fn prefetch<T>(_value: Option<&T>) {
    #[cfg(target_arch = "x86_64")]
    _value.into_iter().for_each(safe_arch::prefetch_t0);
}
