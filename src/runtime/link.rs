//! The audio thread's end of its line to the worker. Only starting and dropping it allocate or wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::alarm::Alarm;
use super::seam::Seam;
use super::shared::Shared;
use super::worker::{Job, Reply, Worker};
use crate::Settings;
use crate::midi::Event;
use crate::spectrum::{Hop, PITCHES};

/// Two and a half seconds.
const JOBS: usize = 256;
/// In one hop each pitch can end, begin and move.
const EVENTS_PER_HOP: usize = 3 * PITCHES;

/// The worker's answer for the oldest unanswered hop.
pub enum Answer<'a> {
    /// With the sample at which the hop ended.
    Events(u64, &'a [Event]),
    Failed,
}

pub struct Link {
    jobs: Sender<Job>,
    replies: Receiver<(u64, Reply)>,
    epoch: Arc<AtomicU64>,
    pub alarm: Arc<Alarm>,
    unanswered: VecDeque<u64>,
    events: Vec<Event>,
    events_are_whole: bool,
    // Last, so that the channels close before the thread is joined.
    thread: Thread,
}

struct Thread(Option<JoinHandle<()>>);

impl Drop for Thread {
    fn drop(&mut self) {
        if let Some(handle) = self.0.take() {
            handle.thread().unpark();
            let _ = handle.join();
        }
    }
}

impl Link {
    /// Spawns a worker.
    pub fn start(shared: Arc<Shared>, seam: Seam) -> std::io::Result<Self> {
        let ((jobs, job_queue), (reply_queue, replies)) = (bounded(JOBS), bounded(16 * JOBS));
        let (epoch, alarm) = (Arc::new(AtomicU64::new(0)), Arc::new(Alarm::default()));
        let worker = Worker {
            jobs: job_queue,
            replies: reply_queue,
            epoch: Arc::clone(&epoch),
            alarm: Arc::clone(&alarm),
            shared,
            seam,
        };
        let handle = thread::Builder::new().name("notetap-worker".into()).spawn(|| worker.run())?;
        Ok(Self {
            jobs,
            replies,
            epoch,
            alarm,
            unanswered: VecDeque::with_capacity(JOBS),
            events: Vec::with_capacity(EVENTS_PER_HOP),
            events_are_whole: false,
            thread: Thread(Some(handle)),
        })
    }

    /// Whether the worker has as much waiting as it can hold.
    pub fn is_full(&self) -> bool {
        self.unanswered.len() == JOBS || self.jobs.is_full()
    }

    /// Hands over the hop that ended at sample `end`, which is `now` on the plugin's clock.
    /// It is lost if the link is full.
    pub fn send(&mut self, end: u64, now: f64, settings: &Settings, hop: &Hop) {
        let job = Job { epoch: self.epoch.load(Relaxed), now, settings: *settings, hop: *hop };
        if !self.is_full() && self.jobs.try_send(job).is_ok() {
            self.unanswered.push_back(end);
        }
    }

    /// Has the worker look for hops now. It is a system call, and so not for real time.
    pub fn wake(&self) {
        self.thread.0.iter().for_each(|handle| handle.thread().unpark());
    }

    /// The sample at which the oldest unanswered hop ended.
    pub fn oldest_unanswered(&self) -> Option<u64> {
        self.unanswered.front().copied()
    }

    /// The next whole answer, if one is ready.
    pub fn receive(&mut self) -> Option<Answer<'_>> {
        if std::mem::take(&mut self.events_are_whole) {
            self.events.clear();
        }
        loop {
            match self.replies.try_recv().ok()? {
                (epoch, _) if epoch != self.epoch.load(Relaxed) => {}
                (_, Reply::Event(event)) if self.events.len() < EVENTS_PER_HOP => self.events.push(event),
                (_, Reply::Event(_) | Reply::Failed) => return Some(Answer::Failed),
                (_, Reply::Done) => {
                    self.events_are_whole = true;
                    return Some(Answer::Events(self.unanswered.pop_front()?, &self.events));
                }
            }
        }
    }

    /// Gives up on every hop so far; the worker skips them, and starts from silence.
    pub fn start_afresh(&mut self) {
        self.epoch.fetch_add(1, Relaxed);
        self.unanswered.clear();
        self.events.clear();
    }
}
