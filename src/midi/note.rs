//! Whole notes, and their names.

use super::{Action, Event, KEYS};
use crate::Instrument;
use crate::spectrum::HOP_SECONDS;

/// A note that was played.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// When it begins, in seconds.
    pub onset: f64,
    /// When it ends, in seconds.
    pub offset: f64,
    /// The MIDI note: 60 is middle C.
    pub key: u8,
    /// From 1 to 127.
    pub velocity: u8,
    /// The likeliest instrument, or [`Instrument::Auto`] if there is none.
    pub instrument: Instrument,
    /// Who played it, as an index into [`Settings::players`](crate::Settings::players), if any are named.
    pub player: Option<u8>,
    /// How it moves, in order of time. Empty without expression.
    pub motion: Vec<Motion>,
}

/// A note's pitch and loudness from one moment on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// Seconds after the onset.
    pub after: f32,
    /// Semitones above the key.
    pub bend: f32,
    /// From 1 to 127.
    pub pressure: u8,
}

impl Note {
    /// A note with no motion and no known instrument.
    pub fn new(onset: f64, offset: f64, key: u8, velocity: u8) -> Self {
        Self { onset, offset, key, velocity, instrument: Instrument::Auto, player: None, motion: Vec::new() }
    }

    /// Ends the note at `time`, if it lasts longer.
    pub(crate) fn end_by(&mut self, time: f64) {
        self.offset = self.offset.min(time);
        let length = (self.offset - self.onset) as f32;
        self.motion.retain(|motion| motion.after < length);
    }

    /// Ends the note within audio of `length` seconds. Returns false if it begins after that.
    pub(crate) fn trim_to(&mut self, length: f64) -> bool {
        self.end_by(length.max(self.onset + HOP_SECONDS));
        self.onset < length
    }

    /// The note's events, in order: on, each movement, and off.
    pub(crate) fn events(&self) -> impl Iterator<Item = Event> {
        let Self { key, velocity, instrument, player, .. } = *self;
        let bend = self.motion.first().filter(|motion| motion.after == 0.0).map_or(0.0, |motion| motion.bend);
        let moves = self.motion.iter().filter(|motion| motion.after > 0.0).map(
            |&Motion { after, bend, pressure }| {
                (self.onset + f64::from(after), Action::Move { bend, pressure })
            },
        );
        [(self.onset, Action::On { velocity, bend, instrument, player, glided_from: None })]
            .into_iter()
            .chain(moves)
            .chain([(self.offset, Action::Off { instrument, player })])
            .map(move |(time, action)| Event { time, key, action })
    }
}

/// Collects note events into notes.
#[derive(Clone, Debug)]
pub struct NoteList {
    /// The notes, in the order that they were detected. One that still sounds ends at infinity.
    pub notes: Vec<Note>,
    /// For each key, the index in `notes` of its sounding note.
    sounding: [Option<u32>; KEYS],
}

impl Default for NoteList {
    fn default() -> Self {
        Self::from(Vec::new())
    }
}

impl From<Vec<Note>> for NoteList {
    fn from(notes: Vec<Note>) -> Self {
        Self { notes, sounding: [None; KEYS] }
    }
}

impl NoteList {
    /// Adds an event. One for a note that never began is ignored.
    pub fn record(&mut self, &Event { time, key, action }: &Event) {
        let sounding = &mut self.sounding[usize::from(key)];
        match (action, sounding.map(|index| &mut self.notes[index as usize])) {
            (Action::On { velocity, bend, instrument, player, .. }, None) => {
                *sounding = Some(self.notes.len() as u32);
                let mut motion = Vec::new();
                if bend != 0.0 {
                    motion.push(Motion { after: 0.0, bend, pressure: velocity });
                }
                self.notes.push(Note {
                    onset: time,
                    offset: f64::INFINITY,
                    key,
                    velocity,
                    instrument,
                    player,
                    motion,
                });
            }
            (Action::Move { bend, pressure }, Some(note)) => {
                note.motion.push(Motion { after: (time - note.onset).max(0.0) as f32, bend, pressure });
            }
            (Action::Off { instrument, player }, Some(note)) => {
                note.end_by(time.max(note.onset + 0.001));
                note.motion.shrink_to_fit();
                (note.instrument, note.player, *sounding) = (instrument, player, None);
            }
            _ => {}
        }
    }

    /// The index in `notes` of the note that sounds on `key`.
    pub fn sounding(&self, key: u8) -> Option<usize> {
        self.sounding[usize::from(key)].map(|index| index as usize)
    }

    /// Drops up to `count` of the oldest notes.
    #[cfg(feature = "plugin")]
    pub fn forget_first(&mut self, count: usize) {
        let count = self.notes.drain(..count.min(self.notes.len())).len() as u32;
        self.sounding.iter_mut().for_each(|index| *index = index.and_then(|index| index.checked_sub(count)));
    }

    /// The notes in order of onset.
    pub fn into_notes(mut self) -> Vec<Note> {
        self.notes.sort_by(|a, b| a.onset.total_cmp(&b.onset).then(a.key.cmp(&b.key)));
        self.notes
    }
}

/// The names of the twelve pitch classes, from C.
pub const NOTE_NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// The name of a MIDI note, such as `C#4`. Middle C is `C4`.
pub fn key_name(key: u8) -> String {
    format!("{}{}", NOTE_NAMES[usize::from(key % 12)], i16::from(key / 12) - 1)
}

/// Reads a MIDI number, or a name such as `C#4` or `Db4`.
pub fn parse_key(text: &str) -> Option<u8> {
    let text = text.trim();
    let named = || {
        let mut letters = text.chars();
        let letter = letters.next()?.to_ascii_uppercase();
        let natural = NOTE_NAMES.iter().position(|name| name.len() == 1 && name.starts_with(letter))? as i32;
        let rest = letters.as_str();
        let octave = rest.trim_start_matches(['#', '♯', 's', 'b', '♭']);
        let signs =
            rest[..rest.len() - octave.len()].chars().map(|sign| if "b♭".contains(sign) { -1 } else { 1 });
        if signs.clone().count() > 2 {
            return None;
        }
        let accidental: i32 = signs.sum();
        u8::try_from(natural + accidental + 12 * (i32::from(octave.parse::<i8>().ok()?) + 1)).ok()
    };
    text.parse().ok().or_else(named).filter(|&key| usize::from(key) < KEYS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_back() {
        (0..128).for_each(|key| assert_eq!(parse_key(&key_name(key)), Some(key)));
        assert_eq!([21, 60, 108].map(key_name), ["A0", "C4", "C8"]);
        assert_eq!(["Db4", "c#4", "061", "Cs4", "bb3"].map(parse_key), [61, 61, 61, 61, 58].map(Some));
        assert_eq!(["", "H4", "128", "C", "G#9", "é4"].map(parse_key), [None; 6]);
    }
}
