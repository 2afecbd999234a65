//! Detected notes through [`Voices`] and an [`Encoder`], as the plugin sends them.

use std::collections::BTreeSet;

use midi_types::MidiMessage;

use super::*;
use crate::{Expression, Scale, Settings};

/// A synth that panics if a note begins twice, or ends without having begun.
#[derive(Default)]
struct Synth {
    /// Channels, from 1, and keys.
    sounding: BTreeSet<(u8, u8)>,
    begun: Vec<(u8, u8)>,
}

impl Synth {
    fn receive(&mut self, message: MidiMessage) {
        match message {
            MidiMessage::NoteOn(channel, key, _) => {
                let note = (u8::from(channel) + 1, key.into());
                assert!(self.sounding.insert(note), "{note:?} began twice");
                self.begun.push(note);
            }
            MidiMessage::NoteOff(channel, key, _) => {
                assert!(self.sounding.remove(&(u8::from(channel) + 1, key.into())), "{message:?}");
            }
            _ => {}
        }
    }
}

struct Chain {
    settings: Settings,
    time: f64,
    voices: Voices,
    encoder: Encoder,
    synth: Synth,
    /// The key and bend of each movement that left `voices`.
    bends: Vec<(u8, f32)>,
}

impl Chain {
    fn new(settings: Settings) -> Self {
        let (voices, encoder) = (Voices::new(&settings), Encoder::new(&settings));
        Self { settings, time: 0.0, voices, encoder, synth: Synth::default(), bends: Vec::new() }
    }

    fn run(&mut self, step: impl FnOnce(&mut Voices, f64, &mut Vec<Event>)) {
        let mut events = Vec::new();
        step(&mut self.voices, self.time, &mut events);
        for event in events {
            if let Action::Move { bend, .. } = event.action {
                self.bends.push((event.key, bend));
            }
            self.encoder.encode(&event, &mut |message| self.synth.receive(message));
        }
    }

    fn change(&mut self, settings: Settings) {
        self.settings = settings.clamped();
        let settings = self.settings;
        self.encoder.configure(&settings, &mut |message| self.synth.receive(message));
        self.run(|voices, time, sent| voices.configure(time, &settings, &mut |event| sent.push(event)));
    }

    fn hold(&mut self, hold: bool) {
        self.change(Settings { hold, ..self.settings });
    }

    fn panic(&mut self) {
        self.run(|voices, time, sent| voices.release_all(time, &mut |event| sent.push(event)));
    }

    /// Plays one hop's events.
    fn hop(&mut self, actions: impl IntoIterator<Item = (u8, Action)>) {
        self.run(|voices, time, sent| {
            let events: Vec<_> =
                actions.into_iter().map(|(key, action)| Event { time, key, action }).collect();
            voices.play(&events, &mut |event| sent.push(event));
        });
    }

    /// Does `action` to each of `keys`, a tenth of a second after the last.
    fn play(&mut self, action: Action, keys: &[u8]) {
        self.time += 0.1;
        self.hop(keys.iter().map(|&key| (key, action)));
    }

    fn sounding_keys(&self) -> Vec<u8> {
        self.synth.sounding.iter().map(|note| note.1).collect()
    }
}

const ON: Action = glide_from(None);
const OFF: Action = Action::Off { instrument: Instrument::Auto, player: None };
const CHORD: [u8; 5] = [48, 52, 55, 60, 64];

const fn glide_from(glided_from: Option<u8>) -> Action {
    Action::On { velocity: 80, bend: 0.0, instrument: Instrument::Auto, player: None, glided_from }
}

fn holding_a_chord(settings: Settings) -> Chain {
    let mut chain = Chain::new(settings);
    chain.play(ON, &CHORD);
    chain.hold(true);
    chain.synth.begun.clear();
    chain
}

#[test]
fn a_melody_sounds_on_the_keys_of_a_held_chord_which_goes_on_after_it() {
    for strings_ring in [false, true] {
        let mut chain = holding_a_chord(Settings::default());
        if !strings_ring {
            chain.play(OFF, &CHORD);
        }
        let melody = [67, 64, 60, 69, 72, 64, 64];
        for key in melody {
            chain.play(ON, &[key]);
            chain.play(OFF, &[key]);
            assert_eq!(chain.sounding_keys(), CHORD);
        }
        assert_eq!(chain.synth.begun, melody.map(|key| (1, key)));

        chain.play(OFF, &CHORD);
        chain.play(ON, &[60]);
        chain.hold(false);
        assert_eq!(chain.sounding_keys(), [60]);
    }
}

#[test]
fn a_held_chord_is_in_tune_again_after_a_bend_on_one_of_its_keys() {
    let mut chain = holding_a_chord(Settings { expression: Expression::Mpe, ..Settings::default() });
    chain.play(Action::Move { bend: -0.3, pressure: 5 }, &CHORD);
    chain.play(OFF, &CHORD);
    chain.play(ON, &[64]);
    chain.play(Action::Move { bend: 0.6, pressure: 80 }, &[64]);
    chain.hop([(64, OFF), (65, glide_from(Some(64)))]);
    assert_eq!(chain.bends, [(64, 0.6), (64, 0.0)]);
    assert!(chain.sounding_keys().contains(&64) && chain.sounding_keys().contains(&65));
}

#[test]
fn a_melody_steals_its_own_voices_before_the_held_chords() {
    let mut chain = holding_a_chord(Settings { most_notes: 6, ..Settings::default() });
    chain.play(ON, &[67]);
    chain.play(ON, &[69]);
    assert_eq!(chain.sounding_keys(), [48, 52, 55, 60, 64, 69]);
}

#[test]
fn panic_releases_hold_until_it_is_turned_on_anew() {
    let mut chain = holding_a_chord(Settings::default());
    chain.panic();
    chain.play(ON, &CHORD);
    chain.hold(true);
    chain.play(OFF, &CHORD);
    assert_eq!(chain.sounding_keys(), [0_u8; 0]);

    chain.hold(false);
    chain.play(ON, &[50]);
    chain.hold(true);
    chain.play(OFF, &[50]);
    assert_eq!(chain.sounding_keys(), [50]);
}

#[test]
fn the_split_goes_by_the_key_that_was_played_and_keeps_to_the_scale() {
    let split = Settings { split: Some(60), split_transpose: -12, ..Settings::default() };
    let cases = [
        (split, [(2, 47), (1, 60)]),
        (Settings { split_transpose: 1, ..split }, [(2, 60), (1, 60)]),
        (Settings { transpose: 5, ..split }, [(2, 52), (1, 65)]),
        (Settings { channel: 9, ..split }, [(11, 47), (9, 60)]),
        (Settings { channel: 16, ..split }, [(1, 47), (16, 60)]),
        (Settings { players: "flute,oboe".parse().unwrap(), ..split }, [(3, 47), (1, 60)]),
        (Settings { scale: Scale::MajorPentatonic, ..split }, [(2, 45), (1, 60)]),
        (Settings { scale: Scale::Major, split_transpose: -5, ..split }, [(2, 53), (1, 60)]),
        (Settings { expression: Expression::Mpe, ..split }, [(2, 47), (3, 60)]),
    ];
    for (settings, expected) in cases {
        let mut chain = Chain::new(settings);
        chain.play(ON, &[59, 60]);
        assert_eq!((&chain.synth.begun[..], chain.synth.sounding.len()), (&expected[..], 2), "{settings:?}");
    }
}

#[test]
fn a_lead_glides_over_a_bass_on_the_other_channel() {
    let mut chain =
        Chain::new(Settings { split: Some(60), expression: Expression::Channel, ..Settings::default() });
    chain.play(ON, &[40, 67]);
    chain.hop([(67, OFF), (69, glide_from(Some(67)))]);
    chain.play(Action::Move { bend: 0.0, pressure: 80 }, &[69]);
    assert_eq!((chain.synth.begun, chain.bends), (vec![(2, 40), (1, 67)], vec![(67, 2.0)]));
}

#[test]
fn no_note_hangs_whatever_changes_while_it_sounds() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut begun = 0;
    for _ in 0..400 {
        let mut chain = Chain::new(Settings::default());
        // Few keys, so that notes meet; and at both ends of the range, so that some are moved out of it.
        let lowest = random.choice([0, 55, 116]).unwrap();
        let keys = lowest..lowest + 12;
        for _ in 0..150 {
            chain.time += 0.06 * random.f64();
            let (key, other) = (random.u8(keys.clone()), random.u8(keys.clone()));
            let mut settings = chain.settings;
            match random.u8(..24) {
                0..6 => chain.hop([(key, ON)]),
                6..9 => chain.hop([(key, OFF)]),
                9 => chain.hop([(key, Action::Move { bend: random.f32(), pressure: random.u8(1..128) })]),
                10 | 11 => chain.hop([(other, OFF), (key, glide_from(Some(other)))]),
                12 | 13 => settings.hold = !settings.hold,
                14 | 15 => settings.split = random.choice([None, Some(key), Some(other)]).unwrap(),
                16 => settings.split_transpose = random.i8(-5..=5),
                17 => settings.transpose = random.i8(-3..=3),
                18 => settings.channel = random.choice([1, 2, 9, 16]).unwrap(),
                19 => settings.scale = random.choice([Scale::Chromatic, Scale::Blues]).unwrap(),
                20 => settings.most_notes = random.choice([1, 3, 88, 88]).unwrap(),
                21 | 22 => {
                    let all = [Expression::Off, Expression::Channel, Expression::Mpe, Expression::PerNote];
                    settings.expression = random.choice(all).unwrap();
                }
                _ => {
                    chain.panic();
                    assert!(chain.synth.sounding.is_empty());
                }
            }
            chain.change(settings);
        }
        // The playing stops and hold is released, in either order.
        if random.bool() {
            chain.hold(false);
        }
        chain.play(OFF, &Vec::from_iter(keys));
        chain.hold(false);
        assert!(chain.synth.sounding.is_empty(), "{:?}", chain.synth.sounding);
        begun += chain.synth.begun.len();
    }
    assert!(begun > 10_000, "{begun}");
}
