//! Takes as a host's transport shapes them, read back by `midi_file`, which shares no code with the writer.

mod audio;
mod keeping;

use std::ops::Range;

use midi_file::MidiFile;
use midi_file::core::Message;
use midi_file::file::{Event as FileEvent, MetaEvent};

use super::autosave::JournalEntry;
use super::format::{load_takes, write_takes};
use super::limits::LIMITS;
use super::*;
use crate::midi::{Action, Event};
use crate::runtime::{Position, TransportWatcher};
use crate::{Instrument, Motion, Note, Settings};

const BLOCK: f64 = 0.01;

#[derive(Default)]
struct Session {
    takes: Takes,
    watcher: TransportWatcher,
    clock: f64,
    position: Position,
    journal: Vec<JournalEntry>,
}

impl Session {
    /// A bar of 4/4 at 120 BPM with one note, and the start of the next.
    fn halving_its_tempo_into(signature: (i32, i32)) -> Self {
        let mut session = Self::default();
        session.locate(0.0, 120.0, (4, 4));
        session.play(60, 0);
        session.run(1.9);
        session.position = Position {
            bpm: Some(60.0),
            signature: Some(signature),
            bar_start: Some(4.0),
            ..session.position
        };
        session
    }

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
            self.watcher.update(self.clock, &self.position, &mut |record| {
                self.journal.push((record, self.takes.record(record)))
            });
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
        let on = (0.0, Action::On { velocity: 90, bend: 0.0, instrument, player: None, glided_from: None });
        for (after, action) in
            [on].into_iter().chain(bends).chain([(0.1, Action::Off { instrument, player: None })])
        {
            let record = Record::Event(Event { time: time + after, key, action });
            self.journal.push((record, self.takes.record(record)));
        }
    }

    fn export(&self, within: Range<f64>, grid: Option<crate::midi::Grid>) -> Exported {
        let take = self.takes.iter().next_back().unwrap();
        let notes =
            take.finished_notes(self.clock).filter(|note| within.contains(&(take.start + note.onset)));
        Exported::read(&take.clip(
            &Vec::from_iter(notes),
            0.0,
            &Settings::default(),
            &PartOptions { grid, ..PartOptions::default() },
        ))
    }

    fn keys(&self) -> Vec<Vec<u8>> {
        self.takes.iter().map(|take| take.notes().iter().map(|note| note.key).collect()).collect()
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
        assert_eq!(session.takes.iter().next().unwrap().timeline.bar_number(beat), 5);
    }
}

#[test]
fn changes_of_tempo_and_time_signature_are_kept() {
    let mut session = Session::halving_its_tempo_into((7, 8));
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
    assert_eq!(session.export(ALL, None).signatures, [(0, 2, 8), (960, 7, 8)]);
}

#[test]
fn a_selection_is_saved_quantised() {
    let mut session = Session::default();
    session.locate(0.0, 120.0, (4, 4));
    for key in [60, 62, 64, 65] {
        session.play(key, 0);
        session.run(0.17);
    }
    assert_eq!(session.export(0.2..0.6, Some(crate::midi::Grid::Eighths)).onsets, [(480, 62), (960, 64)]);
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
fn a_note_begun_between_two_quick_jumps_leads_into_the_pass_after_them() {
    let mut session = Session::default();
    session.run(1.0);
    session.locate(40.0, 120.0, (4, 4));
    session.run(0.05);
    let (time, instrument) = (session.clock, Instrument::Guitar);
    session.run(0.1);
    session.locate(8.0, 120.0, (4, 4));
    session.run(0.05);
    let on = Action::On { velocity: 90, bend: 0.0, instrument, player: None, glided_from: None };
    session.takes.record(Record::Event(Event { time, key: 60, action: on }));
    session.run(0.45);
    session.play(62, 0);
    assert_eq!(session.keys(), [[60, 62]]);
    assert_eq!(session.export(ALL, None).onsets, [(8 * 960 - 192, 60), (9 * 960, 62)]);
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
    for note in 0..LIMITS.notes + 20_000 {
        session.play(21 + (note % 80) as u8, 6);
        session.journal.clear();
    }
    let notes = session.takes.iter().next().unwrap().notes();
    assert!((LIMITS.notes - 2_000..LIMITS.notes + 2_000).contains(&notes.len()));
    assert!(notes.iter().map(|note| note.motion.len()).sum::<usize>() < LIMITS.motions + 2_000);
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
    assert!(write_takes(&session.takes, session.clock).starts_with(stored), "only extras may follow");
    let mut restored = Takes::default();
    load_takes(stored, &mut restored, 0.0).unwrap();
    assert_eq!(write_takes(&restored, 0.0), stored);
    let content =
        |take: &Take| (take.name.clone(), take.has_bars, take.timeline.clone(), take.notes().to_vec());
    assert_eq!(
        restored.iter().map(content).collect::<Vec<_>>(),
        session.takes.iter().map(content).collect::<Vec<_>>()
    );
}

#[test]
fn no_damage_to_stored_takes_causes_a_panic() {
    let mut survivors = 0;
    for bytes in crate::bytes::mutations(WITH_IDENTITIES, 20_000) {
        let mut takes = Takes::default();
        let outcome = load_takes(&bytes, &mut takes, 0.0);
        assert!(outcome.is_ok() || takes.iter().next().is_none());
        for take in takes.iter() {
            survivors += 1;
            assert!(
                take.clip(
                    take.notes(),
                    0.0,
                    &Settings::default(),
                    &PartOptions { grid: Some(crate::midi::Grid::Sixteenths), ..PartOptions::default() }
                )
                .starts_with(b"MThd")
            );
        }
    }
    assert!(survivors > 0);
}

/// All that is stored of each take.
fn stored(session: &Session) -> Vec<u8> {
    write_takes(&session.takes, session.clock)
}

fn file_take() -> Take {
    let source = Source { path: "/music/riff.flac".into(), transpose: -12, corrected: false };
    let notes = vec![Note::new(0.5, 1.0, 40, 80), Note::new(1.0, 2.0, 45, 90)];
    Take { source: Some(source), ..Take::new("riff".into(), Timeline::steady(96.0), notes) }
}

fn random_edit(random: &mut fastrand::Rng) -> Edit {
    let [a, b] = [(); 2].map(|()| 4.0 * random.f64() - 2.0);
    match random.u8(..7) {
        0 => Edit::Delete,
        1 => Edit::Move { seconds: a, semitones: random.i16(-80..80) },
        2 => Edit::Resize { onset: a, offset: b },
        3 => Edit::Velocity(random.i16(-150..150)),
        4 => Edit::Split(a.abs()),
        5 => Edit::Join,
        _ => Edit::Draw(Note::new(a.abs(), a.abs() + 0.1 + b.abs(), random.u8(58..62), 90)),
    }
}

#[test]
fn any_run_of_edits_is_undone_by_as_many_undos_and_redone_by_as_many_redos() {
    for seed in 0..200 {
        let (mut session, mut random) = (fixture_session(), fastrand::Rng::with_seed(seed));
        (0..20).for_each(|_| session.play(random.u8(58..62), random.usize(..4)));
        let mut versions = vec![stored(&session)];
        for step in 0..random.usize(1..40) {
            let (takes, now) = (&mut session.takes, session.clock);
            let id = random.choice(takes.iter().map(|take| take.id).collect::<Vec<_>>()).unwrap_or(0);
            match random.u8(..20) {
                0 => drop(takes.import(file_take())),
                1 => drop(takes.change(id, "delete take", now, Take::clear)),
                2 => drop(takes.change(id, "rename", now, |take| take.name = format!("Verse {step}"))),
                3 => drop(takes.change(id, "tempo", now, |take| take.timeline = Timeline::steady(61.0))),
                _ => drop(takes.change(id, "edit", now, |take| {
                    let selected = Vec::from_iter((0..take.notes().len()).filter(|_| random.u8(..4) == 0));
                    take.edit(&selected, &random_edit(&mut random))
                })),
            }
            // A new pass of the transport clears out empty takes, but not one that Undo needs.
            session.locate(random.f64() * 99.0, 120.0, (4, 4));
            session.run(0.02);
            versions.push(stored(&session));
            assert_eq!(load_takes(&stored(&session), &mut Takes::default(), 0.0), Ok(false), "seed {seed}");
        }
        // An edit that changes nothing is no step.
        versions.dedup();
        for version in versions.iter().rev().skip(1) {
            session.takes.step(Direction::Undo);
            assert!(stored(&session) == *version, "seed {seed}");
        }
        assert_eq!(session.takes.history().next(Direction::Undo), None);
        for version in &versions[1..] {
            session.takes.step(Direction::Redo);
            assert!(stored(&session) == *version, "seed {seed}");
        }
    }
}

#[test]
fn playing_goes_on_in_a_new_take_on_the_same_bars_once_the_open_one_is_edited() {
    let mut session = Session::default();
    session.locate(8.0, 120.0, (4, 4));
    session.play(60, 0);
    session.run(0.9);
    let id = session.takes.iter().next().unwrap().id;
    session.takes.change(id, "move", 1.0, |take| take.edit(&[0], &Edit::Move { seconds: 0.0, semitones: 1 }));
    session.run(1.0);
    session.play(64, 0);
    session.takes.step(Direction::Undo);
    assert_eq!(session.keys(), [[60], [64]]);
    assert_eq!(session.export(ALL, None).onsets, [(12 * 960, 64)]);
}

#[test]
fn a_note_put_before_the_first_beat_keeps_its_distance_in_the_file() {
    let mut session = Session::default();
    session.run(3.0);
    session.play(60, 0);
    let id = session.takes.iter().next().unwrap().id;
    session.takes.change(id, "draw", 4.0, |take| take.edit(&[], &Edit::Draw(Note::new(2.5, 2.9, 55, 90))));
    assert_eq!(session.export(ALL, None).onsets, [(0, 55), (960, 60)]);
}

#[test]
fn a_clip_begins_at_its_bar_with_the_tempo_and_time_signature_there() {
    let mut session = Session::halving_its_tempo_into((3, 4));
    session.run(4.0);
    session.play(62, 0);
    let take = session.takes.iter().next().unwrap();
    let clip =
        Exported::read(&take.clip(&take.notes()[1..], 7.0, &Settings::default(), &PartOptions::default()));
    assert_eq!((clip.onsets, clip.tempos), (vec![(960, 62)], vec![(0, 1_000_000)]));
    assert_eq!(clip.signatures, [(0, 3, 4)]);
}

#[test]
fn loading_removes_nothing_and_adds_nothing_twice() {
    let mut session = fixture_session();
    session.takes.import(file_take());
    let early = stored(&session);
    session.play(65, 0);
    let late = stored(&session);
    for bytes in [&early, &late] {
        load_takes(bytes, &mut session.takes, 0.0).unwrap();
        assert!(stored(&session) == late);
    }
    assert!(
        load_takes(&late[..late.len() - 1], &mut session.takes, 0.0).is_err() && stored(&session) == late
    );
    let mut reopened = Takes::default();
    for bytes in [&late[..], &[], &write_takes(&Takes::default(), 0.0)] {
        load_takes(bytes, &mut reopened, 0.0).unwrap();
        assert!(write_takes(&reopened, 0.0) == late);
    }
}

/// The takes of `fixture_session`, with a file's take in which a note has been given to a player.
const WITH_EXTRAS: &[u8] = include_bytes!("../../tests/fixtures/takes-v1-extras.bin");
/// The same takes, each with its identity.
const WITH_IDENTITIES: &[u8] = include_bytes!("../../tests/fixtures/takes-v1-identities.bin");

#[test]
fn a_takes_file_players_and_identity_are_stored_with_it() {
    let mut session = fixture_session();
    let (id, give) =
        (session.takes.import(file_take()), Edit::Assign { player: 2, instrument: Instrument::Cello });
    session.takes.change(id, "player", session.clock, |take| take.edit(&[1], &give));
    for (number, take) in (1..).zip(session.takes.all.iter_mut().filter(|take| take.is_stored())) {
        take.identity = Identity { project: 7, take: number };
    }
    assert_eq!(stored(&session), WITH_IDENTITIES);
    let mut restored = Takes::default();
    load_takes(WITH_IDENTITIES, &mut restored, 0.0).unwrap();
    assert!(restored.iter().zip(session.takes.iter()).all(|(read, own)| read.has_content_of(own)));
    assert_eq!(Vec::from_iter(restored.iter().map(|take| take.is_protected)), [false, true, false]);

    let mut restored = Takes::default();
    load_takes(WITH_EXTRAS, &mut restored, 0.0).unwrap();
    let source = Source { corrected: true, ..file_take().source.unwrap() };
    assert_eq!(Vec::from_iter(restored.iter().map(|take| take.source.clone())), [None, Some(source), None]);
    assert_eq!(restored.iter().nth(1).unwrap().notes()[1].player, Some(2));
}
