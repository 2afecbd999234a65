//! The decoder, which decides when notes begin and end. Probabilities are compared as log-odds, times are in
//! seconds, and keys and pitches both count from A0.

mod glide;
mod key_estimator;
mod look_ahead;
mod mono;
mod note_off;
mod note_on;
mod onset;
mod parameters;

use key_estimator::KeyEstimator;
use look_ahead::LookAhead;
use mono::MonoFilter;
pub use parameters::DecoderParameters;

use super::decision::{Decision, Edge};
use crate::hmm::states::{SUSTAIN, Statistics};
use crate::hmm::{MAX_LAG, PitchHmms};
use crate::instrument::Family;
use crate::network::{LOOK_AHEAD_HOPS, Observation};
use crate::settings::{Mode, Settings};
use crate::spectrum::{HOP_SECONDS, PITCHES};

/// Hops from a moment to Studio's decision about it.
pub const STUDIO_HOPS: usize = LOOK_AHEAD_HOPS + MAX_LAG;
/// The log-odds between the ends of the Sensitivity control, and of the Repeats control.
const CONTROL_RANGE: f32 = 7.0;
/// The most that one hop adds to a sum of log-odds.
const MAX_LOG_ODDS_PER_HOP: f32 = 3.5;
const LONG_AGO: f64 = -1e3;

/// What the decoder is given for one hop.
#[derive(Clone, Copy)]
pub struct DecoderInput<'a> {
    /// The end of the hop.
    pub now: f64,
    /// The observations of this hop.
    pub live: &'a [Observation],
    /// The observations of the hop `LOOK_AHEAD_HOPS` ago. Live does not read them.
    pub studio: &'a [Observation],
    /// The input model's playing level, in dBFS.
    pub playing_db: f32,
    /// The input model's gate, in dBFS.
    pub gate_db: f32,
}

#[derive(Clone, Copy)]
struct KeyState {
    /// The latest onset that was decided here, whether or not it was sent.
    last_onset: f64,
    /// The time of its latest event. A key's events never go back in time.
    last_edge: f64,
    /// The log-odds, summed over hops, for a note here whose onset was not heard.
    legato: f32,
}

#[derive(Clone, Copy)]
struct HeldNote {
    key: usize,
    /// Where its sound is now.
    pitch: usize,
    onset: f64,
    level_db: f32,
    /// Hops since it was decided.
    hops: u32,
    /// The consecutive hops in which it has seemed over, and their summed log-odds.
    fade_hops: u32,
    fade: f32,
    /// Its onset, while it is shorter than the shortest note.
    unsent: Option<Edge>,
}

/// The HMMs and the notes that are held.
pub struct Decoder {
    settings: Settings,
    family: Family,
    parameters: [DecoderParameters; Family::COUNT],
    hmms: PitchHmms,
    mono: MonoFilter,
    key_estimator: KeyEstimator,
    look_ahead: LookAhead,
    keys: [KeyState; PITCHES],
    /// In order of key.
    notes: Vec<HeldNote>,
    /// The probability that each pitch sounds: the network's, and its HMM's.
    sounding: [f32; PITCHES],
    smoothed: [f32; PITCHES],
    /// The probability that a glide is passing each pitch, or has just arrived at it.
    gliding: [f32; PITCHES],
    decided: Vec<Decision>,
    refused_soft_note: bool,
}

impl Decoder {
    /// Starts in silence, with the embedded parameters.
    pub fn new(settings: &Settings) -> Self {
        Self::with_parameters(settings, DecoderParameters::of(settings.mode))
    }

    /// Starts in silence, with the given `parameters` for each family.
    pub fn with_parameters(settings: &Settings, parameters: [DecoderParameters; Family::COUNT]) -> Self {
        let family = Family::of(settings.instrument);
        Self {
            settings: *settings,
            family,
            parameters,
            hmms: PitchHmms::new(Statistics::of(family)),
            mono: MonoFilter::default(),
            key_estimator: KeyEstimator::default(),
            look_ahead: LookAhead::default(),
            keys: [KeyState { last_onset: LONG_AGO, last_edge: LONG_AGO, legato: 0.0 }; _],
            notes: Vec::new(),
            sounding: [0.0; PITCHES],
            smoothed: [0.0; PITCHES],
            gliding: [0.0; PITCHES],
            decided: Vec::new(),
            refused_soft_note: false,
        }
    }

    /// Switches to another family's parameters, and keeps the notes that are held.
    pub fn set_family(&mut self, family: Family) {
        self.family = family;
    }

    /// Applies a change of any setting but the instrument, the mode and mono, which need a new decoder.
    pub fn adjust(&mut self, settings: &Settings) {
        self.settings = *settings;
    }

    /// Takes a hop, and adds its decisions.
    pub fn step(&mut self, input: &DecoderInput, decisions: &mut Vec<Decision>) {
        let (head_lag, hmm_lag) = if self.is_live() { (0, 0) } else { (LOOK_AHEAD_HOPS, MAX_LAG) };
        let (observations, time) = (self.observations(input), input.now - head_lag as f64 * HOP_SECONDS);
        self.refused_soft_note = false;
        self.look_ahead.push(input.now, input.live);
        self.observe(observations, hmm_lag);
        self.track_glides(time);
        for observation in observations {
            self.try_note_on(input, observation, time);
        }
        self.update_notes(input.now);
        self.output(decisions);
    }

    /// Whether the last hop had a note that was refused only for being too soft.
    pub fn refused_a_soft_note(&self) -> bool {
        self.refused_soft_note
    }

    fn observe(&mut self, observations: &[Observation], hmm_lag: usize) {
        (self.sounding, self.gliding) = ([0.0; PITCHES], [0.0; PITCHES]);
        self.key_estimator.decay();
        for Observation { pitch, posterior, .. } in observations {
            self.sounding[*pitch] = posterior.sounding();
            self.gliding[*pitch] =
                posterior.passing + if posterior.is_glide() { posterior.new_note() } else { 0.0 };
            self.key_estimator.add(*pitch, posterior.states[SUSTAIN] - posterior.passing);
        }
        for (key, sounding) in self.keys.iter_mut().zip(self.sounding) {
            if sounding == 0.0 {
                key.legato = 0.0;
            }
        }
        let states =
            observations.iter().map(|observation| (observation.pitch, &observation.posterior.states));
        self.smoothed = self.hmms.step(states, (0.5 * self.sensitivity_log_odds()).exp(), hmm_lag);
    }

    fn output(&mut self, decisions: &mut Vec<Decision>) {
        // Offsets go first, so that a synth with few voices has one free.
        self.decided.sort_by_key(|decision| decision.edge != Edge::Offset);
        if !self.settings.is_mono() {
            return decisions.append(&mut self.decided);
        }
        // Of notes that begin together, the likeliest is the one that is kept.
        let first_onset = self.decided.partition_point(|decision| decision.edge == Edge::Offset);
        self.decided[first_onset..].sort_by(|a, b| self.sounding[b.pitch].total_cmp(&self.sounding[a.pitch]));
        let rings_on = !self.family.articulation().swells;
        for decision in self.decided.drain(..) {
            self.mono.pass(decision, |pitch| self.sounding[pitch] > 0.5, rings_on, decisions);
        }
    }

    fn observations<'a>(&self, input: &DecoderInput<'a>) -> &'a [Observation] {
        if self.is_live() { input.live } else { input.studio }
    }

    fn parameters(&self) -> DecoderParameters {
        self.parameters[self.family as usize]
    }

    fn is_live(&self) -> bool {
        self.settings.mode == Mode::Live
    }

    fn is_held(&self, key: usize) -> bool {
        self.notes.iter().any(|note| note.key == key)
    }

    fn sensitivity_log_odds(&self) -> f32 {
        CONTROL_RANGE * (self.settings.sensitivity - 0.5)
    }
}

/// Hops from a moment to the decision about it.
pub fn lag_hops(mode: Mode) -> usize {
    if mode == Mode::Live { 0 } else { STUDIO_HOPS }
}

/// The pitches within `reach` semitones of `pitch`.
fn around(pitch: usize, reach: usize) -> std::ops::Range<usize> {
    pitch.saturating_sub(reach)..(pitch + reach + 1).min(PITCHES)
}
