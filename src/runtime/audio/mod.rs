//! The code that runs on the audio thread. In real time it never allocates, locks or waits.
//!
//! Constructors, `activate` and `deactivate` are the exceptions: a host calls them from another thread.

mod footswitch;
mod gain;
mod input;
mod mixer;
mod output;
mod processor;
mod schedule;
mod synth;
mod timing;
mod transport;
mod wait_budget;
mod worker_link;

pub use processor::{Block, Controls, Processor};
pub use schedule::Outgoing;
pub use synth::Synth;
pub use timing::{STUDIO_SECONDS, latency};
pub use transport::Position;
#[cfg(test)]
pub use transport::TransportWatcher;
pub use wait_budget::RenderMode;
pub use worker_link::{Reply, Request, WorkerEnd, WorkerLink};
