//! The audio thread. `process` and `reset` never allocate or lock, and wait only as [`Patience`] allows.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::listener::{Listener, Turn};
use super::monitor::Monitor;
use super::output::Output;
use super::patience::{Pace, Patience};
use super::playback::Playback;
use super::schedule::Outgoing;
use super::seam::Seam;
use super::shared::{Shared, measure_load};
use super::timing::{Timing, latency};
use super::transport::Position;
use crate::{Mode, Settings};

/// Whatever a host claims, time is counted at a rate between these.
const SLOWEST_RATE: f64 = 1.0;
const FASTEST_RATE: f64 = 1e8;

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
    pub pace: Pace,
}

/// The plugin's whole signal path.
pub struct Processor {
    output: Output,
    stream: Option<Stream>,
    controls: Controls,
    /// Its version, and whether it is off.
    bank: (u32, bool),
    seam: Seam,
}

/// What depends on the sample rate.
struct Stream {
    timing: Timing,
    patience: Patience,
    monitor: Monitor,
    playback: Playback,
    /// Without it, audio still passes.
    listener: Option<Listener>,
}

impl Processor {
    pub fn new(shared: Arc<Shared>) -> Self {
        let settings = Settings::default();
        Self {
            output: Output::new(shared, &settings),
            stream: None,
            controls: Controls { settings, bypass: false, panic: false, synth_mix: 0.0, mute_input: false },
            bank: (0, false),
            seam: Seam::for_new_instance(),
        }
    }

    /// Allocates everything, and starts the worker. If it cannot listen, it leaves word of why.
    pub fn activate(&mut self, rate: f64, channels: usize, largest_block: usize) {
        self.deactivate();
        let shared = &self.output.shared;
        let listener = Listener::start(rate, channels, shared, self.seam);
        shared.set_hindrance(listener.as_ref().err().map(|cause| format!("Notetap cannot listen: {cause}.")));
        let rate = if rate.is_nan() { SLOWEST_RATE } else { rate.clamp(SLOWEST_RATE, FASTEST_RATE) };
        self.stream = Some(Stream {
            timing: Timing::new(rate, shared.now()),
            patience: Patience::new(largest_block as f64 / rate),
            monitor: Monitor::new(rate, channels, latency(Mode::Studio, rate) as usize),
            playback: Playback::new(rate),
            listener: listener.ok(),
        });
    }

    /// Stops the worker. The notes' ends go out with the next block, if there is one.
    pub fn deactivate(&mut self) {
        self.output.release_all(false);
        self.output.shared.desk.stop();
        self.stream = None;
    }

    #[cfg(feature = "standalone")]
    pub fn is_active(&self) -> bool {
        self.stream.is_some()
    }

    /// Ends every note between blocks, for when the input or the receiver is about to change. What
    /// `host` refuses goes out with the next block.
    #[cfg(feature = "standalone")]
    pub fn end_notes(&mut self, host: &mut impl FnMut(u32, Outgoing) -> bool) {
        self.reset();
        self.output.shared.desk.stop();
        self.output.schedule.announce_again();
        let heard = &mut |_, event: &_| {
            self.stream.iter_mut().for_each(|stream| stream.monitor.play(&mut [], 0, event))
        };
        self.output.schedule.send(0..0, 0, host, heard);
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        if let Some(stream) = &mut self.stream {
            stream.start_afresh(&mut self.output);
            stream.monitor.reset();
        }
    }

    /// `host` is offered each message with its offset, in order, and says whether it took it.
    pub fn process(&mut self, block: Block, host: &mut impl FnMut(u32, Outgoing) -> bool) {
        let Block { channels, controls, position, pace } = block;
        let length = channels.first().map_or(0, |channel| channel.len());
        if length == 0 {
            return;
        }
        let called = Instant::now();
        self.follow(&controls, &position);
        let Self { stream: Some(Stream { timing, patience, monitor, playback, listener }), output, .. } =
            self
        else {
            return;
        };
        timing.begin_block(length);
        let deadline = patience.deadline(self.seam.now(), timing.block_seconds(), pace);
        let turn = &mut Turn { timing, settings: &controls.settings, deadline, output };

        if let Some(listener) = listener.as_mut().filter(|_| !controls.bypass) {
            listener.listen(channels, playback.masks_input(), called, turn);
        }
        if controls.mute_input {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        let synth_mix = if controls.bypass || listener.is_none() { 0.0 } else { controls.synth_mix };
        monitor.begin(channels, controls.settings.mode == Mode::Studio, synth_mix);
        let Output { shared, schedule, .. } = turn.output;
        let midi = &mut |offset, event| schedule.add(timing.block().start + offset as u64, event);
        playback.process(&shared.desk, position.playing, channels, midi);
        let busy = called.elapsed();
        listener.iter_mut().for_each(|listener| listener.take_answers(turn));
        output.schedule.send(timing.block(), timing.too_late(), host, &mut |offset, event| {
            monitor.play(channels, offset, event)
        });
        monitor.mix_until(channels, length);

        measure_load(&output.shared.audio_load, busy, timing.block_seconds());
        output.shared.clock.store(timing.end_block(), Relaxed);
    }

    /// Acts on whatever has changed since the last block.
    fn follow(&mut self, controls: &Controls, position: &Position) {
        let Self { stream: Some(stream), output, .. } = self else { return };
        let before = std::mem::replace(&mut self.controls, *controls);
        let bank = (output.shared.bank_version.load(Relaxed), output.shared.bank_is_off.load(Relaxed));
        let new_bank = std::mem::replace(&mut self.bank, bank) != bank;
        if new_bank
            || before.bypass != controls.bypass
            || !before.settings.shares_a_tracker_with(&controls.settings)
        {
            stream.start_afresh(output);
        }
        let panics = controls.panic && !before.panic || output.shared.panic_requested.swap(false, Relaxed);
        if panics {
            output.release_all(true);
        }
        if panics || controls.bypass {
            output.shared.desk.stop();
        }
        output.follow(stream.timing.clock(), &controls.settings, position);
    }
}

impl Stream {
    fn start_afresh(&mut self, output: &mut Output) {
        self.listener.iter_mut().for_each(|listener| listener.start_afresh(&self.timing, output));
    }
}
