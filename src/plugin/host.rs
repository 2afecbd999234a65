//! What the framework does not pass between the plugin and its host. Each format's entry point
//! makes the framework's wrapper itself, and so can supply it.

use std::cell::Cell;
use std::sync::Arc;

use crate::parameters::Parameters;
use crate::runtime::RenderMode;

/// What the audio thread may ask about the host. None of these calls locks, or calls the host.
pub trait HostStatus: Send + Sync {
    /// How the current block is being processed.
    fn render_mode(&self) -> RenderMode;
    /// The latency in force, in samples.
    fn latency(&self) -> u32;
    /// Returns true once if an activation has changed the latency, and the host has not asked for it since.
    fn take_unreported_latency(&self) -> bool {
        false
    }
}

/// Calls to the host, for its main thread.
pub trait Host: HostStatus {
    /// Changes the latency. It may be called only during activation.
    fn set_latency(&self, samples: u32);
    /// Says that the project needs saving.
    fn mark_dirty(&self);
    /// Asks the host to read every parameter's value again.
    fn rescan_parameters(&self);
    /// Asks the host to reactivate the plugin and read its latency again.
    fn request_restart(&self);
    /// Whether the framework can reach the main thread only through an open editor.
    fn needs_editor_for_main_thread(&self) -> bool {
        false
    }
}

type InstanceArguments = (Arc<Parameters>, Arc<dyn Host>);

thread_local! {
    /// The framework makes the plugin by `Default`, which takes no arguments.
    static NEXT_INSTANCE: Cell<Option<InstanceArguments>> = const { Cell::new(None) };
}

/// Sets the arguments of the next plugin that this thread makes.
pub fn set_next_instance(parameters: Arc<Parameters>, host: Arc<dyn Host>) {
    NEXT_INSTANCE.set(Some((parameters, host)));
}

pub fn take_next_instance() -> InstanceArguments {
    NEXT_INSTANCE.take().expect("only the entry points make a plugin")
}
