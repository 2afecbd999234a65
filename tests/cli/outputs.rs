//! What is written, read back by `midi_file`, which shares no code with the writer.

use midi_file::MidiFile;
use midi_file::core::Message;
use midi_file::file::{Event, MetaEvent};

use crate::support::{add_tone, assert_notes};
use crate::{Desk, RATE, TONES, fixture};

fn desk_with_tones() -> Desk {
    let desk = Desk::new();
    desk.put("tones.flac", fixture("audio/tones.flac"));
    desk
}

/// Each track's events, with their beats.
fn tracks(bytes: &[u8]) -> Vec<Vec<(f64, Event)>> {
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
    let desk = desk_with_tones();
    for (bpm, microseconds) in [(75.0, 800_000), (133.33, 450_011)] {
        desk.ok(&format!("transcribe tones.flac --tempo {bpm} --channel 5"));
        let tracks = tracks(&desk.read("tones.mid"));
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
fn a_bend_is_written_for_the_range_that_was_asked() {
    let (desk, mut samples) = (Desk::new(), vec![0.0; RATE as usize]);
    add_tone(&mut samples, RATE, (0.1, 0.7), 0.3, |time| 64.0 + (0.6 * time).min(0.3), |_| 1.0);
    desk.record("bent.wav", &samples);
    for (flags, range) in [("channel", 2.0), ("channel --bend-range 12", 12.0), ("mpe", 48.0)] {
        desk.ok(&format!("transcribe bent.wav --bend {flags}"));
        let bend = |(beat, event): &(f64, Event)| match event {
            Event::Midi(Message::PitchBend(bend)) if *beat < 1.5 => {
                Some(range * (f64::from(bend.pitch_bend().get()) / 8192.0 - 1.0))
            }
            _ => None,
        };
        let last = tracks(&desk.read("bent.mid"))[1].iter().filter_map(bend).next_back().unwrap();
        assert!((last - 0.3).abs() < 0.06, "{flags}: {last}");
    }
}

#[test]
fn an_ensemble_gets_a_named_track_for_each_instrument() {
    let desk = Desk::new();
    desk.record("duet.wav", &crate::support::plucked(&[(0.1, 0.6, 30), (0.8, 0.6, 97)], 1.5, RATE));
    desk.ok("transcribe duet.wav --instrument ensemble");
    let named: Vec<String> = desk
        .ok("transcribe duet.wav --instrument ensemble -o -")
        .lines()
        .skip(1)
        .map(|row| row.rsplit(',').next().unwrap().into())
        .collect();
    let name = |track: &Vec<(f64, Event)>| match &track[0].1 {
        Event::Meta(MetaEvent::TrackName(name)) => name.to_string(),
        other => panic!("{other:?}"),
    };
    let written: Vec<_> = tracks(&desk.read("duet.mid"))[1..].iter().map(name).collect();
    assert!(
        written.len() == 2 && named.iter().all(|name| written.contains(name)),
        "{written:?} for {named:?}"
    );
}

#[test]
fn tables_and_pictures() {
    let desk = desk_with_tones();
    desk.ok("transcribe tones.flac -o notes.json --plot");
    assert_eq!(desk.text("notes.json").matches(r#""name": "E4""#).count(), 1);
    assert!(desk.read("notes.png").starts_with(b"\x89PNG"));
    desk.ok("transcribe tones.flac -o tables --format tsv --plot roll.svg --transpose -12 --softest 70 --loudest 70");
    assert!(desk.text("tables/tones.tsv").contains("\t52\t70\tE3\t"));
    assert!(desk.text("roll.svg").lines().any(|label| label == "C3"));
}

#[test]
fn evaluate_gives_the_figures_worked_out_by_hand() {
    let desk = Desk::new();
    desk.put("truth.csv", "\u{feff}Onset;Offset;Pitch\r\n0;1;C4\r\n\r\n1;2;64\r\n2;3;67\r\n");
    desk.put("guess.txt", "0.05 1 60\n1 1.5 64\n2 3 79\n3 4 50\n");
    let report = desk.ok("evaluate truth.csv guess.txt --json");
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
    desk.put("bad.csv", "0,1,60\n1,2,H\n");
    assert!(desk.refused("evaluate bad.csv guess.txt").starts_with("error: bad.csv: line 2"));
}
