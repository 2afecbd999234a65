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
    let mut rig = Rig::editing(&[60, 64, 67]);
    rig.click("Play");
    let mut output = rig.wait(1.0);
    assert!((rig.shared.desk.playhead().unwrap() - 2.0).abs() < 0.01);
    output.extend(rig.wait(2.0));
    assert_eq!((keys_in(&output), rig.sent_keys()), (vec![60, 64, 67], vec![]));

    rig.click("MIDI out");
    rig.tap(rig.at(1.9, 55));
    rig.press(Modifiers::NONE, Key::Space);
    let started = rig.shared.now();
    rig.wait(2.0);
    assert!((rig.sent[0].0 - started - 0.1).abs() < 0.005, "it starts at the cursor");
    assert_eq!(rig.sent_keys(), [64, 67]);
}

#[test]
fn a_selection_loops_and_its_edits_are_heard_on_the_next_round() {
    let mut rig = Rig::editing(&[60, 64, 80, 67, 72]);
    rig.drag(rig.at(1.8, 68), rig.at(4.7, 62));
    rig.clicks(&["MIDI out", "Loop", "Play"]);
    rig.wait(3.2);
    assert_eq!(rig.sent_keys(), [64, 67, 64]);
    rig.press(Modifiers::NONE, Key::ArrowUp);
    rig.wait(2.0);
    rig.click("Stop");
    rig.wait(0.1);
    assert_eq!(rig.sent_keys(), [65, 68, 65], "the first is the moved note's preview");
}

#[test]
fn playback_that_a_microphone_hears_is_not_recorded_and_playing_afterwards_is() {
    let mut rig = Rig::editing(&[60, 64]);
    rig.click("Play");
    let (mut room, mut peak) = ([0.0; BLOCK], 0.0_f32);
    for _ in 0..150 {
        room.iter_mut().for_each(|sample| *sample *= 0.5);
        rig.process(&mut room);
        peak = peak.max(loudness(&room));
    }
    assert!(peak > 0.1 && rig.sent.is_empty());
    assert_eq!(rig.shared.takes().played().count(), 1);
    assert_eq!(rig.keys(), [60, 64]);
    rig.hear(plucked(STRING, &[(0.1, 57)]));
    assert_eq!(rig.keys(), [57]);
}

#[test]
fn whatever_ends_the_playback_ends_its_notes() {
    let endings: [&[&str]; 4] = [&["Monitor"], &["Take", "Delete take"], &["Learn"], &["Controls", "Panic"]];
    for ending in endings {
        let mut rig = Rig::editing(&[60, 64]);
        rig.clicks(&["MIDI out", "Play"]);
        rig.wait(0.2);
        rig.clicks(ending);
        let output = rig.wait(1.5);
        assert_eq!((rig.sent_keys(), loudness(&output[16_000..])), (vec![60], 0.0), "{ending:?}");
    }
    let mut rig = Rig::editing(&[60, 64]);
    rig.click("Play");
    rig.harness.run_steps(60);
    assert!(rig.drawn_text("Your DAW is not running this track").is_some());
    drop(rig.harness);
    assert_eq!(rig.shared.desk.playhead(), None, "the editor has closed");
}

#[test]
fn a_note_is_heard_at_each_pitch_that_it_is_dragged_to() {
    let mut rig = Rig::editing(&[60, 64]);
    rig.click("MIDI out");
    rig.hold(rig.at(1.25, 60), rig.at(1.25, 58));
    assert!(loudness(&rig.wait(0.1)) > 0.1);
    rig.harness.hover_at(rig.at(1.25, 55));
    rig.wait(0.5);
    assert_eq!((rig.sent_keys(), rig.keys()), (vec![58, 55], vec![60, 64]));
}

#[test]
fn a_file_plays_beside_its_notes_with_a_balance() {
    let (mut rig, audio) = (Rig::new(980.0, 620.0), plucked(STRING, &[(0.2, 57)]));
    rig.open(&audio);
    let mut play = |push: f32| {
        let slider = rig.place("Balance").center();
        rig.drag(slider, slider + vec2(push, 0.0));
        rig.click("Play");
        rig.wait(2.0)
    };
    let (both, notes, file) = (play(0.0), play(150.0), play(-150.0));
    assert!(loudness(&notes) > 0.03 && audio.iter().zip(&file).all(|(was, is)| (was - is).abs() < 1e-3));
    // The synth's phase runs on from one playing to the next, so only its level is the same.
    let rest = Vec::from_iter(both.iter().zip(&file).map(|(both, file)| both - file));
    assert!((loudness(&rest) / loudness(&notes) - 1.0).abs() < 0.1);
}
