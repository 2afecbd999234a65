//! The channels between the audio thread and the worker. Only connecting and dropping them allocate or wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;

use crate::Settings;
use crate::midi::Event;
use crate::runtime::channel::{Receiver, Sender, bounded};
use crate::runtime::worker::WakeTimer;
use crate::spectrum::{Hop, PITCHES};

/// The most hops that can wait for the worker: about 2.5 seconds.
const MAX_REQUESTS: usize = 256;
/// In one hop, each pitch can end, begin and move.
const MAX_EVENTS_PER_HOP: usize = 3 * PITCHES;

/// One hop for the worker to process.
pub struct Request {
    /// Counts resets. The worker skips requests of an earlier epoch, and starts each epoch from silence.
    pub epoch: u64,
    /// The end of the hop, in seconds on the plugin's clock.
    pub now: f64,
    pub settings: Settings,
    pub hop: Hop,
}

/// The worker answers each request with its events, and then with `Done` or `Failed`.
#[derive(Clone, Copy)]
pub enum Reply {
    Event(Event),
    Done,
    Failed,
}

/// All the replies to one request.
pub enum Answer<'a> {
    /// The sample at which the hop ended, and its events.
    Events(u64, &'a [Event]),
    Failed,
}

/// The worker's end of the link.
pub struct WorkerEnd {
    pub requests: Receiver<Request>,
    /// Each reply goes with the epoch of its request.
    pub replies: Sender<(u64, Reply)>,
    pub epoch: Arc<AtomicU64>,
    pub timer: Arc<WakeTimer>,
}

/// The audio thread's end of the link. Dropping it stops the worker.
pub struct WorkerLink {
    requests: Sender<Request>,
    replies: Receiver<(u64, Reply)>,
    epoch: Arc<AtomicU64>,
    pub timer: Arc<WakeTimer>,
    /// The sample at which each unanswered hop ended, oldest first.
    unanswered: VecDeque<u64>,
    /// The events received so far for the oldest unanswered hop.
    events: Vec<Event>,
    /// Whether `events` holds an answer that has already been returned.
    events_were_returned: bool,
    // Declared last, so that the channels close before the thread is joined.
    thread: JoinOnDrop,
}

struct JoinOnDrop(Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        if let Some(handle) = self.0.take() {
            handle.thread().unpark();
            let _ = handle.join();
        }
    }
}

impl WorkerLink {
    /// Makes both ends, and gives the worker's to `spawn`, which starts its thread.
    pub fn connect(
        spawn: impl FnOnce(WorkerEnd) -> std::io::Result<JoinHandle<()>>,
    ) -> std::io::Result<Self> {
        let (request_sender, request_receiver) = bounded(MAX_REQUESTS);
        let (reply_sender, reply_receiver) = bounded(16 * MAX_REQUESTS);
        let (epoch, timer) = (Arc::<AtomicU64>::default(), Arc::<WakeTimer>::default());
        let handle = spawn(WorkerEnd {
            requests: request_receiver,
            replies: reply_sender,
            epoch: Arc::clone(&epoch),
            timer: Arc::clone(&timer),
        })?;
        Ok(Self {
            requests: request_sender,
            replies: reply_receiver,
            epoch,
            timer,
            unanswered: VecDeque::with_capacity(MAX_REQUESTS),
            events: Vec::with_capacity(MAX_EVENTS_PER_HOP),
            events_were_returned: false,
            thread: JoinOnDrop(Some(handle)),
        })
    }

    /// Whether there is no room for another hop.
    pub fn is_full(&self) -> bool {
        self.unanswered.len() == MAX_REQUESTS || self.requests.is_full()
    }

    /// Sends the hop that ended at sample `end`, which is `now` on the plugin's clock. It is dropped if
    /// the link is full.
    pub fn send(&mut self, end: u64, now: f64, settings: &Settings, hop: &Hop) {
        let request = Request { epoch: self.epoch.load(Relaxed), now, settings: *settings, hop: *hop };
        if !self.is_full() && self.requests.try_send(request) {
            self.unanswered.push_back(end);
        }
    }

    /// Makes the worker poll now. This is a system call, and so not for real time.
    pub fn wake(&self) {
        if let Some(handle) = &self.thread.0 {
            handle.thread().unpark();
        }
    }

    /// The sample at which the oldest unanswered hop ended.
    pub fn oldest_unanswered(&self) -> Option<u64> {
        self.unanswered.front().copied()
    }

    /// Returns the answer for the oldest unanswered hop, if all of it has come.
    pub fn receive(&mut self) -> Option<Answer<'_>> {
        if self.events_were_returned {
            self.events.clear();
            self.events_were_returned = false;
        }
        loop {
            let (epoch, reply) = self.replies.try_recv()?;
            if epoch != self.epoch.load(Relaxed) {
                continue;
            }
            match reply {
                Reply::Event(event) if self.events.len() < MAX_EVENTS_PER_HOP => self.events.push(event),
                Reply::Event(_) | Reply::Failed => return Some(Answer::Failed),
                Reply::Done => {
                    self.events_were_returned = true;
                    return Some(Answer::Events(self.unanswered.pop_front()?, &self.events));
                }
            }
        }
    }

    /// Abandons every hop sent so far. The worker skips them, and starts again from silence.
    pub fn reset(&mut self) {
        self.epoch.fetch_add(1, Relaxed);
        self.unanswered.clear();
        self.events.clear();
    }
}
