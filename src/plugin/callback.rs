//! The plugin's audio callback, which translates between the framework and the [`Processor`].

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use midi_types::MidiMessage;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;

use super::Notetap;
use super::host::HostStatus;
use crate::Mode;
use crate::parameters::ControlReader;
use crate::runtime::{Block, Outgoing, Position, Processor};

/// All that the audio thread holds. None of it gives access to a lock.
pub struct AudioCallback {
    pub processor: Processor,
    controls: ControlReader,
    host: Arc<dyn HostStatus>,
    /// Set to have another thread ask the host for a restart, because asking takes locks.
    wants_restart: Arc<AtomicBool>,
    /// Whether the chosen mode differed from the one in force in the last block.
    mode_was_pending: bool,
}

impl AudioCallback {
    pub fn new(processor: Processor, controls: ControlReader, host: Arc<dyn HostStatus>) -> Self {
        Self { processor, controls, host, wants_restart: Arc::default(), mode_was_pending: false }
    }

    /// Forgets any request for a restart, and returns the flag that the next one will set.
    pub fn reset_restart_request(&mut self) -> Arc<AtomicBool> {
        self.mode_was_pending = false;
        self.wants_restart.store(false, Relaxed);
        Arc::clone(&self.wants_restart)
    }

    pub fn process(&mut self, buffer: &mut Buffer, context: &mut impl ProcessContext<Notetap>) {
        while let Some(event) = context.next_event() {
            if let Some(message) = input_message(&event) {
                self.processor.receive_midi(message);
            }
        }
        let mut controls = self.controls.read();
        // The host compensates for the latency that it knows, so a new mode waits for its restart.
        let mode_in_force = if self.host.latency() > 0 { Mode::Studio } else { Mode::Live };
        let mode_is_pending = controls.settings.mode != mode_in_force;
        if (mode_is_pending && !self.mode_was_pending) || self.host.take_unreported_latency() {
            self.wants_restart.store(true, Relaxed);
        }
        self.mode_was_pending = mode_is_pending;
        controls.settings.mode = mode_in_force;

        let (position, render_mode) = (position(context.transport()), self.host.render_mode());
        let block = Block { channels: buffer.as_slice(), controls, position, render_mode };
        self.processor.process(block, &mut |offset, message| {
            host_event(offset, message).is_none_or(|event| context.try_send_event(event).is_ok())
        });
    }
}

fn position(transport: &Transport) -> Position {
    let seconds = transport.pos_samples.map(|samples| samples as f64 / f64::from(transport.sample_rate));
    Position {
        playing: transport.playing,
        seconds: seconds.or(transport.pos_seconds),
        beat: transport.pos_beats(),
        bar_start: transport.bar_start_pos_beats(),
        bpm: transport.tempo,
        signature: transport.time_sig_numerator.zip(transport.time_sig_denominator),
    }
}

/// The control change or Program Change that `event` is, if any.
fn input_message(event: &NoteEvent<()>) -> Option<MidiMessage> {
    match *event {
        NoteEvent::MidiCC { channel, cc, value, .. } => {
            let value = (127.0 * value).round().clamp(0.0, 127.0) as u8;
            Some(MidiMessage::ControlChange((channel & 15).into(), (cc & 127).into(), value.into()))
        }
        NoteEvent::MidiProgramChange { channel, program, .. } => {
            Some(MidiMessage::ProgramChange((channel & 15).into(), (program & 127).into()))
        }
        _ => None,
    }
}

fn host_event(timing: u32, message: Outgoing) -> Option<NoteEvent<()>> {
    fn unit(value: impl Into<u8>) -> f32 {
        f32::from(value.into()) / 127.0
    }
    fn address(channel: impl Into<u8>, key: impl Into<u8>) -> (VoiceID, Channel, Key) {
        let (channel, key) = (channel.into(), key.into());
        // VST3 note expression finds its note by this alone.
        (VoiceID::ID(i32::from(channel) << 7 | i32::from(key)), Channel::Number(channel), Key::Number(key))
    }
    Some(match message {
        Outgoing::Midi(MidiMessage::NoteOn(channel, key, velocity)) => {
            let (voice_id, channel, key) = address(channel, key);
            NoteEvent::NoteOn { timing, voice_id, channel, key, velocity: unit(velocity) }
        }
        Outgoing::Midi(MidiMessage::NoteOff(channel, key, velocity)) => {
            let (voice_id, channel, key) = address(channel, key);
            NoteEvent::NoteOff { timing, voice_id, channel, key, velocity: unit(velocity) }
        }
        Outgoing::Midi(MidiMessage::KeyPressure(channel, key, pressure)) => {
            let (voice_id, channel, key) = address(channel, key);
            NoteEvent::PolyPressure { timing, voice_id, channel, key, pressure: unit(pressure) }
        }
        Outgoing::Tuning { channel, key, semitones } => {
            let (voice_id, channel, key) = address(channel, key);
            NoteEvent::PolyTuning { timing, voice_id, channel, key, tuning: semitones }
        }
        Outgoing::Midi(MidiMessage::ChannelPressure(channel, pressure)) => {
            NoteEvent::MidiChannelPressure { timing, channel: channel.into(), pressure: unit(pressure) }
        }
        Outgoing::Midi(MidiMessage::PitchBendChange(channel, bend)) => NoteEvent::MidiPitchBend {
            timing,
            channel: channel.into(),
            value: f32::from(u16::from(bend)) / 16_383.0,
        },
        Outgoing::Midi(MidiMessage::ControlChange(channel, control, value)) => {
            NoteEvent::MidiCC { timing, channel: channel.into(), cc: control.into(), value: unit(value) }
        }
        Outgoing::Midi(_) => return None,
    })
}
