//! What came before does not change what is heard: accidents, rests, changes of level and of instrument.

use std::f64::consts::TAU;

use notetap::{Instrument, Mode, Note};

use crate::support::{Written, hertz, plucked};
use crate::{MODES, RATE, keys, transcribe};

const TUNE: [u8; 8] = [52, 55, 59, 64, 62, 57, 60, 67];

fn sound(seconds: f64, mut sample: impl FnMut(f64) -> f64) -> Vec<f32> {
    (0..(seconds * RATE) as usize).map(|n| sample(n as f64 / RATE) as f32).collect()
}

fn rest(seconds: f64) -> Vec<f32> {
    sound(seconds, |_| 0.0)
}

/// [`TUNE`] on a string, with its peak at `peak_db`.
fn tune(peak_db: f32) -> Vec<f32> {
    let written: Vec<Written> =
        (0..).zip(TUNE).map(|(step, key)| (0.35 * f64::from(step), 0.3, key)).collect();
    let samples = plucked(&written, 3.0, RATE);
    let gain =
        10.0_f32.powf(peak_db / 20.0) / samples.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    samples.iter().map(|sample| gain * sample).collect()
}

fn mains(hertz: f64, time: f64) -> f64 {
    [1.0, 2.0, 3.0].iter().map(|k| (TAU * hertz * k * time + k).sin() / k).sum()
}

fn accident(random: &mut fastrand::Rng, kind: usize, mains_hertz: f64) -> Vec<f32> {
    let (pitch, length) = (80.0 + 300.0 * random.f64(), 0.3 + 0.5 * random.f64());
    match kind % 4 {
        0 => sound(length, |time| (3.0 * mains(mains_hertz, time)).clamp(-0.9, 0.9)),
        1 => sound(0.3, |time| {
            (random.f64() - 0.5) * (-time / 0.008).exp()
                + 0.8 * (TAU * pitch * time).sin() * (-time / 0.05).exp()
        }),
        2 => sound(1.0, |time| 0.8 * (TAU * 6.0 * pitch * time).sin() * (time / 0.1).min(1.0)),
        _ => rest(12.0),
    }
}

fn seconds(samples: &[f32]) -> f64 {
    samples.len() as f64 / RATE
}

fn keys_within(notes: &[Note], start: f64, length: f64) -> Vec<u8> {
    notes
        .iter()
        .filter(|note| (start - 0.05..start + length).contains(&note.onset))
        .map(|note| note.key)
        .collect()
}

/// The keys that are heard of `last`, when it follows `earlier`.
fn keys_after(earlier: &[f32], last: &[f32], instrument: Instrument, mode: Mode) -> Vec<u8> {
    let samples = [earlier, last].concat();
    let notes = transcribe(&samples, |settings| (settings.instrument, settings.mode) = (instrument, mode));
    keys_within(&notes, seconds(earlier), seconds(last))
}

#[test]
fn in_a_rehearsal_every_phrase_is_heard_and_the_pauses_are_silent() {
    for (seed, mains_hertz) in [(1, 50.0), (2, 60.0)] {
        let (mut random, mut samples, mut starts) = (fastrand::Rng::with_seed(seed), Vec::new(), Vec::new());
        for kind in 0..5 {
            samples.extend([rest(2.0), accident(&mut random, kind, mains_hertz), rest(2.0)].concat());
            starts.push(seconds(&samples));
            samples.extend(tune(-3.0 - 27.0 * random.f32()));
        }
        let hum = sound(seconds(&samples), |time| 5e-4 * mains(mains_hertz, time));
        samples.iter_mut().zip(hum).for_each(|(sample, hum)| *sample += hum);
        for (instrument, mode) in [Instrument::Guitar, Instrument::Auto]
            .into_iter()
            .flat_map(|named| MODES.map(|mode| (named, mode)))
        {
            let notes =
                transcribe(&samples, |settings| (settings.instrument, settings.mode) = (instrument, mode));
            for &start in &starts {
                let context = format!("seed {seed}, {instrument:?}, {mode:?}, at {start:.1} s");
                assert_eq!(keys_within(&notes, start, 3.0), TUNE, "{context}");
                assert_eq!(keys_within(&notes, start - 1.5, 1.4), [0; 0], "{context}");
                assert_eq!(keys_within(&notes, start + 3.1, 1.8), [0; 0], "{context}");
            }
        }
    }
}

#[test]
fn a_spike_far_over_full_scale_costs_nothing_after_a_second() {
    let mut random = fastrand::Rng::with_seed(3);
    for spike in [
        sound(0.01, |_| 100.0),
        sound(0.01, |_| 200.0 * (random.f64() - 0.5)),
        sound(0.01, |time| 900.0 * (TAU * 440.0 * time).sin()),
    ] {
        for mode in MODES {
            let earlier = [tune(-20.0), spike.clone(), rest(1.0)].concat();
            assert_eq!(keys_after(&earlier, &tune(-20.0), Instrument::Guitar, mode), TUNE, "{mode:?}");
        }
    }
}

#[test]
fn playing_36_db_softer_after_a_rest_is_heard_from_its_second_note() {
    let earlier = [tune(-3.0), tune(-3.0), rest(3.0)].concat();
    for instrument in [Instrument::Guitar, Instrument::Piano, Instrument::Auto] {
        for mode in MODES {
            let heard = keys_after(&earlier, &tune(-39.0), instrument, mode);
            assert!(heard == TUNE || heard == TUNE[1..], "{instrument:?} in {mode:?}: {heard:?}");
        }
    }
}

/// [`TUNE`] sung on "ah", with a scoop into each note, vibrato and jitter.
fn sung() -> Vec<f32> {
    let (mut random, mut phase, mut jitter) = (fastrand::Rng::with_seed(7), 0.0, 0.0);
    sound(0.5 * TUNE.len() as f64, |time| {
        let (key, age) = (TUNE[(time / 0.5) as usize], time % 0.5);
        jitter += 0.01 * (random.f64() - 0.5) - 0.002 * jitter;
        let pitch = f64::from(key) - 0.4 * (-age / 0.03).exp() + 0.2 * (TAU * 5.5 * time).sin() + jitter;
        phase += TAU * hertz(pitch) / RATE;
        let formants = |at: f64| -> f64 {
            let resonances = [(750.0, 1.0), (1_200.0, 0.6), (2_600.0, 0.2)];
            resonances.iter().map(|(centre, gain)| gain / (1.0 + ((at - centre) / 110.0_f64).powi(2))).sum()
        };
        let partial = |k: f64| (k * phase).sin() * (0.25 / k + formants(k * hertz(pitch))) / k.sqrt();
        let envelope = (age / 0.04).min((0.43 - age) / 0.05).clamp(0.0, 1.0);
        0.2 * envelope * ((1..20).map(f64::from).map(partial).sum::<f64>() + 0.02 * (random.f64() - 0.5))
    })
}

#[test]
fn under_any_a_singer_who_follows_a_guitar_loses_at_most_the_first_note() {
    let earlier = [tune(-10.0), tune(-10.0), tune(-10.0), rest(3.0)].concat();
    for mode in MODES {
        assert_eq!(keys(&transcribe(&sung(), |settings| settings.mode = mode)), TUNE, "alone, in {mode:?}");
        let heard = keys_after(&earlier, &sung(), Instrument::Auto, mode);
        assert!(heard == TUNE || heard == TUNE[1..], "{mode:?}: {heard:?}");
    }
}
