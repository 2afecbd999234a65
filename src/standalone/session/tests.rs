//! The session, with devices that come and go.

use super::*;

/// The devices that are plugged in, and what has been done with them.
#[derive(Clone, Default)]
struct FakeDevices(Arc<Mutex<(Vec<String>, Vec<String>)>>, [String; 3]);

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
        lock(&self.0)
            .0
            .iter()
            .filter(|name| ["interface", "microphone"].contains(&name.as_str()))
            .cloned()
            .collect()
    }
    fn listen_to(&mut self, input: &str) -> Fallible {
        self.open(0, input)
    }
    fn check_input(&mut self) -> Fallible {
        self.check(0)
    }
    fn input_delay(&self) -> f32 {
        0.0
    }
    fn connect_speakers(&mut self) -> Fallible {
        if lock(&self.0).0.contains(&"no-speakers".into()) { Err("they have gone".into()) } else { Ok(()) }
    }
    fn midi_inputs(&self) -> Vec<String> {
        self.outputs()
    }
    fn receive_from(&mut self, port: Option<&str>) -> Fallible {
        self.1[2].clear();
        port.map_or(Ok(()), |port| self.open(2, port))
    }
    fn check_midi_input(&mut self) -> Fallible {
        if self.1[2].is_empty() { Ok(()) } else { self.check(2) }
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
        Session::start(Engine::new(Arc::default()), Box::new(devices.clone()), |_| None, Choices::default());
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

#[test]
fn a_lost_pedal_or_speakers_are_reported_and_retried_and_the_output_is_never_an_input() {
    let devices = FakeDevices::default();
    devices.plug("interface pedal-port loop-port");
    let choices = Choices { midi_input: Some("pedal-port".into()), ..Choices::default() };
    let mut session =
        Session::start(Engine::new(Arc::default()), Box::new(devices.clone()), |_| None, choices);
    assert_eq!(devices.done(), "loop-port interface pedal-port");
    assert_eq!(session.state.midi_input.choices, ["pedal-port"]);
    for (plugged, done, problem) in [
        (
            "interface loop-port",
            "ends",
            "Cannot take MIDI from pedal-port: it is not there. Notetap will keep trying.",
        ),
        (
            "interface loop-port pedal-port no-speakers",
            "pedal-port",
            "Cannot play the built-in synth: they have gone. Notetap will keep trying.",
        ),
        ("interface loop-port pedal-port", "", ""),
    ] {
        devices.plug(plugged);
        (0..3).for_each(|_| session.poll());
        assert_eq!((devices.done(), session.state.problems().concat()), (done.into(), problem.into()));
        assert_eq!(session.error(), None);
    }
    let own = "Cannot take MIDI from loop-port: it is Notetap's own output.";
    for (command, done, problem) in [
        (Command::ReceiveFrom(Some("loop-port".into())), "ends", own),
        (Command::SendTo("pedal-port".into()), "ends pedal-port loop-port", ""),
        (Command::SendTo("loop-port".into()), "ends loop-port", own),
        (Command::ReceiveFrom(None), "ends", ""),
    ] {
        session.execute(command);
        session.poll();
        assert_eq!((devices.done(), session.state.problems().concat()), (done.into(), problem.into()));
    }
}
