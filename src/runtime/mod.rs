//! Runs the engine in real time, on an audio thread and a worker. It knows no host and no GUI.
//!
//! The audio thread holds only [`Meters`], [`Commands`] and its own ends of some queues, none of which
//! has a lock. Every other thread holds [`Shared`], which adds the [`Project`] and all else that is locked.

mod audio;
mod channel;
mod commands;
mod hook_state;
mod housekeeping;
mod job;
pub mod library;
mod meters;
mod notices;
mod playback;
mod priority;
mod project;
mod refiner;
mod setup;
mod shared;
mod test_hooks;
mod worker;

use std::sync::{Mutex, MutexGuard};

#[cfg(test)]
pub use audio::TransportWatcher;
pub use audio::{Block, Controls, Outgoing, Position, Processor, RenderMode, STUDIO_SECONDS, latency};
pub use commands::Commands;
pub use housekeeping::Housekeeping;
pub use job::{Fallible, Job, Progress};
pub use meters::Meters;
pub use playback::{Click, Sequence};
pub use project::Project;
#[cfg(test)]
pub use refiner::Refiner;
pub use setup::{activate, new_processor};
pub use shared::Shared;
pub use worker::{RecentInput, SPECTROGRAM_ROWS, SpectrogramColumn};

/// Locks a mutex even if it is poisoned, so that a panic on one thread does not cost the user's takes.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poisoned| {
        mutex.clear_poison();
        poisoned.into_inner()
    })
}
