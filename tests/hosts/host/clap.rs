//! The CLAP bundle in clack-host.

use std::ffi::CString;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_host::events::EventFlags;
use clack_host::events::event_types::{MidiEvent, ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::io::{OutputEventBuffer, TryPushError};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

use super::{BUNDLES, Host, MAX_BLOCK, Message, Requests, Transport};

/// What the plugin has told the host.
#[derive(Default)]
struct Notifications {
    restart: AtomicBool,
    callback: AtomicBool,
    dirty: AtomicBool,
    latency_changes: AtomicUsize,
}

#[derive(Clone, Default)]
struct Handlers(Arc<Notifications>);

impl HostHandlers for Handlers {
    type Shared<'a> = Self;
    type MainThread<'a> = Self;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostLatency>().register::<HostState>();
    }
}

impl SharedHandler<'_> for Handlers {
    fn request_restart(&self) {
        self.0.restart.store(true, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.0.callback.store(true, SeqCst);
    }
}

impl MainThreadHandler<'_> for Handlers {}

impl HostLatencyImpl for Handlers {
    fn changed(&self) {
        self.0.latency_changes.fetch_add(1, SeqCst);
    }
}

impl HostStateImpl for Handlers {
    fn mark_dirty(&self) {
        self.0.dirty.store(true, SeqCst);
    }
}

pub struct Clap {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    instance: PluginInstance<Handlers>,
    changes: EventBuffer,
    event_limit: usize,
    notifications: Arc<Notifications>,
    /// The last activation's arguments.
    setup: (f64, usize, bool),
    /// How long the plugin took over the last block.
    pub last_call: Duration,
}

impl Clap {
    pub fn load() -> Self {
        // SAFETY: the library is the one that this project has just built.
        let entry = unsafe { PluginEntry::load(BUNDLES.join("Notetap.clap")) }.unwrap();
        let info = HostInfo::new("Notetap's tests", "", "", "1").unwrap();
        let handlers = Handlers::default();
        let instance = PluginInstance::new(
            |_| handlers.clone(),
            |shared: &Handlers| shared.clone(),
            &entry,
            c"org.notetap.notetap",
            &info,
        )
        .unwrap();
        let (changes, notifications) = (EventBuffer::new(), handlers.0);
        Self {
            processor: None,
            instance,
            changes,
            event_limit: usize::MAX,
            notifications,
            setup: (0.0, 0, false),
            last_call: Duration::ZERO,
        }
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

    /// Each parameter's text at `value`, from 0 to 1, and the text of the value that this is read as.
    pub fn texts(&mut self, value: f64) -> Vec<(String, Option<String>)> {
        let infos = self.infos();
        let handle = self.instance.plugin_handle();
        let params = handle.get_extension::<PluginParams>().unwrap();
        let text = |id, value| {
            String::from_utf8(params.value_to_text(&handle, id, value, &mut [0; 256]).unwrap().to_vec())
                .unwrap()
        };
        let both = |(id, _, most): (ClapId, String, f64)| {
            let shown = text(id, value * most);
            let read = params.text_to_value(&handle, id, &CString::new(&*shown).unwrap());
            (shown, read.map(|value| text(id, value)))
        };
        infos.into_iter().map(both).collect()
    }

    pub fn save_to(&mut self, stream: &mut impl Write) {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginState>().unwrap().save(&handle, stream).unwrap();
    }

    pub fn restore_from(&mut self, stream: &mut impl Read) -> bool {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginState>().unwrap().load(&handle, stream).is_ok()
    }

    /// Moves the transport at `offset` in the next block. Offsets must not go back.
    pub fn move_transport(&mut self, offset: usize, transport: Transport) {
        let header = EventHeader::new_core(offset as u32, EventFlags::empty());
        self.changes.push(&TransportEvent { header, ..clap_transport(transport) });
    }
}

struct Inbox {
    messages: Vec<(usize, Message)>,
    event_limit: usize,
}

impl OutputEventBuffer for Inbox {
    fn try_push(&mut self, event: &UnknownEvent) -> Result<(), TryPushError> {
        if self.messages.len() >= self.event_limit {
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
            Some(CoreEventSpace::NoteExpression(expression)) => Message::Pressure {
                channel: address(expression.pckn()).0,
                value: (127.0 * expression.value()).round() as u8,
            },
            Some(CoreEventSpace::Midi(midi)) => match midi.data() {
                [status @ 0xB0..0xC0, number, value] => {
                    Message::Control { channel: status & 15, number, value }
                }
                [status @ 0xE0..0xF0, low, high] => {
                    Message::Bend { channel: status & 15, value: u16::from(high) << 7 | u16::from(low) }
                }
                [status, value, _] => Message::Pressure { channel: status & 15, value },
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
        self.setup = (rate, channels, offline);
        let before = self.latency();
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
            max_frames_count: MAX_BLOCK as u32,
        };
        self.processor = Some(self.instance.activate(|_, _| (), audio).unwrap().start_processing().unwrap());
        let announced = self.notifications.latency_changes.swap(0, SeqCst);
        assert_eq!(
            announced,
            usize::from(self.latency() != before),
            "a change of latency is announced as it is made"
        );
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
        let announced = self.notifications.latency_changes.load(SeqCst);
        assert!(announced == 0 || std::thread::panicking(), "latency may change only during activation");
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
            (Inbox { messages: Vec::new(), event_limit: self.event_limit }, transport.map(clap_transport));
        let processor = self.processor.as_mut().unwrap();
        let events = &mut OutputEvents::from_buffer(&mut inbox);
        let called = Instant::now();
        processor
            .process(&inputs, &mut outputs, &self.changes.as_input(), events, None, transport.as_ref())
            .unwrap();
        self.last_call = called.elapsed();
        assert!(!self.notifications.restart.load(SeqCst), "the audio thread must not call the host");
        self.changes.clear();
        inbox.messages
    }

    fn set(&mut self, name: &str, value: f64) {
        let (id, _, most) = self.infos().into_iter().find(|info| info.1 == name).expect(name);
        self.changes.push(&ParamValueEvent::new(0, id, Pckn::match_all(), value * most));
    }

    fn send(&mut self, message: [u8; 3]) {
        self.changes.push(&MidiEvent::new(0, 0, message));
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
        let mut state = Vec::new();
        self.save_to(&mut state);
        state
    }

    fn restore(&mut self, mut state: &[u8]) -> bool {
        self.restore_from(&mut state)
    }

    fn latency(&mut self) -> usize {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginLatency>().unwrap().get(&handle) as usize
    }

    fn run_main_thread(&mut self) -> Requests {
        if self.notifications.callback.swap(false, SeqCst) {
            self.instance.call_on_main_thread_callback();
        }
        let restart = self.notifications.restart.swap(false, SeqCst);
        if restart {
            self.activate(self.setup.0, self.setup.1, self.setup.2);
        }
        Requests { restart, save: self.notifications.dirty.swap(false, SeqCst) }
    }

    fn accept_at_most(&mut self, events: usize) {
        self.event_limit = events;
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
