//! Every flag, choice and output column of release 0.1.0. Scripts depend on them: add, but never change.

use crate::support::plucked;
use crate::{RATE, Workspace, fixture};

/// Each flag of `transcribe` with its choices, or the ends of its range.
const VALUES: [(&str, &str); 24] = [
    ("--format", "mid csv tsv json"),
    (
        "--instrument",
        "auto piano guitar bass voice ensemble violin viola cello double-bass flute oboe clarinet bassoon horn \
         trumpet trombone saxophone organ harpsichord",
    ),
    ("-i", "piano"),
    ("--sensitivity", "0 100"),
    ("--gate", "-100 0"),
    ("--repeats", "0 100"),
    ("--shortest-note", "0 500"),
    ("--lowest-note", "0 E2"),
    ("--highest-note", "Bb4 127"),
    ("--tuning", "392 494"),
    ("--iterations", "2 12"),
    ("--most-notes", "1 88"),
    ("--transpose", "-36 36"),
    ("--key", "C F# Bb cs"),
    (
        "--scale",
        "chromatic major minor harmonic-minor melodic-minor dorian phrygian lydian mixolydian major-pentatonic \
         minor-pentatonic blues whole-tone",
    ),
    ("--softest", "1 127"),
    ("--loudest", "1 127"),
    ("--velocity-curve", "-100 100"),
    ("--channel", "1 16"),
    ("--bend", "off channel mpe"),
    ("--bend-range", "1 96"),
    ("--tempo", "4 1000"),
    ("--method", "notetap siplca sound-states envelope gmm"),
    ("--plot", "roll.png roll.svg"),
];
const OTHER_LINES: [&str; 13] = [
    "--version",
    "demo --output demo.midi",
    "demo -o demo.mid",
    "learn notes --output a.bank",
    "learn notes -o a.bank",
    "transcribe notes/C4.wav --output out --mono --live --drop-outside-scale --templates a.bank --plot",
    "transcribe notes/C4.wav --method siplca --variant bd1 --smoothing none",
    "transcribe notes/C4.wav --method siplca --variant bd2 --smoothing hmm",
    "transcribe notes/C4.wav --method siplca --variant bd3",
    "transcribe notes/C4.wav --method envelope --smoothing crf",
    "relative-pitch notes/C4.wav --output a.csv --sources 1 --seed 7 --restarts 1 --plot a.svg",
    "relative-pitch notes/C4.wav -o a.csv --sources 8 --restarts 1 --no-prior --no-smoothing --plot",
    "evaluate demo.midi demo.mid --json",
];

fn workspace_with_a_note() -> Workspace {
    let workspace = Workspace::new();
    workspace.record("notes/C4.wav", &plucked(&[(0.02, 0.3, 60)], 0.35, RATE));
    workspace
}

#[test]
fn every_flag_is_accepted() {
    let workspace = workspace_with_a_note();
    for (flag, values) in VALUES {
        values
            .split(' ')
            .for_each(|value| drop(workspace.ok(&format!("transcribe notes/C4.wav {flag} {value}"))));
    }
    OTHER_LINES.iter().for_each(|line| drop(workspace.ok(line)));
}

#[test]
fn every_column_is_where_it_was() {
    let workspace = workspace_with_a_note();
    workspace.put("tones.flac", fixture("audio/tones.flac"));
    let header = "onset,offset,pitch,velocity,name,instrument";
    assert!(workspace.ok("transcribe tones.flac -o -").starts_with(header));
    assert!(workspace.ok("transcribe tones.flac -o - --format tsv").starts_with(&header.replace(',', "\t")));
    let json = workspace.ok("transcribe tones.flac -o - --format json --bend mpe");
    assert!(header.split(',').chain(["bends"]).all(|key| json.contains(&format!("\"{key}\": "))), "{json}");

    let pitches = workspace.ok("relative-pitch notes/C4.wav --restarts 1 -o - --timbres timbres.csv");
    assert!(pitches.starts_with("seconds,source_1,source_2\n"));
    assert!(workspace.text("timbres.csv").starts_with("semitones,source_1,source_2\n"));

    workspace.put("labels.txt", "0 1 60");
    let figures = "note_precision note_recall note_f offset_precision offset_recall offset_f frame_precision \
        frame_recall frame_f acc1 acc2 chroma_accuracy substitution_error miss_error false_alarm_error total_error";
    let [text, json] =
        ["", " --json"].map(|flag| workspace.ok(&format!("evaluate labels.txt labels.txt{flag}")));
    assert!(text.split_whitespace().step_by(2).take(16).eq(figures.split(' ')), "{text}");
    assert!(figures.split(' ').all(|name| json.contains(&format!("\"{name}\": "))), "{json}");
}
