//! All that was played, kept in bounded memory, with the detection delay removed.

pub mod autosave;
mod changes;
mod edit;
pub mod format;
mod history;
mod take;

pub use edit::{Edit, MIN_NOTE_SECONDS, can_be_split};
pub use history::Direction;
use history::History;
pub use take::{Source, Take};

use crate::Instrument;
use crate::midi::{Action, Event, KEYS, Meter, Tempo, Timeline};

/// An hour at over 50 notes a second. Tempo changes count as notes.
pub const MAX_NOTES: usize = 200_000;
/// An hour of three notes that never stop bending. Past it, the oldest notes lose their bends.
pub const MAX_MOTIONS: usize = 1_000_000;
/// An hour of a one-second loop.
pub const MAX_TAKES: usize = 4_000;
/// A note played this much ahead of a take's first beat belongs to it.
const EARLY_SECONDS: f64 = 0.04;
/// A transport that breaks off again sooner than this has not settled: it is being scrubbed.
pub const SETTLING_SECONDS: f64 = 0.3;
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

/// The takes, oldest first. The last is the one being played, and may be empty.
pub struct Takes {
    all: Vec<Take>,
    /// The take in which each key is sounding.
    sounding: [Option<u64>; KEYS],
    next_id: u64,
    named: u64,
    records_since_trim: usize,
    history: History,
    /// While set, what is played is not kept.
    pub paused: bool,
}

impl Default for Takes {
    fn default() -> Self {
        let mut takes = Self {
            all: Vec::new(),
            sounding: [None; KEYS],
            next_id: 0,
            named: 0,
            records_since_trim: 0,
            history: History::default(),
            paused: false,
        };
        takes.begin(0.0, false, Timeline::steady(120.0));
        takes
    }
}

impl Takes {
    /// Every take, empty or not.
    pub fn all(&self) -> &[Take] {
        &self.all
    }

    /// The takes that are not empty.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Take> {
        self.all.iter().filter(|take| !take.is_empty())
    }

    pub fn get(&self, id: u64) -> Option<&Take> {
        self.iter().rfind(|take| take.id == id)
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

    /// Forgets the takes that `doomed` accepts, for good.
    pub fn delete(&mut self, doomed: impl Fn(&Take) -> bool) {
        for take in self.all.iter_mut().filter(|take| doomed(take)) {
            take.clear();
            self.history.forget(take.id);
            self.sounding.iter_mut().for_each(|id| *id = id.filter(|&id| id != take.id));
        }
        let current = self.all.last().map(|take| take.id);
        self.all.retain(|take| Some(take.id) == current || !doomed(take));
        if self.iter().next().is_none() {
            self.named = 0;
        }
    }

    fn begin(&mut self, start: f64, has_bars: bool, timeline: Timeline) {
        // A take that has just ended may still be owed its last notes.
        let owed = self
            .all
            .iter()
            .rposition(|take| take.start < start - 1.0)
            .unwrap_or(0)
            .max(self.all.len().saturating_sub(8));
        let owed_from = self.all.get(owed).map_or(0.0, |take| take.start);
        let is_needed = |take: &Take| {
            if take.closed { self.history.mentions(take.id) } else { take.start >= owed_from }
        };
        self.all.retain(|take| !take.is_empty() || is_needed(take));
        self.next_id += 1;
        let empty = Take::new(String::new(), timeline, Vec::new());
        self.all.push(Take { id: self.next_id, start, has_bars, closed: false, ..empty });
    }

    fn record_event(&mut self, event: Event) {
        let key = usize::from(event.key);
        if matches!(event.action, Action::On { .. }) {
            // Only needed if the queue overflowed and lost the last note's end.
            self.record_event(Event {
                action: Action::Off { instrument: Instrument::Auto, player: None },
                ..event
            });
            self.sounding[key] = (!self.paused).then(|| self.take_for_onset(event.time));
        }
        if let Some(take) = self.all.iter_mut().rfind(|take| Some(take.id) == self.sounding[key]) {
            take.list.record(&Event { time: (event.time - take.start).max(0.0), ..event });
        }
        self.sounding[key].take_if(|_| matches!(event.action, Action::Off { .. }));
    }

    fn take_for_onset(&mut self, time: f64) -> u64 {
        if let Some(current) = self.all.last().filter(|take| !take.has_bars)
            && let Some(end) =
                current.notes().iter().rev().take(KEYS).map(|note| note.offset).reduce(f64::max)
            && time > current.start + end + LONG_REST_SECONDS
        {
            self.begin(time, false, current.timeline.clone());
        }
        let began = |take: &Take| (0.0..=time + EARLY_SECONDS).contains(&take.start);
        let index = self.all.iter().rposition(began).filter(|&index| !self.all[index].closed);
        let index = index.unwrap_or(self.all.len() - 1);
        // A scrub's first note is heard only after some more jumps, and belongs with those that follow it.
        let is_fleeting = |[take, next]: &&[Take; 2]| {
            take.is_empty() && !next.closed && next.start - take.start < SETTLING_SECONDS
        };
        let passed_over = self.all[index..].array_windows().take_while(is_fleeting).count();
        let take = &mut self.all[index + passed_over];
        if take.notes().is_empty() {
            if passed_over > 0 {
                take.start_by(time);
            }
            self.named += 1;
            take.name = format!("Take {}", self.named);
            if !take.has_bars {
                take.timeline.tempos[0].seconds = (time - take.start).max(0.0);
            }
        }
        take.id
    }

    /// Forgets the oldest of whatever is over its limit.
    fn trim(&mut self) {
        self.records_since_trim = 0;
        let size = |take: &Take| take.notes().len() + take.timeline.tempos.len() + take.timeline.meters.len();
        let mut excess = self.all.iter().map(size).sum::<usize>().saturating_sub(MAX_NOTES);
        while self.all.len() > MAX_TAKES || self.all.len() > 1 && excess >= size(&self.all[0]) {
            let oldest = self.all.remove(0);
            self.history.forget(oldest.id);
            excess = excess.saturating_sub(size(&oldest));
        }
        if excess > 0 {
            let oldest = &mut self.all[0];
            let (notes, tempos) = (oldest.notes().len(), &mut oldest.timeline.tempos);
            tempos.drain(..(excess * tempos.len()).div_ceil(notes + tempos.len()).min(tempos.len() - 1));
            oldest.list.forget_first(excess);
            oldest.revision += 1;
            self.history.forget(oldest.id);
        }

        let notes = self.all.iter_mut().flat_map(|take| &mut take.list.notes);
        let mut room = MAX_MOTIONS;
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
