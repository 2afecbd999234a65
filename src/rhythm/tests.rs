use super::*;
use crate::midi::{Layout, Meter, Quantise, Timeline, read_midi, to_midi};
use crate::{Note, Settings};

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
        assert!(timeline.tempos.len() <= 3, "{signature} at {bpm}");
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
    assert!(
        [timeline.tempos.first(), timeline.tempos.last()]
            .iter()
            .all(|tempo| (tempo.unwrap().bpm - 90.0).abs() < 1e-9)
    );
    assert_bar_lines(&timeline, Meter::COMMON, seconds);
}

#[test]
fn whatever_the_wait_the_pickup_is_near_the_musics_tempo_and_stretches_no_note() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..60 {
        let (meter, bpm): (Meter, _) =
            (random.choice(["4/4", "3/4", "6/8"]).unwrap().parse().unwrap(), 70.0 + 90.0 * random.f64());
        // The playing begins on any eighth of a bar.
        let (wait, skipped) = (4.0 * random.f64().powi(3), random.u8(..6));
        let seconds = |beat: f64| wait + (beat - 0.5 * f64::from(skipped)) * 60.0 / bpm;
        let eighth = |index: u8| {
            Note::new(seconds(0.5 * f64::from(index)), seconds(0.5 * f64::from(index + 1)), 60, 80)
        };
        let notes: Vec<_> = (skipped..100).map(eighth).collect();
        let search =
            BarSearch { meter, tempo: TempoChoice::Exact(bpm), downbeat: Some(seconds(meter.bar_beats())) };
        let timeline = search.run(&notes).unwrap().timeline;
        assert!(timeline.tempos.iter().all(|tempo| (tempo.bpm / bpm - 1.0).abs() < 0.3), "{timeline:?}");
        assert_bar_lines(&timeline, meter, seconds);
        for note in &notes {
            let beats = timeline.beat(note.offset) - timeline.beat(note.onset);
            assert!((beats - 0.5).abs() < 0.07, "{note:?}: {timeline:?}");
        }
    }
}

#[test]
fn playing_that_begins_on_a_beat_of_the_recording_gets_one_tempo() {
    for (wait, pickup) in [(0.0, 0.0), (0.6, 1.0), (1.5, 2.5), (2.4, 0.0)] {
        let timeline =
            find_bars(&strummed(&FOLK, Meter::COMMON, |beat| wait + 0.6 * beat), Meter::COMMON, None)
                .unwrap();
        assert_eq!((timeline.tempos.len(), timeline.meters[0].beat), (1, pickup), "{timeline:?}");
    }
}

#[test]
fn a_syncopated_strum_has_its_tempo_among_those_offered_and_a_hint_takes_it() {
    let seconds = |beat: f64| 0.4 + beat * 60.0 / 139.0;
    let notes = strummed(&[0.0, 0.75, 1.5, 2.25, 3.0], Meter::COMMON, seconds);
    let run = |tempo| BarSearch { meter: Meter::COMMON, tempo, downbeat: None }.run(&notes).unwrap();
    let wrong = run(TempoChoice::Near(92.0));
    let offered = wrong.other_tempos.iter().find(|&bpm| (bpm / 139.0 - 1.0).abs() < 0.02).unwrap();
    for hint in [*offered, 130.0, 150.0] {
        let timeline = run(TempoChoice::Near(hint)).timeline;
        assert!((timeline.tempos[0].bpm - 139.0).abs() < 0.3, "{hint}: {timeline:?}");
        assert_bar_lines(&timeline, Meter::COMMON, seconds);
    }
}

#[test]
fn a_given_downbeat_starts_a_bar_even_off_the_beat_that_was_found() {
    let steady = |beat: f64| 0.7 + 0.6 * beat;
    let faster = |beat: f64| steady(beat) - 0.001 * beat * beat;
    for seconds in [&steady as &dyn Fn(f64) -> f64, &faster] {
        let notes = strummed(&FOLK, Meter::COMMON, seconds);
        for beat in [1.0, 2.0, 5.5] {
            let search =
                BarSearch { meter: Meter::COMMON, tempo: TempoChoice::Auto, downbeat: Some(seconds(beat)) };
            let timeline = search.run(&notes).unwrap().timeline;
            let line = timeline.seconds(timeline.bar_start(timeline.beat(seconds(beat) + 0.1)));
            assert!((line - seconds(beat)).abs() < 0.04, "{beat}: {timeline:?}");
        }
    }
}

#[test]
fn a_steady_tempo_keeps_every_notes_beats_and_bends() {
    let mut notes = strummed(&FOLK, Meter::COMMON, |beat| 0.7 + 0.6 * beat - 0.001 * beat * beat);
    notes
        .iter_mut()
        .for_each(|note| note.motion.push(crate::Motion { after: 0.05, bend: 0.5, pressure: 70 }));
    let bars = Bars::Search(BarSearch { meter: Meter::COMMON, tempo: TempoChoice::Auto, downbeat: None });
    for quantise in [None, Some(Quantise { ends: true, ..Quantise::starts_to(0.5) })] {
        let [drifting, steady] = [false, true].map(|steady_tempo| {
            let options =
                ExportOptions { bars: bars.clone(), steady_tempo, quantise, key: KeyChoice::FromScale };
            Export::new(&notes, &Settings::default(), &options)
        });
        assert!(drifting.layout.timeline.tempos.len() > 10 && steady.layout.timeline.tempos.len() == 1);
        assert_eq!(
            (steady.notes.len(), &steady.layout.timeline.meters),
            (notes.len(), &drifting.layout.timeline.meters)
        );
        let beats = |export: &Export| -> Vec<f64> {
            let times = |note: &Note| [note.onset, note.onset + f64::from(note.motion[0].after), note.offset];
            export.notes.iter().flat_map(times).map(|seconds| export.layout.timeline.beat(seconds)).collect()
        };
        assert!(beats(&drifting).iter().zip(beats(&steady)).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}

#[test]
fn bars_that_were_found_earlier_give_the_same_file() {
    let notes = strummed(&FOLK, Meter::COMMON, |beat| 0.3 + 0.6 * beat - 0.001 * beat * beat);
    let search = BarSearch { meter: Meter::COMMON, tempo: TempoChoice::Auto, downbeat: None };
    let file = |bars| {
        let options = ExportOptions {
            bars,
            steady_tempo: true,
            quantise: Some(Quantise::starts_to(0.25)),
            key: KeyChoice::Auto,
        };
        Export::new(&notes, &Settings::default(), &options).to_midi()
    };
    assert_eq!(file(Bars::Search(search)), file(Bars::Given(search.run(&notes).unwrap().timeline)));
}

#[test]
fn the_grid_keeps_the_limits_that_were_played_to_and_imposes_no_others() {
    let settings = Settings { shortest_note_ms: 100.0, ..Settings::default() };
    let options = ExportOptions {
        bars: Bars::Given(Timeline::steady(120.0)),
        steady_tempo: false,
        quantise: Some(Quantise::starts_to(0.125)),
        key: KeyChoice::FromScale,
    };
    let counts = |notes: &[Note]| {
        let export = Export::new(notes, &settings, &options);
        (export.notes.len(), export.dropped)
    };
    // The grid leaves the first note one step of 62 ms.
    assert_eq!(counts(&[Note::new(0.04, 0.145, 60, 80), Note::new(0.15, 0.5, 62, 80)]), (1, 1));
    assert_eq!(counts(&[Note::new(0.04, 0.09, 60, 80), Note::new(0.15, 0.5, 62, 80)]), (2, 0));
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
        let exact = TempoChoice::Exact(random.choice([4.0, 77.7, 1000.0]).unwrap());
        let near = TempoChoice::Near(random.choice([20.0, 77.7, 400.0]).unwrap());
        let tempo = random.choice([TempoChoice::Auto, exact, near]).unwrap();
        let downbeat = if random.bool() { Some(1.2 * length * random.f64()) } else { None };
        if let Some(bars::FoundBars { timeline, .. }) = (BarSearch { meter, tempo, downbeat }).run(&notes) {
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

/// The bars of `meter` that fit `notes`, at exactly `bpm` if it is given.
fn find_bars(notes: &[Note], meter: Meter, bpm: Option<f64>) -> Option<Timeline> {
    let search =
        BarSearch { meter, tempo: bpm.map_or(TempoChoice::Auto, TempoChoice::Exact), downbeat: None };
    search.run(notes).map(|found| found.timeline)
}
