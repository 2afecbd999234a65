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
const SEMITONE_NATS: f32 = 1.5;

impl Decoder {
    /// The age of a note that the network hears beginning, once it is sure enough.
    pub(super) fn attack(
        &mut self,
        seen: &Observation,
        time: f64,
        beliefs: &[Option<&Belief>; PITCHES],
    ) -> Option<f32> {
        let Observation { pitch, fresh, ref belief } = *seen;
        if !fresh || belief.ages.iter().sum::<f32>() < 0.02 {
            return None;
        }
        let answered = self.carried_to(pitch).into_iter().chain([pitch]).map(|key| self.keys[key].answered);
        let since = (time - answered.fold(f64::MIN, f64::max)) as f32;
        let [new, old] = Onset::split(belief, since);
        if old.chance > 0.5 && since < AGES[AGES.len() - 3] {
            // A pick is heard on the string before it lets go, so an onset may turn out later than it seemed.
            self.keys[pitch].answered = self.keys[pitch].answered.max(time - f64::from(old.age));
        }

        // A note between two keys divides the belief. Once waiting will not settle it, a line takes the likelier.
        let youth = if self.is_live() { (1.0 - new.age / YOUTH_SECONDS).max(0.0) } else { 0.0 };
        let mut chance = new.chance;
        for other in around(pitch, 1).filter(|&other| other != pitch && self.settings.is_mono()) {
            let theirs = beliefs[other].map_or(0.0, |belief| {
                Onset::split(belief, (time - self.keys[other].answered) as f32)[0].chance
            });
            chance += if theirs > new.chance { 0.0 } else { (1.0 - youth) * theirs };
        }
        // The same division must not give a second note on the key beside the first.
        let beside = around(pitch, 1).filter(|&other| other != pitch && self.keys[other].note.is_some());
        let shared = beside
            .map(|other| Onset::split(belief, (time - self.keys[other].answered) as f32)[1].chance)
            .fold(0.0, f32::max);

        let Calibration { onset, haste, stale, faint, again, moving, .. } = self.calibration;
        let faintness = (self.gate.faintness_db(time, belief.level_db) / 10.0 - 1.0).max(0.0);
        let mut needed = onset + haste * youth + stale * new.age / 0.1 + faint * faintness - self.eagerness();
        if self.keys[pitch].note.is_some() {
            needed += again - CONTROL_NATS * (self.settings.repeats - 0.5);
        } else if self.carried_to(pitch).is_some() {
            needed += moving;
        }
        if shared > 0.5 * new.chance {
            needed = needed.max(0.0) + SEMITONE_NATS;
        }
        // Studio can wait until it has seen past the onset, and so place it without bias.
        (nats(chance) > needed && (self.is_live() || new.nascent < 0.2)).then_some(new.age)
    }

    /// The same for a sound whose beginning was missed or put on another key. A bow or breath can swell
    /// from nothing, but among struck notes one that comes to light is an old one, or an overtone.
    pub(super) fn landing(&mut self, seen: &Observation) -> Option<f32> {
        let Observation { pitch, ref belief, .. } = *seen;
        let chance = self.smoothed[pitch].min(self.believed[pitch] - belief.passing);
        let key = &mut self.keys[pitch];
        let evidence = if key.note.is_some() || chance < 0.1 { f32::MIN } else { nats(chance) - 1.0 };
        key.unclaimed = (key.unclaimed + evidence.min(MOST_NATS_PER_HOP)).max(0.0);
        if key.unclaimed < self.calibration.landing {
            return None;
        }
        let is_held = |key: usize| self.keys[key].note.is_some();
        let can_swell = matches!(Family::of(self.settings.instrument), Family::Voice | Family::Sustained);
        let is_overtone =
            [12, 19, 24].into_iter().filter_map(|interval| pitch.checked_sub(interval)).any(is_held);
        let lands =
            self.carried_to(pitch).is_some() || can_swell && !is_overtone || !(0..PITCHES).any(is_held);
        let [onset, _] = Onset::split(belief, f32::MAX);
        lands.then_some(if onset.chance > 0.5 { onset.age } else { AGES[AGES.len() - 1] })
    }

    pub(super) fn begin(&mut self, seen: &Observation, time: f64, onset: f64) {
        let Observation { pitch, belief: Belief { level_db, glided, ages, .. }, .. } = *seen;
        let carried = self.carried_to(pitch);
        // Heard from its beginning, a sound that has moved is the same sound only if nothing struck it.
        let is_same_sound = |&key: &usize| {
            let is_struck =
                !glided && ages.iter().sum::<f32>() > 0.5 && onset > self.keys[key].answered + 0.05;
            let bends =
                matches!(Family::of(self.settings.instrument), Family::Guitar | Family::Bass | Family::Any);
            !is_struck && (bends || !glided)
        };
        let edge = Edge::Onset { level_db, glided_from: carried.filter(is_same_sound) };
        (self.keys[pitch].answered, self.keys[pitch].unclaimed) = (onset.max(self.keys[pitch].answered), 0.0);
        if !self.settings.keys().contains(&(LOWEST_KEY + pitch as u8)) || level_db < self.gate_db(time) {
            return;
        }
        self.gate.follow(time, level_db);
        let ending = carried.into_iter().chain([pitch]);
        let after = |key: &Key| key.last_edge + if key.note.is_some() { 2.0 * HOP_SECONDS } else { 0.0 };
        let onset = ending.clone().map(|key| after(&self.keys[key])).fold(onset, f64::max);
        ending.for_each(|key| self.end(key, onset));
        let note = Held { onset, place: pitch, hops: 0, fading: (0, 0.0), unannounced: Some(edge) };
        (self.keys[pitch].note, self.keys[pitch].last_edge) = (Some(note), onset);
    }
}
