//! From detected notes to MIDI: voices, bends, scales, messages and files.

#[cfg(any(test, feature = "plugin"))]
mod chord;
mod encoder;
mod file;
mod key;
mod key_estimation;
mod layout;
mod limits;
mod note;
mod quantise;
mod reading;
#[cfg(test)]
mod tests;
mod timeline;
mod voices;

#[cfg(feature = "plugin")]
pub use chord::chord_name;
pub use encoder::Encoder;
pub use file::to_midi;
#[cfg(feature = "plugin")]
pub use key::parse_root;
pub use key::{KeyName, KeySignature};
pub use key_estimation::estimate_key;
pub use layout::{Layout, TICKS_PER_BEAT};
pub use limits::{are_within_limits, hold_limits};
#[cfg(feature = "plugin")]
pub use note::NOTE_NAMES;
pub use note::{Motion, Note, NoteList, key_name, parse_key};
pub use quantise::Quantise;
pub use reading::read_midi;
pub use timeline::{Grid, Meter, Tempo, Timeline};
pub use voices::{Voices, is_audible_change};

use crate::Instrument;

/// How many MIDI note numbers there are.
pub const KEYS: usize = 128;

/// Something that happens to a note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// When it happened in the audio, in seconds.
    pub time: f64,
    /// The MIDI note.
    pub key: u8,
    /// What happened.
    pub action: Action,
}

/// What an [`Event`] does to its note. Bends are in semitones; velocity and pressure run from 1 to 127.
/// `player` indexes [`Settings::players`](crate::Settings::players), if any are named.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "described above")]
pub enum Action {
    /// The note begins. `glided_from` is the key of a note that was bent up or down to this one.
    On { velocity: u8, bend: f32, instrument: Instrument, player: Option<u8>, glided_from: Option<u8> },
    /// The note's bend or pressure changes.
    Move { bend: f32, pressure: u8 },
    /// The note ends. The instrument and player are better estimates than those at its start.
    Off { instrument: Instrument, player: Option<u8> },
}
