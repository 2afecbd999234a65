//! A note ends when the evidence against it, summed over consecutive hops, is enough.

use super::{Decoder, HeldNote, MAX_LOG_ODDS_PER_HOP, around, lag_hops};
use crate::notes::decision::{Decision, Edge};
use crate::spectrum::HOP_SECONDS;

/// No note ends sooner than this after it was decided.
const MIN_HOPS: u32 = 4;
/// The HMM lags on a key that a sound has just come to. It is not relied on for this many hops after an onset,
/// nor while a glide nearby has this probability.
const SETTLING_HOPS: u32 = 10;
const GLIDE_PROBABILITY: f32 = 0.1;
/// The summed log-odds that end a note. Without look-ahead a clear end takes three hops, so that a dip in the
/// breath is ridden out.
const CAUTIOUS_FADE: f32 = 9.0;
const PROMPT_FADE: f32 = 0.5;

impl Decoder {
    /// Ends the notes that have faded, and sends those that have reached the shortest length.
    pub(super) fn update_notes(&mut self, now: f64) {
        let time = now - lag_hops(self.settings.mode) as f64 * HOP_SECONDS;
        let mut index = 0;
        while let Some(&note) = self.notes.get(index) {
            self.notes[index] = self.faded(note);
            let HeldNote { key, hops, fade_hops, fade, .. } = self.notes[index];
            // Studio can see that a note whose strings only beat comes back.
            let is_cautious = self.is_live() || self.reach() == 0 && self.look_ahead.outlasts(key, time, now);
            if hops >= MIN_HOPS && fade > if is_cautious { CAUTIOUS_FADE } else { PROMPT_FADE } {
                let age = f64::from(self.parameters().offset_shift) + f64::from(fade_hops - 1) * HOP_SECONDS;
                self.end(key, time - age);
            } else {
                self.notes[index].hops += 1;
                self.send_if_long_enough(index, time);
                index += 1;
            }
        }
    }

    /// Ends the note on `key`, if there is one.
    pub(super) fn end(&mut self, key: usize, time: f64) {
        let Some(index) = self.notes.iter().position(|note| note.key == key) else { return };
        let note = self.notes.remove(index);
        let time = time.max(note.onset + HOP_SECONDS);
        self.keys[key].last_edge = time;
        if note.unsent.is_none() {
            self.decided.push(Decision { time, pitch: key, edge: Edge::Offset });
        }
    }

    /// Adds this hop's evidence against `note`.
    fn faded(&self, note: HeldNote) -> HeldNote {
        let gliding: f32 = around(note.pitch, 1).map(|pitch| self.gliding[pitch]).sum();
        let is_settled = note.hops >= SETTLING_HOPS && gliding <= GLIDE_PROBABILITY;
        let probability = |pitch: usize| {
            if is_settled { self.smoothed[pitch] } else { self.smoothed[pitch].max(self.sounding[pitch]) }
        };
        let total: f32 = self.nearby_pitches(&note).map(probability).sum();
        let threshold = self.parameters().offset_threshold;
        if total >= threshold {
            return HeldNote { fade_hops: 0, fade: 0.0, ..note };
        }
        let evidence = (threshold / total).ln().min(MAX_LOG_ODDS_PER_HOP);
        HeldNote { fade_hops: note.fade_hops + 1, fade: note.fade + evidence, ..note }
    }

    fn send_if_long_enough(&mut self, index: usize, time: f64) {
        let note = &mut self.notes[index];
        let shortest = f64::from(self.settings.shortest_note_ms) / 1000.0;
        let length = time.max(self.look_ahead.last_sounded(note.pitch)) - note.onset;
        if (shortest == 0.0 || length >= shortest)
            && let Some(edge) = note.unsent.take()
        {
            self.decided.push(Decision { time: note.onset, pitch: note.key, edge });
        }
    }
}
