//! Prefetching. In a host the worker sleeps between hops, so each hop finds its tables out of the cache.

use super::Block;

/// Starts loading the cache line that lies `distance` values after `value`, whether or not there is one.
#[inline(always)]
#[allow(unsafe_code, unused_variables, reason = "an intrinsic that only x86-64 has")]
pub fn prefetch<T>(value: &T, distance: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).wrapping_add(distance).cast());
    }
}

/// Starts loading all of `values`. Many lines that are asked for at once arrive nearly as soon as one.
#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    for value in values.iter().step_by(size_of::<Block>() / size_of::<T>()) {
        prefetch(value, 0);
    }
}
