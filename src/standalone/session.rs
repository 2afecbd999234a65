//! Keeps the audio input and the MIDI output connected. A device that goes away is waited for by name,
//! and not replaced: on stage, a laptop's microphone must not take over from an unplugged interface.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::backend::{Backend, Fallible};
use super::engine::Engine;
use super::store::Lines;
use crate::runtime::lock;

const TICK: Duration = Duration::from_millis(500);

pub enum Command {
    ListenTo(String),
    SendTo(String),
    BufferSize(u32),
    /// Brings the menus up to date.
    List,
    Quit,
}

/// The audio input or the MIDI output, as the window shows it.
#[derive(Clone, Default, PartialEq)]
pub struct Endpoint {
    pub choices: Vec<String>,
    /// The chosen device or port. If there is none yet, the first that appears is chosen.
    pub chosen: Option<String>,
    /// Why it is not connected. It is empty until the first attempt.
    pub error: Option<String>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Status {
    pub input: Endpoint,
    pub output: Endpoint,
    pub buffer_size: u32,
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
        input: Option<String>,
        output: Option<String>,
    ) -> Self {
        let [input, output] = [input, output].map(|chosen| Endpoint {
            chosen,
            error: Some(String::new()),
            ..Endpoint::default()
        });
        let state = Status { input, output, buffer_size: 0 };
        let mut session = Self { engine, backend: Some(backend), open_server, state, shown: Arc::default() };
        session.execute(Command::List);
        session.connect();
        session
    }

    /// A copy of the status that is kept up to date for the window, which must not wait for a sound card.
    pub fn status(&self) -> Arc<Mutex<Status>> {
        Arc::clone(&self.shown)
    }

    pub fn error(&self) -> Option<String> {
        self.state.input.error.clone().or(self.state.output.error.clone())
    }

    /// The chosen input, output and buffer size, as lines of the stored settings.
    pub fn connections(&self) -> Lines {
        let Status { input, output, buffer_size } = &self.state;
        Lines::from([
            ("input".into(), input.chosen.clone().unwrap_or_default()),
            ("midi-output".into(), output.chosen.clone().unwrap_or_default()),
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
        let (Some(backend), Status { input, output, .. }) = (&mut self.backend, &mut self.state) else {
            return;
        };
        let (end, chosen) = match command {
            Command::ListenTo(name) => (input, Some(name)),
            Command::SendTo(name) => (output, Some(name)),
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
            self.state.input.error =
                Some("JACK has stopped. Notetap will connect again when it is back".into());
        }
        if let Some(backend) = &mut self.backend {
            let Status { input, output, .. } = &mut self.state;
            let lost_input = input.check_connection(|| backend.check_input());
            let lost_output = output.check_connection(|| backend.check_output());
            if lost_input || lost_output {
                backend.end_notes();
            }
        }
        let has_server = self.backend.as_ref().is_some_and(|backend| backend.is_server());
        if self.error().is_some()
            && !has_server
            && let Some(server) = (self.open_server)(&self.engine)
        {
            // The sound card's names mean nothing to a server.
            if self.backend.replace(server).is_some() {
                (self.state.input.chosen, self.state.output.chosen) = (None, None);
            }
            (self.state.input.error, self.state.output.error) = (Some(String::new()), Some(String::new()));
            self.execute(Command::List);
        }
        self.connect();
    }

    /// Connects whatever is not connected. The output comes first, so that it gets the ends of any notes that were cut off.
    fn connect(&mut self) {
        let (Some(backend), Status { input, output, buffer_size }) = (&mut self.backend, &mut self.state)
        else {
            return;
        };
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
        *buffer_size = backend.buffer_size();
    }

    /// Publishes the status for the window, and prints it if it has changed.
    fn show(&self) {
        let status = |status: &Status| match (&status.input, &status.output) {
            (Endpoint { error: Some(error), .. }, _) | (_, Endpoint { error: Some(error), .. }) => {
                format!("{error}.")
            }
            (Endpoint { chosen: Some(input), .. }, Endpoint { chosen: Some(output), .. }) => {
                format!("Listening to {input}; sending MIDI to {output}.")
            }
            _ => String::new(),
        };
        let before = std::mem::replace(&mut *lock(&self.shown), self.state.clone());
        if status(&before) != status(&self.state) {
            eprintln!("{}", status(&self.state));
        }
    }
}

impl Endpoint {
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
            Ok(name) => connect(self.chosen.insert(name.clone())).err().map(|cause| {
                format!(
                    "Cannot {verb} {name}: {}. Notetap will keep trying",
                    cause.to_string().trim_end_matches('.')
                )
            }),
            Err(cause) => Some(cause.to_string()),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The devices that are plugged in, and what has been done with them.
    #[derive(Clone, Default)]
    struct FakeDevices(Arc<Mutex<(Vec<String>, Vec<String>)>>, [String; 2]);

    impl FakeDevices {
        fn plug(&self, names: &str) {
            lock(&self.0).0 = names.split_whitespace().map(String::from).collect();
        }

        fn done(&self) -> String {
            std::mem::take(&mut lock(&self.0).1).join(" ")
        }

        fn check(&self, end: usize) -> Fallible {
            if lock(&self.0).0.contains(&self.1[end]) { Ok(()) } else { Err("it is not there".into()) }
        }

        fn open(&mut self, end: usize, name: &str) -> Fallible {
            self.1[end] = name.into();
            self.check(end).map(|()| lock(&self.0).1.push(name.into()))
        }
    }

    impl Backend for FakeDevices {
        fn inputs(&self) -> Vec<String> {
            lock(&self.0).0.iter().filter(|name| !name.ends_with("port")).cloned().collect()
        }
        fn listen_to(&mut self, input: &str) -> Fallible {
            self.open(0, input)
        }
        fn check_input(&mut self) -> Fallible {
            self.check(0)
        }
        fn outputs(&self) -> Vec<String> {
            lock(&self.0).0.iter().filter(|name| name.ends_with("port")).cloned().collect()
        }
        fn default_output(&self) -> Fallible<String> {
            self.outputs().pop().ok_or("Install a port".into())
        }
        fn send_to(&mut self, output: &str) -> Fallible {
            self.open(1, output)
        }
        fn check_output(&mut self) -> Fallible {
            self.check(1)
        }
        fn buffer_size(&self) -> u32 {
            128
        }
        fn set_buffer_size(&mut self, _: u32) -> Fallible {
            Ok(())
        }
        fn end_notes(&mut self) {
            lock(&self.0).1.push("ends".into());
        }
    }

    #[test]
    fn what_goes_away_ends_the_notes_is_named_and_is_waited_for() {
        let devices = FakeDevices::default();
        devices.plug("interface microphone");
        let mut session =
            Session::start(Engine::new(Arc::default()), Box::new(devices.clone()), |_| None, None, None);
        assert_eq!((devices.done().as_str(), session.error()), ("interface", Some("Install a port".into())));
        for (plugged, done, error) in [
            ("interface microphone loop-port", "loop-port", ""),
            (
                "microphone loop-port",
                "ends",
                "Cannot listen to interface: it is not there. Notetap will keep trying",
            ),
            ("microphone interface loop-port", "interface", ""),
            (
                "interface other-port",
                "ends",
                "Cannot send MIDI to loop-port: it is not there. Notetap will keep trying",
            ),
        ] {
            devices.plug(plugged);
            (0..3).for_each(|_| session.poll());
            assert_eq!((devices.done(), session.error().unwrap_or_default()), (done.into(), error.into()));
        }
        for (command, done) in [
            (Command::SendTo("other-port".into()), "ends other-port"),
            (Command::BufferSize(64), "ends interface"),
        ] {
            session.execute(command);
            session.poll();
            assert_eq!((devices.done().as_str(), session.error()), (done, None));
        }
    }
}
