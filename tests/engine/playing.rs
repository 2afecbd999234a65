//! What players do: bends, ringing lines, accents, low tunings, pedals, pauses and talk.

use std::f64::consts::{PI, TAU};

use notetap::Instrument::{self, *};
use notetap::{Expression, Note, Settings};

use crate::support::{Written, add_tone, assert_notes, hertz, plucked};
use crate::{MODES, RATE, keys, transcribe};

fn silence(seconds: f64) -> Vec<f32> {
    vec![0.0; (seconds * RATE) as usize]
}

fn in_both_modes(samples: &[f32], instrument: Instrument, change: impl Fn(&mut Settings)) -> [Vec<Note>; 2] {
    MODES.map(|mode| {
        transcribe(samples, |settings| {
            (settings.instrument, settings.mode) = (instrument, mode);
            change(settings);
        })
    })
}

#[track_caller]
fn assert_plays(
    samples: &[f32],
    instrument: Instrument,
    written: &[Written],
    context: &str,
) -> [Vec<Note>; 2] {
    let results = in_both_modes(samples, instrument, |_| {});
    for ((notes, mode), tolerance) in results.iter().zip(MODES).zip([0.13, 0.05]) {
        let context = format!("{context} as {instrument:?} in {mode:?}");
        assert_notes(notes.iter().map(|note| (note.onset, note.key)), written, tolerance, &context);
    }
    results
}

fn line(keys: &[u8], gap: f64, length: f64) -> Vec<Written> {
    (0_u8..).zip(keys).map(|(count, &key)| (0.2 + gap * f64::from(count), length, key)).collect()
}

/// `wave` is a function of the phase in turns.
fn oscillate(written: &[Written], wave: fn(f64) -> f64) -> Vec<f32> {
    let mut samples = silence(written.iter().map(|note| note.0 + note.1 + 0.3).fold(0.0, f64::max));
    for &(onset, length, key) in written {
        for (n, sample) in
            samples[(onset * RATE) as usize..][..(length * RATE) as usize].iter_mut().enumerate()
        {
            let time = n as f64 / RATE;
            let envelope = (time / 0.005).min((length - time) / 0.02).min(1.0);
            *sample += (0.2 * envelope * wave(time * hertz(key.into()))) as f32;
        }
    }
    samples
}

#[test]
fn a_bend_of_any_speed_is_one_note_or_lands_on_its_key_and_a_held_string_stays_put() {
    for (step, seconds, held) in
        [(1, 0.1, None), (2, 0.1, None), (2, 0.4, None), (1, 0.3, Some(67)), (2, 0.2, Some(67))]
    {
        let mut samples = silence(1.8);
        let bend = |time: f64| 0.5 - 0.5 * (PI * ((time - 0.4) / seconds).clamp(0.0, 1.0)).cos();
        add_tone(&mut samples, RATE, (0.1, 1.5), 0.5, |time| 62.0 + f64::from(step) * bend(time), |_| 1.0);
        held.into_iter()
            .for_each(|key: u8| add_tone(&mut samples, RATE, (0.1, 1.5), 0.5, |_| key.into(), |_| 1.0));
        let context = format!("{step} up in {seconds} s beside {held:?}");
        let sorted = |notes: &[Note]| {
            let mut keys = keys(notes);
            keys.sort();
            keys
        };
        for notes in in_both_modes(&samples, Guitar, |_| {}) {
            assert_eq!(sorted(&notes), Vec::from_iter([62, 62 + step].into_iter().chain(held)), "{context}");
        }
        for notes in in_both_modes(&samples, Guitar, |settings| settings.expression = Expression::Mpe) {
            assert_eq!(sorted(&notes), Vec::from_iter([62].into_iter().chain(held)), "{context}");
            for note in notes {
                let bend =
                    note.motion.iter().rfind(|motion| motion.after < 1.2).map_or(0.0, |motion| motion.bend);
                let wanted = f32::from(if note.key == 62 { step } else { 0 });
                assert!(
                    (bend - wanted).abs() < 0.15 && note.offset > 1.5,
                    "{context}: {} at {bend}",
                    note.key
                );
            }
        }
    }
}

#[test]
fn single_hands_over_while_notes_ring_and_gives_one_note_of_a_chord() {
    let ringing = plucked(&[(0.2, 1.8, 48), (0.6, 1.4, 52), (1.0, 1.0, 55), (1.4, 0.6, 62)], 2.2, RATE);
    for notes in in_both_modes(&ringing, Guitar, |settings| settings.mono = true) {
        assert_eq!(keys(&notes), [48, 52, 55, 62]);
        assert!(notes.array_windows().all(|[note, next]| (note.offset - next.onset).abs() < 0.002));
    }
    let triad = plucked(&[(0.2, 0.7, 60), (0.2, 0.7, 64), (0.21, 0.7, 67)], 1.1, RATE);
    for notes in in_both_modes(&triad, Piano, |settings| settings.mono = true) {
        assert!(matches!(keys(&notes)[..], [60 | 64 | 67]) && notes[0].offset > 0.8, "{notes:?}");
    }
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
fn a_soft_note_has_one_velocity_before_an_accent_after_it_and_over_it() {
    let played = [
        ((0.1, 0.4, 66), 0.2),
        ((0.7, 0.4, 66), 1.6),
        ((1.4, 0.4, 66), 0.2),
        ((2.0, 1.2, 50), 1.6),
        ((2.6, 0.4, 66), 0.2),
    ];
    let mut samples = silence(3.4);
    for ((onset, length, key), gain) in played {
        add_tone(&mut samples, RATE, (onset, length), 0.9, |_| f64::from(key), |_| gain);
    }
    for notes in assert_plays(&samples, Guitar, &played.map(|note| note.0), "accents") {
        let [before, accent, after, _, over] = std::array::from_fn(|index| notes[index].velocity);
        // The accent is 18 dB louder, which is 40 steps.
        assert!(
            accent >= before + 30 && before.abs_diff(after) <= 8 && before.abs_diff(over) <= 8,
            "{notes:?}"
        );
    }
}

#[test]
fn low_tunings_are_in_range_and_the_ends_widen_a_range() {
    for (instrument, lowest) in [(Guitar, 30), (Bass, 21)] {
        let written = line(&[lowest, lowest + 3, lowest + 7], 0.55, 0.45);
        assert_plays(&plucked(&written, 2.0, RATE), instrument, &written, "a low tuning");
    }
    let samples = plucked(&line(&[50, 62], 0.55, 0.45), 1.5, RATE);
    for notes in in_both_modes(&samples, Oboe, |settings| settings.lowest_note = 48) {
        assert_eq!(keys(&notes), [50, 62]);
    }
}

#[test]
fn plain_waves_are_held_to_their_end() {
    let sine: fn(f64) -> f64 = |turns| (TAU * turns).sin();
    let triangle: fn(f64) -> f64 = |turns| (TAU * turns).sin().asin() / (0.5 * PI);
    let square: fn(f64) -> f64 =
        |turns| [1.0, 3.0, 5.0, 7.0, 9.0].map(|k| (TAU * k * turns).sin() / k).iter().sum();
    let sounds = [
        ("sine", sine, Bass, [28, 33, 40]),
        ("triangle", triangle, Auto, [31, 36, 43]),
        ("square", square, Auto, [48, 60, 67]),
        ("whistle", sine, Voice, [84, 91, 96]),
        ("sine", sine, Auto, [98, 103, 108]),
    ];
    for (name, wave, instrument, keys) in sounds {
        let written = line(&keys, 0.7, 0.55);
        for notes in assert_plays(&oscillate(&written, wave), instrument, &written, name) {
            assert!(
                notes.iter().zip(&written).all(|(note, played)| note.offset > played.0 + 0.5),
                "{name}: {notes:?}"
            );
        }
    }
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
    for notes in in_both_modes(&plucked(&written, 1.8, RATE), Guitar, |_| {}) {
        assert_eq!(keys(&notes), [69; 12]);
    }
}

#[test]
fn twelve_low_bass_notes_a_second_do_not_merge() {
    for key in [26, 28, 33] {
        let written = line(&[key; 12], 1.0 / 12.0, 0.08);
        for notes in in_both_modes(&plucked(&written, 1.6, RATE), Bass, |_| {}) {
            assert_eq!(keys(&notes), [key; 12]);
        }
    }
}

#[test]
fn strong_even_partials_give_no_octave() {
    let wave: fn(f64) -> f64 = |turns| {
        let partial =
            |k: u8| (TAU * f64::from(k) * turns).sin() / f64::from(k) * [1.22, 1.0][usize::from(k % 2)];
        (1..=8).map(partial).sum()
    };
    let written = line(&[40, 45, 50, 55, 60, 65, 70, 75], 0.7, 0.5);
    for instrument in [Piano, Guitar] {
        assert_plays(&oscillate(&written, wave), instrument, &written, "even partials");
    }
}

#[test]
fn a_low_fifth_gains_no_octave_and_lasts_under_a_tune() {
    let mut written = vec![(0.2, 2.0, 41), (0.21, 2.0, 48)];
    written.extend(
        [69, 71, 74, 76, 74].into_iter().zip(2..).map(|(key, step)| (0.3 * f64::from(step), 0.27, key)),
    );
    for notes in assert_plays(&plucked(&written, 2.6, RATE), Piano, &written, "a held fifth") {
        assert!(notes[..2].iter().all(|note| note.offset > 2.0), "{notes:?}");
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
    for notes in in_both_modes(&samples, Piano, |_| {}) {
        assert_eq!(keys(&notes), phrase.repeat(2));
    }
}

#[test]
fn talking_hardly_plays_an_instrument() {
    // Syllables: a pitch that never holds still, through two moving formants.
    let (mut random, mut samples, mut phase) = (fastrand::Rng::with_seed(5), silence(8.0), 0.0);
    for syllable in samples.chunks_mut((0.25 * RATE) as usize) {
        let (start, fall, length) =
            (46.0 + 8.0 * random.f64(), 1.5 + 3.0 * random.f64(), 0.13 + 0.08 * random.f64());
        let formants = [300.0 + 450.0 * random.f64(), 900.0 + 1200.0 * random.f64()];
        for (n, sample) in syllable.iter_mut().enumerate().take((length * RATE) as usize) {
            let done = n as f64 / RATE / length;
            let frequency = hertz(start - fall * done + 0.3 * (random.f64() - 0.5));
            phase += TAU * frequency / RATE;
            let resonance =
                |at: f64| formants.map(|f| 1.0 / (1.0 + ((at - f * (0.85 + 0.3 * done)) / 120.0).powi(2)));
            let partial =
                |k: f64| (k * phase).sin() * (0.1 + resonance(k * frequency).iter().sum::<f64>()) / k.sqrt();
            *sample = (0.1 * (PI * done).sin() * (1..25).map(f64::from).map(partial).sum::<f64>()) as f32;
        }
    }
    for instrument in [Guitar, Bass, Piano] {
        for notes in in_both_modes(&samples, instrument, |_| {}) {
            assert!(notes.len() <= 4, "{} notes as {instrument:?}", notes.len());
        }
    }
}
