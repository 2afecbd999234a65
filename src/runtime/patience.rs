//! How long the audio thread may wait for the worker.
//!
//! A render must lose and delay nothing, yet hosts cannot be trusted to say that they are rendering.
//! So audio that has run ahead of the wall clock has earned that much time. In real time it earns none.

use std::time::{Duration, Instant};

/// Earned time fades over this long, so that neither clock drift nor a past render adds up to any.
const MEMORY_SECONDS: f64 = 0.25;
const MOST_SECONDS: f64 = 2.0;
/// Even a host that says it is rendering is not kept waiting for ever by a worker that hangs.
const RENDERING_SECONDS: f64 = 10.0;

pub struct Patience {
    rendering: bool,
    lead: f64,
    /// When the last block began, and its length in seconds.
    last_block: Option<(Instant, f64)>,
}

impl Patience {
    pub fn new(rendering: bool) -> Self {
        Self { rendering, lead: 0.0, last_block: None }
    }

    /// The moment until which a block of `seconds` that begins `now` may wait.
    pub fn deadline(&mut self, now: Instant, seconds: f64) -> Instant {
        let (began, length) = self.last_block.replace((now, seconds)).unwrap_or((now, 0.0));
        let elapsed = (now - began).as_secs_f64();
        self.lead =
            (self.lead * (-elapsed / MEMORY_SECONDS).exp() + length - elapsed).clamp(0.0, MOST_SECONDS);
        // A real-time callback can come early by a good part of a block; that is jitter, not a lead.
        let earned = if self.rendering { RENDERING_SECONDS } else { (self.lead - 0.5 * length).max(0.0) };
        now + Duration::from_secs_f64(earned)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The wait allowed to each block of 10 ms, when they begin `gaps` seconds apart.
    fn waits(gaps: impl Iterator<Item = f64>) -> Vec<Duration> {
        let (mut patience, mut now) = (Patience::new(false), Instant::now());
        let wait = |gap| {
            now += Duration::from_secs_f64(gap);
            patience.deadline(now, 0.01) - now
        };
        gaps.map(wait).collect()
    }

    #[test]
    fn an_hour_of_real_time_with_jitter_and_a_fast_clock_earns_nothing() {
        let gaps = (0..360_000).map(|block| 0.009_998 + if block % 2 == 0 { 0.002 } else { -0.002 });
        assert!(waits(gaps).iter().all(Duration::is_zero));
    }

    #[test]
    fn a_render_earns_time_which_live_playing_soon_loses() {
        let waits = waits([0.0002; 500].into_iter().chain([0.01; 200]));
        assert!(waits[499] > Duration::from_secs(1));
        assert!(waits[699].is_zero());
    }
}
