//! What a test shares with one instance of a debug build. The tests include this file.

use std::sync::atomic::{AtomicBool, AtomicU64};

#[derive(Default)]
#[repr(C)]
pub struct Rig {
    /// The audio thread's wall clock, in nanoseconds. The test moves it.
    pub clock: AtomicU64,
    /// How often the audio thread has waited, and how often the worker has found nothing to do.
    pub waits: AtomicU64,
    pub idle_looks: AtomicU64,
    /// The worker takes this many milliseconds longer over each hop.
    pub slowness: AtomicU64,
    /// It does nothing while this is set.
    pub stalled: AtomicBool,
    /// It panics at its next hop.
    pub fails: AtomicBool,
}
