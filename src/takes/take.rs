//! One stretch of playing, or one opened file.

use std::ops::Range;
use std::path::PathBuf;

use crate::midi::{KEYS, NoteList, Quantise, Timeline};
use crate::notes::gather_parts;
use crate::rhythm::{Bars, Export, ExportOptions, KeyChoice};
use crate::{Note, Settings};

/// The start of a take that came from a project or a file.
const NOT_PLAYED_HERE: f64 = -1.0;

/// The audio file that a take was transcribed from.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub path: PathBuf,
    /// Semitones by which the notes lie over the audio.
    pub transpose: i8,
    /// Whether notes were changed by hand since.
    pub corrected: bool,
}

/// Its notes' and timeline's seconds count from `start`.
#[derive(Clone, Debug)]
pub struct Take {
    pub id: u64,
    /// Given with its first note.
    pub name: String,
    /// Where it lies on the plugin's clock, if it [was played here](Self::was_played_here).
    pub start: f64,
    /// Whether its beats mean something: they are the host's, or were found or set. If not, its first
    /// note is its first beat.
    pub has_bars: bool,
    pub timeline: Timeline,
    pub list: NoteList,
    pub source: Option<Source>,
    /// Counts the changes after which a note's index may mean another note.
    pub revision: u64,
    /// No more playing is added to it.
    pub(super) closed: bool,
}

impl Take {
    /// One that was not played here.
    pub fn new(name: String, timeline: Timeline, notes: Vec<Note>) -> Self {
        Self {
            id: 0,
            name,
            start: NOT_PLAYED_HERE,
            has_bars: false,
            timeline,
            list: notes.into(),
            source: None,
            revision: 0,
            closed: true,
        }
    }

    pub fn notes(&self) -> &[Note] {
        &self.list.notes
    }

    pub fn was_played_here(&self) -> bool {
        self.start >= 0.0
    }

    /// A file in which no note was found is still there to be adjusted.
    pub fn is_empty(&self) -> bool {
        self.notes().is_empty() && self.source.is_none()
    }

    /// Leaves it empty, which is how an undoable deletion is done.
    pub fn clear(&mut self) {
        (self.list, self.source) = (NoteList::default(), None);
    }

    /// When `note` ends, if the clock reads `now`.
    pub fn end_of(&self, note: &Note, now: f64) -> f64 {
        if note.offset.is_finite() { note.offset } else { (now - self.start).max(note.onset + 0.01) }
    }

    /// From the first onset, or the start of its file, to the last end.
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

    /// A MIDI file of some of its `notes`, which begins at the bar line on `first_beat`.
    pub fn clip(&self, notes: &[Note], first_beat: f64, settings: &Settings, grid: Option<f64>) -> Vec<u8> {
        let mut timeline = self.timeline.clone();
        delay_beats(&mut timeline, -first_beat);
        let Timeline { tempos, meters } = &mut timeline;
        tempos.drain(..tempos.partition_point(|tempo| tempo.beat <= 0.0).saturating_sub(1));
        meters.drain(..meters.partition_point(|meter| meter.beat <= 0.0).saturating_sub(1));
        if meters[0].beat < 0.0 {
            meters[0].beat = meters[0].beat.rem_euclid(meters[0].bar_beats());
        }
        let mut notes = notes.to_vec();
        gather_parts(&mut notes, settings);
        let options = ExportOptions {
            bars: Bars::Given(timeline),
            steady_tempo: false,
            quantise: grid.map(Quantise::starts_to),
            key: KeyChoice::FromScale,
        };
        Export::new(&notes, settings, &options).to_midi()
    }

    /// While it has no notes, reaches back to `time` on the plugin's clock, and keeps its beats where they are.
    pub(super) fn start_by(&mut self, time: f64) {
        let earlier = (self.start - time.max(0.0)).max(0.0);
        self.start -= earlier;
        self.timeline.tempos.iter_mut().for_each(|tempo| tempo.seconds += earlier);
    }

    /// Makes room for a note that was put before the first beat, where a MIDI file cannot hold it.
    pub(super) fn start_before(&mut self, seconds: f64) {
        let early = -self.timeline.beat(seconds);
        let bar = self.timeline.meters[0].bar_beats();
        if early > 0.0 {
            delay_beats(&mut self.timeline, if self.has_bars { (early / bar).ceil() * bar } else { early });
            self.timeline.meters[0].beat *= f64::from(self.has_bars);
        }
    }
}

fn delay_beats(timeline: &mut Timeline, beats: f64) {
    timeline.tempos.iter_mut().for_each(|tempo| tempo.beat += beats);
    timeline.meters.iter_mut().for_each(|meter| meter.beat += beats);
}
