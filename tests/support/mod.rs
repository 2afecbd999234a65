//! Test sounds whose notes are known, and the built program.
#![allow(dead_code, reason = "each test program uses a part")]

use std::f64::consts::TAU;
use std::path::Path;
use std::time::{Duration, Instant};

/// Onset and length in seconds, and the key.
pub type Written = (f64, f64, u8);

/// A short line, then a chord.
pub const PHRASE: [Written; 7] = [
    (0.1, 0.3, 57),
    (0.45, 0.3, 64),
    (0.8, 0.25, 69),
    (1.1, 0.25, 62),
    (1.4, 0.5, 48),
    (1.41, 0.49, 55),
    (1.42, 0.48, 64),
];
pub const PHRASE_SECONDS: f64 = 2.0;

pub fn hertz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

/// A harmonic tone. `pitch` and `gain` are functions of the time since its onset; its partials die
/// away at `damping` times their number, per second.
pub fn add_tone(
    samples: &mut [f32],
    rate: f64,
    (onset, length): (f64, f64),
    damping: f64,
    pitch: impl Fn(f64) -> f64,
    gain: impl Fn(f64) -> f64,
) {
    let mut phase = 0.0;
    for (n, sample) in
        samples.iter_mut().skip((onset * rate) as usize).take((length * rate) as usize).enumerate()
    {
        let time = n as f64 / rate;
        let frequency = hertz(pitch(time));
        phase += TAU * frequency / rate;
        let (turn, fading) = (2.0 * phase.cos(), (-damping * time).exp());
        let (mut sine, mut before, mut weight, mut sum) = (phase.sin(), 0.0, 1.0, 0.0);
        for k in (1..=10).take_while(|&k| f64::from(k) * frequency < 0.45 * rate) {
            weight *= fading;
            sum += weight * sine / f64::from(k);
            (sine, before) = (turn * sine - before, sine);
        }
        *sample +=
            (0.12 * sum * gain(time) * (time / 0.002).min(1.0) * ((length - time) / 0.02).min(1.0)) as f32;
    }
}

pub fn plucked(notes: &[Written], seconds: f64, rate: f64) -> Vec<f32> {
    let mut samples = vec![0.0; (seconds * rate) as usize];
    for &(onset, length, key) in notes {
        add_tone(&mut samples, rate, (onset, length), 0.9, |_| key.into(), |_| 1.0);
    }
    samples
}

pub fn phrase(rate: f64) -> Vec<f32> {
    plucked(&PHRASE, PHRASE_SECONDS, rate)
}

pub fn write_wav(path: &Path, samples: &[f32], rate: f64) {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: rate as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

/// A row of the program's tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub onset: f64,
    pub offset: f64,
    pub key: u8,
    pub velocity: u8,
}

pub fn parse_csv(text: &str) -> Vec<Row> {
    let row = |line: &str| {
        let fields: Vec<f64> = line.split(',').take(4).map(|field| field.parse().unwrap()).collect();
        Row { onset: fields[0], offset: fields[1], key: fields[2] as u8, velocity: fields[3] as u8 }
    };
    text.lines().skip(1).map(row).collect()
}

/// Panics unless `found` is `written`, with each onset within `tolerance` seconds.
#[track_caller]
pub fn assert_notes(
    found: impl IntoIterator<Item = (f64, u8)>,
    written: &[Written],
    tolerance: f64,
    context: &str,
) {
    let found: Vec<_> = found.into_iter().collect();
    let is_found = |&(onset, _, key): &Written| {
        found.iter().any(|note| note.1 == key && (note.0 - onset).abs() <= tolerance)
    };
    assert!(
        found.len() == written.len() && written.iter().all(is_found),
        "{context}: found {found:.3?}, not {written:?}"
    );
}

/// Waits for another thread or program, for far longer than the busiest machine needs.
#[track_caller]
pub fn eventually(what: &str, mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < Duration::from_secs(120), "{what} never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}
