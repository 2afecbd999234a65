//! Requests to and from the audio thread that are not host parameters.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed};

/// Holds only atomics, so the audio thread may use all of it.
#[derive(Default)]
pub struct Commands {
    /// Set to end every note, release Hold and reset the engine. The audio thread clears it.
    pub panic: AtomicBool,
    /// Whether the editor is open. The peak meter, the tuner, the spectrogram and Learn are fed only then.
    pub editor_open: AtomicBool,
    /// Counts changes of the user's bank, each of which resets the engine.
    pub bank_version: AtomicU32,
    /// Whether the user's bank is switched off for comparison. The host's state shares and stores it.
    pub bank_is_off: Arc<AtomicBool>,
    /// Set by the audio thread to have the Hold parameter turned off, after a panic has released it.
    pub turn_hold_off: AtomicBool,
    /// One more than the number of a Program Change that has not been acted on, or 0.
    program: AtomicU8,
}

impl Commands {
    /// Asks for the preset of a Program Change, which counts from 0.
    pub fn request_program(&self, program: u8) {
        self.program.store(program.saturating_add(1), Relaxed);
    }

    /// Returns the latest program that was requested since the last call.
    pub fn take_program(&self) -> Option<u8> {
        self.program.swap(0, Relaxed).checked_sub(1)
    }
}
