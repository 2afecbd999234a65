//! Turns note events into MIDI messages: channels, the split, pitch bend and MPE. It never allocates.

use midi_types::{Channel, MidiMessage, Value14};

use super::{Action, Event, KEYS};
use crate::{Expression, Settings};

const CHANNELS: usize = 16;
/// The 14-bit pitch bend of a note in tune.
const BEND_CENTRE: u16 = 8192;
/// A value that no bend has, so that the next bend is sent whatever it is.
const UNKNOWN_BEND: u16 = u16::MAX;
/// The channel on which General MIDI plays drums. Like every channel in this file, it counts from 0.
const DRUM_CHANNEL: u8 = 9;
/// Controller numbers.
const RPN_MSB: u8 = 101;
const RPN_LSB: u8 = 100;
const DATA_ENTRY_MSB: u8 = 6;
const DATA_ENTRY_LSB: u8 = 38;
/// Registered parameter numbers.
const BEND_RANGE: u8 = 0;
const MPE_ZONE: u8 = 6;

/// The settings that a receiver must be sent again when they change.
#[derive(Clone, Copy, PartialEq)]
struct Setup {
    expression: Expression,
    channel: u8,
    /// How many channels are played on, from `channel` up: one for each player, then one for the split.
    parts: u8,
    /// The bend range, in semitones.
    range: u8,
}

/// Where a note was sent.
#[derive(Clone, Copy, PartialEq)]
pub struct Address {
    /// From 0.
    pub channel: u8,
    /// The MIDI note, which the split may have moved.
    pub key: u8,
}

/// Encodes note events. It remembers each note's address, so that the note ends there whatever has changed
/// since.
pub struct Encoder {
    settings: Settings,
    setup: Setup,
    sent_setup: Option<Setup>,
    /// Whether the set-up is to be sent again, even if it has not changed.
    must_resend_setup: bool,
    avoids_drums: bool,
    /// The sounding notes, by the key of their events.
    addresses: [Option<Address>; KEYS],
    /// The last 14-bit bend that was sent on each channel.
    bends: [u16; CHANNELS],
    pressures: [Option<u8>; CHANNELS],
    /// The `clock` at each channel's last note on or off. MPE reuses the oldest, so that releases can ring.
    last_used: [u64; CHANNELS],
    /// The number of events so far.
    clock: u64,
}

impl Setup {
    fn of(settings: &Settings) -> Self {
        Self {
            expression: settings.expression,
            channel: settings.channel - 1,
            parts: player_count(settings) + u8::from(settings.split.is_some()),
            range: settings.bend_semitones(),
        }
    }

    /// Each part's channel. The drum channel is skipped, unless it is the first.
    fn channels(self) -> impl Iterator<Item = u8> {
        let upwards = (self.channel..).map(|channel| channel % CHANNELS as u8);
        upwards
            .filter(move |&channel| channel != DRUM_CHANNEL || channel == self.channel)
            .take(self.parts.into())
    }

    fn is_mpe(self) -> bool {
        self.expression == Expression::Mpe
    }
}

fn player_count(settings: &Settings) -> u8 {
    settings.players.instruments().len().max(1) as u8
}

impl Encoder {
    /// An encoder for live output, which has sent nothing yet.
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: *settings,
            setup: Setup::of(settings),
            sent_setup: None,
            must_resend_setup: false,
            avoids_drums: false,
            addresses: [None; KEYS],
            bends: [BEND_CENTRE; CHANNELS],
            pressures: [None; CHANNELS],
            last_used: [0; CHANNELS],
            clock: 0,
        }
    }

    /// An encoder for one track of a file, which a General MIDI synth may play: MPE leaves the drum channel
    /// unused, and all notes share the track's channel.
    pub fn for_file(settings: &Settings) -> Self {
        Self { avoids_drums: true, setup: Setup { parts: 1, ..Setup::of(settings) }, ..Self::new(settings) }
    }

    /// Applies a change of settings, and leaves no channel bent.
    #[cfg(any(test, feature = "plugin"))]
    pub fn configure(&mut self, settings: &Settings, send: &mut impl FnMut(MidiMessage)) {
        self.settings = *settings;
        let setup = Setup::of(settings);
        // Opening or closing a zone resets the receiver, which must not happen under a note.
        if setup.is_mpe() != self.setup.is_mpe() {
            (0..KEYS as u8).for_each(|key| self.end(key, send));
        }
        if self.setup != setup {
            self.setup = setup;
            (0..CHANNELS as u8).for_each(|channel| self.bend(channel, 0.0, send));
        }
    }

    /// Sends the set-up again before the next note that follows a rest, for a recording that begins here.
    #[cfg(feature = "plugin")]
    pub fn announce_again(&mut self) {
        self.must_resend_setup = true;
    }

    /// Where the note of `key` is sounding.
    pub fn address_of(&self, key: u8) -> Option<Address> {
        self.addresses[usize::from(key)]
    }

    /// Sends the set-up messages that are due.
    pub fn announce(&mut self, send: &mut impl FnMut(MidiMessage)) {
        let before = self.sent_setup;
        self.sent_setup = Some(self.setup);
        let resends = self.must_resend_setup && self.addresses.iter().all(Option::is_none);
        if before == self.sent_setup && !resends {
            return;
        }
        if resends {
            self.must_resend_setup = false;
        }
        let mut set = |channel: u8, parameter: u8, value: u8| {
            let mut control = |number: u8, value: u8| {
                send(MidiMessage::ControlChange(channel.into(), number.into(), value.into()))
            };
            control(RPN_MSB, 0);
            control(RPN_LSB, parameter);
            control(DATA_ENTRY_MSB, value);
            if parameter == BEND_RANGE {
                control(DATA_ENTRY_LSB, 0);
            }
        };
        let Setup { expression, range, .. } = self.setup;
        let was_mpe = before.is_some_and(Setup::is_mpe);
        if expression == Expression::Mpe {
            if resends || !was_mpe {
                set(0, MPE_ZONE, CHANNELS as u8 - 1);
                self.pressures = [None; CHANNELS];
                // The message centres some receivers' bends and not others'.
                self.bends =
                    self.bends.map(|bend| if bend == BEND_CENTRE { BEND_CENTRE } else { UNKNOWN_BEND });
            }
            (1..CHANNELS as u8).for_each(|member| set(member, BEND_RANGE, range));
        } else if was_mpe {
            set(0, MPE_ZONE, 0);
        }
        if expression == Expression::Channel {
            self.setup.channels().for_each(|channel| set(channel, BEND_RANGE, range));
        }
    }

    /// Sends the messages of one event.
    pub fn encode(&mut self, event: &Event, send: &mut impl FnMut(MidiMessage)) {
        let (key, expression) = (event.key, self.setup.expression);
        self.clock += 1;
        match (event.action, self.address_of(key)) {
            (Action::On { velocity, bend, player, .. }, None) => {
                let Some(sent_key) = self.settings.sent_key(key) else { return };
                self.announce(send);
                let channel = self.choose_channel(key, player);
                let address = Some(Address { channel, key: sent_key });
                // The split may have changed since another key was sent to this address.
                if let Some(other) = self.addresses.iter().position(|&taken| taken == address) {
                    self.end(other as u8, send);
                }
                self.addresses[usize::from(key)] = address;
                self.last_used[usize::from(channel)] = self.clock;
                self.send_expression(channel, bend, 0, send);
                send(MidiMessage::NoteOn(channel.into(), sent_key.into(), velocity.into()));
                self.send_pressure(channel, velocity, send);
            }
            (Action::Move { bend, pressure }, Some(Address { channel, key })) => {
                self.announce(send);
                self.send_expression(channel, bend, pressure, send);
                if expression == Expression::PerNote {
                    send(MidiMessage::KeyPressure(channel.into(), key.into(), pressure.into()));
                }
            }
            (Action::Off { .. }, _) => self.end(key, send),
            _ => {}
        }
    }

    fn end(&mut self, key: u8, send: &mut impl FnMut(MidiMessage)) {
        let Some(Address { channel, key }) = self.addresses[usize::from(key)].take() else { return };
        self.last_used[usize::from(channel)] = self.clock;
        let is_last = self.notes_on(channel) == 0;
        if is_last {
            self.send_pressure(channel, 0, send);
        }
        send(MidiMessage::NoteOff(channel.into(), key.into(), 64.into()));
        // A member channel's bend is set before each note, and until then keeps the release in tune.
        if is_last && !self.setup.is_mpe() {
            self.bend(channel, 0.0, send);
        }
    }

    fn notes_on(&self, channel: u8) -> usize {
        self.addresses.iter().flatten().filter(|address| address.channel == channel).count()
    }

    fn choose_channel(&self, key: u8, player: Option<u8>) -> u8 {
        if self.setup.is_mpe() {
            return self.allocate_member();
        }
        let is_under_split = self.settings.is_under_split(key.into());
        let part = if is_under_split { player_count(&self.settings) } else { player.unwrap_or(0) };
        self.setup.channels().nth(part.into()).unwrap_or(self.setup.channel)
    }

    /// The MPE member channel with the fewest notes that has been unused for longest.
    fn allocate_member(&self) -> u8 {
        let members = (1..CHANNELS as u8).filter(|&member| member != DRUM_CHANNEL || !self.avoids_drums);
        members
            .min_by_key(|&member| (self.notes_on(member), self.last_used[usize::from(member)]))
            .unwrap_or(1)
    }

    fn send_expression(&mut self, channel: u8, bend: f32, pressure: u8, send: &mut impl FnMut(MidiMessage)) {
        // A channel's bend moves all its notes, so a chord on one channel stays in tune.
        let bends = matches!(self.setup.expression, Expression::Channel | Expression::Mpe)
            && self.notes_on(channel) == 1;
        self.bend(channel, if bends { bend } else { 0.0 }, send);
        self.send_pressure(channel, pressure, send);
    }

    /// Sends a member channel's pressure if it has changed. MPE requires zero as each note begins and ends.
    fn send_pressure(&mut self, channel: u8, pressure: u8, send: &mut impl FnMut(MidiMessage)) {
        let sent = &mut self.pressures[usize::from(channel)];
        if self.setup.is_mpe() && *sent != Some(pressure) {
            *sent = Some(pressure);
            send(MidiMessage::ChannelPressure(channel.into(), pressure.into()));
        }
    }

    fn bend(&mut self, channel: u8, semitones: f32, send: &mut impl FnMut(MidiMessage)) {
        let steps = f32::from(BEND_CENTRE) * (1.0 + semitones / f32::from(self.setup.range));
        let value = steps.round().clamp(0.0, 16_383.0) as u16;
        if self.bends[usize::from(channel)] != value {
            self.bends[usize::from(channel)] = value;
            send(MidiMessage::PitchBendChange(Channel::new(channel), Value14::from(value)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instrument;

    #[test]
    fn a_bend_is_sent_again_after_the_mpe_zone_is() {
        let mut encoder = Encoder::new(&Settings { expression: Expression::Mpe, ..Settings::default() });
        let action = Action::On {
            velocity: 90,
            bend: 0.5,
            instrument: Instrument::Auto,
            player: None,
            glided_from: None,
        };
        for _ in 0..2 {
            let mut bends = 0;
            for _ in 1..CHANNELS {
                encoder.encode(&Event { time: 0.0, key: 60, action }, &mut |message| {
                    bends += usize::from(matches!(message, MidiMessage::PitchBendChange(..)))
                });
                encoder.end(60, &mut |_| {});
            }
            assert_eq!(bends, CHANNELS - 1);
            encoder.must_resend_setup = true;
        }
    }

    #[test]
    fn each_player_has_a_channel_that_bends_alone_and_is_not_the_drums() {
        for (first, expected) in [(1, [0, 1, 2]), (9, [8, 10, 11]), (10, [9, 10, 11]), (15, [14, 15, 0])] {
            let players = "flute,oboe,cello".parse().unwrap();
            let settings =
                Settings { players, channel: first, expression: Expression::Channel, ..Settings::default() };
            let (mut encoder, mut ranged, mut bent, mut begun) =
                (Encoder::new(&settings), vec![], vec![], vec![]);
            for player in 0..3 {
                let (instrument, key) = (Instrument::Auto, 60 + player);
                let action = Action::On {
                    velocity: 90,
                    bend: 0.5,
                    instrument,
                    player: Some(player),
                    glided_from: None,
                };
                encoder.encode(&Event { time: 0.0, key, action }, &mut |message| match message {
                    MidiMessage::ControlChange(channel, control, _) if u8::from(control) == 6 => {
                        ranged.push(u8::from(channel))
                    }
                    MidiMessage::PitchBendChange(channel, _) => bent.push(channel.into()),
                    MidiMessage::NoteOn(channel, ..) => begun.push(channel.into()),
                    _ => {}
                });
            }
            assert_eq!([ranged, bent, begun], [expected; 3]);
        }
    }
}
