use super::*;
use crate::Settings;
use crate::midi::{Layout, read_midi, to_midi};

const CHORDS: [[u8; 4]; 4] = [[40, 47, 52, 56], [45, 52, 57, 61], [38, 50, 54, 57], [43, 50, 55, 59]];
const FOLK: [f64; 6] = [0.0, 1.0, 1.5, 2.5, 3.0, 3.5];

/// Twelve bars, strummed loosely on the beats of `pattern`, with a new chord in each.
fn strummed(pattern: &[f64], meter: Meter, seconds: impl Fn(f64) -> f64) -> Vec<Note> {
    let (mut random, mut notes) = (fastrand::Rng::with_seed(5), Vec::new());
    for (bar, chord) in (0..12).zip(CHORDS.iter().cycle()) {
        for &beat in pattern {
            let time = seconds(f64::from(bar) * meter.bar_beats() + beat) + 0.03 * (random.f64() - 0.5);
            for (string, &key) in (0..).zip(chord) {
                let onset = (time + 0.006 * (f64::from(string) - 1.5)).max(0.0);
                notes.push(Note::new(onset, onset + 0.1, key, random.u8(60..100)));
            }
        }
    }
    notes
}

#[track_caller]
fn assert_bar_lines(timeline: &Timeline, meter: Meter, seconds: impl Fn(f64) -> f64) {
    assert!(timeline.is_valid(1e6), "{timeline:?}");
    for bar in 1..12 {
        let time = seconds(f64::from(bar) * meter.bar_beats());
        let line = timeline.seconds(timeline.bar_start(timeline.beat(time + 0.1)));
        assert!((line - time).abs() < 0.04, "bar {bar} is at {line}, not {time}: {timeline:?}");
    }
}

#[test]
fn steady_strumming_gets_its_tempo_and_its_bar_lines() {
    let styles: [(&str, f64, &[f64]); 6] = [
        ("4/4", 96.0, &FOLK),
        ("4/4", 143.5, &FOLK),
        ("4/4", 118.0, &[0.0, 0.75, 1.5, 2.0, 2.5, 2.75, 3.0, 3.5, 3.75]),
        ("4/4", 124.0, &[0.0, 1.0, 5.0 / 3.0, 2.0, 3.0, 11.0 / 3.0]),
        ("3/4", 132.0, &[0.0, 1.0, 1.5, 2.0]),
        ("6/8", 120.0, &[0.0, 1.0, 1.5, 2.0, 2.5]),
    ];
    for ((signature, bpm, pattern), start) in
        styles.into_iter().flat_map(|s| [0.0, 0.13, 3.3].map(|t| (s, t)))
    {
        let (meter, seconds) = (signature.parse().unwrap(), |beat: f64| start + beat * 60.0 / bpm);
        let timeline = find_bars(&strummed(pattern, meter, seconds), meter, None).unwrap();
        assert!((timeline.tempos[0].bpm / bpm - 1.0).abs() < 0.002, "{signature} at {bpm}: {timeline:?}");
        assert_eq!(timeline.tempos.len(), 3, "{signature} at {bpm}");
        assert_bar_lines(&timeline, meter, seconds);
    }
}

#[test]
fn the_bars_follow_a_player_who_speeds_up_and_a_file_keeps_the_seconds() {
    let seconds = |beat: f64| 0.7 + 0.6 * beat - 0.001 * beat * beat;
    let notes = strummed(&FOLK, Meter::COMMON, seconds);
    let timeline = find_bars(&notes, Meter::COMMON, None).unwrap();
    assert_bar_lines(&timeline, Meter::COMMON, seconds);

    let settings = Settings::default();
    let bytes = to_midi(&notes, &settings, &Layout { timeline, ..Layout::steady(120.0, &settings) });
    let written = read_midi(&bytes).unwrap().concat();
    assert_eq!(written.len(), notes.len());
    assert!(notes.iter().zip(&written).all(|(a, b)| (a.onset - b.onset).abs() < 0.001));
}

#[test]
fn a_given_tempo_is_kept_exactly() {
    let seconds = |beat: f64| 1.1 + beat * 60.0 / 90.0;
    let timeline = find_bars(&strummed(&FOLK, Meter::COMMON, seconds), Meter::COMMON, Some(90.0)).unwrap();
    assert!([0, 2].iter().all(|&index| (timeline.tempos[index].bpm - 90.0).abs() < 1e-9));
    assert_bar_lines(&timeline, Meter::COMMON, seconds);
}

#[test]
fn any_notes_give_a_valid_timeline_or_none() {
    let mut random = fastrand::Rng::with_seed(8);
    assert_eq!(find_bars(&[Note::new(0.0, 1.0, 60, 80)], Meter::COMMON, None), None);
    let mut found = 0;
    for _ in 0..150 {
        let length = 100.0_f64.powf(random.f64());
        let note = |random: &mut fastrand::Rng| {
            let onset = length * random.f64();
            Note::new(onset, onset + random.f64(), random.u8(..128), random.u8(..128))
        };
        let notes: Vec<_> = (0..random.usize(..60)).map(|_| note(&mut random)).collect();
        let meter = Meter { beat: 0.0, numerator: random.u8(1..=13), denominator: 1 << random.u8(..6) };
        let bpm = random.bool().then(|| random.choice([4.0, 77.7, 1000.0]).unwrap());
        if let Some(timeline) = find_bars(&notes, meter, bpm) {
            found += 1;
            assert!(timeline.is_valid(1e6), "{timeline:?}");
            for pair in timeline.tempos.windows(2) {
                let reached = pair[0].beat + (pair[1].seconds - pair[0].seconds) * pair[0].bpm / 60.0;
                assert!((reached - pair[1].beat).abs() < 1e-6, "{pair:?}");
            }
        }
    }
    assert!(found > 100, "{found}");
}
