//! Applies the settings of the output to the detected notes, as the streaming engine does.

use super::heard_note::HeardNote;
use crate::midi::{Action, Event, KEYS, NoteList, Voices};
use crate::notes::gather_parts;
use crate::spectrum::HOP_SECONDS;
use crate::{Expression, Note, Settings};

/// A note that is bent to the next ends within this many seconds of that one's onset.
const GLIDE_SECONDS: f64 = 0.06;

/// Takes and returns notes in order of onset.
pub fn apply_settings(mut notes: Vec<HeardNote>, settings: &Settings) -> Vec<Note> {
    notes.retain(|heard| settings.keys().contains(&heard.note.key));
    end_overlaps(&mut notes, settings.is_mono());
    let mut events = Vec::new();
    let (mut voices, mut list) = (Voices::new(settings), NoteList::default());
    let mut play_before = |time: f64, events: &mut Vec<Event>| {
        // A stable sort keeps each note's end before the onsets at the same time.
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        let due = events.partition_point(|event| event.time < time);
        for together in events[..due].chunk_by(|a, b| a.time == b.time) {
            voices.play(together, &mut |event| list.record(&event));
        }
        events.drain(..due);
    };
    for HeardNote { note, glided_from: source, .. } in notes {
        play_before(note.onset, &mut events);
        for mut event in note.events() {
            if let Action::On { glided_from, .. } = &mut event.action
                && settings.expression != Expression::Off
            {
                *glided_from = source;
            }
            events.push(event);
        }
    }
    play_before(f64::INFINITY, &mut events);
    let mut notes = list.into_notes();
    gather_parts(&mut notes, settings);
    notes
}

/// Ends each note where its key is played again, where it is bent to another, and with `is_mono` at any onset.
fn end_overlaps(notes: &mut Vec<HeardNote>, is_mono: bool) {
    let mut latest: [Option<usize>; KEYS] = [None; _];
    for index in 0..notes.len() {
        let (earlier, [heard, ..]) = notes.split_at_mut(index) else { break };
        let onset = heard.note.onset;
        let source = heard.glided_from.and_then(|key| latest[usize::from(key)]);
        match source.map(|source| &mut earlier[source].note) {
            Some(source) if (source.offset - onset).abs() < GLIDE_SECONDS => source.offset = onset,
            _ => heard.glided_from = None,
        }
        let on_key = latest[usize::from(heard.note.key)].replace(index);
        if let Some(replaced) = if is_mono { index.checked_sub(1) } else { on_key } {
            earlier[replaced].note.end_by(onset);
        }
    }
    notes.retain(|heard| heard.note.offset - heard.note.onset >= 0.5 * HOP_SECONDS);
    notes.iter_mut().for_each(|heard| heard.note.end_by(heard.note.offset));
}
