//! One stretch of playing, or one opened file.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use chrono::Local;

use super::audio::{AudioClip, PlayedAudio};
use super::settings::TakeSettings;
use crate::Note;
use crate::midi::{Grid, KEYS, KeySignature, NoteList, Timeline};

/// The start of a take that came from a project or a file.
const NOT_PLAYED_HERE: f64 = -1.0;
/// A note played this much ahead of a take's first beat belongs to it.
pub const EARLY_SECONDS: f64 = 0.04;
/// Detection is late, so a take may still get notes for this long after the next has begun.
pub const LATE_SECONDS: f64 = 1.0;
/// With the transport stopped, a rest this long starts a new take.
pub const LONG_REST_SECONDS: f64 = 20.0;
/// A take's audio begins this long before its first note, in case the engine missed an earlier one.
pub const LEAD_IN_SECONDS: f64 = 2.0;
/// The format of the time with which the name of a take's file begins.
pub const STAMP: &str = "%Y-%m-%d %H.%M.%S ";

/// The audio file that a take was transcribed from.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub path: PathBuf,
    /// Semitones by which the notes lie over the audio.
    pub transpose: i8,
    /// Whether notes were changed by hand since.
    pub corrected: bool,
}

/// What a played take holds beside the notes that it shows, once it has been refined.
#[derive(Clone, Debug, PartialEq)]
pub struct Versions {
    /// Whether the sent notes are shown, and not the refined ones.
    pub(super) shows_sent: bool,
    /// Whether the refined notes were changed by hand.
    pub(super) is_corrected: bool,
    /// The version that is not shown. The steps of Undo share it.
    pub(super) hidden: Arc<Vec<Note>>,
}

/// The choices that shape what is drawn, played and written. None changes the take's own notes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartOptions {
    pub grid: Option<Grid>,
    /// Whether ends move to the grid too.
    pub ends: bool,
    /// How much of the way notes move, in percent.
    pub strength: u8,
    /// How late every second step is, in percent of a triplet shuffle.
    pub swing: u8,
    /// Whether the same bars are written at one tempo.
    pub steady_tempo: bool,
    /// The key signature. Without one, the scale of the settings gives it.
    pub key: Option<KeySignature>,
}

impl Default for PartOptions {
    fn default() -> Self {
        Self { grid: None, ends: false, strength: 100, swing: 0, steady_tempo: false, key: None }
    }
}

/// Identifies a take in every state that it is saved in, and in the takes folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Identity {
    /// A random number that the takes of one project share.
    pub project: u32,
    /// A random number for this take.
    pub take: u32,
}

impl Identity {
    pub(super) fn new(project: u32) -> Self {
        Self { project, take: random_number() }
    }

    /// The name for a file of this take that is made now.
    pub(super) fn new_file_name(self, extension: &str) -> String {
        format!("{}{:08x}-{:08x}.{extension}", Local::now().format(STAMP), self.project, self.take)
    }
}

/// A number from the system's entropy, so that it differs between instances, copies of the library and runs.
pub(super) fn random_number() -> u32 {
    RandomState::new().hash_one(()) as u32
}

/// One stretch of playing, or one opened file. The times of its notes and timeline are in seconds from `start`.
#[derive(Clone, Debug)]
pub struct Take {
    /// Identifies it within one instance. It is not stored.
    pub id: u64,
    pub identity: Identity,
    /// The name, which is empty until the first note.
    pub name: String,
    /// Where it lies on the plugin's clock, if it [was played here](Self::was_played_here).
    pub start: f64,
    /// Whether its beats mean something: they are the host's, or were found or set. If not, its first
    /// note is its first beat.
    pub has_bars: bool,
    pub timeline: Timeline,
    pub part: PartOptions,
    pub list: NoteList,
    pub source: Option<Source>,
    /// The audio that was played, while it is kept.
    pub audio: Option<PlayedAudio>,
    pub versions: Option<Versions>,
    /// The settings that made its notes, or `None` if a release that did not store them saved it.
    pub made_with: Option<TakeSettings>,
    /// Whether it was named, edited, dragged out, saved or imported, so that only the user may remove it.
    pub is_protected: bool,
    /// Whether it only repeats an earlier take. It is then shown until the next pass is over, and not stored.
    pub is_repeat: bool,
    /// Counts the changes after which a note's index may mean another note.
    pub revision: u64,
    /// The number of records that playing has added to it. Edits do not change it.
    pub(super) record_count: u64,
    /// The extras that a later version stored with it, each as a kind and its bytes.
    pub(super) unknown_extras: Vec<(u8, Vec<u8>)>,
    /// Whether no more playing is added to it.
    pub(super) closed: bool,
}

impl Take {
    /// Makes a take that was not played here.
    pub fn new(name: String, timeline: Timeline, notes: Vec<Note>) -> Self {
        Self {
            id: 0,
            identity: Identity::default(),
            name,
            start: NOT_PLAYED_HERE,
            has_bars: false,
            timeline,
            part: PartOptions::default(),
            list: notes.into(),
            source: None,
            audio: None,
            versions: None,
            made_with: None,
            is_protected: false,
            is_repeat: false,
            revision: 0,
            record_count: 0,
            unknown_extras: Vec::new(),
            closed: true,
        }
    }

    /// Whether all that is stored of the two takes is equal, but for their audio.
    pub(super) fn has_content_of(&self, other: &Self) -> bool {
        // Every field is named, so that a new one cannot be forgotten here.
        let Self {
            identity,
            name,
            has_bars,
            timeline,
            part,
            list,
            source,
            versions,
            made_with,
            is_protected,
            record_count,
            unknown_extras,
            id: _,
            audio: _,
            start: _,
            is_repeat: _,
            revision: _,
            closed: _,
        } = other;
        (&self.identity, &self.is_protected, &self.record_count) == (identity, is_protected, record_count)
            && (&self.name, &self.has_bars, &self.timeline) == (name, has_bars, timeline)
            && (&self.source, &self.part, &self.unknown_extras) == (source, part, unknown_extras)
            && (&self.made_with, &self.versions) == (made_with, versions)
            && self.list.notes == list.notes
    }

    /// Whether any of its notes has not ended.
    pub(super) fn is_sounding(&self) -> bool {
        self.notes().iter().rev().any(|note| note.offset.is_infinite())
    }

    /// Whether it is saved with the project.
    pub fn is_stored(&self) -> bool {
        !self.is_empty() && !self.is_repeat
    }

    pub fn notes(&self) -> &[Note] {
        &self.list.notes
    }

    pub fn was_played_here(&self) -> bool {
        self.start >= 0.0
    }

    /// Its audio, if the project refers to that. It does once the take has been protected.
    pub(super) fn stored_audio(&self) -> Option<&PlayedAudio> {
        let audio = self.audio.as_ref()?;
        (!self.is_empty() && (self.is_protected || audio.clip.is_none())).then_some(audio)
    }

    pub(super) fn clip_in_memory(&self) -> Option<&Arc<AudioClip>> {
        self.audio.as_ref()?.clip.as_ref()
    }

    /// Whether it holds nothing. A transcription always counts, so that one with no notes can be made again.
    pub fn is_empty(&self) -> bool {
        self.notes().is_empty() && self.source.is_none() && self.versions.is_none()
    }

    /// Deletes the take in a way that can be undone, by leaving it empty.
    pub fn clear(&mut self) {
        (self.list, self.source, self.versions) = (NoteList::default(), None, None);
    }

    /// When `note` ends, if the clock reads `now`.
    pub fn end_of(&self, note: &Note, now: f64) -> f64 {
        if note.offset.is_finite() { note.offset } else { (now - self.start).max(note.onset + 0.01) }
    }

    /// The span from the first onset, or the start of its file, to the last end, in seconds.
    pub fn extent(&self, now: f64) -> Range<f64> {
        let first = if self.source.is_some() { 0.0 } else { self.first_onset().unwrap_or(0.0) };
        first..self.notes().iter().map(|note| self.end_of(note, now)).fold(first, f64::max)
    }

    pub fn first_onset(&self) -> Option<f64> {
        // Notes are recorded as they are decided, which is nearly in order.
        self.notes().iter().take(KEYS).map(|note| note.onset).reduce(f64::min)
    }

    /// A copy of `note` that is ended at `now`, if it still sounds.
    pub fn finished(&self, note: &Note, now: f64) -> Note {
        let mut finished = note.clone();
        if note.offset.is_infinite() {
            finished.end_by(self.end_of(note, now));
        }
        finished
    }

    pub fn finished_notes(&self, now: f64) -> impl Iterator<Item = Note> {
        self.notes().iter().map(move |note| self.finished(note, now))
    }

    /// Moves an empty take's start back to `time` on the plugin's clock, and keeps its beats where they are.
    pub(super) fn start_by(&mut self, time: f64) {
        let earlier = (self.start - time.max(0.0)).max(0.0);
        self.start -= earlier;
        self.timeline.tempos.iter_mut().for_each(|tempo| tempo.seconds += earlier);
    }

    /// Makes room for a note that was put before the first beat, where a MIDI file cannot hold it.
    /// `first_before` was the first onset before the notes changed.
    pub(super) fn make_room_at_start(&mut self, first_before: Option<f64>) {
        let Some(seconds) = self.first_onset() else { return };
        if first_before.is_some_and(|before| seconds >= before) {
            return;
        }
        let early = -self.timeline.beat(seconds);
        let bar = self.timeline.meters[0].bar_beats();
        if early > 0.0 {
            delay_beats(&mut self.timeline, if self.has_bars { (early / bar).ceil() * bar } else { early });
            if !self.has_bars {
                self.timeline.meters[0].beat = 0.0;
            }
        }
    }
}

pub(super) fn delay_beats(timeline: &mut Timeline, beats: f64) {
    timeline.tempos.iter_mut().for_each(|tempo| tempo.beat += beats);
    timeline.meters.iter_mut().for_each(|meter| meter.beat += beats);
}
