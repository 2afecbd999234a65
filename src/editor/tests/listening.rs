//! Playing back.

use super::*;
use crate::{Settings, Transcriber};

fn loudness(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

fn keys_in(samples: &[f32]) -> Vec<u8> {
    let mut transcriber = Transcriber::new(RATE, &Settings::default()).unwrap();
    transcriber.push(samples);
    transcriber.finish().iter().map(|note| note.key).collect()
}

#[test]
fn a_take_plays_on_the_synth_and_goes_to_midi_only_if_asked() {
    let mut fx = Fixture::editing(&[60, 64, 67]);
    fx.click("Play");
    let mut output = fx.wait(1.0);
    assert!((fx.shared.playback.playhead().unwrap() - 2.0).abs() < 0.01);
    output.extend(fx.wait(2.0));
    assert_eq!((keys_in(&output), fx.sent_keys()), (vec![60, 64, 67], vec![]));

    fx.click("Send MIDI");
    fx.tap(fx.at(1.9, 55));
    fx.press(Modifiers::NONE, Key::Space);
    let started = fx.shared.meters.now();
    fx.wait(2.0);
    assert!((fx.sent[0].0 - started - 0.1).abs() < 0.005, "it starts at the cursor");
    assert_eq!(fx.sent_keys(), [64, 67]);
}

#[test]
fn a_selection_loops_and_its_edits_are_heard_on_the_next_round() {
    let mut fx = Fixture::editing(&[60, 64, 80, 67, 72]);
    fx.drag(fx.at(1.8, 68), fx.at(4.7, 62));
    fx.clicks(&["Send MIDI", "Loop", "Play"]);
    fx.wait(3.2);
    assert_eq!(fx.sent_keys(), [64, 67, 64]);
    fx.press(Modifiers::NONE, Key::ArrowUp);
    fx.wait(2.0);
    fx.click("Stop");
    fx.wait(0.1);
    assert_eq!(fx.sent_keys(), [65, 68, 65], "the first is the moved note's preview");
}

#[test]
fn playback_that_a_microphone_hears_is_not_recorded_and_playing_afterwards_is() {
    let mut fx = Fixture::editing(&[60, 64]);
    fx.click("Play");
    let (mut room, mut peak) = ([0.0; BLOCK], 0.0_f32);
    for _ in 0..150 {
        room.iter_mut().for_each(|sample| *sample *= 0.5);
        fx.process(&mut room);
        peak = peak.max(loudness(&room));
    }
    assert!(peak > 0.1 && fx.sent.is_empty());
    assert_eq!(fx.shared.project.takes().iter().count(), 1);
    assert_eq!(fx.keys(), [60, 64]);
    fx.hear(plucked(STRING, &[(0.1, 57)]));
    assert_eq!(fx.keys(), [57]);
}

#[test]
fn whatever_ends_the_playback_ends_its_notes() {
    let endings: [&[&str]; 3] = [&["Monitor"], &["Take", "Delete take"], &["Play view"]];
    for ending in endings {
        let mut fx = Fixture::editing(&[60, 64]);
        fx.clicks(&["Send MIDI", "Play"]);
        fx.wait(0.2);
        fx.clicks(ending);
        let output = fx.wait(1.5);
        assert_eq!((fx.sent_keys(), loudness(&output[16_000..])), (vec![60], 0.0), "{ending:?}");
    }
    let mut fx = Fixture::editing(&[60, 64]);
    fx.clicks(&["Send MIDI", "Play"]);
    fx.wait(0.2);
    fx.shared.commands.panic.store(true, Relaxed);
    fx.wait(1.5);
    assert_eq!((fx.sent_keys(), fx.shared.playback.playhead()), (vec![60], None));
    fx.click("Play");
    fx.harness.run_steps(60);
    assert!(fx.drawn_text("Your DAW is not running this track").is_some());
    drop(fx.harness);
    assert_eq!(fx.shared.playback.playhead(), None, "the editor has closed");
}

#[test]
fn a_note_is_heard_at_each_pitch_that_it_is_dragged_to() {
    let mut fx = Fixture::editing(&[60, 64]);
    fx.click("Send MIDI");
    fx.hold(fx.at(1.25, 60), fx.at(1.25, 58));
    assert!(loudness(&fx.wait(0.1)) > 0.1);
    fx.harness.hover_at(fx.at(1.25, 55));
    fx.wait(0.5);
    assert_eq!((fx.sent_keys(), fx.keys()), (vec![58, 55], vec![60, 64]));
}

#[test]
fn a_file_plays_beside_its_notes_with_a_balance() {
    let (mut fx, audio) = (Fixture::new(980.0, 620.0), plucked(STRING, &[(0.2, 57)]));
    fx.open(&audio);
    let mut play = |push: f32| {
        let slider = fx.place("Balance").center();
        fx.drag(slider, slider + vec2(push, 0.0));
        fx.click("Play");
        fx.wait(2.0)
    };
    let (both, notes, file) = (play(0.0), play(150.0), play(-150.0));
    assert!(loudness(&notes) > 0.03 && audio.iter().zip(&file).all(|(was, is)| (was - is).abs() < 1e-3));
    // The synth's phase runs on from one playing to the next, so only its level is the same.
    let rest = Vec::from_iter(both.iter().zip(&file).map(|(both, file)| both - file));
    assert!((loudness(&rest) / loudness(&notes) - 1.0).abs() < 0.1);
}
