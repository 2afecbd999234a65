//! What a performer uses: the input gain, the footswitch, the split and the presets.

use crate::host::{FORMATS, Format, Message};
use crate::session::{NO_KEYS, Session};
use crate::support::{add_tone, eventually, phrase, plucked};

const RATE: f64 = 16_000.0;
const CHORD: [u8; 3] = [48, 55, 64];
const PEDAL_DOWN: [u8; 3] = [0xB0, 64, 127];
const PEDAL_UP: [u8; 3] = [0xB0, 64, 0];
const ALL_NOTES_OFF: [u8; 3] = [0xB5, 123, 0];

fn set_gain(session: &mut Session, decibels: f64) {
    session.host.set("Input gain", (decibels + 24.0) / 72.0);
}

fn value(session: &mut Session, name: &str) -> f64 {
    session.host.parameters().into_iter().find(|parameter| parameter.1 == name).unwrap().2
}

/// Plays a chord, calls `meanwhile` while it sounds, and lets it die away.
fn play_chord(session: &mut Session, meanwhile: impl FnOnce(&mut Session)) {
    let chord = plucked(&CHORD.map(|key| (0.05, 0.8, key)), 1.5, RATE);
    session.play(&chord[..8_000]);
    meanwhile(session);
    session.play(&chord[8_000..]);
}

fn panics(session: &Session) -> usize {
    let is_panic = |message: &Message| matches!(message, Message::Control { channel: 0, number: 123, .. });
    session.messages.iter().filter(|(_, message)| is_panic(message)).count()
}

#[test]
fn the_gain_gives_a_quiet_input_the_notes_of_a_loud_one_and_leaves_its_audio_alone() {
    for format in FORMATS {
        let play = |audio: &[f32], decibels: f64, synth_mix: f64| {
            let mut session = Session::start(format, RATE, true);
            set_gain(&mut session, decibels);
            session.host.set("Synth mix", synth_mix);
            session.play(audio);
            session.rest(0.5);
            (Vec::from_iter(session.notes.iter().map(|note| (note.key, note.velocity))), session.output)
        };
        let quiet = Vec::from_iter(phrase(RATE).iter().map(|sample| sample / 10.0_f32.powf(1.5)));
        let ((loud_notes, _), (notes, output)) = (play(&phrase(RATE), 0.0, 0.0), play(&quiet, 30.0, 0.0));
        // The two inputs differ by rounding, which can move a velocity by one.
        let is_alike = |(own, loud): (&(u8, u8), &(u8, u8))| own.0 == loud.0 && own.1.abs_diff(loud.1) <= 1;
        assert!(
            [notes.len(), loud_notes.len()] == [7; 2] && notes.iter().zip(&loud_notes).all(is_alike),
            "{format:?}: {notes:?}, not {loud_notes:?}"
        );
        assert!(output.starts_with(&quiet));
        assert!(play(&quiet, 30.0, 1.0).1.iter().any(|&sample| sample > 0.1), "the synth is heard");
    }
}

#[test]
fn a_change_of_gain_neither_strikes_a_sounding_note_again_nor_ends_it() {
    for (key, decibels) in [(45, 18.0), (57, 30.0), (69, 12.0), (57, -12.0)] {
        let (mut session, mut audio) = (Session::start(Format::Clap, RATE, true), vec![0.0; 40_000]);
        add_tone(&mut audio, RATE, (0.05, 3.0), 0.2, |_| f64::from(key), |_| 0.1);
        session.play(&audio[..8_000]);
        set_gain(&mut session, decibels);
        session.play(&audio[8_000..]);
        assert_eq!((session.notes.len(), session.sounding()), (1, vec![key]), "{decibels} dB");
    }
}

#[test]
fn the_pedal_holds_a_chord_under_a_melody_on_its_own_keys() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        play_chord(&mut session, |session| session.host.send(PEDAL_DOWN));
        session.play(&plucked(&[(0.1, 0.3, 64), (0.6, 0.3, 69)], 1.5, RATE));
        assert_eq!(session.sounding(), CHORD, "{format:?}");
        assert_eq!(Vec::from_iter(session.notes[3..].iter().map(|note| note.key)), [64, 69]);
        session.host.send(PEDAL_UP);
        session.rest(0.1);
        assert_eq!(session.sounding(), NO_KEYS, "{format:?}");
    }
}

#[test]
fn a_pedal_that_is_changed_within_one_block_releases_its_chord() {
    let mut session = Session::start(Format::Clap, RATE, true);
    play_chord(&mut session, |session| session.host.send(PEDAL_DOWN));
    play_chord(&mut session, |_| {});
    [PEDAL_UP, PEDAL_DOWN].into_iter().for_each(|message| session.host.send(message));
    session.rest(0.1);
    assert_eq!(session.sounding(), NO_KEYS);
}

#[test]
fn all_notes_off_is_panic_which_turns_hold_off_and_is_not_set_off_by_its_own_echo() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        play_chord(&mut session, |session| session.host.set("Hold", 1.0));
        assert_eq!(session.sounding(), CHORD, "{format:?}");
        for _ in 0..3 {
            session.host.send(ALL_NOTES_OFF);
            session.rest(0.05);
        }
        assert_eq!((session.sounding(), panics(&session)), (vec![], 1), "{format:?}");
        eventually("Hold's going off", || {
            session.host.run_main_thread();
            value(&mut session, "Hold") == 0.0
        });
        play_chord(&mut session, |session| session.host.send(PEDAL_DOWN));
        assert_eq!(session.sounding(), CHORD, "{format:?}");
        session.host.send(ALL_NOTES_OFF);
        session.rest(0.05);
        assert_eq!((session.sounding(), panics(&session)), (vec![], 2), "{format:?}");
    }
}

#[test]
fn notes_under_the_split_go_to_the_next_channel_and_end_there_after_it_has_gone() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        session.host.set("Split", (55.0 - 21.0) / 87.0);
        session.host.set("Split transpose", 24.0 / 72.0);
        play_chord(&mut session, |session| session.host.set("Split", 0.0));
        let mut notes = Vec::from_iter(session.notes.iter().map(|note| (note.key, note.channel)));
        notes.sort_unstable();
        assert_eq!((notes, session.sounding()), (vec![(36, 1), (55, 0), (64, 0)], vec![]), "{format:?}");
    }
}

#[test]
fn program_change_loads_a_preset_with_no_editor_and_keeps_the_takes_and_the_gain() {
    let takes = |session: &mut Session| {
        let state = String::from_utf8_lossy(&session.host.save()).into_owned();
        state.split_once(r#""takes":"#).unwrap().1.split([',', '}']).next().unwrap().to_owned()
    };
    let choose = |session: &mut Session, program: u8, name: &str| {
        session.host.send([0xC0, program, 0]);
        session.rest(0.01);
        eventually(name, || String::from_utf8_lossy(&session.host.save()).contains(name));
    };
    let mut session = Session::start(Format::Clap, RATE, true);
    set_gain(&mut session, 3.0);
    session.host.set("Transpose", 37.0 / 72.0);
    play_chord(&mut session, |session| session.host.send(PEDAL_DOWN));
    assert_eq!(session.sounding(), CHORD.map(|key| key + 1));
    choose(&mut session, 2, "Guitar over a bass");
    session.rest(0.1);
    assert_eq!((session.sounding(), value(&mut session, "Input gain")), (vec![], 0.375));
    play_chord(&mut session, |_| {});
    let mut notes = Vec::from_iter(session.notes[3..].iter().map(|note| (note.key, note.channel)));
    notes.sort_unstable();
    assert_eq!(notes, [(36, 1), (55, 0), (64, 0)]);

    let before = takes(&mut session);
    choose(&mut session, 4, "Voice in a scale");
    session.rest(0.1);
    assert!(before.len() > 100 && takes(&mut session) == before);
}
