//! Measurements that the audio thread and the worker publish for the editor.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use atomic_float::{AtomicF32, AtomicF64};

use crate::instrument::Family;

/// Holds only atomics, so the audio thread may use all of it.
pub struct Meters {
    /// The plugin's clock: seconds of audio processed so far. Takes and the piano roll are laid out on it.
    pub clock: AtomicF64,
    /// The input's highest RMS level, after the input gain, since the editor last reset it. Full scale is 1.
    pub rms: AtomicF32,
    /// The input's highest sample, before the input gain, since the editor last reset it. Full scale is 1.
    pub peak: AtomicF32,
    /// The adaptive gate's threshold, in dBFS. The Gate parameter is its floor.
    pub gate_db: AtomicF32,
    /// Whether the engine has just refused a sound as too soft.
    pub is_refusing_soft_sound: AtomicBool,
    /// A moving average of the seconds from a note's onset to its MIDI message, or 0 before the first note.
    pub delay: AtomicF32,
    /// The fraction of one core that the audio thread uses.
    pub audio_load: AtomicF32,
    /// The fraction of one core that the worker uses.
    pub worker_load: AtomicF32,
    /// How many times the worker has fallen behind.
    pub overloads: AtomicU32,
    /// Whether the worker has panicked since the editor last reported it.
    pub worker_failed: AtomicBool,
    /// How many notes have begun. It wraps around.
    pub notes_begun: AtomicU32,
    /// Whether Hold is in force, by its control or by the pedal.
    pub is_holding: AtomicBool,
    /// The index in [`Family::ALL`] of the family that the engine is listening for.
    family: AtomicU8,
}

impl Default for Meters {
    fn default() -> Self {
        Self {
            clock: AtomicF64::new(0.0),
            rms: AtomicF32::new(0.0),
            peak: AtomicF32::new(0.0),
            gate_db: AtomicF32::new(f32::NEG_INFINITY),
            is_refusing_soft_sound: AtomicBool::new(false),
            delay: AtomicF32::new(0.0),
            audio_load: AtomicF32::new(0.0),
            worker_load: AtomicF32::new(0.0),
            overloads: AtomicU32::new(0),
            worker_failed: AtomicBool::new(false),
            notes_begun: AtomicU32::new(0),
            is_holding: AtomicBool::new(false),
            family: AtomicU8::new(0),
        }
    }
}

impl Meters {
    /// Reads the plugin's clock, in seconds.
    pub fn now(&self) -> f64 {
        self.clock.load(Relaxed)
    }

    /// The family that the engine is listening for. Under Any it is the one that has been recognised.
    pub fn family(&self) -> Family {
        Family::ALL[usize::from(self.family.load(Relaxed))]
    }

    pub fn set_family(&self, family: Family) {
        self.family.store(family as u8, Relaxed);
    }
}

/// Moves a load meter towards `busy / seconds`, with a time constant of one second.
pub fn measure_load(meter: &AtomicF32, busy: Duration, seconds: f64) {
    let load = (f64::from(meter.load(Relaxed)) + busy.as_secs_f64()) / (1.0 + seconds);
    meter.store(load as f32, Relaxed);
}
