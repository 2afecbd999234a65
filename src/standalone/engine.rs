//! The plugin's signal path, for a backend's audio callback.

use std::sync::Arc;

use midi_types::{MidiMessage, status};

use super::slot::Slot;
use crate::parameters::{ControlReader, Parameters};
use crate::runtime::{self, Block, Controls, Outgoing, Position, Processor, RenderMode};

/// The largest block of any backend, in samples.
const MAX_BLOCK: usize = 8192;

/// The session's handle to the processor.
#[derive(Clone)]
pub struct Engine {
    pub parameters: Arc<Parameters>,
    processor: Arc<Slot<Processor>>,
}

/// The audio callback's handle to the processor. It gives silence while the session is using that to
/// change a connection.
pub struct AudioCallback {
    controls: ControlReader,
    processor: Arc<Slot<Processor>>,
}

impl Engine {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { processor: Arc::new(Slot::new(runtime::new_processor(&parameters.shared))), parameters }
    }

    pub fn callback(&self) -> AudioCallback {
        AudioCallback { controls: self.parameters.control_reader(), processor: Arc::clone(&self.processor) }
    }

    pub fn activate(&self, rate: f64) {
        self.processor
            .with(|processor| runtime::activate(processor, &self.parameters.shared, rate, 1, MAX_BLOCK));
    }

    pub fn deactivate(&self) {
        self.processor.with(Processor::deactivate);
    }

    /// The seconds of audio processed so far.
    #[cfg(target_os = "linux")]
    pub fn clock(&self) -> f64 {
        self.parameters.shared.meters.now()
    }

    /// Ends every note. Messages that `send` refuses go out with the next block.
    pub fn end_notes(&self, send: impl FnMut(u32, &[u8]) -> bool) {
        let mut host = as_host(send);
        self.processor.with(|processor| processor.end_notes(&mut host));
    }
}

impl AudioCallback {
    /// Acts on the `received` messages, analyses `audio`, and overwrites it with the built-in synth. `send` gets
    /// each outgoing message's offset and bytes.
    pub fn process(
        &self,
        audio: &mut [f32],
        render_mode: RenderMode,
        received: impl Iterator<Item = MidiMessage>,
        send: impl FnMut(u32, &[u8]) -> bool,
    ) {
        let was_processed = self.processor.try_with(|processor| {
            if !processor.is_active() {
                return false;
            }
            received.for_each(|message| processor.receive_midi(message));
            let controls = Controls { mute_input: true, ..self.controls.read() };
            let block =
                Block { channels: &mut [&mut *audio], controls, position: Position::default(), render_mode };
            processor.process(block, &mut as_host(send));
            true
        });
        if was_processed != Some(true) {
            audio.fill(0.0);
        }
    }
}

/// Reads a Control Change or a Program Change, which are all that the MIDI input is for.
pub fn parse_control(bytes: &[u8]) -> Option<MidiMessage> {
    let (&first, data) = bytes.split_first()?;
    let channel = (first & 0x0f).into();
    match (first & 0xf0, data) {
        (status::CONTROL_CHANGE, &[number @ ..128, value @ ..128]) => {
            Some(MidiMessage::ControlChange(channel, number.into(), value.into()))
        }
        (status::PROGRAM_CHANGE, &[program @ ..128]) => {
            Some(MidiMessage::ProgramChange(channel, program.into()))
        }
        _ => None,
    }
}

fn as_host(mut send: impl FnMut(u32, &[u8]) -> bool) -> impl FnMut(u32, Outgoing) -> bool {
    move |offset, message| wire_format(message).is_none_or(|(bytes, length)| send(offset, &bytes[..length]))
}

/// A message's MIDI 1 bytes and their count. Note expression has none.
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
