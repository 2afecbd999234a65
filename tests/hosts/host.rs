//! One interface over two real hosts, clack-host and vst3-host, with the built bundle loaded.
#![allow(dead_code, reason = "the tests and the example each use a part")]
#![allow(unsafe_code, reason = "loading a library")]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::events::EventFlags;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::io::{OutputEventBuffer, TryPushError};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};
use vst3_host::audio::{AudioBuffers, SpeakerArrangement};
use vst3_host::midi::PluginEventData;

/// The folder of both bundles: `NOTETAP_BUNDLES`, or else this build's library laid out as they are.
pub static BUNDLES: LazyLock<PathBuf> = LazyLock::new(|| {
    std::env::var_os("NOTETAP_BUNDLES").map(PathBuf::from).unwrap_or_else(|| {
        let profile = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
        let (folder, inner) =
            (profile.join("test-bundles"), format!("Notetap.vst3/Contents/{}-linux", std::env::consts::ARCH));
        fs::create_dir_all(folder.join(&inner)).unwrap();
        for name in ["Notetap.clap".into(), inner + "/Notetap.so"] {
            // By renaming, because another test program may have the old one loaded.
            let fresh = folder.join(format!("{}.new", std::process::id()));
            fs::copy(profile.join("deps/libnotetap.so"), &fresh).unwrap();
            fs::rename(fresh, folder.join(name)).unwrap();
        }
        folder
    })
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Clap,
    Vst3,
}

pub const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];

impl Format {
    pub fn load(self) -> Box<dyn Host> {
        match self {
            Self::Clap => Box::new(Clap::load()),
            Self::Vst3 => Box::new(Vst3::load(&BUNDLES)),
        }
    }

    /// Loaded, and active in stereo.
    pub fn start(self, rate: f64, offline: bool) -> Box<dyn Host> {
        let mut host = self.load();
        host.activate(rate, 2, offline);
        host
    }
}

/// What the plugin sent. Channels count from 0, and velocities run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    On { channel: u8, key: u8, velocity: f32, id: i32 },
    Off { channel: u8, key: u8 },
    Control { channel: u8, number: u8, value: u8 },
    Bend { channel: u8, value: u16 },
    Pressure { channel: u8 },
    Tuning { id: i32, semitones: f64 },
}

#[derive(Clone, Copy)]
pub struct Transport {
    pub playing: bool,
    pub seconds: f64,
    pub bpm: f64,
}

pub const MOST_BLOCK: usize = 16_384;

pub trait Host {
    fn activate(&mut self, rate: f64, channels: usize, offline: bool);
    fn deactivate(&mut self);
    fn reset(&mut self);
    /// Overwrites `audio` with the output, and returns each message with its offset.
    fn process(&mut self, audio: &mut [Vec<f32>], transport: Option<Transport>) -> Vec<(usize, Message)>;
    /// By name, from 0 to 1. It takes effect with the next block.
    fn set(&mut self, name: &str, value: f64);
    /// Each parameter's ID, name and value from 0 to 1.
    fn parameters(&mut self) -> Vec<(u32, String, f64)>;
    fn save(&mut self) -> Vec<u8>;
    fn restore(&mut self, state: &[u8]) -> bool;
    fn latency(&mut self) -> usize;
    /// From now on takes at most so many events a block, if this host can refuse any.
    fn accept_at_most(&mut self, _events: usize) {}
}

struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = ();
    type MainThread<'a> = Self;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &()) {
        builder.register::<HostLatency>();
    }
}

impl MainThreadHandler<'_> for Handlers {}

impl HostLatencyImpl for Handlers {
    // The tests ask for the latency when they want it.
    fn changed(&self) {}
}

pub struct Clap {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    instance: PluginInstance<Handlers>,
    changes: EventBuffer,
    room: usize,
}

impl Clap {
    fn load() -> Self {
        // SAFETY: the library is the one that this project has just built.
        let entry = unsafe { PluginEntry::load(BUNDLES.join("Notetap.clap")) }.unwrap();
        let info = HostInfo::new("Notetap's tests", "", "", "1").unwrap();
        let instance =
            PluginInstance::new(|_| (), |_| Handlers, &entry, c"org.notetap.notetap", &info).unwrap();
        Self { processor: None, instance, changes: EventBuffer::new(), room: usize::MAX }
    }

    /// Each parameter's ID, name and greatest value.
    fn infos(&mut self) -> Vec<(ClapId, String, f64)> {
        let handle = self.instance.plugin_handle();
        let (params, mut buffer) = (handle.get_extension::<PluginParams>().unwrap(), ParamInfoBuffer::new());
        let info = |index| {
            let info = params.get_info(&handle, index, &mut buffer).unwrap();
            (info.id, String::from_utf8_lossy(info.name).into_owned(), info.max_value)
        };
        (0..params.count(&handle)).map(info).collect()
    }
}

struct Inbox {
    messages: Vec<(usize, Message)>,
    room: usize,
}

impl OutputEventBuffer for Inbox {
    fn try_push(&mut self, event: &UnknownEvent) -> Result<(), TryPushError> {
        if self.messages.len() >= self.room {
            return Err(TryPushError::new());
        }
        let address = |pckn: Pckn| (pckn.raw_channel() as u8, pckn.raw_key() as u8);
        let message = match event.as_core_event() {
            Some(CoreEventSpace::NoteOn(note)) => {
                let (channel, key) = address(note.pckn());
                Message::On { channel, key, velocity: note.velocity() as f32, id: note.pckn().raw_note_id() }
            }
            Some(CoreEventSpace::NoteOff(note)) => {
                Message::Off { channel: address(note.pckn()).0, key: address(note.pckn()).1 }
            }
            Some(CoreEventSpace::NoteExpression(expression)) if expression.as_raw().expression_id == 2 => {
                Message::Tuning { id: expression.pckn().raw_note_id(), semitones: expression.value() }
            }
            Some(CoreEventSpace::NoteExpression(expression)) => {
                Message::Pressure { channel: address(expression.pckn()).0 }
            }
            Some(CoreEventSpace::Midi(midi)) => match midi.data() {
                [status @ 0xB0..0xC0, number, value] => {
                    Message::Control { channel: status & 15, number, value }
                }
                [status @ 0xE0..0xF0, low, high] => {
                    Message::Bend { channel: status & 15, value: u16::from(high) << 7 | u16::from(low) }
                }
                [status, ..] => Message::Pressure { channel: status & 15 },
            },
            _ => return Ok(()),
        };
        self.messages.push((event.header().time() as usize, message));
        Ok(())
    }
}

impl Host for Clap {
    fn activate(&mut self, rate: f64, channels: usize, offline: bool) {
        self.deactivate();
        let handle = self.instance.plugin_handle();
        let mode = if offline { RenderMode::Offline } else { RenderMode::Realtime };
        handle.get_extension::<PluginRender>().unwrap().set(&handle, mode).unwrap();
        handle
            .get_extension::<PluginAudioPortsConfig>()
            .unwrap()
            .select(&handle, ClapId::new(u32::from(channels == 1)))
            .unwrap();
        let audio = PluginAudioConfiguration {
            sample_rate: rate,
            min_frames_count: 1,
            max_frames_count: MOST_BLOCK as u32,
        };
        self.processor = Some(self.instance.activate(|_, _| (), audio).unwrap().start_processing().unwrap());
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    fn process(&mut self, audio: &mut [Vec<f32>], transport: Option<Transport>) -> Vec<(usize, Message)> {
        let mut input = audio.to_vec();
        let [mut input_ports, mut output_ports] = [(); 2].map(|()| AudioPorts::with_capacity(2, 1));
        let channels = AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let inputs = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels = AudioPortBufferType::f32_output_only(audio.iter_mut().map(Vec::as_mut_slice));
        let mut outputs = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let (mut inbox, transport) =
            (Inbox { messages: Vec::new(), room: self.room }, transport.map(clap_transport));
        let processor = self.processor.as_mut().unwrap();
        let events = &mut OutputEvents::from_buffer(&mut inbox);
        processor
            .process(&inputs, &mut outputs, &self.changes.as_input(), events, None, transport.as_ref())
            .unwrap();
        self.changes.clear();
        inbox.messages
    }

    fn set(&mut self, name: &str, value: f64) {
        let (id, _, most) = self.infos().into_iter().find(|info| info.1 == name).expect(name);
        self.changes.push(&ParamValueEvent::new(0, id, Pckn::match_all(), value * most));
    }

    fn parameters(&mut self) -> Vec<(u32, String, f64)> {
        let infos = self.infos();
        let handle = self.instance.plugin_handle();
        let params = handle.get_extension::<PluginParams>().unwrap();
        infos
            .into_iter()
            .map(|(id, name, most)| (id.get(), name, params.get_value(&handle, id).unwrap() / most))
            .collect()
    }

    fn save(&mut self) -> Vec<u8> {
        let (handle, mut state) = (self.instance.plugin_handle(), Vec::new());
        handle.get_extension::<PluginState>().unwrap().save(&handle, &mut state).unwrap();
        state
    }

    fn restore(&mut self, mut state: &[u8]) -> bool {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginState>().unwrap().load(&handle, &mut state).is_ok()
    }

    fn latency(&mut self) -> usize {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginLatency>().unwrap().get(&handle) as usize
    }

    fn accept_at_most(&mut self, events: usize) {
        self.room = events;
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}

fn clap_transport(Transport { playing, seconds, bpm }: Transport) -> TransportEvent {
    let known =
        TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::HAS_SECONDS_TIMELINE;
    let (no_beats, no_seconds, beat) =
        (BeatTime::from_int(0), SecondsTime::from_int(0), seconds * bpm / 60.0);
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: known | if playing { TransportFlags::IS_PLAYING } else { TransportFlags::empty() },
        song_pos_beats: BeatTime::from_float(beat),
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo: bpm,
        tempo_inc: 0.0,
        loop_start_beats: no_beats,
        loop_end_beats: no_beats,
        loop_start_seconds: no_seconds,
        loop_end_seconds: no_seconds,
        bar_start: BeatTime::from_float(4.0 * (beat / 4.0).floor()),
        bar_number: (beat / 4.0) as i32,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}

pub struct Vst3(pub vst3_host::Plugin);

impl Vst3 {
    pub fn load(folder: &Path) -> Self {
        let mut host = vst3_host::Vst3Host::builder()
            .input_channels(2)
            .output_channels(2)
            .block_size(MOST_BLOCK)
            .build()
            .unwrap();
        Self(host.load_plugin(folder.join("Notetap.vst3")).unwrap())
    }
}

impl Host for Vst3 {
    fn activate(&mut self, rate: f64, channels: usize, offline: bool) {
        self.deactivate();
        let layout = [if channels == 1 { SpeakerArrangement::MONO } else { SpeakerArrangement::STEREO }];
        self.0.set_bus_arrangements(&layout, &layout).unwrap();
        self.0.reconfigure(rate, MOST_BLOCK).unwrap();
        self.0
            .set_process_mode(if offline {
                vst3_host::ProcessMode::Offline
            } else {
                vst3_host::ProcessMode::Realtime
            })
            .unwrap();
        self.0.start_processing().unwrap();
    }

    fn deactivate(&mut self) {
        self.0.stop_processing().unwrap();
    }

    fn reset(&mut self) {
        self.0.stop_processing().unwrap();
        self.0.start_processing().unwrap();
    }

    fn process(&mut self, audio: &mut [Vec<f32>], transport: Option<Transport>) -> Vec<(usize, Message)> {
        let sample_rate = self.0.sample_rate();
        self.0.set_playing(transport.is_some_and(|transport| transport.playing)).unwrap();
        if let Some(Transport { seconds, bpm, .. }) = transport.filter(|transport| transport.bpm > 0.0) {
            self.0.set_tempo(bpm).unwrap();
            let position = vst3_host::TransportPosition {
                samples: (seconds * sample_rate).round() as i64,
                quarter_notes: seconds * bpm / 60.0,
            };
            self.0.set_transport_position(position).unwrap();
        }
        let mut buffers = AudioBuffers {
            inputs: audio.to_vec(),
            outputs: audio.to_vec(),
            sample_rate,
            block_size: audio[0].len(),
        };
        buffers.outputs.iter_mut().for_each(|channel| channel.fill(0.0));
        self.0.process_audio(&mut buffers).unwrap();
        audio.clone_from_slice(&buffers.outputs);
        let message = |data: PluginEventData| match data {
            PluginEventData::NoteOn { channel, pitch, velocity, note_id, .. } => {
                Message::On { channel: channel as u8, key: pitch as u8, velocity, id: note_id }
            }
            PluginEventData::NoteOff { channel, pitch, .. } => {
                Message::Off { channel: channel as u8, key: pitch as u8 }
            }
            PluginEventData::PolyPressure { channel, .. } => Message::Pressure { channel: channel as u8 },
            PluginEventData::NoteExpressionValue { type_id: 2, note_id, value } => {
                Message::Tuning { id: note_id, semitones: 240.0 * (value - 0.5) }
            }
            PluginEventData::LegacyMidiCcOut { control_number, channel, value, value2 } => {
                match control_number {
                    128 => Message::Pressure { channel: channel as u8 },
                    129 => Message::Bend {
                        channel: channel as u8,
                        value: u16::from(value2) << 7 | u16::from(value),
                    },
                    number => Message::Control { channel: channel as u8, number, value },
                }
            }
            other => panic!("an event that the plugin never sends: {other:?}"),
        };
        self.0
            .take_output_events()
            .into_iter()
            .map(|event| (event.sample_offset as usize, message(event.data)))
            .collect()
    }

    fn set(&mut self, name: &str, value: f64) {
        self.0.set_parameter_by_name(name, value).unwrap();
    }

    fn parameters(&mut self) -> Vec<(u32, String, f64)> {
        let all = self.0.get_parameters().unwrap().into_iter();
        all.map(|parameter| (parameter.id, parameter.name, self.0.get_parameter(parameter.id).unwrap()))
            .collect()
    }

    fn save(&mut self) -> Vec<u8> {
        self.0.save_state().unwrap()
    }

    fn restore(&mut self, state: &[u8]) -> bool {
        self.0.load_state(state).is_ok()
    }

    fn latency(&mut self) -> usize {
        self.0.latency_samples() as usize
    }
}

/// Sleeps until `seconds` after `start`.
pub fn wait_until(start: Instant, seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds).saturating_sub(start.elapsed()));
}

/// The process's resident memory, in megabytes.
pub fn resident_megabytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok())
        .unwrap()
        / 1024.0
}
