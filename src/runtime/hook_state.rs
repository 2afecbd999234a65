//! The state that a test shares with one instance of a debug build. The host tests include this file.

use std::sync::atomic::{AtomicBool, AtomicU64};

#[derive(Default)]
#[repr(C)]
pub struct HookState {
    /// The audio thread's wall clock, in nanoseconds. The test advances it.
    pub clock: AtomicU64,
    /// How many times the audio thread has waited for the worker.
    pub waits: AtomicU64,
    /// How many times the worker has polled and found no hop.
    pub idle_polls: AtomicU64,
    /// Milliseconds that the worker sleeps before each hop.
    pub worker_delay_ms: AtomicU64,
    /// While set, the worker processes nothing.
    pub stalled: AtomicBool,
    /// If set, the worker panics at its next hop.
    pub fails: AtomicBool,
}
