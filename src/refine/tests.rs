use std::f64::consts::TAU;

use super::*;
use crate::{Expression, Instrument, Scale, Transcriber};

const RATE: f64 = 16_000.0;
const KEYS: [u8; 6] = [52, 57, 60, 64, 55, 69];

/// `KEYS` plucked in turn, between two seconds of silence on either side. It peaks at about -10 dBFS.
fn phrase(rate: f64) -> Vec<f32> {
    let sample = |n: usize| {
        let time = n as f64 / rate - 2.0;
        let Some(&key) = KEYS.get((time / 0.5) as usize).filter(|_| time >= 0.0) else { return 0.0 };
        let (age, hertz) = (time % 0.5, 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2());
        let partial = |k: f64| (TAU * k * hertz * age).sin() * (-2.0 * k * age).exp() / k;
        let damping = ((0.45 - age) / 0.03).clamp(0.0, 1.0);
        (0.2 * damping * (1..=6).map(f64::from).map(partial).sum::<f64>()) as f32
    };
    (0..(7.0 * rate) as usize).map(sample).collect()
}

fn scaled(samples: &[f32], gain: f32) -> Vec<f32> {
    samples.iter().map(|sample| gain * sample).collect()
}

fn hum(n: usize) -> f32 {
    [1.0, 2.0, 3.0, 5.0].map(|k| ((TAU * 50.0 * k * n as f64 / RATE).sin() / k) as f32).iter().sum()
}

fn request() -> Request {
    Request {
        settings: Settings { instrument: Instrument::Guitar, ..Settings::default() },
        bank: None,
        threads: 1,
    }
}

fn refine(samples: &[impl Sample]) -> Refined {
    request().samples(samples, &mut |_| true).unwrap()
}

fn gain_of(samples: &[f32]) -> f32 {
    let storage = InMemory(samples);
    Levelling::of(&Recording::new(&storage), &request(), &mut |_| true).unwrap().gain
}

#[track_caller]
fn assert_is_the_phrase(notes: &[Note]) {
    assert_eq!(notes.iter().map(|note| note.key).collect::<Vec<_>>(), KEYS);
    assert!(notes.iter().all(|note| (60..127).contains(&note.velocity)), "{notes:?}");
}

#[test]
fn notes_are_where_the_streaming_engine_puts_them() {
    let samples = phrase(44_100.0);
    let mut transcriber = Transcriber::new(44_100.0, &request().settings).unwrap();
    transcriber.push(&samples);
    let refined = request().samples_at(&samples, 44_100.0, &mut |_| true).unwrap().unwrap();
    assert_is_the_phrase(&refined.notes);
    for (a, b) in refined.notes.iter().zip(transcriber.finish()) {
        assert!((a.onset - b.onset).abs() < 0.011 && a.velocity.abs_diff(b.velocity) <= 3, "{a:?}, {b:?}");
    }
}

#[test]
fn the_settings_of_the_output_act_as_in_the_streaming_engine_on_any_number_of_threads() {
    let samples = phrase(RATE);
    let plain = request().settings;
    for settings in [
        Settings { transpose: -5, scale: Scale::MinorPentatonic, softest: 90, loudest: 90, ..plain },
        Settings { lowest_note: 55, highest_note: 64, mono: true, ..plain },
        Settings { expression: Expression::Mpe, tuning_hz: 432.0, ..plain },
    ] {
        let mut transcriber = Transcriber::new(RATE, &settings).unwrap();
        transcriber.push(&samples);
        let streamed = transcriber.finish();
        let [refined, on_two] = [1, 2].map(|threads| {
            Request { settings, bank: None, threads }.samples(&samples, &mut |_| true).unwrap().notes
        });
        assert!(refined == on_two && refined.len() == streamed.len(), "{refined:?}");
        let bend = |note: &Note| note.motion.get(note.motion.len() / 2).map_or(0.0, |motion| motion.bend);
        for (a, b) in refined.iter().zip(&streamed) {
            assert!(a.key == b.key && a.velocity.abs_diff(b.velocity) <= 5, "{a:?}, {b:?}");
            assert!((bend(a) - bend(b)).abs() < 0.1, "{a:?}, {b:?}");
        }
    }
}

#[test]
fn any_level_and_scale_gives_the_same_notes() {
    let samples = phrase(RATE);
    for gain in [1e-5, 0.003, 30.0, 32_768.0, 8_388_608.0, 2_147_483_648.0] {
        assert_is_the_phrase(&refine(&scaled(&samples, gain)).notes);
    }
    let quiet_integers: Vec<i16> = samples.iter().map(|sample| (100.0 * sample).round() as i16).collect();
    assert_is_the_phrase(&refine(&quiet_integers).notes);
}

#[test]
fn quiet_playing_that_never_dies_away_is_raised() {
    // As through a compressor: each note follows the last at once, and fades by only 2 dB.
    let sample = |n: usize| {
        let (time, key) = (n as f64 / RATE, KEYS[n / 8_000 % KEYS.len()]);
        let (age, hertz) = (time % 0.5, 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2());
        let partials: f64 = (1..=6).map(f64::from).map(|k| (TAU * k * hertz * age).sin() / k).sum();
        // The loudest notes are the last, far from the opening silence.
        let level = if time < 1.5 { 0.0 } else { 5e-4 + 2e-6 * time };
        (level * (1.0 - 0.4 * age) * partials) as f32
    };
    assert!(gain_of(&Vec::from_iter((0..14 * 16_000).map(sample))) > 30.0);
}

#[test]
fn a_usual_level_is_left_alone() {
    for gain in [0.1, 1.0, 3.0] {
        assert_eq!(gain_of(&scaled(&phrase(RATE), gain)), 1.0);
    }
}

#[test]
fn a_knock_a_spike_or_long_silence_does_not_set_the_level() {
    let quiet = scaled(&phrase(RATE), 0.003);
    let mut spoiled = quiet.clone();
    for (n, sample) in spoiled[1_000..6_000].iter_mut().enumerate() {
        let time = n as f64 / RATE;
        *sample += ((TAU * 130.0 * time).sin() * (-time / 0.05).exp()) as f32;
    }
    spoiled[100_000..100_160].fill(100.0);
    spoiled.resize(60 * RATE as usize, 0.0);
    let ratio = gain_of(&spoiled) / gain_of(&quiet);
    assert!(gain_of(&quiet) > 100.0 && (0.8..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn hum_that_is_raised_with_the_playing_gives_no_note() {
    let mut samples = scaled(&phrase(RATE), 0.003);
    samples.iter_mut().enumerate().for_each(|(n, sample)| *sample += 2e-5 * hum(n));
    assert_is_the_phrase(&refine(&samples).notes);
}

#[test]
fn noise_is_not_raised_and_the_warning_names_the_cause() {
    let (mut random, length) = (fastrand::Rng::with_seed(1), 4 * RATE as usize);
    let hiss: Vec<f32> = (0..length).map(|_| 1e-3 * (random.f32() - 0.5)).collect();
    let mains: Vec<f32> = (0..length).map(|n| 5e-4 * hum(n)).collect();
    // Open strings that are brushed: dull, and with no sudden attack.
    let brushed = |n: usize| {
        let (time, hertz) = (n as f64 / RATE, [82.4, 110.0, 146.8, 82.4][n / RATE as usize]);
        let envelope = (time.fract() / 0.15).min(1.0) * (1.0 - time.fract()).powi(3);
        (1e-3 * envelope * (TAU * hertz * time).sin()) as f32
    };
    let idle: Vec<f32> = (0..length).map(|n| brushed(n) + 0.05 * hiss[n]).collect();
    for (samples, cause) in
        [(hiss, "too quiet"), (mains, "too quiet"), (idle, "too quiet"), (vec![0.0; length], "silence")]
    {
        assert_eq!(gain_of(&samples), 1.0);
        let Refined { notes, warning } = refine(&samples);
        assert!(notes.is_empty() && warning.unwrap().contains(cause));
    }
    assert!(refine(&[0_i16; 0]).notes.is_empty());
}

#[test]
fn progress_rises_and_cancels_at_any_point() {
    let (samples, mut shares) = (phrase(RATE), Vec::new());
    request().samples(&samples, &mut |share| {
        shares.push(share);
        true
    });
    assert!(shares.is_sorted() && shares[0] == 0.0 && (0.8..=1.0).contains(shares.last().unwrap()));
    for (limit, threads) in [(0.0, 1), (0.03, 1), (0.5, 1), (0.9, 1), (0.7, 2)] {
        assert_eq!(Request { threads, ..request() }.samples(&samples, &mut |share| share < limit), None);
    }
}
