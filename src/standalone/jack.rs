//! JACK: one audio input, the audition synth's output, and a MIDI port, all in one callback.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, MidiOut, Port, PortFlags,
    PortId, PortSpec, ProcessScope, RawMidi,
};

use super::backend::{Backend, NAME, Outcome};
use super::engine::Engine;
use crate::runtime::Pace;

pub struct Jack {
    engine: Engine,
    client: AsyncClient<Listener, Callback>,
    news: Arc<News>,
    input: Socket,
    midi: Socket,
}

/// One of its own ports.
struct Socket {
    name: String,
    /// The port that it was last connected to here, and how many ports had left the server by then.
    partner: Option<(String, u32)>,
}

#[derive(Default)]
struct News {
    is_gone: AtomicBool,
    freewheels: AtomicBool,
    departures: AtomicU32,
}

struct Listener(Arc<News>);

impl jack::NotificationHandler for Listener {
    #[allow(unsafe_code, reason = "it must be safe in a signal handler, as a store is")]
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.is_gone.store(true, Relaxed);
    }

    fn freewheel(&mut self, _: &Client, freewheels: bool) {
        self.0.freewheels.store(freewheels, Relaxed);
    }

    fn port_registration(&mut self, _: &Client, _: PortId, has_come: bool) {
        self.0.departures.fetch_add((!has_come).into(), Relaxed);
    }
}

struct Callback {
    engine: Engine,
    news: Arc<News>,
    input: Port<AudioIn>,
    synth: Port<AudioOut>,
    midi: Port<MidiOut>,
}

impl jack::ProcessHandler for Callback {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let (audio, mut midi) = (self.synth.as_mut_slice(scope), self.midi.writer(scope));
        audio.copy_from_slice(self.input.as_slice(scope));
        let pace = if self.news.freewheels.load(Relaxed) { Pace::Render } else { Pace::RealTime };
        self.engine.process(audio, pace, |time, bytes| midi.write(&RawMidi { time, bytes }).is_ok());
        Control::Continue
    }
}

impl Jack {
    /// `None` if JACK is not installed or not running.
    pub fn open(engine: &Engine) -> Option<Box<dyn Backend>> {
        jack::jack_sys::library().ok()?;
        jack::set_logger(jack::LoggerType::None);
        let (client, _) = Client::new(NAME, ClientOptions::NO_START_SERVER).ok()?;
        engine.deactivate();
        Some(Box::new(Self::start(engine, client).ok()?))
    }

    fn start(engine: &Engine, client: Client) -> Result<Self, jack::Error> {
        let news = Arc::<News>::default();
        let callback = Callback {
            engine: engine.clone(),
            news: Arc::clone(&news),
            input: client.register_port("input", AudioIn::default())?,
            synth: client.register_port("synth", AudioOut::default())?,
            midi: client.register_port("midi", MidiOut::default())?,
        };
        let synth = callback.synth.name()?;
        let [input, midi] =
            [callback.input.name()?, callback.midi.name()?].map(|name| Socket { name, partner: None });
        let client = client.activate_async(Listener(Arc::clone(&news)), callback)?;
        let jack = Self { engine: engine.clone(), client, news, input, midi };
        for speaker in
            jack.ports(AudioIn::default(), PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL).iter().take(2)
        {
            jack.client.as_client().connect_ports_by_name(&synth, speaker)?;
        }
        Ok(jack)
    }

    /// Other programs' ports of one kind.
    fn ports(&self, kind: impl PortSpec, flags: PortFlags) -> Vec<String> {
        let graph = self.client.as_client();
        let mut ports = graph.ports(None, Some(kind.jack_port_type()), flags);
        ports.retain(|port| !port.starts_with(&format!("{}:", graph.name())));
        ports
    }

    /// Connects `socket` to `partner` in place of its last, and leaves alone what a patchbay has added.
    fn connect(&self, socket: &Socket, partner: &str, receives: bool) -> Outcome<Option<(String, u32)>> {
        let (graph, departures) = (self.client.as_client(), self.news.departures.load(Relaxed));
        let ends = |partner: &str| {
            let (own, partner) = (socket.name.clone(), partner.to_owned());
            if receives { (partner, own) } else { (own, partner) }
        };
        if let Some((from, to)) = socket.partner.as_ref().map(|(last, _)| ends(last)) {
            // It may have gone.
            let _ = graph.disconnect_ports_by_name(&from, &to);
        }
        if partner == socket.name {
            return Ok(None);
        }
        graph.port_by_name(partner).ok_or("it is not there")?;
        let (from, to) = ends(partner);
        match graph.connect_ports_by_name(&from, &to) {
            Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => Ok(Some((partner.into(), departures))),
            Err(cause) => Err(cause.into()),
        }
    }

    /// A connection that the user has pulled out is not lost: for that, a port must have left.
    fn check(&self, socket: &Socket) -> Outcome {
        let has_none = self
            .client
            .as_client()
            .port_by_name(&socket.name)
            .is_some_and(|port| port.connected_count() == Ok(0));
        match socket.partner {
            Some((_, departures)) if has_none && departures != self.news.departures.load(Relaxed) => {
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
        self.news.is_gone.load(Relaxed)
    }

    fn inputs(&self) -> Vec<String> {
        self.ports(AudioIn::default(), PortFlags::IS_OUTPUT)
    }

    fn listen_to(&mut self, input: &str) -> Outcome {
        let graph = self.client.as_client();
        graph.port_by_name(input).ok_or("it is not there")?;
        self.engine.activate(graph.sample_rate() as f64);
        self.input.partner = self.connect(&self.input, input, true)?;
        Ok(())
    }

    fn check_input(&mut self) -> Outcome {
        self.check(&self.input)
    }

    fn outputs(&self) -> Vec<String> {
        [vec![self.midi.name.clone()], self.ports(MidiOut::default(), PortFlags::IS_INPUT)].concat()
    }

    fn default_output(&self) -> Outcome<String> {
        Ok(self.midi.name.clone())
    }

    fn send_to(&mut self, output: &str) -> Outcome {
        self.midi.partner = self.connect(&self.midi, output, false)?;
        Ok(())
    }

    fn check_output(&mut self) -> Outcome {
        self.check(&self.midi)
    }

    fn buffer_size(&self) -> u32 {
        self.client.as_client().buffer_size()
    }

    fn set_buffer_size(&mut self, samples: u32) -> Outcome {
        Ok(self.client.as_client().set_buffer_size(samples)?)
    }

    fn end_notes(&mut self) {
        self.engine.end_notes(|_, _| false);
        // One cycle sends them, and by the end of the next they have been read.
        let (started, cycle) =
            (Instant::now(), f64::from(self.buffer_size()) / self.client.as_client().sample_rate() as f64);
        let sent = self.engine.clock() + 1.5 * cycle;
        while self.input.partner.is_some()
            && self.engine.clock() < sent
            && !self.is_gone()
            && started.elapsed().as_secs() < 5
        {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}
