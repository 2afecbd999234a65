//! A played take is refined with the editor closed, and the project then holds the notes that a file gets.

use crate::host::{FORMATS, Transport};
use crate::same_notes::command_line_notes;
use crate::session::Session;
use crate::stored::{StoredTake, only_take};
use crate::support::{PHRASE, Row, assert_notes, eventually, phrase};

const RATE: f64 = 48_000.0;

/// Saves the state until its take has been refined.
pub fn save_refined(session: &mut Session) -> Vec<u8> {
    eventually("the refining", || only_take(&session.host.save()).sent.is_some());
    session.host.save()
}

#[test]
fn a_reopened_take_has_the_notes_of_a_file_and_those_that_were_sent_however_it_ended() {
    let samples = [phrase(RATE), vec![0.0; 24_000]].concat();
    let flags = ["--input-gain", "0", "--instrument", "guitar", "--transpose", "12"];
    let expected = command_line_notes(&samples, RATE, &flags);
    let endings: [fn(&mut Session); 3] = [
        |session| {
            session.transport = Some(Transport { playing: false, seconds: 0.0, bpm: 120.0 });
            session.rest(1.5);
        },
        |session| session.host.deactivate(),
        // The host stops processing.
        |_| {},
    ];
    for (format, end) in FORMATS.into_iter().flat_map(|format| endings.map(|end| (format, end))) {
        let mut session = Session::start(format, RATE, true);
        session.host.set("Instrument", 2.0 / 19.0);
        session.host.set("Transpose", 48.0 / 72.0);
        session.transport = Some(Transport { playing: true, seconds: 0.0, bpm: 120.0 });
        session.play(&samples);
        end(&mut session);
        let state = save_refined(&mut session);
        let live_keys = Vec::from_iter(session.notes.iter().map(|note| note.key));
        drop(session);

        let mut later = format.load();
        assert!(later.restore(&state));
        let StoredTake { notes, sent, audio_file, .. } = only_take(&later.save());
        let is_same = |(own, file): (&Row, &Row)| {
            let is_in_place =
                (own.onset - file.onset).abs() < 0.003 && (own.offset - file.offset).abs() < 0.015;
            own.key == file.key && own.velocity.abs_diff(file.velocity) <= 1 && is_in_place
        };
        assert!(
            notes.len() == expected.len() && notes.iter().zip(&expected).all(is_same),
            "{notes:?}\n{expected:?}"
        );
        assert_notes(notes.iter().map(|note| (note.onset, note.key - 12)), &PHRASE, 0.025, "the take");
        assert!(sent.unwrap().iter().map(|note| note.key).eq(live_keys) && audio_file.is_none());
    }
}
