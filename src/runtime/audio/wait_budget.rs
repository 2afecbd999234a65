//! How long the audio thread may wait for the worker.
//!
//! A render must not lose or delay notes, so the audio thread waits if the host says that it is rendering.
//! Not all hosts say so. Audio that has run ahead of the wall clock may therefore wait for as long as its
//! lead. In real time the lead is never more than one period, however the host splits it, so that is deducted.

use std::time::{Duration, Instant};

/// The time constant with which the lead decays, so that clock drift and past renders do not add up.
const DECAY_SECONDS: f64 = 0.25;
const MAX_LEAD_SECONDS: f64 = 2.0;
/// The longest wait in an offline render, in case the worker hangs.
const MAX_OFFLINE_WAIT_SECONDS: f64 = 30.0;
/// The period is assumed to be the host's largest block, within these limits. Some hosts split
/// every period into smaller blocks, and some declare far more than any sound card's period.
const MIN_PERIOD_SECONDS: f64 = 0.05;
const MAX_PERIOD_SECONDS: f64 = 0.2;

/// How the host says that it is processing a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RenderMode {
    RealTime,
    /// The host works ahead of playback, but must keep up on average.
    Prefetch,
    Offline,
}

pub struct WaitBudget {
    /// The sound card's period, in seconds.
    period: f64,
    /// The seconds by which the audio is ahead of the wall clock.
    lead: f64,
    /// When the last block began, and its length in seconds.
    last_block: Option<(Instant, f64)>,
}

impl WaitBudget {
    pub fn new(max_block_seconds: f64) -> Self {
        let period = max_block_seconds.clamp(MIN_PERIOD_SECONDS, MAX_PERIOD_SECONDS);
        Self { period, lead: 0.0, last_block: None }
    }

    /// The moment until which a block of `seconds` that begins `now` may wait, if it may at all.
    pub fn deadline(&mut self, now: Instant, seconds: f64, mode: RenderMode) -> Option<Instant> {
        let (began, length) = self.last_block.replace((now, seconds)).unwrap_or((now, 0.0));
        let elapsed = (now - began).as_secs_f64();
        self.lead =
            (self.lead * (-elapsed / DECAY_SECONDS).exp() + length - elapsed).clamp(0.0, MAX_LEAD_SECONDS);
        // A callback can come early by a good part of a block; that is jitter, not a lead.
        let allowed = match mode {
            RenderMode::RealTime => self.lead - self.period - 0.5 * length,
            RenderMode::Prefetch => self.lead - 0.5 * length,
            RenderMode::Offline => {
                self.last_block = None;
                self.lead = 0.0;
                MAX_OFFLINE_WAIT_SECONDS
            }
        };
        (allowed > 0.0).then(|| now + Duration::from_secs_f64(allowed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The wait allowed to each block of 10 ms, when they begin `gaps` seconds apart.
    fn waits(mode: RenderMode, max_block: f64, gaps: impl Iterator<Item = f64>) -> Vec<Duration> {
        let (mut budget, mut now) = (WaitBudget::new(max_block), Instant::now());
        let wait = |gap| {
            now += Duration::from_secs_f64(gap);
            budget.deadline(now, 0.01, mode).map_or(Duration::ZERO, |deadline| deadline - now)
        };
        gaps.map(wait).collect()
    }

    #[test]
    fn an_hour_of_real_time_with_jitter_and_a_fast_clock_earns_nothing() {
        let gaps = (0..360_000).map(|block| 0.009_998 + if block % 2 == 0 { 0.002 } else { -0.002 });
        assert!(waits(RenderMode::RealTime, 0.01, gaps).iter().all(Duration::is_zero));
    }

    #[test]
    fn the_slices_of_a_period_earn_nothing_unless_the_host_is_working_ahead() {
        for (slices, max_block) in [(2, 0.02), (5, 0.01), (19, 0.19), (19, 10.0)] {
            let gaps =
                (0..1000).map(|block| if block % slices == 0 { 0.01 * f64::from(slices) } else { 0.0 });
            assert!(waits(RenderMode::RealTime, max_block, gaps.clone()).iter().all(Duration::is_zero));
            assert!(!waits(RenderMode::Prefetch, max_block, gaps)[1].is_zero());
        }
    }

    #[test]
    fn a_render_earns_time_which_live_playing_soon_loses() {
        let waits = waits(RenderMode::RealTime, 0.01, [0.0002; 500].into_iter().chain([0.01; 100]));
        assert!(waits[499] > Duration::from_secs(1));
        assert!(waits[599].is_zero());
    }
}
