//! The audio thread. `process` and `reset` never allocate or lock, and wait only as [`Patience`] allows.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::link::{Answer, Link};
use super::monitor::Monitor;
use super::patience::Patience;
use super::schedule::{Outgoing, Schedule};
use super::shared::{Shared, measure_load};
use super::timing::Timing;
use super::transport::{Position, Watcher};
use super::worker::Sabotage;
use crate::engine::Tracker;
use crate::midi::{Action, Event, Voices};
use crate::simd::InstructionSet;
use crate::spectrum::{Downmix, FrontEnd, HOP_SECONDS, sanitise};
use crate::takes::Record;
use crate::{Mode, Settings};

const CHUNK: usize = 256;

/// The parameters' values at the start of a block.
#[derive(Clone, Copy, Debug)]
pub struct Controls {
    pub settings: Settings,
    pub bypass: bool,
    pub panic: bool,
    /// From 0, the input alone, to 1, the audition synth alone.
    pub synth_mix: f32,
    /// Keeps the input out of the output, where a microphone would hear the speakers.
    pub mute_input: bool,
}

/// One call's worth of what the host gives.
pub struct Block<'a, 'b> {
    /// The input, which is overwritten with the output.
    pub channels: &'a mut [&'b mut [f32]],
    pub controls: Controls,
    pub position: Position,
}

/// The plugin's whole signal path.
pub struct Processor {
    /// It outlives an activation, so that a note held across one is still ended.
    output: Output,
    stream: Option<Stream>,
    transport: Watcher,
    controls: Controls,
    bank_version: u32,
}

/// From detected notes to the host and the takes.
struct Output {
    shared: Arc<Shared>,
    voices: Voices,
    schedule: Schedule,
}

/// What depends on the sample rate.
struct Stream {
    timing: Timing,
    downmix: Downmix,
    front_end: FrontEnd,
    /// The clock when the front end last started, and its hops since.
    origin: f64,
    hops: u64,
    link: Link,
    patience: Patience,
    monitor: Monitor,
    sabotage: Option<Sabotage>,
}

impl Processor {
    pub fn new(shared: Arc<Shared>) -> Self {
        let settings = Settings::default();
        Self {
            output: Output { shared, voices: Voices::new(&settings), schedule: Schedule::new(&settings) },
            stream: None,
            transport: Watcher::default(),
            controls: Controls { settings, bypass: false, panic: false, synth_mix: 0.0, mute_input: false },
            bank_version: 0,
        }
    }

    /// Allocates everything, and starts the worker.
    pub fn activate(
        &mut self,
        rate: f64,
        channels: usize,
        rendering: bool,
    ) -> Result<(), Box<dyn std::error::Error>> {
        self.deactivate();
        let front_end = FrontEnd::new(rate, InstructionSet::best())?;
        // The first tracker unpacks the shared assets, which must not hold up the first note.
        drop(Tracker::new(&self.controls.settings, None, InstructionSet::best()));
        let timing = Timing::new(rate, self.output.shared.now());
        self.stream = Some(Stream {
            downmix: Downmix::new(channels, rate),
            front_end,
            origin: timing.clock(),
            hops: 0,
            link: Link::start(Arc::clone(&self.output.shared))?,
            patience: Patience::new(rendering),
            monitor: Monitor::new(rate, channels, timing.latency(Mode::Studio) as usize),
            sabotage: None,
            timing,
        });
        Ok(())
    }

    /// Stops the worker. The notes' ends go out with the next block, if there is one.
    pub fn deactivate(&mut self) {
        self.output.release_all(false);
        self.stream = None;
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        if let Some(stream) = &mut self.stream {
            stream.start_afresh(&mut self.output);
            stream.monitor.reset();
        }
    }

    /// In samples.
    pub fn latency(&self, mode: Mode) -> u32 {
        self.stream.as_ref().map_or(0, |stream| stream.timing.latency(mode) as u32)
    }

    /// `host` is offered each message with its offset, in order, and says whether it took it.
    pub fn process(&mut self, block: Block, host: &mut impl FnMut(u32, Outgoing) -> bool) {
        let Block { channels, controls, position } = block;
        let length = channels.first().map_or(0, |channel| channel.len());
        if length == 0 {
            return;
        }
        let started = Instant::now();
        self.follow(&controls);
        let Self { stream: Some(stream), output, .. } = self else { return };
        let (span, seconds) = stream.timing.begin_block(length);
        let deadline = stream.patience.deadline(started, seconds);
        if self.transport.watch(stream.timing.clock(), &position, &mut |record| output.shared.record(record))
        {
            output.schedule.announce_again();
        }

        if !controls.bypass {
            stream.listen(channels, &controls.settings, deadline, output);
        }
        if controls.mute_input {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        stream.monitor.begin(
            channels,
            controls.settings.mode == Mode::Studio,
            if controls.bypass { 0.0 } else { controls.synth_mix },
        );
        let busy = started.elapsed();
        stream.collect(controls.settings.mode, deadline, output, |stream| {
            stream.awaits_a_hop_due_by(span.end, controls.settings.mode)
        });
        let too_late = stream.timing.too_late();
        output
            .schedule
            .send(span, too_late, host, &mut |offset, event| stream.monitor.play(channels, offset, event));
        stream.monitor.mix_until(channels, length);

        output.shared.clock.store(stream.timing.end_block(), Relaxed);
        measure_load(&output.shared.audio_load, busy, seconds);
    }

    /// Acts on whatever has changed since the last block.
    fn follow(&mut self, controls: &Controls) {
        let Self { stream: Some(stream), output, .. } = self else { return };
        let before = std::mem::replace(&mut self.controls, *controls);
        let bank_version = output.shared.bank_version.load(Relaxed);
        let new_bank = std::mem::replace(&mut self.bank_version, bank_version) != bank_version;
        if new_bank
            || before.bypass != controls.bypass
            || !before.settings.shares_a_tracker_with(&controls.settings)
        {
            stream.start_afresh(output);
        }
        if controls.panic && !before.panic || output.shared.panic_requested.swap(false, Relaxed) {
            output.release_all(true);
        }
        stream.front_end.set_gate(controls.settings.gate_db);
        output.schedule.configure(&controls.settings);
        output.voices.configure(stream.timing.clock(), &controls.settings, &mut |event| {
            output.shared.record(Record::Event(event));
            output.schedule.add(0, event);
        });
    }
}

impl Output {
    fn release_all(&mut self, panic: bool) {
        self.voices.release_all(self.shared.now(), &mut |event| self.shared.record(Record::Event(event)));
        self.schedule.release_all(panic);
    }

    fn deliver(&mut self, timing: &Timing, mode: Mode, hop_end: u64, events: &[Event]) {
        self.voices.play(events, &mut |event| {
            let due = timing.due(mode, hop_end, event.time);
            if matches!(event.action, Action::On { .. }) {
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

impl Stream {
    fn start_afresh(&mut self, output: &mut Output) {
        self.give_up(output);
        self.downmix.reset();
        self.front_end.reset();
        (self.origin, self.hops) = (self.timing.clock(), 0);
        output.shared.delay.store(0.0, Relaxed);
    }

    /// Skips whatever the worker still has, and leaves no note hanging.
    fn give_up(&mut self, output: &mut Output) {
        self.link.start_afresh();
        output.release_all(false);
    }

    /// Mixes the block to mono, and hands each finished hop to the worker.
    fn listen(
        &mut self,
        channels: &[&mut [f32]],
        settings: &Settings,
        deadline: Instant,
        output: &mut Output,
    ) {
        let length = channels[0].len();
        for start in (0..length).step_by(CHUNK) {
            let (mono, mut peak) = (&mut [0.0; CHUNK][..CHUNK.min(length - start)], 0.0_f32);
            for (index, sample) in (start..).zip(mono.iter_mut()) {
                *sample = self.downmix.mix(channels.iter().map(|channel| channel[index]));
                peak = channels.iter().fold(peak, |peak, channel| peak.max(sanitise(channel[index]).abs()));
                self.sabotage = self.sabotage.or(Sabotage::asked_by(channels[0][index]));
            }
            output.shared.peak.fetch_max(peak, Relaxed);

            let mut rest = &*mono;
            loop {
                if self.link.is_full() {
                    self.collect(settings.mode, deadline, output, |stream| stream.link.is_full());
                }
                let Some(hop) = self.front_end.feed(&mut rest) else { break };
                self.hops += 1;
                let sample = self.timing.block_start() + (start + mono.len() - rest.len()) as u64;
                let now = self.origin + self.hops as f64 * HOP_SECONDS;
                self.link.send(sample, now, settings, hop, self.sabotage.take());
                output.shared.level.fetch_max(self.front_end.level(), Relaxed);
            }
        }
    }

    fn awaits_a_hop_due_by(&self, sample: u64, mode: Mode) -> bool {
        self.link.oldest_unanswered().is_some_and(|end| self.timing.earliest_due(mode, end) < sample)
    }

    /// Takes the worker's answers, waiting for more while `wanted` and before the `deadline`.
    fn collect(
        &mut self,
        mode: Mode,
        deadline: Instant,
        output: &mut Output,
        wanted: impl Fn(&Self) -> bool,
    ) {
        loop {
            let still_wanted = wanted(self);
            match self.link.receive() {
                Some(Answer::Events(hop, events)) => output.deliver(&self.timing, mode, hop, events),
                Some(Answer::Failed) => {
                    output.shared.failed.store(true, Relaxed);
                    self.give_up(output);
                }
                None if still_wanted && Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_micros(20))
                }
                None => break,
            }
        }
        let overdue = self.timing.block_start().saturating_sub(self.timing.too_late());
        if self.awaits_a_hop_due_by(overdue, mode) || self.link.is_full() && wanted(self) {
            output.shared.overloads.fetch_add(1, Relaxed);
            self.give_up(output);
        }
    }
}
