//! A note keeps its key while its sound moves to other pitches, until a new note begins where the sound is. That
//! one rule covers bends, slides, scoops and vibrato.

use super::{Decoder, HeldNote, around};
use crate::notes::decision::{Decision, Edge};

/// The furthest that a sound is tracked from its key, in semitones.
const MAX_GLIDE: usize = 12;

impl Decoder {
    /// The semitones that a sound can move in one hop.
    pub(super) fn reach(&self) -> usize {
        usize::from(self.family.articulation().glides)
    }

    /// The note whose sound is at `pitch`.
    fn note_at(&self, pitch: usize) -> Option<&HeldNote> {
        self.notes.iter().find(|note| note.pitch == pitch)
    }

    /// The pitch of `note`'s sound, and those beside it that it could move to.
    pub(super) fn nearby_pitches(&self, note: &HeldNote) -> impl Iterator<Item = usize> {
        around(note.pitch, self.reach()).filter(move |&pitch| {
            pitch == note.pitch || pitch.abs_diff(note.key) <= MAX_GLIDE && self.note_at(pitch).is_none()
        })
    }

    /// Moves each note's pitch to where its sound has gone.
    pub(super) fn track_glides(&mut self, time: f64) {
        for index in 0..self.notes.len() {
            let note = &self.notes[index];
            if self.sounding[note.pitch] >= 0.5 {
                continue;
            }
            let best =
                self.nearby_pitches(note).max_by(|&a, &b| self.sounding[a].total_cmp(&self.sounding[b]));
            if let Some(pitch) = best.filter(|&pitch| self.sounding[pitch] > 0.5) {
                self.decided.push(Decision { time, pitch: note.key, edge: Edge::Moved(pitch) });
                self.notes[index].pitch = pitch;
            }
        }
    }

    /// The key of the note whose sound has moved to `pitch` from another key.
    pub(super) fn glide_source(&self, pitch: usize) -> Option<usize> {
        let may_have_moved = |note: &&HeldNote| {
            note.pitch == pitch
                || note.pitch.abs_diff(pitch) <= 2 * self.reach() && self.sounding[note.pitch] < 0.5
        };
        let nearest =
            self.notes.iter().filter(may_have_moved).min_by_key(|note| note.pitch.abs_diff(pitch))?;
        (nearest.key != pitch).then_some(nearest.key)
    }
}
