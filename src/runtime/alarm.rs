//! Wakes the worker without a system call on the audio thread.
//!
//! The audio thread knows which of the coming blocks will complete a hop, and so about when. The
//! worker sleeps until then. If the hop is not there it looks again, ever less often.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// A small part of the shortest time that the worker has for a hop.
const SHORTEST_NAP: Duration = Duration::from_micros(250);
/// When audio starts again, no note is decided sooner than this.
const LONGEST_NAP: Duration = Duration::from_millis(20);

pub struct Alarm {
    made: Instant,
    /// When the next hop is expected, in microseconds after `made`.
    expected: AtomicU64,
    /// Whether the audio thread has time to spare, and so may wake the worker itself.
    may_be_woken: AtomicBool,
}

impl Default for Alarm {
    fn default() -> Self {
        Self { made: Instant::now(), expected: AtomicU64::new(0), may_be_woken: AtomicBool::new(false) }
    }
}

impl Alarm {
    /// For the audio thread.
    pub fn set(&self, next_hop: Instant, may_be_woken: bool) {
        self.expected.store((next_hop - self.made).as_micros() as u64, Relaxed);
        self.may_be_woken.store(may_be_woken, Relaxed);
    }

    /// For the worker.
    pub fn sleep(&self) {
        let nap = nap(self.made.elapsed(), Duration::from_micros(self.expected.load(Relaxed)));
        // On Windows a wait that can be cut short is timed in ticks of 16 ms, and only a sleep finely.
        if cfg!(windows) && !self.may_be_woken.load(Relaxed) {
            thread::sleep(nap)
        } else {
            thread::park_timeout(nap)
        }
    }
}

fn nap(now: Duration, expected: Duration) -> Duration {
    expected.checked_sub(now).unwrap_or_else(|| (now - expected) / 2).clamp(SHORTEST_NAP, LONGEST_NAP)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How often the worker looks, and how late it finds, a hop that is expected after 10 ms and comes at `comes`.
    fn finds(comes: Duration) -> (u32, Duration) {
        let (mut now, mut looks) = (Duration::ZERO, 0);
        while now < comes {
            (now, looks) = (now + nap(now, Duration::from_millis(10)), looks + 1);
        }
        (looks, now - comes)
    }

    #[test]
    fn a_punctual_hop_takes_one_look_a_late_one_is_found_soon_and_silence_is_cheap() {
        assert_eq!(finds(Duration::from_micros(9_900)), (1, Duration::from_micros(100)));
        for late in (1..100).map(|step| Duration::from_micros(70 * step)) {
            assert!(finds(Duration::from_millis(10) + late).1 <= SHORTEST_NAP.max(late / 2));
        }
        assert!(finds(Duration::from_secs(10)).0 < 520);
    }
}
