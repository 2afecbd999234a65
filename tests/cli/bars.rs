//! Tempo, time signature and grid.

use midi_file::core::Message;
use midi_file::file::Event;

use crate::outputs::tracks;
use crate::support::{Written, plucked};
use crate::{RATE, Workspace, fixture};

const BEAT: f64 = 60.0 / 138.0;

/// Eight bars of a waltz, after a wait that is no whole number of beats.
fn workspace_with_waltz() -> Workspace {
    let note = |beat: u8| {
        let key = [43, 48, 45, 50][usize::from(beat / 3 % 4)] + [0, 19, 16][usize::from(beat % 3)];
        (0.9 + BEAT * f64::from(beat) + 0.008 * f64::from(beat % 2), 0.35, key)
    };
    let workspace = Workspace::new();
    workspace.record("waltz.wav", &plucked(&(0..24).map(note).collect::<Vec<Written>>(), 11.6, RATE));
    workspace
}

/// The beat and key of each note.
fn beats(workspace: &Workspace, name: &str) -> Vec<(f64, u8)> {
    let onset = |(beat, event): &(f64, Event)| match event {
        Event::Midi(Message::NoteOn(note)) => Some((*beat, note.note_number().get())),
        _ => None,
    };
    tracks(&workspace.read(name))[1].iter().filter_map(onset).collect()
}

#[test]
fn the_tempo_is_found_and_notes_keep_their_seconds() {
    let workspace = workspace_with_waltz();
    let summary = workspace.run("transcribe waltz.wav --tempo auto --time-signature 3/4 -o found.mid").err;
    let bpm: f64 = summary.split(' ').nth(4).unwrap().parse().unwrap();
    assert!((bpm - 138.0).abs() < 0.5, "{summary}");
    let file = workspace.read("found.mid");
    let signatures = file.windows(5).filter(|event| event.starts_with(&[0xFF, 0x58, 4]));
    // The wait is a pickup bar of 2/4.
    assert_eq!(signatures.map(|event| (event[3], 1 << event[4])).collect::<Vec<_>>(), [(2, 4), (3, 4)]);
    let basses: Vec<_> = beats(&workspace, "found.mid").into_iter().filter(|note| note.1 <= 50).collect();
    assert!(
        basses.len() >= 8 && basses.iter().all(|(beat, _)| (beat - 2.0 + 0.1).rem_euclid(3.0) < 0.2),
        "{basses:?}"
    );

    workspace.ok("transcribe waltz.wav -o plain.csv");
    assert!(workspace.ok("evaluate plain.csv found.mid --json").contains("\"offset_f\": 100.0"));
}

#[test]
fn the_grid_moves_notes_alike_in_every_format() {
    let workspace = workspace_with_waltz();
    for name in ["a.mid", "a.csv"] {
        workspace.ok(&format!("transcribe waltz.wav --tempo 100 --grid 1/8t -o {name}"));
    }
    let (written, listed) = (beats(&workspace, "a.mid"), crate::parse_csv(&workspace.text("a.csv")));
    assert!(written.len() == listed.len() && written.len() >= 20);
    for ((beat, _), row) in written.iter().zip(listed) {
        assert!(
            (3.0 * beat - (3.0 * beat).round()).abs() < 1e-6 && (row.onset - 0.6 * beat).abs() < 1e-3,
            "{beat}: {row:?}"
        );
    }
}

#[test]
fn a_score_has_one_tempo_its_key_and_a_line_on_the_grid() {
    // Eighths in E flat that slow down.
    let seconds = |index: u8| 0.37 + 0.25 * f64::from(index) + 0.0008 * f64::from(index).powi(2);
    let key = |index: u8| [51, 55, 58, 63, 56, 60, 58, 62][usize::from(index % 8)];
    let played: Vec<Written> = (0..41).map(|index| (seconds(index), 0.22, key(index))).collect();
    let workspace = Workspace::new();
    workspace.record("line.wav", &plucked(&played, 12.5, RATE));
    let line =
        "transcribe line.wav --mono --tempo-hint 105 --downbeat 0.37 --grid 1/8 --grid-ends --key auto";
    let tempos =
        |name: &str| workspace.read(name).windows(3).filter(|event| event == &[0xFF, 0x51, 3]).count();
    workspace.ok(&format!("{line} -o drifting.mid"));
    let summary = workspace.run(&format!("{line} --steady-tempo -o steady.mid")).err;
    assert!(summary.contains("41 notes") && summary.contains("in Eb major"), "{summary}");
    assert!(tempos("drifting.mid") > 3 && tempos("steady.mid") == 1);
    assert!(workspace.read("steady.mid").windows(5).any(|event| event == [0xFF, 0x59, 2, -3_i8 as u8, 0]));

    let written = beats(&workspace, "steady.mid");
    assert_eq!(written, beats(&workspace, "drifting.mid"));
    assert_eq!(
        written,
        Vec::from_iter((0..41).map(|index| (written[0].0 + 0.5 * f64::from(index), key(index))))
    );
    let table = workspace.ok(&format!("{line} --steady-tempo -o -"));
    assert!(
        table.contains(",Ab3,")
            && crate::parse_csv(&table).windows(2).all(|pair| pair[0].offset == pair[1].onset)
    );
}

#[test]
fn swing_strength_and_a_downbeat_place_the_notes_and_dropped_ones_are_counted() {
    let workspace = Workspace::new();
    workspace.put("tones.flac", fixture("audio/tones.flac"));
    let cases = [
        ("--grid 1/8", [0.0, 0.3, 0.6]),
        ("--grid 1/8 --swing 100", [0.0, 0.4, 0.6]),
        ("--grid 1/8 --grid-strength 50", [0.05, 0.35, 0.65]),
        ("--grid 1/8 --downbeat 0.15", [0.15, 0.45, 0.75]),
    ];
    for (flags, expected) in cases {
        let rows = workspace.notes(&format!("tones.flac --tempo 100 {flags}"));
        assert!(
            rows.len() == 3 && rows.iter().zip(expected).all(|(row, onset)| (row.onset - onset).abs() < 0.01),
            "{flags}: {rows:?}"
        );
    }
    let summary = workspace.run("transcribe tones.flac --mono --tempo 50 --grid 1/4").err;
    assert!(summary.contains("2 notes, with 1 dropped"), "{summary}");
}

#[test]
fn too_few_notes_for_a_tempo_are_said_to_be() {
    let workspace = Workspace::new();
    workspace.put("tones.flac", fixture("audio/tones.flac"));
    assert!(
        workspace
            .run("transcribe tones.flac --tempo auto")
            .err
            .contains("too few to find a tempo, so at 120 BPM")
    );
}
