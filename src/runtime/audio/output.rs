//! Passes detected notes to the host's schedule and to the takes. It outlives an activation, so that a
//! note that is held across one is still ended.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rtrb::Producer;

use super::schedule::Schedule;
use super::timing::Timing;
use super::transport::{Position, TransportWatcher};
use crate::midi::{Action, Event, Voices};
use crate::runtime::Meters;
use crate::takes::Record;
use crate::{Mode, Settings};

/// The weight of each new note in the delay meter's moving average.
const DELAY_SMOOTHING: f32 = 0.15;

pub struct Output {
    pub meters: Arc<Meters>,
    pub schedule: Schedule,
    /// The queue to the takes. A record that does not fit is dropped.
    records: Producer<Record>,
    voices: Voices,
    transport: TransportWatcher,
    was_playing: bool,
}

impl Output {
    pub fn new(meters: Arc<Meters>, records: Producer<Record>, settings: &Settings) -> Self {
        let (schedule, voices) = (Schedule::new(settings), Voices::new(settings));
        Self { meters, schedule, records, voices, transport: TransportWatcher::default(), was_playing: false }
    }

    /// Applies the settings and the host's position at the start of a block, which is `clock` on the plugin's clock.
    pub fn begin_block(&mut self, clock: f64, settings: &Settings, position: &Position) {
        self.schedule.configure(settings);
        self.voices.configure(clock, settings, &mut |event| {
            let _ = self.records.push(Record::Event(event));
            self.schedule.add(0, event);
        });
        self.transport.update(clock, position, &mut |record| _ = self.records.push(record));
        if position.playing && !self.was_playing {
            self.schedule.resend_setup();
        }
        self.was_playing = position.playing;
    }

    /// Ends every note. A `panic` also sends All Notes Off.
    pub fn release_all(&mut self, panic: bool) {
        self.voices.release_all(self.meters.now(), &mut |event| _ = self.records.push(Record::Event(event)));
        self.schedule.release_all(panic);
    }

    /// Schedules and records the events of the hop that ended at sample `hop_end`.
    pub fn add_events(&mut self, timing: &Timing, mode: Mode, hop_end: u64, events: &[Event]) {
        self.voices.play(events, &mut |event| {
            let due = timing.due(mode, hop_end, event.time);
            if matches!(event.action, Action::On { .. }) {
                self.transport.note_onset(event.time);
                self.meters.notes_begun.fetch_add(1, Relaxed);
                let delay = (timing.seconds_at(due) - event.time) as f32;
                let average = self.meters.delay.load(Relaxed);
                let average =
                    if average > 0.0 { average + DELAY_SMOOTHING * (delay - average) } else { delay };
                self.meters.delay.store(average, Relaxed);
            }
            let _ = self.records.push(Record::Event(event));
            self.schedule.add(due, event);
        });
    }
}
