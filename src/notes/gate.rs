//! The gate that follows the playing: what is far softer than the notes so far is not a note.

/// No player's dynamics span more than this.
const DEPTH_DB: f32 = 36.0;
/// Slow enough to outlast a pause, in which an idle instrument is handled.
const FALL_DB_PER_SECOND: f64 = 0.25;
/// The share of the way to a louder note that the level rises, so that one accident does not shut the gate.
const RISE: f32 = 0.5;
/// Until something has been played, a note must be this far over the user's gate, as an idle instrument is not.
const FIRST_NOTE_DB: f32 = 15.0;

/// The level of the louder notes in dBFS, and when it was last raised.
#[derive(Clone, Copy, Default)]
pub struct Gate(Option<(f32, f64)>);

impl Gate {
    /// The least RMS level of a note at the moment `now`, where the user's is `floor_db`.
    pub fn level_db(&self, now: f64, floor_db: f32) -> f32 {
        let unplayed_db = floor_db.max((floor_db + FIRST_NOTE_DB).min(-60.0));
        self.playing_db(now)
            .filter(|&playing| playing > floor_db)
            .map_or(unplayed_db, |playing| floor_db.max(playing - DEPTH_DB))
    }

    /// How far `level_db` lies under the playing.
    pub fn faintness_db(&self, now: f64, level_db: f32) -> f32 {
        self.playing_db(now).map_or(0.0, |playing| playing - level_db)
    }

    /// Follows a note that was sent.
    pub fn follow(&mut self, now: f64, level_db: f32) {
        let playing_db = self.playing_db(now).unwrap_or(level_db);
        if level_db >= playing_db {
            self.0 = Some((playing_db + RISE * (level_db - playing_db), now));
        }
    }

    fn playing_db(&self, now: f64) -> Option<f32> {
        self.0.map(|(level_db, since)| level_db - (FALL_DB_PER_SECOND * (now - since)) as f32)
    }
}
