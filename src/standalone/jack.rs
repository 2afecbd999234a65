//! JACK: one audio input, the built-in synth's output, and a MIDI port each way, all in one callback.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, LatencyType, MidiIn,
    MidiOut, Port, PortFlags, PortId, PortSpec, ProcessScope, RawMidi,
};

use super::backend::{Backend, Fallible, NAME};
use super::engine::{AudioCallback, Engine, parse_control};
use crate::runtime::RenderMode;

pub struct Jack {
    engine: Engine,
    client: AsyncClient<Notifications, Callback>,
    /// What the server has reported. It is declared after the client, which points to it, and so is dropped later.
    events: Arc<ServerEvents>,
    input: OwnPort,
    midi: OwnPort,
    midi_input: OwnPort,
    synth: OwnPort,
}

/// One of Notetap's own JACK ports.
struct OwnPort {
    name: String,
    /// The port that it was last connected to here, and how many ports had left the server by then.
    peer: Option<(String, u32)>,
}

#[derive(Default)]
struct ServerEvents {
    is_gone: AtomicBool,
    freewheels: AtomicBool,
    removed_ports: AtomicU32,
}

struct Notifications(Arc<ServerEvents>);

impl jack::NotificationHandler for Notifications {
    #[allow(unsafe_code, reason = "it must be safe in a signal handler, as a store is")]
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.is_gone.store(true, Relaxed);
    }

    fn freewheel(&mut self, _: &Client, freewheels: bool) {
        self.0.freewheels.store(freewheels, Relaxed);
    }

    fn port_registration(&mut self, _: &Client, _: PortId, is_registered: bool) {
        if !is_registered {
            self.0.removed_ports.fetch_add(1, Relaxed);
        }
    }
}

/// Registers JACK's older shutdown callback, which is the only one that PipeWire 0.3 calls. `events` must outlive
/// `client`.
#[allow(unsafe_code, reason = "host glue: the jack crate does not offer this callback")]
fn watch_for_shutdown(client: &Client, events: &Arc<ServerEvents>) {
    unsafe extern "C" fn on_shutdown(events: *mut c_void) {
        // SAFETY: it is the pointer that is given below.
        unsafe { &*events.cast::<ServerEvents>() }.is_gone.store(true, Relaxed);
    }
    // SAFETY: the client is open, and is closed before the events are dropped.
    unsafe {
        jack::jack_sys::jack_on_shutdown(
            client.raw(),
            Some(on_shutdown),
            Arc::as_ptr(events).cast_mut().cast(),
        )
    };
}

struct Callback {
    engine: AudioCallback,
    events: Arc<ServerEvents>,
    input: Port<AudioIn>,
    synth: Port<AudioOut>,
    midi: Port<MidiOut>,
    midi_input: Port<MidiIn>,
}

impl jack::ProcessHandler for Callback {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let (audio, mut midi) = (self.synth.as_mut_slice(scope), self.midi.writer(scope));
        audio.copy_from_slice(self.input.as_slice(scope));
        let mode =
            if self.events.freewheels.load(Relaxed) { RenderMode::Offline } else { RenderMode::RealTime };
        let received = self.midi_input.iter(scope).filter_map(|message| parse_control(message.bytes));
        self.engine
            .process(audio, mode, received, |time, bytes| midi.write(&RawMidi { time, bytes }).is_ok());
        Control::Continue
    }
}

impl Jack {
    /// Connects to the server. It returns `None` if JACK is not installed or not running.
    pub fn open(engine: &Engine) -> Option<Box<dyn Backend>> {
        jack::jack_sys::library().ok()?;
        jack::set_logger(jack::LoggerType::None);
        let (client, _) = Client::new(NAME, ClientOptions::NO_START_SERVER).ok()?;
        engine.deactivate();
        Some(Box::new(Self::start(engine, client).ok()?))
    }

    fn start(engine: &Engine, client: Client) -> Result<Self, jack::Error> {
        let events = Arc::<ServerEvents>::default();
        let callback = Callback {
            engine: engine.callback(),
            events: Arc::clone(&events),
            input: client.register_port("input", AudioIn::default())?,
            synth: client.register_port("synth", AudioOut::default())?,
            midi: client.register_port("midi", MidiOut::default())?,
            midi_input: client.register_port("footswitch", MidiIn::default())?,
        };
        let [input, midi, midi_input, synth] = [
            callback.input.name()?,
            callback.midi.name()?,
            callback.midi_input.name()?,
            callback.synth.name()?,
        ]
        .map(|name| OwnPort { name, peer: None });
        watch_for_shutdown(&client, &events);
        let client = client.activate_async(Notifications(Arc::clone(&events)), callback)?;
        Ok(Self { engine: engine.clone(), client, events, input, midi, midi_input, synth })
    }

    /// Other programs' ports of one kind.
    fn ports(&self, kind: impl PortSpec, flags: PortFlags) -> Vec<String> {
        let graph = self.client.as_client();
        let mut ports = graph.ports(None, Some(kind.jack_port_type()), flags);
        ports.retain(|port| !port.starts_with(&format!("{}:", graph.name())));
        ports
    }

    /// Connects `port` to `peer` in place of its last, and leaves alone what a patchbay has added.
    /// The port's own name stands for no peer.
    fn connect(&self, port: &OwnPort, peer: &str, receives: bool) -> Fallible<Option<(String, u32)>> {
        let (graph, removed_ports) = (self.client.as_client(), self.events.removed_ports.load(Relaxed));
        let ends = |peer: &str| {
            let (own, peer) = (port.name.clone(), peer.to_owned());
            if receives { (peer, own) } else { (own, peer) }
        };
        if let Some((from, to)) = port.peer.as_ref().map(|(last, _)| ends(last)) {
            // This fails if the old peer has gone, which does no harm.
            let _ = graph.disconnect_ports_by_name(&from, &to);
        }
        if peer == port.name {
            return Ok(None);
        }
        graph.port_by_name(peer).ok_or("it is not there")?;
        let (from, to) = ends(peer);
        match graph.connect_ports_by_name(&from, &to) {
            Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => Ok(Some((peer.into(), removed_ports))),
            Err(cause) => Err(cause.into()),
        }
    }

    /// Fails if `port` is unconnected and some port has left the server. A connection that the user removed is no failure.
    fn check(&self, port: &OwnPort) -> Fallible {
        let has_none = self
            .client
            .as_client()
            .port_by_name(&port.name)
            .is_some_and(|port| port.connected_count() == Ok(0));
        match port.peer {
            Some((_, removed_ports))
                if has_none && removed_ports != self.events.removed_ports.load(Relaxed) =>
            {
                Err("it has gone".into())
            }
            _ => Ok(()),
        }
    }
}

impl Backend for Jack {
    fn is_server(&self) -> bool {
        true
    }

    fn is_gone(&self) -> bool {
        self.events.is_gone.load(Relaxed)
    }

    fn inputs(&self) -> Vec<String> {
        self.ports(AudioIn::default(), PortFlags::IS_OUTPUT)
    }

    fn listen_to(&mut self, input: &str) -> Fallible {
        let graph = self.client.as_client();
        graph.port_by_name(input).ok_or("it is not there")?;
        self.engine.activate(graph.sample_rate() as f64);
        self.input.peer = self.connect(&self.input, input, true)?;
        Ok(())
    }

    fn check_input(&mut self) -> Fallible {
        self.check(&self.input)
    }

    fn input_delay(&self) -> f32 {
        let graph = self.client.as_client();
        let peer = self.input.peer.as_ref().and_then(|(peer, _)| graph.port_by_name(peer));
        let reported = peer.map_or(0, |peer| peer.get_latency_range(LatencyType::Capture).1);
        reported.max(self.buffer_size()) as f32 / graph.sample_rate() as f32
    }

    fn connect_speakers(&mut self) -> Fallible {
        if self.synth.peer.is_some() && self.check(&self.synth).is_ok() {
            return Ok(());
        }
        self.synth.peer = None;
        let speakers = self.ports(AudioIn::default(), PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL);
        let mut peer = None;
        for speaker in speakers.iter().take(2) {
            peer = self.connect(&self.synth, speaker, false)?;
        }
        self.synth.peer = Some(peer.ok_or("there is no audio output")?);
        Ok(())
    }

    fn outputs(&self) -> Vec<String> {
        [vec![self.midi.name.clone()], self.ports(MidiOut::default(), PortFlags::IS_INPUT)].concat()
    }

    fn default_output(&self) -> Fallible<String> {
        Ok(self.midi.name.clone())
    }

    fn send_to(&mut self, output: &str) -> Fallible {
        self.midi.peer = self.connect(&self.midi, output, false)?;
        Ok(())
    }

    fn check_output(&mut self) -> Fallible {
        self.check(&self.midi)
    }

    fn midi_inputs(&self) -> Vec<String> {
        self.ports(MidiOut::default(), PortFlags::IS_OUTPUT)
    }

    fn receive_from(&mut self, port: Option<&str>) -> Fallible {
        self.midi_input.peer = self.connect(&self.midi_input, port.unwrap_or(&self.midi_input.name), true)?;
        Ok(())
    }

    fn check_midi_input(&mut self) -> Fallible {
        let graph = self.client.as_client();
        // A patchbay may have joined the output to the input.
        let own = graph.port_by_name(&self.midi_input.name);
        if own.is_some_and(|own| own.is_connected_to(&self.midi.name) == Ok(true)) {
            graph.disconnect_ports_by_name(&self.midi.name, &self.midi_input.name)?;
        }
        self.check(&self.midi_input)
    }

    fn buffer_size(&self) -> u32 {
        self.client.as_client().buffer_size()
    }

    fn set_buffer_size(&mut self, samples: u32) -> Fallible {
        Ok(self.client.as_client().set_buffer_size(samples)?)
    }

    fn end_notes(&mut self) {
        self.engine.end_notes(|_, _| false);
        // One cycle sends them, and by the end of the next they have been read.
        let (started, cycle) =
            (Instant::now(), f64::from(self.buffer_size()) / self.client.as_client().sample_rate() as f64);
        let sent = self.engine.clock() + 1.5 * cycle;
        while self.input.peer.is_some()
            && self.engine.clock() < sent
            && !self.is_gone()
            && started.elapsed().as_secs() < 5
        {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}
