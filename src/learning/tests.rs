use std::f64::consts::TAU;

use super::sound::Fault;
use super::*;

const RATE: f64 = 16_000.0;
/// Each partial's multiple of the fundamental, and its amplitude.
type Timbre = &'static [(f64, f64)];
const STRING: Timbre =
    &[(1.0, 1.0), (2.0, 0.5), (3.0, 0.33), (4.0, 0.25), (5.0, 0.2), (6.0, 0.1), (7.0, 0.1)];
const BAR: Timbre = &[(1.0, 0.6), (4.0, 0.3), (10.6, 1.0)];
const TINE: Timbre = &[(1.0, 1.0), (1.13, 0.2), (0.84, 0.15), (6.27, 0.4)];
const HOLLOW: Timbre = &[(1.0, 0.03), (2.0, 1.0), (3.0, 0.8), (4.0, 0.5), (5.0, 0.4), (6.0, 0.2), (7.0, 0.2)];

/// A chord or note every 0.8 seconds over a little hiss, each left to ring under the next.
fn played(timbre: Timbre, sounds: &[&[f64]]) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(3);
    let length = (0.8 * RATE) as usize * (sounds.len() + 2);
    let mut samples: Vec<f32> = (0..length).map(|_| 0.002 * (random.f32() - 0.5)).collect();
    for (index, pitch) in (1..).zip(sounds).flat_map(|(index, keys)| keys.iter().map(move |key| (index, key)))
    {
        let hertz = 440.0 * ((pitch - 69.0) / 12.0).exp2();
        for (n, sample) in samples[index * (0.8 * RATE) as usize..].iter_mut().take(32_000).enumerate() {
            let time = n as f64 / RATE;
            let partials = timbre.iter().map(|(multiple, gain)| gain * (TAU * multiple * hertz * time).sin());
            *sample += (0.1 * (-2.0 * time).exp() * partials.sum::<f64>()) as f32;
        }
    }
    samples
}

fn learn_from(samples: &[f32], block: usize) -> (Learner, Vec<Result<u8, Fault>>) {
    let mut learner = Learner::new(RATE).unwrap();
    let mut heard: Vec<_> = samples.chunks(block).flat_map(|block| learner.push(block)).collect();
    heard.extend(learner.finish());
    (learner, heard.iter().map(|heard| heard.pitch.map(key_of)).collect())
}

#[test]
fn strange_timbres_are_heard_at_their_keys_in_blocks_of_any_size() {
    for (timbre, block) in [(STRING, 1), (BAR, 333), (TINE, 4_096), (HOLLOW, usize::MAX)] {
        let (_, heard) = learn_from(&played(timbre, &[&[48.2], &[49.0], &[56.0], &[67.7], &[72.0]]), block);
        assert_eq!(heard, [48, 49, 56, 68, 72].map(Ok), "{timbre:?}");
    }
}

#[test]
fn every_key_in_between_gets_a_template_without_the_note_that_still_rang() {
    let (learner, _) = learn_from(&played(&[(1.0, 1.0)], &[&[57.0], &[64.0]]), 512);
    let lesson = learner.lesson("sines").unwrap();
    assert_eq!((lesson.range, lesson.missing), (55..=66, (58..=63).collect()));
    for key in 55..=66 {
        let template =
            crate::simd::flat(lesson.templates.0.sets[Kind::ConstantQ as usize].template(key).unwrap());
        let at = |key: u8| template[crate::spectrum::centre_bin((key - LOWEST_KEY).into())];
        assert!(at(key) > 10.0 * at(key - 7), "{key}: {} and {}", at(key), at(key - 7));
    }
}

#[test]
fn bad_input_is_told_what_to_do() {
    let error_for =
        |sounds: &[&[f64]]| learn_from(&played(STRING, sounds), 512).0.lesson("").err().unwrap().to_string();
    assert!(error_for(&[]).starts_with("No note was heard"));
    assert!(error_for(&[&[60.0], &[60.0]]).starts_with("Only one note was heard. Play single notes"));
    assert!(
        error_for(&[&[60.0, 64.0, 67.0], &[57.0, 60.0, 64.0], &[40.0, 47.0, 52.0, 56.0]])
            .starts_with("Chords")
    );

    let (mut samples, mut random) =
        (played(STRING, &[&[50.0], &[], &[55.0, 58.0, 62.0]]), fastrand::Rng::with_seed(1));
    samples[25_600..28_000].iter_mut().for_each(|sample| *sample += random.f32() - 0.5);
    samples[100] = f32::NAN;
    assert_eq!(learn_from(&samples, 512).1, [Ok(50), Err(Fault::Noise), Err(Fault::Chord)]);
}

#[test]
fn an_accident_in_a_soft_scale_is_named_and_costs_no_note() {
    fn sines(hertz: &[f64], time: f64) -> f64 {
        hertz.iter().zip(1..).map(|(hertz, k)| (TAU * hertz * time + f64::from(k)).sin() / f64::from(k)).sum()
    }
    // Each gives a sample from the seconds since it began.
    let accidents: [fn(f64) -> f64; 5] = [
        |time| (3.0 * sines(&[50.0, 100.0, 150.0], time)).clamp(-0.9, 0.9),
        |time| (3.0 * sines(&[60.0, 120.0, 180.0], time)).clamp(-0.9, 0.9),
        |time| 0.02 * sines(&[60.0, 120.0, 180.0, 240.0, 300.0], time),
        |time| (-time / 0.05).exp() * sines(&[187.0, 113.0, 402.0], time),
        |time| 0.8 * sines(&[1_310.0], time),
    ];
    let scale: [&[f64]; 10] =
        [&[48.0], &[50.0], &[52.0], &[53.0], &[], &[], &[55.0], &[57.0], &[59.0], &[60.0]];
    for (index, accident) in accidents.into_iter().enumerate() {
        let mut samples: Vec<f32> = played(STRING, &scale).iter().map(|sample| 0.05 * sample).collect();
        for (n, sample) in samples[(4.3 * RATE) as usize..].iter_mut().take(8_000).enumerate() {
            *sample += accident(n as f64 / RATE) as f32;
        }
        let (learner, heard) = learn_from(&samples, 512);
        let keys: Vec<u8> = heard.iter().flatten().copied().collect();
        assert_eq!(keys, [48, 50, 52, 53, 55, 57, 59, 60], "accident {index}: {heard:?}");
        assert!(heard[4].is_err(), "accident {index}: {heard:?}");
        assert_eq!(learner.lesson("").unwrap().range, 46..=62);
    }
}

#[cfg(feature = "plugin")]
#[test]
fn a_note_can_be_played_again_corrected_and_forgotten() {
    use Coverage::{Far, Near, Outside, Played};
    let samples = played(STRING, &[&[50.0], &[60.0], &[50.3], &[60.0]]);
    let mut learner = Learner::new(RATE).unwrap();
    let (early, late) = samples.split_at((3.55 * RATE) as usize);
    learner.push(early);
    assert_eq!(learner.last().map(|last| (last.key(), (10.0 * last.onset).round())), Some((Some(60), 32.0)));
    assert_eq!(
        [47, 48, 50, 52, 55, 60].map(|key| learner.coverage(key)),
        [Outside, Near, Played, Near, Far, Played]
    );

    learner.correct(72);
    learner.push(late);
    learner.finish();
    assert_eq!([60, 72].map(|key| learner.coverage(key)), [Played; 2]);
    learner.forget(50);
    assert_eq!(learner.lesson("").unwrap().range, 58..=74);
}
