//! The audio thread's part in hearing: samples to hops for the worker, and its answers to the output.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::link::{Answer, Link};
use super::output::Output;
use super::seam::Seam;
use super::shared::Shared;
use super::timing::Timing;
use crate::Settings;
use crate::engine::Tracker;
use crate::simd::InstructionSet;
use crate::spectrum::{Downmix, FrontEnd, HOP_SECONDS, sanitise};

const CHUNK: usize = 256;
/// The worker's first look for a hop allows this share of a block for the callback's jitter and work.
const WAKING_MARGIN: f64 = 0.125;

/// What holds for one block.
pub struct Turn<'a> {
    pub timing: &'a Timing,
    pub settings: &'a Settings,
    /// Until when the audio thread may wait for the worker. In real time it may not.
    pub deadline: Option<Instant>,
    pub output: &'a mut Output,
}

pub struct Listener {
    downmix: Downmix,
    front_end: FrontEnd,
    /// The clock when the front end last started, and its hops since.
    origin: f64,
    hops: u64,
    /// The sample at which the last of them ended.
    hop_end: u64,
    link: Link,
    seam: Seam,
}

impl Listener {
    /// Allocates everything, and starts the worker.
    pub fn start(
        rate: f64,
        channels: usize,
        shared: &Arc<Shared>,
        seam: Seam,
    ) -> Result<Self, Box<dyn Error>> {
        let front_end = FrontEnd::new(rate, InstructionSet::best())?;
        // The first tracker unpacks the shared assets, which must not hold up the first note.
        drop(Tracker::new(&Settings::default(), None, InstructionSet::best()));
        let (downmix, link) = (Downmix::new(channels, rate), Link::start(Arc::clone(shared), seam)?);
        Ok(Self { downmix, front_end, origin: shared.now(), hops: 0, hop_end: 0, link, seam })
    }

    /// Forgets all audio.
    pub fn start_afresh(&mut self, timing: &Timing, output: &mut Output) {
        self.give_up(output);
        self.downmix.reset();
        self.front_end.reset();
        (self.origin, self.hops, self.hop_end) = (timing.clock(), 0, timing.block().start);
        output.shared.delay.store(0.0, Relaxed);
    }

    /// Skips whatever the worker still has, and leaves no note hanging.
    fn give_up(&mut self, output: &mut Output) {
        self.link.start_afresh();
        output.release_all(false);
    }

    /// Mixes the block, which the host `called` with, to mono, and hands each finished hop to the worker.
    /// A `masked` block is heard as silence.
    pub fn listen(&mut self, channels: &[&mut [f32]], masked: bool, called: Instant, turn: &mut Turn) {
        self.front_end.set_gate(turn.settings.gate_db);
        let length = channels[0].len();
        for start in (0..length).step_by(CHUNK) {
            let mono = &mut [0.0; CHUNK][..CHUNK.min(length - start)];
            for (index, sample) in (start..).zip(mono.iter_mut()).filter(|_| !masked) {
                *sample = self.downmix.mix(channels.iter().map(|channel| channel[index]));
            }
            self.feed(mono, turn.timing.block().start + (start + mono.len()) as u64, turn);
        }
        let wait = turn.timing.until_next_hop(self.hop_end) + WAKING_MARGIN * turn.timing.block_seconds();
        self.link.alarm.set(called + Duration::from_secs_f64(wait), turn.deadline.is_some());
        if turn.output.shared.editor_open.load(Relaxed) {
            let samples = channels.iter().flat_map(|channel| channel.iter());
            let peak = samples.fold(0.0_f32, |peak, &sample| peak.max(sanitise(sample).abs()));
            turn.output.shared.peak.fetch_max(peak, Relaxed);
        }
    }

    /// Takes the samples before `end`.
    fn feed(&mut self, mut mono: &[f32], end: u64, turn: &mut Turn) {
        loop {
            if self.link.is_full() {
                self.collect(turn, Link::is_full);
            }
            let Some(hop) = self.front_end.feed(&mut mono) else { break };
            (self.hops, self.hop_end) = (self.hops + 1, end - mono.len() as u64);
            self.link.send(self.hop_end, self.origin + self.hops as f64 * HOP_SECONDS, turn.settings, hop);
            if turn.deadline.is_some() {
                self.link.wake();
            }
            turn.output.shared.level.fetch_max(self.front_end.level(), Relaxed);
        }
    }

    /// Takes the answers that have come, and waits as long as it may for those that this block needs.
    pub fn take_answers(&mut self, turn: &mut Turn) {
        let (timing, mode) = (turn.timing, turn.settings.mode);
        let awaits_one_due_by = |link: &Link, sample: u64| {
            link.oldest_unanswered().is_some_and(|end| timing.earliest_due(mode, end) < sample)
        };
        self.collect(turn, |link| awaits_one_due_by(link, timing.block().end));
        if awaits_one_due_by(&self.link, timing.block().start.saturating_sub(timing.too_late())) {
            self.overload(turn.output);
        }
    }

    /// Takes the worker's answers, waiting for more while `wanted` and before the deadline.
    fn collect(&mut self, turn: &mut Turn, wanted: impl Fn(&Link) -> bool) {
        loop {
            let (still_wanted, is_full) = (wanted(&self.link), self.link.is_full());
            match self.link.receive() {
                Some(Answer::Events(hop, events)) => {
                    turn.output.deliver(turn.timing, turn.settings.mode, hop, events)
                }
                Some(Answer::Failed) => {
                    turn.output.shared.failed.store(true, Relaxed);
                    self.give_up(turn.output);
                }
                None if still_wanted && turn.deadline.is_some_and(|deadline| self.seam.now() < deadline) => {
                    self.link.wake();
                    self.seam.pause();
                }
                None if still_wanted && is_full => return self.overload(turn.output),
                None => return,
            }
        }
    }

    fn overload(&mut self, output: &mut Output) {
        output.shared.overloads.fetch_add(1, Relaxed);
        self.give_up(output);
    }
}
