//! Signals that trip audio-to-MIDI tools.

use std::f64::consts::TAU;

use notetap::{Expression, Instrument, Settings, Transcriber};

use crate::support::{PHRASE, add_tone, assert_notes, phrase, plucked};
use crate::{MODES, RATE, assert_hears, keys, transcribe};

fn silence(seconds: f64) -> Vec<f32> {
    vec![0.0; (seconds * RATE) as usize]
}

#[test]
fn level_offset_and_clipping_do_not_change_the_notes() {
    type Change = fn(f32) -> f32;
    let changes: [(&str, Change); 5] = [
        ("as it is", |sample| sample),
        ("30 dB quieter", |sample| 0.03 * sample),
        ("over full scale", |sample| 30.0 * sample),
        ("with DC", |sample| sample + 0.3),
        ("clipped", |sample| (4.0 * sample).clamp(-0.6, 0.6)),
    ];
    for (name, change) in changes {
        // Clipping a chord makes real difference tones, so that case gets the line alone.
        let written = if name == "clipped" { &PHRASE[..4] } else { &PHRASE };
        assert_hears(&plucked(written, 2.0, RATE).into_iter().map(change).collect::<Vec<_>>(), written, name);
    }
}

#[test]
fn nan_infinity_and_denormals_are_silence_and_poison_nothing() {
    let clean = transcribe(&[silence(0.5), phrase(RATE)].concat(), |_| {});
    for poison in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, 1e-40] {
        assert_eq!(
            transcribe(&[vec![poison; silence(0.5).len()], phrase(RATE)].concat(), |_| {}),
            clean,
            "{poison}"
        );
    }
}

#[test]
fn silence_hiss_and_hum_give_no_note() {
    let mut random = fastrand::Rng::with_seed(4);
    let hiss: Vec<f32> = silence(8.0).iter().map(|_| 0.01 * 12.0_f32.sqrt() * (random.f32() - 0.5)).collect();
    let hum = |mains: f64, partials: u32| -> Vec<f32> {
        let sample = |n: usize| {
            (1..=partials).map(f64::from).map(|k| (TAU * mains * k * n as f64 / RATE).sin() / k).sum::<f64>()
        };
        (0..(4.0 * RATE) as usize).map(|n| 0.0012 * sample(n) as f32).collect()
    };
    for (name, noise) in [
        ("silence", silence(1.0)),
        ("hiss", hiss),
        ("50 Hz", hum(50.0, 1)),
        ("60 Hz", hum(60.0, 1)),
        ("50 Hz buzz", hum(50.0, 6)),
        ("60 Hz buzz", hum(60.0, 6)),
    ] {
        for instrument in [
            Instrument::Auto,
            Instrument::Piano,
            Instrument::Guitar,
            Instrument::Bass,
            Instrument::Voice,
            Instrument::Ensemble,
        ] {
            for mode in MODES {
                let notes =
                    transcribe(&noise, |settings| (settings.instrument, settings.mode) = (instrument, mode));
                assert!(notes.is_empty(), "{notes:?} from {name} as {instrument:?} in {mode:?}");
            }
        }
    }
}

#[test]
fn a_note_is_found_at_sample_0_after_long_silence_and_in_the_last_instant() {
    let written = [(0.0, 0.4, 60), (90.0, 0.4, 67), (90.93, 1.0, 72)];
    assert_hears(&plucked(&written, 91.0, RATE), &written, "the edges");
}

#[test]
fn a_note_after_an_hour_is_as_well_timed_as_the_first() {
    // No whole number of these samples makes a hop.
    let rate = 11_025.0;
    let (note, rest) = (plucked(&[(0.3, 0.4, 60)], 1.0, rate), vec![0.0; rate as usize]);
    let mut transcriber = Transcriber::new(rate, &Settings::default()).unwrap();
    (0..=3_600).for_each(|second| transcriber.push(if second % 3_600 == 0 { &note } else { &rest }));
    let notes = transcriber.finish();
    assert_eq!(keys(&notes), [60, 60]);
    assert!((notes[1].onset - notes[0].onset - 3_600.0).abs() < 0.002, "{notes:?}");
}

#[test]
fn an_instrument_far_from_440_keeps_its_keys_and_its_bends_say_how_far() {
    // The last note strays further still, to where the next key is the nearer one.
    let line = [60, 64, 67, 72, 69, 65, 62, 59, 57, 62, 66, 64];
    for (tuning, stray) in [(-0.37, -0.2), (0.37, 0.2)] {
        let mut samples = silence(6.5);
        for (count, key) in (0_u8..).zip(line) {
            let pitch = f64::from(key) + tuning + if count == 11 { stray } else { 0.0 };
            add_tone(&mut samples, RATE, (0.1 + 0.5 * f64::from(count), 0.45), 0.9, |_| pitch, |_| 1.0);
        }
        for mode in MODES {
            let notes = transcribe(&samples, |settings| {
                (settings.mode, settings.expression) = (mode, Expression::Mpe)
            });
            assert_eq!(keys(&notes), line, "{tuning} in {mode:?}");
            for note in &notes[..11] {
                let settled = note.motion.iter().rfind(|motion| motion.after < 0.3).unwrap();
                assert!((f64::from(settled.bend) - tuning).abs() < 0.05, "{note:?} in {mode:?}");
            }
        }
    }
}

#[test]
fn a_note_out_of_silence_is_placed_as_well_as_one_that_follows_another() {
    for key in [48, 60, 72, 84] {
        let written = [(0.1, 0.25, key), (0.4, 0.25, key + 2)];
        let notes = transcribe(&plucked(&written, 0.8, RATE), |_| {});
        assert_notes(notes.iter().map(|note| (note.onset, note.key)), &written, 0.008, "Studio");
    }
}

#[test]
fn four_seconds_of_vibrato_or_tremolo_is_one_note() {
    let wave = |time: f64| (TAU * 6.0 * time).sin();
    for (key, (name, cents, depth)) in [57, 62, 69, 76]
        .into_iter()
        .flat_map(|key| [(key, ("vibrato", 0.6, 0.0)), (key, ("tremolo", 0.0, 0.5))])
    {
        let mut samples = silence(4.5);
        add_tone(
            &mut samples,
            RATE,
            (0.2, 4.0),
            0.0,
            |time| f64::from(key) + cents * wave(time),
            |time| 1.0 + depth * wave(time),
        );
        for (mode, instrument) in MODES.into_iter().flat_map(|mode| {
            [Instrument::Auto, Instrument::Violin, Instrument::Voice].map(|named| (mode, named))
        }) {
            let notes =
                transcribe(&samples, |settings| (settings.instrument, settings.mode) = (instrument, mode));
            assert_eq!(keys(&notes), [key], "{name} as {instrument:?} in {mode:?}");
            assert!(notes[0].offset > 4.1);
        }
    }
}

#[test]
fn a_string_plucked_again_is_a_new_note() {
    for gap in [0.12, 0.25, 0.8] {
        let written = [0.0, 1.0, 2.0].map(|count| (0.1 + count * gap, gap, 55));
        assert_hears(&plucked(&written, 3.0, RATE), &written, "repeats");
    }
}
