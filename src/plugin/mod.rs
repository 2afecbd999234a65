//! The VST3 and CLAP plugin. It is the framework's glue around the [`Processor`], and nothing else.

use std::sync::Arc;

use midi_types::MidiMessage;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;

use crate::editor::Window;
use crate::parameters::Parameters;
use crate::runtime::{Block, Outgoing, Position, Processor};

struct Notetap {
    parameters: Arc<Parameters>,
    processor: Processor,
    reported_latency: u32,
}

impl Default for Notetap {
    fn default() -> Self {
        let parameters = Arc::new(Parameters::default());
        Self { processor: Processor::new(Arc::clone(&parameters.shared)), parameters, reported_latency: 0 }
    }
}

const fn layout(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Notetap {
    const NAME: &'static str = "Notetap";
    const VENDOR: &'static str = "Notetap";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2), layout(1)];
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(Arc::clone(&self.parameters)))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffer: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        // Under VST3 the framework gives the mode of the setup before this one.
        let rendering =
            context.plugin_api() == PluginApi::Clap && buffer.process_mode == ProcessMode::Offline;
        let channels = layout.main_input_channels.map_or(0, NonZeroU32::get) as usize;
        if let Err(cause) = self.processor.activate(buffer.sample_rate.into(), channels, rendering) {
            self.parameters.shared.notify(format!("Notetap cannot listen: {cause}."));
            return false;
        }
        self.reported_latency = self.processor.latency(self.parameters.mode.value());
        context.set_latency_samples(self.reported_latency);
        true
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn deactivate(&mut self) {
        self.processor.deactivate();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let controls = self.parameters.controls();
        let latency = self.processor.latency(controls.settings.mode);
        if std::mem::replace(&mut self.reported_latency, latency) != latency {
            context.set_latency_samples(latency);
        }
        let block = Block { position: position(context.transport()), channels: buffer.as_slice(), controls };
        self.processor.process(block, &mut |offset, message| {
            host_event(offset, message).is_none_or(|event| context.try_send_event(event).is_ok())
        });
        // Otherwise a CLAP host may stop calling on silence, with notes still held.
        ProcessStatus::KeepAlive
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

impl ClapPlugin for Notetap {
    const CLAP_ID: &'static str = "org.notetap.notetap";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Turns a live instrument, chords included, into MIDI");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::NoteDetector,
        ClapFeature::Analyzer,
        ClapFeature::Mono,
        ClapFeature::Stereo,
    ];
}

impl Vst3Plugin for Notetap {
    const VST3_CLASS_ID: [u8; 16] = *b"NotetapAudioMidi";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Tools];
}

#[allow(unsafe_code, missing_docs, reason = "the entry points that hosts call")]
mod entry {
    use super::*;

    nice_export_clap!(Notetap);
    nice_export_vst3!(Notetap);
}
