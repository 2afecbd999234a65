//! Decides, from the HMM's posteriors, when notes begin and end.

use std::collections::VecDeque;

use super::gate::Gate;
use crate::instrument::Family;
use crate::network::{Belief, Observation, STUDIO_LAG};
use crate::settings::{Mode, Settings};
use crate::spectrum::{HOP_SECONDS, LOWEST_KEY, PITCHES};
use crate::tracking::Calibration;
use crate::tracking::MOST_LAG;
use crate::tracking::hmm::{Hmm, Model, Posteriors, SILENT};
use crate::tracking::states::{ATTACK, DECAY, DECAY_HOPS, STATES, SUSTAIN, Statistics};

/// Hops from a moment to Studio's decision about it.
pub const STUDIO_HOPS: usize = STUDIO_LAG + MOST_LAG;
/// The nats between the ends of the sensitivity control, and of the control for repeated notes.
const CONTROL_NATS: f32 = 7.0;
/// No note is struck again, or ends, sooner than this after it was decided.
const LEAST_HOPS: u32 = 4;
/// For this long a note may still be speaking, so only a very sure attack is another note.
const FRESH_HOPS: u32 = 14;
/// The nats against a note, summed over hops, that end it in Live, and the most that a hop can add:
/// a clear end takes three hops, and a dip in the breath is ridden out.
const LIVE_FADE: f32 = 11.0;
const MOST_FADE_PER_HOP: f32 = 4.0;
/// This long with no note is a rest.
const REST_SECONDS: f64 = 0.3;
/// How sure the HMM must be of a note whose beginning it never saw, and for how long.
const UNSEEN_ONSET: (f32, u32) = (0.9, 3);
/// 50 and 60 Hz and their octaves. Mains hum sounds just like a bass note, except that it is faint.
const HUM_KEYS: [u8; 6] = [31, 34, 35, 43, 46, 47];
const HUM_DB: f32 = -50.0;
/// About how late Live hears a note end.
const LIVE_OFFSET_SECONDS: f64 = 0.03;

/// A note's beginning or end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// It began, at this RMS level in dBFS.
    Onset(f32),
    /// It ended.
    Offset,
}

/// A decision, with the time in the audio that it is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    /// In seconds.
    pub time: f64,
    /// From 0, which is A0.
    pub pitch: usize,
    /// What happened.
    pub edge: Edge,
}

/// How sure the HMM must be that a note has begun, and how much surer for its belief that the note is
/// still in its attack.
type Caution = (f32, f32);

#[derive(Clone, Copy, Default)]
struct Key {
    note: Option<Held>,
    /// Whether the last note's attack, and its whole beginning, have been seen to pass.
    attack_passed: bool,
    beginning_passed: bool,
    /// Hops for which it has surely been sounding with no note.
    unclaimed: u32,
    /// Events of one key never go back in time.
    last_edge: f64,
}

impl Key {
    fn watch(&mut self, posterior: &[f32; STATES]) {
        self.attack_passed |= posterior[ATTACK] < 0.2 && (posterior[DECAY] > 0.5 || begun(posterior) < 0.25);
        self.beginning_passed |= begun(posterior) < 0.25;
        self.unclaimed =
            if self.note.is_none() && posterior[SUSTAIN] > UNSEEN_ONSET.0 { self.unclaimed + 1 } else { 0 };
    }

    fn is_struck(&self, posterior: &[f32; STATES], (base, per_attack): Caution) -> bool {
        let needed = match self.note {
            Some(note) if note.hops < LEAST_HOPS => return false,
            Some(note) if note.hops < FRESH_HOPS => 0.9,
            _ => base + per_attack * posterior[ATTACK],
        };
        if self.beginning_passed {
            begun(posterior) > needed
        } else {
            self.attack_passed && posterior[ATTACK] > needed.max(0.6)
        }
    }
}

#[derive(Clone, Copy)]
struct Held {
    onset: f64,
    level_db: f32,
    hops: u32,
    /// For how many hops in a row it has seemed over, and by how many nats in all.
    fading: (u32, f32),
    /// False while it is still shorter than the shortest note.
    announced: bool,
}

/// The HMM and the notes that are held.
pub struct Decoder {
    settings: Settings,
    model: Model,
    hmm: Hmm,
    gate: Gate,
    keys: [Key; PITCHES],
    /// The network's latest answers, newest first.
    recent: VecDeque<Vec<Observation>>,
}

impl Decoder {
    /// Starts in silence.
    pub fn new(settings: &Settings, calibration: &Calibration) -> Self {
        let unplayed =
            Key { attack_passed: true, beginning_passed: true, last_edge: f64::MIN, ..Key::default() };
        Self {
            settings: *settings,
            model: model(settings, calibration),
            hmm: Hmm::new(settings.is_mono()),
            gate: Gate::default(),
            keys: [unplayed; PITCHES],
            recent: (0..=STUDIO_HOPS).map(|_| Vec::new()).collect(),
        }
    }

    /// Follows a change of any setting but the mode and mono, which need a new decoder.
    #[cfg(feature = "plugin")]
    pub fn adjust(&mut self, settings: &Settings, calibration: &Calibration) {
        (self.settings, self.model) = (*settings, model(settings, calibration));
    }

    /// The RMS level, in dBFS, under which no note is sent at the moment `now`.
    pub fn gate_db(&self, now: f64) -> f32 {
        self.gate.level_db(now, self.settings.gate_db)
    }

    /// Takes the observations of the hop that ends at `now`.
    pub fn step(
        &mut self,
        now: f64,
        observations: impl Iterator<Item = Observation>,
        decisions: &mut Vec<Decision>,
    ) {
        self.recent.rotate_right(1);
        self.recent[0].clear();
        let range = self.settings.lowest_note..=self.settings.highest_note;
        self.recent[0].extend(observations.filter(|seen| range.contains(&(LOWEST_KEY + seen.pitch as u8))));
        if self.recent.iter().all(Vec::is_empty) {
            return;
        }

        let mut beliefs = [SILENT; PITCHES];
        for seen in &self.recent[0] {
            beliefs[seen.pitch] = self.belief(seen).states;
        }
        let posteriors = self.hmm.step(&self.model, &beliefs, self.hmm_lag());
        let time = now - lag_hops(self.settings.mode) as f64 * HOP_SECONDS;
        let after_rest =
            self.keys.iter().all(|key| key.note.is_none() && key.last_edge < time - REST_SECONDS);
        let (first, caution) = (decisions.len(), self.caution(after_rest));
        for (pitch, posterior) in posteriors.iter().enumerate() {
            self.keys[pitch].watch(posterior);
            if self.keys[pitch].is_struck(posterior, caution) || self.has_swelled(pitch, after_rest) {
                self.begin(pitch, time, posterior, decisions);
            }
        }
        for pitch in 0..PITCHES {
            self.carry_on(pitch, time, &posteriors, decisions);
        }
        // Ends first, so that a synth with few voices has one free.
        decisions[first..].sort_by_key(|decision| decision.edge != Edge::Offset);
    }

    fn hmm_lag(&self) -> usize {
        lag_hops(self.settings.mode).min(MOST_LAG)
    }

    fn belief<'a>(&self, seen: &'a Observation) -> &'a Belief {
        if self.settings.mode == Mode::Live { &seen.live } else { &seen.studio }
    }

    fn seen(&self, hops_ago: usize, pitch: usize) -> Option<&Observation> {
        self.recent[hops_ago].iter().find(|seen| seen.pitch == pitch)
    }

    /// Live cannot take a note back. After a rest, the first thing heard is often breath, a scoop or the
    /// thump of a key, so there it waits to be surer. A pluck has its pitch at once.
    fn caution(&self, after_rest: bool) -> Caution {
        match (self.settings.mode, Family::of(self.settings.instrument)) {
            (Mode::Studio, _) => (0.5, 0.0),
            (_, family) if after_rest && !matches!(family, Family::Guitar | Family::Bass) => (0.85, 0.2),
            _ => (0.5, 0.25),
        }
    }

    /// Whether a note that surely sounds begins with no attack seen. A bow or breath can swell from
    /// nothing, but what grows on a held note's overtone is that overtone. Among struck notes, one that
    /// comes back to light is an old one.
    fn has_swelled(&self, pitch: usize, after_rest: bool) -> bool {
        let is_held = |below: usize| self.keys[below].note.is_some();
        self.keys[pitch].unclaimed >= UNSEEN_ONSET.1
            && (after_rest
                || matches!(Family::of(self.settings.instrument), Family::Voice | Family::Sustained))
            && ![12, 19, 24].into_iter().filter_map(|interval| pitch.checked_sub(interval)).any(is_held)
    }

    fn begin(&mut self, pitch: usize, time: f64, posterior: &[f32; STATES], decisions: &mut Vec<Decision>) {
        // Each hop that has been seen since gives its own estimate; the surer ones count for more.
        let (mut age, mut level_db, mut total) = (0.0, 0.0, f32::MIN_POSITIVE);
        for hops_ago in 0..=self.hmm_lag() {
            if let Some(belief) = self.seen(hops_ago, pitch).map(|seen| self.belief(seen)) {
                let weight = begun(&belief.states) + 1e-6;
                age += weight * (belief.age - ((self.hmm_lag() - hops_ago) as f64 * HOP_SECONDS) as f32);
                level_db += weight * belief.level_db;
                total += weight;
            }
        }
        let longest = DECAY_HOPS as f64 * HOP_SECONDS;
        let age = if posterior[SUSTAIN] > 0.5 {
            longest
        } else {
            f64::from(age / total).clamp(-HOP_SECONDS, longest)
        };
        let level_db = level_db / total;
        let is_hum = level_db < HUM_DB && HUM_KEYS.contains(&(LOWEST_KEY + pitch as u8));
        if is_hum || level_db < self.gate_db(time) {
            return;
        }
        self.gate.follow(time, level_db);
        let rivals = if self.settings.is_mono() { 0..PITCHES } else { pitch..pitch + 1 };
        let after = |key: &Key| key.last_edge + if key.note.is_some() { 2.0 * HOP_SECONDS } else { 0.0 };
        let onset = self.keys[rivals.clone()].iter().map(after).fold(time - age, f64::max);
        rivals.for_each(|rival| self.end(rival, onset, decisions));
        let note = Held { onset, level_db, hops: 0, fading: (0, 0.0), announced: false };
        self.keys[pitch] = Key { note: Some(note), last_edge: onset, ..Key::default() };
    }

    fn carry_on(&mut self, pitch: usize, time: f64, posteriors: &Posteriors, decisions: &mut Vec<Decision>) {
        let Some(mut note) = self.keys[pitch].note else { return };
        // In mono, belief that has drifted to a neighbour keeps the note until the neighbour begins its own.
        let reach = usize::from(self.settings.is_mono());
        let near = &posteriors[pitch.saturating_sub(reach)..(pitch + reach + 1).min(PITCHES)];
        let belief: f32 = near.iter().map(sounding).sum();
        let nats = (0.5 / belief).ln().min(MOST_FADE_PER_HOP);
        note.fading = if nats > 0.0 { (note.fading.0 + 1, note.fading.1 + nats) } else { (0, 0.0) };
        let (fade, late) = match self.settings.mode {
            Mode::Live => (LIVE_FADE, LIVE_OFFSET_SECONDS),
            Mode::Studio => (0.0, 0.5 * HOP_SECONDS),
        };
        if note.hops >= LEAST_HOPS && note.fading.1 > fade {
            return self.end(pitch, time - late - f64::from(note.fading.0 - 1) * HOP_SECONDS, decisions);
        }
        note.hops += 1;
        let shortest = f64::from(self.settings.shortest_note_ms) / 1000.0;
        if !note.announced && (shortest == 0.0 || time + self.foresight(pitch) - note.onset >= shortest) {
            note.announced = true;
            decisions.push(Decision { time: note.onset, pitch, edge: Edge::Onset(note.level_db) });
        }
        self.keys[pitch].note = Some(note);
    }

    /// How much longer a note is known to last: Studio can read Live's beliefs about the hops since.
    fn foresight(&self, pitch: usize) -> f64 {
        let lag = lag_hops(self.settings.mode);
        let sounds = |hops_ago: &usize| {
            self.seen(*hops_ago, pitch).is_some_and(|seen| sounding(&seen.live.states) > 0.5)
        };
        (0..lag).find(sounds).map_or(0.0, |hops_ago| (lag - hops_ago) as f64 * HOP_SECONDS)
    }

    fn end(&mut self, pitch: usize, time: f64, decisions: &mut Vec<Decision>) {
        let key = &mut self.keys[pitch];
        if let Some(note) = key.note.take() {
            key.last_edge = time.max(note.onset + HOP_SECONDS);
            if note.announced {
                decisions.push(Decision { time: key.last_edge, pitch, edge: Edge::Offset });
            }
        }
    }
}

/// Hops from a moment to the decision about it.
pub fn lag_hops(mode: Mode) -> usize {
    if mode == Mode::Live { 0 } else { STUDIO_HOPS }
}

fn begun(states: &[f32; STATES]) -> f32 {
    states[ATTACK] + states[DECAY]
}

fn sounding(states: &[f32; STATES]) -> f32 {
    begun(states) + states[SUSTAIN]
}

fn model(settings: &Settings, calibration: &Calibration) -> Model {
    let [eagerness, splitting] =
        [settings.sensitivity, settings.repeats].map(|control| CONTROL_NATS * (control - 0.5));
    Model::new(Statistics::of(Family::of(settings.instrument)), calibration, eagerness, splitting)
}
