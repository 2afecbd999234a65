//! The system's MIDI: Core MIDI, Windows' ports or ALSA's sequencer.

use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};

use crossbeam_channel::{Receiver, Sender, bounded};
use midir::{MidiOutput, MidiOutputConnection};

use super::backend::{NAME, Outcome, find, hush};
use crate::runtime::shared::lock;

const NO_PORT: &str = if cfg!(windows) {
    "No MIDI goes out. Install a loopback driver, such as loopMIDI, and add a port in it: Notetap will find it"
} else if cfg!(target_os = "linux") {
    "No MIDI goes out. Start JACK, or load ALSA's sequencer with \"modprobe snd-seq\""
} else {
    "No MIDI goes out, because the system's MIDI cannot be reached"
};

type Bytes = ([u8; 3], usize);

/// The audio callback's end. Sending MIDI may block, so it leaves that to a thread.
#[derive(Clone)]
pub struct Outlet(Sender<Bytes>, Thread);

impl Outlet {
    /// Whether there was room.
    pub fn send(&self, bytes: &[u8]) -> bool {
        let taken =
            self.0.try_send((std::array::from_fn(|at| bytes[at.min(bytes.len() - 1)]), bytes.len())).is_ok();
        self.1.unpark();
        taken
    }
}

struct Line {
    messages: Receiver<Bytes>,
    connection: Mutex<Option<MidiOutputConnection>>,
}

impl Line {
    fn flush(&self) {
        let mut connection = lock(&self.connection);
        for (bytes, length) in self.messages.try_iter() {
            connection.take_if(|connection| connection.send(&bytes[..length]).is_err());
        }
    }
}

pub struct MidiPort {
    pub outlet: Outlet,
    line: Arc<Line>,
    name: String,
}

impl MidiPort {
    /// Not yet connected.
    pub fn new() -> Outcome<Self> {
        let (sender, messages) = bounded(1024);
        let line = Arc::new(Line { messages, connection: Mutex::default() });
        let far_end = Arc::downgrade(&line);
        let forward = move || {
            while far_end.upgrade().map(|line| line.flush()).is_some() {
                thread::park();
            }
        };
        let thread = thread::Builder::new().name("notetap-midi".into()).spawn(forward)?.thread().clone();
        Ok(Self { outlet: Outlet(sender, thread), line, name: String::new() })
    }

    /// Its own virtual port, where the system has them, and then all others.
    pub fn names() -> Vec<String> {
        hush();
        let Ok(system) = MidiOutput::new(NAME) else { return Vec::new() };
        let others = system.ports().into_iter().filter_map(|port| name_of(&system, &port));
        cfg!(unix).then(|| NAME.into()).into_iter().chain(others).collect()
    }

    pub fn default_name() -> Outcome<String> {
        find(&Self::names(), if cfg!(unix) { NAME } else { "loop" }).cloned().ok_or(NO_PORT.into())
    }

    pub fn connect(&mut self, name: &str) -> Outcome {
        self.flush();
        *lock(&self.line.connection) = None;
        let connection = open(name)?;
        (*lock(&self.line.connection), self.name) = (Some(connection), name.into());
        Ok(())
    }

    pub fn check(&self) -> Outcome {
        let is_open = lock(&self.line.connection).is_some();
        if is_open && (self.name == NAME && cfg!(unix) || Self::names().contains(&self.name)) {
            Ok(())
        } else {
            Err("it has gone".into())
        }
    }

    /// Returns when all that was sent has gone out.
    pub fn flush(&self) {
        self.line.flush();
    }
}

fn open(name: &str) -> Outcome<MidiOutputConnection> {
    hush();
    let system = MidiOutput::new(NAME)?;
    #[cfg(unix)]
    if name == NAME {
        use midir::os::unix::VirtualOutput;
        return Ok(system.create_virtual(NAME).map_err(|cause| cause.to_string())?);
    }
    let port = system.ports().into_iter().find(|port| name_of(&system, port).as_deref() == Some(name));
    Ok(system.connect(&port.ok_or("it is not there")?, NAME).map_err(|cause| cause.to_string())?)
}

fn name_of(system: &MidiOutput, port: &midir::MidiOutputPort) -> Option<String> {
    let name = system.port_name(port).ok()?;
    // ALSA ends a name with an address, which changes when the device is plugged in again.
    Some(name.rsplit_once(' ').filter(|_| cfg!(target_os = "linux")).map_or(&*name, |(name, _)| name).into())
}
