//! The few numbers that were chosen on real recordings, by `cargo xtask calibrate`.

use crate::instrument::Family;
use crate::settings::Mode;

/// How sure the decoder must be. All are in nats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// That a note has begun.
    pub onset: f32,
    /// More, while it is so young that waiting would tell more.
    pub haste: f32,
    /// More for each 100 ms of its age: a note that stayed unclear so long is seldom one, and too late to play.
    pub stale: f32,
    /// More for each 10 dB, after the first ten, that it lies under the playing.
    pub faint: f32,
    /// More, on a key that already sounds.
    pub again: f32,
    /// More, if a sounding note has moved there.
    pub moving: f32,
    /// Summed over hops, that a sound whose beginning was not heard is a note of its key.
    pub landing: f32,
}

impl Calibration {
    /// For `family` in `mode`.
    pub fn of(family: Family, mode: Mode) -> Self {
        let ([onset, haste, stale, faint, again, moving], landing) = match (family, mode) {
            (_, Mode::Live) => ([0.5, 0.8, 0.5, 0.5, 0.0, 1.0], 14.0),
            (_, Mode::Studio) => ([0.7, 0.0, 0.3, 0.5, 0.0, 1.0], 24.0),
        };
        Self { onset, haste, stale, faint, again, moving, landing }
    }
}
