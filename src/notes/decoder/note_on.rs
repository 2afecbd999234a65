//! The two ways that a note begins: by an onset that the network hears, and by a sound that lasts without one.

use super::onset::{Onset, SplitOnset, log_odds};
use super::{CONTROL_RANGE, Decoder, DecoderInput, HeldNote, MAX_LOG_ODDS_PER_HOP, around};
use crate::network::{AGE_EDGES, Observation, Posterior};
use crate::notes::decision::Edge;
use crate::spectrum::{HOP_SECONDS, LOWEST_KEY};

/// By this age in seconds, waiting tells Live little more about an onset, and Studio has used up its latency.
const LIVE_EARLY_SECONDS: f32 = 0.07;
const STUDIO_EARLY_SECONDS: f32 = 0.04;
/// No note is sent younger than this, since its first instant does not tell its velocity.
const MIN_AGE_SECONDS: f32 = 0.01;
/// An onset's time may be revised for this many seconds: a pick is heard on the string before it lets go.
const REVISION_SECONDS: f32 = 0.1;
/// An onset or a sound with less probability than these is not looked at.
const MIN_ONSET_PROBABILITY: f32 = 0.02;
const MIN_LEGATO_PROBABILITY: f32 = 0.1;
/// Each hop of a sound with no onset counts only by the log-odds that it has over this.
const LEGATO_MARGIN: f32 = 1.0;
/// Notes down to this far under the playing level get no soft penalty.
const USUAL_RANGE_DB: f32 = 12.0;
/// The log-odds against a note for each decibel beyond that. They are limited, so that a clear note always passes.
const SOFT_PENALTY_PER_DB: f32 = 0.1;
const MAX_SOFT_PENALTY: f32 = 3.0;
/// Live overrates a note by this share of the decibels that it lies under a held one.
const MASKING: f32 = 0.2;
/// A second onset this many seconds after a note's own shows that the sound was struck again.
const RESTRIKE_SECONDS: f64 = 0.05;

impl Decoder {
    /// Starts a note on the observed pitch, if there is enough evidence for one.
    pub(super) fn try_note_on(&mut self, input: &DecoderInput, observation: &Observation, time: f64) {
        let under_db = input.playing_db - USUAL_RANGE_DB - observation.posterior.level_db;
        let soft_penalty = (SOFT_PENALTY_PER_DB * under_db).clamp(0.0, MAX_SOFT_PENALTY);
        let age = self
            .detect_onset(self.observations(input), observation, time, soft_penalty)
            .or_else(|| self.detect_legato(observation, soft_penalty));
        if let Some(age) = age {
            self.begin(observation, time - f64::from(age), input.gate_db.max(self.settings.gate_db));
        }
    }

    /// The posterior's onset, split at the last one that was decided on `key`.
    fn split_onset(&self, posterior: &Posterior, key: usize, time: f64) -> SplitOnset {
        Onset::split(posterior, (time - self.keys[key].last_onset) as f32)
    }

    /// The age of a new onset, once its log-odds exceed the threshold and the penalties.
    fn detect_onset(
        &mut self,
        all: &[Observation],
        observation: &Observation,
        time: f64,
        soft_penalty: f32,
    ) -> Option<f32> {
        let Observation { pitch, is_fresh, ref posterior } = *observation;
        if !is_fresh || posterior.new_note() < MIN_ONSET_PROBABILITY {
            return None;
        }
        let SplitOnset { new, known } = self.split_onset(posterior, pitch, time);
        let last_onset = &mut self.keys[pitch].last_onset;
        if known.probability > 0.5 && time - *last_onset < f64::from(REVISION_SECONDS) {
            *last_onset = last_onset.max(time - f64::from(known.age));
        }

        let parameters = self.parameters();
        let early_seconds = if self.is_live() { LIVE_EARLY_SECONDS } else { STUDIO_EARLY_SECONDS };
        let earliness = (1.0 - new.age / early_seconds).max(0.0);
        let mut threshold = parameters.onset_threshold - self.sensitivity_log_odds()
            + parameters.early_penalty * earliness
            + parameters.age_penalty * new.age / 0.1;
        if self.is_held(pitch) {
            threshold += parameters.retrigger_penalty - CONTROL_RANGE * (self.settings.repeats - 0.5);
        } else if self.glide_source(pitch).is_some() {
            threshold += parameters.glide_penalty;
        }
        // A note between two keys must not give a second note on the key beside the first.
        let shares_onset = |key: usize| {
            key != pitch
                && self.is_held(key)
                && self.split_onset(posterior, key, time).known.probability > 0.5 * new.probability
        };
        if around(pitch, 1).any(shares_onset) {
            threshold = threshold.max(0.0) + parameters.neighbour_penalty;
        }

        let is_monophonic = self.settings.is_mono() || self.family.articulation().is_monophonic;
        let probability =
            if is_monophonic { self.lone_onset(all, pitch, time, earliness) } else { new.probability };
        let margin = log_odds(probability) - threshold;
        if margin <= 0.0 || new.age <= MIN_AGE_SECONDS {
            return None;
        }
        let age = new.age + parameters.onset_shift;
        // Under other notes, a soft and unclear one is usually a string that rings along, and is not worth a warning.
        self.refused_soft_note |=
            margin <= soft_penalty && new.age > REVISION_SECONDS && self.notes.is_empty();
        (margin > soft_penalty).then_some(age)
    }

    /// The probability of an onset on `pitch` where only one note plays at a time. A note between two keys divides
    /// its probability, so the likelier key takes the other's as the onset grows older.
    fn lone_onset(&self, all: &[Observation], pitch: usize, time: f64, earliness: f32) -> f32 {
        let (parameters, in_scale) = (self.parameters(), self.key_estimator.scale_probabilities());
        // For the key under `pitch`, its own, and the one over it.
        let (mut weights, mut total) = ([0.0; 3], 0.0);
        for Observation { pitch: key, posterior, .. } in
            all.iter().filter(|other| other.pitch.abs_diff(pitch) <= 1)
        {
            let (place, probability) =
                (key + 1 - pitch, self.split_onset(posterior, *key, time).new.probability);
            let prior =
                parameters.upper_key_prior * place as f32 + parameters.scale_prior * in_scale[key % 12];
            weights[place] = probability * prior.exp();
            total += probability;
        }
        let lesser: f32 = weights.iter().filter(|&&weight| weight < weights[1]).sum();
        total * (weights[1] + (1.0 - earliness) * lesser) / weights.iter().sum::<f32>().max(1e-9)
    }

    /// The age of a sound whose onset was missed or put on another key, once it has lasted.
    fn detect_legato(&mut self, observation: &Observation, soft_penalty: f32) -> Option<f32> {
        let Observation { pitch, ref posterior, .. } = *observation;
        let probability = self.smoothed[pitch].min(self.sounding[pitch] - posterior.passing);
        if probability < MIN_LEGATO_PROBABILITY || self.is_held(pitch) {
            self.keys[pitch].legato = 0.0;
            return None;
        }
        let (parameters, source) = (self.parameters(), self.glide_source(pitch));
        let mut margin = LEGATO_MARGIN;
        if source.is_some_and(|key| key.abs_diff(pitch) == 1) {
            margin = margin.max(parameters.neighbour_penalty);
        }
        let evidence = (log_odds(probability) - margin - soft_penalty).min(MAX_LOG_ODDS_PER_HOP);
        self.keys[pitch].legato = (self.keys[pitch].legato + evidence).max(0.0);
        if self.keys[pitch].legato < parameters.legato_threshold {
            return None;
        }
        // Among struck notes, a sound that appears with no onset is an old note or an overtone.
        let is_overtone = self.notes.iter().any(|note| [12, 19, 24].contains(&pitch.wrapping_sub(note.key)));
        let is_swell = self.family.articulation().swells && !is_overtone;
        if source.is_none() && !is_swell && !self.notes.is_empty() {
            return None;
        }
        let onset = Onset::of(posterior);
        Some(if onset.probability > 0.5 { onset.age } else { AGE_EDGES[AGE_EDGES.len() - 1] })
    }

    /// Starts a note at the time `onset`, unless it is out of range or under `gate_db`.
    fn begin(&mut self, observation: &Observation, onset: f64, gate_db: f32) {
        let Observation { pitch, ref posterior, .. } = *observation;
        let level_db = self.look_ahead.mean_level_db(pitch, onset, posterior.level_db);
        let source = self.glide_source(pitch);
        let glided_from = source.filter(|&key| self.continues_note(key, posterior, onset));
        self.keys[pitch].last_onset = self.keys[pitch].last_onset.max(onset);
        self.keys[pitch].legato = 0.0;
        if !self.settings.keys().contains(&(LOWEST_KEY + pitch as u8)) {
            return;
        }
        if level_db < gate_db {
            self.refused_soft_note = true;
            return;
        }
        let edge = Edge::Onset { level_db: self.unmasked_db(level_db), glided_from };

        let main_note =
            self.look_ahead.main_note(pitch, onset, self.reach()).filter(|&(key, _)| !self.is_held(key));
        let (key, arrival) = main_note.unwrap_or((pitch, onset));
        self.keys[key].last_onset = self.keys[key].last_onset.max(arrival);
        let replaced = source.into_iter().chain([key, pitch]);
        let earliest_end =
            |key: usize| self.keys[key].last_edge + if self.is_held(key) { 2.0 * HOP_SECONDS } else { 0.0 };
        let onset = replaced.clone().map(earliest_end).fold(onset, f64::max);
        for key in replaced {
            self.end(key, onset);
        }
        self.keys[key].last_edge = onset;
        let note =
            HeldNote { key, pitch, onset, level_db, hops: 0, fade_hops: 0, fade: 0.0, unsent: Some(edge) };
        self.notes.insert(self.notes.partition_point(|other| other.key < key), note);
    }

    /// Whether a note that begins at `onset`, where the sound of `key` has moved to, is a bend of that note.
    fn continues_note(&self, key: usize, posterior: &Posterior, onset: f64) -> bool {
        if posterior.is_glide() {
            return self.family.articulation().bends;
        }
        let is_struck = posterior.new_note() > 0.5 && onset > self.keys[key].last_onset + RESTRIKE_SECONDS;
        !is_struck
    }

    fn unmasked_db(&self, level_db: f32) -> f32 {
        let loudest_db = self.notes.iter().map(|note| note.level_db).fold(level_db, f32::max);
        if self.is_live() { level_db - MASKING * (loudest_db - level_db) } else { level_db }
    }
}
