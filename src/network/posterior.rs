//! The network's outputs for one pitch, as probabilities.

use crate::hmm::states::{ATTACK, DECAY, STATES, SUSTAIN};
use crate::input::NoteEvidence;
use crate::simd::math::exp2;

/// The edges of the bins for a new note's age, in seconds.
pub const AGE_EDGES: [f32; 11] = [0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.065, 0.08, 0.1, 0.125, 0.16];
const AGE_BINS: usize = AGE_EDGES.len() - 1;
/// The age bins of the HMM's attack state. The rest but the last are its decay.
const ATTACK_BINS: usize = 5;
/// The softmax's classes: off, release, passing, sustain, and one for each age bin.
pub const CLASSES: usize = 4 + AGE_BINS;
/// Decibels in one unit of the level output.
pub const LEVEL_UNIT_DB: f32 = 20.0;
/// A note is confirmed when it has this probability in the age bins from this one on (80 ms).
const CONFIRMED_PROBABILITY: f32 = 0.9;
const FIRST_CONFIRMED_BIN: usize = 7;
/// The input counts as sounding when a pitch has this probability. A note between two keys gives each half.
const SOUNDING_PROBABILITY: f32 = 0.4;

/// The posterior of one pitch in one hop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Posterior {
    /// The probability of each HMM state.
    pub states: [f32; STATES],
    /// The part of the sustain's probability in which a glide is only passing this key.
    pub passing: f32,
    /// The probability that a note began within each bin of [`AGE_EDGES`].
    pub ages: [f32; AGE_BINS],
    /// The RMS level of that note, in dBFS.
    pub level_db: f32,
    /// The log-odds that it was reached by a glide, with no attack.
    pub glide_log_odds: f32,
}

impl Posterior {
    /// Converts a head's `outputs` for a frame that was relative to `reference_db`.
    #[inline(always)]
    pub(super) fn new(outputs: &[f32], reference_db: f32) -> Self {
        let maximum = outputs[..CLASSES].iter().copied().fold(f32::MIN, f32::max);
        let mut odds = [0.0; CLASSES];
        for (odds, output) in odds.iter_mut().zip(outputs) {
            *odds = exp2((output - maximum).max(-30.0) * std::f32::consts::LOG2_E);
        }
        let scale = 1.0 / odds.iter().sum::<f32>();
        let [off, release, passing, sustain, ages @ ..] = odds.map(|odds| odds * scale);
        let attack = ages[..ATTACK_BINS].iter().sum();
        let decay = ages[ATTACK_BINS..AGE_BINS - 1].iter().sum();
        Self {
            states: [off, attack, decay, sustain + passing + ages[AGE_BINS - 1], release],
            passing,
            ages,
            level_db: reference_db + LEVEL_UNIT_DB * outputs[CLASSES],
            glide_log_odds: outputs[CLASSES + 1],
        }
    }

    /// The probability that the pitch sounds.
    pub fn sounding(&self) -> f32 {
        self.states[ATTACK] + self.states[DECAY] + self.states[SUSTAIN]
    }

    /// The probability that a note began within the range of [`AGE_EDGES`].
    pub fn new_note(&self) -> f32 {
        self.ages.iter().sum()
    }

    /// Whether a new note was more likely reached by a glide than struck.
    pub fn is_glide(&self) -> bool {
        self.glide_log_odds > 0.0
    }
}

/// The latest posterior of an active pitch.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// From 0, which is A0.
    pub pitch: usize,
    /// Whether the pitch was evaluated in this hop. If not, the posterior is a hop or two old.
    pub is_fresh: bool,
    /// Its posterior.
    pub posterior: Posterior,
}

/// Summarises a hop's observations for the input model.
pub fn note_evidence(observations: &[Observation]) -> NoteEvidence {
    let posteriors = || observations.iter().map(|observation| &observation.posterior);
    let is_confirmed = |posterior: &&Posterior| {
        posterior.ages[FIRST_CONFIRMED_BIN..].iter().sum::<f32>() > CONFIRMED_PROBABILITY
    };
    NoteEvidence {
        is_sounding: posteriors().any(|posterior| posterior.sounding() > SOUNDING_PROBABILITY),
        confirmed_db: posteriors().filter(is_confirmed).map(|posterior| posterior.level_db).reduce(f32::max),
    }
}
