//! The input model: the noise floor, the playing level and the tuning. The gate, the network's features and
//! Learn read it.
//!
//! The level and the tuning are learned only from sounds that proved to be notes, so a knock or a buzz changes
//! neither. Levels are RMS, in dBFS.

mod noise_floor;
mod playing_level;
mod tuning;

use noise_floor::NoiseFloor;
use playing_level::DEFAULT_DB;
pub use playing_level::PlayingLevel;
use tuning::Tuning;

use crate::spectrum::{BINS, HOP_SECONDS};

/// The gate lies this far under the playing level. No player's dynamics span more.
const GATE_DEPTH_DB: f32 = 36.0;
/// The gate is at least this far over the noise floor, which keeps a steady hum out.
const NOISE_MARGIN_DB: f32 = 4.0;
/// The noise floor is at least this far under a note that has just passed the gate.
const MIN_SIGNAL_TO_NOISE_DB: f32 = 24.0;
/// A shorter gap between notes is a breath, and changes nothing.
const MIN_REST_SECONDS: f32 = 0.8;

/// What one hop showed of the notes in the input.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoteEvidence {
    /// Whether any note sounds.
    pub is_sounding: bool,
    /// The level of the loudest new note that has lasted long enough to be certain.
    pub confirmed_db: Option<f32>,
}

/// What has been learned of the input so far.
#[derive(Clone, Default)]
pub struct InputModel {
    noise_floor: NoiseFloor,
    playing_level: PlayingLevel,
    tuning: Tuning,
    /// Seconds since the start.
    now: f64,
    /// Seconds since a note last sounded.
    silent_seconds: f32,
}

impl InputModel {
    /// Advances by one hop, given its mean square.
    pub fn push_hop(&mut self, power: f32) {
        self.now += HOP_SECONDS;
        self.silent_seconds += HOP_SECONDS as f32;
        self.noise_floor.push(power, self.is_resting());
        if self.is_resting() {
            self.tuning.decay();
        }
    }

    /// Learns the level from the latest hop.
    pub fn learn_level(&mut self, evidence: NoteEvidence) {
        if evidence.is_sounding {
            self.silent_seconds = 0.0;
        }
        let Some(level_db) = evidence.confirmed_db else { return };
        // A note under the gate still counts if it would have passed at the start: the playing has become softer.
        if level_db >= self.gate_for(self.playing_db().min(DEFAULT_DB)) {
            self.playing_level.add(self.now, level_db);
            self.noise_floor.limit_to(level_db - MIN_SIGNAL_TO_NOISE_DB);
        }
    }

    /// Learns the tuning from the latest hop's retuned `spectrum`, if a note sounds in it. Peaks are weighted
    /// relative to `reference`, a magnitude.
    pub fn learn_tuning(&mut self, spectrum: &[f32; BINS], reference: f32) {
        if self.silent_seconds == 0.0 {
            self.tuning.add_peaks(spectrum, reference);
        }
    }

    /// Chooses the bins by which to lower the next spectra. `user_bins` is the Tuning control's offset from
    /// A = 440. With `adapts`, the result may differ from it by up to two bins.
    pub fn choose_retuning(&mut self, user_bins: f32, adapts: bool) -> isize {
        self.tuning.choose_shift(user_bins, adapts)
    }

    /// The tuning that is left after retuning, as a vector: one turn is a semitone, and the length (at most 1)
    /// is its consistency.
    pub fn residual_tuning(&self) -> [f32; 2] {
        self.tuning.residual()
    }

    /// The level of the last few hops.
    pub fn level_db(&self) -> f32 {
        self.noise_floor.input_db()
    }

    /// The level of the input while nobody plays.
    pub fn noise_floor_db(&self) -> f32 {
        self.noise_floor.level_db()
    }

    /// The level of the louder recent notes.
    pub fn playing_db(&self) -> f32 {
        self.playing_level.level_db()
    }

    /// The level under which no note is sent.
    pub fn gate_db(&self) -> f32 {
        self.gate_for(self.playing_db())
    }

    /// Seconds since a note last sounded.
    pub fn silent_seconds(&self) -> f32 {
        self.silent_seconds
    }

    /// Whether the player has stopped for longer than a breath.
    pub fn is_resting(&self) -> bool {
        self.silent_seconds > MIN_REST_SECONDS
    }

    fn gate_for(&self, playing_db: f32) -> f32 {
        (playing_db - GATE_DEPTH_DB).max(self.noise_floor_db() + NOISE_MARGIN_DB)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wait(model: &mut InputModel, seconds: f64, level_db: f32, is_sounding: bool) {
        for _ in 0..(seconds / HOP_SECONDS) as usize {
            model.push_hop(10.0_f32.powf(level_db / 10.0));
            model.learn_level(NoteEvidence { is_sounding, confirmed_db: None });
        }
    }

    fn play(model: &mut InputModel, count: usize, level_db: f32) {
        for _ in 0..count {
            wait(model, 0.1, level_db, true);
            model.learn_level(NoteEvidence { is_sounding: true, confirmed_db: Some(level_db) });
            wait(model, 0.3, level_db, true);
        }
    }

    fn in_silence() -> InputModel {
        let mut model = InputModel::default();
        wait(&mut model, 1.0, -120.0, false);
        model
    }

    #[test]
    fn neither_noise_nor_two_loud_notes_raise_the_gate() {
        let (mut model, start_db) = (in_silence(), in_silence().gate_db());
        play(&mut model, 2, 0.0);
        assert_eq!(model.gate_db(), start_db);
        play(&mut model, 9, -40.0);
        wait(&mut model, 0.5, 0.0, false);
        play(&mut model, 2, 0.0);
        assert_eq!(model.gate_db(), -76.0);
    }

    #[test]
    fn softer_playing_is_followed_at_once_after_a_rest_and_soon_without_one() {
        for (rest_seconds, notes) in [(3.0, 1), (0.0, 6)] {
            let mut model = in_silence();
            play(&mut model, 20, -12.0);
            wait(&mut model, rest_seconds, -120.0, false);
            assert_eq!(model.gate_db(), -48.0);
            play(&mut model, notes, -52.0);
            assert_eq!(model.playing_db(), -52.0);
        }
    }

    #[test]
    fn a_hum_stays_under_the_gate_whenever_it_begins() {
        for (mut model, seconds) in [(InputModel::default(), 0.1), (in_silence(), 4.0)] {
            wait(&mut model, seconds, -62.0, false);
            play(&mut model, 3, -62.0);
            assert!((model.gate_db() + 58.0).abs() < 0.1, "{}", model.gate_db());
        }
    }
}
