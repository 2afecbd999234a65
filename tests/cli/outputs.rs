//! What is written, read back by `midi_file`, which shares no code with the writer.

use midi_file::MidiFile;
use midi_file::core::Message;
use midi_file::file::{Event, MetaEvent};

use crate::support::{Written, add_tone, assert_notes, plucked};
use crate::{RATE, TONES, Workspace, fixture};

fn workspace_with_tones() -> Workspace {
    let workspace = Workspace::new();
    workspace.put("tones.flac", fixture("audio/tones.flac"));
    workspace
}

/// Each track's events, with their beats.
pub fn tracks(bytes: &[u8]) -> Vec<Vec<(f64, Event)>> {
    let timed = |track: &midi_file::file::Track| {
        let advance = |ticks: &mut u32, event: &midi_file::file::TrackEvent| {
            *ticks += event.delta_time();
            Some((f64::from(*ticks) / 960.0, event.event().clone()))
        };
        track.events().scan(0, advance).collect()
    };
    MidiFile::read(bytes).unwrap().tracks().map(timed).collect()
}

#[test]
fn notes_keep_their_times_at_any_tempo() {
    let workspace = workspace_with_tones();
    for (bpm, microseconds) in [(75.0, 800_000), (133.33, 450_011)] {
        workspace.ok(&format!("transcribe tones.flac --tempo {bpm} --channel 5"));
        let tracks = tracks(&workspace.read("tones.mid"));
        assert!(tracks[0].iter().any(|(_, event)| matches!(event, Event::Meta(MetaEvent::SetTempo(tempo)) if tempo.get() == microseconds)));
        let onset = |(beat, event): &(f64, Event)| match event {
            Event::Midi(Message::NoteOn(note)) if note.channel().get() == 4 => {
                Some((beat * 60.0 / bpm, note.note_number().get()))
            }
            _ => None,
        };
        assert_notes(tracks[1].iter().filter_map(onset), &TONES, 0.01, "");
    }
}

#[test]
fn the_split_gives_the_low_notes_their_own_track_channel_and_keys() {
    let workspace = Workspace::new();
    let played = [(0.1, 0.5, 50), (0.1, 0.5, 57), (0.8, 0.3, 55)];
    workspace.record("two.wav", &plucked(&played, 1.3, RATE));
    let flags = "two.wav -i guitar --split G3 --split-transpose 7 --channel 3";
    workspace.ok(&format!("transcribe {flags}"));
    let begun = |track: &Vec<(f64, Event)>| -> Vec<(u8, u8)> {
        let address = |(_, event): &(f64, Event)| match event {
            Event::Midi(Message::NoteOn(note)) => Some((note.channel().get() + 1, note.note_number().get())),
            _ => None,
        };
        track.iter().filter_map(address).collect()
    };
    let written: Vec<_> = tracks(&workspace.read("two.mid")).iter().map(begun).collect();
    assert_eq!(written, [vec![], vec![(3, 57), (3, 55)], vec![(4, 57)]]);
    assert_eq!(workspace.notes(flags).iter().map(|row| row.key).collect::<Vec<_>>(), [57, 57, 55]);
}

#[test]
fn input_gain_gives_the_notes_of_a_recording_that_is_so_much_louder() {
    let (workspace, loud) = (Workspace::new(), plucked(&TONES, 1.2, RATE));
    workspace.record("loud.wav", &loud);
    workspace.record("quiet.wav", &loud.iter().map(|sample| sample / 31.62).collect::<Vec<_>>());
    for method in ["notetap", "siplca"] {
        let notes = |input: &str| workspace.notes(&format!("{input} --gate -40 --method {method}"));
        let (expected, raised) = (notes("loud.wav"), notes("quiet.wav --input-gain 30"));
        assert!(notes("quiet.wav").is_empty() && expected.len() >= 3 && raised.len() == expected.len());
        for (a, b) in expected.iter().zip(&raised) {
            let is_same =
                a.key == b.key && (a.onset - b.onset).abs() < 0.005 && a.velocity.abs_diff(b.velocity) <= 1;
            assert!(is_same, "{method}: {a:?}, {b:?}");
        }
    }
}

#[test]
fn a_bend_is_written_for_the_range_that_was_asked() {
    let (workspace, mut samples) = (Workspace::new(), vec![0.0; RATE as usize]);
    add_tone(&mut samples, RATE, (0.1, 0.7), 0.3, |time| 64.0 + (0.6 * time).min(0.3), |_| 1.0);
    workspace.record("bent.wav", &samples);
    for (flags, range) in [("channel", 2.0), ("channel --bend-range 12", 12.0), ("mpe", 48.0)] {
        workspace.ok(&format!("transcribe bent.wav --bend {flags}"));
        let bend = |(beat, event): &(f64, Event)| match event {
            Event::Midi(Message::PitchBend(bend)) if *beat < 1.5 => {
                Some(range * (f64::from(bend.pitch_bend().get()) / 8192.0 - 1.0))
            }
            _ => None,
        };
        let last = tracks(&workspace.read("bent.mid"))[1].iter().filter_map(bend).next_back().unwrap();
        assert!((last - 0.3).abs() < 0.06, "{flags}: {last}");
    }
}

#[test]
fn an_ensemble_gets_a_named_track_for_each_instrument() {
    let workspace = Workspace::new();
    workspace.record("duet.wav", &crate::support::plucked(&[(0.1, 0.6, 30), (0.8, 0.6, 97)], 1.5, RATE));
    workspace.ok("transcribe duet.wav --instrument ensemble");
    let named: Vec<String> = workspace
        .ok("transcribe duet.wav --instrument ensemble -o -")
        .lines()
        .skip(1)
        .map(|row| row.rsplit(',').next().unwrap().into())
        .collect();
    let written: Vec<_> =
        tracks(&workspace.read("duet.mid"))[1..].iter().map(|track| track_name(track)).collect();
    assert!(
        written.len() == 2 && named.iter().all(|name| written.contains(name)),
        "{written:?} for {named:?}"
    );
}

fn track_name(track: &[(f64, Event)]) -> String {
    match &track[0].1 {
        Event::Meta(MetaEvent::TrackName(name)) => name.to_string(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn named_players_get_exactly_their_tracks_and_names() {
    let workspace = workspace_with_tones();
    let line = "transcribe tones.flac --players violin,violin,bassoon";
    workspace.ok(line);
    let names: Vec<_> =
        tracks(&workspace.read("tones.mid"))[1..].iter().map(|track| track_name(track)).collect();
    assert_eq!(names, ["violin 1", "violin 2", "bassoon"]);
    let table = workspace.ok(&format!("{line} -o -"));
    let named = table.lines().skip(1).filter(|row| names.iter().any(|name| row.ends_with(name)));
    assert!(named.count() == table.lines().count() - 1 && table.lines().count() > 1, "{table}");
}

#[test]
fn the_range_is_the_union_of_the_players() {
    let workspace = Workspace::new();
    let mut samples = vec![0.0; 3 * RATE as usize];
    add_tone(&mut samples, RATE, (0.2, 1.2), 0.0, |_| 26.0, |_| 1.0);
    add_tone(&mut samples, RATE, (1.8, 0.8), 0.0, |_| 76.0, |_| 1.0);
    workspace.record("duet.wav", &samples);
    let keys: Vec<_> =
        workspace.notes("duet.wav --players double-bass,violin").iter().map(|row| row.key).collect();
    assert!(keys.contains(&26) && keys.contains(&76), "{keys:?}");
}

#[test]
fn evaluate_warns_of_a_file_without_notes() {
    let workspace = Workspace::new();
    workspace.put("header.csv", "onset,offset,pitch\n");
    workspace.put("note.csv", "0,1,60\n");
    for line in ["evaluate header.csv note.csv", "evaluate note.csv header.csv"] {
        let run = workspace.run(line);
        assert!(run.succeeded && run.err == "warning: header.csv: it holds no notes\n", "{}", run.err);
    }
}

#[test]
fn with_mpe_every_note_has_its_program_and_none_is_a_drum() {
    let (workspace, line) = (Workspace::new(), (0..18).map(|n| (0.1 + 0.3 * f64::from(n), 0.25, 50 + n)));
    workspace.record("line.wav", &plucked(&line.collect::<Vec<_>>(), 5.8, RATE));
    workspace.ok("transcribe line.wav --instrument guitar --bend mpe");
    let (mut programs, mut used) = ([None; 16], std::collections::BTreeSet::new());
    for (_, event) in &tracks(&workspace.read("line.mid"))[1] {
        match event {
            Event::Midi(Message::ProgramChange(change)) => {
                programs[usize::from(change.channel().get())] = Some(change.program().get())
            }
            Event::Midi(Message::NoteOn(note)) => {
                used.insert((note.channel().get(), programs[usize::from(note.channel().get())]));
            }
            _ => {}
        }
    }
    assert_eq!(used, (1..16).filter(|&channel| channel != 9).map(|channel| (channel, Some(25))).collect());
}

#[test]
fn a_key_gives_its_signature_and_its_spelling() {
    let workspace = workspace_with_tones();
    for (flags, signature, name) in [
        ("Eb", [-3, 0], ",Eb4,"),
        ("E", [4, 0], ",D#4,"),
        ("C --scale minor", [-3, 1], ",Eb4,"),
        ("Cm", [-3, 1], ",Eb4,"),
        ("F#minor --scale chromatic", [3, 1], ",D#4,"),
    ] {
        let line = format!("transcribe tones.flac --transpose 3 --key {flags}");
        workspace.ok(&line);
        let event = [0xFF, 0x59, 2, signature[0] as u8, signature[1] as u8];
        assert!(workspace.read("tones.mid").windows(5).any(|bytes| bytes == event), "{flags}");
        assert!(workspace.ok(&format!("{line} -o -")).contains(name), "{flags}");
    }
}

#[test]
fn the_most_notes_and_the_shortest_hold_exactly() {
    let strum = |bar: u8| {
        (0..4).map(move |n| {
            (
                0.1 + 0.6 * f64::from(bar) + 0.004 * f64::from(n * bar),
                0.1 + 0.13 * f64::from(n),
                48 + bar + 7 * n,
            )
        })
    };
    let workspace = Workspace::new();
    workspace.record("strums.wav", &plucked(&(0..5).flat_map(strum).collect::<Vec<Written>>(), 3.4, RATE));
    for more in ["", " --live", " --grid 1/8", " --method gmm"] {
        let notes = workspace.notes(&format!("strums.wav --most-notes 2{more}"));
        let at = |time: f64| notes.iter().filter(|note| (note.onset..note.offset).contains(&time)).count();
        assert!(
            notes.len() > 2
                && notes.iter().all(|note| at(note.onset) <= 2 && note.offset - note.onset > 0.005),
            "{more}: {notes:?}"
        );
        let notes = workspace.notes(&format!("strums.wav --shortest-note 250{more}"));
        assert!(
            !notes.is_empty() && notes.iter().all(|note| note.offset - note.onset >= 0.25),
            "{more}: {notes:?}"
        );
    }
}

#[test]
fn a_files_name_stays_text_in_a_picture() {
    let workspace = Workspace::new();
    let picture = |name: &str, picture: &str| {
        workspace.put(name, fixture("audio/tones.flac"));
        assert!(workspace.run_with(["transcribe", name, "-o", "out.mid", "--plot", picture]).succeeded);
        workspace.read(picture)
    };
    if cfg!(unix) {
        let svg = String::from_utf8(picture("a\u{1}<b>&練習", "roll.svg")).unwrap();
        assert!(svg.contains("a\\u{1}&lt;b&gt;&amp;練習") && !svg.contains('\u{1}'));
    }
    // Boxes would look alike.
    let pixels = ["練習", "録音"]
        .map(|name| picture(name, "roll.png"))
        .map(|png| png[png.windows(4).position(|name| name == b"IDAT").unwrap()..].to_vec());
    assert!(pixels[0] != pixels[1]);
}

#[test]
fn every_output_is_read_back_by_evaluate() {
    let workspace = workspace_with_tones();
    workspace.put("tony.csv", "0.1,261.63,0.25\n0.4,329.63,0.25\n0.7,392,0.25\n");
    for name in ["a.mid", "a.csv", "a.tsv", "a.json"] {
        workspace.ok(&format!("transcribe tones.flac --bend mpe -o {name}"));
        let report = workspace.ok(&format!("evaluate tony.csv {name} --columns onset,hz,duration --json"));
        assert!(report.contains("\"note_f\": 100.0"), "{name}: {report}");
    }
    assert!(workspace.refused("evaluate a.mid tony.csv").contains("--estimate-columns onset,hz,duration"));
}

#[test]
fn tables_and_pictures() {
    let workspace = workspace_with_tones();
    workspace.ok("transcribe tones.flac -o notes.json --plot");
    assert_eq!(workspace.text("notes.json").matches(r#""name": "E4""#).count(), 1);
    assert!(workspace.read("notes.png").starts_with(b"\x89PNG"));
    workspace.ok("transcribe tones.flac -o tables --format tsv --plot roll.svg --transpose -12 --softest 70 --loudest 70");
    assert!(workspace.text("tables/tones.tsv").contains("\t52\t70\tE3\t"));
    assert!(workspace.text("roll.svg").lines().any(|label| label == "C3"));
}

#[test]
fn evaluate_gives_the_figures_worked_out_by_hand() {
    let workspace = Workspace::new();
    workspace.put("truth.csv", "\u{feff}Onset;Offset;Pitch\r\n0;1;C4\r\n\r\n1;2;64\r\n2;3;67\r\n");
    workspace.put("guess.txt", "0.05 1 60\n1 1.5 64\n2 3 79\n3 4 50\n");
    let report = workspace.ok("evaluate truth.csv guess.txt --json");
    let expected = [
        ("note_precision", 50.0),
        ("note_recall", 200.0 / 3.0),
        ("note_f", 400.0 / 7.0),
        ("offset_f", 200.0 / 7.0),
        ("frame_f", 100.0 * 290.0 / 645.0),
        ("acc1", 100.0 * 145.0 / 500.0),
        ("chroma_accuracy", 100.0 * 245.0 / 400.0),
        ("substitution_error", 100.0 / 3.0),
        ("miss_error", 55.0 / 3.0),
        ("false_alarm_error", 100.0 / 3.0),
        ("acc2", 15.0),
    ];
    for (name, value) in expected {
        assert!(report.contains(&format!("\"{name}\": {value:.4}")), "{name} is not {value} in {report}");
    }
    workspace.put("bad.csv", "0,1,60\n1,2,H\n");
    assert!(workspace.refused("evaluate bad.csv guess.txt").starts_with("error: bad.csv: line 2"));
}
