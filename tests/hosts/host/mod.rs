//! One interface over two real hosts, clack-host and vst3-host, with the built bundle loaded.
#![allow(dead_code, reason = "the tests and the example each use a part")]
#![allow(unsafe_code, reason = "loading a library")]

pub mod bundles;
pub mod clap;
#[path = "../../../src/runtime/hook_state.rs"]
pub mod hook_state;
pub mod vst3;

use std::fs;
use std::time::{Duration, Instant};

use bundles::BUNDLES;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Clap,
    Vst3,
}

pub const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];

impl Format {
    pub fn load(self) -> Box<dyn Host> {
        match self {
            Self::Clap => Box::new(clap::Clap::load()),
            Self::Vst3 => Box::new(vst3::Vst3::load()),
        }
    }

    /// Loaded, and active in stereo.
    pub fn start(self, rate: f64, offline: bool) -> Box<dyn Host> {
        let mut host = self.load();
        host.activate(rate, 2, offline);
        host
    }
}

/// What the plugin sent. Channels count from 0, and velocities run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    On { channel: u8, key: u8, velocity: f32, id: i32 },
    Off { channel: u8, key: u8 },
    Control { channel: u8, number: u8, value: u8 },
    Bend { channel: u8, value: u16 },
    Pressure { channel: u8, value: u8 },
    Tuning { id: i32, semitones: f64 },
}

#[derive(Clone, Copy)]
pub struct Transport {
    pub playing: bool,
    pub seconds: f64,
    pub bpm: f64,
}

/// What the plugin has asked of its host.
pub struct Requests {
    pub restart: bool,
    pub save: bool,
}

pub const MAX_BLOCK: usize = 16_384;

pub trait Host {
    fn activate(&mut self, rate: f64, channels: usize, offline: bool);
    fn deactivate(&mut self);
    fn reset(&mut self);
    /// Overwrites `audio` with the output, and returns each message with its offset.
    fn process(&mut self, audio: &mut [Vec<f32>], transport: Option<Transport>) -> Vec<(usize, Message)>;
    /// Sets a parameter by name, to a value from 0 to 1. It takes effect with the next block.
    fn set(&mut self, name: &str, value: f64);
    /// Sends a control change or a Program Change to the MIDI input, with the next block.
    fn send(&mut self, message: [u8; 3]);
    /// Each parameter's ID, name and value from 0 to 1.
    fn parameters(&mut self) -> Vec<(u32, String, f64)>;
    fn save(&mut self) -> Vec<u8>;
    fn restore(&mut self, state: &[u8]) -> bool;
    fn latency(&mut self) -> usize;
    /// Gives the main thread a turn, and restarts the plugin if it has asked for that.
    fn run_main_thread(&mut self) -> Requests;
    /// From now on accepts at most `events` events in a block, if this host can refuse any.
    fn accept_at_most(&mut self, _events: usize) {}
}

/// Sleeps until `seconds` after `start`.
pub fn wait_until(start: Instant, seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds).saturating_sub(start.elapsed()));
}

/// The process's resident memory, in megabytes, on Linux.
pub fn resident_megabytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok())
        .unwrap()
        / 1024.0
}
