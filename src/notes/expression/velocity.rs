//! From a note's level to its MIDI velocity.

/// The RMS level, in dBFS, that gives velocity 127, and the steps for each decibel less.
const FULL_VELOCITY_DB: f32 = -8.0;
const VELOCITY_PER_DB: f32 = 2.2;
/// A higher note that is played as hard has less power.
const TREBLE_DB_PER_SEMITONE: f32 = 0.1;

/// The velocity for an RMS level in dBFS.
pub fn velocity(level_db: f32) -> u8 {
    (127.0 + (level_db - FULL_VELOCITY_DB) * VELOCITY_PER_DB).round().clamp(1.0, 127.0) as u8
}

/// The velocity of a note on `key` with an RMS level in dBFS.
pub fn note_velocity(key: u8, level_db: f32) -> u8 {
    velocity(level_db + TREBLE_DB_PER_SEMITONE * (f32::from(key) - 60.0))
}
