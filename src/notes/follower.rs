//! What a note does while it sounds, from SI-PLCA: its fine pitch, its loudness and its instrument.

use std::collections::VecDeque;

use super::decoder::{Decision, Edge, STUDIO_HOPS, lag_hops};
use super::lineup::Lineup;
use crate::instrument::Family;
use crate::midi::{Action, Event};
use crate::plca::{COMPRESSION, Decomposition};
use crate::settings::{Expression, Settings};
use crate::spectrum::{BINS, BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_KEY, PITCHES, centre_bin};

/// A spectrum describes the sound of about this many hops before it.
const WINDOW_LAG: usize = 2;
/// An attack has no clear pitch yet, so Studio takes it from this many hops after.
const SETTLING_HOPS: usize = 3;
/// The RMS level, in dBFS, that gives velocity 127, and the steps for each decibel less.
const FULL_VELOCITY_DB: f32 = -8.0;
const VELOCITY_PER_DB: f32 = 2.2;
/// A higher note that is played as hard has less power.
const TREBLE_DB_PER_SEMITONE: f32 = 0.08;
/// How far the activation of a note, in decibels, lies over its RMS level.
const ACTIVATION_DB: f32 = 46.0;
/// Hops between two semitones that make a change of note a glide, and not a step.
const GLIDE_HOPS: u32 = 3;
const LONGEST_GLIDE_SECONDS: f64 = 0.12;

/// What is kept of a hop.
struct Heard {
    spectrum: [f32; BINS],
    activations: [f32; PITCHES],
    detunings: [f32; PITCHES],
    /// What retuning took off every pitch, in semitones. Sent bends have it back.
    sharpness: f32,
}

#[derive(Clone, Copy)]
struct Sounding {
    bend: f32,
    /// A bit per recent hop: whether the pitch was between two semitones.
    between: u16,
    /// How far the bend moved in the last hop.
    speed: f32,
    /// A string that is bent away from its key is followed for a little longer, until it lands on the next.
    lingers_until: Option<f64>,
    last_time: f64,
}

/// Turns decisions into events, and follows the notes between them.
pub struct Follower {
    /// Newest first.
    heard: VecDeque<Heard>,
    notes: [Option<Sounding>; PITCHES],
    lineup: Lineup,
}

impl Follower {
    /// With nothing sounding.
    pub fn new(settings: &Settings) -> Self {
        let silence = |_| Heard {
            spectrum: [0.0; BINS],
            activations: [0.0; PITCHES],
            detunings: [0.0; PITCHES],
            sharpness: 0.0,
        };
        Self {
            heard: (0..STUDIO_HOPS).map(silence).collect(),
            notes: [None; PITCHES],
            lineup: Lineup::new(settings),
        }
    }

    /// Remembers a hop.
    pub fn hear(&mut self, spectrum: &[f32; BINS], decomposition: &Decomposition, sharpness: f32) {
        self.heard.rotate_right(1);
        let heard = &mut self.heard[0];
        (heard.spectrum, heard.sharpness) = (*spectrum, sharpness);
        self.lineup.hear(decomposition);
        for pitch in 0..PITCHES {
            let activation = decomposition.activation(pitch);
            (heard.activations[pitch], heard.detunings[pitch]) = (activation, 0.0);
            if activation > 0.0 {
                heard.detunings[pitch] = decomposition.detuning(pitch);
            }
        }
    }

    /// Adds the events of the hop that ends at `now`.
    pub fn follow(&mut self, now: f64, settings: &Settings, decisions: &[Decision], events: &mut Vec<Event>) {
        let hops_ago = lag_hops(settings.mode).saturating_sub(WINDOW_LAG);
        let bends = settings.expression != Expression::Off;
        let glides = bends && matches!(Family::of(settings.instrument), Family::Guitar | Family::Bass);
        let before = self.notes.map(|note| note.map(|note| (note.bend, note.between)));
        for &Decision { time, pitch, edge } in decisions {
            match (edge, &mut self.notes[pitch]) {
                (Edge::Offset, Some(note))
                    if glides && note.speed * note.bend.signum() > 0.05 && note.bend.abs() > 0.2 =>
                {
                    note.lingers_until = Some(time + LONGEST_GLIDE_SECONDS)
                }
                (Edge::Offset, _) => self.end(pitch, time, events),
                (Edge::Onset(level_db), _) => {
                    let glided = |&from: &usize| {
                        let towards = |bend: f32| bend * (pitch as f32 - from as f32) > 0.3;
                        glides
                            && before[from].is_some_and(|(bend, between)| {
                                between.count_ones() >= GLIDE_HOPS && towards(bend)
                            })
                    };
                    let glided_from =
                        (pitch.saturating_sub(2)..(pitch + 3).min(PITCHES)).find(glided).map(key_of);
                    self.end_lingering(f64::INFINITY, time, events);
                    let (note, key) = (self.begin(pitch, time, hops_ago), key_of(pitch));
                    let velocity = velocity(level_db + TREBLE_DB_PER_SEMITONE * (f32::from(key) - 60.0));
                    let (instrument, player) = self.lineup.begin(pitch, time);
                    events.push(Event {
                        time,
                        key,
                        action: Action::On {
                            velocity,
                            bend: note.bend + self.heard[hops_ago.saturating_sub(SETTLING_HOPS)].sharpness,
                            instrument,
                            player,
                            glided_from,
                        },
                    });
                }
            }
        }

        let time = now - (hops_ago + WINDOW_LAG) as f64 * HOP_SECONDS;
        self.end_lingering(time, time, events);
        let (heard, sounding) = (&self.heard[hops_ago], self.sounding());
        for (pitch, note) in self.notes.iter_mut().enumerate() {
            let Some(note) = note else { continue };
            if bends && time > note.last_time {
                let reach = if note.lingers_until.is_some() { 2.3 } else { 1.2 };
                let bend = heard.fine_pitch(pitch, note.bend, &sounding);
                (note.speed, note.bend) = (bend - note.bend, bend.clamp(-reach, reach));
                let between = (0.2..0.8).contains(&note.bend.abs().fract());
                (note.between, note.last_time) = (note.between << 1 | u16::from(between), time);
                let pressure = velocity(heard.level_db(pitch, note.bend));
                events.push(Event {
                    time,
                    key: key_of(pitch),
                    action: Action::Move { bend: note.bend + heard.sharpness, pressure },
                });
            }
        }
    }

    fn begin(&mut self, pitch: usize, time: f64, hops_ago: usize) -> Sounding {
        let settled = &self.heard[hops_ago.saturating_sub(SETTLING_HOPS)];
        let bend = settled.fine_pitch(pitch, settled.detunings[pitch], &self.sounding()).clamp(-0.5, 0.5);
        let note = Sounding { bend, between: 0, speed: 0.0, lingers_until: None, last_time: time + 0.03 };
        *self.notes[pitch].insert(note)
    }

    fn sounding(&self) -> Vec<usize> {
        (0..PITCHES).filter(|&pitch| self.notes[pitch].is_some()).collect()
    }

    fn end(&mut self, pitch: usize, time: f64, events: &mut Vec<Event>) {
        if self.notes[pitch].take().is_some() {
            let (instrument, player) = self.lineup.end(pitch, time);
            events.push(Event { time, key: key_of(pitch), action: Action::Off { instrument, player } });
        }
    }

    /// Ends, at `time`, the notes that were to linger only until `limit` or sooner.
    fn end_lingering(&mut self, limit: f64, time: f64, events: &mut Vec<Event>) {
        for pitch in 0..PITCHES {
            if self.notes[pitch].is_some_and(|note| note.lingers_until.is_some_and(|until| until <= limit)) {
                self.end(pitch, time, events);
            }
        }
    }
}

impl Heard {
    fn level_db(&self, pitch: usize, bend: f32) -> f32 {
        let pitch = ((pitch as f32 + bend).round() as usize).min(PITCHES - 1);
        let near: f32 = self.activations[pitch.saturating_sub(1)..(pitch + 2).min(PITCHES)].iter().sum();
        20.0 * (near + 1e-9).log10() / COMPRESSION - ACTIVATION_DB
    }

    /// Semitones from the key. SI-PLCA's shifts lie 20 cents apart and end at 40, so its estimate is
    /// only the starting point: from `guess`, each partial is followed to its peak, and those that
    /// lie near another `sounding` note's count for little.
    fn fine_pitch(&self, pitch: usize, guess: f32, sounding: &[usize]) -> f32 {
        const REACH: f32 = 3.0;
        let per_semitone = BINS_PER_SEMITONE as f32;
        let mut peaks = [(0.0, 0.0); 6];
        for (harmonic, peak) in (1_u8..).zip(&mut peaks) {
            let in_tune = centre_bin(pitch) as f32 + 12.0 * per_semitone * f32::from(harmonic).log2();
            let expected = in_tune + guess * per_semitone;
            let bins = ((expected - REACH).round() as usize).max(1)
                ..((expected + REACH).round() as usize + 1).min(BINS - 1);
            let Some(bin) = bins.max_by(|&a, &b| self.spectrum[a].total_cmp(&self.spectrum[b])) else {
                continue;
            };
            let [below, top, above] = [self.spectrum[bin - 1], self.spectrum[bin], self.spectrum[bin + 1]];
            if top > below && top >= above {
                let height = |pitch: usize, harmonic: u8| pitch as f32 + 12.0 * f32::from(harmonic).log2();
                let crowds = |&other: &usize| {
                    (1..=12).any(|theirs| (height(other, theirs) - height(pitch, harmonic)).abs() < 1.5)
                };
                let trust =
                    if sounding.iter().any(|other| *other != pitch && crowds(other)) { 0.01 } else { 1.0 };
                // A sharp peak says more about its frequency than a broad one of the same height.
                let sharpness = 2.0 * top - below - above;
                *peak = (
                    (bin as f32 + 0.5 * (above - below) / sharpness - in_tune) / per_semitone,
                    sharpness * trust,
                );
            }
        }
        // The weighted median ignores a peak that belongs to something else.
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = 0.5 * peaks.iter().map(|peak| peak.1).sum::<f32>();
        let median = peaks.iter().filter(|peak| peak.1 > 0.0).find(|peak| {
            left -= peak.1;
            left <= 0.0
        });
        median.map_or(guess, |peak| peak.0)
    }
}

fn key_of(pitch: usize) -> u8 {
    LOWEST_KEY + pitch as u8
}

/// The velocity of a note at an RMS level in dBFS.
pub fn velocity(level_db: f32) -> u8 {
    (127.0 + (level_db - FULL_VELOCITY_DB) * VELOCITY_PER_DB).round().clamp(1.0, 127.0) as u8
}
