//! Bends, as each kind of synth receives them.

use crate::host::{FORMATS, Format, Message, Transport};
use crate::session::Session;
use crate::support::{add_tone, phrase};

const RATE: f64 = 48_000.0;
const BEND: f64 = 0.35;

/// E4 bends up a little, over the `steady` keys.
fn play(format: Format, expression: f64, steady: &[u8]) -> Session {
    let mut samples = vec![0.0; (1.6 * RATE) as usize];
    add_tone(
        &mut samples,
        RATE,
        (0.1, 1.2),
        0.3,
        |time| 64.0 + BEND * ((time - 0.4) / 0.3).clamp(0.0, 1.0),
        |_| 1.0,
    );
    steady.iter().for_each(|&key| add_tone(&mut samples, RATE, (0.1, 1.2), 0.3, |_| key.into(), |_| 1.0));
    let mut session = Session::start(format, RATE, true);
    session.host.set("Expression", expression / 3.0);
    session.play(&samples);
    assert_eq!(session.notes.len(), 1 + steady.len(), "{:?}", session.notes);
    session
}

/// The bend in force on `key` near the end of the note, in semitones.
fn bend_of(session: &Session, key: u8, range: f64) -> f64 {
    let note = session.messages.iter().find_map(|&(_, message)| match message {
        Message::On { key: on, channel, id, .. } if on == key => Some((channel, id)),
        _ => None,
    });
    let (own_channel, own_id) = note.unwrap();
    let mut bends =
        session.messages.iter().filter(|(at, _)| (*at as f64) < 1.15 * RATE).filter_map(|&(_, message)| {
            match message {
                Message::Bend { channel, value } if channel == own_channel => {
                    Some(range * (f64::from(value) / 8192.0 - 1.0))
                }
                Message::Tuning { id, semitones } if id == own_id => Some(semitones),
                _ => None,
            }
        });
    bends.next_back().unwrap_or(0.0)
}

#[test]
fn by_default_only_plain_notes_go_out_on_channel_1() {
    for format in FORMATS {
        let plain = |(_, message): &(usize, Message)| {
            matches!(message, Message::On { channel: 0, .. } | Message::Off { channel: 0, .. })
        };
        assert!(play(format, 0.0, &[]).messages.iter().all(plain));
    }
}

#[test]
fn channel_bend_follows_a_lone_note_thinly_and_leaves_a_chord_still() {
    for format in FORMATS {
        let lone = play(format, 1.0, &[]);
        assert!((bend_of(&lone, 64, 2.0) - BEND).abs() < 0.06);
        assert!(
            lone.messages.iter().filter(|(_, message)| matches!(message, Message::Bend { .. })).count() < 30
        );
        assert_eq!(bend_of(&play(format, 1.0, &[53]), 53, 2.0), 0.0);
    }
}

#[test]
fn with_mpe_or_note_expression_one_note_of_a_chord_bends_alone() {
    for (format, expression) in FORMATS.into_iter().flat_map(|format| [(format, 2.0), (format, 3.0)]) {
        let session = play(format, expression, &[48, 55]);
        for (key, expected) in [(48, 0.0), (55, 0.0), (64, BEND)] {
            let bend = bend_of(&session, key, 48.0);
            assert!(
                (bend - expected).abs() < 0.08,
                "{format:?}, mode {expression}: key {key} is bent by {bend}"
            );
        }
        assert!(session.messages.iter().any(|(_, message)| matches!(message, Message::Pressure { .. })));
    }
}

#[test]
fn mpe_opens_with_its_configuration_message_and_keeps_the_first_channel_free() {
    for format in FORMATS {
        let session = play(format, 2.0, &[48, 55]);
        let opening: Vec<_> = session.messages.iter().take(3).map(|&(_, message)| message).collect();
        assert_eq!(
            opening,
            [(101, 0), (100, 6), (6, 15)].map(|(number, value)| Message::Control {
                channel: 0,
                number,
                value
            })
        );
        assert_eq!(session.notes.iter().map(|note| note.channel).collect::<Vec<_>>(), [1, 2, 3]);
    }
}

#[test]
fn the_wheel_is_centred_after_the_last_note() {
    for format in FORMATS {
        let session = play(format, 1.0, &[]);
        let last: Vec<_> = session.messages.iter().rev().take(2).map(|&(_, message)| message).collect();
        assert_eq!(last, [Message::Bend { channel: 0, value: 8192 }, Message::Off { channel: 0, key: 64 }]);
    }
}

#[test]
fn an_mpe_channels_pressure_is_zero_as_each_note_begins_and_ends() {
    for format in FORMATS {
        let mut session = Session::start(format, RATE, true);
        session.host.set("Expression", 2.0 / 3.0);
        // More notes than there are channels.
        session.play(&phrase(RATE).repeat(3));
        session.rest(0.5);
        let (mut pressures, mut pressed) = ([None; 16], 0);
        for &(_, message) in &session.messages {
            match message {
                Message::Pressure { channel, value } => {
                    pressed += usize::from(pressures[usize::from(channel)].replace(value) == Some(0))
                }
                Message::On { channel, .. } | Message::Off { channel, .. } => {
                    assert_eq!(pressures[usize::from(channel)], Some(0), "{message:?}")
                }
                _ => {}
            }
        }
        assert!(pressed >= session.notes.len() && session.notes.len() > 15);
    }
}

#[test]
fn the_mpe_configuration_message_is_never_sent_under_a_note() {
    let (audio, mut configurations) = (phrase(16_000.0).repeat(3), 0);
    for (format, seed) in FORMATS.into_iter().flat_map(|format| (0..4).map(move |seed| (format, seed))) {
        let (mut session, mut random) =
            (Session::start(format, 16_000.0, true), fastrand::Rng::with_seed(seed));
        session.host.set("Expression", 2.0 / 3.0);
        for stretch in audio.chunks(2_500) {
            session.play(stretch);
            match random.u8(..6) {
                0 => session.host.set("Expression", f64::from(random.u8(1..=2)) / 3.0),
                1 => session.host.set("Bend range", random.f64()),
                2 => session.host.set("MIDI channel", random.f64()),
                _ => {
                    session.transport =
                        Some(Transport { playing: random.bool(), seconds: 9.0 * random.f64(), bpm: 90.0 })
                }
            }
        }
        let mut sounding = 0;
        for &(at, message) in &session.messages {
            match message {
                Message::On { .. } => sounding += 1,
                Message::Off { .. } => sounding -= 1,
                Message::Control { number: 100, value: 6, .. } => {
                    assert_eq!(sounding, 0, "{format:?}, seed {seed}, at {at}");
                    configurations += 1;
                }
                _ => {}
            }
        }
    }
    assert!(configurations > 16, "it was sent only {configurations} times");
}
