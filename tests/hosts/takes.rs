//! No take is lost: each is written to the takes folder, and the host is told to save.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use midi_file::MidiFile;
use midi_file::core::Message;
use midi_file::file::Event;

use crate::host::bundles::{BUNDLES, OWN_DATA};
use crate::host::{FORMATS, Format, Transport};
use crate::session::Session;
use crate::support::{PHRASE, assert_notes, eventually, phrase, plucked};

const RATE: f64 = 16_000.0;

/// The environment names the data folder, so the calling test is run again in a process of its own.
/// There, `test` is given the takes folder.
fn with_a_folder(test: impl FnOnce(&Path)) {
    if let Some(data) = env::var_os(OWN_DATA) {
        return test(&Path::new(&data).join("notetap/takes"));
    }
    let (data, thread) = (tempfile::tempdir().unwrap(), std::thread::current());
    let mut again = Command::new(env::current_exe().unwrap());
    again
        .args(["--exact", thread.name().unwrap()])
        .env(OWN_DATA, data.path())
        .env("NOTETAP_BUNDLES", &*BUNDLES);
    let output = again.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && said.contains(" 1 passed"), "{said}");
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "mid")).collect()
}

/// Each note's beat and key, as read by a crate that shares no code with the writer.
fn notes(path: &Path) -> Vec<(f64, u8)> {
    let mut notes = Vec::new();
    for track in MidiFile::load(path).unwrap().tracks() {
        let mut tick = 0;
        for event in track.events() {
            tick += event.delta_time();
            if let Event::Midi(Message::NoteOn(note)) = event.event() {
                notes.push((f64::from(tick) / 960.0, note.note_number().get()));
            }
        }
    }
    notes
}

/// Each file's keys, with the files in order of those.
fn keys(folder: &Path) -> Vec<Vec<u8>> {
    let mut all: Vec<Vec<u8>> =
        files(folder).iter().map(|path| notes(path).iter().map(|note| note.1).collect()).collect();
    all.sort();
    all
}

fn rolling(format: Format) -> Session {
    let mut session = Session::start(format, RATE, true);
    // A beat is a second.
    session.transport = Some(Transport { playing: true, seconds: 0.0, bpm: 60.0 });
    session
}

fn pluck(session: &mut Session, key: u8) {
    session.play(&plucked(&[(0.1, 0.3, key)], 0.8, RATE));
}

#[test]
fn a_finished_take_is_written_at_once_and_the_open_one_when_the_plugin_closes() {
    with_a_folder(|folder| {
        for format in FORMATS {
            let mut session = rolling(format);
            session.play(&phrase(RATE));
            session.transport = Some(Transport { playing: false, seconds: 0.0, bpm: 60.0 });
            session.rest(0.5);
            eventually("the take's file", || keys(folder).concat().len() == PHRASE.len());
            assert_notes(notes(&files(folder)[0]), &PHRASE, 0.025, "the file");
            fs::remove_dir_all(folder).unwrap();

            pluck(&mut session, 60);
            session.reactivate(RATE, 2, true);
            session.play(&plucked(&[(0.1, 9.0, 67)], 0.5, RATE));
            assert_eq!(session.sounding(), [67]);
            drop(session);
            assert!(
                keys(folder).contains(&vec![60, 67]) && !keys(folder).contains(&vec![60]),
                "{:?}",
                keys(folder)
            );
            fs::remove_dir_all(folder).unwrap();
        }
    });
}

#[test]
fn a_looped_track_gets_one_file() {
    with_a_folder(|folder| {
        for format in FORMATS {
            let mut session = rolling(format);
            for _ in 0..4 {
                session.transport = Some(Transport { playing: true, seconds: 0.0, bpm: 60.0 });
                session.play(&phrase(RATE));
                session.rest(0.5031);
            }
            drop(session);
            assert_eq!(keys(folder).concat().len(), PHRASE.len(), "{format:?}");
            fs::remove_dir_all(folder).unwrap();
        }
    });
}

#[test]
fn instances_that_finish_together_keep_their_takes_apart() {
    with_a_folder(|folder| {
        let mut sessions: Vec<_> =
            (60..66).map(|key| (key, rolling(FORMATS[usize::from(key % 2)]))).collect();
        sessions.iter_mut().for_each(|(key, session)| pluck(session, *key));
        drop(sessions);
        assert_eq!(keys(folder), [[60], [61], [62], [63], [64], [65]]);
    });
}

#[test]
fn nothing_is_written_when_it_is_turned_off_and_a_folder_that_cannot_be_written_does_no_harm() {
    with_a_folder(|folder| {
        fs::create_dir_all(folder.parent().unwrap()).unwrap();
        fs::write(folder.with_file_name("takes-off"), "").unwrap();
        pluck(&mut rolling(Format::Clap), 60);
        assert!(!folder.exists());
        fs::remove_file(folder.with_file_name("takes-off")).unwrap();

        fs::write(folder, "in the way").unwrap();
        let mut session = rolling(Format::Clap);
        pluck(&mut session, 62);
        session.reactivate(RATE, 2, true);
        pluck(&mut session, 64);
        assert_eq!(session.notes.len(), 2);
        fs::remove_file(folder).unwrap();
        drop(session);
        assert_eq!(keys(folder), [[62, 64]]);
    });
}

#[test]
fn a_pass_at_any_speed_is_one_take_on_the_hosts_bars() {
    let speeds: [fn(f64) -> f64; 4] =
        [|_| 0.5, |_| 2.0, |time| 1.0 + 0.5 * (3.0 * time).sin(), |time| if time < 0.7 { 1.0 } else { 0.25 }];
    with_a_folder(|folder| {
        for (format, speed) in FORMATS.into_iter().flat_map(|format| speeds.map(|speed| (format, speed))) {
            let (mut session, mut beats) = (rolling(format), vec![0.0]);
            for (index, block) in [phrase(RATE), vec![0.0; 8_000]].concat().chunks(160).enumerate() {
                session.transport = Some(Transport { playing: true, seconds: beats[index], bpm: 60.0 });
                session.play(block);
                beats.push(beats[index] + 0.01 * speed(0.01 * index as f64));
            }
            drop(session);
            assert_eq!(files(folder).len(), 1);
            let expected =
                PHRASE.map(|(onset, length, key)| (beats[(100.0 * onset).round() as usize], length, key));
            assert_notes(notes(&files(folder)[0]), &expected, 0.06, &format!("{format:?}"));
            fs::remove_dir_all(folder).unwrap();
        }
    });
}

#[test]
fn scrubbing_is_one_take_and_the_pass_after_it_is_on_the_bars() {
    let scrubs: [fn(f64) -> f64; 3] = [
        |time| 20.0 + 0.4 * (14.0 * time).sin(),
        |time| 20.0 - 2.0 * time,
        |time| 20.0 + 5.0 * (1e3 * (20.0 * time).floor()).sin(),
    ];
    with_a_folder(|folder| {
        for (format, scrub) in FORMATS.into_iter().flat_map(|format| scrubs.map(|scrub| (format, scrub))) {
            let mut session = rolling(format);
            let line: Vec<_> =
                (0..5).map(|note| (0.3 + 0.35 * f64::from(note), 0.25, 60 + 2 * note)).collect();
            for (index, block) in plucked(&line, 2.1, RATE).chunks(160).enumerate() {
                session.transport =
                    Some(Transport { playing: true, seconds: scrub(0.01 * index as f64), bpm: 60.0 });
                session.play(block);
            }
            session.transport = Some(Transport { playing: true, seconds: 4.0, bpm: 60.0 });
            session.rest(0.4);
            pluck(&mut session, 72);
            drop(session);
            assert_eq!(keys(folder), [vec![60, 62, 64, 66, 68], vec![72]], "{format:?}");
            let is_in_place =
                |path: &PathBuf| matches!(notes(path)[..], [(beat, 72)] if (beat - 4.5).abs() < 0.025);
            assert!(files(folder).iter().any(is_in_place), "{format:?}");
            fs::remove_dir_all(folder).unwrap();
        }
    });
}

#[test]
fn the_host_is_told_to_save_after_playing_and_not_before() {
    for format in FORMATS {
        let mut session = rolling(format);
        session.rest(1.0);
        std::thread::sleep(std::time::Duration::from_millis(600));
        assert!(!session.host.run_main_thread().save, "{format:?}");
        pluck(&mut session, 60);
        eventually("the request to save", || session.host.run_main_thread().save);
    }
}
