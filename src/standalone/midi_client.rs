//! A client of the system's MIDI, for either direction.

use std::cell::RefCell;

use midir::{InitError, MidiIO};

use super::backend::{Fallible, NAME, silence_alsa_errors};

/// Lists ports with one client for the whole run, because Core MIDI's clients are never freed.
pub struct MidiClient<Direction> {
    lister: RefCell<Option<Direction>>,
    new: fn(&str) -> Result<Direction, InitError>,
}

impl<Direction: MidiIO> MidiClient<Direction> {
    pub fn new(new: fn(&str) -> Result<Direction, InitError>) -> Self {
        Self { lister: RefCell::new(None), new }
    }

    /// Every port with its name, or `None` while the system's MIDI cannot be reached.
    fn ports(&self) -> Option<Vec<(String, Direction::Port)>> {
        silence_alsa_errors();
        let mut lister = self.lister.borrow_mut();
        if lister.is_none() {
            *lister = (self.new)(NAME).ok();
        }
        let lister = lister.as_ref()?;
        let named = |port| Some((without_address(lister.port_name(&port).ok()?), port));
        Some(lister.ports().into_iter().filter_map(named).collect())
    }

    pub fn names(&self) -> Option<Vec<String>> {
        Some(self.ports()?.into_iter().map(|(name, _)| name).collect())
    }

    /// The port of this name, and a new client with which to connect to it.
    pub fn find(&self, name: &str) -> Fallible<(Direction, Direction::Port)> {
        let found = self.ports().into_iter().flatten().find(|(other, _)| other == name);
        let (_, port) = found.ok_or("it is not there")?;
        Ok(((self.new)(NAME)?, port))
    }
}

/// ALSA ends a name with an address, which changes when the device is plugged in again.
fn without_address(name: String) -> String {
    match name.rsplit_once(' ') {
        Some((name, _address)) if cfg!(target_os = "linux") => name.into(),
        _ => name,
    }
}
