//! The worker thread, which runs the engine's second half. It may allocate and lock.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, TrySendError};

use super::alarm::Alarm;
use super::seam::Seam;
use super::shared::{Column, Shared, measure_load};
use crate::Settings;
use crate::engine::Tracker;
use crate::midi::Event;
use crate::simd::InstructionSet;
use crate::spectrum::{HOP_SECONDS, Hop};

/// One hop's work.
pub struct Job {
    /// Jobs of an earlier epoch are skipped, and a new epoch starts from silence.
    pub epoch: u64,
    /// The end of the hop, on the plugin's clock.
    pub now: f64,
    pub settings: Settings,
    pub hop: Hop,
}

/// Each job is answered by its events, then `Done`; or by `Failed`.
pub enum Reply {
    Event(Event),
    Done,
    Failed,
}

/// The worker's ends of the channels.
pub struct Worker {
    pub jobs: Receiver<Job>,
    pub replies: Sender<(u64, Reply)>,
    pub epoch: Arc<AtomicU64>,
    pub alarm: Arc<Alarm>,
    pub shared: Arc<Shared>,
    pub seam: Seam,
}

impl Worker {
    /// Works until the audio thread's end is dropped.
    pub fn run(self) {
        // Where the system refuses, notes are only less steady on a busy machine. Linux refuses all but
        // root, for whom the worker would then interrupt an audio thread of ordinary priority.
        #[cfg(not(target_os = "linux"))]
        let _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Max);
        let (mut tracker, mut events) = (None, Vec::new());
        loop {
            match self.jobs.try_recv() {
                Ok(job) if job.epoch == self.epoch.load(Relaxed) => {
                    let started = Instant::now();
                    let outcome =
                        catch_unwind(AssertUnwindSafe(|| self.work(&job, &mut tracker, &mut events)));
                    measure_load(&self.shared.worker_load, started.elapsed(), HOP_SECONDS);
                    let last = if outcome.is_ok() { Reply::Done } else { Reply::Failed };
                    tracker.take_if(|_| outcome.is_err());
                    events
                        .drain(..)
                        .map(Reply::Event)
                        .chain([last])
                        .for_each(|reply| self.reply(job.epoch, reply));
                    self.shared.file_records();
                    self.shared.desk.tidy();
                }
                Ok(_) => {}
                // Blocking in `recv` would make the audio thread's `try_send` take a lock.
                Err(TryRecvError::Empty) => {
                    self.seam.worker_is_idle();
                    self.alarm.sleep();
                }
                Err(TryRecvError::Disconnected) => return,
            }
        }
    }

    fn work(&self, job: &Job, slot: &mut Option<(u64, Tracker)>, events: &mut Vec<Event>) {
        self.seam.before_a_hop();
        slot.take_if(|(epoch, _)| *epoch != job.epoch);
        let start =
            || (job.epoch, Tracker::new(&job.settings, self.shared.bank_in_use(), InstructionSet::best()));
        let (_, tracker) = slot.get_or_insert_with(start);
        self.shared.tap.hear(&job.hop.samples);
        tracker.adjust(&job.settings);
        tracker.process(job.now, &job.hop, events);
        self.shared.gate_db.store(tracker.gate_db(job.now), Relaxed);
        if job.hop.open && self.shared.editor_open.load(Relaxed) {
            let _ = self.shared.columns.0.try_send(Column::of(job.now, tracker));
        }
    }

    fn reply(&self, epoch: u64, reply: Reply) {
        let mut message = (epoch, reply);
        while let Err(TrySendError::Full(unsent)) = self.replies.try_send(message) {
            if epoch != self.epoch.load(Relaxed) {
                return;
            }
            message = unsent;
            thread::sleep(Duration::from_millis(1));
        }
    }
}
