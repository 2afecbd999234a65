//! The names of the chords, over the roll.

use egui::{Align2, FontId, Painter, pos2};

use super::notes::{in_view, origin};
use crate::editor::state::EditContext;
use crate::editor::state::view::Axes;
use crate::editor::widgets::theme;
use crate::midi::chord_name;

/// Notes that begin within this long of the one before are one strum, and a note that ends this soon
/// after a strum belongs to the chord before it.
const STRUM_SECONDS: f64 = 0.07;
/// A view with more notes than this has no room for their chords.
const MAX_NOTES: usize = 2_000;
const MIN_KEYS: usize = 3;

/// Names each chord that differs from the one before, if it has room.
pub fn paint(painter: &Painter, axes: &Axes, cx: &EditContext) {
    let notes = in_view(cx, &axes.times).filter(|(_, index, _)| cx.dropped().binary_search(index).is_err());
    let timed = notes
        .map(|(take, _, note)| (origin(cx, take) + note.onset, origin(cx, take) + note.offset, note.key));
    let mut notes = Vec::from_iter(timed.take(MAX_NOTES + 1));
    if notes.len() > MAX_NOTES {
        return;
    }
    notes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (signature, font, lane) = (cx.key_signature(), FontId::proportional(13.5), painter.clip_rect());
    let (mut sounding, mut last_name, mut free_from) = (Vec::new(), None, lane.left());
    for strum in notes.chunk_by(|a, b| b.0 - a.0 < STRUM_SECONDS) {
        sounding.extend_from_slice(strum);
        sounding.retain(|(_, offset, _)| *offset > strum[strum.len() - 1].0 + STRUM_SECONDS);
        let (keys, x) = (Vec::from_iter(sounding.iter().map(|note| note.2)), axes.x(strum[0].0));
        // One new note over a ringing chord is a melody, unless it is what completes the first chord.
        let is_new_chord = keys.len() >= MIN_KEYS && (strum.len() > 1 || last_name.is_none());
        if is_new_chord
            && x >= free_from
            && let Some(name) = chord_name(&keys, signature)
            && last_name.as_ref() != Some(&name)
        {
            let place = pos2(x, lane.bottom());
            free_from =
                painter.text(place, Align2::LEFT_BOTTOM, &name, font.clone(), theme::TEXT).right() + 8.0;
            last_name = Some(name);
        }
    }
}
