//! Requests to the audio thread that are not host parameters.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32};

/// Holds only atomics, so the audio thread may use all of it.
#[derive(Default)]
pub struct Commands {
    /// Set to end every note. The audio thread clears it.
    pub panic: AtomicBool,
    /// Whether the editor is open. The peak meter and the spectrogram are computed only then.
    pub editor_open: AtomicBool,
    /// Counts changes of the user's bank, each of which resets the engine.
    pub bank_version: AtomicU32,
    /// Whether the user's bank is switched off for comparison. The host's state shares and stores it.
    pub bank_is_off: Arc<AtomicBool>,
}
