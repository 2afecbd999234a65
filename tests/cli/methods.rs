//! The papers' methods, end to end.

use crate::support::{Written, add_tone, plucked};
use crate::{Desk, RATE};

const METHODS: [&str; 9] = [
    "siplca",
    "siplca --variant bd1",
    "siplca --variant bd3 --smoothing hmm",
    "sound-states",
    "sound-states --smoothing hmm",
    "envelope",
    "envelope --smoothing none",
    "envelope --smoothing hmm",
    "gmm",
];
const MUSIC: [Written; 4] = [(0.3, 0.7, 57), (1.2, 0.7, 66), (2.1, 0.9, 55), (2.1, 0.9, 64)];

#[test]
fn each_method_hears_a_line_and_an_interval() {
    let desk = Desk::new();
    desk.record("music.wav", &plucked(&MUSIC, 3.3, RATE));
    desk.put(
        "truth.csv",
        MUSIC.map(|(onset, length, key)| format!("{onset},{},{key}\n", onset + length)).concat(),
    );
    for method in METHODS {
        desk.ok(&format!("transcribe music.wav --method {method}"));
        let report = desk.ok("evaluate truth.csv music.mid");
        let figure = |name: &str| {
            report.lines().find_map(|line| line.strip_prefix(name)?.trim().parse::<f64>().ok()).unwrap()
        };
        assert!(figure("frame_f") > 75.0, "{method}:\n{report}");
    }
}

#[test]
fn silence_and_a_mere_instant_give_no_note() {
    let desk = Desk::new();
    desk.record("silence.wav", &[0.0; 8_000]);
    desk.record("instant.wav", &[0.5; 3]);
    for input in ["silence.wav", "instant.wav"] {
        METHODS.iter().for_each(|method| {
            assert!(desk.notes(&format!("{input} --method {method}")).is_empty(), "{input} by {method}")
        });
        assert!(!desk.ok(&format!("relative-pitch {input} -o -")).contains("NaN"));
    }
}

#[test]
fn relative_pitch_follows_two_lines_and_repeats_itself() {
    let lines = [[69.0, 71.0, 72.0, 76.0, 74.0, 71.0], [48.0, 52.0, 53.0, 50.0, 48.0, 45.0]];
    let (desk, mut samples) = (Desk::new(), vec![0.0; 3 * RATE as usize]);
    lines.iter().for_each(|line| {
        add_tone(&mut samples, RATE, (0.0, 3.0), 0.0, |time| line[(2.0 * time) as usize], |_| 1.0)
    });
    desk.record("duet.wav", &samples);
    desk.ok("relative-pitch duet.wav --sources 2 -o duet.csv --plot --timbres timbres.csv");
    let table = desk.text("duet.csv");
    assert!(table.starts_with("seconds,source_1,source_2\n0.00,"));
    let at = |note: usize, source: usize| {
        table.lines().nth(13 + 25 * note).unwrap().split(',').nth(1 + source).unwrap().parse::<f64>().unwrap()
    };
    for (source, note) in (0..2).flat_map(|source| (1..6).map(move |note| (source, note))) {
        let error = at(note, source) - at(0, source) - (lines[source][note] - lines[source][0]);
        assert!(error.abs() < 0.3, "source {source}, note {note}: {error}");
    }
    assert_eq!(desk.ok("relative-pitch duet.wav --sources 2 -o -"), table);
    assert!(
        desk.read("duet.png").starts_with(b"\x89PNG")
            && desk.text("timbres.csv").starts_with("semitones,source_1,source_2\n-3.00,")
    );
}

/// A bell-like note with one strong, inharmonic partial.
fn chime(samples: &mut [f32], onset: f64, key: u8) {
    for (n, sample) in samples[(onset * RATE) as usize..].iter_mut().take(RATE as usize / 2).enumerate() {
        let phase = std::f64::consts::TAU * crate::support::hertz(key.into()) * n as f64 / RATE;
        *sample += (0.2 * (phase.sin() + 0.8 * (2.76 * phase).sin()) * (1.0 - 2.0 * n as f64 / RATE)) as f32;
    }
}

#[test]
fn a_learned_bank_hears_an_instrument_that_the_built_in_one_cannot() {
    let desk = Desk::new();
    for (name, key) in [("C4", 60), ("chime_Db4_soft", 61), ("deeper/064", 64), ("G4", 67)] {
        let mut samples = vec![0.0; RATE as usize];
        chime(&mut samples, 0.2, key);
        desk.record(&format!("notes/{name}.wav"), &samples);
    }
    desk.record("notes/unnamed.wav", &plucked(&[(0.1, 0.6, 69)], 0.8, RATE));
    desk.put("notes/readme.txt", "My chimes");
    let run = desk.run("learn notes -o chime.bank");
    for expected in ["Found 5 notes", "unnamed.wav: detected", "A#3 to B4", "nearest: D4 D#4 F4 F#4 G#4\n"] {
        assert!(run.out.contains(expected), "{expected} is not in\n{}", run.out);
    }
    assert!(run.succeeded && run.err.contains("readme.txt"));

    let mut tune = vec![0.0; 3 * RATE as usize];
    [(0.2, 60), (1.0, 65), (1.8, 62)].into_iter().for_each(|(onset, key)| chime(&mut tune, onset, key));
    desk.record("tune.wav", &tune);
    let keys =
        |flags: &str| desk.notes(&format!("tune.wav {flags}")).iter().map(|row| row.key).collect::<Vec<_>>();
    assert_ne!(keys("--method siplca"), [60, 65, 62]);
    assert_eq!(keys("--method siplca --templates chime.bank"), [60, 65, 62]);
    assert_eq!(keys("--method sound-states --templates chime.bank"), [60, 65, 62]);
    assert_eq!(keys("--mono --templates chime.bank"), [60, 65, 62]);

    desk.put("nothing/readme.txt", "");
    assert!(desk.refused("learn nothing -o x.bank").contains("holds no recording of a note"));
}
