//! What holds for any input.

use notetap::{Expression, Instrument, Mode, Scale, Settings, Transcriber};

use crate::support::{phrase, plucked};
use crate::{MODES, RATE, transcribe};

fn random_music(random: &mut fastrand::Rng, seconds: f64) -> Vec<f32> {
    let notes: Vec<_> = (0..(8.0 * seconds) as usize)
        .map(|_| (seconds * random.f64(), 0.05 + random.f64(), random.u8(30..96)))
        .collect();
    plucked(&notes, seconds, RATE).into_iter().map(|sample| sample + 0.003 * (random.f32() - 0.5)).collect()
}

#[test]
fn block_size_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    let samples = random_music(&mut random, 2.0);
    for (mode, most) in MODES.into_iter().flat_map(|mode| [1, 100, 9_000].map(|most| (mode, most))) {
        let mut settings = Settings::default();
        (settings.mode, settings.expression) = (mode, Expression::Mpe);
        let (mut transcriber, mut rest) = (Transcriber::new(RATE, &settings).unwrap(), &samples[..]);
        while !rest.is_empty() {
            transcriber.push(rest.split_off(..random.usize(0..=most).min(rest.len())).unwrap());
        }
        assert_eq!(transcriber.finish(), transcribe(&samples, |same| *same = settings));
    }
}

#[test]
fn changing_later_audio_changes_nothing_sent_earlier() {
    let (mut random, mut compared) = (fastrand::Rng::with_seed(2), 0);
    // What Studio has decided by a moment began at most its lag, and the longest attack, before it.
    for (mode, lag) in [(Mode::Live, 0.0), (Mode::Studio, 0.3)].into_iter().cycle().take(8) {
        let (original, cut) = (random_music(&mut random, 2.0), 0.8 + random.f64());
        let changed = [&original[..(cut * RATE) as usize], &random_music(&mut random, 1.0)].concat();
        let sent_by_the_cut = |samples: &[f32]| {
            let notes = transcribe(samples, |settings| settings.mode = mode)
                .into_iter()
                .filter(|note| note.onset < cut - lag - 0.0005);
            notes
                .map(|note| (note.onset, note.key, note.velocity, note.offset.min(cut - lag - 0.0005)))
                .collect::<Vec<_>>()
        };
        assert_eq!(sent_by_the_cut(&original), sent_by_the_cut(&changed));
        compared += sent_by_the_cut(&original).len();
    }
    assert!(compared > 20);
}

#[test]
fn notes_are_well_formed_under_any_settings() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..30 {
        let (samples, mut settings) = (random_music(&mut random, 1.5), Settings::default());
        settings.instrument = Instrument::all().nth(random.usize(..Instrument::all().len())).unwrap();
        (settings.mode, settings.mono) = (MODES[random.usize(..2)], random.bool());
        settings.expression = [Expression::Off, Expression::Channel, Expression::Mpe][random.usize(..3)];
        settings.scale = [Scale::Chromatic, Scale::MinorPentatonic][random.usize(..2)];
        let mut wild = || [f32::NAN, f32::INFINITY, -5.0, 0.3, 1.0][random.usize(..5)];
        (settings.sensitivity, settings.repeats, settings.velocity_curve, settings.tuning_hz) =
            (wild(), wild(), wild(), wild());
        (settings.transpose, settings.root, settings.channel) = (random.i8(..), random.u8(..), random.u8(..));
        (settings.softest, settings.loudest, settings.most_notes, settings.iterations) =
            (random.u8(..), random.u8(..), random.u8(..9), random.u8(..));

        let notes = transcribe(&samples, |same| *same = settings);
        for (index, note) in notes.iter().enumerate() {
            assert!(
                0.0 <= note.onset && note.onset < note.offset && note.offset < 2.0,
                "{note:?} under {settings:?}"
            );
            assert!(note.key < 128 && (1..128).contains(&note.velocity), "{note:?} under {settings:?}");
            let rivals = notes[index + 1..].iter().filter(|later| settings.mono || later.key == note.key);
            assert!(
                rivals.clone().all(|later| later.onset >= note.offset - 0.0011),
                "{note:?} overlaps under {settings:?}"
            );
        }
        assert!(notetap::midi_file(&notes, &settings, f64::NAN).starts_with(b"MThd"));
    }
}

#[test]
fn a_sample_rate_out_of_range_is_refused_by_name() {
    let refusal = Transcriber::new(1_000.0, &Settings::default()).err().unwrap().to_string();
    assert_eq!(refusal, "the sample rate is 1000 Hz, outside 4000 to 768000 Hz");
    assert_eq!(transcribe(&phrase(RATE)[..0], |_| {}), []);
}
