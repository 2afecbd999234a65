//! Ends the notes of a keyboard's chord together. The hand or the pedal stops them at once, but a room makes each
//! seem to last for a time of its own.

use super::heard_note::HeardNote;
use super::median::median;
use super::passages::{Passage, family_at};
use crate::instrument::Family;
use crate::spectrum::HOP_SECONDS;

/// The notes of a chord begin, and seem to end, within this many seconds of each other.
const ONSET_SECONDS: f64 = 0.06;
const OFFSET_SECONDS: f64 = 0.1;
const MIN_NOTES: usize = 3;

/// Moves each end to the median of its chord's. `notes` are in order of onset.
pub fn align(notes: &mut [HeardNote], passages: &[Passage]) {
    let heard: Vec<_> = notes.iter().map(|heard| (heard.note.onset, heard.note.offset)).collect();
    for HeardNote { note, .. } in notes {
        if family_at(passages, note.onset) != Some(Family::Keys) {
            continue;
        }
        let [first, end] = [-ONSET_SECONDS, ONSET_SECONDS]
            .map(|seconds| heard.partition_point(|&(onset, _)| onset < note.onset + seconds));
        let mut offsets: Vec<f64> = heard[first..end].iter().map(|&(_, offset)| offset).collect();
        offsets.retain(|offset| (offset - note.offset).abs() < OFFSET_SECONDS);
        if offsets.len() >= MIN_NOTES
            && let Some(offset) = median(offsets)
        {
            note.offset = offset.max(note.onset + HOP_SECONDS);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Note;

    #[test]
    fn a_keyboards_chord_ends_together_and_a_note_that_is_held_on_stays() {
        let offsets = |family: Family| {
            let mut notes = [(0.0, 0.96, 48), (0.01, 1.0, 55), (0.02, 1.05, 64), (0.02, 2.0, 72)].map(
                |(onset, offset, key)| HeardNote {
                    note: Note::new(onset, offset, key, 80),
                    pitch: key.into(),
                    glided_from: None,
                },
            );
            align(&mut notes, &[Passage { start: 0.0, family: Some(family), tuning: 0.0 }]);
            notes.map(|heard| heard.note.offset)
        };
        assert_eq!(offsets(Family::Keys), [1.0, 1.0, 1.0, 2.0]);
        assert_eq!(offsets(Family::Guitar), [0.96, 1.0, 1.05, 2.0]);
    }
}
