//! Keeps the input and the MIDI output connected. Whatever goes away is waited for by name: on
//! stage, a laptop's own microphone is no stand-in for an unplugged interface.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::backend::{Backend, Outcome};
use super::engine::Engine;
use crate::runtime::shared::lock;

const TICK: Duration = Duration::from_millis(500);

pub enum Command {
    ListenTo(String),
    SendTo(String),
    BufferSize(u32),
    /// Brings the menus up to date.
    List,
    Quit,
}

/// One end of the session, as the window shows it.
#[derive(Clone, Default, PartialEq)]
pub struct End {
    pub choices: Vec<String>,
    /// Until there is one, the first that appears is taken.
    pub chosen: Option<String>,
    /// Why it is not connected. It is empty until the first attempt.
    pub trouble: Option<String>,
}

#[derive(Clone, Default, PartialEq)]
pub struct View {
    pub input: End,
    pub output: End,
    pub buffer_size: u32,
}

pub type OpenServer = fn(&Engine) -> Option<Box<dyn Backend>>;

pub struct Session {
    engine: Engine,
    /// `None` while a server that has gone is waited for.
    backend: Option<Box<dyn Backend>>,
    open_server: OpenServer,
    state: View,
    shown: Arc<Mutex<View>>,
}

impl Session {
    pub fn start(
        engine: Engine,
        backend: Box<dyn Backend>,
        open_server: OpenServer,
        input: Option<String>,
        output: Option<String>,
    ) -> Self {
        let [input, output] =
            [input, output].map(|chosen| End { chosen, trouble: Some(String::new()), ..End::default() });
        let state = View { input, output, buffer_size: 0 };
        let mut session = Self { engine, backend: Some(backend), open_server, state, shown: Arc::default() };
        session.obey(Command::List);
        session.connect();
        session
    }

    /// For the window, which must not wait for a sound card.
    pub fn view(&self) -> Arc<Mutex<View>> {
        Arc::clone(&self.shown)
    }

    pub fn trouble(&self) -> Option<String> {
        self.state.input.trouble.clone().or(self.state.output.trouble.clone())
    }

    /// As lines of the stored settings.
    pub fn choices(&self) -> String {
        let View { input, output, buffer_size } = &self.state;
        let [input, output] = [input, output].map(|end| end.chosen.as_deref().unwrap_or_default());
        format!("input\t{input}\nmidi-output\t{output}\nbuffer-size\t{buffer_size}\n")
    }

    pub fn end_notes(&mut self) {
        self.backend.iter_mut().for_each(|backend| backend.end_notes());
    }

    /// Returns when it is told to quit.
    pub fn run(&mut self, commands: &Receiver<Command>) {
        loop {
            self.show();
            match commands.recv_timeout(TICK) {
                Ok(Command::Quit) | Err(RecvTimeoutError::Disconnected) => return,
                Ok(command) => self.obey(command),
                Err(RecvTimeoutError::Timeout) => {}
            }
            self.tend();
        }
    }

    fn obey(&mut self, command: Command) {
        let (Some(backend), View { input, output, .. }) = (&mut self.backend, &mut self.state) else {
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
                        .notify(format!("The buffer size cannot be changed: {cause}."));
                }
                let same = input.chosen.clone();
                (input, same)
            }
            Command::List | Command::Quit => {
                return (input.choices, output.choices) = (backend.inputs(), backend.outputs());
            }
        };
        backend.end_notes();
        (end.chosen, end.trouble) = (chosen, Some(String::new()));
    }

    /// Notices what has gone, and connects what it can.
    fn tend(&mut self) {
        if self.backend.take_if(|backend| backend.is_gone()).is_some() {
            self.engine.deactivate();
            self.state.input.trouble =
                Some("JACK has stopped. Notetap will connect again when it is back".into());
        }
        if let Some(backend) = &mut self.backend {
            let View { input, output, .. } = &mut self.state;
            if input.notice_loss(|| backend.check_input()) | output.notice_loss(|| backend.check_output()) {
                backend.end_notes();
            }
        }
        let has_server = self.backend.as_ref().is_some_and(|backend| backend.is_server());
        if self.trouble().is_some()
            && !has_server
            && let Some(server) = (self.open_server)(&self.engine)
        {
            // The sound card's names mean nothing to a server.
            if self.backend.replace(server).is_some() {
                (self.state.input.chosen, self.state.output.chosen) = (None, None);
            }
            (self.state.input.trouble, self.state.output.trouble) =
                (Some(String::new()), Some(String::new()));
            self.obey(Command::List);
        }
        self.connect();
    }

    /// The output first, so that it gets the ends of any notes that were cut off.
    fn connect(&mut self) {
        let (Some(backend), View { input, output, buffer_size }) = (&mut self.backend, &mut self.state)
        else {
            return;
        };
        if output.trouble.is_some() {
            let name = output.chosen.clone().map_or_else(|| backend.default_output(), Ok);
            output.connect(name, "send MIDI to", |name| backend.send_to(name));
        }
        if input.trouble.is_some() {
            let name = input.chosen.clone().or_else(|| backend.inputs().into_iter().next());
            input.connect(name.ok_or("There is no audio input".into()), "listen to", |name| {
                backend.listen_to(name)
            });
        }
        *buffer_size = backend.buffer_size();
    }

    /// Tells the window, and the console of any change.
    fn show(&self) {
        let status = |view: &View| match (&view.input, &view.output) {
            (End { trouble: Some(trouble), .. }, _) | (_, End { trouble: Some(trouble), .. }) => {
                format!("{trouble}.")
            }
            (End { chosen: Some(input), .. }, End { chosen: Some(output), .. }) => {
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

impl End {
    fn notice_loss(&mut self, check: impl FnOnce() -> Outcome) -> bool {
        let lost = self.trouble.is_none() && check().is_err();
        self.trouble = self.trouble.take().or(lost.then(String::new));
        lost
    }

    fn connect(&mut self, name: Outcome<String>, verb: &str, connect: impl FnOnce(&str) -> Outcome) {
        self.trouble = match name {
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
    struct Bench(Arc<Mutex<(Vec<String>, Vec<String>)>>, [String; 2]);

    impl Bench {
        fn plug(&self, names: &str) {
            lock(&self.0).0 = names.split_whitespace().map(String::from).collect();
        }

        fn done(&self) -> String {
            std::mem::take(&mut lock(&self.0).1).join(" ")
        }

        fn check(&self, end: usize) -> Outcome {
            if lock(&self.0).0.contains(&self.1[end]) { Ok(()) } else { Err("it is not there".into()) }
        }

        fn open(&mut self, end: usize, name: &str) -> Outcome {
            self.1[end] = name.into();
            self.check(end).map(|()| lock(&self.0).1.push(name.into()))
        }
    }

    impl Backend for Bench {
        fn inputs(&self) -> Vec<String> {
            lock(&self.0).0.iter().filter(|name| !name.ends_with("port")).cloned().collect()
        }
        fn listen_to(&mut self, input: &str) -> Outcome {
            self.open(0, input)
        }
        fn check_input(&mut self) -> Outcome {
            self.check(0)
        }
        fn outputs(&self) -> Vec<String> {
            lock(&self.0).0.iter().filter(|name| name.ends_with("port")).cloned().collect()
        }
        fn default_output(&self) -> Outcome<String> {
            self.outputs().pop().ok_or("Install a port".into())
        }
        fn send_to(&mut self, output: &str) -> Outcome {
            self.open(1, output)
        }
        fn check_output(&mut self) -> Outcome {
            self.check(1)
        }
        fn buffer_size(&self) -> u32 {
            128
        }
        fn set_buffer_size(&mut self, _: u32) -> Outcome {
            Ok(())
        }
        fn end_notes(&mut self) {
            lock(&self.0).1.push("ends".into());
        }
    }

    #[test]
    fn what_goes_away_ends_the_notes_is_named_and_is_waited_for() {
        let bench = Bench::default();
        bench.plug("interface microphone");
        let mut session =
            Session::start(Engine::new(Arc::default()), Box::new(bench.clone()), |_| None, None, None);
        assert_eq!((bench.done().as_str(), session.trouble()), ("interface", Some("Install a port".into())));
        for (plugged, done, trouble) in [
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
            bench.plug(plugged);
            (0..3).for_each(|_| session.tend());
            assert_eq!((bench.done(), session.trouble().unwrap_or_default()), (done.into(), trouble.into()));
        }
        for (command, done) in [
            (Command::SendTo("other-port".into()), "ends other-port"),
            (Command::BufferSize(64), "ends interface"),
        ] {
            session.obey(command);
            session.tend();
            assert_eq!((bench.done().as_str(), session.trouble()), (done, None));
        }
    }
}
