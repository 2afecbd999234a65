//! Loads both bundles on the main thread, as macOS needs, and checks the notes that each sends.

use crate::RATE;
use crate::host::FORMATS;
use crate::session::{NO_KEYS, Session};
use crate::support::{PHRASE, assert_notes, phrase};

pub fn run() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        session.play(&phrase(RATE));
        session.rest(1.0);
        let found = session.notes.iter().map(|note| (note.on as f64 / RATE, note.key));
        assert_notes(found, &PHRASE, 0.1, &format!("{format:?}"));
        assert_eq!(session.sounding(), NO_KEYS);
        println!("{format:?}: the phrase's {} notes came out", PHRASE.len());
    }
}
