//! The engine on its threads, in real time. It knows no host and no GUI.

mod alarm;
mod audition;
mod keeper;
mod link;
mod listener;
mod monitor;
mod output;
mod patience;
mod playback;
pub mod playback_desk;
mod processor;
mod rig;
mod schedule;
mod seam;
pub mod shared;
mod tap;
mod timing;
pub mod transport;
mod worker;

pub use keeper::Keeper;
pub use patience::Pace;
pub use processor::{Block, Controls, Processor};
pub use schedule::Outgoing;
pub use timing::{STUDIO_SECONDS, latency};
pub use transport::Position;
