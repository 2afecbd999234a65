//! Takes as a host's transport shapes them, read back by `midi_file`, which shares no code with the writer.

use midi_file::MidiFile;
use midi_file::core::Message;
use midi_file::file::{Event as FileEvent, MetaEvent};

use super::storage::{read_takes, write_takes};
use super::*;
use crate::runtime::transport::{Position, Watcher};

const BLOCK: f64 = 0.01;

#[derive(Default)]
struct Session {
    takes: Takes,
    watcher: Watcher,
    clock: f64,
    position: Position,
}

impl Session {
    fn locate(&mut self, beat: f64, bpm: f64, signature: (i32, i32)) {
        let (seconds, bar) = (beat * 60.0 / bpm, 4.0 * f64::from(signature.0) / f64::from(signature.1));
        let (bar_start, signature) = (Some((beat / bar).floor() * bar), Some(signature));
        self.position = Position {
            playing: true,
            seconds: Some(seconds),
            beat: Some(beat),
            bar_start,
            bpm: Some(bpm),
            signature,
        };
    }

    fn run(&mut self, seconds: f64) {
        for _ in 0..(seconds / BLOCK).round() as usize {
            self.watcher.watch(self.clock, &self.position, &mut |record| self.takes.record(record));
            self.clock += BLOCK;
            self.position.seconds = self.position.seconds.map(|seconds| seconds + BLOCK);
            self.position.beat =
                self.position.beat.zip(self.position.bpm).map(|(beat, bpm)| beat + BLOCK * bpm / 60.0);
        }
    }

    /// A note that begins now, and is detected 100 ms late.
    fn play(&mut self, key: u8, moves: usize) {
        let (time, instrument) = (self.clock, Instrument::Guitar);
        self.run(0.1);
        let bends = (1..=moves).map(|step| (0.0001 * step as f64, Action::Move { bend: 0.5, pressure: 70 }));
        let on = (0.0, Action::On { velocity: 90, bend: 0.0, instrument, glided_from: None });
        for (after, action) in [on].into_iter().chain(bends).chain([(0.1, Action::Off { instrument })]) {
            self.takes.record(Record::Event(Event { time: time + after, key, action }));
        }
    }

    fn export(&self, within: Range<f64>, grid: Option<f64>) -> Exported {
        Exported::read(&self.takes.played().next_back().unwrap().to_midi(
            self.clock,
            &within,
            &Settings::default(),
            grid,
        ))
    }

    fn keys(&self) -> Vec<Vec<u8>> {
        self.takes.played().map(|take| take.notes().iter().map(|note| note.key).collect()).collect()
    }
}

/// Each with its tick, at 960 to the quarter note.
#[derive(Default, Debug)]
struct Exported {
    onsets: Vec<(u32, u8)>,
    tempos: Vec<(u32, u32)>,
    signatures: Vec<(u32, u8, u32)>,
}

impl Exported {
    fn read(bytes: &[u8]) -> Self {
        let mut exported = Self::default();
        for track in MidiFile::read(bytes).unwrap().tracks() {
            let mut tick = 0;
            for event in track.events() {
                tick += event.delta_time();
                match event.event() {
                    FileEvent::Midi(Message::NoteOn(note)) => {
                        exported.onsets.push((tick, note.note_number().get()))
                    }
                    FileEvent::Meta(MetaEvent::SetTempo(tempo)) => exported.tempos.push((tick, tempo.get())),
                    FileEvent::Meta(MetaEvent::TimeSignature(signature)) => {
                        exported.signatures.push((
                            tick,
                            signature.numerator(),
                            1 << signature.denominator() as u8,
                        ));
                    }
                    _ => {}
                }
            }
        }
        exported
    }
}

const ALL: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

#[test]
fn a_take_begun_at_bar_5_beat_3_lands_there() {
    for (bpm, signature, beat, microseconds) in
        [(75.0, (4, 4), 18.0, 800_000), (133.33, (4, 4), 18.0, 450_011), (133.33, (7, 8), 15.0, 450_011)]
    {
        let mut session = Session::default();
        session.run(3.0);
        session.locate(beat, bpm, signature);
        session.play(60, 0);
        session.run(8.9);
        session.play(62, 0);
        let exported = session.export(ALL, None);
        let tick = |beat: f64| (960.0 * beat).round() as u32;
        assert_eq!(exported.onsets, [(tick(beat), 60), (tick(beat + 9.0 * bpm / 60.0), 62)]);
        assert_eq!(exported.tempos, [(0, microseconds)]);
        assert_eq!(exported.signatures, [(0, signature.0 as u8, signature.1 as u32)]);
        assert_eq!(session.takes.played().next().unwrap().timeline.bar_number(beat), 5);
    }
}

#[test]
fn changes_of_tempo_and_time_signature_are_kept() {
    let mut session = Session::default();
    session.locate(0.0, 120.0, (4, 4));
    session.play(60, 0);
    session.run(1.9);
    session.position =
        Position { bpm: Some(60.0), signature: Some((7, 8)), bar_start: Some(4.0), ..session.position };
    session.run(3.5);
    session.play(62, 0);
    let exported = session.export(ALL, None);
    assert_eq!(exported.onsets, [(0, 60), (7200, 62)]);
    assert_eq!(exported.tempos, [(0, 500_000), (3840, 1_000_000)]);
    assert_eq!(exported.signatures, [(0, 4, 4), (3840, 7, 8)]);
}

#[test]
fn bar_lines_meet_the_hosts_after_time_signatures_that_were_not_heard() {
    let mut session = Session::default();
    session.locate(8.0, 120.0, (7, 8));
    session.position.bar_start = Some(8.0);
    session.play(60, 0);
    assert_eq!(session.export(ALL, None).signatures, [(0, 8, 32), (960, 7, 8)]);
}

#[test]
fn a_selection_is_saved_quantised() {
    let mut session = Session::default();
    session.locate(0.0, 120.0, (4, 4));
    for key in [60, 62, 64, 65] {
        session.play(key, 0);
        session.run(0.17);
    }
    assert_eq!(session.export(0.2..0.6, Some(0.5)).onsets, [(480, 62), (960, 64)]);
}

#[test]
fn a_loop_a_seek_a_stop_and_a_long_rest_each_start_a_take() {
    let mut session = Session::default();
    for (key, beat) in [(60, 8.0), (61, 8.0), (62, 40.0)] {
        session.locate(beat, 120.0, (4, 4));
        session.play(key, 0);
        session.run(1.0);
        session.play(key + 12, 0);
    }
    session.position.playing = false;
    for (key, rest) in [(63, 1.0), (64, 5.0), (65, 30.0)] {
        session.run(rest);
        session.play(key, 0);
    }
    assert_eq!(session.keys(), [vec![60, 72], vec![61, 73], vec![62, 74], vec![63, 64], vec![65]]);
    assert_eq!(session.export(ALL, None).onsets, [(0, 65)]);
}

#[test]
fn a_host_with_no_tempo_or_nonsense_still_gives_a_file() {
    for bpm in [None, Some(0.0), Some(f64::NAN)] {
        let position = Position {
            playing: true,
            seconds: Some(1.0),
            bpm,
            signature: Some((0, 0)),
            ..Position::default()
        };
        let mut session = Session { position, ..Session::default() };
        session.play(60, 0);
        let exported = session.export(ALL, None);
        assert_eq!((exported.onsets, exported.tempos), (vec![(1920, 60)], vec![(0, 500_000)]));
    }
}

#[test]
fn memory_is_bounded_and_the_newest_notes_are_kept() {
    let mut session = Session::default();
    for note in 0..MOST_NOTES + 20_000 {
        session.play(21 + (note % 80) as u8, 6);
    }
    let notes = session.takes.played().next().unwrap().notes();
    assert!((MOST_NOTES - 2_000..MOST_NOTES + 2_000).contains(&notes.len()));
    assert!(notes.iter().map(|note| note.motion.len()).sum::<usize>() < MOST_MOTIONS + 2_000);
    assert!((notes[notes.len() - 1].offset - session.clock).abs() < 1e-3);
}

/// The takes in `tests/fixtures/takes-v1.bin`.
fn fixture_session() -> Session {
    let mut session = Session::default();
    session.run(1.0);
    session.play(57, 2);
    session.locate(15.0, 133.33, (7, 8));
    session.play(60, 0);
    session.position.bpm = Some(75.0);
    session.play(64, 1);
    session
}

#[test]
fn version_1_opens_whole_and_is_still_what_is_written() {
    let (stored, session) = (include_bytes!("../../tests/fixtures/takes-v1.bin"), fixture_session());
    assert_eq!(write_takes(&session.takes, session.clock), stored);
    let mut restored = Takes::default();
    read_takes(stored, &mut restored).unwrap();
    let content =
        |take: &Take| (take.name.clone(), take.on_host_bars, take.timeline.clone(), take.notes().to_vec());
    assert_eq!(
        restored.played().map(content).collect::<Vec<_>>(),
        session.takes.played().map(content).collect::<Vec<_>>()
    );
}

#[test]
fn no_damage_to_stored_takes_causes_a_panic() {
    let mut survivors = 0;
    for bytes in crate::bytes::mutations(include_bytes!("../../tests/fixtures/takes-v1.bin"), 20_000) {
        let mut takes = Takes::default();
        let outcome = read_takes(&bytes, &mut takes);
        assert!(outcome.is_ok() || takes.played().next().is_none());
        for take in takes.played() {
            survivors += 1;
            assert!(take.to_midi(0.0, &ALL, &Settings::default(), Some(0.25)).starts_with(b"MThd"));
        }
    }
    assert!(survivors > 0);
}
