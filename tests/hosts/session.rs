//! Plays audio through a host, and checks all that comes out against the rules of MIDI.
#![allow(dead_code, reason = "the tests and the example each use a part")]

use std::collections::HashMap;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use super::host::bundles::with_hooks;
use super::host::hook_state::HookState;
use super::host::{Format, Host, Message, Transport, wait_until};
use super::support::eventually;

pub const NO_KEYS: [u8; 0] = [];
/// When a test's clock paces the audio, the test waits for the worker at this interval.
pub const CATCH_UP_SECONDS: f64 = 0.01;

/// A note as the host received it, in samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Received {
    pub on: usize,
    pub off: Option<usize>,
    pub channel: u8,
    pub key: u8,
    pub velocity: u8,
}

pub struct Session {
    pub host: Box<dyn Host>,
    pub rate: f64,
    pub channels: usize,
    pub transport: Option<Transport>,
    pub position: usize,
    pub notes: Vec<Received>,
    pub messages: Vec<(usize, Message)>,
    /// The first channel's output.
    pub output: Vec<f32>,
    sounding: HashMap<(u8, u8), usize>,
    /// With hooks, the plugin uses the test's clock, which stands still unless the audio is paced.
    hooks: Option<&'static HookState>,
    since_catching_up: f64,
}

impl Session {
    pub fn start(format: Format, rate: f64, offline: bool) -> Self {
        let (hooks, host) = with_hooks(format, || format.start(rate, offline));
        Self { hooks, ..Self::on_the_real_clock(host, rate) }
    }

    pub fn on_the_real_clock(host: Box<dyn Host>, rate: f64) -> Self {
        Self {
            host,
            rate,
            channels: 2,
            transport: None,
            position: 0,
            notes: Vec::new(),
            messages: Vec::new(),
            output: Vec::new(),
            sounding: HashMap::new(),
            hooks: None,
            since_catching_up: 0.0,
        }
    }

    pub fn hooks(&self) -> &'static HookState {
        self.hooks.expect("a debug build of the bundles")
    }

    /// Moves the test's clock on, with nothing for the worker in that time.
    pub fn skip(&self, seconds: f64) {
        self.hooks().clock.fetch_add((1e9 * seconds) as u64, SeqCst);
    }

    /// Lets `seconds` pass on a machine that keeps up, however busy this one is.
    pub fn pass(&mut self, seconds: f64) {
        let Some(hooks) = self.hooks else { return std::thread::sleep(Duration::from_secs_f64(seconds)) };
        self.skip(seconds);
        self.since_catching_up += seconds;
        if self.since_catching_up >= CATCH_UP_SECONDS && !hooks.stalled.load(SeqCst) {
            // The first poll may have begun before the last hop was sent.
            let polls = hooks.idle_polls.load(SeqCst) + 2;
            eventually("the worker's catching up", || hooks.idle_polls.load(SeqCst) >= polls);
            self.since_catching_up = 0.0;
        }
    }

    /// Chooses Studio or Live, and restarts the plugin when it asks.
    pub fn choose_studio(&mut self, studio: bool) {
        self.host.set("Mode", f64::from(studio));
        let block = &mut vec![vec![0.0]; self.channels];
        assert!(self.host.process(block, self.transport).is_empty());
        self.await_restart();
    }

    /// Waits until the plugin asks for a restart, and restarts it.
    pub fn await_restart(&mut self) {
        eventually("the request to restart", || self.host.run_main_thread().restart);
    }

    pub fn reactivate(&mut self, rate: f64, channels: usize, offline: bool) {
        (self.rate, self.channels) = (rate, channels);
        self.host.activate(rate, channels, offline);
    }

    /// Processes one block, given and returned as `[channel][sample]`.
    pub fn process(&mut self, mut audio: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        let (length, mut last_offset) = (audio[0].len(), 0);
        for (offset, message) in self.host.process(&mut audio, self.transport) {
            assert!(
                (last_offset..length).contains(&offset),
                "{message:?} at {offset}, after {last_offset}, in {length} samples"
            );
            last_offset = offset;
            self.receive(self.position + offset, message);
        }
        self.output.extend(&audio[0]);
        self.position += length;
        if let Some(transport) = &mut self.transport
            && transport.playing
        {
            transport.seconds += length as f64 / self.rate;
        }
        audio
    }

    fn receive(&mut self, at: usize, message: Message) {
        self.messages.push((at, message));
        match message {
            Message::On { channel, key, velocity, .. } => {
                let velocity = (velocity * 127.0).round() as u8;
                assert!(channel < 16 && key < 128 && (1..128).contains(&velocity), "{message:?}");
                assert_eq!(self.sounding.insert((channel, key), self.notes.len()), None, "{message:?} twice");
                self.notes.push(Received { on: at, off: None, channel, key, velocity });
            }
            Message::Off { channel, key } => {
                let index = self
                    .sounding
                    .remove(&(channel, key))
                    .unwrap_or_else(|| panic!("{message:?} with no note"));
                self.notes[index].off = Some(at);
            }
            Message::Control { channel, number, value } => {
                assert!(channel < 16 && number < 128 && value < 128)
            }
            Message::Bend { channel, value } => assert!(channel < 16 && value < 16_384),
            Message::Pressure { channel, value } => assert!(channel < 16 && value < 128),
            Message::Tuning { semitones, .. } => assert!(semitones.abs() < 4.0),
        }
    }

    /// Plays `samples` in blocks of the sizes that `next_size` gives, in real time if `paced`.
    pub fn play_in(&mut self, mut samples: &[f32], paced: bool, mut next_size: impl FnMut() -> usize) {
        let (started, first) = (Instant::now(), self.position);
        while !samples.is_empty() {
            let block = samples.split_off(..next_size().min(samples.len())).unwrap();
            self.process(vec![block.to_vec(); self.channels]);
            match self.hooks {
                _ if !paced => {}
                Some(_) => self.pass(block.len() as f64 / self.rate),
                None => wait_until(started, (self.position - first) as f64 / self.rate),
            }
        }
    }

    pub fn play(&mut self, samples: &[f32]) {
        self.play_in(samples, false, || 512);
    }

    pub fn rest(&mut self, seconds: f64) {
        self.play(&vec![0.0; (seconds * self.rate) as usize]);
    }

    /// The keys that are on, lowest first.
    pub fn sounding(&self) -> Vec<u8> {
        let mut keys: Vec<_> = self.sounding.keys().map(|&(_, key)| key).collect();
        keys.sort_unstable();
        keys
    }

    /// Each note's onset in seconds from the sample `origin`, and its key.
    pub fn onsets_since(&self, origin: usize) -> Vec<(f64, u8)> {
        self.notes
            .iter()
            .filter(|note| note.on >= origin)
            .map(|note| ((note.on - origin) as f64 / self.rate, note.key))
            .collect()
    }
}
