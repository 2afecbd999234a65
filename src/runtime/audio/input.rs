//! Turns the input into hops for the worker, and passes the worker's events to the [`Output`].

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::gain::Gain;
use super::output::Output;
use super::timing::Timing;
use super::worker_link::{Answer, WorkerLink};
use crate::engine::Tracker;
use crate::runtime::test_hooks::TestHooks;
use crate::simd::InstructionSet;
use crate::spectrum::{Downmix, FrontEnd, HOP_SECONDS, sanitise};
use crate::{Error, Settings};

/// The number of samples that are downmixed at a time, on the stack.
const CHUNK: usize = 256;
/// The worker wakes this fraction of a block after a hop is expected, to allow for the callback's jitter and work.
const WAKE_MARGIN: f64 = 0.125;

/// What stays the same throughout one block.
pub struct BlockContext<'a> {
    pub timing: &'a Timing,
    pub settings: &'a Settings,
    /// Until when the audio thread may wait for the worker. It is `None` in real time.
    pub deadline: Option<Instant>,
    pub output: &'a mut Output,
}

pub struct Input {
    downmix: Downmix,
    gain: Gain,
    front_end: FrontEnd,
    /// The plugin's clock when the front end was last reset.
    origin: f64,
    /// The number of hops since `origin`.
    hops: u64,
    /// The sample at which the last hop ended.
    hop_end: u64,
    worker: WorkerLink,
    hooks: TestHooks,
}

impl Input {
    /// `now` is the plugin's clock. It fails if the engine cannot work at `rate` hertz.
    pub fn new(
        rate: f64,
        channels: usize,
        now: f64,
        worker: WorkerLink,
        hooks: TestHooks,
    ) -> Result<Self, Error> {
        let front_end = FrontEnd::new(rate, InstructionSet::best())?;
        // The first tracker unpacks the shared assets, which must not delay the first note.
        drop(Tracker::new(&Settings::default(), None, InstructionSet::best()));
        let downmix = Downmix::new(channels, rate);
        Ok(Self {
            downmix,
            gain: Gain::new(rate),
            front_end,
            origin: now,
            hops: 0,
            hop_end: 0,
            worker,
            hooks,
        })
    }

    /// Forgets all audio, and ends every note.
    pub fn reset(&mut self, timing: &Timing, output: &mut Output) {
        self.drop_backlog(output);
        self.downmix.reset();
        self.gain.reset();
        self.front_end.reset();
        self.origin = timing.clock();
        self.hops = 0;
        self.hop_end = timing.block().start;
        output.meters.delay.store(0.0, Relaxed);
    }

    /// Abandons the hops that the worker has not answered, and ends every note.
    fn drop_backlog(&mut self, output: &mut Output) {
        self.worker.reset();
        output.release_all(false);
    }

    /// Downmixes a block, and sends each completed hop to the worker. A `muted` block is analysed as
    /// silence. `called` is when the host's callback began.
    pub fn analyse(
        &mut self,
        channels: &[&mut [f32]],
        muted: bool,
        called: Instant,
        block: &mut BlockContext,
    ) {
        self.front_end.set_gate(block.settings.gate_db);
        let (length, gain) = (channels[0].len(), block.settings.input_gain());
        for start in (0..length).step_by(CHUNK) {
            let mono = &mut [0.0; CHUNK][..CHUNK.min(length - start)];
            if !muted {
                for (index, sample) in (start..).zip(mono.iter_mut()) {
                    *sample = self.downmix.mix(channels.iter().map(|channel| channel[index]));
                }
            }
            self.gain.apply(mono, gain);
            self.feed(mono, block.timing.block().start + (start + mono.len()) as u64, block);
        }
        let wait = block.timing.until_next_hop(self.hop_end) + WAKE_MARGIN * block.timing.block_seconds();
        self.worker.timer.set(called + Duration::from_secs_f64(wait), block.deadline.is_some());
    }

    /// Feeds the front end with samples that end just before the sample `end`.
    fn feed(&mut self, mut mono: &[f32], end: u64, block: &mut BlockContext) {
        loop {
            if self.worker.is_full() {
                self.receive_while(block, WorkerLink::is_full);
            }
            let Some(hop) = self.front_end.feed(&mut mono) else { break };
            self.hops += 1;
            self.hop_end = end - mono.len() as u64;
            self.worker.send(self.hop_end, self.origin + self.hops as f64 * HOP_SECONDS, block.settings, hop);
            if block.deadline.is_some() {
                self.worker.wake();
            }
            block.output.meters.rms.fetch_max(self.front_end.level(), Relaxed);
        }
    }

    /// Receives the worker's answers. In a render it waits for those that are due in this block.
    pub fn receive(&mut self, block: &mut BlockContext) {
        let (timing, mode) = (block.timing, block.settings.mode);
        let has_hop_due_before = |worker: &WorkerLink, sample: u64| {
            worker.oldest_unanswered().is_some_and(|end| timing.earliest_due(mode, end) < sample)
        };
        self.receive_while(block, |worker| has_hop_due_before(worker, timing.block().end));
        if has_hop_due_before(&self.worker, timing.block().start.saturating_sub(timing.max_lateness())) {
            self.overload(block.output);
        }
    }

    /// Receives the answers that have come, and waits for more while `needs_more` and until the deadline.
    fn receive_while(&mut self, block: &mut BlockContext, needs_more: impl Fn(&WorkerLink) -> bool) {
        loop {
            let (is_needed, is_full) = (needs_more(&self.worker), self.worker.is_full());
            match self.worker.receive() {
                Some(Answer::Events(hop_end, events)) => {
                    block.output.add_events(block.timing, block.settings.mode, hop_end, events)
                }
                Some(Answer::Failed) => {
                    block.output.meters.worker_failed.store(true, Relaxed);
                    self.drop_backlog(block.output);
                }
                None if is_needed && block.deadline.is_some_and(|deadline| self.hooks.now() < deadline) => {
                    self.worker.wake();
                    self.hooks.wait_for_worker();
                }
                None if is_needed && is_full => return self.overload(block.output),
                None => return,
            }
        }
    }

    fn overload(&mut self, output: &mut Output) {
        output.meters.overloads.fetch_add(1, Relaxed);
        self.drop_backlog(output);
    }
}

/// The largest magnitude of any valid sample in a block.
pub fn peak(channels: &[&mut [f32]]) -> f32 {
    let samples = channels.iter().flat_map(|channel| channel.iter());
    samples.fold(0.0, |peak, &sample| peak.max(sanitise(sample).abs()))
}
