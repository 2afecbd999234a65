//! What players do: pauses, lifting fingers, pedals, fast picking and retuning.

use std::f64::consts::TAU;

use notetap::Instrument::{self, *};
use notetap::Note;

use crate::support::{Written, add_tone, assert_notes, plucked};
use crate::{MODES, RATE, keys, transcribe};

fn silence(seconds: f64) -> Vec<f32> {
    vec![0.0; (seconds * RATE) as usize]
}

fn in_both_modes(samples: &[f32], instrument: Instrument) -> [Vec<Note>; 2] {
    MODES
        .map(|mode| transcribe(samples, |settings| (settings.instrument, settings.mode) = (instrument, mode)))
}

#[track_caller]
fn assert_plays(
    samples: &[f32],
    instrument: Instrument,
    written: &[Written],
    context: &str,
) -> [Vec<Note>; 2] {
    let results = in_both_modes(samples, instrument);
    for ((notes, mode), tolerance) in results.iter().zip(MODES).zip([0.13, 0.05]) {
        let context = format!("{context} as {instrument:?} in {mode:?}");
        assert_notes(notes.iter().map(|note| (note.onset, note.key)), written, tolerance, &context);
    }
    results
}

fn line(keys: &[u8], gap: f64, length: f64) -> Vec<Written> {
    (0_u8..).zip(keys).map(|(count, &key)| (0.2 + gap * f64::from(count), length, key)).collect()
}

#[test]
fn the_gate_follows_the_playing() {
    let mut samples = silence(6.0);
    for (onset, key, gain) in
        [(0.1, 52.0, 1.0), (0.6, 57.0, 1.0), (3.0, 55.0, 0.004), (4.0, 59.0, 0.004), (5.0, 64.0, 0.1)]
    {
        add_tone(&mut samples, RATE, (onset, 0.45), 0.9, |_| key, |_| gain);
    }
    let written = [(0.1, 0.45, 52), (0.6, 0.45, 57), (5.0, 0.45, 64)];
    assert_plays(&samples, Guitar, &written, "strings touched in a pause");
    let quiet: Vec<f32> = plucked(&written[..2], 1.3, RATE).iter().map(|sample| 0.02 * sample).collect();
    assert_plays(&quiet, Guitar, &written[..2], "a quiet take");
}

#[test]
fn a_lifting_finger_and_beating_strings_add_no_note() {
    let mut samples = silence(1.0);
    let lifted = |time: f64| ((time - 0.38) / 0.07).clamp(0.0, 1.0);
    add_tone(
        &mut samples,
        RATE,
        (0.2, 0.45),
        0.9,
        |time| 64.0 - 0.8 * lifted(time),
        |time| 1.0 - lifted(time),
    );
    assert_plays(&samples, Guitar, &[(0.2, 0.45, 64)], "a sagging end");
    let mut samples = silence(2.0);
    for (pitch, gain) in [(66.96, 0.6), (67.04, 0.5)] {
        add_tone(&mut samples, RATE, (0.2, 1.5), 0.9, |_| pitch, |_| gain);
    }
    assert_plays(&samples, Piano, &[(0.2, 1.5, 67)], "a unison");
}

#[test]
fn overdrive_and_chorus_change_no_note() {
    let fifths = [(0.2, 0.5, 40), (0.21, 0.5, 47), (0.9, 0.5, 45), (0.91, 0.5, 52)];
    let mut speaker = 0.0;
    let drive = |sample: &f32| {
        speaker += 0.5 * ((12.0 * sample).tanh() - speaker);
        0.2 * speaker
    };
    assert_plays(
        &plucked(&fifths, 1.7, RATE).iter().map(drive).collect::<Vec<_>>(),
        Guitar,
        &fifths,
        "overdrive",
    );

    let written = line(&[52, 64], 1.2, 1.1);
    let dry = plucked(&written, 2.8, RATE);
    let chorus = |n: usize| {
        let place = (n as f64 - RATE * (0.015 + 0.002 * (TAU * 0.9 * n as f64 / RATE).sin())).max(0.0);
        let (before, after) = (dry[place as usize], dry[place as usize + 1]);
        dry[n] + 0.7 * (before + (after - before) * place.fract() as f32)
    };
    assert_plays(&(0..dry.len()).map(chorus).collect::<Vec<_>>(), Guitar, &written, "chorus");
}

#[test]
fn sixteenths_on_one_note_are_all_heard() {
    let written = line(&[69; 12], 0.105, 0.1);
    for notes in in_both_modes(&plucked(&written, 1.8, RATE), Guitar) {
        assert_eq!(keys(&notes), [69; 12]);
    }
}

#[test]
fn a_new_tuning_after_a_rest_keeps_its_keys() {
    let (phrase, mut samples) = ([60, 64, 67, 65, 62, 59, 57, 60], silence(8.2));
    for (start, tuning) in [(0.0, 0.3), (5.0, -0.3)] {
        for (onset, length, key) in line(&phrase, 0.35, 0.3) {
            add_tone(&mut samples, RATE, (start + onset, length), 0.9, |_| f64::from(key) + tuning, |_| 1.0);
        }
    }
    for notes in in_both_modes(&samples, Piano) {
        assert_eq!(keys(&notes), phrase.repeat(2));
    }
}
