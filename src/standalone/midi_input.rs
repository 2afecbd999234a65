//! Takes a footswitch's messages from one of the system's MIDI ports.

use std::sync::{Arc, Mutex};

use midi_types::MidiMessage;
use midir::{MidiInput, MidiInputConnection};
use rtrb::{Consumer, Producer, RingBuffer};

use super::backend::{Fallible, NAME};
use super::engine::parse_control;
use super::midi_client::MidiClient;
use crate::runtime::lock;

/// The number of messages that can wait for the audio callback.
const QUEUE: usize = 1024;

pub struct MidiInputPort {
    client: MidiClient<MidiInput>,
    /// The system's MIDI thread locks this, and the audio callback holds the other end.
    queue: Arc<Mutex<Option<Producer<MidiMessage>>>>,
    connection: Option<(String, MidiInputConnection<()>)>,
}

impl Default for MidiInputPort {
    fn default() -> Self {
        Self { client: MidiClient::new(MidiInput::new), queue: Arc::default(), connection: None }
    }
}

impl MidiInputPort {
    /// Makes the queue for a new audio stream, in place of the last one.
    pub fn new_queue(&self) -> Consumer<MidiMessage> {
        let (queue, messages) = RingBuffer::new(QUEUE);
        *lock(&self.queue) = Some(queue);
        messages
    }

    pub fn names(&self) -> Vec<String> {
        self.client.names().unwrap_or_default()
    }

    pub fn connect(&mut self, name: Option<&str>) -> Fallible {
        self.connection = None;
        let Some(name) = name else { return Ok(()) };
        let ((client, port), queue) = (self.client.find(name)?, Arc::clone(&self.queue));
        let receive = move |_, bytes: &[u8], _: &mut ()| {
            if let (Some(message), Some(queue)) = (parse_control(bytes), lock(&queue).as_mut()) {
                // It is full only while no audio runs.
                let _ = queue.push(message);
            }
        };
        let connection = client.connect(&port, NAME, receive, ()).map_err(|cause| cause.to_string())?;
        self.connection = Some((name.into(), connection));
        Ok(())
    }

    pub fn check(&self) -> Fallible {
        match &self.connection {
            Some((name, _)) if !self.names().contains(name) => Err("it has gone".into()),
            _ => Ok(()),
        }
    }
}
