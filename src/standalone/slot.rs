//! Lends a value to one thread at a time without a lock, so that an audio callback neither waits for it
//! nor wakes a thread that does.

use std::time::Duration;

use crossbeam_utils::atomic::AtomicCell;

/// How long a thread that may wait sleeps between tries.
const POLL: Duration = Duration::from_micros(100);

/// A place for a value, which is empty while a thread is using that.
pub struct Slot<T>(AtomicCell<Option<Box<T>>>);

/// Puts the value back, even after a panic.
struct Loan<'a, T>(&'a Slot<T>, Option<Box<T>>);

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        self.0.0.store(self.1.take());
    }
}

impl<T> Slot<T> {
    pub fn new(value: T) -> Self {
        const { assert!(AtomicCell::<Option<Box<T>>>::is_lock_free()) };
        Self(AtomicCell::new(Some(Box::new(value))))
    }

    /// Lets `work` use the value, unless another thread is using it.
    pub fn try_with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut loan = Loan(self, Some(self.0.take()?));
        loan.1.as_deref_mut().map(work)
    }

    /// Waits for the value, and lets `work` use it. Not for an audio callback.
    pub fn with(&self, mut work: impl FnMut(&mut T)) {
        while self.try_with(&mut work).is_none() {
            std::thread::sleep(POLL);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    use super::*;

    #[test]
    fn one_user_at_a_time_has_the_value_and_a_panic_does_not_lose_it() {
        let slot = Slot::new(0);
        assert_eq!(slot.try_with(|_| slot.try_with(|_| ())), Some(None));
        assert!(catch_unwind(AssertUnwindSafe(|| slot.with(|_| resume_unwind(Box::new(()))))).is_err());
        std::thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| (0..1_000).for_each(|_| slot.with(|count| *count += 1)));
            }
        });
        assert_eq!(slot.try_with(|count| *count), Some(2_000));
    }
}
