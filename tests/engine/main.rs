//! The engine through its public interface.

mod accidents;
mod controls;
mod invariants;
mod playing;
mod signals;
#[path = "../support/mod.rs"]
mod support;

use notetap::{Mode, Note, Settings, Transcriber};

const RATE: f64 = 22_050.0;
const MODES: [Mode; 2] = [Mode::Live, Mode::Studio];

fn transcribe(samples: &[f32], change: impl FnOnce(&mut Settings)) -> Vec<Note> {
    let mut settings = Settings::default();
    change(&mut settings);
    let mut transcriber = Transcriber::new(RATE, &settings).unwrap();
    transcriber.push(samples);
    transcriber.finish()
}

fn keys(notes: &[Note]) -> Vec<u8> {
    notes.iter().map(|note| note.key).collect()
}

/// In both modes.
#[track_caller]
fn assert_hears(samples: &[f32], written: &[support::Written], context: &str) {
    for (mode, tolerance) in MODES.into_iter().zip([0.13, 0.03]) {
        let notes = transcribe(samples, |settings| settings.mode = mode);
        support::assert_notes(
            notes.iter().map(|note| (note.onset, note.key)),
            written,
            tolerance,
            &format!("{context}, {mode:?}"),
        );
    }
}
