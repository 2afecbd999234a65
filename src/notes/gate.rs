//! The gate that follows the playing: what is far softer than the notes so far is not a note.

use crate::spectrum::LOWEST_KEY;

/// No player's dynamics span more than this.
const DEPTH_DB: f32 = 36.0;
/// Slow enough to outlast a pause, in which an idle instrument is handled.
const FALL_DB_PER_SECOND: f64 = 0.25;
/// The share of the way to a louder note that the level rises, so that one accident does not shut the gate.
const RISE: f32 = 0.5;
/// The playing that is expected before any was heard. A quiet take starts as softly as an idle instrument
/// is touched, so its first notes must be clear ones.
const EXPECTED_DB: f32 = -32.0;
/// A note this far under the playing is as likely as any.
const FREE_DB: f32 = 10.0;
/// What each further decibel costs it: under the playing that was heard, and under the expected.
const NATS_PER_DB: [f32; 2] = [0.1, 0.3];
/// A clear note must always pass, or a quiet take would never begin.
const MOST_NATS: f32 = 3.4;
/// Except on the keys around 50 and 60 Hz: the hum of the mains is as clear as any note.
const MAINS_KEYS: [u8; 4] = [31, 32, 34, 35];

/// What the notes so far say of the playing.
#[derive(Clone, Copy)]
pub struct Gate {
    /// The level of the louder notes in dBFS, and when it was last raised.
    playing: Option<(f32, f64)>,
    /// How much of the expectation still counts. Each note halves it.
    expectation: f32,
}

impl Default for Gate {
    fn default() -> Self {
        Self { playing: None, expectation: 1.0 }
    }
}

impl Gate {
    /// The least RMS level of a note at the moment `now`, where the user's is `floor_db`.
    pub fn level_db(&self, now: f64, floor_db: f32) -> f32 {
        floor_db.max(self.playing_db(now).unwrap_or(EXPECTED_DB) - DEPTH_DB)
    }

    /// The nats against a note at `level_db`, for lying far under the playing that was heard.
    pub fn doubt(&self, now: f64, level_db: f32) -> f32 {
        let under = self.playing_db(now).map_or(0.0, |playing| playing - FREE_DB - level_db);
        (NATS_PER_DB[0] * under).clamp(0.0, MOST_NATS)
    }

    /// The nats that one at `pitch` needs on any instrument, for lying far under the playing that is expected.
    pub fn least_nats(&self, pitch: usize, level_db: f32) -> f32 {
        let under = self.expectation * (EXPECTED_DB - FREE_DB - level_db);
        let nats = NATS_PER_DB[1] * under;
        if under <= 0.0 {
            f32::MIN
        } else if MAINS_KEYS.contains(&(LOWEST_KEY + pitch as u8)) {
            1.0 + 2.0 * nats
        } else {
            (1.0 + nats).min(MOST_NATS)
        }
    }

    /// Follows a note that was sent.
    pub fn follow(&mut self, now: f64, level_db: f32) {
        self.expectation *= 0.5;
        let playing_db = self.playing_db(now).unwrap_or(level_db);
        if level_db >= playing_db {
            self.playing = Some((playing_db + RISE * (level_db - playing_db), now));
        }
    }

    fn playing_db(&self, now: f64) -> Option<f32> {
        self.playing.map(|(level_db, since)| level_db - (FALL_DB_PER_SECOND * (now - since)) as f32)
    }
}
