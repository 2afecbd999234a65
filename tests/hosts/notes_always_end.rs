//! For any input and any host actions, on and off alternate and everything is released in the end.
//! [`Session`] checks the alternation and the ranges on every message.

use std::sync::atomic::Ordering::SeqCst;

use crate::host::{FORMATS, Format, Message, Transport};
use crate::session::{NO_KEYS, Session};
use crate::support::{PHRASE, add_tone, assert_notes, phrase};

const RATE: f64 = 16_000.0;
const CHORD: [u8; 3] = [48, 55, 64];

/// A chord with vibrato, struck again every second.
fn chords(seconds: usize) -> Vec<f32> {
    let mut samples = vec![0.0; seconds * RATE as usize];
    for (second, key) in (0..seconds).flat_map(|second| CHORD.map(|key| (second, key))) {
        add_tone(
            &mut samples,
            RATE,
            (second as f64, 1.0),
            0.5,
            |time| f64::from(key) + 0.15 * (33.0 * time).sin(),
            |_| 1.0,
        );
    }
    samples
}

fn holding_a_chord(format: Format, offline: bool) -> Session {
    let mut session = Session::start(format, RATE, offline);
    session.play(&chords(1)[..8_000]);
    assert_eq!(session.sounding(), CHORD);
    session
}

fn act(session: &mut Session, random: &mut fastrand::Rng, saved: &mut Vec<u8>) {
    const PARAMETERS: [&str; 20] = [
        "Split",
        "Split transpose",
        "Player 1",
        "Player 2",
        "MIDI channel",
        "Transpose",
        "Scale",
        "Key",
        "Outside scale",
        "Expression",
        "Expression",
        "Bend range",
        "Instrument",
        "Mode",
        "Mono",
        "Most notes",
        "Hold",
        "Panic",
        "Bypass",
        "Lowest note",
    ];
    match random.u8(..19) {
        0 => {
            session.transport =
                session.transport.map(|transport| Transport { playing: !transport.playing, ..transport })
        }
        1 => {
            session.transport =
                Some(Transport { playing: true, seconds: 60.0 * random.f64(), bpm: 200.0 * random.f64() })
        }
        2 => session.host.reset(),
        3 => session.reactivate(RATE, random.usize(1..=2), random.bool()),
        4 => *saved = session.host.save(),
        5 => assert!(session.host.restore(saved)),
        6 => session.host.accept_at_most([0, 1, 3, usize::MAX][random.usize(..4)]),
        7 => session.play(&[f32::from_bits([u32::MAX, 0x7F80_0000, 1][random.usize(..3)])]),
        9 if cfg!(debug_assertions) => session.hooks().fails.store(random.bool(), SeqCst),
        10 => _ = session.host.run_main_thread(),
        8 => drop(session.process(vec![Vec::new(); session.channels])),
        _ => {
            let name = PARAMETERS[random.usize(..PARAMETERS.len())];
            let is_mostly_off =
                ["Bypass", "Lowest note", "Hold", "Instrument", "Player 1", "Player 2"].contains(&name);
            session.host.set(name, if is_mostly_off { random.f64().powi(3) } else { random.f64() });
        }
    }
}

#[test]
fn whatever_the_host_does() {
    let (audio, mut notes) = (chords(6), 0);
    for (format, seed) in FORMATS.into_iter().flat_map(|format| (0..12).map(move |seed| (format, seed))) {
        let (mut session, mut random) = (Session::start(format, RATE, true), fastrand::Rng::with_seed(seed));
        let (mut saved, mut rest) = (session.host.save(), &audio[..]);
        while let Some(stretch) = rest.split_off(..random.usize(1..4_000)) {
            let size = random.usize(1..1_500);
            session.play_in(stretch, false, || size);
            act(&mut session, &mut random, &mut saved);
        }
        session.host.accept_at_most(usize::MAX);
        session.host.set("Hold", 0.0);
        session.rest(1.0);
        assert_eq!(session.sounding(), NO_KEYS, "{format:?}, seed {seed}");
        notes += session.notes.len();
    }
    assert!(notes > 200, "only {notes} notes were put at risk");
}

#[test]
fn a_break_in_the_audio_ends_the_chord_in_the_very_next_block() {
    let breaks: [fn(&mut Session); 6] = [
        |session| session.host.reset(),
        |session| session.reactivate(44_100.0, 1, false),
        |session| session.host.set("Bypass", 1.0),
        |session| session.host.set("Panic", 1.0),
        |session| session.host.set("Instrument", 0.1),
        |session| session.choose_studio(true),
    ];
    for (format, (index, interrupt)) in
        FORMATS.into_iter().flat_map(|format| breaks.iter().enumerate().map(move |action| (format, action)))
    {
        let mut session = holding_a_chord(format, true);
        interrupt(&mut session);
        session.play(&[0.0; 16]);
        assert_eq!(session.sounding(), NO_KEYS, "{format:?}, break {index}");
    }
}

#[test]
fn hold_keeps_the_chord_under_later_notes_until_it_is_let_go() {
    let mut session = holding_a_chord(Format::Clap, true);
    session.host.set("Hold", 1.0);
    session.rest(0.5);
    session.play(&crate::support::plucked(&[(0.1, 0.3, 69)], 1.0, RATE));
    assert_eq!((session.sounding(), session.notes.len()), (CHORD.to_vec(), 4));
    session.host.set("Hold", 0.0);
    session.rest(0.01);
    assert_eq!(session.sounding(), NO_KEYS);
}

#[test]
fn panic_also_sends_all_notes_off_everywhere() {
    let mut session = holding_a_chord(Format::Clap, true);
    session.host.set("Panic", 1.0);
    session.rest(0.01);
    assert_eq!(
        session
            .messages
            .iter()
            .filter(|(_, message)| matches!(message, Message::Control { number: 123, .. }))
            .count(),
        16
    );
}

#[test]
fn ends_that_the_host_refuses_are_offered_until_it_takes_them() {
    let mut session = holding_a_chord(Format::Clap, true);
    session.host.accept_at_most(0);
    session.play(&chords(20));
    session.rest(1.0);
    assert_eq!(session.sounding(), CHORD);
    session.host.accept_at_most(1);
    session.rest(0.5);
    assert_eq!(
        (session.sounding(), session.notes.len()),
        (vec![], 3),
        "notes that are long past must not be played late"
    );
}

#[test]
#[cfg(debug_assertions)]
fn a_worker_that_stalls_or_panics_leaves_no_note_and_comes_back() {
    for (format, stalls) in FORMATS.into_iter().flat_map(|format| [(format, true), (format, false)]) {
        let mut session = Session::start(format, RATE, false);
        session.play_in(&chords(1)[..8_000], true, || 128);
        session.host.set("Hold", 1.0);
        session.play_in(&[0.0; 4_000], true, || 128);
        assert_eq!(session.sounding(), CHORD);

        let fault = if stalls { &session.hooks().stalled } else { &session.hooks().fails };
        fault.store(true, SeqCst);
        let (start, hum) = (session.position, vec![1e-6; RATE as usize / 2]);
        session.play_in(&hum, true, || 128);
        fault.store(false, SeqCst);
        assert_eq!(session.sounding(), NO_KEYS, "{format:?}");
        assert_eq!(session.output[start..], hum);
        assert_eq!(session.hooks().waits.load(SeqCst), 0);
        session.pass(0.1);
        let start = session.position;
        session.play(&phrase(RATE));
        session.rest(0.5);
        assert_notes(session.onsets_since(start), &PHRASE, 0.4, &format!("{format:?}"));
    }
}
