//! What the framework does not pass between the plugin and its host. Each format's entry point
//! makes the framework's wrapper itself, and so can supply it.

use std::cell::Cell;
use std::sync::Arc;

use crate::parameters::Parameters;
use crate::runtime::Pace;

pub trait Host: Send + Sync {
    /// Of the block being processed.
    fn pace(&self) -> Pace;
    /// The latency in force, in samples.
    fn latency(&self) -> u32;
    /// Only during activation.
    fn set_latency(&self, samples: u32);
    /// Whether an activation has changed the latency, and the host has not asked for it since. It is
    /// true only once.
    fn missed_latency(&self) -> bool {
        false
    }
    /// Says that the project needs saving. For the main thread.
    fn mark_dirty(&self);
}

type Introduction = (Arc<Parameters>, Arc<dyn Host>);

thread_local! {
    /// The framework makes the plugin by `Default`, which takes no arguments.
    static INTRODUCTION: Cell<Option<Introduction>> = const { Cell::new(None) };
}

/// Leaves these for the plugin that this thread makes next.
pub fn introduce(parameters: Arc<Parameters>, host: Arc<dyn Host>) {
    INTRODUCTION.set(Some((parameters, host)));
}

pub fn take_introduction() -> Introduction {
    INTRODUCTION.take().expect("only the entry points make a plugin")
}
