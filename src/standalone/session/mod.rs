//! Keeps the audio and the MIDI connected. An input or a port that goes away is waited for by name,
//! and not replaced: on stage, a laptop's microphone must not take over from an unplugged interface.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::backend::{Backend, Fallible};
use super::engine::Engine;
use super::loopback::is_own_output;
use super::store::Lines;
use crate::runtime::lock;

const TICK: Duration = Duration::from_millis(500);
const MUTED: &str = if cfg!(target_os = "linux") {
    "The input is completely silent. Unmute it in the system's sound settings"
} else {
    "The input is completely silent. Unmute it, and let Notetap use the microphone in the system's privacy settings"
};

pub enum Command {
    ListenTo(String),
    SendTo(String),
    ReceiveFrom(Option<String>),
    BufferSize(u32),
    /// Brings the menus up to date.
    List,
    Quit,
}

/// The audio input or a MIDI port, as the window shows it.
#[derive(Clone, Default, PartialEq)]
pub struct Endpoint {
    pub choices: Vec<String>,
    /// The chosen device or port. If there is none yet, the first that appears is chosen, but no MIDI input.
    pub chosen: Option<String>,
    /// Why it is not connected. It is empty until the first attempt.
    pub error: Option<String>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Status {
    pub input: Endpoint,
    pub output: Endpoint,
    pub midi_input: Endpoint,
    pub buffer_size: u32,
    /// The seconds that the audio input adds to the delay, or 0 if that is not known.
    pub input_delay: f32,
    /// Why the built-in synth cannot be heard.
    speakers_error: Option<String>,
    input_is_muted: bool,
}

impl Status {
    /// Everything that is wrong, in sentences.
    pub fn problems(&self) -> Vec<String> {
        let errors = [&self.input.error, &self.output.error, &self.midi_input.error, &self.speakers_error];
        let errors = errors.into_iter().flatten().map(String::as_str).filter(|error| !error.is_empty());
        errors.chain(self.input_is_muted.then_some(MUTED)).map(|error| format!("{error}.")).collect()
    }

    /// What is connected and what is wrong, for the console.
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let (Some(input), Some(output)) = (self.input.connected(), self.output.connected()) {
            lines.push(format!("Listening to {input}; sending MIDI to {output}."));
        }
        lines.extend(self.midi_input.connected().map(|port| format!("Taking MIDI from {port}.")));
        lines.extend(self.problems());
        lines
    }
}

/// The names of what to connect to at first.
#[derive(Default)]
pub struct Choices {
    pub input: Option<String>,
    pub output: Option<String>,
    pub midi_input: Option<String>,
}

pub type OpenServer = fn(&Engine) -> Option<Box<dyn Backend>>;

pub struct Session {
    engine: Engine,
    /// `None` while a server that has gone is waited for.
    backend: Option<Box<dyn Backend>>,
    open_server: OpenServer,
    state: Status,
    shown: Arc<Mutex<Status>>,
}

impl Session {
    pub fn start(
        engine: Engine,
        backend: Box<dyn Backend>,
        open_server: OpenServer,
        choices: Choices,
    ) -> Self {
        let [input, output, midi_input] = [choices.input, choices.output, choices.midi_input]
            .map(|chosen| Endpoint { chosen, error: Some(String::new()), ..Endpoint::default() });
        let state = Status { input, output, midi_input, ..Status::default() };
        let mut session = Self { engine, backend: Some(backend), open_server, state, shown: Arc::default() };
        session.execute(Command::List);
        session.connect();
        session
    }

    /// A copy of the status that is kept up to date for the window, which must not wait for a sound card.
    pub fn status(&self) -> Arc<Mutex<Status>> {
        Arc::clone(&self.shown)
    }

    /// Why no notes can go out, if none can.
    pub fn error(&self) -> Option<String> {
        self.state.input.error.clone().or(self.state.output.error.clone())
    }

    /// The chosen connections and buffer size, as lines of the stored settings.
    pub fn connections(&self) -> Lines {
        let Status { input, output, midi_input, buffer_size, .. } = &self.state;
        Lines::from([
            ("input".into(), input.chosen.clone().unwrap_or_default()),
            ("midi-output".into(), output.chosen.clone().unwrap_or_default()),
            ("midi-input".into(), midi_input.chosen.clone().unwrap_or_default()),
            ("buffer-size".into(), buffer_size.to_string()),
        ])
    }

    pub fn end_notes(&mut self) {
        if let Some(backend) = &mut self.backend {
            backend.end_notes();
        }
    }

    /// Executes commands and keeps the connections up, until it is told to quit. It calls `on_tick` after
    /// each command, and twice a second.
    pub fn run(&mut self, commands: &Receiver<Command>, mut on_tick: impl FnMut(&Self)) {
        loop {
            self.show();
            on_tick(self);
            match commands.recv_timeout(TICK) {
                Ok(Command::Quit) | Err(RecvTimeoutError::Disconnected) => return,
                Ok(command) => self.execute(command),
                Err(RecvTimeoutError::Timeout) => {}
            }
            self.poll();
        }
    }

    fn execute(&mut self, command: Command) {
        let (Some(backend), Status { input, output, midi_input, .. }) = (&mut self.backend, &mut self.state)
        else {
            return;
        };
        let (end, chosen) = match command {
            Command::ListenTo(name) => (input, Some(name)),
            Command::SendTo(name) => {
                // The new output may lead back to the MIDI input.
                midi_input.error = Some(String::new());
                (output, Some(name))
            }
            Command::ReceiveFrom(name) => (midi_input, name),
            Command::BufferSize(samples) => {
                if let Err(cause) = backend.set_buffer_size(samples) {
                    return self
                        .engine
                        .parameters
                        .shared
                        .notices
                        .post(format!("The buffer size cannot be changed: {cause}."));
                }
                let same = input.chosen.clone();
                (input, same)
            }
            Command::List | Command::Quit => {
                input.choices = backend.inputs();
                output.choices = backend.outputs();
                midi_input.choices = backend.midi_inputs();
                return;
            }
        };
        backend.end_notes();
        (end.chosen, end.error) = (chosen, Some(String::new()));
    }

    /// Notices what has gone, and connects what it can.
    fn poll(&mut self) {
        if self.backend.take_if(|backend| backend.is_gone()).is_some() {
            self.engine.deactivate();
            (self.state.midi_input.error, self.state.speakers_error) = (Some(String::new()), None);
            self.state.input.error =
                Some("JACK has stopped. Notetap will connect again when it is back".into());
        }
        if let Some(backend) = &mut self.backend {
            let Status { input, output, midi_input, .. } = &mut self.state;
            let lost_input = input.check_connection(|| backend.check_input());
            let lost_output = output.check_connection(|| backend.check_output());
            // A pedal that was down would hold its notes for ever.
            let lost_pedal = midi_input.check_connection(|| backend.check_midi_input());
            if lost_input || lost_output || lost_pedal {
                backend.end_notes();
            }
        }
        let has_server = self.backend.as_ref().is_some_and(|backend| backend.is_server());
        if self.error().is_some()
            && !has_server
            && let Some(server) = (self.open_server)(&self.engine)
        {
            // The sound card's names mean nothing to a server.
            let was_a_sound_card = self.backend.replace(server).is_some();
            for end in [&mut self.state.input, &mut self.state.output, &mut self.state.midi_input] {
                end.chosen.take_if(|_| was_a_sound_card);
                end.error = Some(String::new());
            }
            self.execute(Command::List);
        }
        self.connect();
    }

    /// Connects whatever is not connected. The output comes first, so that it gets the ends of any notes that were cut off.
    fn connect(&mut self) {
        let Some(backend) = &mut self.backend else { return };
        let Status { input, output, midi_input, .. } = &mut self.state;
        if output.error.is_some() {
            let name = output.chosen.clone().map_or_else(|| backend.default_output(), Ok);
            output.connect(name, "send MIDI to", |name| backend.send_to(name));
        }
        if input.error.is_some() {
            let name = input.chosen.clone().or_else(|| backend.inputs().into_iter().next());
            input.connect(name.ok_or("There is no audio input".into()), "listen to", |name| {
                backend.listen_to(name)
            });
        }
        midi_input.choices.retain(|port| !is_own_output(port, output.chosen.as_deref()));
        if midi_input.error.is_some() {
            midi_input.error = backend.receive_from(None).err().map(|cause| cause.to_string());
            if let Some(name) = midi_input.chosen.clone() {
                if is_own_output(&name, output.chosen.as_deref()) {
                    midi_input.error =
                        Some(format!("Cannot take MIDI from {name}: it is Notetap's own output"));
                } else {
                    midi_input.connect(Ok(name), "take MIDI from", |name| backend.receive_from(Some(name)));
                }
            }
        }
        self.state.speakers_error =
            backend.connect_speakers().err().map(|cause| retrying("play the built-in synth", &*cause));
        self.state.buffer_size = backend.buffer_size();
        self.state.input_delay = backend.input_delay();
        self.state.input_is_muted = backend.input_is_muted();
    }

    /// Publishes the status for the window, and prints what is new in it.
    fn show(&self) {
        let before = std::mem::replace(&mut *lock(&self.shown), self.state.clone()).lines();
        for line in self.state.lines().iter().filter(|line| !before.contains(line)) {
            eprintln!("{line}");
        }
    }
}

fn retrying(action: &str, cause: &dyn std::error::Error) -> String {
    format!("Cannot {action}: {}. Notetap will keep trying", cause.to_string().trim_end_matches('.'))
}

impl Endpoint {
    /// The chosen device or port, if it is connected.
    pub fn connected(&self) -> Option<&str> {
        if self.error.is_none() { self.chosen.as_deref() } else { None }
    }

    /// Runs `check` if this is connected, and returns whether the connection has just been lost.
    fn check_connection(&mut self, check: impl FnOnce() -> Fallible) -> bool {
        let lost = self.error.is_none() && check().is_err();
        if lost {
            self.error = Some(String::new());
        }
        lost
    }

    fn connect(&mut self, name: Fallible<String>, verb: &str, connect: impl FnOnce(&str) -> Fallible) {
        self.error = match name {
            Ok(name) => connect(self.chosen.insert(name.clone()))
                .err()
                .map(|cause| retrying(&format!("{verb} {name}"), &*cause)),
            Err(cause) => Some(cause.to_string()),
        };
    }
}

#[cfg(test)]
mod tests;
