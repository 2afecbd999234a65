//! The few numbers that were chosen on real recordings, by `cargo xtask calibrate`.

use crate::instrument::Family;
use crate::settings::Mode;

/// How sure the decoder must be. All are in nats, but where they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// That a note has begun.
    pub onset: f32,
    /// More, while it is so young that waiting would tell more.
    pub haste: f32,
    /// More for each 100 ms of its age: a note that stayed unclear so long is seldom one, and too late to play.
    pub stale: f32,
    /// More, on a key that already sounds.
    pub again: f32,
    /// More, if a sounding note has moved there.
    pub moving: f32,
    /// Summed over hops, that a sound whose beginning was not heard is a note of its key.
    pub landing: f32,
    /// Taken off each of those hops, if the sound is a note that has strayed by only a semitone.
    pub drift: f32,
    /// For the higher of two keys that a line's note lies between: singers come from below.
    pub rise: f32,
    /// For the one of them that is in the scale.
    pub scale: f32,
    /// In seconds, the age before which no note is sent: its first instant does not tell how loud it is.
    pub ripe: f32,
    /// In seconds, by which an onset is put earlier: a string is slow to speak.
    pub lead: f32,
    /// The belief in a note under which it is fading.
    pub hold: f32,
    /// In seconds, by which its end is put before the hop in which it began to fade.
    pub late: f32,
}

impl Calibration {
    /// For `family` in `mode`.
    pub fn of(family: Family, mode: Mode) -> Self {
        let [onset, haste, stale, again, moving, landing] = match (family, mode) {
            (Family::Keys, Mode::Live) => [-1.2, 3.3, 1.9, 0.3, 2.0, 24.0],
            (Family::Keys, _) => [0.3, 0.0, 0.3, -0.5, 2.0, 24.0],
            (Family::Guitar, Mode::Live) => [2.2, 0.4, 0.9, -1.9, 0.2, 24.0],
            (Family::Guitar, _) => [1.6, 0.0, 0.0, -1.7, 3.0, 40.0],
            (Family::Bass, Mode::Live) => [1.3, 0.0, 2.0, 0.5, 1.3, 24.0],
            (Family::Bass, _) => [1.8, 0.0, 0.2, 0.0, 3.0, 40.0],
            (Family::Voice, Mode::Live) => [1.8, -0.4, 1.2, 1.6, 0.5, 60.0],
            (Family::Voice, _) => [0.5, 0.0, 0.5, 1.5, 2.0, 60.0],
            (Family::Sustained, Mode::Live) => [0.7, 1.8, 1.0, 1.6, 2.0, 24.0],
            (Family::Sustained, _) => [1.2, 0.0, 0.3, 1.0, 2.0, 24.0],
            (Family::Any, Mode::Live) => [0.3, 2.6, 0.6, 0.0, 1.5, 24.0],
            (Family::Any, _) => [0.6, 0.0, 0.3, -0.5, 2.5, 40.0],
        };
        let [drift, rise, scale] = if family == Family::Voice { [4.0, 0.8, 2.0] } else { [0.0; 3] };
        let ripe = match (family, mode) {
            // Nor does the next, if it swells.
            (Family::Voice | Family::Sustained, Mode::Live) => 0.0,
            (_, Mode::Live) => 0.012,
            _ => 0.018,
        };
        let [lead, hold, late] = match (family, mode) {
            (Family::Guitar | Family::Bass, Mode::Live) => [0.005, 0.5, 0.03],
            (_, Mode::Live) => [0.0, 0.5, 0.03],
            (Family::Guitar, _) => [0.005, 0.5, -0.01],
            (Family::Bass, _) => [0.01, 0.6, 0.0],
            (Family::Sustained, _) => [0.005, 0.35, -0.01],
            (Family::Any, _) => [0.005, 0.45, 0.0],
            (Family::Keys, _) => [0.0, 0.6, 0.005],
            (Family::Voice, _) => [0.0, 0.5, 0.0],
        };
        Self { onset, haste, stale, again, moving, landing, drift, rise, scale, ripe, lead, hold, late }
    }
}
