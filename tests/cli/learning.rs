//! `learn`, from folders as people name them and from one recording.

use crate::support::{Written, plucked};
use crate::{RATE, Workspace};

const KEYS: [u8; 5] = [60, 61, 64, 67, 72];

/// A bell-like note with one strong, inharmonic partial.
fn chime(samples: &mut [f32], onset: f64, key: u8) {
    for (n, sample) in samples[(onset * RATE) as usize..].iter_mut().take(RATE as usize / 2).enumerate() {
        let phase = std::f64::consts::TAU * crate::support::hertz(key.into()) * n as f64 / RATE;
        *sample += (0.2 * (phase.sin() + 0.8 * (2.76 * phase).sin()) * (1.0 - 2.0 * n as f64 / RATE)) as f32;
    }
}

#[test]
fn a_learned_bank_hears_an_instrument_that_the_built_in_one_cannot() {
    let workspace = Workspace::new();
    for (name, key) in [("C4", 60), ("chime_Db4_soft", 61), ("deeper/064", 64), ("G4", 67)] {
        let mut samples = vec![0.0; RATE as usize];
        chime(&mut samples, 0.2, key);
        workspace.record(&format!("notes/{name}.wav"), &samples);
    }
    workspace.record("notes/unnamed.wav", &plucked(&[(0.1, 0.6, 69)], 0.8, RATE));
    workspace.put("notes/readme.txt", "My chimes");
    let run = workspace.run("learn notes -o chime.bank");
    for expected in ["Found 5 notes", "unnamed.wav: detected", "A#3 to B4", "nearest: D4 D#4 F4 F#4 G#4\n"] {
        assert!(run.out.contains(expected), "{expected} is not in\n{}", run.out);
    }
    assert!(run.succeeded && run.err.contains("readme.txt"));

    let mut tune = vec![0.0; 3 * RATE as usize];
    [(0.2, 60), (1.0, 65), (1.8, 62)].into_iter().for_each(|(onset, key)| chime(&mut tune, onset, key));
    workspace.record("tune.wav", &tune);
    let keys = |flags: &str| {
        workspace.notes(&format!("tune.wav {flags}")).iter().map(|row| row.key).collect::<Vec<_>>()
    };
    assert_ne!(keys("--method siplca"), [60, 65, 62]);
    assert_eq!(keys("--method siplca --templates chime.bank"), [60, 65, 62]);
    assert_eq!(keys("--method sound-states --templates chime.bank"), [60, 65, 62]);
    assert_eq!(keys("--mono --templates chime.bank"), [60, 65, 62]);

    workspace.put("nothing/readme.txt", "");
    assert!(workspace.refused("learn nothing -o x.bank").contains("holds no recording of a note"));
}

/// The note names at the start of the report's lines.
fn learned(report: &str) -> Vec<&str> {
    report.lines().take_while(|line| !line.is_empty()).map(|line| line[..4].trim()).collect()
}

#[test]
fn the_sound_decides_whatever_the_names_say() {
    let schemes = [
        (["C3", "C#3", "E3", "G3", "C4"], "12 semitones higher than their names say"),
        (["key 40", "key 41", "key 44", "key 47", "key 52"], "20 semitones higher"),
        (["C4", "C#4", "A2", "G4", "C5"], "its name says A2, but it was learned as it sounds, E4"),
        (["Take_021", "Take_022", "Take_023", "Take_024", "Take_025"], ""),
        (["ZOOM0048", "ZOOM0049", "ZOOM0050", "ZOOM0051", "ZOOM0052"], ""),
    ];
    for (names, warning) in schemes {
        let workspace = Workspace::new();
        for (name, key) in names.iter().zip(KEYS) {
            workspace.record(&format!("notes/{name}.wav"), &plucked(&[(0.0, 0.6, key)], 0.7, RATE));
        }
        let run = workspace.run("learn notes -o a.bank");
        assert_eq!(learned(&run.out), ["C4", "C#4", "E4", "G4", "C5"], "{names:?}");
        assert!(
            run.err.contains(warning) && run.err.is_empty() == warning.is_empty(),
            "{names:?}: {}",
            run.err
        );
    }
}

#[test]
fn what_is_not_one_note_is_left_out_by_name() {
    let (workspace, mut random) = (Workspace::new(), fastrand::Rng::with_seed(6));
    for (name, key) in [("C4", 60), ("E4", 64), ("G4", 67)] {
        workspace.record(&format!("notes/{name}.wav"), &plucked(&[(0.1, 0.6, key)], 0.8, RATE));
    }
    workspace.record("notes/demo.wav", &crate::support::phrase(RATE));
    workspace.record("notes/chord.wav", &plucked(&[62, 65, 69].map(|key| (0.1, 0.6, key)), 0.8, RATE));
    workspace.record("notes/hiss.wav", &(0..16_000).map(|_| 0.02 * (random.f32() - 0.5)).collect::<Vec<_>>());
    workspace
        .record("notes/hum.wav", &(0..16_000).map(|n| 0.001 * (n as f32 * 0.0393).sin()).collect::<Vec<_>>());
    let run = workspace.run("learn notes -o a.bank");
    assert_eq!(learned(&run.out), ["C4", "E4", "G4"]);
    for cause in [
        "demo.wav: it holds several notes",
        "chord.wav: it holds a chord",
        "hiss.wav: it has no pitch",
        "hum.wav: it is far quieter",
    ] {
        assert!(run.err.contains(cause), "{cause} is not in\n{}", run.err);
    }
}

#[test]
fn one_recording_will_do_and_a_bad_one_keeps_the_old_bank() {
    let workspace = Workspace::new();
    let scale: Vec<Written> = (0..).zip(KEYS).map(|(n, key)| (0.3 + 0.6 * f64::from(n), 0.55, key)).collect();
    workspace.record("scale.wav", &plucked(&scale, 3.5, RATE));
    let report = workspace.ok("learn scale.wav -o a.bank");
    assert_eq!(learned(&report), ["C4", "C#4", "E4", "G4", "C5"]);
    assert!(report.contains("covers A#3 to D5"));

    let bank = workspace.read("a.bank");
    workspace.record("one.wav", &plucked(&scale[..1], 1.0, RATE));
    assert!(
        workspace.refused("learn one.wav -o a.bank").contains("Only one note was heard. Play single notes")
    );
    assert_eq!(workspace.read("a.bank"), bank);
}
