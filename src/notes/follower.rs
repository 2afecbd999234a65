//! What a note does while it sounds, from SI-PLCA: its fine pitch, its loudness and its instrument.

use std::collections::VecDeque;

use super::decision::{Decision, Edge};
use super::decoder::{STUDIO_HOPS, lag_hops};
use super::lineup::Lineup;
use crate::midi::{Action, Event};
use crate::plca::{COMPRESSION, Decomposition};
use crate::settings::{Expression, Settings};
use crate::spectrum::{BINS, BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_KEY, PITCHES, centre_bin};

/// A spectrum describes the sound of about this many hops before it.
const WINDOW_LAG: usize = 2;
/// An attack has no clear pitch yet, so Studio takes it from this many hops after.
const SETTLING_HOPS: usize = 3;
const ATTACK_HOPS: usize = 6;
/// The RMS level, in dBFS, that gives velocity 127, and the steps for each decibel less.
const FULL_VELOCITY_DB: f32 = -8.0;
const VELOCITY_PER_DB: f32 = 2.2;
/// A higher note that is played as hard has less power.
const TREBLE_DB_PER_SEMITONE: f32 = 0.1;
/// How far the activation of a note, in decibels, lies over its RMS level.
const ACTIVATION_DB: f32 = 46.0;
/// Semitones that a bend may lie from where the network hears its note.
const REACH: f32 = 1.3;

/// What is kept of a hop.
struct Heard {
    spectrum: [f32; BINS],
    /// The mean square of its newest half.
    power: f32,
    activations: [f32; PITCHES],
    detunings: [f32; PITCHES],
    /// What retuning took off every pitch, in semitones. Sent bends have it back.
    sharpness: f32,
}

#[derive(Clone, Copy)]
struct Sounding {
    bend: f32,
    /// Semitones from its key to the one where the network hears it.
    place: f32,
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
            power: 0.0,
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
    pub fn hear(
        &mut self,
        samples: &[f32],
        spectrum: &[f32; BINS],
        decomposition: &Decomposition,
        sharpness: f32,
    ) {
        self.heard.rotate_right(1);
        let heard = &mut self.heard[0];
        (heard.spectrum, heard.sharpness) = (*spectrum, sharpness);
        let newest = &samples[samples.len() / 2..];
        heard.power = newest.iter().map(|sample| sample * sample).sum::<f32>() / newest.len() as f32;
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
        for &Decision { time, pitch, edge } in decisions {
            match edge {
                Edge::Offset => self.end(pitch, time, events),
                Edge::Moved(to) => {
                    self.notes[pitch].iter_mut().for_each(|note| note.place = to as f32 - pitch as f32)
                }
                Edge::Onset { level_db, glided_from } => {
                    let glided_from = glided_from.filter(|_| bends).map(key_of);
                    let (note, key) = (self.begin(pitch, time, hops_ago), key_of(pitch));
                    let level_db = level_db.min(self.loudest_db(now - time));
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
        let (heard, sounding) = (&self.heard[hops_ago], self.sounding());
        for (pitch, note) in self.notes.iter_mut().enumerate() {
            let Some(note) = note else { continue };
            if bends && time > note.last_time {
                // The partials are followed from hop to hop, and found again by the network where they are lost.
                let guess = if (note.bend - note.place).abs() > REACH { note.place } else { note.bend };
                (note.bend, note.last_time) = (heard.fine_pitch(pitch, guess, &sounding), time);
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
        let note = Sounding { bend, place: 0.0, last_time: time + 0.03 };
        *self.notes[pitch].insert(note)
    }

    /// The greatest level of the whole sound in the attack that began `age` seconds ago. No note is louder,
    /// though the network may think so just after an accent.
    fn loudest_db(&self, age: f64) -> f32 {
        let hops = ((age / HOP_SECONDS).round() as usize).clamp(1, self.heard.len());
        let attack = self.heard.range(hops.saturating_sub(ATTACK_HOPS)..hops);
        10.0 * attack.map(|heard| heard.power).fold(1e-12, f32::max).log10()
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
        const SEARCH: f32 = 3.0;
        let per_semitone = BINS_PER_SEMITONE as f32;
        let mut peaks = [(0.0, 0.0); 6];
        for (harmonic, peak) in (1_u8..).zip(&mut peaks) {
            let in_tune = centre_bin(pitch) as f32 + 12.0 * per_semitone * f32::from(harmonic).log2();
            let expected = in_tune + guess * per_semitone;
            let bins = ((expected - SEARCH).round() as usize).max(1)
                ..((expected + SEARCH).round() as usize + 1).min(BINS - 1);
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
