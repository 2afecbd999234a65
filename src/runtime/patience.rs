//! How long the audio thread may wait for the worker.
//!
//! A render must lose and delay nothing, so a host that says it is rendering is kept waiting. Not all
//! say so: audio that has run ahead of the wall clock has earned that much time too. In real time it
//! earns none, for it is never more than one period ahead, however that period is cut.

use std::time::{Duration, Instant};

/// Earned time fades over this long, so that neither clock drift nor a past render adds up to any.
const MEMORY_SECONDS: f64 = 0.25;
const MOST_SECONDS: f64 = 2.0;
/// Even a host that says it is rendering is not kept waiting for ever by a worker that hangs.
const RENDERING_SECONDS: f64 = 30.0;
/// A period is taken to be the largest block that the host has declared, within these. Some hosts
/// cut every period into smaller blocks, and some declare far more than any sound card's period.
const SHORTEST_PERIOD_SECONDS: f64 = 0.05;
const LONGEST_PERIOD_SECONDS: f64 = 0.2;

/// What the host says about a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    RealTime,
    /// It is played later, but the host must keep up on the whole.
    Ahead,
    Render,
}

pub struct Patience {
    period: f64,
    lead: f64,
    /// When the last block began, and its length in seconds.
    last_block: Option<(Instant, f64)>,
}

impl Patience {
    pub fn new(largest_block_seconds: f64) -> Self {
        let period = largest_block_seconds.clamp(SHORTEST_PERIOD_SECONDS, LONGEST_PERIOD_SECONDS);
        Self { period, lead: 0.0, last_block: None }
    }

    /// The moment until which a block of `seconds` that begins `now` may wait, if it may at all.
    pub fn deadline(&mut self, now: Instant, seconds: f64, pace: Pace) -> Option<Instant> {
        let (began, length) = self.last_block.replace((now, seconds)).unwrap_or((now, 0.0));
        let elapsed = (now - began).as_secs_f64();
        self.lead =
            (self.lead * (-elapsed / MEMORY_SECONDS).exp() + length - elapsed).clamp(0.0, MOST_SECONDS);
        // A callback can come early by a good part of a block; that is jitter, not a lead.
        let earned = match pace {
            Pace::RealTime => self.lead - self.period - 0.5 * length,
            Pace::Ahead => self.lead - 0.5 * length,
            Pace::Render => {
                self.last_block = None;
                self.lead = 0.0;
                RENDERING_SECONDS
            }
        };
        (earned > 0.0).then(|| now + Duration::from_secs_f64(earned))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The wait allowed to each block of 10 ms, when they begin `gaps` seconds apart.
    fn waits(pace: Pace, largest_block: f64, gaps: impl Iterator<Item = f64>) -> Vec<Duration> {
        let (mut patience, mut now) = (Patience::new(largest_block), Instant::now());
        let wait = |gap| {
            now += Duration::from_secs_f64(gap);
            patience.deadline(now, 0.01, pace).map_or(Duration::ZERO, |deadline| deadline - now)
        };
        gaps.map(wait).collect()
    }

    #[test]
    fn an_hour_of_real_time_with_jitter_and_a_fast_clock_earns_nothing() {
        let gaps = (0..360_000).map(|block| 0.009_998 + if block % 2 == 0 { 0.002 } else { -0.002 });
        assert!(waits(Pace::RealTime, 0.01, gaps).iter().all(Duration::is_zero));
    }

    #[test]
    fn the_slices_of_a_period_earn_nothing_unless_the_host_is_working_ahead() {
        for (slices, largest_block) in [(2, 0.02), (5, 0.01), (19, 0.19), (19, 10.0)] {
            let gaps =
                (0..1000).map(|block| if block % slices == 0 { 0.01 * f64::from(slices) } else { 0.0 });
            assert!(waits(Pace::RealTime, largest_block, gaps.clone()).iter().all(Duration::is_zero));
            assert!(!waits(Pace::Ahead, largest_block, gaps)[1].is_zero());
        }
    }

    #[test]
    fn a_render_earns_time_which_live_playing_soon_loses() {
        let waits = waits(Pace::RealTime, 0.01, [0.0002; 500].into_iter().chain([0.01; 100]));
        assert!(waits[499] > Duration::from_secs(1));
        assert!(waits[599].is_zero());
    }
}
