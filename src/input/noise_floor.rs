//! A minimum tracker for the level of the input while nobody plays.

use std::ops::RangeInclusive;

use crate::spectrum::HOP_SECONDS;

/// In dBFS. A louder steady sound may be a held note.
const RANGE_DB: RangeInclusive<f32> = -90.0..=-58.0;
const RISE_DB_PER_SECOND: f32 = 10.0;
/// Hops that are averaged: two periods of the mains.
const WINDOW_HOPS: usize = 4;

/// Falls to the input's level at once, and rises only in rests.
#[derive(Clone)]
pub struct NoiseFloor {
    /// The mean squares of the latest hops, newest first. `None` before the first.
    powers: Option<[f32; WINDOW_HOPS]>,
    level_db: f32,
}

impl Default for NoiseFloor {
    fn default() -> Self {
        Self { powers: None, level_db: *RANGE_DB.end() }
    }
}

impl NoiseFloor {
    /// Takes a hop's mean square.
    pub fn push(&mut self, power: f32, is_resting: bool) {
        let powers = self.powers.get_or_insert([power; WINDOW_HOPS]);
        powers.rotate_right(1);
        powers[0] = power;
        if is_resting {
            self.level_db += RISE_DB_PER_SECOND * HOP_SECONDS as f32;
        }
        self.limit_to(self.input_db());
    }

    /// Lowers the floor to `level_db`, if it is higher.
    pub fn limit_to(&mut self, level_db: f32) {
        self.level_db = self.level_db.min(level_db).clamp(*RANGE_DB.start(), *RANGE_DB.end());
    }

    /// The RMS level of the latest hops, in dBFS.
    pub fn input_db(&self) -> f32 {
        let power = self.powers.unwrap_or_default().iter().sum::<f32>() / WINDOW_HOPS as f32;
        10.0 * power.max(1e-12).log10()
    }

    /// The floor, in dBFS.
    pub fn level_db(&self) -> f32 {
        self.level_db
    }
}
