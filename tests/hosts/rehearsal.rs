//! The plugin adapts to its input exactly as the command line does, and Panic forgets all of it.

use std::f64::consts::TAU;

use crate::host::FORMATS;
use crate::same_notes::{assert_steady, command_line_notes, delays};
use crate::session::Session;
use crate::support::{PHRASE, PHRASE_SECONDS, add_tone, assert_notes, phrase};

const RATE: f64 = 48_000.0;

fn sound(seconds: f64, mut sample: impl FnMut(f64) -> f64) -> impl Iterator<Item = f32> {
    (0..(seconds * RATE) as usize).map(move |n| sample(n as f64 / RATE) as f32)
}

fn mains(time: f64) -> f64 {
    [1.0, 2.0, 3.0].iter().map(|k| (TAU * 60.0 * k * time + k).sin() / k).sum()
}

/// Returns the phrase at several levels, over hum and with a jack's buzz or a knock before each, and the
/// time at which each phrase starts.
fn rehearsal(random: &mut fastrand::Rng) -> (Vec<f32>, Vec<f64>) {
    let (mut samples, mut starts) = (Vec::new(), Vec::new());
    for (index, decibels) in [4.0, -20.0, 0.0, -14.0_f32].into_iter().enumerate() {
        samples.extend(sound(1.0 + random.f64(), |_| 0.0));
        if index % 2 == 0 {
            samples.extend(sound(0.3 + 0.5 * random.f64(), |time| (3.0 * mains(time)).clamp(-0.9, 0.9)));
        } else {
            let hertz = 80.0 + 300.0 * random.f64();
            let body = |time: f64| 0.8 * (TAU * hertz * time).sin() * (-time / 0.05).exp();
            samples.extend(sound(0.3, |time| (random.f64() - 0.5) * (-time / 0.008).exp() + body(time)));
        }
        samples.extend(sound(2.0 + random.f64(), |_| 0.0));
        starts.push(samples.len() as f64 / RATE);
        samples.extend(phrase(RATE).iter().map(|sample| sample * 10.0_f32.powf(decibels / 20.0)));
    }
    samples.extend(sound(1.0, |_| 0.0));
    let hum = sound(samples.len() as f64 / RATE, |time| 3e-4 * mains(time));
    samples.iter_mut().zip(hum).for_each(|(sample, hum)| *sample += hum);
    (samples, starts)
}

#[test]
fn a_rehearsal_gives_the_command_lines_notes_and_every_phrase_is_among_them() {
    let (samples, starts) = rehearsal(&mut fastrand::Rng::with_seed(1));
    for (is_studio, flag) in [(false, "--live"), (true, "--studio")] {
        let expected = command_line_notes(&samples, RATE, &[flag]);
        for start in &starts {
            let notes = expected.iter().map(|row| (row.onset - start, row.key));
            let in_phrase = notes.filter(|(onset, _)| (0.0..PHRASE_SECONDS).contains(onset));
            assert_notes(in_phrase, &PHRASE, 0.15, &format!("{flag} at {start:.1} s"));
        }
        for format in FORMATS {
            let (mut session, context) = (Session::start(format, RATE, true), format!("{format:?} {flag}"));
            if is_studio {
                session.choose_studio(true);
            }
            session.play(&samples);
            // In Studio, a note that becomes clear only after the latency has passed goes out later.
            let (steady, slack) = if is_studio { (0.2, 0.06) } else { (512.0 / RATE, 0.0) };
            assert_steady(&delays(&session, &expected, &context), steady, slack, &context);
        }
    }
}

#[test]
fn after_panic_the_plugin_hears_as_a_fresh_one_does() {
    // Loud playing that is 40 cents sharp moves the level, the tuning and the instrument that Any has chosen.
    let mut earlier = vec![0.0; (5.0 * RATE) as usize];
    for (step, key) in (0..12).zip([40, 47, 52, 55, 59, 64].into_iter().cycle()) {
        add_tone(&mut earlier, RATE, (0.4 * f64::from(step), 0.35), 0.9, |_| f64::from(key) + 0.4, |_| 4.0);
    }
    let soft = Vec::from_iter(phrase(RATE).iter().map(|sample| 0.02 * sample));
    for format in FORMATS {
        let play_soft = |earlier: &[f32], panics: bool| {
            let mut session = Session::start(format, RATE, true);
            session.play(earlier);
            session.host.set("Panic", f64::from(panics));
            let (origin, first) = (session.position, session.notes.len());
            session.play(&soft);
            session.rest(0.5);
            let notes = session.notes[first..].iter();
            Vec::from_iter(
                notes.map(|note| (note.on - origin, note.off.unwrap() - origin, note.key, note.velocity)),
            )
        };
        let fresh = play_soft(&[], false);
        assert_eq!(fresh.len(), PHRASE.len());
        assert_ne!(play_soft(&earlier, false), fresh, "nothing was adapted");
        assert_eq!(play_soft(&earlier, true), fresh, "{format:?}");
    }
}
