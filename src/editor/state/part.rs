//! The edited take as the part that will be dragged out. The roll draws that, and playback plays it.

use super::EditContext;
use crate::midi::{KeySignature, Timeline, key_name};
use crate::takes::{PartOptions, Take};
use crate::{Note, Scale, Settings};

/// The edited take's notes on its grid.
pub struct Quantised {
    /// The take's ID and revision, and all else that the notes depend on.
    inputs: (u64, u64, PartOptions, Settings),
    /// One for each note of the take. A dropped note stays where it was played.
    notes: Vec<Note>,
    /// The indices of the dropped notes, in ascending order.
    dropped: Vec<usize>,
}

impl EditContext<'_> {
    /// The options of the take that is being edited, or else of the latest.
    pub fn part(&self) -> PartOptions {
        self.state.draft.or(self.take().map(|take| take.part)).unwrap_or_default()
    }

    pub fn set_part(&mut self, name: &'static str, part: PartOptions) {
        self.open_latest();
        self.state.draft = None;
        self.change(name, |take| take.part = part);
    }

    pub(super) fn update_quantised(&mut self) {
        let inputs = self.edited().map(|take| (take.id, take.revision, self.part(), self.settings));
        if inputs == self.state.quantised.as_ref().map(|quantised| quantised.inputs) {
            return;
        }
        self.state.quantised = self.edited().zip(inputs).and_then(|(take, inputs)| {
            let moved = take.quantised(&self.settings, &self.part(), self.now)?;
            let dropped = (0..moved.len()).filter(|&index| moved[index].is_none()).collect();
            let notes = moved.into_iter().zip(take.finished_notes(self.now));
            Some(Quantised {
                inputs,
                notes: notes.map(|(moved, played)| moved.unwrap_or(played)).collect(),
                dropped,
            })
        });
    }

    /// A take's notes where they are drawn, by the same indices.
    pub fn shown_notes<'a>(&'a self, take: &'a Take) -> &'a [Note] {
        match &self.state.quantised {
            Some(Quantised { inputs, notes, .. })
                if inputs.0 == take.id && notes.len() == take.notes().len() =>
            {
                notes
            }
            _ => take.notes(),
        }
    }

    /// The indices of the edited take's notes that its grid drops, in ascending order.
    pub fn dropped(&self) -> &[usize] {
        self.state.quantised.as_ref().map_or(&[], |quantised| &quantised.dropped)
    }

    /// The part's notes as they are drawn: the selected ones, or all.
    pub fn part_notes(&self, only_selected: bool) -> Vec<Note> {
        let Some(take) = self.take() else { return Vec::new() };
        let is_wanted = |index: &usize| {
            self.dropped().binary_search(index).is_err()
                && (!only_selected || self.state.selection.contains(*index))
        };
        let notes = self.shown_notes(take);
        (0..notes.len()).filter(is_wanted).map(|index| take.finished(&notes[index], self.now)).collect()
    }

    /// A MIDI file of the selection or the take, which begins at the bar line on `first_beat`.
    pub fn clip(&self, take: &Take, first_beat: f64) -> Vec<u8> {
        // A selection is not quantised anew, because a note's place depends on the notes around it.
        let (notes, part) = match self.state.selection.is_partial() {
            true => (self.part_notes(true), PartOptions { grid: None, ..self.part() }),
            false => (take.finished_notes(self.now).collect(), self.part()),
        };
        take.clip(&notes, first_beat, &self.settings_of(take).settings, &part)
    }

    /// The take's own timeline and the steady one that it is played and written at, if they differ.
    pub fn steadied(&self) -> Option<(&Timeline, Timeline)> {
        let timeline = &self.edited()?.timeline;
        (self.part().steady_tempo && timeline.tempos.len() > 1)
            .then(|| (timeline, Timeline::steady(timeline.tempos[0].bpm)))
    }

    /// The playhead, in the take's own seconds.
    pub fn playhead(&self) -> Option<f64> {
        let seconds = self.shared.playback.playhead()?;
        Some(self.steadied().map_or(seconds, |(own, steady)| own.seconds(steady.beat(seconds))))
    }

    /// The key signature that is written, if any.
    pub fn key_signature(&self) -> Option<KeySignature> {
        let Settings { root, scale, .. } = self.settings;
        self.part().key.or((scale != Scale::Chromatic).then(|| KeySignature::simplest(root, scale)))
    }

    /// The name of a MIDI note, spelled in the key.
    pub fn note_name(&self, key: u8) -> String {
        self.key_signature().map_or_else(|| key_name(key), |signature| signature.name(key))
    }
}
