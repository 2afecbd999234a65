//! Chooses the gain that brings a recording to a usual level. Levels are RMS, in dBFS.
//!
//! The level is that of the louder attacks of pitched sounds, so noise, clicks and silence do not set it.

use std::ops::RangeInclusive;

use super::attacks::{Attack, AttackDetector, FRAME_SECONDS, SILENCE_DB};
use super::median::median;
use super::recording::Recording;
use super::{Progress, Request, Stop, probe};
use crate::Settings;

/// Playing in this range is left as it is. Any other is brought to `TARGET_DB`.
const USUAL_DB: RangeInclusive<f32> = -42.0..=0.0;
const TARGET_DB: f32 = -22.0;
/// The loudest third of the attacks, but no more than this many, may be accidents.
const MAX_ACCIDENTS: usize = 5;
/// Floats over this level are on the scale of integers with one of `INTEGER_BITS`.
const MIN_INTEGER_SCALE_DB: f32 = 20.0;
const INTEGER_BITS: [i32; 3] = [16, 24, 32];
/// What is far louder than the playing is clipped at 12 dB over full scale.
const MAX_SAMPLE: f32 = 4.0;
/// The noise floor is the quietest second, if it stays within `STEADY_DB` of the quietest frame.
const STEADY_FRAMES: usize = (1.0 / FRAME_SECONDS) as usize;
const STEADY_DB: f32 = 3.0;
/// Attacks that are not this far over the noise floor are ignored.
const MIN_SIGNAL_TO_NOISE_DB: f32 = 12.0;
/// In a raised recording, the gate is this far over the noise floor.
const GATE_MARGIN_DB: f32 = 3.0;

/// How a recording is presented to the engine.
pub struct Levelling {
    /// The factor on its samples.
    pub gain: f32,
    /// The magnitude at which they are then clipped.
    pub max_sample: f32,
    /// The engine's gate, after the gain.
    pub gate_db: f32,
    /// The level of the loudest frame that was measured, after the gain.
    loudest_db: f32,
    has_playing: bool,
}

impl Levelling {
    /// Measures `recording`. The settings' input gain, if given, is used as it is.
    pub fn of(recording: &Recording, request: &Request, progress: Progress) -> Result<Self, Stop> {
        let settings = &request.settings;
        let AttackDetector { frame_levels_db, mut attacks, .. } = measure(recording, progress)?;
        let loudest_db = frame_levels_db.iter().copied().fold(SILENCE_DB, f32::max);
        let floor_db = noise_floor_db(&frame_levels_db);
        attacks.retain(|attack| attack.level_db > floor_db + MIN_SIGNAL_TO_NOISE_DB);
        let reference = reference_attack(&mut attacks);
        let scale_db =
            scale_db(reference.map_or_else(|| median_sound_db(frame_levels_db), |attack| attack.level_db));
        let playing_db = match reference {
            Some(attack)
                if attack.level_db - scale_db >= *USUAL_DB.start()
                    || probe::is_playing(recording, request, attack, &attacks)? =>
            {
                Some(attack.level_db - scale_db)
            }
            _ => None,
        };
        let has_playing = playing_db.is_some();
        if let Some(gain_db) = settings.input_gain_db {
            let (gain, gate_db, loudest_db) = (settings.input_gain(), settings.gate_db, loudest_db + gain_db);
            return Ok(Self { gain, max_sample: f32::INFINITY, gate_db, loudest_db, has_playing });
        }

        let correction_db = match playing_db {
            Some(level_db) if !USUAL_DB.contains(&level_db) => TARGET_DB - level_db,
            _ => 0.0,
        };
        let gain_db = correction_db - scale_db;
        let mut gate_db = settings.gate_db;
        if correction_db > 0.0 {
            // A gate that the user has raised is a level in the recording as it was.
            if gate_db > Settings::default().gate_db {
                gate_db += correction_db;
            }
            gate_db = gate_db.max(floor_db + gain_db + GATE_MARGIN_DB);
        }
        let gain = 10.0_f32.powf(gain_db / 20.0);
        Ok(Self { gain, max_sample: MAX_SAMPLE, gate_db, loudest_db: loudest_db + gain_db, has_playing })
    }

    /// For a recording in which no note was found: the cause, if it is the level.
    pub fn why_no_notes(&self) -> Option<String> {
        let level_db = self.loudest_db;
        if level_db < SILENCE_DB / 2.0 {
            Some("it holds only silence".into())
        } else if level_db < *USUAL_DB.start() && !self.has_playing {
            Some(format!(
                "it is too quiet ({level_db:.0} dBFS at its loudest), and no playing stands out of its noise"
            ))
        } else if level_db < self.gate_db {
            Some("all of it is under the gate".into())
        } else if level_db < *USUAL_DB.start() {
            Some(format!("it is too quiet with this input gain ({level_db:.0} dBFS at its loudest)"))
        } else {
            None
        }
    }
}

/// Finds the attacks, to the end or until it is certain that the level is a usual one.
fn measure(recording: &Recording, progress: Progress) -> Result<AttackDetector, Stop> {
    let mut detector = AttackDetector::new();
    for chunk in recording.chunks(progress) {
        detector.push(&chunk?);
        let usual = detector.attacks.iter().filter(|attack| USUAL_DB.contains(&attack.level_db));
        if usual.count() > 3 * MAX_ACCIDENTS {
            break;
        }
    }
    Ok(detector)
}

/// The loudest attack that is not taken for an accident. Sorts `attacks`.
fn reference_attack(attacks: &mut [Attack]) -> Option<Attack> {
    attacks.sort_by(|a, b| b.level_db.total_cmp(&a.level_db));
    let accidents = (attacks.len().saturating_sub(1) / 3).min(MAX_ACCIDENTS);
    attacks.get(accidents).copied()
}

/// The level of the steady noise between notes, or `SILENCE_DB` if there is none to measure.
fn noise_floor_db(frame_levels_db: &[f32]) -> f32 {
    let extremes = |second: &[f32]| {
        second.iter().fold((f32::MAX, f32::MIN), |(low, high), &level| (low.min(level), high.max(level)))
    };
    let quietest = frame_levels_db.windows(STEADY_FRAMES).map(extremes).min_by(|a, b| a.1.total_cmp(&b.1));
    // If any moment is clearly quieter, that second is a held note.
    let (min_db, _) = extremes(frame_levels_db);
    match quietest {
        Some((_, high)) if high - min_db < STEADY_DB => high,
        _ => SILENCE_DB,
    }
}

/// The median level of the frames that are not digital silence.
fn median_sound_db(frame_levels_db: Vec<f32>) -> f32 {
    let sounding = frame_levels_db.into_iter().filter(|&level_db| level_db > SILENCE_DB);
    median(sounding.map(f64::from)).map_or(SILENCE_DB, |level_db| level_db as f32)
}

/// The level of full scale in a recording whose sound is at `level_db`: 0, or that of an integer format.
fn scale_db(level_db: f32) -> f32 {
    if level_db < MIN_INTEGER_SCALE_DB {
        return 0.0;
    }
    let scales_db = INTEGER_BITS.map(|bits| 20.0 * 2.0_f32.powi(bits - 1).log10());
    scales_db.into_iter().find(|&scale_db| level_db <= scale_db).unwrap_or(level_db)
}
