//! JACK: one audio input, the audition synth's output, and a MIDI port, all in one callback.

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, Control, MidiOut, Port, PortFlags, PortSpec,
    ProcessScope, RawMidi,
};

use super::{Backend, Engine, NAME, Outcome, find};

pub struct Jack {
    client: AsyncClient<(), Callback>,
    /// Its own ports' names.
    input: String,
    midi: String,
}

struct Callback {
    engine: Engine,
    input: Port<AudioIn>,
    synth: Port<AudioOut>,
    midi: Port<MidiOut>,
}

impl jack::ProcessHandler for Callback {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let (audio, mut midi) = (self.synth.as_mut_slice(scope), self.midi.writer(scope));
        audio.copy_from_slice(self.input.as_slice(scope));
        self.engine.process(&mut [audio], |time, bytes| midi.write(&RawMidi { time, bytes }).is_ok());
        Control::Continue
    }
}

impl Jack {
    /// `None` if JACK is not installed or not running.
    pub fn open(engine: &Engine, midi_output: Option<&str>) -> Outcome<Option<Self>> {
        if jack::jack_sys::library().is_err() {
            return Ok(None);
        }
        jack::set_logger(jack::LoggerType::None);
        let Ok((client, _)) = Client::new(NAME, ClientOptions::NO_START_SERVER) else { return Ok(None) };
        engine.activate(client.sample_rate() as f64, 1)?;
        let callback = Callback {
            engine: engine.clone(),
            input: client.register_port("input", AudioIn::default())?,
            synth: client.register_port("synth", AudioOut::default())?,
            midi: client.register_port("midi", MidiOut::default())?,
        };
        let (input, synth, midi) = (callback.input.name()?, callback.synth.name()?, callback.midi.name()?);
        let client = client.activate_async((), callback)?;

        let graph = client.as_client();
        let speakers = graph.ports(
            None,
            Some(AudioIn::default().jack_port_type()),
            PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL,
        );
        speakers.iter().take(2).try_for_each(|speaker| graph.connect_ports_by_name(&synth, speaker))?;
        if let Some(part) = midi_output {
            let ports = graph.ports(None, Some(MidiOut::default().jack_port_type()), PortFlags::IS_INPUT);
            graph.connect_ports_by_name(
                &midi,
                find(&ports, part).ok_or_else(|| format!("no MIDI port's name contains \"{part}\""))?,
            )?;
        }
        Ok(Some(Self { client, input, midi }))
    }
}

impl Backend for Jack {
    fn inputs(&self) -> Vec<String> {
        let graph = self.client.as_client();
        let mut ports = graph.ports(None, Some(AudioIn::default().jack_port_type()), PortFlags::IS_OUTPUT);
        ports.retain(|port| !port.starts_with(&format!("{}:", graph.name())));
        ports
    }

    fn listen_to(&mut self, input: &str) -> Outcome {
        let graph = self.client.as_client();
        graph.port_by_name(&self.input).map_or(Ok(()), |port| graph.disconnect(&port))?;
        Ok(graph.connect_ports_by_name(input, &self.input)?)
    }

    fn destination(&self) -> String {
        self.midi.clone()
    }
}
