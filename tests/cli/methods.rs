//! The papers' methods, end to end.

use crate::support::{Written, add_tone, plucked};
use crate::{RATE, Workspace};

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
    let workspace = Workspace::new();
    workspace.record("music.wav", &plucked(&MUSIC, 3.3, RATE));
    workspace.put(
        "truth.csv",
        MUSIC.map(|(onset, length, key)| format!("{onset},{},{key}\n", onset + length)).concat(),
    );
    for method in METHODS {
        workspace.ok(&format!("transcribe music.wav --method {method}"));
        let report = workspace.ok("evaluate truth.csv music.mid");
        let figure = |name: &str| {
            report.lines().find_map(|line| line.strip_prefix(name)?.trim().parse::<f64>().ok()).unwrap()
        };
        assert!(figure("frame_f") > 75.0, "{method}:\n{report}");
    }
}

#[test]
fn silence_and_a_mere_instant_give_no_note() {
    let workspace = Workspace::new();
    workspace.record("silence.wav", &[0.0; 8_000]);
    workspace.record("instant.wav", &[0.5; 3]);
    for input in ["silence.wav", "instant.wav"] {
        METHODS.iter().for_each(|method| {
            assert!(workspace.notes(&format!("{input} --method {method}")).is_empty(), "{input} by {method}")
        });
        assert!(!workspace.ok(&format!("relative-pitch {input} -o -")).contains("NaN"));
    }
}

#[test]
fn relative_pitch_follows_two_lines_and_repeats_itself() {
    let lines = [[69.0, 71.0, 72.0, 76.0, 74.0, 71.0], [48.0, 52.0, 53.0, 50.0, 48.0, 45.0]];
    let (workspace, mut samples) = (Workspace::new(), vec![0.0; 3 * RATE as usize]);
    lines.iter().for_each(|line| {
        add_tone(&mut samples, RATE, (0.0, 3.0), 0.0, |time| line[(2.0 * time) as usize], |_| 1.0)
    });
    workspace.record("duet.wav", &samples);
    workspace.ok("relative-pitch duet.wav --sources 2 -o duet.csv --plot --timbres timbres.csv");
    let table = workspace.text("duet.csv");
    assert!(table.starts_with("seconds,source_1,source_2\n0.00,"));
    let at = |note: usize, source: usize| {
        table.lines().nth(13 + 25 * note).unwrap().split(',').nth(1 + source).unwrap().parse::<f64>().unwrap()
    };
    for (source, note) in (0..2).flat_map(|source| (1..6).map(move |note| (source, note))) {
        let error = at(note, source) - at(0, source) - (lines[source][note] - lines[source][0]);
        assert!(error.abs() < 0.3, "source {source}, note {note}: {error}");
    }
    assert_eq!(workspace.ok("relative-pitch duet.wav --sources 2 -o -"), table);
    assert!(
        workspace.read("duet.png").starts_with(b"\x89PNG")
            && workspace.text("timbres.csv").starts_with("semitones,source_1,source_2\n-3.00,")
    );
}
