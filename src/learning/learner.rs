//! Learning by ear, from single notes played one after another.

use std::collections::BTreeMap;

use super::segmenter::{Segment, Segmenter};
use super::sound::{Fault, MAX_SECOND_NOTE, Sound};
use super::{Lesson, Recording, key_of};
use crate::Error;
use crate::audio_file::Audio;
use crate::error::RATES;
use crate::input::PlayingLevel;

/// A sound this far under the playing is a finger or a damper, and one this far over it is an accident.
const MAX_UNDER_DB: f32 = 25.0;
const MAX_OVER_DB: f32 = 18.0;
/// A sound that stops abruptly within this many seconds leaves a click, at least this much softer.
const CLICK_SECONDS: f64 = 2.0;
const CLICK_UNDER_DB: f32 = 15.0;
/// A clear note that comes this many seconds after the last is taken however soft it is.
const REST_SECONDS: f64 = 4.0;
/// What sounds under this level from the first instant is the room.
const BACKGROUND_DB: f32 = -45.0;
/// Hardly any chord has so weak a second note.
const CLEAR: f64 = 0.3;
const ADVICE: &str = "Play single notes from low to high, each for about a second";

/// A sound that was played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heard {
    /// Seconds into the audio.
    pub onset: f64,
    /// A fractional MIDI note, or why it cannot be learned from.
    pub pitch: Result<f64, Fault>,
}

impl Heard {
    /// The nearest key.
    pub fn key(&self) -> Option<u8> {
        self.pitch.ok().map(key_of)
    }
}

/// Where a key's template would come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg(feature = "plugin")]
pub enum Coverage {
    /// Its own note.
    Played,
    /// A close neighbour.
    Near,
    /// A note so far away that this one is worth playing.
    Far,
    /// It would have none.
    Outside,
}

/// The latest sound. It joins the notes only when the next begins, so that until then a correction
/// brings back the note that it seemed to replace.
struct Latest {
    sound: Sound,
    heard: Heard,
    is_corrected: bool,
}

/// A sound that was taken for a note.
#[derive(Clone, Copy)]
struct PlayedNote {
    onset: f64,
    pitch: f64,
    level_db: f32,
}

impl Latest {
    fn as_note(&self) -> Option<PlayedNote> {
        Some(PlayedNote {
            onset: self.heard.onset,
            pitch: self.heard.pitch.ok()?,
            level_db: self.sound.level_db(),
        })
    }

    fn is_clear(&self) -> bool {
        self.is_corrected || self.sound.pitch(self.heard.pitch.ok(), CLEAR).is_ok()
    }

    /// Whether `sound` is only the click with which this one stops: it has that one's pitch, or none.
    fn is_ended_by(&self, sound: &Sound) -> bool {
        let [own, click] = [&self.sound, sound].map(|sound| sound.pitch(None, f64::INFINITY).ok());
        sound.segment.onset < self.heard.onset + CLICK_SECONDS
            && sound.level_db() < self.sound.level_db() - CLICK_UNDER_DB
            && click.is_none_or(|click| own.is_some_and(|own| (own - click).abs() < 0.5))
    }

    fn is_chord(&self) -> bool {
        self.heard.pitch == Err(Fault::Chord)
    }
}

/// Listens to an instrument. It allocates, so it is not for the audio thread.
pub struct Learner {
    rate: f64,
    segmenter: Segmenter,
    notes: BTreeMap<u8, Recording>,
    latest: Option<Latest>,
    /// The last of `notes` to be played.
    previous: Option<PlayedNote>,
    level: PlayingLevel,
    /// How many sounds before the latest were clearly single notes, and how many chords.
    singles: usize,
    chords: usize,
}

impl Learner {
    /// For mono audio at `rate` hertz.
    pub fn new(rate: f64) -> Result<Self, Error> {
        if !RATES.contains(&rate) {
            return Err(Error::SampleRate(rate));
        }
        let (segmenter, notes, level) = (Segmenter::new(rate), BTreeMap::new(), PlayingLevel::default());
        Ok(Self { rate, segmenter, notes, latest: None, previous: None, level, singles: 0, chords: 0 })
    }

    /// Takes the next samples, and returns the sounds that ended. A key that is played again is replaced.
    pub fn push(&mut self, samples: &[f32]) -> Vec<Heard> {
        self.segmenter.push(samples).into_iter().filter_map(|segment| self.take(segment)).collect()
    }

    /// Ends the note that is sounding.
    pub fn finish(&mut self) -> Vec<Heard> {
        self.segmenter.finish().into_iter().filter_map(|segment| self.take(segment)).collect()
    }

    /// The latest sound, from a moment after it began.
    #[cfg(feature = "plugin")]
    pub fn last(&self) -> Option<Heard> {
        self.latest.as_ref().map(|latest| latest.heard)
    }

    /// Takes the latest sound to be `key`, whatever was heard.
    #[cfg(feature = "plugin")]
    pub fn correct(&mut self, key: u8) {
        if let Some(latest) = &mut self.latest {
            (latest.heard.pitch, latest.is_corrected) = (Ok(latest.sound.tuning_of(key)), true);
        }
    }

    /// Leaves out the note that was played for `key`.
    #[cfg(feature = "plugin")]
    pub fn forget(&mut self, key: u8) {
        self.notes.remove(&key);
        self.latest.take_if(|latest| latest.heard.key() == Some(key));
    }

    /// What the bank would have for `key`, if it were made now.
    #[cfg(feature = "plugin")]
    pub fn coverage(&self, key: u8) -> Coverage {
        let played: Vec<_> =
            self.notes.keys().copied().chain(self.last().and_then(|last| last.key())).collect();
        match played.iter().map(|played| played.abs_diff(key)).min() {
            Some(0) => Coverage::Played,
            _ if !Lesson::range_of(&played).is_some_and(|range| range.contains(&key)) => Coverage::Outside,
            Some(..=Lesson::MARGIN_KEYS) => Coverage::Near,
            _ => Coverage::Far,
        }
    }

    /// Learns from the notes so far, which takes a second or more.
    pub fn lesson(&self, name: &str) -> Result<Lesson, Error> {
        let mut notes = self.notes.clone();
        notes.extend(self.latest.as_ref().and_then(|latest| self.recording(latest)));
        let singles = self.singles + self.latest.iter().filter(|latest| latest.is_clear()).count();
        let chords = self.chords + self.latest.iter().filter(|latest| latest.is_chord()).count();
        // Some chords pass for notes, so among this many the rest are not to be trusted.
        let complaint = match notes.len() {
            _ if chords > singles => "Chords were heard, or notes too fast to part",
            0 => "No note was heard. Check the input and its level",
            1 => "Only one note was heard",
            _ => return Lesson::from_recordings(name, &notes.into_values().collect::<Vec<_>>()),
        };
        Err(Error::Unsuitable(format!("{complaint}. {ADVICE}")))
    }

    fn recording(&self, Latest { sound, heard, .. }: &Latest) -> Option<(u8, Recording)> {
        let audio = Audio { samples: sound.segment.samples.clone(), rate: self.rate };
        heard.pitch.ok().map(|pitch| (key_of(pitch), Recording { pitch, audio }))
    }

    fn take(&mut self, segment: Segment) -> Option<Heard> {
        if segment.is_complete {
            return self.complete_latest(segment);
        }
        let sound = Sound::new(segment, self.rate);
        let previous = self.latest.as_ref().and_then(Latest::as_note).or(self.previous);
        if self.is_incidental(&sound, previous) {
            return None;
        }
        if let Some(latest) = self.latest.take() {
            self.singles += usize::from(latest.is_clear());
            self.chords += usize::from(latest.is_chord());
            self.notes.extend(self.recording(&latest));
        }
        let (onset, level_db) = (sound.segment.onset, sound.level_db());
        let mut pitch = sound.pitch(previous.map(|note| note.pitch), MAX_SECOND_NOTE);
        let is_note = pitch.is_ok();
        let is_too_loud = self.level.is_established() && level_db > self.level.level_db() + MAX_OVER_DB;
        if is_too_loud && !matches!(pitch, Err(Fault::Hum | Fault::Noise)) {
            pitch = Err(Fault::TooLoud);
        }
        // Loud notes count too, so that the level follows when the gain has been turned up.
        if is_note {
            self.level.add(onset, level_db);
        }
        self.previous = previous;
        self.latest = Some(Latest { sound, heard: Heard { onset, pitch }, is_corrected: false });
        None
    }

    fn complete_latest(&mut self, segment: Segment) -> Option<Heard> {
        let latest = self.latest.as_mut().filter(|latest| latest.heard.onset == segment.onset)?;
        latest.sound.complete(segment, self.rate);
        // What follows an accident within its segment must not make a note of it.
        if !latest.is_corrected && !matches!(latest.heard.pitch, Err(Fault::Hum | Fault::TooLoud)) {
            latest.heard.pitch = latest.sound.pitch(self.previous.map(|note| note.pitch), MAX_SECOND_NOTE);
        }
        Some(latest.heard)
    }

    /// Whether `sound` is the room, a finger or a damper, which are passed over without a word.
    fn is_incidental(&self, sound: &Sound, previous: Option<PlayedNote>) -> bool {
        let (onset, level_db) = (sound.segment.onset, sound.level_db());
        if self.latest.as_ref().is_some_and(|latest| latest.is_ended_by(sound)) {
            return true;
        }
        let Some(previous) = previous else { return onset < 0.05 && level_db < BACKGROUND_DB };
        if sound.pitch(Some(previous.pitch), CLEAR).is_err() {
            return level_db < previous.level_db - MAX_UNDER_DB;
        }
        level_db < self.level.level_db() - MAX_UNDER_DB && onset < previous.onset + REST_SECONDS
    }
}
