//! Turns decisions into note events, with each note's velocity, bend, pressure and instrument.

mod fine_pitch;
mod velocity;

use std::collections::VecDeque;

use fine_pitch::fine_pitch;
use velocity::note_velocity;
pub use velocity::velocity;

use super::decision::{Decision, Edge};
use super::decoder::{STUDIO_HOPS, lag_hops};
use super::parts::PartTracker;
use crate::instrument::Family;
use crate::midi::{Action, Event};
use crate::plca::{COMPRESSION, Decomposition};
use crate::settings::{Expression, Settings};
use crate::spectrum::{BINS, HOP_SECONDS, LOWEST_KEY, PITCHES};

/// A spectrum describes the sound of about this many hops before it.
const WINDOW_LAG: usize = 2;
/// An attack has no clear pitch yet, so a note's first pitch is taken this many hops later where there are any.
const SETTLING_HOPS: usize = 3;
/// The hops of an attack, over which its greatest level is taken.
const ATTACK_HOPS: usize = 6;
/// How far the activation of a note, in decibels, lies over its RMS level.
const ACTIVATION_DB: f32 = 46.0;
/// The semitones by which a bend may differ from the pitch at which the network hears its note.
const MAX_DISAGREEMENT: f32 = 1.3;

/// What is kept of a hop.
struct PastHop {
    spectrum: [f32; BINS],
    /// The mean square of its newer half.
    power: f32,
    activations: [f32; PITCHES],
    detunings: [f32; PITCHES],
    /// The semitones that retuning took off every pitch. Bends are sent with them added back.
    retuning: f32,
}

impl PastHop {
    /// The RMS level, in dBFS, of the note that is `bend` semitones over `pitch`.
    fn level_db(&self, pitch: usize, bend: f32) -> f32 {
        let pitch = ((pitch as f32 + bend).round() as usize).min(PITCHES - 1);
        let near: f32 = self.activations[pitch.saturating_sub(1)..(pitch + 2).min(PITCHES)].iter().sum();
        20.0 * (near + 1e-9).log10() / COMPRESSION - ACTIVATION_DB
    }
}

#[derive(Clone, Copy)]
struct SoundingNote {
    /// In semitones.
    bend: f32,
    /// Semitones from its key to the pitch at which the network hears it.
    moved_by: f32,
    /// The time of its last bend, in seconds.
    last_time: f64,
}

/// The sounding notes, and the hops that Studio has yet to decide about.
pub struct ExpressionTracker {
    /// Newest first.
    past: VecDeque<PastHop>,
    notes: [Option<SoundingNote>; PITCHES],
    /// The pitches of `notes`.
    sounding: Vec<usize>,
    parts: PartTracker,
}

impl ExpressionTracker {
    /// Starts with nothing sounding.
    pub fn new(settings: &Settings) -> Self {
        let silence = |_| PastHop {
            spectrum: [0.0; BINS],
            power: 0.0,
            activations: [0.0; PITCHES],
            detunings: [0.0; PITCHES],
            retuning: 0.0,
        };
        Self {
            past: (0..STUDIO_HOPS).map(silence).collect(),
            notes: [None; PITCHES],
            sounding: Vec::new(),
            parts: PartTracker::new(settings),
        }
    }

    /// Stores a hop, whose `spectrum` was lowered by `retuning` semitones.
    pub fn push_hop(
        &mut self,
        samples: &[f32],
        spectrum: &[f32; BINS],
        decomposition: &Decomposition,
        retuning: f32,
    ) {
        self.past.rotate_right(1);
        let hop = &mut self.past[0];
        (hop.spectrum, hop.retuning) = (*spectrum, retuning);
        let newer = &samples[samples.len() / 2..];
        hop.power = newer.iter().map(|sample| sample * sample).sum::<f32>() / newer.len() as f32;
        (hop.activations, hop.detunings) = ([0.0; PITCHES], [0.0; PITCHES]);
        for pitch in decomposition.active() {
            hop.activations[pitch] = decomposition.activation(pitch);
            hop.detunings[pitch] = decomposition.detuning(pitch);
        }
        self.parts.push_hop(decomposition);
    }

    /// Says, for each family, whether it is clearly not what is playing.
    pub fn rule_out(&mut self, families: [bool; Family::COUNT]) {
        self.parts.rule_out(families);
    }

    /// Adds the events of the hop that ends at `now`.
    pub fn step(&mut self, now: f64, settings: &Settings, decisions: &[Decision], events: &mut Vec<Event>) {
        let hops_ago = lag_hops(settings.mode).saturating_sub(WINDOW_LAG);
        let sends_bends = settings.expression != Expression::Off;
        for &Decision { time, pitch, edge } in decisions {
            match edge {
                Edge::Offset => self.end(pitch, time, events),
                Edge::Moved(to) => {
                    if let Some(note) = &mut self.notes[pitch] {
                        note.moved_by = to as f32 - pitch as f32;
                    }
                }
                Edge::Onset { level_db, glided_from } => {
                    let key = key_of(pitch);
                    let velocity = note_velocity(key, level_db.min(self.attack_level_db(now - time)));
                    let bend = self.begin(pitch, time, hops_ago);
                    let (instrument, player) = self.parts.begin(pitch, time);
                    let glided_from = if sends_bends { glided_from.map(key_of) } else { None };
                    let action = Action::On { velocity, bend, instrument, player, glided_from };
                    events.push(Event { time, key, action });
                }
            }
        }
        if sends_bends {
            self.track_bends(now - (hops_ago + WINDOW_LAG) as f64 * HOP_SECONDS, hops_ago, events);
        }
    }

    /// Starts a note, and returns its first bend.
    fn begin(&mut self, pitch: usize, time: f64, hops_ago: usize) -> f32 {
        let hop = &self.past[hops_ago.saturating_sub(SETTLING_HOPS)];
        let bend = fine_pitch(&hop.spectrum, pitch, hop.detunings[pitch], &self.sounding).clamp(-0.5, 0.5);
        let note = SoundingNote { bend, moved_by: 0.0, last_time: time + SETTLING_HOPS as f64 * HOP_SECONDS };
        if self.notes[pitch].replace(note).is_none() {
            self.sounding.insert(self.sounding.partition_point(|&other| other < pitch), pitch);
        }
        bend + hop.retuning
    }

    fn end(&mut self, pitch: usize, time: f64, events: &mut Vec<Event>) {
        if self.notes[pitch].take().is_some() {
            self.sounding.retain(|&other| other != pitch);
            let (instrument, player) = self.parts.end(pitch, time);
            events.push(Event { time, key: key_of(pitch), action: Action::Off { instrument, player } });
        }
    }

    fn track_bends(&mut self, time: f64, hops_ago: usize, events: &mut Vec<Event>) {
        let hop = &self.past[hops_ago];
        for &pitch in &self.sounding {
            let Some(note) = self.notes[pitch].as_mut().filter(|note| time > note.last_time) else {
                continue;
            };
            // The partials are tracked from hop to hop. Where they are lost, the network says where to look.
            let guess =
                if (note.bend - note.moved_by).abs() > MAX_DISAGREEMENT { note.moved_by } else { note.bend };
            note.bend = fine_pitch(&hop.spectrum, pitch, guess, &self.sounding);
            note.last_time = time;
            let pressure = velocity(hop.level_db(pitch, note.bend));
            let action = Action::Move { bend: note.bend + hop.retuning, pressure };
            events.push(Event { time, key: key_of(pitch), action });
        }
    }

    /// The greatest level of the whole sound in the attack that began `age` seconds ago, in dBFS. No note is
    /// louder, though the network may say so just after an accent.
    fn attack_level_db(&self, age: f64) -> f32 {
        let hops = ((age / HOP_SECONDS).round() as usize).clamp(1, self.past.len());
        let attack = self.past.range(hops.saturating_sub(ATTACK_HOPS)..hops);
        10.0 * attack.map(|hop| hop.power).fold(1e-12, f32::max).log10()
    }
}

fn key_of(pitch: usize) -> u8 {
    LOWEST_KEY + pitch as u8
}
