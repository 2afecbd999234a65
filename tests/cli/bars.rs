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
    assert!(workspace.read("found.mid").windows(5).any(|event| event == [0xFF, 0x58, 4, 3, 2]));
    let basses: Vec<_> = beats(&workspace, "found.mid").into_iter().filter(|note| note.1 <= 50).collect();
    assert!(basses.len() >= 8 && basses.iter().all(|(beat, _)| (beat + 0.1) % 3.0 < 0.2), "{basses:?}");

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
