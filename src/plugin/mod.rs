//! The VST3 and CLAP plugin. It is the framework's glue around the runtime, and nothing else.

mod callback;
mod clap;
mod host;
mod vst3;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::*;

use crate::editor::Window;
use crate::parameters::{self, Parameters};
use crate::runtime::{self, Housekeeping, Job, latency};
use callback::AudioCallback;
use host::Host;

struct Notetap {
    parameters: Arc<Parameters>,
    host: Arc<dyn Host>,
    callback: AudioCallback,
    housekeeping: Housekeeping,
    executor: Option<AsyncExecutor<Self>>,
}

/// A call to make on the host's main thread.
enum HostCall {
    MarkDirty,
    RescanParameters,
    Restart,
}

impl HostCall {
    fn make(self, host: &dyn Host) {
        match self {
            Self::MarkDirty => host.mark_dirty(),
            Self::RescanParameters => host.rescan_parameters(),
            Self::Restart => host.request_restart(),
        }
    }

    /// Makes the call soon, from the main thread if that can be reached.
    ///
    /// If it cannot, nice-plug 0.4.2 uses a thread that all instances share. That thread ends if an instance is
    /// destroyed with a call still queued, and destroying the last one then aborts the host. So the call gets a
    /// thread of its own, which nothing joins, because the host may answer by deactivating the plugin.
    fn post(self, host: &Arc<dyn Host>, executor: &AsyncExecutor<Notetap>, is_editor_open: bool) {
        if is_editor_open || !host.needs_editor_for_main_thread() {
            return executor.execute_gui(self);
        }
        let host = Arc::clone(host);
        // Dropping an unfinished job pins the library, so the thread may outlive the plugin.
        Job::start(move |_| {
            self.make(&*host);
            Ok(())
        });
    }
}

impl Default for Notetap {
    fn default() -> Self {
        let (parameters, host) = host::take_next_instance();
        let processor = runtime::new_processor(&parameters.shared);
        let callback = AudioCallback::new(processor, parameters.control_reader(), host.clone());
        Self { housekeeping: parameters.housekeeping(), parameters, host, callback, executor: None }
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
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = HostCall;

    /// The host's console is not ours to write to, unless the user asks with the framework's variable.
    fn setup_logger() -> Option<bool> {
        std::env::var_os("NICE_LOG").is_none().then_some(false)
    }

    fn filter_state(state: &mut PluginState) {
        parameters::complete_state(state);
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = Arc::clone(&self.host);
        Box::new(move |call| call.make(&*host))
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
        let shared = Arc::clone(&self.parameters.shared);
        runtime::activate(
            &mut self.callback.processor,
            &shared,
            rate,
            channels as usize,
            buffer.max_buffer_size as usize,
        );
        self.host.set_latency(latency(self.parameters.mode.value(), rate));
        let (executor, wants_restart) = (self.executor.clone(), self.callback.reset_restart_request());
        let host = Arc::clone(&self.host);
        self.housekeeping.start(move || {
            let Some(executor) = &executor else { return };
            let post = |call: HostCall| call.post(&host, executor, shared.commands.editor_open.load(Relaxed));
            if shared.project.parameters_changed.swap(false, Relaxed) {
                post(HostCall::RescanParameters);
            }
            if shared.project.take_changed() {
                post(HostCall::MarkDirty);
            }
            if wants_restart.swap(false, Relaxed) {
                post(HostCall::Restart);
            }
        });
        true
    }

    fn reset(&mut self) {
        self.callback.processor.reset();
    }

    fn deactivate(&mut self) {
        self.callback.processor.deactivate();
        // This writes the takes. The thread goes on, because the last one is yet to be refined.
        self.housekeeping.start(|| {});
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.callback.process(buffer, context);
        // Otherwise a CLAP host may stop calling on silence, with notes still held.
        ProcessStatus::KeepAlive
    }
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
