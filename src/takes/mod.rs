//! All that was played, kept in bounded memory, with the detection delay removed.

pub mod storage;

use std::ops::Range;

use crate::midi::{Action, Event, KEYS, Layout, Meter, NoteList, Tempo, Timeline, to_midi};
use crate::{Instrument, Note, Settings};

/// An hour at over 50 notes a second. Tempo changes count as notes.
pub const MOST_NOTES: usize = 200_000;
/// An hour of three notes that never stop bending. Past it, the oldest notes lose their bends.
pub const MOST_MOTIONS: usize = 1_000_000;
/// An hour of a one-second loop.
pub const MOST_TAKES: usize = 4_000;
/// A note played this much ahead of a take's first beat belongs to it.
const EARLY_SECONDS: f64 = 0.04;
/// With the transport stopped, a rest this long starts a new take.
const LONG_REST_SECONDS: f64 = 20.0;

/// What the audio thread reports. Times are on the plugin's clock.
#[derive(Clone, Copy, Debug)]
pub enum Record {
    /// A new take, which follows the host's bars if the transport is `playing`.
    Begin {
        playing: bool,
        tempo: Tempo,
        meter: Meter,
    },
    Tempo(Tempo),
    Meter(Meter),
    Event(Event),
}

/// One stretch of playing. Its notes' and timeline's seconds count from `start`.
#[derive(Clone, Debug)]
pub struct Take {
    pub id: u64,
    /// Given with its first note.
    pub name: String,
    /// Where it lies on the plugin's clock. One from a project or a file lies before zero.
    pub start: f64,
    /// Whether its beats are the host's. If not, its first note is its first beat.
    pub on_host_bars: bool,
    pub timeline: Timeline,
    pub list: NoteList,
}

impl Take {
    pub fn notes(&self) -> &[Note] {
        &self.list.notes
    }

    /// From the first onset to the last end, on the plugin's clock, which reads `now`.
    pub fn span(&self, now: f64) -> Range<f64> {
        let first = self.notes().iter().take(KEYS).map(|note| note.onset).fold(f64::INFINITY, f64::min);
        let ends = self.notes().iter().rev().take(KEYS).map(|note| self.start + note.offset);
        self.start + first..ends.map(|end| if end.is_finite() { end } else { now }).fold(self.start, f64::max)
    }

    /// Its notes, with any that still sound ended at `now`.
    pub fn finished_notes(&self, now: f64) -> impl Iterator<Item = Note> {
        self.notes().iter().cloned().map(move |mut note| {
            if note.offset.is_infinite() {
                note.end_by((now - self.start).max(note.onset + 0.01));
            }
            note
        })
    }

    /// A MIDI file of the notes that begin `within` a stretch of the plugin's clock.
    pub fn to_midi(&self, now: f64, within: &Range<f64>, settings: &Settings, grid: Option<f64>) -> Vec<u8> {
        let notes: Vec<_> =
            self.finished_notes(now).filter(|note| within.contains(&(self.start + note.onset))).collect();
        to_midi(
            &notes,
            settings,
            &Layout { timeline: self.timeline.clone(), grid, ..Layout::steady(120.0, settings) },
        )
    }
}

/// The takes, oldest first. The last is the one being played, and may be empty.
pub struct Takes {
    all: Vec<Take>,
    /// The take in which each key is sounding.
    sounding: [Option<u64>; KEYS],
    next_id: u64,
    named: u64,
    records_since_trim: usize,
}

impl Default for Takes {
    fn default() -> Self {
        let mut takes =
            Self { all: Vec::new(), sounding: [None; KEYS], next_id: 0, named: 0, records_since_trim: 0 };
        takes.begin(0.0, false, Timeline::steady(120.0));
        takes
    }
}

impl Takes {
    /// Every take, empty or not.
    pub fn all(&self) -> &[Take] {
        &self.all
    }

    /// The takes that have notes.
    pub fn played(&self) -> impl DoubleEndedIterator<Item = &Take> {
        self.all.iter().filter(|take| !take.notes().is_empty())
    }

    pub fn is_sounding(&self, key: u8) -> bool {
        self.sounding[usize::from(key)].is_some()
    }

    pub fn record(&mut self, record: Record) {
        let Some(current) = self.all.last_mut() else { return };
        match record {
            Record::Begin { playing, tempo, meter } => {
                let timeline =
                    Timeline { tempos: vec![Tempo { seconds: 0.0, ..tempo }], meters: vec![meter] };
                self.begin(tempo.seconds, playing, timeline);
            }
            Record::Tempo(tempo) => {
                current.timeline.add_tempo(Tempo { seconds: tempo.seconds - current.start, ..tempo })
            }
            Record::Meter(meter) => current.timeline.add_meter(meter),
            Record::Event(event) => self.record_event(event),
        }
        self.records_since_trim += 1;
        if self.records_since_trim >= 2_000 {
            self.trim();
        }
    }

    /// Adds a finished take, and returns its ID.
    pub fn add(&mut self, name: String, on_host_bars: bool, timeline: Timeline, notes: Vec<Note>) -> u64 {
        let length = notes.iter().map(|note| note.offset).fold(0.0, f64::max);
        let start = self.all.iter().map(|take| take.start).fold(0.0, f64::min) - length - 2.0;
        let number = name.strip_prefix("Take ").and_then(|number| number.parse::<u32>().ok());
        (self.named, self.next_id) = (self.named.max(number.unwrap_or(0).into()), self.next_id + 1);
        let take = Take { id: self.next_id, name, start, on_host_bars, timeline, list: notes.into() };
        self.all.insert(self.all.len() - 1, take);
        self.trim();
        self.next_id
    }

    /// Empties the takes that `doomed` accepts.
    pub fn delete(&mut self, doomed: impl Fn(&Take) -> bool) {
        for take in self.all.iter_mut().filter(|take| doomed(take)) {
            take.list = NoteList::default();
            self.sounding.iter_mut().for_each(|id| *id = id.filter(|&id| id != take.id));
        }
        let current = self.all.last().map(|take| take.id);
        self.all.retain(|take| Some(take.id) == current || !doomed(take));
        if self.played().next().is_none() {
            self.named = 0;
        }
    }

    fn begin(&mut self, start: f64, on_host_bars: bool, timeline: Timeline) {
        // A take that has just ended may still be owed its last notes.
        let owed = self
            .all
            .iter()
            .rposition(|take| take.start < start - 1.0)
            .unwrap_or(0)
            .max(self.all.len().saturating_sub(8));
        let owed_from = self.all.get(owed).map_or(0.0, |take| take.start);
        self.all.retain(|take| !take.notes().is_empty() || take.start >= owed_from);
        self.next_id += 1;
        self.all.push(Take {
            id: self.next_id,
            name: String::new(),
            start,
            on_host_bars,
            timeline,
            list: NoteList::default(),
        });
    }

    fn record_event(&mut self, event: Event) {
        let key = usize::from(event.key);
        if matches!(event.action, Action::On { .. }) {
            // Only needed if the queue overflowed and lost the last note's end.
            self.record_event(Event { action: Action::Off { instrument: Instrument::Auto }, ..event });
            self.sounding[key] = Some(self.take_for_onset(event.time));
        }
        if let Some(take) = self.all.iter_mut().rfind(|take| Some(take.id) == self.sounding[key]) {
            take.list.record(&Event { time: (event.time - take.start).max(0.0), ..event });
        }
        self.sounding[key].take_if(|_| matches!(event.action, Action::Off { .. }));
    }

    fn take_for_onset(&mut self, time: f64) -> u64 {
        if let Some(current) = self.all.last().filter(|take| !take.on_host_bars && !take.notes().is_empty())
            && time > current.span(time).end + LONG_REST_SECONDS
        {
            self.begin(time, false, current.timeline.clone());
        }
        let began = |take: &Take| (0.0..=time + EARLY_SECONDS).contains(&take.start);
        let index = self.all.iter().rposition(began).unwrap_or(self.all.len() - 1);
        let take = &mut self.all[index];
        if take.notes().is_empty() {
            self.named += 1;
            take.name = format!("Take {}", self.named);
            if !take.on_host_bars {
                take.timeline.tempos[0].seconds = (time - take.start).max(0.0);
            }
        }
        take.id
    }

    /// Forgets the oldest of whatever is over its limit.
    fn trim(&mut self) {
        self.records_since_trim = 0;
        let size = |take: &Take| take.notes().len() + take.timeline.tempos.len() + take.timeline.meters.len();
        let mut excess = self.all.iter().map(size).sum::<usize>().saturating_sub(MOST_NOTES);
        while self.all.len() > MOST_TAKES || self.all.len() > 1 && excess >= size(&self.all[0]) {
            excess = excess.saturating_sub(size(&self.all.remove(0)));
        }
        if excess > 0 {
            let oldest = &mut self.all[0];
            let (notes, tempos) = (oldest.notes().len(), &mut oldest.timeline.tempos);
            tempos.drain(..(excess * tempos.len()).div_ceil(notes + tempos.len()).min(tempos.len() - 1));
            oldest.list.forget_first(excess);
        }

        let notes = self.all.iter_mut().flat_map(|take| &mut take.list.notes);
        let mut room = MOST_MOTIONS;
        for note in notes.rev() {
            room = room.saturating_sub(note.motion.len());
            if room == 0 {
                note.motion = Vec::new();
            }
        }
    }
}

#[cfg(test)]
mod tests;
