//! Enforces the limits on note length and polyphony exactly, once all the notes are known.
//!
//! The engine must decide before it knows how long a note will be, or when the next began.

use super::Note;
use crate::Settings;

/// A note whose voice is stolen within this many seconds was part of a chord, and is removed.
const CHORD_SECONDS: f64 = 0.06;
/// The engine gives a note this short only when it has stolen its voice.
const MIN_SECONDS: f64 = 0.005;

/// Enforces `shortest_note_ms` and `most_notes`. `notes` must be in order of onset.
pub fn hold_limits(notes: &mut Vec<Note>, settings: &Settings) {
    if settings.most_notes < Settings::default().most_notes {
        notes.retain(|note| note.offset - note.onset > MIN_SECONDS);
        let mut sounding: Vec<usize> = Vec::new();
        for index in 0..notes.len() {
            let now = notes[index].onset;
            sounding.retain(|&earlier| notes[earlier].offset > now - MIN_SECONDS);
            if sounding.len() >= settings.most_notes.into() {
                let ending = sounding.iter().position(|&earlier| notes[earlier].offset < now + MIN_SECONDS);
                let oldest = &mut notes[sounding.remove(ending.unwrap_or(0))];
                oldest.end_by(if now - oldest.onset < CHORD_SECONDS { oldest.onset } else { now });
            }
            sounding.push(index);
        }
        notes.retain(|note| note.offset > note.onset);
    }
    notes.retain(|note| note.offset - note.onset >= f64::from(settings.shortest_note_ms) / 1000.0);
}

/// Whether `notes`, in order of onset, are within `shortest_note_ms` and `most_notes`.
pub fn are_within_limits(notes: &[Note], settings: &Settings) -> bool {
    let mut ends: Vec<f64> = Vec::new();
    notes.iter().all(|note| {
        ends.retain(|&end| end > note.onset);
        ends.push(note.offset);
        ends.len() <= settings.most_notes.into()
            && note.offset - note.onset >= f64::from(settings.shortest_note_ms) / 1000.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_hold_and_what_keeps_them_is_left_alone() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let shortest_note_ms = random.choice([0.0, 150.0]).unwrap();
            let settings = Settings { most_notes: random.u8(1..5), shortest_note_ms, ..Settings::default() };
            let mut time = 0.0;
            let note = |key| {
                time += 0.4 * random.f64().powi(4);
                Note::new(time, time + 0.001 + random.f64().powi(2), key, 80)
            };
            let mut notes: Vec<_> = (30..90).map(note).collect();
            assert!(!are_within_limits(&notes, &settings));
            hold_limits(&mut notes, &settings);
            assert!(are_within_limits(&notes, &settings));
            let at =
                |time: f64| notes.iter().filter(|note| (note.onset..note.offset).contains(&time)).count();
            assert!(notes.len() > 3 && notes.iter().all(|note| at(note.onset) <= settings.most_notes.into()));
            assert!(
                notes
                    .iter()
                    .all(|note| note.offset - note.onset > MIN_SECONDS.max(f64::from(shortest_note_ms) / 1e3))
            );
        }
        let line =
            vec![Note::new(0.0, 0.5, 60, 80), Note::new(0.5, 0.53, 62, 80), Note::new(0.6, 1.0, 64, 80)];
        let mut kept = line.clone();
        hold_limits(&mut kept, &Settings { most_notes: 1, ..Settings::default() });
        assert_eq!(kept, line);
    }
}
