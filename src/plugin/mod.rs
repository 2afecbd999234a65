//! The VST3 and CLAP plugin. It is the framework's glue around the [`Processor`], and nothing else.

mod clap;
mod host;
mod vst3;

use std::sync::Arc;

use midi_types::MidiMessage;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;

use crate::Mode;
use crate::editor::Window;
use crate::parameters::{Parameters, players};
use crate::runtime::{Block, Keeper, Outgoing, Position, Processor, latency};
use host::Host;

struct Notetap {
    parameters: Arc<Parameters>,
    host: Arc<dyn Host>,
    processor: Processor,
    keeper: Keeper,
    executor: Option<AsyncExecutor<Self>>,
    awaits_restart: bool,
}

/// The one task for the host's main thread.
struct MarkDirty;

impl Default for Notetap {
    fn default() -> Self {
        let (parameters, host) = host::take_introduction();
        let (processor, keeper) = (Processor::new(Arc::clone(&parameters.shared)), parameters.keeper());
        Self { parameters, host, processor, keeper, executor: None, awaits_restart: false }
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
    type BackgroundTask = MarkDirty;

    /// The host's console is not ours to write to, unless the user asks with the framework's variable.
    fn setup_logger() -> Option<bool> {
        std::env::var_os("NICE_LOG").is_none().then_some(false)
    }

    fn filter_state(state: &mut PluginState) {
        players::add_missing_seats(state);
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = Arc::clone(&self.host);
        Box::new(move |MarkDirty| host.mark_dirty())
    }

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Window> {
        self.executor = Some(executor);
        Some(Window::new(Arc::clone(&self.parameters)))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffer: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let (rate, channels) =
            (buffer.sample_rate.into(), layout.main_input_channels.map_or(0, NonZeroU32::get));
        self.processor.activate(rate, channels as usize, buffer.max_buffer_size as usize);
        self.host.set_latency(latency(self.parameters.mode.value(), rate));
        self.awaits_restart = false;
        let executor = self.executor.clone();
        self.keeper.start(move || executor.iter().for_each(|executor| executor.execute_gui(MarkDirty)));
        true
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn deactivate(&mut self) {
        self.processor.deactivate();
        self.keeper.stop();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let mut controls = self.parameters.controls();
        // The host lines everything up by the latency that it knows, so the mode waits for its restart.
        let in_force = if self.host.latency() > 0 { Mode::Studio } else { Mode::Live };
        let differs = std::mem::replace(&mut controls.settings.mode, in_force) != in_force;
        if !std::mem::replace(&mut self.awaits_restart, differs) && differs || self.host.missed_latency() {
            context.request_restart();
        }
        let (position, pace) = (position(context.transport()), self.host.pace());
        let block = Block { channels: buffer.as_slice(), controls, position, pace };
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
