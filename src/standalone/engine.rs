//! The plugin's signal path, for a backend's audio callback.

use std::sync::{Arc, Mutex};

use midi_types::{MidiMessage, status};

use crate::parameters::Parameters;
use crate::runtime::shared::lock;
use crate::runtime::{Block, Controls, Outgoing, Pace, Position, Processor};

/// No callback is longer.
const LARGEST_BLOCK: usize = 8192;

#[derive(Clone)]
pub struct Engine {
    pub parameters: Arc<Parameters>,
    /// The callback only ever tries this lock, which is held elsewhere only while a connection changes.
    processor: Arc<Mutex<Processor>>,
}

impl Engine {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { processor: Arc::new(Mutex::new(Processor::new(Arc::clone(&parameters.shared)))), parameters }
    }

    pub fn activate(&self, rate: f64) {
        lock(&self.processor).activate(rate, 1, LARGEST_BLOCK);
    }

    pub fn deactivate(&self) {
        lock(&self.processor).deactivate();
    }

    /// The seconds of audio so far.
    pub fn clock(&self) -> f64 {
        self.parameters.shared.now()
    }

    /// Leaves the audition synth in `audio`. `send` gets each message's offset and bytes.
    pub fn process(&self, audio: &mut [f32], pace: Pace, send: impl FnMut(u32, &[u8]) -> bool) {
        let Some(mut processor) = self.processor.try_lock().ok().filter(|processor| processor.is_active())
        else {
            return audio.fill(0.0);
        };
        let controls = Controls { mute_input: true, ..self.parameters.controls() };
        processor.process(
            Block { channels: &mut [audio], controls, position: Position::default(), pace },
            &mut as_host(send),
        );
    }

    /// Ends every note. What `send` refuses goes out with the next block.
    pub fn end_notes(&self, send: impl FnMut(u32, &[u8]) -> bool) {
        lock(&self.processor).end_notes(&mut as_host(send));
    }
}

fn as_host(mut send: impl FnMut(u32, &[u8]) -> bool) -> impl FnMut(u32, Outgoing) -> bool {
    move |offset, message| wire_format(message).is_none_or(|(bytes, length)| send(offset, &bytes[..length]))
}

/// `None` for note expression, which only a plugin's host can take.
fn wire_format(message: Outgoing) -> Option<([u8; 3], usize)> {
    let Outgoing::Midi(message) = message else { return None };
    let (status, channel, data): (_, _, [u8; 2]) = match message {
        MidiMessage::NoteOn(channel, key, velocity) => {
            (status::NOTE_ON, channel, [key.into(), velocity.into()])
        }
        MidiMessage::NoteOff(channel, key, velocity) => {
            (status::NOTE_OFF, channel, [key.into(), velocity.into()])
        }
        MidiMessage::KeyPressure(channel, key, pressure) => {
            (status::KEY_PRESSURE, channel, [key.into(), pressure.into()])
        }
        MidiMessage::ControlChange(channel, control, value) => {
            (status::CONTROL_CHANGE, channel, [control.into(), value.into()])
        }
        MidiMessage::ChannelPressure(channel, pressure) => {
            (status::CHANNEL_PRESSURE, channel, [pressure.into(), 0])
        }
        MidiMessage::PitchBendChange(channel, bend) => {
            (status::PITCH_BEND_CHANGE, channel, [u16::from(bend) as u8 & 127, (u16::from(bend) >> 7) as u8])
        }
        _ => return None,
    };
    Some(([status | u8::from(channel), data[0], data[1]], message.len()))
}
