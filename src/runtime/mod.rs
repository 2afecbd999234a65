//! The engine on its two threads, in real time. It knows no host and no GUI.

mod audition;
mod link;
mod monitor;
mod patience;
mod processor;
mod schedule;
pub mod shared;
mod timing;
pub mod transport;
mod worker;

pub use processor::{Block, Controls, Processor};
pub use schedule::Outgoing;
pub use timing::STUDIO_SECONDS;
pub use transport::Position;
