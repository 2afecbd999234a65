//! Studio decides 140 ms late, so Live's newer observations show it what came next.

use super::onset::Onset;
use super::{LONG_AGO, around};
use crate::network::Observation;
use crate::spectrum::PITCHES;

/// A note's level is that of its start, this many seconds long.
const LEVEL_SECONDS: f32 = 0.1;
/// Live and Studio date the same onset within this many seconds.
const AGREEMENT_SECONDS: f64 = 0.05;
/// A note that glides to the next key this many seconds after its onset is a grace note of that key.
const GRACE_SECONDS: std::ops::Range<f64> = 0.02..0.1;
/// The main note must outlast its grace note by this many seconds.
const MIN_MAIN_SECONDS: f64 = 0.03;

/// Live's latest note on a pitch. Times are in seconds.
#[derive(Clone, Copy)]
struct LatestNote {
    last_sounded: f64,
    onset: f64,
    level_db: f32,
    is_glide: bool,
}

/// Live's latest note on each pitch.
pub struct LookAhead([LatestNote; PITCHES]);

impl Default for LookAhead {
    fn default() -> Self {
        Self(
            [LatestNote { last_sounded: LONG_AGO, onset: LONG_AGO, level_db: 0.0, is_glide: false }; PITCHES],
        )
    }
}

impl LookAhead {
    /// Takes Live's observations of the hop that ends `now`.
    pub fn push(&mut self, now: f64, live: &[Observation]) {
        for Observation { pitch, posterior, .. } in live {
            if posterior.sounding() <= 0.5 {
                continue;
            }
            let latest = &mut self.0[*pitch];
            latest.last_sounded = now;
            if posterior.new_note() > 0.5
                && let Onset { age: age @ ..LEVEL_SECONDS, .. } = Onset::of(posterior)
            {
                latest.onset = now - f64::from(age);
                (latest.level_db, latest.is_glide) = (posterior.level_db, posterior.is_glide());
            }
        }
    }

    /// When `pitch` last sounded.
    pub fn last_sounded(&self, pitch: usize) -> f64 {
        self.0[pitch].last_sounded
    }

    /// Whether `pitch` sounds `now`, with no onset since about `time`.
    pub fn outlasts(&self, pitch: usize, time: f64, now: f64) -> bool {
        self.0[pitch].last_sounded == now && self.0[pitch].onset < time - AGREEMENT_SECONDS
    }

    /// The mean of `level_db` and Live's level for the note at `onset`, whose whole attack it has heard.
    pub fn mean_level_db(&self, pitch: usize, onset: f64, level_db: f32) -> f32 {
        let latest = self.0[pitch];
        if (latest.onset - onset).abs() < AGREEMENT_SECONDS {
            0.5 * (level_db + latest.level_db)
        } else {
            level_db
        }
    }

    /// If the note at `onset` is a grace note, the pitch within `reach` that it glides to, and when it arrives.
    pub fn main_note(&self, pitch: usize, onset: f64, reach: usize) -> Option<(usize, f64)> {
        let is_main_note = |&other: &usize| {
            let next = self.0[other];
            next.is_glide
                && GRACE_SECONDS.contains(&(next.onset - onset))
                && next.last_sounded > self.last_sounded(pitch) + MIN_MAIN_SECONDS
        };
        around(pitch, reach).find(is_main_note).map(|other| (other, self.0[other].onset))
    }
}
