//! The two ways that a note begins: by an attack that is heard, and by landing.

use super::{CONTROL_NATS, Decoder, Held, Key, MOST_NATS_PER_HOP, around};
use crate::instrument::Family;
use crate::network::{AGES, Belief, Observation};
use crate::notes::calibration::Calibration;
use crate::notes::decision::Edge;
use crate::notes::onsets::{Onset, nats};
use crate::spectrum::{HOP_SECONDS, LOWEST_KEY, PITCHES};

/// By this age, waiting tells Live little more about a note.
const YOUTH_SECONDS: f32 = 0.07;
/// How sure it must be of a note that begins together with the key beside it.
const SEMITONE_NATS: f32 = 0.7;
/// And how much surer of the octave of a note whose partials are one smooth series.
const SERIES_NATS: f32 = 5.0;
/// Live overrates a note by this share of the decibels that it lies under a held one.
const MASKING: f32 = 0.2;

impl Decoder {
    /// The age of a note that the network hears beginning, once it is sure enough.
    pub(super) fn attack(
        &mut self,
        seen: &Observation,
        time: f64,
        beliefs: &[Option<&Belief>; PITCHES],
        smooth_series: &[bool; PITCHES],
    ) -> Option<f32> {
        let Observation { pitch, fresh, ref belief } = *seen;
        if !fresh || belief.ages.iter().sum::<f32>() < 0.02 {
            return None;
        }
        let since = (time - self.keys[pitch].answered) as f32;
        let [new, old] = Onset::split(belief, since);
        if old.chance > 0.5 && since < AGES[AGES.len() - 3] {
            // A pick is heard on the string before it lets go, so an onset may turn out later than it seemed.
            self.keys[pitch].answered = self.keys[pitch].answered.max(time - f64::from(old.age));
        }

        let youth = if self.is_live() { (1.0 - new.age / YOUTH_SECONDS).max(0.0) } else { 0.0 };
        let chance = if self.settings.is_mono() || self.family == Family::Voice {
            self.chance_in_a_line(pitch, time, beliefs, youth)
        } else {
            new.chance
        };
        // A note between two keys must not give a second note on the key beside the first.
        let beside = around(pitch, 1).filter(|&other| other != pitch && self.keys[other].note.is_some());
        let shared = beside
            .map(|other| Onset::split(belief, (time - self.keys[other].answered) as f32)[1].chance)
            .fold(0.0, f32::max);

        let Calibration { onset, haste, stale, again, moving, drift, lead, ripe, .. } = self.calibration;
        let faint = self.gate.doubt(time, belief.level_db);
        let mut needed = onset + haste * youth + stale * new.age / 0.1 + faint - self.eagerness();
        if self.keys[pitch].note.is_some() {
            needed += again - CONTROL_NATS * (self.settings.repeats - 0.5);
        } else if self.carried_to(pitch).is_some() {
            needed += moving;
        }
        if pitch.checked_sub(12).is_some_and(|below| smooth_series[below]) {
            needed += SERIES_NATS;
        }
        if shared > 0.5 * new.chance {
            needed = needed.max(0.0) + SEMITONE_NATS + drift;
        }
        needed = needed.max(self.gate.least_nats(pitch, belief.level_db) - self.eagerness());
        (nats(chance) > needed && new.age > ripe).then_some(new.age + lead)
    }

    /// A note between two keys divides the belief. Once waiting will not settle it, a line takes the likelier.
    fn chance_in_a_line(
        &self,
        pitch: usize,
        time: f64,
        beliefs: &[Option<&Belief>; PITCHES],
        youth: f32,
    ) -> f32 {
        let chance = |key: usize| {
            let since = (time - self.keys[key].answered) as f32;
            beliefs[key].map_or(0.0, |belief| Onset::split(belief, since)[0].chance)
        };
        let (Calibration { rise, scale, .. }, in_scale) = (self.calibration, self.tonality.chances());
        let tilted = |key: usize| {
            chance(key) * (rise * (key as f32 - pitch as f32) + scale * in_scale[key % 12]).exp()
        };
        let sum = |term: &dyn Fn(usize) -> f32| around(pitch, 1).map(term).sum::<f32>();
        let own = tilted(pitch);
        let lesser = sum(&|key| if tilted(key) < own { tilted(key) } else { 0.0 });
        (own + (1.0 - youth) * lesser) * sum(&chance) / sum(&tilted).max(1e-9)
    }

    /// The age of a sound whose beginning was missed or put on another key. A bow or breath can swell
    /// from nothing, but among struck notes one that comes to light is an old one, or an overtone.
    pub(super) fn landing(&mut self, seen: &Observation, time: f64) -> Option<f32> {
        let Observation { pitch, ref belief, .. } = *seen;
        let chance = self.smoothed[pitch].min(self.believed[pitch] - belief.passing);
        if self.keys[pitch].note.is_some() || chance < 0.1 {
            self.keys[pitch].unclaimed = 0.0;
            return None;
        }
        let is_drift = self.carried_to(pitch).is_some_and(|key| key.abs_diff(pitch) == 1);
        let doubt =
            1.0 + self.gate.doubt(time, belief.level_db) + f32::from(is_drift) * self.calibration.drift;
        let doubt = doubt.max(self.gate.least_nats(pitch, belief.level_db));
        let key = &mut self.keys[pitch];
        key.unclaimed = (key.unclaimed + (nats(chance) - doubt).min(MOST_NATS_PER_HOP)).max(0.0);
        if key.unclaimed < self.calibration.landing {
            return None;
        }
        let is_held = |key: usize| self.keys[key].note.is_some();
        let is_overtone =
            [12, 19, 24].into_iter().filter_map(|interval| pitch.checked_sub(interval)).any(is_held);
        let lands = self.carried_to(pitch).is_some()
            || matches!(self.family, Family::Voice | Family::Sustained) && !is_overtone
            || !(0..PITCHES).any(is_held);
        let [onset, _] = Onset::split(belief, f32::MAX);
        lands.then_some(if onset.chance > 0.5 { onset.age } else { AGES[AGES.len() - 1] })
    }

    pub(super) fn begin(&mut self, seen: &Observation, time: f64, onset: f64) {
        let Observation { pitch, belief: Belief { level_db, glided, ages, .. }, .. } = *seen;
        let level_db = self.foresight.weigh(pitch, onset, level_db);
        let held_db = self.keys.iter().filter_map(|key| Some(key.note?.level_db)).fold(level_db, f32::max);
        let unmasked_db = level_db - f32::from(self.is_live()) * MASKING * (held_db - level_db);
        let carried = self.carried_to(pitch);
        // Heard from its beginning, a sound that has moved is the same sound only if nothing struck it.
        let is_same_sound = |&key: &usize| {
            let is_struck =
                !glided && ages.iter().sum::<f32>() > 0.5 && onset > self.keys[key].answered + 0.05;
            let bends = matches!(self.family, Family::Guitar | Family::Bass | Family::Any);
            !is_struck && (bends || !glided)
        };
        let edge = Edge::Onset { level_db: unmasked_db, glided_from: carried.filter(is_same_sound) };
        (self.keys[pitch].answered, self.keys[pitch].unclaimed) = (onset.max(self.keys[pitch].answered), 0.0);
        if !self.settings.keys().contains(&(LOWEST_KEY + pitch as u8)) || level_db < self.gate_db(time) {
            return;
        }
        self.gate.follow(time, level_db);
        let graced = self
            .foresight
            .graced(pitch, onset, self.reach())
            .filter(|&(key, _)| self.keys[key].note.is_none());
        let (place, (pitch, arrival)) = (pitch, graced.unwrap_or((pitch, onset)));
        self.keys[pitch].answered = self.keys[pitch].answered.max(arrival);
        let ending = carried.into_iter().chain([pitch, place]);
        let after = |key: &Key| key.last_edge + if key.note.is_some() { 2.0 * HOP_SECONDS } else { 0.0 };
        let onset = ending.clone().map(|key| after(&self.keys[key])).fold(onset, f64::max);
        ending.for_each(|key| self.end(key, onset));
        let note = Held { onset, place, level_db, hops: 0, fading: (0, 0.0), unannounced: Some(edge) };
        (self.keys[pitch].note, self.keys[pitch].last_edge) = (Some(note), onset);
    }
}
