//! Wakes the worker without a system call on the audio thread.
//!
//! The audio thread knows which of the coming blocks will complete a hop, and so roughly when. The
//! worker sleeps until then. If the hop has not come, it polls with a growing interval.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// The shortest sleep is a small part of the 2 ms that the worker always has for a hop.
const MIN_SLEEP: Duration = Duration::from_micros(250);
/// The longest sleep is shorter than the time that any note takes to be detected, once audio resumes.
const MAX_SLEEP: Duration = Duration::from_millis(20);

pub struct WakeTimer {
    created: Instant,
    /// When the next hop is expected, in microseconds after `created`.
    expected: AtomicU64,
    /// Whether the audio thread is rendering, and so may unpark the worker itself.
    may_be_unparked: AtomicBool,
}

impl Default for WakeTimer {
    fn default() -> Self {
        Self { created: Instant::now(), expected: AtomicU64::new(0), may_be_unparked: AtomicBool::new(false) }
    }
}

impl WakeTimer {
    /// Says when the next hop is expected. The audio thread calls it.
    pub fn set(&self, next_hop: Instant, may_be_unparked: bool) {
        self.expected.store((next_hop - self.created).as_micros() as u64, Relaxed);
        self.may_be_unparked.store(may_be_unparked, Relaxed);
    }

    /// Sleeps until the next poll. The worker calls it.
    pub fn sleep(&self) {
        let duration = sleep_time(self.created.elapsed(), Duration::from_micros(self.expected.load(Relaxed)));
        // On Windows, parking has a resolution of 16 ms, and only `sleep` is finer.
        if cfg!(windows) && !self.may_be_unparked.load(Relaxed) {
            thread::sleep(duration)
        } else {
            thread::park_timeout(duration)
        }
    }
}

fn sleep_time(now: Duration, expected: Duration) -> Duration {
    let duration = if now <= expected { expected - now } else { (now - expected) / 2 };
    duration.clamp(MIN_SLEEP, MAX_SLEEP)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of polls and the lateness with which the worker finds a hop that is expected after 10 ms.
    fn poll(arrival: Duration) -> (u32, Duration) {
        let (mut now, mut polls) = (Duration::ZERO, 0);
        while now < arrival {
            now += sleep_time(now, Duration::from_millis(10));
            polls += 1;
        }
        (polls, now - arrival)
    }

    #[test]
    fn a_punctual_hop_takes_one_poll_a_late_one_is_found_soon_and_silence_is_cheap() {
        assert_eq!(poll(Duration::from_micros(9_900)), (1, Duration::from_micros(100)));
        for late in (1..100).map(|step| Duration::from_micros(70 * step)) {
            assert!(poll(Duration::from_millis(10) + late).1 <= MIN_SLEEP.max(late / 2));
        }
        assert!(poll(Duration::from_secs(10)).0 < 520);
    }
}
