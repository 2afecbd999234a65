//! Sends to the system's MIDI: Core MIDI, Windows' ports or ALSA's sequencer.

use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};

use midir::{MidiOutput, MidiOutputConnection};
use rtrb::{Consumer, Producer, RingBuffer};

use super::backend::{Fallible, NAME, find};
use super::midi_client::MidiClient;
use crate::runtime::lock;

const NO_PORT: &str = if cfg!(windows) {
    "No MIDI goes out. Install a loopback driver, such as loopMIDI, and add a port in it: Notetap will find it"
} else if cfg!(target_os = "linux") {
    "No MIDI goes out. Start JACK, or load ALSA's sequencer with \"modprobe snd-seq\""
} else {
    "No MIDI goes out, because the system's MIDI cannot be reached"
};

/// The number of messages that can wait for the sending thread.
const QUEUE: usize = 1024;

struct Message {
    bytes: [u8; 3],
    length: usize,
}

/// The audio callback's queue to the thread that sends MIDI, because sending may block.
pub struct MidiQueue {
    messages: Producer<Message>,
    sender: Thread,
}

impl MidiQueue {
    /// Queues a message of up to three bytes, and returns whether there was room.
    pub fn send(&mut self, bytes: &[u8]) -> bool {
        let mut message = Message { bytes: [0; 3], length: bytes.len() };
        message.bytes[..bytes.len()].copy_from_slice(bytes);
        let is_queued = self.messages.push(message).is_ok();
        self.sender.unpark();
        is_queued
    }
}

#[derive(Default)]
struct Output {
    queue: Option<Consumer<Message>>,
    connection: Option<MidiOutputConnection>,
}

impl Output {
    /// Sends a message, and drops the connection if that fails.
    fn send(&mut self, bytes: &[u8]) {
        if let Some(connection) = &mut self.connection
            && connection.send(bytes).is_err()
        {
            self.connection = None;
        }
    }

    fn flush(&mut self) {
        while let Some(Ok(Message { bytes, length })) = self.queue.as_mut().map(Consumer::pop) {
            self.send(&bytes[..length]);
        }
    }
}

pub struct MidiPort {
    client: MidiClient<MidiOutput>,
    output: Arc<Mutex<Output>>,
    sender: Thread,
    name: String,
}

impl MidiPort {
    /// Starts the sending thread, with no port connected.
    pub fn new() -> Fallible<Self> {
        let output = Arc::<Mutex<Output>>::default();
        let weak = Arc::downgrade(&output);
        let forward = move || {
            while let Some(output) = weak.upgrade() {
                lock(&output).flush();
                drop(output);
                thread::park();
            }
        };
        let sender = thread::Builder::new().name("notetap-midi".into()).spawn(forward)?.thread().clone();
        Ok(Self { client: MidiClient::new(MidiOutput::new), output, sender, name: String::new() })
    }

    /// Makes the queue for a new audio stream, in place of the last one.
    pub fn new_queue(&self) -> MidiQueue {
        let (messages, queue) = RingBuffer::new(QUEUE);
        let mut output = lock(&self.output);
        output.flush();
        output.queue = Some(queue);
        MidiQueue { messages, sender: self.sender.clone() }
    }

    /// The names of the MIDI ports: Notetap's virtual one, where the system has them, and then all others.
    pub fn names(&self) -> Vec<String> {
        let Some(mut others) = self.client.names() else { return Vec::new() };
        // ALSA lists the port by which Notetap receives.
        others.retain(|name| !name.starts_with(&format!("{NAME}:")));
        cfg!(unix).then(|| NAME.into()).into_iter().chain(others).collect()
    }

    pub fn default_name(&self) -> Fallible<String> {
        find(&self.names(), if cfg!(unix) { NAME } else { "loop" }).cloned().ok_or(NO_PORT.into())
    }

    pub fn connect(&mut self, name: &str) -> Fallible {
        self.flush();
        lock(&self.output).connection = None;
        let connection = self.open(name)?;
        lock(&self.output).connection = Some(connection);
        self.name = name.into();
        Ok(())
    }

    fn open(&self, name: &str) -> Fallible<MidiOutputConnection> {
        #[cfg(unix)]
        if name == NAME {
            use midir::os::unix::VirtualOutput;
            return Ok(MidiOutput::new(NAME)?.create_virtual(NAME).map_err(|cause| cause.to_string())?);
        }
        let (client, port) = self.client.find(name)?;
        Ok(client.connect(&port, NAME).map_err(|cause| cause.to_string())?)
    }

    pub fn check(&self) -> Fallible {
        let is_open = lock(&self.output).connection.is_some();
        if is_open && (self.name == NAME && cfg!(unix) || self.names().contains(&self.name)) {
            Ok(())
        } else {
            Err("it has gone".into())
        }
    }

    /// Sends every queued message.
    pub fn flush(&self) {
        lock(&self.output).flush();
    }

    /// Sends a message at once, after every queued one. It may block.
    pub fn send(&self, bytes: &[u8]) {
        let mut output = lock(&self.output);
        output.flush();
        output.send(bytes);
    }
}
