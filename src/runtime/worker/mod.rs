//! The worker thread, which turns hops into note events. It may allocate and lock.

mod input_tap;
mod recent_input;
mod spectrogram;
mod wake_timer;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

pub use input_tap::InputTap;
pub use recent_input::RecentInput;
pub use spectrogram::{ColumnQueue, SPECTROGRAM_ROWS, SpectrogramColumn};
pub use wake_timer::WakeTimer;

use super::audio::{Reply, Request, WorkerEnd, WorkerLink};
use super::meters::measure_load;
use super::project::SettingsChange;
use super::test_hooks::TestHooks;
use super::{Shared, priority};
use crate::Settings;
use crate::engine::Tracker;
use crate::midi::Event;
use crate::simd::InstructionSet;
use crate::spectrum::HOP_SECONDS;
use crate::takes::audio::CapturedHop;

/// The queues of records and of playback are served once in this many hops. Paced in real time, every hop
/// starts with cold caches, so even a look at an empty queue has a cost.
const MAINTENANCE_HOPS: u64 = 8;

/// Starts a worker, which runs until the returned link is dropped.
pub fn spawn(shared: Arc<Shared>, hooks: TestHooks) -> std::io::Result<WorkerLink> {
    WorkerLink::connect(|link| {
        let run = move || Worker { link, shared, hooks, tracker: None, settings: None, hops: 0 }.run();
        thread::Builder::new().name("notetap-worker".into()).spawn(run)
    })
}

struct Worker {
    link: WorkerEnd,
    shared: Arc<Shared>,
    hooks: TestHooks,
    /// The tracker, with the epoch that it was made for.
    tracker: Option<(u64, Tracker)>,
    /// The settings of the last hop of that epoch.
    settings: Option<Settings>,
    /// The number of hops that it has answered.
    hops: u64,
}

impl Worker {
    fn run(mut self) {
        priority::raise();
        let mut events = Vec::new();
        while !self.link.requests.is_disconnected() {
            match self.link.requests.try_recv() {
                Some(request) if self.is_current(request.epoch) => self.answer(&request, &mut events),
                Some(_) => {}
                None => {
                    self.hooks.on_worker_idle();
                    self.link.timer.sleep();
                }
            }
        }
    }

    fn is_current(&self, epoch: u64) -> bool {
        epoch == self.link.epoch.load(Relaxed)
    }

    fn answer(&mut self, request: &Request, events: &mut Vec<Event>) {
        let started = Instant::now();
        let panicked = catch_unwind(AssertUnwindSafe(|| self.process(request, events))).is_err();
        measure_load(&self.shared.meters.worker_load, started.elapsed(), HOP_SECONDS);
        if panicked {
            self.tracker = None;
        }
        for event in events.drain(..) {
            self.reply(request.epoch, Reply::Event(event));
        }
        self.reply(request.epoch, if panicked { Reply::Failed } else { Reply::Done });

        self.shared.project.capture(CapturedHop::new(request.now, &request.hop.samples));
        self.hops += 1;
        if self.hops.is_multiple_of(MAINTENANCE_HOPS) {
            self.shared.project.try_drain_records();
            self.shared.playback.maintain();
        }
    }

    fn process(&mut self, request: &Request, events: &mut Vec<Event>) {
        let (Request { epoch, now, settings, hop }, shared) = (request, &self.shared);
        self.hooks.before_hop();
        if self.tracker.take_if(|(made_for, _)| made_for != epoch).is_some() {
            self.settings = None;
        }
        let new = || (*epoch, Tracker::new(settings, shared.bank_in_use(), InstructionSet::best()));
        let (_, tracker) = self.tracker.get_or_insert_with(new);
        if self.settings != Some(*settings) {
            self.settings = Some(*settings);
            let uses_bank = shared.bank_in_use().is_some();
            shared.project.report_settings(SettingsChange {
                time: now - HOP_SECONDS,
                settings: *settings,
                uses_bank,
            });
        }
        tracker.adjust(settings);
        tracker.process(*now, hop, events);
        shared.meters.gate_db.store(tracker.gate_db(), Relaxed);
        shared.meters.set_family(tracker.recognised_family());
        shared.meters.is_refusing_soft_sound.store(tracker.is_refusing_soft_sound(), Relaxed);
        if shared.commands.editor_open.load(Relaxed) {
            shared.input_tap.push(&hop.samples);
            shared.recent_input.push(&hop.samples);
            if hop.open {
                shared.spectrogram.push(SpectrogramColumn::of(*now, tracker));
            }
        }
    }

    /// Sends a reply, and waits for room for as long as the audio thread still wants it.
    fn reply(&mut self, epoch: u64, reply: Reply) {
        while !self.link.replies.try_send((epoch, reply)) {
            if !self.is_current(epoch) || self.link.requests.is_disconnected() {
                return;
            }
            thread::sleep(Duration::from_millis(1));
        }
    }
}
