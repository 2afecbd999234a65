//! The audio callback. `process` and `reset` never allocate or lock, and wait only as [`WaitBudget`] allows.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use midi_types::MidiMessage;
use rtrb::Producer;

use super::footswitch::Footswitch;
use super::input::{BlockContext, Input, peak};
use super::mixer::Mixer;
use super::output::Output;
use super::schedule::Outgoing;
use super::timing::{Timing, latency};
use super::transport::Position;
use super::wait_budget::{RenderMode, WaitBudget};
use super::worker_link::WorkerLink;
use crate::runtime::meters::measure_load;
use crate::runtime::playback::{PlaybackReceiver, TakePlayer};
use crate::runtime::test_hooks::TestHooks;
use crate::runtime::{Commands, Meters};
use crate::takes::Record;
use crate::{Mode, Settings};

/// Samples are counted at a rate within these limits, in hertz, whatever the host claims.
const MIN_RATE: f64 = 1.0;
const MAX_RATE: f64 = 1e8;

/// The parameters' values at the start of a block.
#[derive(Clone, Copy, Debug)]
pub struct Controls {
    pub settings: Settings,
    pub bypass: bool,
    pub panic: bool,
    /// From 0, the input alone, to 1, the built-in synth alone.
    pub synth_mix: f32,
    /// Keeps the input out of the output, where a microphone could feed back.
    pub mute_input: bool,
}

/// What the host passes to one call of `process`.
pub struct Block<'a, 'b> {
    /// The input, as `[channel][sample]`. It is overwritten with the output.
    pub channels: &'a mut [&'b mut [f32]],
    pub controls: Controls,
    pub position: Position,
    pub render_mode: RenderMode,
}

/// The plugin's whole signal path.
pub struct Processor {
    commands: Arc<Commands>,
    playback: PlaybackReceiver,
    output: Output,
    footswitch: Footswitch,
    /// `None` while the plugin is not active.
    stream: Option<Stream>,
    /// The controls of the last block.
    controls: Controls,
    /// The user's bank in the last block.
    bank: BankState,
    hooks: TestHooks,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct BankState {
    version: u32,
    is_off: bool,
}

/// The parts that depend on the sample rate.
struct Stream {
    timing: Timing,
    wait_budget: WaitBudget,
    mixer: Mixer,
    player: TakePlayer,
    /// `None` if the engine could not start. Audio still passes then.
    input: Option<Input>,
}

impl Processor {
    pub(in crate::runtime) fn new(
        meters: Arc<Meters>,
        commands: Arc<Commands>,
        records: Producer<Record>,
        playback: PlaybackReceiver,
    ) -> Self {
        let settings = Settings::default();
        Self {
            commands,
            playback,
            output: Output::new(meters, records, &settings),
            footswitch: Footswitch::default(),
            stream: None,
            controls: Controls { settings, bypass: false, panic: false, synth_mix: 0.0, mute_input: false },
            bank: BankState::default(),
            hooks: TestHooks::for_new_instance(),
        }
    }

    pub(in crate::runtime) fn hooks(&self) -> TestHooks {
        self.hooks
    }

    /// Allocates everything. After an error it is still active, and passes audio without finding notes.
    pub(in crate::runtime) fn activate(
        &mut self,
        rate: f64,
        channels: usize,
        max_block: usize,
        worker: std::io::Result<WorkerLink>,
    ) -> Result<(), Box<dyn Error>> {
        let now = self.output.meters.now();
        let clamped_rate = if rate.is_nan() { MIN_RATE } else { rate.clamp(MIN_RATE, MAX_RATE) };
        let stream = self.stream.insert(Stream {
            timing: Timing::new(clamped_rate, now),
            wait_budget: WaitBudget::new(max_block as f64 / clamped_rate),
            mixer: Mixer::new(clamped_rate, channels, latency(Mode::Studio, clamped_rate) as usize),
            player: TakePlayer::new(clamped_rate),
            input: None,
        });
        stream.input = Some(Input::new(rate, channels, now, worker?, self.hooks)?);
        Ok(())
    }

    /// Stops the worker. The notes' ends go out with the next block, if there is one.
    pub fn deactivate(&mut self) {
        self.output.release_all(false);
        self.playback.stop();
        self.footswitch.lift_pedal();
        self.stream = None;
    }

    #[cfg(feature = "standalone")]
    pub fn is_active(&self) -> bool {
        self.stream.is_some()
    }

    /// Ends every note between blocks, before the input or the MIDI output changes. Messages that
    /// `host` refuses go out with the next block.
    #[cfg(feature = "standalone")]
    pub fn end_notes(&mut self, host: &mut impl FnMut(u32, Outgoing) -> bool) {
        self.reset();
        self.footswitch.lift_pedal();
        self.playback.stop();
        self.output.schedule.resend_setup();
        self.output.schedule.send(0..0, 0, host, &mut |_, event| {
            if let Some(stream) = &mut self.stream {
                stream.mixer.play(&mut [], 0, event);
            }
        });
    }

    /// Forgets all audio, and ends every note.
    pub fn reset(&mut self) {
        if let Some(stream) = &mut self.stream {
            stream.reset_input(&mut self.output);
            stream.mixer.reset();
        }
    }

    /// Takes a message from the MIDI input, on any channel, for the next block. Controller 64 is Hold,
    /// controller 123 is Panic, and Program Change chooses a preset. The rest is ignored.
    pub fn receive_midi(&mut self, message: MidiMessage) {
        match message {
            MidiMessage::ControlChange(_, number, value) => {
                self.footswitch.control_change(number.into(), value.into(), self.output.meters.now());
            }
            MidiMessage::ProgramChange(_, program) => self.commands.request_program(program.into()),
            _ => {}
        }
    }

    /// Processes one block. `host` is offered each MIDI message in order, with its offset in samples,
    /// and returns whether it accepted it.
    pub fn process(&mut self, block: Block, host: &mut impl FnMut(u32, Outgoing) -> bool) {
        let Block { channels, controls, position, render_mode } = block;
        let length = channels.first().map_or(0, |channel| channel.len());
        if length == 0 {
            return;
        }
        let called = Instant::now();
        let controls = self.apply_changes(controls, &position);
        let Some(Stream { timing, wait_budget, mixer, player, input }) = &mut self.stream else { return };
        timing.begin_block(length);
        let deadline = wait_budget.deadline(self.hooks.now(), timing.block_seconds(), render_mode);
        let mut context =
            BlockContext { timing, settings: &controls.settings, deadline, output: &mut self.output };

        let mut synth_mix = 0.0;
        if !controls.bypass
            && let Some(input) = input
        {
            input.analyse(channels, player.mutes_input(), called, &mut context);
            if self.commands.editor_open.load(Relaxed) {
                context.output.meters.peak.fetch_max(peak(channels), Relaxed);
            }
            synth_mix = controls.synth_mix;
        }
        if controls.mute_input {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        mixer.synth.configure(&controls.settings);
        player.synth.configure(&controls.settings);
        mixer.begin_block(channels, controls.settings.mode == Mode::Studio, synth_mix);
        player.process(&mut self.playback, position.playing, channels, &mut |offset, event| {
            context.output.schedule.add(timing.block().start + offset as u64, event)
        });
        let busy = called.elapsed();
        if let Some(input) = input {
            input.receive(&mut context);
        }
        self.output.schedule.send(timing.block(), timing.max_lateness(), host, &mut |offset, event| {
            mixer.play(channels, offset, event)
        });
        mixer.mix_until(channels, length);

        measure_load(&self.output.meters.audio_load, busy, timing.block_seconds());
        self.output.meters.clock.store(timing.end_block(), Relaxed);
    }

    /// Acts on the controls and commands that have changed since the last block. It returns the controls
    /// with Hold as the footswitch and Panic leave it.
    fn apply_changes(&mut self, mut controls: Controls, position: &Position) -> Controls {
        let Some(stream) = &mut self.stream else { return controls };
        let bank = BankState {
            version: self.commands.bank_version.load(Relaxed),
            is_off: self.commands.bank_is_off.load(Relaxed),
        };
        let panics = [
            controls.panic && !self.controls.panic,
            self.commands.panic.swap(false, Relaxed),
            self.footswitch.take_panic(),
        ];
        let panic = panics.contains(&true);
        if panic
            || bank != self.bank
            || controls.bypass != self.controls.bypass
            || !self.controls.settings.shares_a_tracker_with(&controls.settings)
        {
            stream.reset_input(&mut self.output);
        }
        if panic {
            self.output.release_all(true);
            self.footswitch.on_panic(stream.timing.clock());
            self.commands.turn_hold_off.fetch_or(controls.settings.hold, Relaxed);
        }
        if panic || controls.bypass {
            self.playback.stop();
        }
        controls.settings.hold = self.footswitch.next_hold(controls.settings.hold);
        self.output.meters.is_holding.store(controls.settings.hold, Relaxed);
        self.output.begin_block(stream.timing.clock(), &controls.settings, position);
        self.bank = bank;
        self.controls = controls;
        controls
    }
}

impl Stream {
    fn reset_input(&mut self, output: &mut Output) {
        if let Some(input) = &mut self.input {
            input.reset(&self.timing, output);
        }
    }
}
