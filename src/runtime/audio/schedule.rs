//! Holds note events until they are due, and their messages until the host accepts them.
//! It never allocates after `new`, and never loses the end of a note whose beginning went out.

use std::collections::VecDeque;

use midi_types::MidiMessage;

use crate::midi::{Action, Encoder, Event, KEYS};
use crate::{Expression, Instrument, Settings};

/// The most events that can wait. Note ends have extra room beyond this.
const MAX_PENDING: usize = 4096;
/// The outbox has room for the MPE set-up, a panic and the ends of all keys together.
const OUTBOX_CAPACITY: usize = 512;
const ALL_NOTES_OFF: u8 = 123;

/// A message for the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outgoing {
    Midi(MidiMessage),
    /// CLAP and VST3 note expression, which MIDI 1 has no message for.
    Tuning {
        channel: u8,
        key: u8,
        semitones: f32,
    },
}

pub struct Schedule {
    /// The events that wait, each with the sample at which it is due, in that order.
    pending: VecDeque<(u64, Event)>,
    /// For each key, the sample at which its last event is due, and whether that leaves it sounding.
    last: [(u64, bool); KEYS],
    settings: Settings,
    encoder: Encoder,
    outbox: VecDeque<Outgoing>,
    must_release: bool,
    must_panic: bool,
}

impl Schedule {
    pub fn new(settings: &Settings) -> Self {
        Self {
            pending: VecDeque::with_capacity(MAX_PENDING + KEYS),
            last: [(0, false); KEYS],
            settings: *settings,
            encoder: Encoder::new(settings),
            outbox: VecDeque::with_capacity(OUTBOX_CAPACITY),
            must_release: false,
            must_panic: false,
        }
    }

    pub fn configure(&mut self, settings: &Settings) {
        self.settings = *settings;
    }

    /// Sends the MPE or bend-range set-up again, because the host may begin a recording here.
    pub fn resend_setup(&mut self) {
        self.encoder.announce_again();
    }

    /// Queues `event` for the sample `due`, or for after its key's last event if that is later.
    pub fn add(&mut self, due: u64, event: Event) {
        let (last_due, sounding) = &mut self.last[usize::from(event.key)];
        let is_off = matches!(event.action, Action::Off { .. });
        let is_in_sequence = if matches!(event.action, Action::On { .. }) { !*sounding } else { *sounding };
        if is_in_sequence && (is_off || self.pending.len() < MAX_PENDING) {
            *last_due = due.max(*last_due);
            *sounding = !is_off;
            let index = self.pending.partition_point(|(other, _)| other <= last_due);
            self.pending.insert(index, (*last_due, event));
        }
    }

    /// Drops what is waiting, and ends every note as soon as the host lets it. A `panic` also sends
    /// All Notes Off on every channel.
    pub fn release_all(&mut self, panic: bool) {
        self.pending.clear();
        self.last = [(0, false); KEYS];
        self.must_release = true;
        self.must_panic |= panic;
    }

    /// Sends what is due in `block`, with offsets from its start. A note that is more than
    /// `max_lateness` samples overdue is not begun. `on_sent` is told of each event that goes out.
    pub fn send(
        &mut self,
        block: std::ops::Range<u64>,
        max_lateness: u64,
        host: &mut impl FnMut(u32, Outgoing) -> bool,
        on_sent: &mut impl FnMut(usize, &Event),
    ) {
        if !self.flush(0, host) {
            return;
        }
        if std::mem::take(&mut self.must_release) {
            for key in 0..KEYS as u8 {
                let event = Event {
                    time: 0.0,
                    key,
                    action: Action::Off { instrument: Instrument::Auto, player: None },
                };
                self.encode(&event);
                on_sent(0, &event);
            }
        }
        if std::mem::take(&mut self.must_panic) {
            let silence =
                |channel: u8| MidiMessage::ControlChange(channel.into(), ALL_NOTES_OFF.into(), 0.into());
            self.outbox.extend((0..16).map(silence).map(Outgoing::Midi));
        }
        self.encoder.configure(&self.settings, &mut |message| self.outbox.push_back(Outgoing::Midi(message)));

        let mut offset = 0;
        while self.flush(offset, host) {
            let Some((due, event)) = self.pending.pop_front_if(|(due, _)| *due < block.end) else { return };
            offset = due.saturating_sub(block.start) as u32;
            if due + max_lateness >= block.start || matches!(event.action, Action::Off { .. }) {
                self.encode(&event);
                on_sent(offset as usize, &event);
            }
        }
    }

    fn encode(&mut self, event: &Event) {
        self.encoder.encode(event, &mut |message| self.outbox.push_back(Outgoing::Midi(message)));
        if self.settings.expression == Expression::PerNote
            && let Action::On { bend, .. } | Action::Move { bend, .. } = event.action
            && let Some(sent) = self.encoder.address_of(event.key)
        {
            self.outbox.push_back(Outgoing::Tuning { channel: sent.channel, key: sent.key, semitones: bend });
        }
    }

    /// Offers the outbox to the host, and returns whether it accepted everything.
    fn flush(&mut self, offset: u32, host: &mut impl FnMut(u32, Outgoing) -> bool) -> bool {
        while self.outbox.pop_front_if(|message| host(offset, *message)).is_some() {}
        self.outbox.is_empty()
    }
}
