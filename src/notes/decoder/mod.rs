//! Decides when notes begin and end.

mod beginning;
mod foresight;
mod place;

use self::foresight::Foresight;
use super::calibration::Calibration;
use super::decision::{Decision, Edge};
use super::gate::Gate;
use super::single::Single;
use super::tonality::Tonality;
use crate::instrument::Family;
use crate::network::{Belief, Observation, STUDIO_LAG};
use crate::settings::{Mode, Settings};
use crate::spectrum::{HOP_SECONDS, PITCHES};
use crate::tracking::MOST_LAG;
use crate::tracking::hmm::{Hmm, SILENT};
use crate::tracking::states::{ATTACK, DECAY, STATES, SUSTAIN, Statistics};

/// Hops from a moment to Studio's decision about it.
pub const STUDIO_HOPS: usize = STUDIO_LAG + MOST_LAG;
/// The nats between the ends of the sensitivity control, and of the control for repeated notes.
const CONTROL_NATS: f32 = 7.0;
/// No note ends sooner than this after it was decided.
const LEAST_HOPS: u32 = 4;
/// A note is unsettled for this long, and while there is this much belief in a glide around it.
const SETTLING_HOPS: u32 = 10;
const GLIDING: f32 = 0.1;
/// The nats against a note, summed over hops, that end it. In Live a clear end takes three hops, and a
/// dip in the breath is ridden out.
const LIVE_FADE: f32 = 9.0;
const STUDIO_FADE: f32 = 0.5;
/// The most that one hop counts for in such a sum.
const MOST_NATS_PER_HOP: f32 = 3.5;
const LONG_AGO: f64 = -1e3;

#[derive(Clone, Copy)]
struct Key {
    note: Option<Held>,
    /// The time of the latest onset here that has been answered.
    answered: f64,
    /// The nats, summed over hops, for its being a note that nothing has claimed.
    unclaimed: f32,
    /// Events of one key never go back in time.
    last_edge: f64,
}

#[derive(Clone, Copy)]
struct Held {
    onset: f64,
    place: usize,
    level_db: f32,
    hops: u32,
    /// For how many hops in a row it has seemed over, and by how many nats in all.
    fading: (u32, f32),
    /// Its beginning, while it is still shorter than the shortest note.
    unannounced: Option<Edge>,
}

/// The HMMs and the notes that are held.
pub struct Decoder {
    settings: Settings,
    family: Family,
    calibration: Calibration,
    hmm: Hmm,
    gate: Gate,
    single: Single,
    tonality: Tonality,
    foresight: Foresight,
    keys: [Key; PITCHES],
    /// The probability that each pitch sounds: by the network's latest word, and smoothed by its HMM.
    believed: [f32; PITCHES],
    smoothed: [f32; PITCHES],
    /// The part of the network's word in which a sound is passing the pitch, or has glided to it.
    gliding: [f32; PITCHES],
    decided: Vec<Decision>,
}

impl Decoder {
    /// Starts in silence.
    pub fn new(settings: &Settings) -> Self {
        let family = Family::of(settings.instrument);
        Self {
            settings: *settings,
            family,
            calibration: Calibration::of(family, settings.mode),
            hmm: Hmm::new(Statistics::of(family)),
            gate: Gate::default(),
            single: Single::default(),
            tonality: Tonality::default(),
            foresight: Foresight::default(),
            keys: [Key { note: None, answered: LONG_AGO, unclaimed: 0.0, last_edge: LONG_AGO }; _],
            believed: [0.0; PITCHES],
            smoothed: [0.0; PITCHES],
            gliding: [0.0; PITCHES],
            decided: Vec::new(),
        }
    }

    /// Goes on for an instrument of `family`, with the notes that are held.
    pub fn expect(&mut self, family: Family, calibration: Calibration) {
        (self.family, self.calibration) = (family, calibration);
    }

    /// Follows a change of any setting but the instrument, the mode and mono, which need a new decoder.
    #[cfg(feature = "plugin")]
    pub fn adjust(&mut self, settings: &Settings) {
        self.settings = *settings;
    }

    /// The RMS level, in dBFS, under which no note is sent at the moment `now`.
    pub fn gate_db(&self, now: f64) -> f32 {
        self.gate.level_db(now, self.settings.gate_db)
    }

    /// Takes what the network says at the hop that ends `now`, for each mode, and which pitches' partials
    /// are one smooth series.
    pub fn step(
        &mut self,
        now: f64,
        live: &[Observation],
        studio: &[Observation],
        smooth_series: &[bool; PITCHES],
        decisions: &mut Vec<Decision>,
    ) {
        let (observations, lags) =
            if self.is_live() { (live, [0; 2]) } else { (studio, [STUDIO_LAG, MOST_LAG]) };
        let time = now - lags[0] as f64 * HOP_SECONDS;
        self.foresight.hear(now, live);
        let (mut states, mut beliefs) = ([SILENT; PITCHES], [None; PITCHES]);
        for seen in observations {
            (states[seen.pitch], beliefs[seen.pitch]) = (seen.belief.states, Some(&seen.belief));
        }
        let held = |seen: &Observation| (seen.pitch, seen.belief.states[SUSTAIN] - seen.belief.passing);
        self.tonality.hear(observations.iter().map(held));
        self.gliding = beliefs.map(|belief| belief.map_or(0.0, gliding));
        self.believed = states.each_ref().map(sounding);
        self.smoothed =
            self.hmm.step(&states, (0.5 * self.eagerness()).exp(), lags[1]).each_ref().map(sounding);

        for pitch in 0..PITCHES {
            self.follow(pitch, time);
        }
        for seen in observations {
            if let Some(age) =
                self.attack(seen, time, &beliefs, smooth_series).or_else(|| self.landing(seen, time))
            {
                self.begin(seen, time, time - f64::from(age));
            }
        }
        for (pitch, belief) in beliefs.iter().enumerate() {
            self.keys[pitch].unclaimed *= f32::from(belief.is_some());
            self.carry_on(pitch, now);
        }

        // Ends first, so that a synth with few voices has one free.
        self.decided.sort_by_key(|decision| decision.edge != Edge::Offset);
        if !self.settings.is_mono() {
            return decisions.append(&mut self.decided);
        }
        // Of notes that begin together, the surest is the chord's.
        let doubt = |decision: &Decision| {
            if decision.edge == Edge::Offset { -2.0 } else { -self.believed[decision.pitch] }
        };
        self.decided.sort_by(|a, b| doubt(a).total_cmp(&doubt(b)));
        for decision in self.decided.drain(..) {
            self.single.pass(decision, |pitch| self.believed[pitch] > 0.5, decisions);
        }
    }

    fn is_live(&self) -> bool {
        self.settings.mode == Mode::Live
    }

    fn eagerness(&self) -> f32 {
        CONTROL_NATS * (self.settings.sensitivity - 0.5)
    }

    fn carry_on(&mut self, key: usize, now: f64) {
        let Some(mut note) = self.keys[key].note else { return };
        let time = now - lag_hops(self.settings.mode) as f64 * HOP_SECONDS;
        // The HMM is slow to believe in a key that a sound has only just come to, or glides across.
        let is_unsettled = note.hops < SETTLING_HOPS
            || around(note.place, 1).map(|pitch| self.gliding[pitch]).sum::<f32>() > GLIDING;
        let surest = |pitch: usize| self.smoothed[pitch].max(self.believed[pitch] * f32::from(is_unsettled));
        let belief: f32 = self.surroundings(key, note.place).map(surest).sum();
        let doubt = (self.calibration.hold / belief).ln().min(MOST_NATS_PER_HOP);
        note.fading = if doubt > 0.0 { (note.fading.0 + 1, note.fading.1 + doubt) } else { (0, 0.0) };
        // Studio knows better than to end a key whose strings only beat.
        let is_beating = self.family == Family::Keys && self.foresight.outlasts(key, time, now);
        let fade = if self.is_live() || is_beating { LIVE_FADE } else { STUDIO_FADE };
        if note.hops >= LEAST_HOPS && note.fading.1 > fade {
            let since = f64::from(self.calibration.late) + f64::from(note.fading.0 - 1) * HOP_SECONDS;
            return self.end(key, time - since);
        }
        note.hops += 1;
        let shortest = f64::from(self.settings.shortest_note_ms) / 1000.0;
        let is_long_enough =
            shortest == 0.0 || time.max(self.foresight.heard(note.place)) - note.onset >= shortest;
        if let Some(edge) = note.unannounced.take_if(|_| is_long_enough) {
            self.decided.push(Decision { time: note.onset, pitch: key, edge });
        }
        self.keys[key].note = Some(note);
    }

    fn end(&mut self, pitch: usize, time: f64) {
        let key = &mut self.keys[pitch];
        if let Some(note) = key.note.take() {
            key.last_edge = time.max(note.onset + HOP_SECONDS);
            if note.unannounced.is_none() {
                self.decided.push(Decision { time: key.last_edge, pitch, edge: Edge::Offset });
            }
        }
    }
}

/// Hops from a moment to the decision about it.
pub fn lag_hops(mode: Mode) -> usize {
    if mode == Mode::Live { 0 } else { STUDIO_HOPS }
}

fn around(pitch: usize, reach: usize) -> std::ops::Range<usize> {
    pitch.saturating_sub(reach)..(pitch + reach + 1).min(PITCHES)
}

fn gliding(belief: &Belief) -> f32 {
    belief.passing + f32::from(belief.glided) * belief.ages.iter().sum::<f32>()
}

fn sounding(states: &[f32; STATES]) -> f32 {
    states[ATTACK] + states[DECAY] + states[SUSTAIN]
}
