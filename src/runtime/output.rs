//! From detected notes to the host and the takes. It outlives an activation, so that a note held
//! across one is still ended.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::schedule::Schedule;
use super::shared::Shared;
use super::timing::Timing;
use super::transport::{Position, Watcher};
use crate::midi::{Action, Event, Voices};
use crate::takes::Record;
use crate::{Mode, Settings};

pub struct Output {
    pub shared: Arc<Shared>,
    pub schedule: Schedule,
    voices: Voices,
    transport: Watcher,
    was_playing: bool,
}

impl Output {
    pub fn new(shared: Arc<Shared>, settings: &Settings) -> Self {
        let (schedule, voices) = (Schedule::new(settings), Voices::new(settings));
        Self { shared, schedule, voices, transport: Watcher::default(), was_playing: false }
    }

    /// Takes the settings and the host's position at the start of a block.
    pub fn follow(&mut self, clock: f64, settings: &Settings, position: &Position) {
        self.schedule.configure(settings);
        self.voices.configure(clock, settings, &mut |event| {
            self.shared.record(Record::Event(event));
            self.schedule.add(0, event);
        });
        self.transport.watch(clock, position, &mut |record| self.shared.record(record));
        if !std::mem::replace(&mut self.was_playing, position.playing) && position.playing {
            self.schedule.announce_again();
        }
    }

    pub fn release_all(&mut self, panic: bool) {
        self.voices.release_all(self.shared.now(), &mut |event| self.shared.record(Record::Event(event)));
        self.schedule.release_all(panic);
    }

    /// Takes the events of the hop that ended at sample `hop_end`.
    pub fn deliver(&mut self, timing: &Timing, mode: Mode, hop_end: u64, events: &[Event]) {
        self.voices.play(events, &mut |event| {
            let due = timing.due(mode, hop_end, event.time);
            if matches!(event.action, Action::On { .. }) {
                self.transport.hear(event.time);
                let (delay, last) =
                    ((timing.seconds_at(due) - event.time) as f32, self.shared.delay.load(Relaxed));
                self.shared
                    .delay
                    .store(if last > 0.0 { last + 0.15 * (delay - last) } else { delay }, Relaxed);
            }
            self.shared.record(Record::Event(event));
            self.schedule.add(due, event);
        });
    }
}
