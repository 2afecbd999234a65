//! Turns what the audio thread reports into takes.

use std::collections::HashMap;

use super::repeats::RepeatSearch;
use super::take::{EARLY_SECONDS, LATE_SECONDS, LEAD_IN_SECONDS, LONG_REST_SECONDS};
use super::{Identity, Take, Takes};
use crate::Instrument;
use crate::midi::{Action, Event, KEYS, Meter, Tempo, Timeline};

/// A transport that breaks off again sooner than this has not settled: it is being scrubbed.
pub const SETTLING_SECONDS: f64 = 0.3;
/// Only this many of the latest takes may still get notes, however quickly the transport jumps.
const MAX_OPEN_TAKES: usize = 8;
/// The limits are applied whenever a take is added, and after this many records.
const TRIM_INTERVAL: usize = 2_000;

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

/// Describes the take to which a note has just been added.
#[derive(Clone, Copy)]
pub struct RecordedNote {
    pub take_id: u64,
    pub identity: Identity,
    /// The take's number of notes, with this one.
    pub count: usize,
    pub is_repeat: bool,
}

impl Takes {
    /// Makes takes in which every pass counts as new.
    pub(super) fn without_repeat_search() -> Self {
        Self { repeat_searches: None, ..Self::default() }
    }

    /// Adds a record. If that begins a note, it says where the note went.
    pub fn record(&mut self, record: Record) -> Option<RecordedNote> {
        let current = self.all.last_mut()?;
        let mut note = None;
        match record {
            Record::Begin { playing, tempo, meter } => {
                let timeline =
                    Timeline { tempos: vec![Tempo { seconds: 0.0, ..tempo }], meters: vec![meter] };
                self.begin(tempo.seconds, playing, timeline);
            }
            Record::Tempo(tempo) => {
                current.timeline.add_tempo(Tempo { seconds: tempo.seconds - current.start, ..tempo });
                current.record_count += 1;
            }
            Record::Meter(meter) => {
                current.timeline.add_meter(meter);
                current.record_count += 1;
            }
            Record::Event(event @ Event { action: Action::On { .. }, .. }) => note = self.begin_note(event),
            Record::Event(event) => self.add_event(event),
        }
        self.records_since_trim += 1;
        if self.records_since_trim >= TRIM_INTERVAL {
            self.trim();
        }
        note
    }

    /// Begins a take at `start` on the plugin's clock, and drops the empty takes and repeats that are over.
    pub(super) fn begin(&mut self, start: f64, has_bars: bool, timeline: Timeline) {
        let open = self.all.iter().rev().filter(|take| !take.closed).take(MAX_OPEN_TAKES);
        let mut may_grow = Vec::new();
        for take in open {
            may_grow.push(take.id);
            if take.start < start - LATE_SECONDS {
                break;
            }
        }
        let in_use = self.ids_in_use();
        self.all.retain(|take| take.is_stored() || may_grow.contains(&take.id) || in_use.contains(&take.id));
        if let Some(searches) = &mut self.repeat_searches {
            searches.retain(|id, _| may_grow.contains(id));
        }
        self.playing.retain(&self.all);
        self.push_empty(start, has_bars, timeline);
    }

    fn push_empty(&mut self, start: f64, has_bars: bool, timeline: Timeline) {
        self.playing.end_takes(start);
        self.next_id += 1;
        let empty = Take::new(String::new(), timeline, Vec::new());
        self.all.push(Take { id: self.next_id, start, has_bars, closed: false, ..empty });
    }

    /// Stops adding playing to a take, and ends its notes at `now`. If it was the current take, the
    /// playing goes on in a new one, on the same bars.
    pub(super) fn close(&mut self, id: u64, now: f64) {
        let is_current = self.all.last().is_some_and(|take| take.id == id);
        let Some(take) = self.all.iter_mut().find(|take| take.id == id && !take.closed) else { return };
        if self.sounding.contains(&Some(id)) {
            self.playing.add_event(id, now);
        }
        take.list = Vec::from_iter(take.finished_notes(now)).into();
        self.sounding.iter_mut().filter(|sounding| **sounding == Some(id)).for_each(|key| *key = None);
        take.closed = true;
        if is_current {
            let (has_bars, timeline) = (take.has_bars, &take.timeline);
            let beat = if has_bars { timeline.beat(now - take.start) } else { 0.0 };
            let tempo = Tempo { seconds: 0.0, beat, ..timeline.tempos[timeline.tempos.len() - 1] };
            let rest = Timeline { tempos: vec![tempo], meters: vec![timeline.meter(beat)] };
            self.push_empty(now, has_bars, rest);
        }
    }

    fn begin_note(&mut self, event: Event) -> Option<RecordedNote> {
        // The key still sounds only if the queue overflowed and lost the last note's end.
        self.add_event(Event { action: Action::Off { instrument: Instrument::Auto, player: None }, ..event });
        if self.paused {
            return None;
        }
        let index = self.take_for_onset(event.time);
        let next_start =
            self.all[index + 1..].iter().find(|next| next.was_played_here()).map(|next| next.start);
        self.all[index].resume();
        self.playing.add_onset(&mut self.all[index], event.time, next_start);
        let was_stored = self.all[index].is_stored();
        self.sounding[usize::from(event.key)] = Some(self.all[index].id);
        self.add_event(event);
        self.classify(index, was_stored);

        let Take { id, identity, is_repeat, ref list, .. } = self.all[index];
        let note = RecordedNote { take_id: id, identity, count: list.notes.len(), is_repeat };
        if !was_stored && !is_repeat {
            self.trim();
        }
        Some(note)
    }

    /// Adds an event to the take in which its key is sounding.
    fn add_event(&mut self, event: Event) {
        let key = usize::from(event.key);
        let Some(id) = self.sounding[key] else { return };
        if let Some(take) = self.all.iter_mut().rfind(|take| take.id == id) {
            take.list.record(&Event { time: (event.time - take.start).max(0.0), ..event });
            take.record_count += 1;
            self.playing.add_event(id, event.time);
        }
        if matches!(event.action, Action::Off { .. }) {
            self.sounding[key] = None;
        }
    }

    /// Decides whether the take at `index`, which has just got a note, is new or a repeat, and names it so.
    fn classify(&mut self, index: usize, was_stored: bool) {
        let (pass, earlier) = (&self.all[index], &self.all[..index]);
        let original = self.repeat_searches.as_mut().and_then(|searches| repeated(searches, pass, earlier));
        if let Some(name) = original.map(|original| format!("Repeat of {}", original.name)) {
            if was_stored && pass.name == format!("Take {}", self.last_number) {
                self.last_number -= 1;
            }
            self.all[index].name = name;
            self.all[index].is_repeat = true;
        } else if !was_stored {
            self.give_number(index);
        }
    }

    /// Returns the index of the take to which a note that began at `time` belongs.
    fn take_for_onset(&mut self, time: f64) -> usize {
        if let Some(current) = self.all.last().filter(|take| !take.has_bars)
            && let Some(end) =
                current.sent_notes().iter().rev().take(KEYS).map(|note| note.offset).reduce(f64::max)
            && time > current.start + end + LONG_REST_SECONDS
        {
            self.begin(time - LEAD_IN_SECONDS, false, current.timeline.clone());
        }
        let began = |take: &Take| (0.0..=time + EARLY_SECONDS).contains(&take.start);
        let index = self.all.iter().rposition(began).filter(|&index| !self.all[index].closed);
        let index = index.unwrap_or(self.all.len() - 1);
        // A scrub's first note is detected only after some more jumps, and belongs with those that follow it.
        let is_fleeting = |[take, next]: &&[Take; 2]| {
            take.is_empty() && !next.closed && next.start - take.start < SETTLING_SECONDS
        };
        let passed_over = self.all[index..].array_windows().take_while(is_fleeting).count();
        let take = &mut self.all[index + passed_over];
        if take.notes().is_empty() {
            take.identity = Identity::new(self.project);
            if passed_over > 0 {
                take.start_by(time);
            }
            if !take.has_bars {
                take.timeline.tempos[0].seconds = (time - take.start).max(0.0);
            }
        }
        index + passed_over
    }
}

/// Passes the newest note of `pass` to its search, and returns the earlier take that the pass repeats.
fn repeated<'a>(
    searches: &mut HashMap<u64, RepeatSearch>,
    pass: &Take,
    earlier: &'a [Take],
) -> Option<&'a Take> {
    if pass.has_bars && pass.notes().len() == 1 {
        searches.insert(pass.id, RepeatSearch::new(earlier));
    }
    searches.get_mut(&pass.id)?.add_newest_note(pass, earlier)
}
